"""What each step of a plan is for: the causal links that lead from it to a goal.

To the plan's own links come those that it does not list: of a step that changes a number the way a
later comparison needs, and with time, of the parts of a disjunction. A step whose end only gives
back what its start took, such as a machine, does not supply that. Sets of steps are bits, by id.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

from pddl_po.core.bitsets import members
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.model.constraints import Constraint, constraint_text, preference_text
from pddl_po.model.formulas import Binding, Fact, fact_text
from pddl_po.model.mentions import cases
from pddl_po.model.polarity import DOWN, UP, signed_fluents
from pddl_po.plans.plan import Link, Plan
from pddl_po.plans.semantics.arithmetic import Test, evaluate, fluents_of
from pddl_po.plans.semantics.conditions import ALWAYS, Condition, Literal, join, literals_of
from pddl_po.plans.semantics.interpreter import GroundStep
from pddl_po.plans.semantics.state import BadUpdate, LiftedState
from pddl_po.solving.goals import Goals

METRIC = "the metric"
_ONLY_FORBID = "always", "at-most-once"


class Supply(NamedTuple):
    condition: str
    steps: int


class Event(NamedTuple):
    step: int  # 0 for a timed literal
    snap: GroundStep
    invariant: GroundStep | None = None  # from here on


def events_of(plan: Plan) -> Iterator[Event]:
    """Yield the steps, or with time, their starts and ends and the timed literals."""
    if plan.network is None:
        yield from (Event(s.id, plan._semantics.step((s.action, *s.args))) for s in plan.steps)
        return
    from pddl_po.plans.temporal.network import ORIGIN, is_start, step_at
    from pddl_po.plans.temporal.plan import TemporalPlan

    assert isinstance(plan, TemporalPlan)
    for _, point, snap in plan._happenings:
        span = plan._run.spans.get(step_at(point)) if point != ORIGIN and is_start(point) else None
        yield Event(step_at(point) + 1, snap, span.invariant if span else None)


class Service:
    """Besides a goal, a step may serve a constraint, a preference that is kept, or the metric."""

    def __init__(self, plan: Plan, budget: Budget) -> None:
        self._plan, self._semantics = plan, plan._semantics
        self._semantics.lift_limits()
        self._state = LiftedState(self._semantics)
        self._linked: dict[int | str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
        for producer, consumer, condition in plan.links:
            self._linked[consumer][condition] |= 0 if producer == "init" else 1 << producer
        self._needs: dict[int, list[Supply]] = {step.id: [] for step in plan.steps}
        self._took: dict[Literal, int] = {}  # the last step to make it false
        self._given_back: dict[str, int] = defaultdict(int)
        self._last_change: dict[tuple[int, Fact], Number] = {}
        self._last_maker: dict[Literal, int] = {}
        self._makers: dict[Literal, int] = defaultdict(int)
        # By a fluent and a way: the steps that have changed it so since it was set, and how far.
        self._changes: dict[tuple[Fact, int], tuple[int, Number]] = {}
        for event in budget.watched(events_of(plan)):
            self._run(event)
        for step, needs in self._needs.items():
            linked = self._linked[step].items()
            needs[:0] = (Supply(text, steps & ~self._given_back[text]) for text, steps in linked)
        goals = Goals(self._semantics.problem, budget)
        self._aims = {
            text: self._supplies(self._semantics.condition(formula, {}), "goal")
            for text, formula in zip(
                goals.written(goals.all), goals.formulas(goals.all), strict=True
            )
        }
        self._aims |= {text: own for text, own in self._further_aims() if _steps_of(own)}

    def serves(self) -> dict[str, tuple[int, ...]]:
        suppliers = {step: _steps_of(supplies) for step, supplies in self._needs.items()}
        served = {}
        for aim, supplies in self._aims.items():
            found = new = _steps_of(supplies)
            while new:
                new = reduce(or_, (suppliers[step] for step in members(new))) & ~found
                found |= new
            served[aim] = tuple(members(found))
        return served

    def chain(self, step: int) -> tuple[str, tuple[Link, ...]] | None:
        """Return the nearest goal that a step serves, and the links from the step to it."""
        onward: dict[int, tuple[Link, str]] = {}
        queue = [(0, aim, supplies) for aim, supplies in self._aims.items()]
        # Of two goals that are equally near, a step is not there for one that it undoes itself.
        undone = {
            fact_text(*k.opposite()) for k, steps in self._makers.items() if steps >> step & 1
        }
        queue.sort(key=lambda entry: entry[1] in undone)
        seen = 0
        for consumer, aim, supplies in queue:
            for condition, steps in supplies:
                for producer in members(steps & ~seen):
                    onward[producer] = Link(producer, consumer or "goal", condition), aim
                    queue.append((producer, aim, self._needs[producer]))
                seen |= steps
        if step not in onward:
            return None
        links = [onward[step][0]]
        while (following := links[-1].consumer) != "goal":
            links.append(onward[following][0])
        return onward[step][1], tuple(links)

    def _run(self, event: Event) -> None:
        step, snap, invariant = event
        state, bit = self._state, (1 << step) & ~1
        if step:
            self._note_needs(step, snap)
        values = state.new_values(snap)
        assert not isinstance(values, BadUpdate)
        for fact, value in (outcome := state.outcome(snap)).items():
            literal = Literal(fact, value)
            if state.has(fact) == value:
                continue
            took, self._took[literal.opposite()] = self._took.get(literal), step
            if step and took == step:
                self._given_back[fact_text(*literal)] |= bit
            else:
                self._last_maker[literal] = bit
                self._makers[literal] |= bit
        assigned = {
            u.fluent for u in snap.updates if not u.is_additive and state.holds(u.condition)
        }
        for fluent, number in values.items():
            self._note_change(step, fluent, number, fluent in assigned)
        state.apply(outcome, values)
        if invariant is not None:
            self._note_needs(step, invariant)

    def _note_change(self, step: int, fluent: Fact, number: Number, is_assigned: bool) -> None:
        old, bit = self._state.value(fluent), (1 << step) & ~1
        change = number - (old or 0)
        is_given_back = bool(step) and self._last_change.get((step, fluent)) == -change
        self._last_change[step, fluent] = change
        for way in (UP, DOWN):
            steps, total = (0, 0) if is_assigned else self._changed(fluent, way)
            if is_given_back and steps & bit:
                steps, total = steps & ~bit, total + change
            elif not is_given_back and (old is None or way * change > 0):
                steps, total = steps | bit, total + change
            self._changes[fluent, way] = steps, total

    def _changed(self, fluent: Fact, way: int) -> tuple[int, Number]:
        return self._changes.get((fluent, way), (0, 0))

    def _note_needs(self, step: int, snap: GroundStep) -> None:
        is_temporal = self._plan.network is not None
        if not is_temporal and not self._changes:
            return
        conditions = [need.condition for need in snap.needs]
        conditions += [each.condition for each in (*snap.changes, *snap.updates)]
        held = join(True, [c for c in conditions if c is not ALWAYS and self._state.holds(c)])
        supplies = self._supplies(held, step, with_atoms=is_temporal)
        for fluent in dict.fromkeys(
            f for update in snap.updates for f in fluents_of(update.amount)
        ):
            steps = self._changed(fluent, UP)[0] | self._changed(fluent, DOWN)[0]
            supplies.append(Supply(fact_text(fluent), steps))
        self._needs[step] += [Supply(text, steps & ~(1 << step)) for text, steps in supplies]

    def _supplies(
        self, condition: Condition, consumer: int | str, with_atoms: bool = True
    ) -> list[Supply]:
        """Say who has made a condition true that now holds. Of an `or`, take the plan's choice."""
        linked, supplies = self._linked[consumer], []

        def is_unlinked(fact: Fact) -> bool:
            return fact_text(fact) not in linked and fact_text(fact, False) not in linked

        for literal in self._state.justify(condition, is_unlinked):
            text = fact_text(*literal)
            if test := self._semantics.tests.get(literal.fact):
                supplies.append(Supply(text, self._helpers(test, literal.positive)))
            elif with_atoms:
                steps = linked.get(text, 0)
                if text not in linked or steps & self._given_back[text]:
                    steps = (steps & ~self._given_back[text]) | self._last_maker.get(literal, 0)
                supplies.append(Supply(text, steps))
        return supplies

    def _helpers(self, test: Test, positive: bool) -> int:
        """Return the steps that have changed its fluents its way, unless it holds without them."""
        value, steps = self._state.value, 0
        without: dict[Fact, Number] = {}
        for fluent in test.fluents():
            for way in self._helpful_ways(test, positive, fluent):
                own, total = self._changed(fluent, way)
                steps |= own
                without[fluent] = without.get(fluent, value(fluent) or 0) - total
        is_given = all(fluent in self._semantics.problem.values for fluent in without)
        holds_anyway = is_given and test.holds(lambda f: without.get(f, value(f))) == positive
        return 0 if holds_anyway else steps

    def _helpful_ways(self, test: Test, positive: bool, fluent: Fact) -> tuple[int, ...]:
        def lead(shift: int) -> Number:
            def value(other: Fact) -> Number:
                return (self._state.value(other) or 0) + shift * (other == fluent)

            return (evaluate(test.left, value) or 0) - (evaluate(test.right, value) or 0)

        if test.operator in ("=", "!="):
            return UP, DOWN
        return (UP,) if (lead(1) > lead(0)) == ((">" in test.operator) == positive) else (DOWN,)

    def _further_aims(self) -> Iterator[tuple[str, list[Supply]]]:
        problem, violated = self._semantics.problem, {v.condition for v in self._plan.violated}
        for constraint in problem.constraints:
            for binding in cases(constraint.variables, {}, problem):
                yield constraint_text(constraint, binding), self._wanted([constraint], binding)
        for preference in problem.preferences:
            for binding in cases(preference.variables, {}, problem):
                if (text := preference_text(preference, binding)) not in violated:
                    yield text, self._wanted(preference.parts, binding)
        if metric := problem.metric:
            gains = signed_fluents(metric.expression, UP if metric.is_maximized else DOWN)
            yield (
                METRIC,
                [Supply(fact_text(f.words), self._changed(f.words, w)[0]) for f, w in gains],
            )

    def _wanted(self, parts: Iterable[Constraint], outer: Binding) -> list[Supply]:
        """Say who has made true, at any time, what some constraints ask for."""
        supplies, semantics = [], self._semantics
        for part in (each for each in parts if each.operator not in _ONLY_FORBID):
            unbound = tuple(v for v in part.variables if v.name not in outer)
            for binding in cases(unbound, outer, semantics.problem):
                condition = semantics.condition(part.conditions[-1], binding)
                if part.operator == "at end":
                    supplies += self._supplies(condition, "goal")
                    continue
                for literal in literals_of(condition):
                    steps, test = self._makers.get(literal, 0), semantics.tests.get(literal.fact)
                    for fluent in test.fluents() if test else ():
                        assert test is not None
                        ways = self._helpful_ways(test, literal.positive, fluent)
                        steps |= reduce(or_, (self._changed(fluent, way)[0] for way in ways))
                    supplies.append(Supply(fact_text(*literal), steps))
        return supplies


def _steps_of(supplies: Iterable[Supply]) -> int:
    return reduce(or_, (supply.steps for supply in supplies), 0)
