"""Simulated annealing of a list (Kirkpatrick, Gelatt and Vecchi, 1983).

The temperature is steered so that a given share of the changes climb to a worse score. The kinds of
change that have been taken are tried more often. Lateness weighs more while the list is late.
"""

from pddl_po.core.containers import IntList, reals
from pddl_po.core.random_generator import RandomGenerator
from pddl_po.scheduling.methods.justification import Justifier
from pddl_po.scheduling.methods.neighbours import KINDS, Neighbours
from pddl_po.scheduling.methods.priorities import Priorities
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import LATENESS, MAKESPAN, NEVER, TARDINESS

_SAMPLES = 30  # changes, to find the typical one
_THOROUGH = 20  # one change in so many is decoded without a forecast
_LEVELS = 40  # of the temperature
_LEAST_SHARE = 0.3  # of the mean, for a kind of change that is never taken
_LATE_GROWTH = 1.6
_COOLING = 4.0  # the times by which the share that climbs falls
_FEEDBACK = 0.1  # how fast the temperature follows that share
_MOST_CREDIT = 3.0  # in temperatures, for one change that is taken
_FOCUS = 0.25


class Annealer:
    def __init__(self, shop: Shop, priorities: Priorities) -> None:
        self.decoder, self.timetable, self.meter = shop.decoder, shop.timetable, shop.meter
        self.neighbours = Neighbours(shop, priorities)
        self.justifier = Justifier(shop) if shop.is_project else None
        self.kinds = KINDS
        self.current = IntList()
        self.price, self.score = shop.own_price, 0.0
        shop.decoder.forecast.stretch = 3 * shop.resource_count // 2 + 4

    def run(self, order: IntList, seed: int, work: int, heat: float, thrift: float) -> None:
        """At first a share `heat` of the changes climb, and costs weigh `thrift` times more."""
        self.random = self.neighbours.random = RandomGenerator(seed)
        self.neighbours.stay = 0
        self.tried, self.taken = reals(self.kinds, 1e5), reals(self.kinds)
        self.share, self.total_share = reals(self.kinds, 1.0), float(self.kinds)
        self.decoder.cost_weight = thrift
        first, late_weight = self.meter.work, self.decoder.late_weight
        self.decoder.decode(order, NEVER)
        self.accept()
        self.sort_by_start()
        self.neighbours.focus = _FOCUS if self.time_matters() else 0.0
        self.temperature = self.typical_change(first + work // 20) / 4
        for level in range(1, _LEVELS + 1):
            self.anneal(heat * _COOLING ** (-level / _LEVELS), first + work * level // _LEVELS)
            weight = self.decoder.late_weight * _LATE_GROWTH ** (1 if self.is_late else -1)
            self.decoder.late_weight = min(max(weight, late_weight / 10), late_weight * 100)
            self.decoder.cost_weight = thrift ** max(1 - 2 * level / _LEVELS, 0)
            self.weigh_kinds()
            self.sort_by_start()

    def time_matters(self) -> bool:
        time = self.timetable.total(MAKESPAN) * self.decoder.activities.time_weight
        is_late = self.is_late or self.timetable.total(TARDINESS) > 0
        return is_late or 10 * time > abs(self.decoder.value())

    def accept(self) -> None:
        self.decoder.copy_order(self.current)
        self.decoder.note_best()
        self.is_late = self.timetable.total(LATENESS) > 0
        self.neighbours.note_critical_path()
        self.decoder.expect()

    def change(self) -> int:
        """Make a neighbour, and return its kind; or -1."""
        rest, kind = self.random.fraction() * self.total_share, 0
        while kind < self.kinds - 1 and rest > self.share[kind]:
            rest -= self.share[kind]
            kind += 1
        self.neighbours.order.assign(self.current)
        self.meter.spend(20 + self.current.size // 4)
        return kind if self.neighbours.change(kind) else -1

    def without_guidance(self, score: float) -> float:
        return score - self.decoder.guidance(self.timetable.size)

    def typical_change(self, stop: int) -> float:
        base, least = self.without_guidance(self.score), self.price / 100
        lateness = self.timetable.total(LATENESS)
        rises: list[float] = []
        while len(rises) < _SAMPLES and self.meter.work < stop:
            if self.change() >= 0:
                rise = self.without_guidance(self.decode(NEVER)) - base
                if (
                    least < rise < self.decoder.failure_weight / 2
                    and self.timetable.total(LATENESS) <= lateness
                ):
                    rises.append(rise)
        return sorted(rises)[len(rises) // 2] if rises else least

    def decode(self, limit: float) -> float:
        if self.justifier is None:
            if limit >= NEVER or self.random.below(_THOROUGH) == 0:
                return self.decoder.decode(self.neighbours.order, limit)
            return self.decoder.decode_change(self.neighbours.order, limit)
        score = self.decoder.decode(
            self.neighbours.order, limit + self.price
        )  # it may win that back
        if score < NEVER and score != self.score and self.justifier.justify():
            return self.decoder.decode(self.justifier.order, limit)
        return score

    def anneal(self, climbing: float, stop: int) -> None:
        while self.meter.work < stop:
            work = self.meter.work
            kind = self.change()
            if kind < 0:
                continue
            limit = self.score + self.temperature * self.random.exponential()
            score = self.decode(limit)
            climb = 0.0
            if score <= limit:
                climb = (score - self.score) / self.temperature
                self.taken[kind] += min(abs(climb), _MOST_CREDIT)
                self.score = score
                self.accept()
            self.tried[kind] += self.meter.work - work
            self.temperature *= 1 + _FEEDBACK * (climbing - min(max(climb, 0.0), 1.0))
            self.temperature = min(self.temperature, 10 * self.price)

    def weigh_kinds(self) -> None:
        mean = 1e-15
        for kind in range(self.kinds):
            mean += self.taken[kind] / self.tried[kind] / self.kinds
        self.total_share = 0.0
        for kind in range(self.kinds):
            self.share[kind] = _LEAST_SHARE + self.taken[kind] / self.tried[kind] / mean
            self.total_share += self.share[kind]

    def sort_by_start(self) -> None:
        """Then entries that are near in the list are near in time."""
        self.score = self.decoder.decode(self.current, NEVER)
        order = self.decoder.by_start()
        score = self.decoder.decode(order, NEVER)
        if score > self.score + 1e-9 * abs(score):
            score = self.decoder.decode(self.current, NEVER)
        self.score = score
        self.accept()
