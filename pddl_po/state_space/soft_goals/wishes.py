"""Soft goals as trees of `and` and `or` over literals, each with its price.

needs[r]      a conjunction. An item is a literal, or ~d for the disjunction d
options[d]    the rows of `needs` of which one must hold
root[w]       the row of the wish w, which costs price[w] unless that holds in the last state
"""

from pddl_po.core.containers import IntList, Reals, Rows
from pddl_po.core.random_generator import RandomGenerator
from pddl_po.task.state import State


class Wishes:
    def __init__(self) -> None:
        self.needs, self.options = Rows(), Rows()
        self.root, self.price = IntList(), Reals()

    def add(self, row: int, price: float) -> None:
        self.root.push(row)
        self.price.push(price)

    def price_of(self, wish: int) -> float:
        return self.price.data[wish]

    def holds(self, row: int, state: State) -> bool:
        needs = self.needs
        for place in range(needs.start[row], needs.start[row + 1]):
            item = needs.items[place]
            if not (state.holds[item] if item >= 0 else self.met_option(~item, state) >= 0):
                return False
        return True

    def met_option(self, disjunction: int, state: State) -> int:
        options = self.options
        for place in range(options.start[disjunction], options.start[disjunction + 1]):
            if self.holds(options.items[place], state):
                return options.items[place]
        return -1

    def fines(self, state: State, unmet: IntList) -> float:
        """Return what it costs to stop in a state, and list the wishes that are then given up."""
        unmet.size = 0
        total = 0.0
        for wish in range(self.root.size):
            if not self.holds(self.root.data[wish], state):
                unmet.push(wish)
                total += self.price.data[wish]
        return total

    def choose(self, row: int, state: State, random: RandomGenerator, goal: IntList) -> None:
        """Add to `goal` some literals that would meet a row: by options that hold, or any."""
        needs, options = self.needs, self.options
        for place in range(needs.start[row], needs.start[row + 1]):
            item = needs.items[place]
            if item >= 0:
                goal.push(item)
                continue
            option = self.met_option(~item, state)
            if option < 0:
                option = options.items[options.start[~item] + random.below(options.length(~item))]
            self.choose(option, state, random, goal)

    def credit(self, row: int, price: float, merit: Reals) -> None:
        """Add a price to the merit of each literal that can serve a row."""
        needs, options = self.needs, self.options
        for place in range(needs.start[row], needs.start[row + 1]):
            item = needs.items[place]
            if item >= 0:
                merit.data[item] += price
            else:
                for option in range(options.start[~item], options.start[~item + 1]):
                    self.credit(options.items[option], price, merit)
