"""Ask about a problem's initial state, and move it on by some steps."""

from pddl_po.core.diagnostics import Diagnostic, Report
from pddl_po.core.errors import InputError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, decimal_time, simplest
from pddl_po.model.formulas import TRUE, Fact, Formula
from pddl_po.model.problem import Problem
from pddl_po.pddl.changes import successor
from pddl_po.pddl.fragments import FragmentReader
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.plan import Step
from pddl_po.plans.reading import PlanInput, read_plan
from pddl_po.plans.semantics.arithmetic import evaluate, ground_term
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.semantics.state import LiftedState
from pddl_po.plans.validation.verdict import Rejection, judge, rejection_of


def holds_initially(problem: Problem, text: str) -> bool:
    reader = FragmentReader(problem)
    read = reader.condition("<condition>", text)
    reader.finish()
    assert read is not None
    semantics = _with_bare_goal(problem, read[0])
    return LiftedState(semantics).can_run(semantics.goal)


def initial_value(problem: Problem, text: str) -> "Number | None":
    reader = FragmentReader(problem)
    expression = reader.expression("<expression>", text)
    reader.finish()
    assert expression is not None
    value = evaluate(ground_term(expression, {}, problem), problem.values.get)
    return value and simplest(value)


def after_steps(problem: Problem, steps: PlanInput | WrittenPlan) -> Problem:
    if isinstance(steps, Step) or (isinstance(steps, str) and steps.lstrip().startswith("(")):
        steps = [steps]
    plan = read_plan(steps, problem, Report(), Budget(), keeps_ids=True, needs_times=False)
    if not plan.steps:
        return successor(problem)
    if not problem.is_temporal:
        return _after_untimed(problem, plan)
    if plan.steps[0].start is not None:
        return _after_timed(problem, plan)
    # Without times, they run one after another.
    for step in plan.steps:
        timed = step._replace(start=0, duration=_least_duration(problem, step.call))
        problem = _after_timed(problem, plan._replace(steps=[timed]))
    return problem


def _after_untimed(problem: Problem, plan: WrittenPlan) -> Problem:
    state = LiftedState(_with_bare_goal(problem, TRUE))
    if isinstance(verdict := judge(state.semantics, plan), Rejection):
        raise _refusal(verdict)
    for step in verdict.steps:
        state.run(step)
    steps = [WrittenStep("", step.call, None) for step in verdict.steps]
    return _remembering(problem, steps, len(steps), problem_in(state, problem, 0))


def _after_timed(problem: Problem, plan: WrittenPlan) -> Problem:
    from pddl_po.plans.temporal.simulation import ScheduleError, Simulation

    now = max((step.start or 0) + (step.duration or 0) for step in plan.steps)
    past = {literal: at for literal, at in problem.timed_literals.items() if literal.time <= now}
    try:
        run = Simulation(_with_bare_goal(problem.changed(timed_literals=past), TRUE), plan.steps, 0)
    except ScheduleError as error:
        step = None if error.position is None else plan.steps[error.position]
        raise _refusal(rejection_of(plan, str(error), step)) from None
    return _remembering(problem, plan.steps, now, problem_in(run.state, problem, now))


def _remembering(old: Problem, steps: list[WrittenStep], now: Number, new: Problem) -> Problem:
    """Leave the new problem what the steps leave of the old one's constraints."""
    if not old.has_constraints and old.settled is None:
        return new
    from pddl_po.plans.constraints.residual import with_residual
    from pddl_po.plans.dry_run import dry_run

    return with_residual(new, dry_run(Semantics(old, Budget()), steps, now, old.settled))


def _with_bare_goal(problem: Problem, goal: Formula) -> Semantics:
    bare = problem.changed(goal=goal, metric=None, constraints=(), preferences=())
    return Semantics(bare, Budget())


def problem_in(state: LiftedState, problem: Problem, elapsed: Number) -> Problem:
    """Return a problem from one of its states on. The timed literals up to `elapsed` are past."""
    init = dict(problem.init)
    for fact in sorted(state.flipped):
        if init.pop(fact, None) is None:
            init[fact] = 0
    values = {**problem.values, **{f: simplest(value) for f, value in state.changed.items()}}
    timed = {
        literal._replace(time=decimal_time(literal.time - elapsed)): at
        for literal, at in problem.timed_literals.items()
        if literal.time > elapsed
    }
    return successor(problem, init=init, values=values, timed_literals=timed)


def _least_duration(problem: Problem, call: Fact) -> Number:
    """A fault in the step is left for its run to report."""
    action = problem.domain.actions.get(call[0])
    if action is None or action.timing is None or len(action.parameters) != len(call) - 1:
        return 0
    binding = {p.name: name for p, name in zip(action.parameters, call[1:], strict=True)}
    lows = (bound for operator, bound in action.timing.bounds if operator != "<=")
    values = (evaluate(ground_term(bound, binding, problem), problem.values.get) for bound in lows)
    return max((value or 0 for value in values), default=0)


def _refusal(rejection: Rejection) -> InputError:
    place = next(iter(rejection.diagnostics), Diagnostic("error", "invalid-plan", ""))
    return InputError([place._replace(message=rejection.explanation)])
