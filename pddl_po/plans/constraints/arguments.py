"""For each operator, the ways in which a guard can fix how an instance turns out.

Each is an argument from the stretches of states in which the conditions hold in one sequence.
State k + 1 follows the step at position k, and without time it begins at the time k + 1.
"""

from collections.abc import Iterator
from itertools import chain, islice, pairwise
from math import ceil, floor

from pddl_po.core.bitsets import members
from pddl_po.plans.constraints.claims import Claim
from pddl_po.plans.constraints.guards import INIT, Guard, GuardWriter
from pddl_po.plans.constraints.instances import Instance
from pddl_po.plans.semantics.conditions import Condition, join, negation

_MAX_OPTIONS = 12


def guard_for(claim: Claim, writer: GuardWriter, tries_all: bool) -> Guard:
    """Return, of the guards that make a claim hold, the one that orders least."""
    arguments = _Arguments(writer)
    options = arguments.at_one_moment(claim) if claim.is_momentary else arguments.of(claim)
    first, second = next(options), next(options, None)
    if second is None:
        return first
    priced = []
    for guard in islice(chain((first, second), options), None if tries_all else _MAX_OPTIONS):
        if not (price := writer.price(guard)):
            return guard
        priced.append((price, guard))
    return min(priced, key=lambda pair: pair[0])[1]


