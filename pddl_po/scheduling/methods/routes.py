"""The list of one lane as a route, and quick estimates of what it would cost to put a job into it.

The estimates know the links between places, the windows and one load. The decoder then checks.

place i of a route is before its entry i, or at its end. There the lane is `at` a value from the
time `free`, with the `level` of its load, of which `spare` can be taken for good. Entry i has the
`link_cost`, must start by `latest`, and is followed by `rest` ticks of work, its own included
"""

from pddl_po.core.containers import IntList, Reals, ints, reals
from pddl_po.core.random_generator import RandomGenerator
from pddl_po.scheduling.methods.lanes import Lanes
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import MAKESPAN, NEVER

AT, FREE, LEVEL, SPARE, LINK_COST, LATEST, REST = range(7)
FIELDS = 7
COST, TIME, DURATION = range(3)  # of a link, whose time is that before the step starts
LINK_FIELDS = 3
_MOST_PLACES = 4  # that are kept for one job
_BLINK = 100  # one place in so many is overlooked, for variety


class Route:
    """Its `score` is all but the weight of the makespan. `open_size` leaves out closing entries."""

    def __init__(self, lane: int, goals: list[int]) -> None:
        self.lane, self.goals = lane, IntList(goals)
        self.order, self.saved = IntList(), IntList()
        self.fields = Reals()
        self.is_saved = False
        self.open_size = 0
        self.score = self.end = self.estimated_end = 0.0

    def field(self, place: int, field: int) -> float:
        return self.fields.data[FIELDS * place + field]

    def at(self, place: int) -> int:
        return int(self.field(place, AT))

    def free_at(self, place: int) -> float:
        return self.field(place, FREE)


