"""Which steps of a new plan are those of an old one, where an action occurs more than once.

As many equal steps are matched as both plans have. Those are preferred that start when they did,
and then those that a diff keeps. Unordered steps interleave in any way, so the diff is of the whole
plan or of one object's steps, whichever has been reordered least.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact
from pddl_po.plans.order import positions_by_item

Occurrence = tuple[Fact, "Number | None"]  # a step's call, and its start if it has one
_WHOLE_PLAN = ""  # in place of an object


class _Diff(NamedTuple):
    kept: dict[int, int]  # from new positions to old ones
    moved: int  # the steps that both plans have, but in another order
    changed: int  # those that only one has


def matched_steps(old: Sequence[Occurrence], new: Sequence[Occurrence]) -> dict[int, int]:
    """Map the position of each step of the new plan that is not new to its old position."""
    old_equals, old_timelines = _positions(old)
    new_equals, new_timelines = _positions(new)
    old_on_time, new_on_time = _on_time(old, new)

    @cache
    def diff(name: str) -> _Diff:
        before, after = old_timelines[name], new_timelines[name]
        old_calls, new_calls = [old[p][0] for p in before], [new[p][0] for p in after]
        kept = {after[j]: before[i] for i, j in _common_subsequence(old_calls, new_calls)}
        shared = (Counter(old_calls) & Counter(new_calls)).total()
        return _Diff(kept, shared - len(kept), len(before) + len(after) - 2 * shared)

    @cache
    def disorder(action: str, parameter: int) -> int:
        """Count the moved steps of all objects in one role, as one's may agree by chance."""
        names = {call[parameter] for call in new_equals if call[0] == action}
        return sum(diff(name).moved for name in names)

    def best_diff(call: Fact) -> _Diff:
        choices = [(diff(_WHOLE_PLAN).moved, diff(_WHOLE_PLAN))]
        choices += [(disorder(call[0], n), diff(call[n])) for n in range(1, len(call))]
        return min(choices, key=lambda choice: (choice[0], -choice[1].changed))[1]

    matches: dict[int, int] = {}
    for call, after in new_equals.items():
        before = old_equals[call]
        if before and len(before) != len(after):
            in_diff = best_diff(call).kept
            kept = {p: in_diff[p] for p in after if p in in_diff}
            count = min(len(before), len(after))
            before = _preferred(before, count, old_on_time, set(kept.values()))
            after = _preferred(after, count, new_on_time, set(kept))
        matches.update(zip(after, before, strict=False))
    return matches


def _positions(plan: Sequence[Occurrence]) -> tuple[dict[Fact, list[int]], dict[str, list[int]]]:
    """Return the positions of each call, and of the steps that name each object, by start."""
    equals: dict[Fact, list[int]] = defaultdict(list)
    timelines: dict[str, list[int]] = defaultdict(list)
    for position in sorted(range(len(plan)), key=lambda position: plan[position][1] or 0):
        call = plan[position][0]
        equals[call].append(position)
        for name in {_WHOLE_PLAN, *call[1:]}:
            timelines[name].append(position)
    return equals, timelines


def _on_time(old: Sequence[Occurrence], new: Sequence[Occurrence]) -> tuple[set[int], set[int]]:
    """Return the positions, in each plan, of the steps that start at the same time in both.

    The old times may count from now, or from when that plan first began.
    """
    timed = [(p, call, start) for p, (call, start) in enumerate(old) if start is not None]
    first = min((start for _, _, start in timed), default=0)
    positions = {step: position for position, step in enumerate(new)}
    readings = (
        {
            p: positions[step]
            for p, call, start in timed
            if (step := (call, start - by)) in positions
        }
        for by in (first, 0)
    )
    same = max(readings, key=len)
    return set(same), set(same.values())


def _preferred(equals: list[int], count: int, on_time: set[int], kept: set[int]) -> list[int]:
    chosen = set(sorted(equals, key=lambda p: (p not in on_time, p not in kept))[:count])
    return [position for position in equals if position in chosen]


def _common_subsequence(old: list[Fact], new: list[Fact]) -> list[tuple[int, int]]:
    """Return a longest common subsequence, as pairs of positions.

    This is the usual table, filled from the end, with a row as the bits of an int: a 1 stands for
    a step of `new` that does not make the subsequence longer. `difflib` finds no longest one, and
    takes cubic time on a plan that repeats a few actions.
    """
    places = positions_by_item([call] for call in reversed(new))
    rows = [ones := (1 << len(new)) - 1]
    for call in reversed(old):
        hits = rows[-1] & places[call]
        rows.append(((rows[-1] + hits) | (rows[-1] - hits)) & ones)
    runs: list[tuple[int, int, int]] = [(0, 0, 0)]  # the start in each, and the length
    i = j = 0
    while i < len(old) and j < len(new):
        if old[i] == new[j]:
            first_old, first_new, length = runs[-1]
            if (first_old + length, first_new + length) == (i, j):
                runs[-1] = first_old, first_new, length + 1
            else:
                runs.append((i, j, 1))
            i, j = i + 1, j + 1
        elif rows[len(old) - i] >> (len(new) - 1 - j) & 1:
            j += 1
        else:
            i += 1
    # So that changes stand together, a run but the first joins the next one if it fits there too.
    end_old, end_new = len(old), len(new)
    pairs = [(place, place) for place in range(runs[0][2])]
    for i, j, length in reversed(runs[1:]):
        if (
            old[i : i + length]
            == old[end_old - length : end_old]
            == new[end_new - length : end_new]
        ):
            i, j = end_old - length, end_new - length
        pairs += zip(range(i, i + length), range(j, j + length), strict=True)
        end_old, end_new = i, j
    return pairs
