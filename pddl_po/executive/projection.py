"""Look ahead to when some fixed steps are over, so that the scheduler can plan what follows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.executive.world import Snaps, World
from pddl_po.model.constraints import conditions_in, parts_in
from pddl_po.model.formulas import And, Fact, conjuncts
from pddl_po.model.ground_conditions import objects_in
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.problem import Problem
from pddl_po.pddl.changes import without_objects
from pddl_po.plans.progression import problem_in
from pddl_po.plans.semantics.footprints import READING
from pddl_po.plans.semantics.interpreter import GroundStep
from pddl_po.plans.semantics.state import BadUpdate, LiftedState
from pddl_po.temporal.continuation import Commitments

_LITERALS, _ENDS, _STARTS = range(3)  # their order at one time
_FEW_OBJECTS = 8  # are not worth leaving out


class FixedStep(NamedTuple):
    """Its times count from now. A step that is running has no `start`."""

    snaps: Snaps
    start: "Number | None"
    end: Number


class Projection:
    """The `state` that the steps leave, and until when they use what.

    Conditions are not tested, as the plan that results is checked as a whole.
    """

    def __init__(self, world: World, problem: Problem, steps: Sequence[FixedStep]) -> None:
        self._world, self._problem = world, problem
        self.state = world.state.copy()
        self.commitments = Commitments({}, {}, defaultdict(list))
        events = [event for step in steps for event in _events(step)]
        for time, _, snap in events:
            self._note_uses(time, snap)
        # A timed literal is still to come, unless a fixed step writes its fact after it.
        changed = self.commitments.changed
        self._past = {
            literal
            for literal in problem.timed_literals
            if float(literal.time) <= changed.get((literal.fact, bool(literal.operator)), -1)
        }
        instantiate = world.semantics.instantiate
        events += [
            (float(t.time), _LITERALS, instantiate(t.action, (), {})) for t in sorted(self._past)
        ]
        for time, _, snap in sorted(events, key=lambda event: event[:2]):
            self._run(time, snap)

    def _note_uses(self, time: float, snap: GroundStep) -> None:
        changed, read, _ = self.commitments
        for kind, fact in self._world.uses(snap):
            subject = fact, READING[kind] == "reads"
            for times in [read] * (kind != "increases") + [changed] * (kind != READING[kind]):
                times[subject] = max(time, times.get(subject, 0))

    def _run(self, time: float, snap: GroundStep) -> None:
        values = self.state.new_values(snap)
        values = {} if isinstance(values, BadUpdate) else values
        for fluent, value in values.items():
            self.commitments.additions[fluent].append(
                (time, value - (self.state.value(fluent) or 0))
            )
        self.state.apply(self.state.outcome(snap), values)

    def problem(self) -> Problem:
        """Return the given problem, from that state on."""
        base, given = self._world.semantics.problem, self._problem
        coming = {t: at for t, at in given.timed_literals.items() if t not in self._past}
        ahead = problem_in(self.state, base, 0)
        return given.changed(init=ahead.init, values=ahead.values, timed_literals=coming)


def _events(step: FixedStep) -> Iterator[tuple[float, int, GroundStep]]:
    first, invariant, last = step.snaps
    if step.start is not None:
        yield float(step.start), _STARTS, first
    yield from ((float(step.end), _ENDS, snap) for snap in (invariant, last) if snap is not None)


class Orders(NamedTuple):
    """The objects that the goals are about, such as parcels."""

    open: set[str]
    idle: set[str]  # that need no more work


def orders_of(problem: Problem, state: LiftedState, goals: Iterable[Fact]) -> Orders:
    """Guess them from the newest open goal: they stand where the goals like it differ most.

    A wrong guess can only lose a plan.
    """
    goals = [goal for goal in goals if goal[0] in problem.domain.predicates]
    open_goals = [goal for goal in goals if not state.has(goal)]
    if not open_goals or len(newest := open_goals[-1]) < 2:
        return Orders(set(), set())
    alike = [goal for goal in goals if goal[0] == newest[0]]
    place = max(range(1, len(newest)), key=lambda place: len({goal[place] for goal in alike}))
    types = problem.objects[newest[place]].types
    orders = {goal[place] for goal in alike}.union(() if ROOT in types else problem.members(types))
    parts = conjuncts(problem.stated_goal)
    unmet = (part for part in parts if not state.holds(state.semantics.condition(part, {})))
    named = objects_in(*unmet).union(*(goal[1:] for goal in open_goals))
    # An open order may wait for another, to which some fact relates it.
    waiting = orders & named
    named.update(*(fact[1:] for fact in problem.init if not waiting.isdisjoint(fact[1:])))
    rules = conditions_in([*problem.constraints, *parts_in(problem.preferences)])
    return Orders(waiting, orders.difference(named, objects_in(*rules), problem.domain.constants))


def narrowed(problem: Problem, idle: set[str]) -> Problem:
    """Leave out the orders that need no more work, as each would be ground with every machine."""
    if len(idle) < _FEW_OBJECTS:
        return problem
    goal = problem.stated_goal
    kept = tuple(part for part in conjuncts(goal) if idle.isdisjoint(objects_in(part)))
    return without_objects(problem, idle).with_goal(And(kept, goal.at))
