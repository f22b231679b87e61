"""Remember what the states of a run mean for its constraints, even while its model changes.

A Trajectory leaves out the instances that static facts keep. In a run any fact may be observed to
change, and objects may arrive, so here each instance has a status, under a name that lasts.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from typing import NamedTuple, Self

from pddl_po.core.numbers import Number
from pddl_po.model.constraints import Constraint, Preference, conditions_in
from pddl_po.model.formulas import Binding, Fact
from pddl_po.model.ground_conditions import ground_preference, objects_in
from pddl_po.model.mentions import cases
from pddl_po.model.problem import Problem
from pddl_po.model.settled import Case, Settled
from pddl_po.model.substitution import with_duration
from pddl_po.plans.constraints.instances import DISTRIBUTIVE, Instance, Rule, Rules, facts_read
from pddl_po.plans.constraints.statuses import BROKEN, OPEN, Status
from pddl_po.plans.semantics.conditions import conjuncts_of
from pddl_po.plans.semantics.state import LiftedState


class _Running(NamedTuple):
    """The preferences that a step has kept so far, without variables."""

    kept: list[Preference]
    rules: Rules
    duration: Number


class Memory:
    """It starts in the initial state of a problem, and goes on from any `past` of that.

    For each happening, tell it of the steps that `start` and `end`, change `state`, and `observe`.

    rules      the hard constraints and the preferences, under each binding, by their names
    instances  their parts, with `statuses`; a rule that is `broken` for good may have none
    """

    def __init__(self, state: LiftedState, past: Settled | None = None) -> None:
        problem = state.semantics.problem
        past = past or Settled(stated_rules(problem), 0, {}, {}, ())
        self._stated, self._origin = past.rules, past.now
        self.now, self.broken, self.by_steps = past.now, dict(past.broken), past.by_steps
        self._running: dict[int, _Running] = {}
        self._ground(state, dict(past.statuses))
        self.observe(0, ())

    def copy(self) -> Self:
        twin = copy(self)
        twin.state, twin.statuses = self.state.copy(), list(self.statuses)
        twin.broken, twin._running = dict(self.broken), dict(self._running)
        return twin

    @property
    def elapsed(self) -> Number:
        return self.now - self._origin

    def _ground(self, state: LiftedState, known: dict[Case, Status]) -> None:
        self.state, semantics = state, state.semantics
        problem = semantics.problem
        # The goal's preferences come and go, and are judged by the last state alone.
        self.broken = {
            name: time
            for name, time in self.broken.items()
            if int(name[0]) < len(self._stated) and problem.objects.keys() >= set(name[1:])
        }
        self.by_steps = tuple(each for each in self.by_steps if _has_objects(problem, each))
        self.written = (*self._stated, *(each for each in problem.preferences if each.is_goal))
        self.rules: dict[Case, Rule] = {}
        self.instances: list[Instance] = []
        self.names: list[Case] = []  # of the instances; the conjuncts of one part share theirs
        self._owners: list[Case] = []
        for place, written in enumerate(self.written):
            for binding in semantics.budget.watched(cases(written.variables, {}, problem)):
                name: Case = (place, *binding.values())
                first = len(self.instances)
                if name not in self.broken:
                    self._add(name, written, binding)
                self.rules[name] = Rule(written, binding, range(first, len(self.instances)))
                self._owners.append(name)
        self.statuses = [known.get(name, OPEN) for name in self.names]
        self._watchers: dict[Fact, list[int]] = defaultdict(list)
        for number, instance in enumerate(self.instances):
            for fact in facts_read(semantics, instance.conditions):
                self._watchers[fact].append(number)
        self._is_new = True  # no instance has seen the present state

    def _add(self, name: Case, written: Constraint | Preference, outer: Binding) -> None:
        semantics = self.state.semantics
        for place, part in enumerate(parts_of_rule(written)):
            for binding in cases(part.variables, outer, semantics.problem):
                conditions = tuple([semantics.condition(each, binding) for each in part.conditions])
                pieces = [conditions]
                if part.operator in DISTRIBUTIVE:
                    pieces = [(conjunct,) for conjunct in conjuncts_of(conditions[0])]
                self.instances += [Instance(part, binding, p, len(self._owners)) for p in pieces]
                self.names += [(*name, place, *binding.values())] * len(pieces)

    def rebase(self, state: LiftedState, time: Number) -> None:
        """Go on in a state of a changed problem. It counts once it is observed."""
        self.wait(time)
        state.semantics.count_cases_anew()
        self._ground(state, dict(self.settled().statuses))
        for step, own in self._running.items():
            self.watch(step, own.kept, own.duration)

    def observe(self, time: Number, touched: Iterable[Fact]) -> None:
        """Take in `state`, which begins at a time from the start."""
        self.now = self._origin + time
        numbers = {n for fact in touched for n in self._watchers.get(fact, ())}
        for number in range(len(self.instances)) if self._is_new else numbers:
            old = self.statuses[number]
            new = self.statuses[number] = self.instances[number].advanced(old, self.now, self.state)
            if new == BROKEN:
                self._break(number, old.deadline if old.is_overdue(self.now) else None)
        self._is_new = False
        for step in self._running:
            self._test(step, "over all")

    def wait(self, time: Number) -> None:
        """Let the last state last until a time, and note the deadlines that have passed."""
        self.now = max(self.now, self._origin + time)
        for number, status in enumerate(self.statuses):
            if status.is_overdue(self.now):
                self.statuses[number] = BROKEN
                self._break(number, status.deadline)

    def _break(self, number: int, deadline: "Number | None") -> None:
        name = self._owners[self.instances[number].owner]
        self.broken.setdefault(name, self.now if deadline is None else deadline)

    def start(self, step: int, call: Fact, duration: Number) -> None:
        semantics = self.state.semantics
        if preferences := semantics.problem.domain.actions[call[0]].preferences:
            kept = [
                lasting(ground_preference(each, binding), duration)
                for each in preferences
                for binding in cases(each.variables, semantics.bind(call), semantics.problem)
            ]
            self.watch(step, kept, duration)
            self._test(step, "at start")

    def end(self, step: int) -> None:
        if step in self._running:
            self._test(step, "at end")
            del self._running[step]

    def kept_by(self, step: int) -> list[Preference]:
        """Return the preferences that a running step has not violated."""
        return self._running[step].kept if step in self._running else []

    def watch(self, step: int, kept: list[Preference], duration: Number) -> None:
        self._running[step] = _Running(kept, Rules(self.state.semantics, kept, {}), duration)

    def _test(self, step: int, moment: str) -> None:
        kept, own, duration = self._running[step]
        failed = [
            own.rules[each.owner].written
            for each in own.instances
            if each.constraint.operator == moment and not self.state.holds(each.conditions[0])
        ]
        if lost := set(map(id, failed)):  # two of a `forall` may read alike
            self.by_steps += tuple(each for each in kept if id(each) in lost)
            self.watch(step, [each for each in kept if id(each) not in lost], duration)

    def failing(self) -> Iterator[Rule]:
        """Yield the hard constraints and the preferences that fail if the run ends here."""
        for name, rule in self.rules.items():
            if name in self.broken or any(self.statuses[n].fails_at_end for n in rule.parts):
                yield rule
        yield from (Rule(each, {}, range(0)) for each in self.by_steps)

    def settled(self) -> Settled:
        """What goes through a conjunction has nothing to remember, unless it is broken."""
        statuses = {
            name: status
            for name, instance, status in zip(
                self.names, self.instances, self.statuses, strict=True
            )
            if status != OPEN and instance.constraint.operator not in DISTRIBUTIVE
        }
        return Settled(self._stated, self.now, statuses, dict(self.broken), self.by_steps)


def stated_rules(problem: Problem) -> tuple[Constraint | Preference, ...]:
    return *problem.constraints, *(each for each in problem.preferences if not each.is_goal)


def _has_objects(problem: Problem, preference: Preference) -> bool:
    """What is known of an object, its violations too, is forgotten with it."""
    names = objects_in(*conditions_in(preference.parts))
    return all(name in problem.objects or name.startswith("?") for name in names)


def parts_of_rule(written: Constraint | Preference) -> tuple[Constraint, ...]:
    """The variables of a hard constraint are those of its rules, not of their one part."""
    return written.parts if isinstance(written, Preference) else (written._replace(variables=()),)


def lasting(preference: Preference, duration: Number) -> Preference:
    filled = with_duration(duration).preference(preference)
    return filled._replace(stated=preference.stated or preference)
