"""Random operations problems, each with what is known of its best plan without a planner."""

from itertools import accumulate, pairwise, permutations, product
from math import dist
from random import Random

from tests.scheduling.habits import durative, end, instant, start

_LOCK = start("(free)", "(todo ?j)"), start("(not (free))", "(not (todo ?j))")
_DOMAIN = """(define (domain d)
(:predicates (free) (todo ?j) (done ?j) (on-time ?j) (released ?j) (at ?p) (idle ?m)
 (runs-on ?j ?m) (next ?j ?k))
(:functions (length ?j) (due ?j) (prize ?j) (way ?p ?q) (now) (crew) (charge) (total-cost)) {})"""


def texts(actions, objects, initial, goals, metric="minimize (total-cost)"):
    problem = f"""(define (problem p) (:domain d) (:objects {" ".join(objects)})
      (:init (= (total-cost) 0) {" ".join(initial)}) (:goal (and {" ".join(goals)}))"""
    return _DOMAIN.format(actions), problem + (f" (:metric {metric}))" if metric else ")")


def work(needs="", effects="", name="work"):
    effects = _LOCK[1] + end("(free)", "(done ?j)") + effects
    return durative(name, "?j", "(= ?duration (length ?j))", _LOCK[0] + needs, effects)


def lengths_of(count, random):
    return {f"j{number}": random.randint(1, 9) for number in range(count)}


def on_one_machine(actions, lengths, more, goal="(done {})", **metric):
    initial = [f"(todo {job}) (= (length {job}) {length})" for job, length in lengths.items()]
    return texts(actions, lengths, ["(free)", *initial, *more], map(goal.format, lengths), **metric)


class LateJobs:
    """Each job that is late costs 1, and about a third must be."""

    _FINE = "(increase (total-cost) 1)"
    HABITS = (
        work("", f"(when (at end (not (on-time ?j))) {end(_FINE)})"),
        work(end("(on-time ?j)")) + work("", end(_FINE), "work-late"),
    )

    def __init__(self, count, seed):
        random = Random(seed)
        self.lengths = lengths_of(count, random)
        self.due = {job: random.randint(9, 3 * count) + 0.5 for job in self.lengths}

    def texts(self, actions):
        dates = (f"(on-time {j}) (at {time} (not (on-time {j})))" for j, time in self.due.items())
        return on_one_machine(actions, self.lengths, dates)

    def fewest(self):
        """By dynamic programming over the time that the jobs on time take."""
        most = {0: 0}
        for job in sorted(self.due, key=self.due.get):
            for time, count in list(most.items()):
                if (finish := time + self.lengths[job]) <= self.due[job]:
                    most[finish] = max(most.get(finish, 0), count + 1)
        return len(self.due) - max(most.values())


def _ends_in_some_order(lengths, random):
    order = random.sample(sorted(lengths), len(lengths))
    return dict(zip(order, accumulate(map(lengths.get, order)), strict=True))


def own_clock(count, **metric):
    """Due dates on a plain number, which only one order of the jobs meets."""
    lengths = lengths_of(count, random := Random(0))
    dates = (f"(= (due {j}) {t})" for j, t in _ends_in_some_order(lengths, random).items())
    needs = "(todo ?j) (<= (+ (now) (length ?j)) (due ?j))"
    effects = "(not (todo ?j)) (done ?j) (increase (now) (length ?j))"
    action = instant("work", "?j", needs, effects)
    return on_one_machine(action, lengths, ["(= (now) 0)", *dates], **metric)


def tight_windows(count, seed):
    """The windows lie at random around a schedule that is never idle."""
    lengths, windows = lengths_of(count, random := Random(seed)), []
    for job, finish in _ends_in_some_order(lengths, random).items():
        release = max(finish - lengths[job] - random.randint(0, 25), 0.001)
        due = finish + random.randint(0, 12) + 0.5
        windows.append(f"(at {release} (released {job})) (at {due} (not (released {job})))")
    action = work("(over all (released ?j))")
    return on_one_machine(action, lengths, windows, metric="minimize (total-time)")


