"""Number what the starts and ends of steps use, as the slots of a scheduler."""

from collections.abc import Iterable, Iterator
from math import ceil, floor

from pddl_po.core.numbers import MAX_TICKS
from pddl_po.model.domain import Action
from pddl_po.model.formulas import Binding, Fact
from pddl_po.model.mentions import Mention, ground_mentions, instances, possible_effects, read_by
from pddl_po.model.problem import Problem, TimedLiteral
from pddl_po.rewrites.durative.concurrency import follows_constraints
from pddl_po.rewrites.durative.move_kinds import LITERAL
from pddl_po.rewrites.durative.timed_literals import STRIKE, action_name, chains
from pddl_po.scheduling import slots
from pddl_po.scheduling.scheduler import Scheduler

FOREVER = 2 * MAX_TICKS
_HELD = slots.HELD_TRUE, slots.HELD_FALSE
_HOLDS = {"true": _HELD[:1], "false": _HELD[1:], "fluent": _HELD}


class Uses:
    """They are read from the lifted action, as steps also interfere through what grounding drops.

    A conditional effect counts if it could ever fire. Subjects are numbered as they are met.
    Any change to a predicate or a function in `also` counts as those uses too.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._subjects: dict[tuple[Fact | None, bool], int] = {}
        self.also: dict[str, list[slots.Use]] = {}
        self._guards = None
        if follows_constraints(problem.domain):
            from pddl_po.rewrites.constraints.timed.guards import Guards

            self._guards = Guards(problem)

    def __len__(self) -> int:
        return len(self._subjects)

    def subject(self, fact: Fact | None, is_fluent: bool) -> int:
        """Return its first slot."""
        number = self._subjects.setdefault((fact, is_fluent), len(self._subjects))
        return slots.SLOTS_PER_SUBJECT * number

    def keep_order(self, names: Iterable[str], scheduler: Scheduler) -> None:
        """Have all that changes these names take its `turn`."""
        scheduler.turn_slot = sum(self.turn())
        for name in names:
            self.also.setdefault(name, []).append(self.turn())

    def turn(self) -> slots.Use:
        """Return the use that keeps a start or an end in the order of the sequence.

        An invariant that is more than plain literals may hold in one order of changes only. The
        search has tested its own order, so all that changes or needs such an invariant keeps that.
        """
        return self.subject(None, False), slots.SET

    def tests(self, mentions: list[Mention], binding: Binding) -> list[slots.Use]:
        groups = self._guards.mentions(mentions, binding) if self._guards else [(mentions, binding)]
        return [
            (self.subject(fact, kind == "fluent"), slots.TESTED)
            for group in groups
            for kind, fact in ground_mentions(*group, self._problem)
        ]

    def changes(self, snap: Action, binding: Binding) -> Iterator[slots.Use]:
        pieces = self._guards.effects(snap, binding) if self._guards else [(snap, binding)]
        for effect, inner in (e for p in pieces for e in possible_effects(*p, self._problem)):
            changes = [(atom, False, slots.ADDED) for atom in effect.adds]
            changes += [(atom, False, slots.DELETED) for atom in effect.deletes]
            changes += [
                (u.fluent, True, slots.ADDED if u.is_additive else slots.SET)
                for u in effect.updates
            ]
            for atom, is_fluent, kind in changes:
                for fact in instances(atom, effect.variables, inner, self._problem):
                    yield self.subject(fact, is_fluent), kind
                yield from self.also.get(atom.predicate, ())

    def action_slots(
        self,
        start: list[slots.Use],
        end: list[slots.Use],
        over_all: list[Mention],
        binding: Binding,
    ) -> slots.ActionSlots:
        held = [
            (self.subject(fact, kind == "fluent"), hold)
            for kind, fact in ground_mentions(over_all, binding, self._problem)
            for hold in _HOLDS[kind]
        ]
        supports = [subject + kind for subject, _ in held for kind in slots.WAITS[slots.TESTED]]
        holds = [subject + hold for subject, hold in held]
        return slots.ActionSlots(*slots.slot_rows(start), *slots.slot_rows(end), supports, holds)

    def add_timed_literals(self, scheduler: Scheduler, scale: int) -> dict[TimedLiteral, int]:
        """Return their moves."""
        moves = {}
        for chain in chains(self._problem).values():
            for timed in chain:
                uses = list(self.changes(timed.action, {}))
                if timed.fact == (STRIKE,):
                    own = self._problem.domain.actions[action_name(timed)]
                    uses += [*self.tests(read_by(own), {}), *self.changes(own, {})]
                action = scheduler.add_action(slots.ActionSlots(*slots.slot_rows(uses)))
                time = min(timed.time * scale, FOREVER)
                moves[timed] = scheduler.add_move(action, LITERAL, floor(time), ceil(time), 0)
            scheduler.add_chain([moves[timed] for timed in chain])
        return moves