class _Arguments:
    """Each method yields guards, of which any one suffices."""

    def __init__(self, writer: GuardWriter) -> None:
        self._writer = writer
        self._where = writer.timeline.where
        self._goal = writer.goal

    def at_one_moment(self, claim: Claim) -> Iterator[Guard]:
        whole = join(True, [instance.conditions[0] for instance in claim.instances])
        step = self._goal if claim.step is None else claim.step
        self._writer.before(guard := Guard(), whole if claim.is_kept else negation(whole), step)
        yield guard

    def of(self, claim: Claim) -> Iterator[Guard]:
        for instance in claim.instances:
            yield from self._kept(instance) if claim.is_kept else self._broken(instance)

    def _kept(self, instance: Instance) -> Iterator[Guard]:
        p, q, times = instance.conditions[0], instance.conditions[-1], instance.constraint.times
        match instance.constraint.operator:
            case "at end":
                return self._finally(p)
            case "always":
                return self._always(p)
            case "sometime":
                return self._within(p, self._goal)
            case "within":
                return self._within(p, floor(times[0]))
            case "at-most-once":
                return self._at_most_once(p)
            case "sometime-before":
                return self._preceded(p, q)
            case "sometime-after":
                return self._followed(p, q)
            case "always-within":
                return self._followed_within(p, q, floor(times[0]))
        return self._throughout(p, *self._window(instance))

    def _broken(self, instance: Instance) -> Iterator[Guard]:
        """These yield nothing if the sequence keeps the instance."""
        p, q, times = instance.conditions[0], instance.conditions[-1], instance.constraint.times
        match instance.constraint.operator:
            case "at end":
                return self._finally(negation(p))
            case "always":
                return self._within(negation(p), self._goal)
            case "sometime":
                return self._always(negation(p))
            case "within":
                return self._throughout(negation(p), 0, min(floor(times[0]), self._goal))
            case "at-most-once":
                return self._twice(p)
            case "sometime-before":
                return self._not_preceded(p, q)
            case "sometime-after":
                return self._not_followed(p, q, self._goal)
            case "always-within":
                return self._not_followed(p, q, floor(times[0]))
        return self._somewhere(negation(p), *self._window(instance))

    def _window(self, instance: Instance) -> tuple[int, int]:
        """Return the first and the last state that `hold-during` or `hold-after` speaks of."""
        opening, *closing = instance.constraint.times
        if closing and closing[0] <= opening:
            return 1, 0
        last = ceil(closing[0]) - 1 if closing else self._goal
        return min(floor(opening), self._goal), min(last, self._goal)

    def _stretches(self, p: Condition) -> list[tuple[int, int]]:
        """Return, for each stretch of states with `p`, the steps that begin and that end it."""
        states = self._where(p)
        edges = [number - 1 for number in members(states ^ states << 1)]
        return list(zip(edges[::2], edges[1::2], strict=True))

    def _witnesses(self, p: Condition, first: int, last: int) -> list[int]:
        """Return steps from `first` to `last`, INIT and the goal too, after which `p` holds."""
        stretches = self._stretches(p)
        steps = [max(start, first) for start, end in stretches if end > first and start <= last]
        if last >= self._goal and self._where(p) >> self._goal:
            steps.insert(1, self._goal)
        helpers = self._writer.threats(Guard(), negation(p)) & self._where(p) >> 1
        return list(dict.fromkeys([*steps, *(h for h in members(helpers) if first <= h <= last)]))

    def _finally(self, p: Condition) -> Iterator[Guard]:
        if self._where(p) >> self._goal:
            self._writer.before(guard := Guard(), p, self._goal)
            yield guard

    def _always(self, p: Condition) -> Iterator[Guard]:
        return self._throughout(p, 0, self._goal)

    def _throughout(self, p: Condition, first: int, last: int) -> Iterator[Guard]:
        """`p` holds in each state from the first to the last."""
        if first == self._goal:
            yield from self._finally(p)
        for start, end in self._stretches(p):
            if start < first and last <= end:
                self._writer.between(guard := Guard(), p, start, end)
                self._writer.at_most(guard, INIT, start, first)
                self._writer.at_least(guard, INIT, end, last + 1)
                yield guard

    def _somewhere(self, p: Condition, first: int, last: int) -> Iterator[Guard]:
        """`p` holds in some state from the first to the last."""
        if last == self._goal:
            yield from self._finally(p)
        for start, end in self._stretches(p):
            if start < last and first <= min(end, last):
                self._writer.between(guard := Guard(), p, start, end)
                self._writer.at_most(guard, INIT, start, last)
                self._writer.at_least(guard, INIT, end, first + 1)
                yield guard

    def _within(self, p: Condition, time: int) -> Iterator[Guard]:
        for step in self._witnesses(p, INIT, time if time >= self._goal else time - 1):
            self._writer.after(guard := Guard(), p, step)
            self._writer.at_most(guard, INIT, step, time)
            yield guard

    def _at_most_once(self, p: Condition) -> Iterator[Guard]:
        writer, not_p = self._writer, negation(p)
        # Two stretches take two beginnings, and an end.
        if writer.threats(guard := Guard(), not_p).bit_count() + (self._where(p) & 1) < 2:
            yield guard
        if not writer.threats(guard := Guard(), p):
            yield guard
        yield from self._always(not_p)
        for start, end in self._stretches(p):
            writer.between(guard := Guard(), p, start, end)
            if start != INIT:
                writer.between(guard, not_p, INIT, start)
            if end != self._goal:
                writer.between(guard, not_p, end, self._goal)
            yield guard

    def _twice(self, p: Condition) -> Iterator[Guard]:
        for (start, end), (again, _) in pairwise(self._stretches(p)):
            guard = Guard()
            for condition, step in ((p, start), (negation(p), end), (p, again)):
                self._writer.after(guard, condition, step)
            self._writer.order(guard, start, end)
            self._writer.order(guard, end, again)
            yield guard

    def _preceded(self, p: Condition, q: Condition) -> Iterator[Guard]:
        writer, not_p = self._writer, negation(p)
        yield from self._always(not_p)
        _, end = self._stretches(not_p)[0]
        for step in self._witnesses(q, INIT, end - 1):
            writer.after(guard := Guard(), q, step)
            writer.between(guard, not_p, INIT, step)
            if writer.threats(guard, not_p) >> step & 1:
                writer.after(guard, not_p, step)
            yield guard

    def _not_preceded(self, p: Condition, q: Condition) -> Iterator[Guard]:
        if self._where(q) & 1:
            return
        _, end = self._stretches(negation(q))[0]
        for step in self._witnesses(p, INIT, end):
            self._writer.after(guard := Guard(), p, step)
            if step != INIT:
                self._writer.between(guard, negation(q), INIT, step)
            yield guard

    def _followed(self, p: Condition, q: Condition) -> Iterator[Guard]:
        yield from self._finally(q)
        yield from self._always(join(False, [negation(p), q]))
        for _, end in self._stretches(q):
            if end < self._goal and not self._where(p) >> end + 1:
                self._writer.before(guard := Guard(), q, end)
                self._writer.between(guard, negation(p), end, self._goal)
                yield guard

    def _followed_within(self, p: Condition, q: Condition, time: int) -> Iterator[Guard]:
        if time >= self._goal:
            yield from self._followed(p, q)
            return
        writer, guard, start = self._writer, Guard(), INIT
        content = join(False, [negation(p), q])
        for answer in (step for step, _ in self._stretches(q)):
            calls = (self._where(negation(content)) & (2 << answer + 1) - 1) >> start + 1
            if calls:
                call = start + next(members(calls))
                if call != INIT:
                    writer.between(guard, content, start, call)
                writer.after(guard, q, answer)
                writer.at_most(guard, call, answer, time)
                start = answer
        writer.between(guard, content, start, self._goal)
        yield guard

    def _not_followed(self, p: Condition, q: Condition, time: int) -> Iterator[Guard]:
        yield from self._finally(join(True, [p, negation(q)]))
        for start, end in self._stretches(negation(q)):
            last = end - 1 if end == self._goal else end - time - 1
            for step in self._witnesses(p, start, last) if start <= last else ():
                self._writer.after(guard := Guard(), p, step)
                self._writer.between(guard, negation(q), start, end)
                self._writer.order(guard, start, step)
                self._writer.at_least(guard, step, end, time + 1)
                yield guard
