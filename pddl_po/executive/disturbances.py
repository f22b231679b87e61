"""Make up outages and orders for a simulated run, from the structure of its task."""

from collections.abc import Iterator
from random import Random
from typing import Any, NamedTuple

from pddl_po.core.numbers import Number, decimal_time, number_text
from pddl_po.executive.machine import Machine
from pddl_po.executive.projection import orders_of
from pddl_po.model.formulas import Fact, conjuncts, fact_text, formula_text
from pddl_po.model.ground_conditions import objects_in
from pddl_po.model.writing import timed_literal_text
from pddl_po.plans.semantics.state import LiftedState

_OUTAGE_STEPS = 1, 3  # the least and the most that one lasts, in typical steps


class Disturbance(NamedTuple):
    """What is observed, in words too. An outage of unknown length has a second one, for its end."""

    text: str
    keys: dict[str, Any]
    sequel: "tuple[Number, Disturbance] | None" = None


class Disturbances:
    def __init__(self, machine: Machine, random: Random) -> None:
        """The machine must still be in its first state."""
        self._machine, self._random = machine, random
        world, self._problem = machine.world, machine.original
        goals = (goal.fact for goal in world.goal_ages if goal.positive)
        self._orders = orders_of(self._problem, LiftedState(world.semantics), goals).open
        durations = [item.duration for item in machine.agenda.items if item.duration] or [1]
        self._step = sorted(durations)[len(durations) // 2]

    def outages(self) -> Iterator[Disturbance]:
        """Something that the plan needs, and no action changes, is lost for a while.

        What holds throughout a step, or of a single object, is the likeliest to be a resource.
        """
        world, agenda, random = self._machine.world, self._machine.agenda, self._random
        written = self._problem.domain.written
        timed = {literal.fact for literal in world.coming}
        ranks: dict[Fact, tuple[bool, int]] = {}
        for snaps in map(agenda.snaps, agenda.items):
            for snap in snaps.parts():
                for _, need in snap.needs:
                    if world.semantics.is_basic(need) and need.positive and need.fact not in timed:
                        ranks[need.fact] = snap is not snaps.invariant, len(need.fact)
        facts = [f for f in ranks if f[0] not in written and self._orders.isdisjoint(f[1:])]
        random.shuffle(facts)
        for fact in sorted(filter(world.state.has, facts), key=ranks.__getitem__):
            atom = fact_text(fact)
            end = round(world.now + self._step * random.randint(*_OUTAGE_STEPS)) + 1
            if world.is_temporal and random.random() < 0.5:
                keys = {"false": [atom], "later": [f"(at {end} {atom})"]}
                yield Disturbance(f"{atom} is lost until {number_text(end)}", keys)
            else:
                back = Disturbance(f"{atom} is back", {"true": [atom]})
                yield Disturbance(f"{atom} is lost", {"false": [atom]}, (end, back))

    def orders(self) -> Iterator[Disturbance]:
        """An order arrives that is like one of the first, with as much time as that had."""
        problem, world = self._problem, self._machine.world
        for old in self._random.sample(sorted(self._orders), len(self._orders)):
            names = (
                f"{old}-{number}" for number in range(2, len(world.semantics.problem.objects) + 3)
            )
            new = next(name for name in names if name not in world.semantics.problem.objects)
            goals = [part for part in conjuncts(problem.stated_goal) if old in objects_in(part)]
            facts = [fact for fact in problem.init if old in fact[1:]]
            named = objects_in(*goals).union(*(fact[1:] for fact in facts))
            if not goals or self._orders & named != {old} or len(problem.objects[old].types) > 1:
                continue

            def renamed(fact: Fact, old: str = old, new: str = new) -> Fact:
                return fact[0], *(new if name == old else name for name in fact[1:])

            later = (
                each._replace(time=decimal_time(world.now + each.time), fact=renamed(each.fact))
                for each in problem.timed_literals
                if old in each.fact[1:] and each.time
            )
            keys = {
                "objects": {new: problem.objects[old].types[0]},
                "true": [fact_text(renamed(fact)) for fact in facts],
                "values": {
                    fact_text(renamed(f)): n for f, n in problem.values.items() if old in f[1:]
                },
                "later": list(map(timed_literal_text, later)),
                "add": [formula_text(goal, {old: new}) for goal in goals],
            }
            yield Disturbance(f"an order arrives: {' '.join(keys['add'])}", keys)