def crew(count, workers):
    """Every job takes 10, and one worker."""
    loan = start("(decrease (crew) 1)") + end("(increase (crew) 1)", "(done ?j)")
    action = durative("work", "?j", "(= ?duration 10)", start("(>= (crew) 1)"), loan)
    jobs = [f"j{number}" for number in range(count)]
    goals = map("(done {})".format, jobs)
    return texts(action, jobs, [f"(= (crew) {workers})"], goals, "minimize (total-time)")


class JobShop:
    """Three jobs, each with a step on each of three machines."""

    _ACTION = durative(
        "work",
        "?j ?m",
        "(= ?duration (length ?j))",
        start("(runs-on ?j ?m)", "(idle ?m)", "(todo ?j)")
        + start("(forall (?i) (imply (next ?i ?j) (done ?i)))"),
        start("(not (idle ?m))", "(not (todo ?j))") + end("(idle ?m)", "(done ?j)"),
    )

    def __init__(self, seed):
        random = Random(seed)
        self.jobs = [[(m, random.randint(1, 20)) for m in random.sample("xyz", 3)] for _ in "abc"]

    def texts(self):
        names, initial = [], [f"(idle {machine})" for machine in "xyz"]
        for job, place in product(range(3), repeat=2):
            (machine, length), name = self.jobs[job][place], f"j{job}-{place}"
            initial += [f"(todo {name}) (runs-on {name} {machine}) (= (length {name}) {length})"]
            initial += [f"(next {names[-1]} {name})"] if place else []
            names.append(name)
        goals = map("(done {})".format, names)
        return texts(self._ACTION, [*names, *"xyz"], initial, goals, "minimize (total-time)")

    def shortest(self):
        return min(map(self._makespan, set(permutations(3 * [0, 1, 2]))))

    def _makespan(self, turns):
        steps, free = list(map(iter, self.jobs)), {}
        for job in turns:
            machine, length = next(steps[job])
            free[job] = free[machine] = max(free.get(job, 0), free.get(machine, 0)) + length
        return max(free.values())


class Tour:
    """A round trip without time. With prizes, no goal asks for any place."""

    _ACTIONS = instant(
        "go", "?p ?q", "(at ?p)", "(not (at ?p)) (at ?q) (increase (total-cost) (way ?p ?q))"
    ) + instant(
        "visit",
        "?p",
        "(at ?p) (todo ?p)",
        "(not (todo ?p)) (done ?p) (decrease (total-cost) (prize ?p))",
    )

    def __init__(self, count, seed, prize=0):
        random = Random(seed)
        points = {f"p{n}": (random.randint(0, 99), random.randint(0, 99)) for n in range(count)}
        pairs = permutations(points, 2)
        self.way = {(a, b): int(dist(points[a], points[b])) + 1 for a, b in pairs}
        self.places, self.prize = list(points), prize

    def texts(self):
        initial = [f"(= (way {a} {b}) {length})" for (a, b), length in self.way.items()]
        initial += [f"(todo {place}) (= (prize {place}) {self.prize})" for place in self.places[1:]]
        goals = [] if self.prize else [f"(done {place})" for place in self.places[1:]]
        return texts(self._ACTIONS, self.places, ["(at p0)", *initial], ["(at p0)", *goals])

    def cost(self, stops):
        legs = pairwise(("p0", *stops, "p0")) if stops else ()
        return sum(map(self.way.get, legs)) - self.prize * len(stops)

    def cheapest(self):
        others = self.places[1:]
        sizes = range(len(others) + 1) if self.prize else [len(others)]
        return min(self.cost(stops) for size in sizes for stops in permutations(others, size))

    def nearest_neighbour(self):
        stops, left = ["p0"], set(self.places[1:])
        while left:
            stops.append(min(left, key=lambda place: (self.way[stops[-1], place], place)))
            left.remove(stops[-1])
        return self.cost(stops[1:])
