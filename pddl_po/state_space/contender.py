"""Which heuristic suits a task is measured: several A* searches race for the higher bound."""

from bisect import bisect_left

from pddl_po.state_space.searches.astar import AStar

_FAVOUR = 8


class Contender:
    """A search, with the work that it had used, and the bound it had reached, after each turn."""

    def __init__(self, search: AStar) -> None:
        self.search = search
        self.works = [0]
        self.bounds = [0]

    def run(self, work: int) -> bool:
        return self.search.run(work)

    def book(self, work: int) -> None:
        self.works.append(self.works[-1] + work + 1)
        self.bounds.append(self.search.lower)

    def bound_after(self, work: int) -> int:
        return self.bounds[bisect_left(self.works, work)]


def next_to_run(contenders: list[Contender]) -> Contender:
    """Give most of the work to whichever had the highest bound after the same work."""
    least = min(each.works[-1] for each in contenders)
    best = max(each.bound_after(least) for each in contenders)
    return min(
        contenders,
        key=lambda each: each.works[-1] * (1 if each.bound_after(least) == best else _FAVOUR),
    )
