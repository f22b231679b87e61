"""A plan that was made for another state, goal or model: why it fails, and what replaces it."""

from collections.abc import Iterator
from contextlib import suppress
from graphlib import CycleError

from pddl_po.core.diagnostics import Diagnostic, counted
from pddl_po.core.errors import InvalidPlanError, LimitError
from pddl_po.core.numbers import Number
from pddl_po.core.options import Options
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.model.step_patterns import matches, unmatched
from pddl_po.plans.assembly import finished_plan, sequence_plan
from pddl_po.plans.deordering.minimal import loosest_draft
from pddl_po.plans.execution import Failure, SequenceRun, trajectory_of
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.matching import matched_steps
from pddl_po.plans.order import topological_order
from pddl_po.plans.plan import Changes, Plan
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.validation.verdict import Acceptance, check_order_size, failure_text, judge

_SHOWN_CAUSES = 5


class OldPlan:
    """A plan to be repaired, checked against the problem as it is now.

    `steps` are those whose actions and objects still exist, in an order that the plan allows. Each
    of the others has a note. `causes` say why the plan cannot stay as it is.
    """

    def __init__(self, semantics: Semantics, written: WrittenPlan) -> None:
        self._semantics = semantics
        self._written = written
        self._all = written.steps
        with suppress(CycleError):  # which `judge` reports
            if written.pairs:
                self._all = [self._all[p] for p in topological_order(len(self._all), written.pairs)]
        self.steps: list[WrittenStep] = []
        self.notes: list[Diagnostic] = []
        self.causes: list[str] = []
        for step in self._all:
            try:
                semantics.bind(step.call)
                self.steps.append(step)
            except InvalidPlanError as error:
                self._drop(step, f"{step.name} is dropped: {error}")
        if gone := len(self.notes):
            self.causes.append(
                f"the action or an object of {counted(gone, 'step')} no longer exists"
            )

    def _drop(self, step: WrittenStep, message: str) -> None:
        source = self._written.source
        if source is None or step.at is None:
            name = "" if source is None else source.name
            self.notes.append(Diagnostic("note", "dropped-step", message, name))
        else:
            self.notes.append(source.diagnostic("note", "dropped-step", step.at, message))

    def if_it_works(self, options: Options) -> Plan | None:
        """Return the plan of the remaining steps if it is valid. If not, add to `causes`."""
        semantics = self._semantics
        check_order_size(len(self.steps))
        if objections := list(self._against_choice(options)):
            self.causes += objections
            return None
        if semantics.problem.is_temporal:
            return self._if_schedule_works(options.separation)
        if failures := list(self._failures()):
            self.causes += failures
            return None
        steps, order = [semantics.step(step.call) for step in self.steps], None
        if self._written.pairs is not None and not self.notes:
            with suppress(LimitError):  # the sequence is deordered instead
                if isinstance(verdict := judge(semantics, self._written), Acceptance):
                    steps, order, _ = verdict
                else:
                    self.causes.append(verdict.explanation)
        semantics.lift_limits()
        if order is None:
            return sequence_plan(semantics, steps)
        return finished_plan(semantics, loosest_draft(semantics, steps, order))

    def _against_choice(self, options: Options) -> Iterator[str]:
        for step in self.steps if options.without else ():
            if any(matches(pattern, step.call) for pattern in options.without):
                yield f"{step.name} is ruled out"
        for pattern in unmatched(options.with_steps, [step.call for step in self.steps]):
            yield f"it has no step {fact_text(pattern)}"

    def _if_schedule_works(self, epsilon: Number) -> Plan | None:
        from pddl_po.plans.temporal.assembly import deordered_schedule
        from pddl_po.plans.temporal.simulation import ScheduleError, Simulation

        # The rest of a plan has times from its beginning, but the problem's times count from now.
        first, problem = min((s.start or 0 for s in self.steps), default=0), self._semantics.problem
        errors = []
        for shift in dict.fromkeys(
            (0, first * bool(problem.timed_literals or problem.constraints))
        ):
            steps = [step._replace(start=(step.start or 0) - shift) for step in self.steps]
            try:
                run = Simulation(self._semantics, steps, epsilon)
            except ScheduleError as error:
                errors.append(error)
                continue
            self._semantics.lift_limits()
            return deordered_schedule(run, self._written._replace(steps=steps))
        latest = max(errors, key=lambda e: len(self.steps) if e.position is None else e.position)
        step = None if latest.position is None else self.steps[latest.position]
        self.causes.append((latest.failure and _lapse(latest.failure, step)) or str(latest))
        return None

    def _failures(self) -> Iterator[str]:
        """Yield each fault of the sequence. A failed step still runs, so none is blamed twice."""
        semantics, steps = self._semantics, self.steps
        execution, trajectory = SequenceRun(semantics), trajectory_of(semantics)
        seen: set[Fact] = set()

        def name(position: int) -> str:
            return f"step {steps[position].label}"

        for position, step in enumerate(semantics.budget.watched([*steps, None])):
            ground = semantics.step(step.call) if step else semantics.goal
            while failure := execution.attempt(position, ground):
                subjects = [read.fluent for read in failure.readings] or [(failure.condition,)]
                if seen.isdisjoint(subjects):
                    whose = step.name if step else "the goal"
                    yield _lapse(failure, step) or failure_text(failure, whose, name, name)
                seen.update(subjects)
                if (unmet := execution.state.unmet(ground)) is None:
                    ground = ground._replace(updates=[])
                else:
                    ground = ground._replace(needs=[n for n in ground.needs if n is not unmet])
            if trajectory and step:
                trajectory.observe_step(ground, execution.state)
        if trajectory and (breach := trajectory.first_breach()):
            failure = Failure(len(steps), breach.instance.text, breach=breach)
            yield failure_text(failure, "", lambda position: steps[position].name, name)

    def distance_to(self, plan: Plan) -> int:
        _, added, dropped = self.changes_in(plan)
        return len(added) + len(dropped)

    def changes_in(self, plan: Plan) -> Changes:
        pairs = matched_steps(
            [(step.call, step.start) for step in self._all],
            [((step.action, *step.args), step.start) for step in plan.steps],
        )
        kept = set(pairs.values())
        added = tuple(step.id for p, step in enumerate(plan.steps) if p not in pairs)
        dropped = tuple(fact_text(step.call) for p, step in enumerate(self._all) if p not in kept)
        causes = self.causes[:_SHOWN_CAUSES]
        if hidden := len(self.causes) - len(causes):
            causes.append(f"and {counted(hidden, 'further cause')}")
        return Changes(tuple(causes), added, dropped)


def _lapse(failure: Failure, step: WrittenStep | None) -> str | None:
    """Describe a condition that fails though no step has undone it. Otherwise return None."""
    is_numeric = failure.readings or failure.is_update or failure.is_unreadable
    if is_numeric or failure.breach or failure.culprit is not None:
        return None
    if step is None:
        return f"the goal needs {failure.condition}, which the old plan does not bring about"
    lapse = f"step {step.label} needed {failure.condition}, which no longer holds"
    return f"{lapse}; that step is {fact_text(step.call)}"
