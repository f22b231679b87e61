"""The ways to choose which row of a table has the next turn, among those that are due."""

from bisect import bisect_left
from collections.abc import Callable

from pddl_po.runner.rows import Entry

Policy = Callable[[list[Entry]], Entry]

_FAVOUR = 8  # how many times more work the search with the highest bound gets


def in_order(entries: list[Entry]) -> Entry:
    """Each runs until it leaves."""
    return entries[0]


def in_rounds(entries: list[Entry]) -> Entry:
    """Each gets one turn in a round."""
    return min(entries, key=lambda entry: entry.turns)


def by_share(entries: list[Entry]) -> Entry:
    """The one that is furthest behind its share is next."""
    return min(entries, key=lambda entry: entry.work / entry.share)


def by_gain(entries: list[Entry]) -> Entry:
    """The same, but those that have improved the plan get more."""
    return min(entries, key=lambda entry: entry.charge / entry.share)


def by_bound(entries: list[Entry]) -> Entry:
    """Most of the work goes to whichever had the highest lower bound after the same work."""
    least = min(entry.bounds[-1][0] for entry in entries)
    bounds = {each: each.bounds[bisect_left(each.bounds, (least,))][1] for each in entries}
    highest = max(bounds.values())
    return min(entries, key=lambda each: each.work * (1 if bounds[each] == highest else _FAVOUR))
