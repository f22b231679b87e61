"""The starts and ends that a plan may hold, each with what it needs and changes."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from pddl_po.analysis.numeric.intervals import End
from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import LimitError
from pddl_po.model.causes import END, OVER_ALL, START, Cause
from pddl_po.model.constraints import Constraint
from pddl_po.model.formulas import Fact, conjuncts, fluents_in
from pddl_po.model.ground_conditions import bound, literal_of
from pddl_po.model.mentions import cases, names_read
from pddl_po.model.problem import Problem
from pddl_po.proofs.ranges import Ranges
from pddl_po.proofs.timed.guarded_cases import GuardedCases
from pddl_po.proofs.timed.needs import ALWAYS, GOAL, Needs, TimedNeed, Viewpoint
from pddl_po.proofs.timed.steps import Change, StepBounds, borrowed_ranges
from pddl_po.proofs.timed.windows import AT_FIRST
from pddl_po.rewrites.relaxations.relaxed_steps import literals_in

_MAX_CASES = 300_000  # of all quantifiers and derivations together
_CASES_PER_STEP, _EFFECTS_PER_STEP = 10, 8

Demand = tuple[TimedNeed, str]  # with the moment at which a step needs it


class SnapPoint(NamedTuple):
    """A step's start or end, with the changes of its plain effects or of one conditional effect.

    `demands` are those of the whole step. A point that serves the goal alone has `only_for`.
    """

    step: StepBounds
    is_end: bool
    demands: list[Demand]
    changes: list[Change]
    only_for: TimedNeed | None = None
    after: End = AT_FIRST


class Milestone(NamedTuple):
    """What a case of a constraint needs, in a state that begins by the `deadline`."""

    need: TimedNeed
    deadline: End
    constraint: Constraint


class SnapPoints:
    """All `points`. By their numbers: each step's end in `ends`, and each change's `achievers`."""

    def __init__(self, problem: Problem, analysis: Analysis, most_steps: int | None = None) -> None:
        """Raises LimitError if it has far more effects than `most_steps` plain steps do."""
        self.problem = problem
        task, self.budget = analysis.task, analysis.budget
        self._derived = problem.domain.strata
        ranges = Ranges(problem.values, analysis.bounds.ranges() if task.numbers else {}, {})
        calls = dict.fromkeys(map(task.call, range(task.operator_count)))
        own = [call for call in calls if call[0] in problem.domain.actions]
        steps, guarded = [], GuardedCases(problem)
        effects_left = _EFFECTS_PER_STEP * most_steps if most_steps else inf
        for call in self.budget.watched(own):
            steps.append(step := StepBounds(call, problem, ranges, guarded))
            if (effects_left := effects_left - len(step.start) - len(step.end)) < 0:
                raise LimitError("the task is too large for this bound")
        narrowed = borrowed_ranges(steps, problem, ranges)
        ranges = ranges._replace(general={**ranges.general, **narrowed})
        most_cases = _CASES_PER_STEP * most_steps if most_steps else _MAX_CASES
        self._needs = Needs(problem, steps, guarded, most_cases)
        self.goal = self._needs.of(problem.goal, {}, Viewpoint(GOAL, ranges))
        self.milestones = list(self._milestones(Viewpoint(START, ranges)))
        self._fatal = self._fatal_changes(steps, ranges)
        self.points: list[SnapPoint] = []
        self.ends: dict[StepBounds, int] = {}
        for step in self.budget.watched(steps):
            step.ranges = step.ranges._replace(general=ranges.general)
            self._add_step(step)
        self.achievers: dict[Change, list[int]] = defaultdict(list)
        for number, point in enumerate(self.points):
            for change in point.changes:
                self.achievers[change].append(number)
        # Some goals are achieved only by points that are `only_for` them.
        self.last_achievers: dict[TimedNeed, list[int]] = {}
        for need, times in self._needs.last_literals.items():
            self._add_last_achievers(need, times)

    def achievers_of(self, need: TimedNeed) -> list[int]:
        if need in self.last_achievers:
            return self.last_achievers[need]
        return [number for change in need.changes for number in self.achievers.get(change, ())]

    def literals_needed(
        self, steps: list[StepBounds], lent: set[Change]
    ) -> dict[StepBounds, list[Change]]:
        """Return literals that each start needs. In quantifiers and rules, look only for `lent`."""
        names = {*self._derived, *(fact[0] for fact, _ in lent)}
        intricate = {
            action.name: [
                part
                for part in conjuncts(
                    (action.timing.start if action.timing else action).precondition
                )
                if names_read(part) & (self._derived.keys() if literals_in(part, {}) else names)
            ]
            for action in self.problem.domain.actions.values()
        }
        needed: dict[StepBounds, list[Change]] = {}
        for step in steps:
            needed[step] = [*literals_in(step.precondition, step.binding)]
            for part in intricate[step.call[0]]:
                need = self._needs.of(part, step.binding, Viewpoint(START, step.ranges, lent))
                needed[step] += self._lent_in(need, lent)
        return needed

    def _milestones(self, view: Viewpoint) -> Iterator[Milestone]:
        for constraint in self.problem.constraints:
            if (deadline := _deadline(constraint)) is None:
                continue
            for case in self.budget.watched(cases(constraint.variables, {}, self.problem)):
                wanted = bound(constraint.conditions[0], case)
                instance = constraint._replace(conditions=(wanted,), variables=())
                for need in self._needs.of(wanted, {}, view).conjuncts():
                    yield Milestone(need, deadline, instance)

    def _lent_in(self, need: TimedNeed, lent: set[Change]) -> Iterator[Change]:
        """Look into a disjunction only if all its other parts are never true."""
        parts = [p for p in need.parts if p.parts or p.since < inf or self.achievers_of(p)]
        if need.needs_all or len(parts) == 1:
            yield from (literal for part in parts for literal in self._lent_in(part, lent))
        yield from lent.intersection(need.changes)

    def _fatal_changes(self, steps: list[StepBounds], ranges: Ranges) -> set[Change]:
        """Return conditional changes that undo a goal for good, so that they must not happen."""
        effects = [effect for step in steps for effect in step.start + step.end]
        changes = {c for e in effects if e.condition is not None for c in e.changes}
        kept: set[Change] = {(fact, not sign) for fact, sign in changes if isinstance(sign, bool)}
        kept -= {(timed.fact, timed.positive) for timed in self.problem.timed_literals}
        kept.difference_update(*(effect.changes for effect in effects if kept))
        if not kept:
            return kept
        goals = self._needs.of(self.problem.goal, {}, Viewpoint(START, ranges, kept)).conjuncts()
        return {
            (fact, not sign) for need in goals for fact, sign in kept.intersection(need.changes)
        }

    def _add_step(self, step: StepBounds) -> None:
        timing, ranges = step.action.timing, step.ranges
        at_start = Viewpoint(START, ranges)
        at_end = Viewpoint(END, ranges, step.undoes(step.start), step.after_start())
        conditions = [(step.precondition, at_start)]
        if timing:
            conditions += [(timing.invariant, at_end._replace(moment=OVER_ALL))] * step.lasts
            conditions += [(timing.end.precondition, at_end)]
        demands = [
            (need, view.moment)
            for condition, view in conditions
            for need in self._needs.of(condition, step.binding, view).conjuncts()
        ]
        demands += [*self._values_read(step), *self._contradictions(step)]
        for effects, view in ((step.start, at_start), (step.end, at_end)):
            for condition, binding, changes, _ in effects if self._fatal else ():
                if condition is not None and not self._fatal.isdisjoint(changes):
                    need = self._needs.of(condition, binding, view, positive=False)
                    demands += [(part, view.moment) for part in need.conjuncts()]
        for effects, view in ((step.start, at_start), (step.end, at_end)):
            plain: list[Change] = []
            for condition, binding, changes, _ in effects:
                need = ALWAYS if condition is None else self._needs.of(condition, binding, view)
                if need is ALWAYS:
                    plain += changes
                else:
                    more = [(part, view.moment) for part in need.conjuncts()]
                    self.points.append(SnapPoint(step, view is at_end, demands + more, changes))
            if plain or view is at_end:
                self.points.append(SnapPoint(step, view is at_end, demands, plain))
        self.ends[step] = len(self.points) - 1

    def _contradictions(self, step: StepBounds) -> Iterator[Demand]:
        """Yield the invariants that the step's own conditions, at its start or its end, deny."""
        timing = step.action.timing
        held = literals_in(timing.invariant, step.binding) if timing and step.lasts else []
        if not timing or not held:
            return
        given = {change for effect in step.start for change in effect.changes}
        at_start = literals_in(timing.start.precondition, step.binding)
        at_end = literals_in(timing.end.precondition, step.binding)
        for fact, sign in held:
            if (fact, not sign) in at_end:
                why = Cause("opposite at end")
            elif (fact, not sign) in at_start and (fact, sign) not in given:
                why = Cause("opposite at start")
            else:
                continue
            if fact[0] not in self._derived:
                yield TimedNeed(literal_of(fact, sign), why=why, is_anew=True), OVER_ALL

    def _values_read(self, step: StepBounds) -> Iterator[Demand]:
        """Yield the missing values that its duration, or an update that surely fires, reads."""
        timing = step.action.timing
        read = [(fluent, START) for fluent in step.action.duration_fluents()]
        for snap, moment in ((timing.start, START), (timing.end, END)) if timing else ():
            for effect in snap.effects:
                if not effect.variables and not effect.is_conditional:
                    for operator, target, amount, _ in effect.updates:
                        fluents = fluents_in(amount, *[target] * (operator != "assign"))
                        read += [(fluent, moment) for fluent in fluents]
        for fluent, moment in read:
            if (need := self._needs.value_of(fluent.ground(step.binding))) is not ALWAYS:
                yield need, moment

    def _add_last_achievers(self, need: TimedNeed, times: dict[Fact, End]) -> None:
        """A goal must be achieved after the timed literals on it, by a change that lasts."""
        achievers = [
            (change, self.points[n])
            for change in need.changes
            for n in self.achievers.get(change, ())
        ]
        lasting = [(change, point) for change, point in achievers if not is_lent(change, point)]
        if achievers and not lasting and not need.why:
            need.why = Cause("taken back", step=achievers[0][1].step.call)
        if len(lasting) < len(achievers) or max(times.values()) > AT_FIRST:
            self.last_achievers[need] = [*range(len(self.points), len(self.points) + len(lasting))]
            self.points += [
                point._replace(changes=[], only_for=need, after=times.get(change[0], AT_FIRST))
                for change, point in lasting
            ]


def _deadline(constraint: Constraint) -> "End | None":
    """Return by when its condition must have held, if it must."""
    match constraint.operator, constraint.times:
        case "sometime", _:
            return inf
        case (("within" | "hold-after"), (time,)):
            return time
        case "hold-during", (opening, closing) if opening < closing:
            return opening
    return None


def is_lent(change: Change, point: SnapPoint) -> bool:
    """Tell whether a start gives a literal that its own end surely takes back."""
    return not point.is_end and change in point.step.undoes(point.step.end)


def unmet(step: StepBounds | None, demand: Demand, reason: Cause) -> Cause:
    need, moment = demand
    if step is None:
        return Cause("unmet need", need=need.condition, reason=reason)
    moment = moment if step.action.timing else ""
    duration = step.shortest, step.longest
    return Cause("unmet need", (), step.call, need.condition, moment, duration, reason=reason)
