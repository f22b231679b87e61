"""Write a temporal problem with constraints and preferences as a plain temporal one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.model.constraints import Constraint, Preference
from pddl_po.model.domain import Action, DurationBound
from pddl_po.model.formulas import TRUE, And, Atom, Binding, Comparison, conjuncts
from pddl_po.model.ground_conditions import bound
from pddl_po.model.mentions import cases, names_read
from pddl_po.model.names import VARIANT
from pddl_po.model.problem import Problem, TimedLiteral
from pddl_po.model.solution import Solution
from pddl_po.model.substitution import with_duration
from pddl_po.rewrites.builder import ProblemBuilder, also_needing
from pddl_po.rewrites.constraints.logic import (
    FALSE,
    Renaming,
    Variables,
    any_of,
    for_all,
    is_true,
    universal_parts,
    with_leaves,
)
from pddl_po.rewrites.constraints.tables import Statement, families
from pddl_po.rewrites.constraints.timed.derived import initial_state, names_under
from pddl_po.rewrites.constraints.timed.monitors import Kind, TimedMonitor
from pddl_po.rewrites.constraints.timed.step_preferences import priced_versions
from pddl_po.rewrites.constraints.timed.waivers import Fines, Waivers
from pddl_po.rewrites.constraints.timed.watching import Watching
from pddl_po.rewrites.constraints.timed.windows import INVARIANTS, Windows
from pddl_po.rewrites.durative.durations import is_positive, joined, within
from pddl_po.rewrites.durative.steps import durative
from pddl_po.rewrites.durative.timed_literals import STRIKE, action_name
from pddl_po.rewrites.rewrite import Rewrite

_UNIVERSAL = "at end", *INVARIANTS  # the operators that go through `and` and `forall`


class TimedConstraints(Rewrite):
    """A plan of the new problem keeps the constraints, and pays at least for what it violates.

    Some plans are lost (see watching.py), so it keeps no proofs.
    """

    def __init__(
        self, original: Problem, epsilon: Number, budget: Budget | None = None, twins: bool = False
    ) -> None:
        """With `twins`, a step that may miss a soft deadline has a dearer twin that does.

        The scheduler falls back on such a twin by itself. The searches do better with a waiver.
        """
        self._epsilon, self._twins = epsilon, twins
        self._budget = budget or Budget()
        self._statements: list[Statement] = []
        self._owners: list[int] = []  # of each statement: the number of its preference
        super().__init__(original)

    def rewritten(self, original: Problem) -> Problem:
        self._new = new = ProblemBuilder(original)
        self._goals, self._timed = conjuncts(original.goal), dict(original.timed_literals)
        self._fines = fines = Fines(new)
        self._waivers = Waivers(new, fines)
        windows = Windows(original)
        weighed = tuple(each for each in original.preferences if fines.price(each.name))
        preferences = list(windows.preferences(weighed))
        self._state_all(windows.constraints(original.constraints), preferences)
        grouped = families(self._statements, new, "constraint")
        self._initial = initial_state(new)
        monitors = [TimedMonitor(family, new, self._epsilon) for family in grouped]
        self._watching = Watching(new, monitors, fines, self._twins)
        for action in self._budget.watched(original.domain.actions.values()):
            for number, priced in enumerate(priced_versions(action, new, fines, self._waivers)):
                for variant, watched in enumerate(self._watched(priced)):
                    name = f"{action.name};{number}" + f"{VARIANT}{variant}" * (variant > 0)
                    new.actions[name] = _named(name, watched)
        self._watch_timed_literals()
        self._asked = set(self._asked_for())
        for monitor in monitors:
            self._start(monitor)
        self._waivers.finish([fines.price(each.name) for each in preferences])
        new.goal = And(tuple(self._goals), original.goal.at)
        problem = new.build(
            constraints=(),
            preferences=(),
            metric=fines.metric(),
            also_read=original.functions_read,
            groundings=None,
        )
        return problem.with_timed_literals(self._timed)

    def versions(self) -> dict[str, list[str]]:
        """Return the names of the actions that stand for each of the original's."""
        found = defaultdict(list)
        for name in self.problem.domain.actions:
            found[name.partition(";")[0]].append(name)
        return found

    def plan_back(self, plan: Solution) -> Solution:
        calls = [(name.partition(";")[0], *rest) for name, *rest in plan.calls]
        return super().plan_back(plan._replace(calls=calls))

    def _state_all(self, constraints: Iterable[Constraint], preferences: list[Preference]) -> None:
        for constraint in constraints:
            if constraint.operator == "at end":
                self._goals.append(for_all(constraint.variables, constraint.conditions[0]))
                continue
            for piece in _pieces(constraint, ()):
                self._statements.append(piece._replace(kind=Kind(constraint.operator, None)))
                self._owners.append(-1)
        for number, (name, outer, parts, *_) in enumerate(preferences):
            pieces = [piece for part in parts for piece in _pieces(part, outer)]
            for operator, variables, conditions, times in pieces:
                kind = Kind(str(operator), len(outer), is_whole=len(pieces) == 1)
                numbers = (*times, self._fines.price(name)) if kind.is_whole else times
                self._statements.append(Statement(kind, variables, conditions, numbers))
                self._owners.append(number)

    def _watched(self, action: Action) -> list[Action]:
        if (timing := action.timing) is None:
            return self._watching.versions(action)
        starts, ends = map(self._watching.versions, (timing.start, timing.end))
        if (starts, ends) == ([timing.start], [timing.end]):
            return [action]
        instants: list[Action] = []
        if not any(op != "<=" and is_positive(b, self.original) for op, b in timing.bounds):
            # A step that takes no time makes one state, where its start and its end would see two.
            tops = [
                b for op, b in timing.bounds if op != ">=" and not is_positive(b, self.original)
            ]
            is_zero = any_of(*(Comparison("=", top, 0, 0) for top in tops))
            instant = joined(timing, is_zero, *within(DurationBound("=", 0), timing))
            instants = self._watching.versions(with_duration(0).action(instant)) if tops else []
            lasts = [Comparison(">", top, 0, 0) for top in tops]
            starts = [also_needing(start, *lasts) for start in starts]
        timings = (timing._replace(start=a, end=b) for a, b in product(starts, ends))
        return [*map(durative, timings), *instants]

    def _watch_timed_literals(self) -> None:
        """Those that a monitor must see become the effects of one action for each time."""
        seeing = self._watching.set_off_by(_snap(list(self._timed)))
        conditions = [condition for monitor in seeing for condition in monitor.family.conditions]
        read = names_under(names_read(*conditions), self.original.domain)
        by_time = defaultdict(list)
        for timed in sorted(timed for timed in self._timed if timed.fact[0] in read):
            by_time[timed.time].append(timed)
            del self._timed[timed]
        for time, together in by_time.items():
            self._timed[strike := TimedLiteral(time, (STRIKE,))] = 0
            (action,) = self._watching.versions(_snap(together), time)
            self._new.actions[action_name(strike)] = action._replace(name=action_name(strike))
        if by_time:
            self._goals.append(self._new.predicate(STRIKE))

    def _start(self, monitor: TimedMonitor) -> None:
        """Show it the initial state, and add its goals, its timed literals and its waivers."""
        new, family, holds = self._new, monitor.family, self._initial.holds
        open_cases = list(
            self._budget.watched(self._initial.solutions(family.variables, monitor.guard, {}))
        )
        positions = {row: position for position, row in family.rows.items()}
        for case in self._budget.watched(open_cases):
            new.init.update((a.ground(case), 0) for a, at in monitor.at_first if holds(at, case))
            for alarm in monitor.alarms:
                if not holds(alarm.unless, case):
                    self._timed[alarm.literal(case, new, self._epsilon)] = 0
            if not is_true(monitor.goal):
                self._goals.append(Renaming.by(case).formula(monitor.goal))
            is_soft = monitor.kind.counted is not None
            if holds(monitor.breach, case):
                self._goals.append(bound(monitor.excused[0], case) if is_soft else FALSE)
            if is_soft and not monitor.kind.is_whole:
                row = tuple(case[column.name] for column in family.columns)
                self._waivers.add_part(self._owners[positions[row]], monitor, case)
        if monitor.kind.is_whole:
            waivable = [case for case in open_cases if self._needs_waiver(monitor, case)]
            self._waivers.add_family(monitor, waivable)
        if monitor.timer:
            new.actions[monitor.timer.name] = monitor.timer

    def _needs_waiver(self, monitor: TimedMonitor, case: Binding) -> bool:
        """A deadline for a goal has none, if the step that comes late pays."""
        wanted = monitor.family.conditions[0]
        if monitor.deadline is None or monitor in self._watching.must_be_waived:
            return True
        return not isinstance(wanted, Atom) or wanted.ground(case) not in self._asked

    def _asked_for(self) -> Iterator[tuple[str, ...]]:
        for variables, goal in universal_parts(And(tuple(self._goals), 0)):
            if isinstance(goal, Atom):
                yield from map(goal.ground, cases(variables, {}, self.original))


def _pieces(constraint: Constraint, outer: Variables) -> Iterator[Statement]:
    """Split it where its operator allows, as a step then reads only the pieces that it touches."""
    operator, conditions, _, _, times, variables, *_ = constraint
    if operator == "hold-during" and times[0] >= times[1]:
        return
    pieces = [(variables, conditions)]
    if operator in _UNIVERSAL:
        pieces = [(inner, (part,)) for inner, part in universal_parts(conditions[0], variables)]
    for inner, parts in pieces:
        normal = tuple(with_leaves(part, lambda leaf: leaf) for part in parts)
        yield Statement(operator, outer + inner, normal, times)


def _snap(literals: list[TimedLiteral]) -> Action:
    return Action("", (), TRUE, tuple(timed.effect for timed in literals), 0)


def _named(name: str, action: Action) -> Action:
    if (timing := action.timing) is None:
        return action._replace(name=name)
    start, end = (snap._replace(name=name) for snap in (timing.start, timing.end))
    return durative(timing._replace(start=start, end=end))
