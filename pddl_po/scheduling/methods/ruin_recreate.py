"""Ruin and recreate by string removals (Christiaens and Vanden Berghe, 2020).

Each round takes strings of entries out of some routes that pass near each other, and puts their
jobs back, each at its cheapest place. Simulated annealing decides whether that stays.

job j is in the lane lane[j], or is `absent`, which weighs as a failure unless it is optional
      or has the waivers way_out[j], which then cost waiver_price[j]
"""

from array import array

from pddl_po.core.containers import IntList, Rows, ints, reals
from pddl_po.core.random_generator import RandomGenerator
from pddl_po.scheduling.methods.lanes import Lanes
from pddl_po.scheduling.methods.routes import Route, Router
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import LATENESS, MAKESPAN, NEVER

_LONGEST_STRING, _MOST_REMOVED = 10, 18  # in entries
_MOST_ABSENT = 15  # that are tried again in one round
_END_WEIGHT = 0.5  # of the routes' mean end, beside the makespan
_LEVELS, _COOLING = 100, 20.0  # of the temperature
_RANDOM, _DUE, _FAR, _HEAVY, _NEAR = range(5)  # the orders in which jobs are put back
_ORDERS = 5 * [_RANDOM] + 2 * [_DUE, _FAR, _HEAVY] + [_NEAR]