class Router:
    """The best places from `offer` are ranked in `estimate`, `option`, `head` and `tail`."""

    def __init__(self, shop: Shop, lanes: Lanes) -> None:
        self.decoder, self.modes, self.timetable = shop.decoder, shop.modes, shop.timetable
        self.activities, self.connectors = shop.activities, shop.modes.connectors
        self.options, self.lane_place, self.home = lanes.options, lanes.place, lanes.home
        self.earliest, self.latest = lanes.earliest, lanes.latest
        self.floor, self.rise = lanes.floor, lanes.rise
        self.load, self.full = lanes.load, lanes.level
        self.first_link, self.links = ints(self.modes.count, -1), Reals()
        self.known_links: dict[bytes, int] = {}
        self.estimate, self.option = reals(_MOST_PLACES), ints(_MOST_PLACES)
        self.rank_count = _MOST_PLACES
        self.head, self.tail = ints(_MOST_PLACES), ints(_MOST_PLACES)
        self.random = RandomGenerator(0)
        self.time_weight, self.overload = shop.activities.time_weight, 100 * shop.price
        self.end_weight = self.makespan = 0.0
        self.work, self.is_overloaded = 0, False

    def link(self, value: int, mode: int) -> int:
        """Return where the fields of a link start."""
        if self.first_link[mode] < 0:
            self.add_links(mode)
        source = value if self.modes.place.data[mode] >= 0 else 0
        return self.first_link[mode] + LINK_FIELDS * source

    def add_links(self, mode: int) -> None:
        """Vehicles that are alike share their links, which keeps those in the processor's cache."""
        place, first = self.modes.place.data[mode], self.links.size
        for source in range(self.activities.size[place] if place >= 0 else 1):
            self.modes.link(source, mode)
            self.links.push(self.modes.link_cost)
            self.links.push(self.modes.link_time)
            self.links.push(self.modes.link_duration)
        key = bytes(self.links.data[first : self.links.size])
        self.first_link[mode] = self.known_links.setdefault(key, first)
        if self.first_link[mode] != first:
            self.links.size = first

    def link_price(self, value: int, mode: int) -> float:
        link = self.link(value, mode)
        time = self.links.data[link + TIME] + self.links.data[link + DURATION]
        return self.links.data[link + COST] + self.time_weight * time

    def decode(self, route: Route, order: IntList) -> float:
        """Return the score that the route would have with this list."""
        self.decoder.goals = route.goals
        self.decoder.decode(order, NEVER)
        score = self.decoder.score_after(self.timetable.size)
        score += self.decoder.failure_weight * self.decoder.failures
        return score + self.end_weight * self.timetable.total(MAKESPAN)

    def refresh(self, route: Route) -> None:
        route.score = self.decode(route, route.order)
        route.end = self.timetable.total(MAKESPAN)
        self.decoder.copy_order(route.order)
        size = self.decoder.done.size
        route.open_size = size - (self.modes.is_closing[route.order.data[size - 1]] if size else 0)
        route.fields.pad(FIELDS * (route.order.size + 1), 0.0)
        self.work += 12 * route.order.size
        self.look_ahead(route)
        self.look_back(route)

    def look_ahead(self, route: Route) -> None:
        place = self.lane_place[route.lane]
        self.at = int(self.activities.initial[place]) if place >= 0 else 0
        self.time, self.level = 0.0, self.full[route.lane]
        for index in range(route.order.size + 1):
            first = FIELDS * index
            route.fields.data[first + AT], route.fields.data[first + FREE] = self.at, self.time
            route.fields.data[first + LEVEL] = self.level
            self.cost = 0.0
            if index < route.order.size:
                self.visit(route, route.order.data[index])
            else:
                self.go_home(route)
            route.fields.data[first + LINK_COST] = self.cost
        first = FIELDS * route.order.size
        route.fields.data[first + REST] = self.time - route.fields.data[first + FREE]
        route.estimated_end = self.time

    def look_back(self, route: Route) -> None:
        latest = spare = NEVER
        rest = route.field(route.order.size, REST)
        route.fields.data[FIELDS * route.order.size + SPARE] = spare
        for index in range(route.order.size - 1, -1, -1):
            mode, first = route.order.data[index], FIELDS * index
            link = self.link(route.at(index), mode)
            latest = min(latest - self.links.data[link + DURATION], self.latest[mode])
            rest += self.links.data[link + DURATION]
            spare = min(spare, route.fields.data[first + LEVEL] - self.floor[mode])
            spare = NEVER if self.is_refill(route, mode) else spare
            route.fields.data[first + LATEST], route.fields.data[first + REST] = latest, rest
            route.fields.data[first + SPARE] = spare
            latest -= self.links.data[link + TIME]
            rest += self.links.data[link + TIME]

    def is_refill(self, route: Route, mode: int) -> bool:
        if self.modes.owner[mode] >= 0 or self.load[route.lane] < 0:
            return False
        return self.activities.touch(self.modes.example(mode), self.load[route.lane]) >= 0

    def visit(self, route: Route, mode: int) -> bool:
        """Move `at`, `time`, `level` and `cost` on by one entry. Tell whether it is on time."""
        link = self.link(self.at, mode)
        start = max(self.time + self.links.data[link + TIME], self.earliest[mode])
        self.time = start + self.links.data[link + DURATION]
        self.cost += self.links.data[link + COST]
        if self.modes.place.data[mode] >= 0:
            self.at = self.modes.departure.data[mode]
        self.is_overloaded = self.is_overloaded or self.level < self.floor[mode]
        self.level = (
            self.full[route.lane] if self.is_refill(route, mode) else self.level + self.rise[mode]
        )
        self.work += 5
        return start <= self.latest[mode]

    def visit_all(self, route: Route, first: int, last: int) -> bool:
        for index in range(first, last):
            if not self.visit(route, self.options.items[index]):
                return False
        return True

    def go_home(self, route: Route) -> None:
        if self.home[route.lane] >= 0:
            way = self.connectors.way_to(self.home[route.lane]) + self.at
            self.cost += self.connectors.cost.data[way]
            self.time += self.connectors.time.data[way]

    def rejoin(self, route: Route, place: int) -> float:
        """Return the estimate if the route goes on from here as it did from a place; or NEVER."""
        cost, time = self.cost, self.time
        if place == route.order.size:
            self.go_home(route)
            added, end = self.cost, self.time
            self.cost, self.time = cost, time
        else:
            link = self.link(self.at, route.order.data[place])
            added, start = cost + self.links.data[link + COST], time + self.links.data[link + TIME]
            if start > route.field(place, LATEST):
                return NEVER
            end = start + route.field(place, REST)
        self.work += 5
        delay = max(end - route.estimated_end, 0.0)
        added += self.end_weight * delay - route.field(place, LINK_COST)
        return added + self.time_weight * max(route.end + delay - self.makespan, 0.0)

    def forget_places(self) -> None:
        for rank in range(_MOST_PLACES):
            self.estimate[rank] = NEVER / 2

    def offer(self, route: Route, option: int) -> None:
        """Try the first half of an option's modes at each place, and the rest at each later one."""
        first, last = self.options.start[option], self.options.start[option + 1]
        middle = (first + last + 1) >> 1
        for place in range(route.open_size + 1 if first < last else 0):
            self.time = route.field(place, FREE)
            if self.time > self.latest[self.options.items[first]]:
                break
            self.at, self.level = route.at(place), route.field(place, LEVEL)
            self.cost, self.is_overloaded = 0.0, False
            if (
                self.visit_all(route, first, middle)
                and self.rejoin(route, place) < self.estimate[_MOST_PLACES - 1]
            ):
                self.offer_tails(route, option, place)
            if route.lane == 0:
                break

    def offer_tails(self, route: Route, option: int, head: int) -> None:
        last = self.options.start[option + 1]
        middle = (self.options.start[option] + last + 1) >> 1
        for tail in range(head, route.open_size + 1):
            at, time, level, cost = self.at, self.time, self.level, self.cost
            was_overloaded = self.is_overloaded
            if self.visit_all(route, middle, last):
                taken = route.field(tail, LEVEL) - self.level
                is_overloaded = self.is_overloaded or taken > route.field(tail, SPARE)
                estimate = self.rejoin(route, tail) + (self.overload if is_overloaded else 0.0)
                self.keep(estimate, option, head, tail)
            self.at, self.time, self.level, self.cost = at, time, level, cost
            self.is_overloaded = was_overloaded
            if (
                middle == last
                or tail == route.open_size
                or not self.visit(route, route.order.data[tail])
            ):
                break
            if self.is_overloaded or self.time > self.latest[self.options.items[middle]]:
                break
            self.cost -= route.field(tail, LINK_COST)

    def keep(self, estimate: float, option: int, head: int, tail: int) -> None:
        rank = _MOST_PLACES - 1
        if estimate >= self.estimate[rank] or self.random.below(_BLINK) == 0:
            return
        while rank and estimate < self.estimate[rank - 1]:
            self.estimate[rank], self.option[rank] = self.estimate[rank - 1], self.option[rank - 1]
            self.head[rank], self.tail[rank] = self.head[rank - 1], self.tail[rank - 1]
            rank -= 1
        self.estimate[rank], self.option[rank] = estimate, option
        self.head[rank], self.tail[rank] = head, tail

    def put(self, order: IntList, rank: int) -> None:
        """Insert an option at the places of a rank."""
        first = self.options.start[self.option[rank]]
        last = self.options.start[self.option[rank] + 1]
        middle = (first + last + 1) >> 1
        for index in range(last - 1, first - 1, -1):
            order.insert(
                self.head[rank] if index < middle else self.tail[rank], self.options.items[index]
            )
