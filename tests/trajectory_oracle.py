"""The ten operators of PDDL 3, straight from their definition. They owe nothing to pddl_po."""

from functools import cache
from itertools import product
from math import ceil, inf

from tests.numeric_oracle import holds


def is_met(condition, atoms, values, sign=True):
    """In a constraint or a preference, a comparison that lacks a value fails, negated or not."""
    match condition:
        case ("not", part):
            return is_met(part, atoms, values, not sign)
        case ("imply", premise, conclusion):
            return is_met(("or", ("not", premise), conclusion), atoms, values, sign)
        case ("and" | "or" as head, *parts):
            join = all if (head == "and") == sign else any
            return join(is_met(part, atoms, values, sign) for part in parts)
    return holds(condition, atoms, values) == sign


def keeps(operator, times, trajectory):
    """Judge a trajectory: for each state, its time and the truth of the one or two conditions."""
    begins = [time for time, _ in trajectory]
    ends, states = [*begins[1:], inf], range(len(trajectory))
    p, q = ([truths[n] for _, truths in trajectory] for n in (0, -1))
    match operator, *times:
        case ["at end"]:
            return p[-1]
        case ["always"]:
            return all(p)
        case ["sometime"]:
            return any(p)
        case ["within", t]:
            return any(p[i] and begins[i] <= t for i in states)
        case ["at-most-once"]:
            return sum(p[i] and (i == 0 or not p[i - 1]) for i in states) <= 1
        case ["sometime-after"]:
            return all(any(q[i:]) for i in states if p[i])
        case ["sometime-before"]:
            return all(any(q[:i]) for i in states if p[i])
        case ["always-within", t]:
            return all(
                any(q[j] and begins[j] <= begins[i] + t for j in states[i:]) for i in states if p[i]
            )
        case ["hold-during", a, b]:
            return all(
                p[i] for i in states if a <= begins[i] < b or begins[i] < a < min(ends[i], b)
            )
        case ["hold-after", t]:
            return all(p[i] for i in states if ends[i] > t)
    raise ValueError(operator)


class Past:
    """What a constraint has seen, a tick at a time.

    So that the search ends, two pasts count as one if `keeps` judges them alike after each probe:
    a wait and then one or two states. No operator can remember more than those bring out.
    """

    def __init__(self, operator, times, seen, known):
        self.operator, self.times, self.seen, self.known = operator, times, seen, known
        self.is_kept, self.following = keeps(operator, times, seen), {}

    @staticmethod
    @cache
    def first(operator, times, truths):
        return Past(operator, times, ((0, truths),), {})

    def then(self, truths, ticks=1):
        if (truths, ticks) not in self.following:
            now = self.seen[-1][0] + ticks
            seen = (*self.seen, (now, truths))
            longest = ceil(max(self.times, default=0)) + 1
            states = list(product((False, True), repeat=len(truths)))
            probes = [()] + [
                ((now + wait, a), (now + wait + 1, b))
                for wait, a, b in product(range(1, longest + 1), states, states)
            ]
            verdicts = tuple(keeps(self.operator, self.times, seen + probe) for probe in probes)
            past = Past(self.operator, self.times, seen, self.known)
            self.following[truths, ticks] = self.known.setdefault((truths, verdicts), past)
        return self.following[truths, ticks]