class RuinAndRecreate:
    def __init__(self, shop: Shop, lanes: Lanes) -> None:
        self.router = Router(shop, lanes)
        self.decoder, self.modes, self.meter = shop.decoder, shop.modes, shop.meter
        self.options, self.option_lane = lanes.options, lanes.option_lane
        self.first_option, self.lane_of = lanes.first_option, lanes.lane_of
        self.routes = [Route(lane, goals) for lane, goals in enumerate(lanes.goals)]
        self.lane_count, self.job_count = lanes.count, len(shop.jobs)
        self.is_optional = array("i", [job.is_optional for job in shop.jobs])
        self.way_out, self.waiver_price = Rows(), reals(self.job_count, NEVER)
        for job in range(self.job_count):
            self.way_out.append(waivers := shop.waivers_of(job))
            if waivers:
                self.waiver_price[job] = sum(
                    shop.activities.cost[shop.modes.example(m)] for m in waivers
                )
        self.lane, self.key = ints(self.job_count), reals(self.job_count)
        self.mode_in = ints(self.job_count * self.lane_count, -1)  # a job's first mode in a lane
        for job in range(self.job_count):
            for option in range(self.first_option.data[job], self.first_option.data[job + 1]):
                if self.options.length(option):
                    index = job * self.lane_count + self.option_lane.data[option]
                    self.mode_in[index] = self.options.items[self.options.start[option]]
        self.absent, self.old_absent, self.removed = IntList(), IntList(), IntList()
        self.touched, self.trial = IntList(), IntList()
        self.time_weight = shop.activities.time_weight
        self.router.end_weight = _END_WEIGHT * self.time_weight / (self.lane_count - 1)
        self.all_goals = shop.activities.model.goal
        self.twin, self.offered = self.find_twins(lanes), ints(self.lane_count)

    def find_twins(self, lanes: Lanes) -> "array[int]":
        """Return for each lane the first that seems to be the same for every job."""
        first: dict[object, int] = {}
        twin = ints(self.lane_count)
        for lane in range(1, self.lane_count):
            place, links = lanes.place[lane], []
            for job in range(self.job_count):
                if (mode := self.mode_in[job * self.lane_count + lane]) >= 0:
                    self.router.link(0, mode)
                    window = lanes.earliest[mode], lanes.latest[mode]
                    links.append((job, self.router.first_link[mode], window))
            start = self.modes.activities.initial[place] if place >= 0 else -1
            home = self.modes.activities.wanted[lanes.home[lane]] if lanes.home[lane] >= 0 else -1
            twin[lane] = first.setdefault((start, home, lanes.level[lane], *links), lane)
        return twin

    def route(self, lane: int) -> Route:
        return self.routes[lane]

    def run(self, order: IntList, seed: int, work: int, heat: float) -> None:
        """Jobs that the list lacks are put in first. The best whole list is left to the decoder.

        The first temperature is `heat` times the price of a typical link.
        """
        self.random = self.router.random = RandomGenerator(seed)
        try:
            self.load(order)
            self.recreate(_DUE if seed % 2 == 0 else _FAR)
            self.commit()
            self.score = self.least = self.total()
            self.decode_all()
            first, temperature = self.meter.work, heat * self.mean_price()
            for level in range(1, _LEVELS + 1):
                while self.meter.work < first + work * level // _LEVELS:
                    self.take_round(temperature * _COOLING ** (-level / _LEVELS))
        finally:
            self.decoder.goals = self.all_goals

    def load(self, order: IntList) -> None:
        """A job that is late, waived, or in several lanes, is left out."""
        for job in range(self.job_count):
            self.lane[job] = -1
        split = set()
        for index in range(order.size):
            job, lane = self.modes.owner[order.data[index]], self.lane_for(order.data[index])
            if job >= 0 and not self.way_out.contains(job, order.data[index]):
                if lane < 0 or (lane > 0 and self.lane[job] > 0 and lane != self.lane[job]):
                    split.add(job)
                self.lane[job] = max(self.lane[job], lane)
        for job in split:
            self.lane[job] = -1
        for lane in range(self.lane_count):
            self.route(lane).order.size = 0
        for index in range(order.size):
            job = self.modes.owner[order.data[index]]
            lane = self.lane[job] if job >= 0 else self.lane_for(order.data[index])
            if lane >= 0:
                self.route(lane).order.push(order.data[index])
        self.absent.size = 0
        self.removed = IntList([job for job in range(self.job_count) if self.lane[job] < 0])
        for lane in range(self.lane_count):
            route = self.route(lane)
            self.router.refresh(route)
            if not self.decoder.is_valid():
                self.remove_string(route, 0, route.order.size)

    def lane_for(self, mode: int) -> int:
        resource = self.modes.resource.data[mode]
        return self.lane_of[resource] if 0 <= resource < self.modes.activities.variable_count else 0

    def mean_price(self) -> float:
        price, count = 0.0, 0
        for lane in range(1, self.lane_count):
            route = self.route(lane)
            for index in range(route.order.size):
                price += abs(self.router.link_price(route.at(index), route.order.data[index]))
                count += 1
        return price / count if count else 1.0

    def makespan(self) -> float:
        makespan = 0.0
        for lane in range(self.lane_count):
            makespan = max(makespan, self.route(lane).end)
        return makespan

    def total(self) -> float:
        total = self.time_weight * self.makespan()
        for lane in range(self.lane_count):
            total += self.route(lane).score
        for index in range(self.absent.size):
            job = self.absent.data[index]
            if self.way_out.length(job):
                total += self.waiver_price[job]
            elif not self.is_optional[job]:
                total += self.decoder.failure_weight
        return total

    def decode_all(self) -> None:
        """The routes are merged in the order of time, in case their connectors share something."""
        entries = []
        for lane in range(self.lane_count):
            route = self.route(lane)
            for index in range(route.order.size):
                entries.append((route.free_at(index), lane, index, route.order.data[index]))
        self.router.work += 100 * len(entries)
        self.decoder.goals = self.all_goals
        order = [mode for _, _, _, mode in sorted(entries)]
        for job in self.absent.to_list():
            if not self.is_optional[job]:
                order += self.way_out.row(job) or self.options.row(self.first_option.at(job))
        self.decoder.decode(IntList(order), NEVER)
        self.decoder.note_best()

    def take_round(self, temperature: float) -> None:
        self.old_absent.assign(self.absent)
        self.ruin()
        self.recreate(_ORDERS[self.random.below(len(_ORDERS))])
        score = self.total()
        if score < self.score + temperature * self.random.exponential():
            self.score = score
            self.commit()
            if score < self.least - 1e-9 * abs(score):
                self.least = score
                self.decode_all()
        else:
            self.roll_back()
        self.meter.spend(self.router.work + 200 + 8 * self.lane_count)
        self.router.work = 0

    def touch(self, route: Route) -> None:
        if not route.is_saved:
            route.is_saved = True
            route.saved.assign(route.order)
            self.touched.push(route.lane)

    def commit(self) -> None:
        while self.touched.size:
            self.route(self.touched.pop()).is_saved = False

    def roll_back(self) -> None:
        self.absent.assign(self.old_absent)
        for index in range(self.absent.size):
            self.lane[self.absent.data[index]] = -1
        for index in range(self.touched.size):
            route = self.route(self.touched.data[index])
            route.order.assign(route.saved)
            self.router.refresh(route)
            for place in range(route.order.size):
                if self.modes.owner[route.order.data[place]] >= 0:
                    self.lane[self.modes.owner[route.order.data[place]]] = route.lane
        self.commit()

    def ruin(self) -> None:
        self.removed.size = 0
        seed = self.random.below(self.job_count)
        if self.absent.size and self.random.below(3) == 0:
            seed = self.absent.data[self.random.below(self.absent.size)]
        elif self.random.below(4) == 0:
            seed = self.job_of_last_route(seed)
        self.measure_from(seed)
        most = 2 + self.random.below(_MOST_REMOVED - 1)
        entries = 0
        for _ in range(most):
            job = self.nearest_job()
            if job < 0 or entries >= most:
                break
            route = self.route(self.lane[job])
            length = 1 + self.random.below(min(route.order.size, _LONGEST_STRING))
            first = self.place_of(route, job) - self.random.below(length)
            first = max(min(first, route.order.size - length), 0)
            entries += length
            self.spare_neighbours(route, first, first + length)
            self.remove_string(route, first, first + length)
        for _ in range(min(self.absent.size, _MOST_ABSENT)):
            self.removed.push(self.absent.delete(self.nearest_absent()))

    def job_of_last_route(self, otherwise: int) -> int:
        makespan = self.makespan()
        if 10 * self.time_weight * makespan <= abs(self.score):
            return otherwise
        for lane in range(self.lane_count):
            route = self.route(lane)
            if route.end == makespan and route.order.size:
                job = self.modes.owner[route.order.data[self.random.below(route.order.size)]]
                return job if job >= 0 else otherwise
        return otherwise

    def measure_from(self, seed: int) -> None:
        """Give each job a `key`: the price of going there from the seed, with some noise."""
        lane = self.option_lane.data[self.first_option.data[seed + 1] - 1]
        lane = self.lane[seed] if self.lane[seed] > 0 else max(lane, 1)
        mode = self.mode_in[seed * self.lane_count + lane]
        value = self.modes.departure.data[mode] if mode >= 0 else -1
        for job in range(self.job_count):
            mode = self.mode_in[job * self.lane_count + lane]
            self.key[job] = self.random.fraction()
            if value >= 0 and mode >= 0:
                noise = 1 + self.key[job] / 2
                self.key[job] = noise * (self.distance(value, mode) + self.time_weight)
            else:
                self.key[job] *= NEVER / 4
        self.key[seed] = -NEVER
        self.router.work += 6 * self.job_count

    def distance(self, value: int, mode: int) -> float:
        """What a step costs or gains in any case is left out."""
        own = self.router.link_price(max(self.modes.departure.data[mode], 0), mode)
        return abs(self.router.link_price(value, mode) - (own if own < NEVER / 4 else 0.0))

    def nearest_job(self) -> int:
        nearest, least = -1, NEVER
        for job in range(self.job_count):
            if self.key[job] < least and self.lane[job] >= 0:
                nearest, least = job, self.key[job]
        self.router.work += self.job_count
        return nearest

    def nearest_absent(self) -> int:
        nearest = 0
        for index in range(self.absent.size):
            if self.key[self.absent.data[index]] < self.key[self.absent.data[nearest]]:
                nearest = index
        self.router.work += self.absent.size
        return nearest

    def spare_neighbours(self, route: Route, first: int, last: int) -> None:
        """The next string is to come from another route, or from another part of a long one."""
        for place in range(max(first - 3, 0), min(last + 3, route.order.size)):
            if self.modes.owner[route.order.data[place]] >= 0:
                self.key[self.modes.owner[route.order.data[place]]] = NEVER

    def place_of(self, route: Route, job: int) -> int:
        found = count = 0
        for place in range(route.order.size):
            if self.modes.owner[route.order.data[place]] == job:
                count += 1
                found = place if self.random.below(count) == 0 else found
        return found

    def remove_string(self, route: Route, first: int, last: int) -> None:
        self.touch(route)
        for place in range(first, last):
            job = self.modes.owner[route.order.data[place]]
            if job >= 0 and self.lane[job] >= 0:
                self.lane[job] = -1
                self.removed.push(job)
        size, drops_refills = 0, self.random.below(2)
        for place in range(route.order.size):
            job = self.modes.owner[route.order.data[place]]
            if self.lane[job] >= 0 if job >= 0 else not (drops_refills and first <= place < last):
                route.order.data[size] = route.order.data[place]
                size += 1
        route.order.size = size
        self.router.refresh(route)

    def recreate(self, rule: int) -> None:
        for index in range(self.removed.size):
            self.key[self.removed.data[index]] = self.sort_key(self.removed.data[index], rule)
        while self.removed.size:
            first = 0
            for index in range(self.removed.size):
                if self.key[self.removed.data[index]] < self.key[self.removed.data[first]]:
                    first = index
            self.router.work += self.removed.size
            self.insert(self.removed.delete(first))
            self.meter.spend(self.router.work)
            self.router.work = 0

    def sort_key(self, job: int, rule: int) -> float:
        option = self.first_option.data[job + 1] - 1
        for other in range(self.first_option.data[job], option):
            if self.option_lane.data[other] and self.options.length(other):
                option = other
                break
        mode = self.options.items[self.options.start[option]]
        noise = 1 + self.random.fraction() / 10
        if self.modes.is_closing[mode]:
            return -NEVER
        if rule == _DUE and self.router.latest[mode] < NEVER:
            return self.router.latest[mode] * noise
        if rule == _HEAVY and self.router.rise[mode] != 0:
            return self.router.rise[mode] * noise
        if rule in (_FAR, _NEAR):
            value = self.route(self.option_lane.data[option]).at(0)
            return self.router.link_price(value, mode) * (noise if rule == _NEAR else -noise)
        return noise

    def insert(self, job: int) -> None:
        """The places are decoded in the order of their estimates, until none can be better."""
        router = self.router
        router.makespan = self.makespan()
        router.forget_places()
        for lane in range(self.lane_count):
            self.offered[lane] = -1
        first = self.first_option.data[job]
        count = self.first_option.data[job + 1] - first
        shift = self.random.below(count)
        for index in range(count):
            option = first + (index + shift) % count
            route = self.route(self.option_lane.data[option])
            if not route.order.size:  # one of several empty twins is enough
                if self.offered[self.twin[route.lane]] not in (-1, route.lane):
                    continue
                self.offered[self.twin[route.lane]] = route.lane
            router.offer(route, option)
        best, least = -1, 0.0 if self.is_optional[job] else self.decoder.failure_weight / 2
        least = self.waiver_price[job] if self.way_out.length(job) else least
        for rank in range(router.rank_count):
            estimate = router.estimate[rank]
            if estimate >= NEVER / 2 or (best >= 0 and estimate >= least - abs(least) / 100):
                break
            route = self.route(self.option_lane.data[router.option[rank]])
            self.trial.assign(route.order)
            router.put(self.trial, rank)
            added = router.decode(route, self.trial) - route.score
            added += self.time_weight * max(router.timetable.total(MAKESPAN) - router.makespan, 0.0)
            if added < least and router.timetable.total(LATENESS) == 0:
                best, least = rank, added
        if best < 0:
            self.absent.push(job)
            return
        route = self.route(self.option_lane.data[router.option[best]])
        self.touch(route)
        router.put(route.order, best)
        router.refresh(route)
        self.lane[job] = route.lane
