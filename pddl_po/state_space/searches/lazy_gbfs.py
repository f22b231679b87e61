"""Lazy greedy best-first search, alternating between open lists.

After Corrêa and Seipp, "Consolidating LAMA with best-first width search" (2024). Beyond that
paper, novelty also ranks first within the secondary heuristic's lists, which breaks plateaus.
"""

from pddl_po.core.containers import IntList
from pddl_po.core.type_buckets import TypeBuckets
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.heuristic import DEAD_END, Heuristic
from pddl_po.heuristics.novelty import Novelty
from pddl_po.state_space.searches.configuration import Configuration
from pddl_po.state_space.searches.forward_search import LazySearch, Stretches
from pddl_po.state_space.searches.lookahead import Lookahead, PendingOperators
from pddl_po.state_space.searches.successor_generator import SuccessorGenerator
from pddl_po.task.ground_model import GroundModel

MAX_ESTIMATE = (1 << 28) - 1


def sort_key(first: int, second: int, third: int) -> int:
    """Pack three ranks into one key. The first is below 128; the others are estimates."""
    return (first * (MAX_ESTIMATE + 1) + second) * (MAX_ESTIMATE + 1) + third


class LazyGreedySearch(LazySearch):
    """Each heuristic has an open list of all operators and one of the preferred; novelty a fifth.

    The search is complete, so if it is exhausted no plan exists.
    """

    def __init__(
        self,
        model: GroundModel,
        generator: SuccessorGenerator,
        primary: Heuristic,
        secondary: Heuristic | None,
        configuration: Configuration,
        seed: int,
        meter: WorkMeter,
    ) -> None:
        """Without a secondary heuristic, the primary one stands in for it."""
        LazySearch.__init__(self, model, generator, seed, meter)
        self.primary = primary
        self.secondary = secondary
        self.ranks_primary_by_novelty = configuration.ranks_primary_by_novelty
        self.partitions_by_primary = configuration.partitions_by_primary
        self.boost = configuration.boost
        has_numbers = self.model.numbers is not None
        self.novelty = Novelty(self.model.atom_count if has_numbers else self.model.fluent_count)
        self.agenda = PendingOperators(model)
        self.lookahead: Lookahead | None = None
        if configuration.looks_ahead:
            heuristics = [primary] if secondary is None else [primary, secondary]
            self.lookahead = Lookahead(self.agenda, self.registry, heuristics, meter)
        self.is_visited = IntList()
        self.depth = IntList([0])
        self.preferred = IntList()
        self.by_primary_preferred = self.add_open_list(1)
        self.by_secondary_preferred = self.add_open_list(1)
        self.by_primary = self.add_open_list(1)
        self.by_secondary = self.add_open_list(1)
        self.by_novelty = self.add_open_list(1)
        self.by_type = TypeBuckets(self.random)
        self.typed = Stretches(self.choices)  # those in `by_type`
        self.explores = configuration.explores
        self.turns = 0
        self.best_primary = MAX_ESTIMATE + 1
        self.best_secondary = MAX_ESTIMATE + 1
        self.nearest = 0  # the first state with the best primary estimate
        self.next_state = 0  # one to visit before any list is asked, or -1

    def is_exhausted(self) -> bool:
        return self.next_state < 0 and LazySearch.is_exhausted(self)

    def path_to_nearest(self) -> list[int]:
        return self.registry.path_to(self.nearest)

    def advance(self) -> None:
        number = self.next_state
        self.next_state = -1
        self.turns += 1
        if number < 0 and not self.by_type.is_empty() and self.turns % self.explores == 0:
            number = self.explore()
        elif number < 0:
            open_list = self.next_open_list()
            operator = open_list.take()
            number = self.registry.successor(open_list.taken_from, operator)
        self.meter.spend(30 + 4 * self.registry.width)
        self.is_visited.pad(self.registry.table.count, 0)
        if number >= 0 and not self.is_visited.data[number]:
            self.is_visited.data[number] = 1
            self.visit(number)

    def explore(self) -> int:
        """Return a successor of a state of a random type."""
        stretch = self.by_type.draw()
        operator = self.typed.advance(stretch)
        if not self.typed.left(stretch):
            self.by_type.remove_drawn()
        return self.registry.successor(self.typed.taken_from, operator)

    def visit(self, number: int) -> None:
        self.meter.count_node()
        self.meter.spend(700 + 2 * self.model.atom_count)
        self.registry.load(number)
        state = self.registry.state
        if state.is_goal():
            self.plan = self.registry.path_to(number)
            return
        parent = self.registry.parent.data[number]
        primary = self.primary.estimate(state, number, parent)
        secondary = primary
        if self.secondary is not None and primary != DEAD_END:
            secondary = self.secondary.estimate(state, number, parent)
        if secondary != DEAD_END:
            self.expand(number, min(primary, MAX_ESTIMATE), min(secondary, MAX_ESTIMATE))
            if self.lookahead is not None:
                self.next_state = self.lookahead.follow(number)

    def expand(self, number: int, primary: int, secondary: int) -> None:
        self.meter.count_expansion()
        state = self.registry.state
        while self.depth.size <= number:
            self.depth.push(self.depth.data[self.registry.parent.data[self.depth.size]] + 1)
        partition = sort_key(0, primary if self.partitions_by_primary else 0, secondary)
        novelty = self.novelty.measure(state, partition)
        if primary < self.best_primary:
            self.nearest = number
        if primary < self.best_primary or secondary < self.best_secondary:
            self.best_primary = min(self.best_primary, primary)
            self.best_secondary = min(self.best_secondary, secondary)
            self.by_primary_preferred.turns -= self.boost
            self.by_secondary_preferred.turns -= self.boost

        self.list_applicable()
        self.meter.spend(8 * self.applicable.size + self.novelty.work)
        begin = self.choices.size
        self.choose_preferred()
        preferred_end = self.choices.size
        for index in range(self.applicable.size):
            self.shuffle_in(self.applicable.data[index], preferred_end)
        end = self.choices.size

        key = sort_key(novelty if self.ranks_primary_by_novelty else 0, primary, secondary)
        self.by_primary.offer(key, number, begin, end)
        self.by_primary_preferred.offer(key, number, begin, preferred_end)
        key = sort_key(novelty, secondary, primary)
        self.by_secondary.offer(key, number, begin, end)
        self.by_secondary_preferred.offer(key, number, begin, preferred_end)
        key = sort_key(novelty, secondary, self.depth.data[number])
        self.by_novelty.offer(key, number, begin, end)
        if self.explores and begin < end:
            self.by_type.add(self.typed.add(number, begin, end), primary, self.depth.data[number])

    def choose_preferred(self) -> None:
        """Move the preferred operators to `choices`; last, those that undo what others need."""
        applicable, preferred = self.applicable, self.preferred
        preferred.size = others = 0
        for index in range(applicable.size):
            if self.primary.prefers(applicable.data[index]):
                preferred.push(applicable.data[index])
            else:
                applicable.data[others] = applicable.data[index]
                others += 1
        applicable.size = others
        self.agenda.take(self.primary.preferred, self.primary.repeats)
        for spoils in range(2):
            begin = self.choices.size
            for index in range(preferred.size):
                if self.agenda.spoils(preferred.data[index]) == spoils:
                    self.shuffle_in(preferred.data[index], begin)
