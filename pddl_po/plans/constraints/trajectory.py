"""Follow the constraints and preferences of a problem along the states of a plan."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from copy import copy
from typing import NamedTuple, Self

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact
from pddl_po.plans.constraints.instances import Instance, Rule, grounding_of, step_rules
from pddl_po.plans.constraints.statuses import BROKEN, Status
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.state import LiftedState


class Breach(NamedTuple):
    """How an instance fails. States are numbered from 0, which is the initial one.

    state     the one that breaks it; None if the plan ends while it still waits
    since     the one from which it waited in vain; None if it did not wait
    deadline  until when it could wait, if there was a limit
    """

    instance: Instance
    state: int | None
    since: int | None = None
    deadline: "Number | None" = None


class Violated(NamedTuple):
    rule: Rule
    step: int | str | None = None  # the id of the step, if the preference is an action's


def counts_of(violated: Iterable[Violated]) -> Counter[str]:
    """Return the value of `is-violated` for each name."""
    return Counter(each.rule.name or "" for each in violated)


class Trajectory:
    """The status of each instance after the states so far. It starts with the initial state."""

    def __init__(self, semantics: Semantics) -> None:
        self.semantics = semantics
        self.grounding = grounding_of(semantics)
        self.times: list[Number] = [0]  # at which each state begins
        self._by_steps: tuple[Violated, ...] = ()
        self._statuses: dict[int, Status] = {}  # those that differ from the initial ones
        self._since: dict[int, int] = {}  # the state that gave each its status

    def copy(self) -> Self:
        twin = copy(self)
        twin.times, twin._statuses = list(self.times), dict(self._statuses)
        twin._since = dict(self._since)
        return twin

    def observe(self, time: Number, state: LiftedState, touched: Iterable[Fact]) -> None:
        """Add a state. `touched` has all atoms and fluents that may differ from the last one."""
        self.times.append(time)
        grounding = self.grounding
        for number in {n for fact in touched for n in grounding.watchers.get(fact, ())}:
            instance, old = grounding.instances[number], self._recorded(number)
            # An overdue status is left as it is, since it tells which deadline was missed.
            if old.is_settled or old.is_overdue(time):
                continue
            if (new := instance.advanced(old, time, state)) != old:
                self._statuses[number], self._since[number] = new, len(self.times) - 1
                if new == grounding.initial[number]:
                    del self._statuses[number]

    def status(self, number: int) -> Status:
        """Return that of an instance of the grounding."""
        status = self._recorded(number)
        return BROKEN if status.is_overdue(self.times[-1]) else status

    def failing(self) -> list[int]:
        """Return the instances that fail if the plan ends here."""
        numbers = sorted({*self.grounding.failing_at_first, *self._statuses})
        return [number for number in numbers if self._recorded(number).fails_at_end]

    def violated(self) -> list[Rule]:
        """Return the preferences that are violated if the plan ends here, but not the actions'."""
        owners = dict.fromkeys(self.grounding.instances[n].owner for n in self.failing())
        rules = (self.grounding.rules[number] for number in owners)
        return [rule for rule in rules if rule.name is not None]

    def breach(self, number: int) -> Breach:
        """Say how an instance that is `failing` fails."""
        instance, status = self.grounding.instances[number], self._recorded(number)
        since = self._since.get(number, 0)
        if status == BROKEN:
            return Breach(instance, since)
        if status.deadline is not None and status.is_overdue(self.times[-1]):
            late = bisect_right(self.times, status.deadline)
            return Breach(instance, late, since, status.deadline)
        return Breach(instance, None, since, status.deadline)

    def first_breach(self, has_ended: bool = True) -> Breach | None:
        """Return the earliest breach of a hard constraint."""
        rules, instances = self.grounding.rules, self.grounding.instances
        breaches = [
            self.breach(n) for n in self.failing() if rules[instances[n].owner].name is None
        ]
        if broken := [breach for breach in breaches if breach.state is not None]:
            return min(broken, key=lambda breach: breach.state or 0)
        return breaches[0] if breaches and has_ended else None

    def observe_step(self, step: GroundStep, state: LiftedState) -> None:
        """Add the state after a step of a task without time, where step k happens at time k."""
        self.observe(len(self.times), state, step.written())

    def run(self, step: GroundStep, state: LiftedState, label: int | str | None = None) -> None:
        """Run such a step on the last state, and note the preferences of its action too."""
        self._by_steps += tuple([Violated(rule, label) for rule in self.violated_by(step, state)])
        state.run(step)
        self.observe_step(step, state)

    def all_violated(self) -> list[Violated]:
        """Return those of the steps that were `run`, and the others if the plan ends here."""
        return [*self._by_steps, *map(Violated, self.violated())]

    def counts(self) -> Counter[str]:
        return counts_of(self.all_violated())

    def violated_by(self, step: GroundStep, before: LiftedState) -> list[Rule]:
        """Return the preferences of a plain action that its step violates in a state."""
        own = step_rules(self.semantics, step.call)
        return [
            rule
            for rule in own.rules
            if not all(before.holds(own.instances[n].conditions[0]) for n in rule.parts)
        ]

    def _recorded(self, number: int) -> Status:
        return self._statuses.get(number) or self.grounding.initial[number]
