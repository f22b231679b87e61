"""The state at some point of a plan, and the steps that could run in it."""

from collections.abc import Iterator, Sequence

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.explaining.service import events_of
from pddl_po.model.domain import Action
from pddl_po.model.formulas import Fact, constant_text, fact_text
from pddl_po.model.ground_conditions import atom_of
from pddl_po.model.problem import Problem
from pddl_po.plans.answer import Answer
from pddl_po.plans.plan import Plan
from pddl_po.plans.progression import problem_in
from pddl_po.plans.semantics.arithmetic import evaluate, ground_term
from pddl_po.plans.semantics.conditions import Instantiator
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.state import LiftedState


def show_state_in(plan: Plan, count: int, answer: Answer, budget: Budget) -> None:
    """With time, it is the moment at which so many steps have ended. Others may be running."""
    state, ended = LiftedState(plan._semantics), 0
    running: dict[int, GroundStep] = {}
    answer.time = None if plan.network is None else 0
    for step, snap, invariant in events_of(plan):
        if ended == count:
            break
        state.run(snap)
        if invariant is not None:
            running[step] = invariant
        elif step:
            running.pop(step, None)
            ended, last = ended + 1, plan.steps[step - 1]
            answer.time = None if last.start is None else last.start + (last.duration or 0)
    answer.running = tuple(running)
    show_state(state, answer, budget, [*running.values()])


def show_state(
    state: LiftedState, answer: Answer, budget: Budget, invariants: Sequence[GroundStep] = ()
) -> None:
    """No step may start that breaks one of the `invariants`."""
    problem, semantics = state.semantics.problem, state.semantics
    domain, now = problem.domain, problem_in(state, problem, 0)
    # To a domain without actions all atoms are static, so the state narrows each choice of objects.
    frozen = now.changed(domain=domain.changed(actions={}, timed_predicates=frozenset()))
    bindings = Instantiator(frozen, budget).bindings
    facts = dict.fromkeys(now.init)
    for head, body in domain.derivations:
        for binding in bindings(head.parameters, body, True, {}):
            fact = (head.name, *(binding[p.name] for p in head.parameters))
            if state.holds(semantics.condition(atom_of(fact), {})):
                facts[fact] = None
    texts = {fact: fact_text(fact) for fact in sorted(facts)}
    values = {f: f"(= {fact_text(f)} {constant_text(v)})" for f, v in sorted(now.values.items())}
    values = {f: text for f, text in values.items() if _is_written(f, problem)}
    answer.state = *texts.values(), *values.values()
    changing = domain.changing | domain.changing_functions
    answer._static = frozenset(
        t for f, t in (*texts.items(), *values.items()) if f[0] not in changing
    )
    calls = []
    for action in domain.actions.values():
        needs = (action.timing.start if action.timing else action).precondition
        for binding in budget.watched(bindings(action.parameters, needs, True, {})):
            call = (action.name, *(binding[p.name] for p in action.parameters))
            if any(_can_start(each, invariants, state) for each in _starts(action, call, state)):
                calls.append(call)
    answer.applicable = tuple(map(fact_text, sorted(calls)))
    answer._topic = "at"


def _is_written(fluent: Fact, problem: Problem) -> bool:
    """The reader gives every problem a `total-cost`."""
    return fluent[0] in problem.domain.functions or fluent[0] in problem.domain.changing_functions


def _starts(action: Action, call: Fact, state: LiftedState) -> Iterator[list[GroundStep]]:
    """Yield a step's start and any invariant, for its shortest and its longest duration."""
    semantics = state.semantics
    if action.timing is None:
        yield [semantics.step(call)]
        return
    from pddl_po.plans.temporal.snaps import snaps_of

    lows: list[Number] = [0]
    highs: list[Number] = []
    for operator, expression in action.timing.bounds:
        term = ground_term(expression, semantics.bind(call), semantics.problem)
        if (bound := evaluate(term, state.value)) is None:
            return
        lows += [bound] * (operator != "<=")
        highs += [bound] * (operator != ">=")
    shortest, longest = max(lows), min(highs, default=max(lows))
    for duration in dict.fromkeys((shortest, longest)) if shortest <= longest else ():
        yield snaps_of(semantics, call, action.timing, duration)[:2]


def _can_start(snaps: list[GroundStep], others: Sequence[GroundStep], state: LiftedState) -> bool:
    start, *invariants = *snaps, *others
    if not state.can_run(start):
        return False
    if invariants:
        state = state.copy()
        state.run(start)
    return not any(map(state.unmet, invariants))


def initial_state(problem: Problem, budget: Budget) -> LiftedState:
    return LiftedState(Semantics(problem, budget))
