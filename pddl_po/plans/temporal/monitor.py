"""Follow the constraints and preferences of a problem while a schedule is simulated."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import TRUE, Fact
from pddl_po.model.substitution import with_duration
from pddl_po.plans.constraints.instances import Instance, Rules, facts_read, step_rules
from pddl_po.plans.constraints.trajectory import Trajectory, Violated
from pddl_po.plans.constraints.violations import priced, weighed_names
from pddl_po.plans.files.written import WrittenStep, step_id
from pddl_po.plans.plan import Violation
from pddl_po.plans.semantics.interpreter import Need
from pddl_po.plans.semantics.state import LiftedState
from pddl_po.plans.temporal.network import Standing


class Claim(NamedTuple):
    """An instance that is to turn out in every schedule as it did in this one."""

    instance: Instance
    position: int | None = None  # of the step, if it is the `over all` of an action's preference


class Monitor:
    """Steps go by their positions. A preference of an action counts once for each step."""

    def __init__(self, state: LiftedState, steps: Sequence[WrittenStep]) -> None:
        self._state = state
        self._semantics = state.semantics
        self._steps = steps
        self.trajectory = Trajectory(state.semantics)
        self._own: dict[int, Rules] = {}  # of the steps that have any
        self._failed: dict[int, set[int]] = defaultdict(set)  # each step's instances
        self._unchecked: set[tuple[int, int]] = set()  # steps, and instances of their `over all`
        self._watchers: dict[Fact, set[tuple[int, int]]] = defaultdict(set)
        self._running: set[int] = set()

    def start(self, position: int, duration: Number) -> None:
        """Call it before the effects, with the `?duration` that they read.

        A step that takes no time tests its end at once.
        """
        if not (own := self._rules_of(self._steps[position].call, duration)).instances:
            return
        self._own[position] = own
        self._test(position, "at start")
        if not self._steps[position].duration:
            self._test(position, "at end")
            return
        self._running.add(position)
        for number, instance in self._at(position, "over all"):
            self._unchecked.add((position, number))
            for fact in self.facts_of(instance):
                self._watchers[fact].add((position, number))

    def end(self, position: int) -> None:
        if position in self._running:
            self._running.remove(position)
            self._test(position, "at end")

    def observe(self, time: Number, touched: Sequence[Fact]) -> None:
        """Take in the state after a happening."""
        self.trajectory.observe(time, self._state, touched)
        for fact in self._watchers.keys() & touched:
            self._watchers[fact] = {w for w in self._watchers[fact] if w[0] in self._running}
            self._unchecked |= self._watchers[fact]
        for position, number in self._unchecked:
            if position in self._running:
                self._check(position, number)
        self._unchecked.clear()

    def needs(self, position: int, moment: str) -> list[Need]:
        """Return what a step would like to hold at a moment."""
        return [Need(TRUE, instance.conditions[0]) for _, instance in self._at(position, moment)]

    def facts_of(self, instance: Instance) -> set[Fact]:
        return set(facts_read(self._semantics, instance.conditions))

    def readers(self, position: int, moment: str, fact: Fact) -> Iterator[str]:
        """Yield the preferences of a step that read an atom or a fluent at a moment."""
        return (each.text for _, each in self._at(position, moment) if fact in self.facts_of(each))

    def value(self, makespan: Number) -> tuple[Number, tuple[Violation, ...]]:
        """Return the metric and the violations, once all has happened."""
        violated = [Violated(rule) for rule in self.trajectory.violated()]
        for position, numbers in sorted(self._failed.items()):
            own, step = self._own[position], step_id(self._steps[position].label)
            owners = sorted({own.instances[number].owner for number in numbers})
            violated += [Violated(own.rules[owner], step) for owner in owners]
        return priced(violated, self._state, makespan)

    def claims(self, standing: Standing) -> Iterator[Claim]:
        """Yield those that the times decide.

        All schedules have the same first and last states, and each point reads the same in all.
        """
        grounding, weighed = self.trajectory.grounding, weighed_names(self._semantics.problem)
        undecided = {
            number: Claim(instance)
            for number, instance in enumerate(grounding.instances)
            if instance.constraint.operator != "at end" and not grounding.initial[number].is_settled
        }
        groups = [(grounding.rules, undecided, set(self.trajectory.failing()))]
        for position, own in self._own.items():
            if self._steps[position].duration:
                lasting = {n: Claim(each, position) for n, each in self._at(position, "over all")}
                groups.append((own.rules, lasting, self._failed.get(position, set())))
        for rules, claims, failed in groups:
            for rule in (rule for rule in rules if rule.name is None or rule.name in weighed):
                if not (broken := failed.intersection(rule.parts)):
                    if standing == ("hard" if rule.name is None else "kept"):
                        yield from (claims[number] for number in rule.parts if number in claims)
                elif standing == "violated" and broken <= claims.keys():
                    yield claims[min(broken)]  # one part is enough

    def _rules_of(self, call: Fact, duration: Number) -> Rules:
        action = self._semantics.problem.domain.actions[call[0]]
        if not (action.preferences and action.timing and action.timing.reads_duration):
            return step_rules(self._semantics, call)
        filled = map(with_duration(duration).preference, action.preferences)
        written = {preference.at: preference for preference in action.preferences}
        own = Rules(self._semantics, filled, self._semantics.bind(call))
        own.rules = [rule._replace(written=written[rule.written.at]) for rule in own.rules]
        return own

    def _at(self, position: int, moment: str) -> Iterator[tuple[int, Instance]]:
        instances = self._own[position].instances if position in self._own else ()
        return (pair for pair in enumerate(instances) if pair[1].constraint.operator == moment)

    def _test(self, position: int, moment: str) -> None:
        for number, _ in self._at(position, moment):
            self._check(position, number)

    def _check(self, position: int, number: int) -> None:
        if not self._state.holds(self._own[position].instances[number].conditions[0]):
            self._failed[position].add(number)
