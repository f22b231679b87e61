"""Dynamic controllability, against a game that is played out tick by tick."""

from collections import Counter
from functools import cache
from itertools import chain, combinations, product
from random import Random

from pddl_po.plans.temporal.controllability import Controllable, Uncertain, UncontrollableError
from pddl_po.plans.temporal.network import Gap

SIZE = 6  # the origin, two steps, and one more point


def subsets(items):
    return chain.from_iterable(combinations(items, n) for n in range(len(items) + 1))


def can_win(gaps, durations):
    """At each tick the world ends some steps. Then we, who have seen that, take some points."""
    ours = [point for point in range(1, SIZE) if all(point != d.end for d in durations)]
    horizon = sum(max(gap.least, 0) for gap in gaps) + sum(d.longest for d in durations)

    def placed(times, points, now):
        return tuple(now if point in points else time for point, time in enumerate(times))

    def is_lost(times, now):
        return any(
            times[second] is not None
            and times[second] - (now if times[first] is None else times[first]) < least
            for first, second, least in gaps
        )

    @cache
    def wins(times, now):
        if is_lost(times, now):
            return False
        if None not in times or now > horizon:
            return None not in times
        running = [d for d in durations if times[d.start] is not None and times[d.end] is None]
        may = [d.end for d in running if now - times[d.start] >= d.shortest]
        must = {d.end for d in running if now - times[d.start] == d.longest}
        answers = list(subsets([point for point in ours if times[point] is None]))
        return all(
            any(wins(placed(times, ends + answer, now), now + 1) for answer in answers)
            for ends in subsets(may)
            if must.issubset(ends)
        )

    return wins((0, *[None] * (SIZE - 1)), 0)


def random_network(random):
    """A step that starts at the origin is already running, and may end at once."""
    durations = []
    for end in (2, 4):
        start = random.choice([0, end - 1, end - 1, end - 1])
        shortest = random.randint(bool(start), 2)
        durations.append(Uncertain(start, end, shortest, shortest + random.randint(1, 3)))
    gaps = []
    for _ in range(random.randint(1, 3)):
        first, second = random.sample(range(SIZE), 2)
        least = random.randint(-2, 2)
        gaps += [Gap(first, second, least), Gap(second, first, -least - random.randint(0, 4))]
    return random.sample(gaps, len(gaps) - random.randint(0, 1)), durations


def clash_of(gaps, durations):
    try:
        Controllable(SIZE, gaps, durations)
    except UncontrollableError as clash:
        return clash
    return None


def is_won_with_foresight(gaps, durations):
    extremes = product(*((d.shortest, d.longest) for d in durations))
    return all(
        can_win(gaps, [Uncertain(*d[:2], t, t) for d, t in zip(durations, times, strict=True)])
        for times in extremes
    )


def test_a_network_is_controllable_exactly_if_the_game_is_won(seeds):
    kinds = Counter()
    for seed in seeds(600):
        gaps, durations = random_network(Random(seed))
        clash = clash_of(gaps, durations)
        assert (clash is None) == can_win(gaps, durations), seed
        if clash is not None:
            assert not can_win(clash.gaps, durations), seed
        kinds["won" if clash is None else is_won_with_foresight(gaps, durations)] += 1
    assert seeds.is_sample or min(kinds["won"], kinds[True], kinds[False]) >= 20


def test_a_point_cannot_come_just_before_an_end_that_nobody_foresees():
    step = [Uncertain(1, 2, 1, 4)]
    assert clash_of([Gap(3, 2, 1), Gap(2, 3, -2)], step) is not None
    assert clash_of([Gap(2, 3, 1), Gap(3, 2, -2)], step) is None
