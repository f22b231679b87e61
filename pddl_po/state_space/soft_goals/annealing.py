"""Simulated annealing among plans that have soft goals.

A *tactic* is a kind of move, with a way to mend what that breaks. All get about the same work, and
those whose moves gain get more. Some wishes pay only together, or once the plan is changed around
them. So when nothing has gained for long, one that is given up becomes the *favourite*, and for a
while counts as priceless.
"""

from itertools import product
from math import inf

from pddl_po.core.containers import Heap, IntList
from pddl_po.state_space.soft_goals import codes
from pddl_po.state_space.soft_goals.moves import Moves

TOLERANCE = 1e-9
COOLING = 0.15  # the part of its heat that is left at the end of a run
STEP_WEIGHT = 0.03  # of the temperature: what a step counts for, so that idle ones do not pile up
BONUS = 30.0  # the most by which gains multiply a tactic's share
MEMORY = 0.999  # how much of a tactic's record is left after each of its moves
STALL = 200  # moves for each step and unmet wish without a better plan, before favourites begin
FAVOUR = 3000  # moves with a favourite, and then without
MOVES_PER_NODE = 16  # for a node limit
FEWEST_NODES, MOST_NODES = 12, 3000  # of a search for a bridge


class Tactic:
    """If it `restores`, it seeks the goals that its move has lost."""

    def __init__(self, kind: int, policy: int, restores: bool, looks_ahead: bool) -> None:
        self.kind, self.policy, self.restores, self.looks_ahead = (
            kind,
            policy,
            restores,
            looks_ahead,
        )
        self.charge = 0.0  # its work, less a discount for its gains
        self.recent_work = self.gainful_work = 0.0

    def book(self, work: int, gains: bool) -> None:
        self.recent_work = self.recent_work * MEMORY + work
        self.gainful_work = self.gainful_work * MEMORY + (work if gains else 0)
        self.charge += work / (1 + BONUS * (self.gainful_work / self.recent_work) ** 0.5)


def all_tactics() -> list[Tactic]:
    policies, flags = (codes.DROP, codes.WAIT, codes.SEARCH), (False, True)
    bridging = codes.APPEND, codes.INSERT, codes.CONFRONT, codes.UNDERCUT
    return [
        Tactic(kind, policy, restores, looks_ahead)
        for kind, policy, restores, looks_ahead in product(
            range(codes.KINDS), policies, flags, flags
        )
        if restores or (policy != codes.SEARCH and (kind in bridging or not looks_ahead))
    ]


class Annealing:
    """Values are in the unit of the draft's costs. The plan in `moves` has the `value`."""

    def __init__(self, moves: Moves) -> None:
        self.moves = moves
        self.draft = self.moves.draft
        self.random, self.meter = self.draft.random, self.draft.meter
        self.best, self.unmet = IntList(), IntList()
        self.best_value = self.value = inf
        self.tactics = all_tactics()
        self.queue = Heap()
        for number in range(len(self.tactics)):
            self.queue.push_real(0.0, number)
        self.count = self.next_change = 0

    def start_from(self, plan: list[int]) -> None:
        steps = IntList(plan)
        self.draft.start(steps, steps.size)
        self.accept(self.draft_value())

    def grow(self, work: int) -> None:
        """Add the dearest wishes first, each if it pays. If time runs out, the rest at once."""
        moves, stop = self.moves, self.meter.work + work
        tactics = [
            Tactic(codes.WEAVE, codes.DROP, False, False),
            Tactic(codes.APPEND, codes.DROP, True, True),
            Tactic(codes.APPEND, codes.DROP, True, False),
        ]
        for wish in sorted(moves.unmet.to_list(), key=moves.wishes.price_of, reverse=True):
            for tactic in tactics:
                if self.meter.work < stop and moves.is_unmet.data[wish] and self.make(tactic, wish):
                    self.accept_if_better()
        if self.meter.work >= stop and moves.sweep():
            self.accept_if_better()

    def accept_if_better(self) -> None:
        if (value := self.draft_value()) < self.value - TOLERANCE:
            self.accept(value)

    def run(self, work: int, heat: float) -> None:
        begin = self.meter.work
        while self.meter.work < begin + work:
            self.count += 1
            if self.count % MOVES_PER_NODE == 0:
                self.meter.count_node()
            if self.count > self.next_change:
                self.change_favourite()
            number, before = self.queue.pop(), self.meter.work
            tactic = self.tactics[number]
            temperature = heat * COOLING ** (float(before - begin) / work)
            gains = self.make(tactic, -1) and self.judge(temperature)
            tactic.book(self.meter.work - before, gains)
            self.queue.push_real(tactic.charge, number)

    def change_favourite(self) -> None:
        moves = self.moves
        self.next_change = self.count + FAVOUR
        if moves.favourite >= 0:
            moves.favourite = -1
            return
        if self.value > self.best_value + TOLERANCE and self.random.below(2):
            self.start_from(self.best.to_list())
        moves.favourite = moves.pick_wish()

    def make(self, tactic: Tactic, wish: int) -> bool:
        """Draw the efforts of a move, with long tails, and tell whether it leads to a plan."""
        draft, random = self.draft, self.random
        self.meter.spend(150)
        draft.policy, draft.looks_ahead = tactic.policy, tactic.looks_ahead
        draft.searches = 2 + int(6 * random.exponential()) if tactic.restores else 0
        draft.nodes = int(min(FEWEST_NODES * 2.0 ** (1.5 * random.exponential()), MOST_NODES))
        draft.allowance = TOLERANCE if random.below(2) else inf
        return self.moves.make(tactic.kind, tactic.restores, wish)

    def judge(self, temperature: float) -> bool:
        """Perhaps go on from the draft, and tell whether it is clearly better."""
        moves, value = self.moves, self.draft_value()
        growth = self.draft.steps.size - moves.plan.size
        gain = (self.value - value) / temperature - STEP_WEIGHT * growth
        if moves.favourite >= 0:
            was_unmet = moves.is_unmet.data[moves.favourite]
            if self.unmet.contains(moves.favourite) != was_unmet:
                gain = inf if was_unmet else -inf
        if gain + self.random.exponential() >= 0:
            self.accept(value)
        return gain > 0.5

    def draft_value(self) -> float:
        self.meter.spend(2 * self.moves.wishes.needs.size)
        return self.draft.cost + self.moves.wishes.fines(self.draft.state, self.unmet)

    def accept(self, value: float) -> None:
        if value < self.best_value - TOLERANCE:
            self.next_change = self.count + STALL * (self.draft.steps.size + self.unmet.size)
        is_shorter = self.draft.steps.size < self.best.size
        if value < self.best_value + (TOLERANCE if is_shorter else -TOLERANCE):
            self.best_value = value
            self.best.assign(self.draft.steps)
        self.value = value
        self.moves.adopt()
