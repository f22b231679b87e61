"""Why this step, and why not that: the nearest plan without it, or in which it is of use.

The questions are those of Krarup and others (JAIR 72, 2021).
"""

from contextlib import suppress
from functools import cached_property

from pddl_po.core.diagnostics import Report
from pddl_po.core.errors import DiagnosedError, InternalError, LimitError
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.explaining.diagnosis import Diagnosis
from pddl_po.explaining.no_plan import PATIENCE
from pddl_po.explaining.service import Service, events_of
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.model.mentions import changed_by, names_read
from pddl_po.model.problem import Problem
from pddl_po.model.step_patterns import ANY, matches
from pddl_po.output.terminal import size_text
from pddl_po.plans.answer import Answer
from pddl_po.plans.deordering.pruning import ActionElimination
from pddl_po.plans.old_plan import OldPlan
from pddl_po.plans.plan import Plan, Step
from pddl_po.plans.reading import PlanInput, read_plan
from pddl_po.plans.result import Result, Stats
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.rewrites.serving_step import ServingStep
from pddl_po.solving.repair import repaired

_MOST_RIVAL_GROUPS = 2
_DETOUR = "that is only a detour: no plan was found that could not do without it"


class Contrast:
    """Fills in an answer, whose plan is the one to compare with."""

    def __init__(self, problem: Problem, answer: Answer, options: Options, budget: Budget) -> None:
        assert answer.plan is not None
        self._problem, self._answer, self._plan, self._budget = problem, answer, answer.plan, budget
        patience = 2 * PATIENCE if budget.seconds is None else None
        self._options = options._replace(patience=patience, reports_bound=False)
        self._rank: tuple[bool, int] | None = None  # of `instead`: is it a detour, and how far

    def why(self, step: Step, pattern: Fact) -> None:
        answer = self._answer
        answer._topic, answer._subject = "why", fact_text(pattern)
        self._show_chain(step, Service(self._plan, Budget()))
        options = self._options._replace(without=(pattern,))
        result = self._repaired(self._problem, options, 3 / 4)
        if result.plan is None:
            self._show_failure(result, options)
        else:
            answer.instead = result

    def why_not(self, pattern: Fact) -> None:
        answer = self._answer
        answer._topic, answer._subject = "why not", fact_text(pattern)
        options = self._options._replace(with_steps=(pattern,))
        if (forced := self._repaired(self._problem, options, 1 / 3)).plan is None:
            self._show_failure(forced, options)
            return
        # A step that is only forced is mostly tacked on to the old plan.
        self._offer(forced.plan, pattern)
        if not self._has_use and self._may_serve(pattern):
            for rivals in self._rivals(pattern):
                self._try(self._problem, options._replace(without=rivals), pattern)
            self._try(ServingStep(self._problem, pattern, True).problem, self._options, pattern)
            if answer.instead is None:
                variant = ServingStep(self._problem, pattern, False).problem
                self._try(variant, self._options, pattern)
        if answer.instead is None:
            reason = "no plan was found in which it serves a goal"
            if not self._may_serve(pattern):
                reason = "it changes nothing that a step or the goal reads"
            answer.explanation = (
                f"{answer._subject} can run, but {reason}\n"
                f"the nearest plan that merely has it has {size_text(forced.plan)}"
            )

    def _rivals(self, pattern: Fact) -> list[tuple[Fact, ...]]:
        """Return patterns of old steps that it might replace, as they differ in one argument."""
        groups = []
        for place in (p for p in range(1, len(pattern)) if pattern[p] != ANY):
            before, after = pattern[:place], pattern[place + 1 :]
            calls = map(_call, self._plan.steps)
            words = {call[place] for call in calls if matches((*before, ANY, *after), call)}
            if words := words - {pattern[place]}:
                groups.append(tuple((*before, word, *after) for word in sorted(words)))
        return sorted(groups, key=len)[:_MOST_RIVAL_GROUPS]

    def _try(self, problem: Problem, options: Options, pattern: Fact) -> None:
        """Once there is a good answer, a nearer one is worth only a brief search."""
        patience = PATIENCE // 8 if self._has_use else options.patience and PATIENCE
        options = options._replace(patience=patience, detail="verdict")
        with suppress(DiagnosedError):
            if found := self._repaired(problem, options, 1 / 2).plan:
                self._offer(found, pattern)

    def _offer(self, found: Plan, pattern: Fact) -> None:
        """A plan that needs such a step beats one with a detour, and then the nearer wins."""
        plan, answer = self._compared(found, pattern), self._answer
        service, result = Service(plan, Budget()), Result("solved", Stats(self._budget), plan=plan)
        serving = [s for s in plan.steps if matches(pattern, _call(s)) and service.chain(s.id)]
        needed = [step for step in serving if _is_needed(step, plan)]
        rank = not needed, len(result.added) + len(result.dropped)
        if serving and (self._rank is None or rank < self._rank):
            self._rank, answer.instead = rank, result
            self._show_chain([*needed, *serving][0], service)
            answer.explanation = None if needed else _DETOUR

    @property
    def _has_use(self) -> bool:
        return self._rank is not None and not self._rank[0]

    def _compared(self, found: Plan, pattern: Fact) -> Plan:
        """Check it against the problem itself, less the steps that the new one makes needless."""
        if (plan := self._as_old(found.steps).if_it_works(self._options)) is None:
            raise InternalError("a plan in which a step serves a goal is no plan of the problem")
        with suppress(LimitError):
            plan = self._pruned(plan, pattern) if self._old.changes_in(plan).added else plan
        plan._changes = self._old.changes_in(plan)
        return plan

    @cached_property
    def _old(self) -> OldPlan:
        return self._as_old(self._plan)

    @cached_property
    def _needless_before(self) -> set[Fact]:
        elimination = _elimination(self._plan)
        for step in self._budget.watched(self._plan.steps):
            elimination.drop(step.id - 1)
        return {_call(self._plan.steps[position]) for position in elimination.dropped}

    def _pruned(self, plan: Plan, pattern: Fact) -> Plan:
        """Steps that were needless in the old plan too are not the new one's doing, and stay."""
        elimination, kept = _elimination(plan), self._needless_before
        spared = {s.id - 1 for s in plan.steps if matches(pattern, _call(s)) or _call(s) in kept}
        for position in self._budget.watched(range(len(plan.steps))):
            elimination.drop(position, spared.isdisjoint)
        if not elimination.dropped:
            return plan
        rest = [step for step in plan.steps if step.id - 1 not in elimination.dropped]
        return self._as_old(rest).if_it_works(self._options) or plan

    def _as_old(self, steps: PlanInput) -> OldPlan:
        written = read_plan(steps, self._problem, Report(), Budget(), keeps_ids=True)
        return OldPlan(Semantics(self._problem, Budget()), written)

    def _may_serve(self, pattern: Fact) -> bool:
        problem, actions = self._problem, self._problem.domain.actions
        conditions = [part for action in actions.values() for part in action.conditions()]
        conditions += [problem.goal, *(rule.body for rule in problem.domain.derivations)]
        conditions += [part for each in problem.all_constraints for part in each.conditions]
        read = names_read(*conditions) | problem.functions_read
        return any(atom.predicate in read for _, atom in changed_by(*actions[pattern[0]].effects))

    def _repaired(self, problem: Problem, options: Options, share: float) -> Result:
        return repaired(problem, self._plan, options, self._budget.aside(share), ())

    def _show_chain(self, step: Step, service: Service) -> None:
        self._answer._step = step
        self._answer._goal, self._answer.chain = service.chain(step.id) or ("", ())

    def _show_failure(self, result: Result, options: Options) -> None:
        words = result.explanation or ""
        words = Diagnosis(self._problem, options).text(result._causes, words, self._budget.aside())
        lead = "no other plan exists" if result.status == "unsolvable" else "the search gave up"
        self._answer.explanation = f"{lead}: {words}"


def _call(step: Step) -> Fact:
    return (step.action, *step.args)


def _elimination(plan: Plan) -> ActionElimination:
    snaps = [(event.step - 1, event.snap) for event in events_of(plan)]
    return ActionElimination(plan._semantics, snaps, plan.makespan or 0)


def _is_needed(step: Step, plan: Plan) -> bool:
    """Tell whether the plan fails, or is worse, without the step and those that depend on it."""
    return not _elimination(plan).drop(step.id - 1)
