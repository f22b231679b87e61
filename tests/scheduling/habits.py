"""One small job shop and one small routing problem, each written in many ways, with brute force."""

from itertools import accumulate, pairwise, permutations, product
from random import Random
from typing import NamedTuple


def start(*parts):
    return " ".join(f"(at start {part})" for part in parts if part)


def end(*parts):
    return " ".join(f"(at end {part})" for part in parts if part)


def durative(name, parameters, duration, condition, effect):
    return (
        f"(:durative-action {name} :parameters ({parameters}) :duration {duration}\n"
        f" :condition (and {condition})\n :effect (and {effect}))\n"
    )


def instant(name, parameters, condition, effect):
    return (
        f"(:action {name} :parameters ({parameters})\n"
        f" :precondition (and {condition})\n :effect (and {effect}))\n"
    )


class Habit(NamedTuple):
    """What one way to write something adds to a step, and to the initial state for each object."""

    condition: str = ""
    effect: str = ""
    initial: str = ""


def lock(test, taking, giving, initial=""):
    return Habit(start(test), start(taking) + end(giving), initial)


_HELD = "(increase (held ?m) 1)", "(decrease (held ?m) 1)", "(= (held {}) 0)"
_RUNNING = "(running ?o ?m)", "(not (running ?o ?m))"
LOCKS = {
    "free": lock("(free ?m)", "(not (free ?m))", "(free ?m)", "(free {})"),
    "not busy": lock("(not (busy ?m))", "(busy ?m)", "(not (busy ?m))"),
    "free and busy": Habit(
        start("(free ?m)") + "(over all (busy ?m))",
        start("(not (free ?m))", "(busy ?m)") + end("(free ?m)", "(not (busy ?m))"),
        "(free {})",
    ),
    "assigned": lock("(= (held ?m) 0)", "(assign (held ?m) 1)", "(assign (held ?m) 0)", _HELD[2]),
    "assigned down": lock(
        "(> (held ?m) 0)", "(assign (held ?m) 0)", "(assign (held ?m) 1)", "(= (held {}) 1)"
    ),
    "counted up": lock("(< (held ?m) 1)", *_HELD),
    "counted from zero": lock("(= (held ?m) 0)", *_HELD),
    "counted, negated": lock("(not (>= (held ?m) 1))", *_HELD),
    "counted down": lock("(>= (held ?m) 1)", _HELD[1], _HELD[0], "(= (held {}) 1)"),
    "counted over all": Habit(
        "(over all (<= (held ?m) 1))", start(_HELD[0]) + end(_HELD[1]), _HELD[2]
    ),
    "counted by assignment": lock(
        "(< (held ?m) 1)",
        "(assign (held ?m) (+ 1 (held ?m)))",
        "(assign (held ?m) (- (held ?m) 1))",
        _HELD[2],
    ),
    "none running": lock("(forall (?x - op) (not (running ?x ?m)))", *_RUNNING),
    "none exists": lock("(not (exists (?x - op) (running ?x ?m)))", *_RUNNING),
    "derived": lock("(idle ?m)", *_RUNNING),
    "status": Habit(
        start("(status ?m off)"),
        start("(not (status ?m off))", "(status ?m on)")
        + end("(not (status ?m on))", "(status ?m off)"),
        "(status {} off)",
    ),
}
_ONCE = start("(not (done ?o))")
_TODO = start("(todo ?o)"), start("(not (todo ?o))")
# ?p is the operation before ?o, and ?n the one after it. Each job begins and ends with a dummy.
ORDERS = {
    "predecessor": Habit(_TODO[0] + start("(next ?p ?o)", "(done ?p)"), _TODO[1]),
    "predecessor over all": Habit(
        _ONCE + "(over all (next ?p ?o)) (over all (done ?p))",
    ),
    "all predecessors": Habit(_ONCE + start("(forall (?x - op) (imply (next ?x ?o) (done ?x)))")),
    "some predecessor": Habit(_ONCE + start("(exists (?x - op) (and (next ?x ?o) (done ?x)))")),
    "token": Habit(
        start("(ready ?o)", "(next ?o ?n)"), start("(not (ready ?o))") + end("(ready ?n)")
    ),
    "conditional token": Habit(
        start("(ready ?o)"),
        start("(not (ready ?o))") + end("(forall (?x - op) (when (next ?o ?x) (ready ?x)))"),
    ),
    "counter": Habit(
        _ONCE + start("(of ?o ?j)", "(= (progress ?j) (rank ?o))"),
        end("(increase (progress ?j) 1)"),
    ),
    "countdown": Habit(
        _TODO[0] + start("(<= (missing ?o) 0)"),
        _TODO[1] + end("(forall (?x - op) (when (next ?o ?x) (decrease (missing ?x) 1)))"),
    ),
}
_SHOP = """(define (domain shop) (:types op machine job state) (:constants on off - state)
(:predicates (free ?m - machine) (busy ?m - machine) (idle ?m - machine) (todo ?o - op)
 (running ?o - op ?m - machine) (status ?m - machine ?s - state) (done ?o - op) (ready ?o - op)
 (next ?p ?o - op) (needs ?o - op ?m - machine) (of ?o - op ?j - job) (real ?o - op) (shipped)
 (loaded ?o - op ?m - machine) (worked ?o - op) (is-op ?o) (is-machine ?m) (finished ?j - job))
(:functions (length ?o - op) (held ?m - machine) (progress ?j - job) (rank ?o - op)
 (missing ?o - op) (count))
(:derived (idle ?m - machine) (not (exists (?o - op) (running ?o ?m))))
(:derived (finished ?j - job) (forall (?o - op) (imply (of ?o ?j) (done ?o))))
{})"""
SHOP_FORMS = (
    "goal as forall", "last goals only", "derived goals", "counted goal", "final step",
    "unary predicates", "duration as bounds", "start and end apart", "no metric",
)  # fmt: skip


class JobShop:
    """Each job visits each machine once. `jobs` holds the machine and the length of each visit."""

    def __init__(self, jobs, machines, seed):
        random, self.machines = Random(seed), range(machines)
        self.jobs = [
            [(machine, random.randint(1, 9)) for machine in random.sample(self.machines, machines)]
            for _ in range(jobs)
        ]

    def optimum(self):
        orders = list(permutations(range(len(self.jobs))))
        return min(map(self.makespan, product(orders, repeat=len(self.machines))))

    def makespan(self, orders):
        """Of the earliest schedule with these orders of the jobs on the machines."""
        queues, left = list(map(list, orders)), list(map(list, self.jobs))
        job_end, machine_end = [0] * len(left), [0] * len(queues)
        while due := [j for j, ops in enumerate(left) if ops and queues[ops[0][0]][0] == j]:
            machine, length = left[due[0]].pop(0)
            job = queues[machine].pop(0)
            job_end[job] = machine_end[machine] = max(job_end[job], machine_end[machine]) + length
        return float("inf") if any(left) else max(job_end)

    def texts(self, lock="free", order="predecessor", form=""):
        actions = self.actions(LOCKS[lock], ORDERS[order], form)
        initial = [LOCKS[lock].initial.format(f"m{m}") for m in self.machines] + ["(= (count) 0)"]
        initial += [f"(is-machine m{m})" for m in self.machines]
        names, ops = [], []
        for j, job in enumerate(self.jobs):
            chain = [f"o{j}-{k}" for k in range(len(job) + 2)]
            names += chain
            ops += chain[1:-1]
            initial += [f"(next {a} {b})" for a, b in pairwise(chain)]
            initial += [f"(done {chain[0]}) (ready {chain[1]}) (= (progress j{j}) 0)"]
            initial += [f"(= (missing {chain[-1]}) 1)"]
            for k, (op, (machine, length)) in enumerate(zip(chain[1:], job, strict=False)):
                initial += [f"(todo {op}) (real {op}) (is-op {op}) (of {op} j{j})"]
                initial += [f"(needs {op} m{machine}) (= (length {op}) {length})"]
                initial += [f"(= (rank {op}) {k}) (= (missing {op}) {min(k, 1)})"]
        count = len(self.machines)
        goal = {
            "goal as forall": "(forall (?o - op) (imply (real ?o) (done ?o)))",
            "last goals only": " ".join(f"(done {op})" for op in ops[count - 1 :: count]),
            "derived goals": "(forall (?j - job) (finished ?j))",
            "counted goal": f"(>= (count) {len(ops)})",
            "final step": "(shipped)",
        }.get(form, " ".join(f"(done {op})" for op in ops))
        objects = f"{' '.join(names)} - op {' '.join(f'm{m}' for m in self.machines)} - machine"
        objects += f" {' '.join(f'j{j}' for j in range(len(self.jobs)))} - job"
        metric = "(:metric minimize (total-time))" * (form != "no metric")
        texts = (
            _SHOP.format(actions),
            f"(define (problem p) (:domain shop) (:objects {objects})\n"
            f"(:init {' '.join(initial)})\n(:goal (and {goal})) {metric})",
        )
        return tuple(map(untyped, texts)) if form == "unary predicates" else texts

    def actions(self, lock, order, form):
        types = {"?p": "op", "?n": "op", "?j": "job"}
        more = " ".join(f"{name} - {kind}" for name, kind in types.items() if name in order[0])
        parameters, duration = f"?o - op ?m - machine {more}", "(= ?duration (length ?o))"
        needs = start("(needs ?o ?m)") + lock.condition + order.condition
        effects = lock.effect + order.effect + end("(done ?o)")
        if form == "start and end apart":
            pair = "?o - op ?m - machine"
            ready = "(needs ?o ?m) (free ?m) (todo ?o) (next ?p ?o) (done ?p)"
            loaded = "(loaded ?o ?m)"
            return (
                instant("load", parameters, ready, f"(not (free ?m)) (not (todo ?o)) {loaded}")
                + durative("work", pair, duration, f"(over all {loaded})", end("(worked ?o)"))
                + instant(
                    "unload", pair, f"{loaded} (worked ?o)", f"(not {loaded}) (free ?m) (done ?o)"
                )
            )
        if form == "duration as bounds":
            duration = "(and (>= ?duration (length ?o)) (<= ?duration 100))"
        needs += start("(is-op ?o)", "(is-machine ?m)") * (form == "unary predicates")
        effects += end("(increase (count) 1)") * (form == "counted goal")
        ship = instant("ship", "", "(forall (?o - op) (imply (real ?o) (done ?o)))", "(shipped)")
        return durative("work", parameters, duration, needs, effects) + ship * (
            form == "final step"
        )


def untyped(text):
    for kind in ("op", "machine", "job", "state"):
        text = text.replace(f" - {kind}", "")
    return text.replace("(:types op machine job state)", "")


LOADS = {
    "counted down": Habit("(>= (load ?v) (demand ?c))", "(decrease (load ?v) (demand ?c))", "full"),
    "counted up": Habit(
        "(<= (+ (load ?v) (demand ?c)) (capacity))", "(increase (load ?v) (demand ?c))"
    ),
    "negated": Habit("(not (< (load ?v) (demand ?c)))", "(decrease (load ?v) (demand ?c))", "full"),
    "assigned": Habit(
        "(<= (+ (load ?v) (demand ?c)) (capacity))",
        "(assign (load ?v) (+ (load ?v) (demand ?c)))",
    ),
}
_ROUTES = """(define (domain routes) (:types van place) (:constants depot - place)
(:predicates (at ?v - van ?p - place) (served ?c - place) (waiting ?c - place) (idle ?v - van)
 (customer ?c - place) (moving ?v - van) (heading ?v - van ?p - place) (home ?v - van))
(:functions (distance ?a ?b - place) (demand ?c - place) (load ?v - van) (capacity) (total-cost))
(:derived (home ?v - van) (at ?v depot))
{})"""
ROUTE_FORMS = (
    "plain", "place at start", "travel folded in", "goal as forall", "goal as absence",
    "home derived", "moving flag", "place cleared by forall", "leave and arrive apart",
    "service by conditional effect", "cost by duration", "cost maximized", "van by exists",
)  # fmt: skip


class Routes:
    """Vans serve customers from a depot and return. The cost is the distance."""

    def __init__(self, customers, vans, seed):
        random, self.vans = Random(seed), range(vans)
        grid = list(product(range(30), repeat=2))
        self.points = random.sample(grid, customers + 1)
        self.demands = [0, *(random.randint(1, 4) for _ in range(customers))]
        self.capacity = sum(self.demands) // vans + 2

    def distance(self, a, b):
        return sum(abs(x - y) for x, y in zip(self.points[a], self.points[b], strict=True))

    def optimum(self):
        """A 0 in a tour stands for the change to the next van."""
        stops = [*range(1, len(self.points)), *[0] * (len(self.vans) - 1)]
        tours = ([0, *tour, 0] for tour in permutations(stops))
        return min(sum(map(self.distance, t, t[1:])) for t in tours if self.fits(t))

    def fits(self, tour):
        load = 0
        return all((load := load + self.demands[c] if c else 0) <= self.capacity for c in tour)

    def texts(self, load="counted down", form="plain", is_timed=True):
        names = ["depot", *(f"c{c}" for c in range(1, len(self.points)))]
        initial = [f"(= (capacity) {self.capacity}) (= (total-cost) 0)"]
        for v in self.vans:
            amount = self.capacity if LOADS[load].initial else 0
            initial += [f"(at v{v} depot) (idle v{v}) (= (load v{v}) {amount})"]
        for a, name in enumerate(names):
            own = f"(customer {name}) (waiting {name}) (= (demand {name}) {self.demands[a]})"
            initial += [own] * (a > 0)
            initial += [
                f"(= (distance {name} {other}) {self.distance(a, b)})"
                for b, other in enumerate(names)
                if a != b
            ]
        goal = {
            "goal as forall": "(forall (?c - place) (imply (customer ?c) (served ?c)))",
            "goal as absence": "(not (exists (?c - place) (waiting ?c)))",
        }.get(form, " ".join(f"(served {name})" for name in names[1:]))
        goal += f"(forall (?v - van) {'(home ?v)' if form == 'home derived' else '(at ?v depot)'})"
        metric = "maximize (- (total-cost))" if "maximized" in form else "minimize (total-cost)"
        vans = " ".join(f"v{v}" for v in self.vans)
        return (
            _ROUTES.format(self.actions(LOADS[load], form, is_timed)),
            f"(define (problem p) (:domain routes) (:objects {vans} - van {' '.join(names[1:])}"
            f" - place)\n(:init {' '.join(initial)})\n(:goal (and {goal})) (:metric {metric}))",
        )

    def actions(self, load, form, is_timed):
        def action(name, parameters, length, needs, early, late, held=""):
            if not is_timed:
                effects = " ".join([*early, *late]).replace("?duration", length)
                return instant(name, parameters, " ".join([*needs, held]), effects)
            condition = start(*needs) + f"(over all {held})" * bool(held)
            effect = start(*early) + end(*late)
            return durative(name, parameters, f"(= ?duration {length})", condition, effect)

        trip, way = "?v - van ?a ?c - place", "(distance ?a ?c)"
        paid = f"(increase (total-cost) {'?duration' if form == 'cost by duration' else way})"
        needs, early, late = ["(at ?v ?a)"], ["(not (at ?v ?a))"], ["(at ?v ?c)", paid]
        wants, uses = ["(waiting ?c)", load.condition], ["(not (waiting ?c))", load.effect]
        serve = action(
            "serve", "?v - van ?c - place", "1", wants, uses, ["(served ?c)"], "(at ?v ?c)"
        )
        match form:
            case "place at start":
                wants += ["(at ?v ?c)", "(idle ?v)"]
                uses += ["(not (idle ?v))"] * is_timed
                needs += ["(idle ?v)"]
                done = ["(served ?c)", "(idle ?v)"]
                serve = action("serve", "?v - van ?c - place", "1", wants, uses, done)
            case "travel folded in":
                serve = action(
                    "serve", trip, way, needs + wants, early + uses, [*late, "(served ?c)"]
                )
                needs = [*needs, "(= ?c depot)"]
            case "moving flag":
                needs += ["(not (moving ?v))"]
                early, late = ["(moving ?v)"] * is_timed, [*early, *late, "(not (moving ?v))"]
            case "place cleared by forall":
                early = ["(forall (?p - place) (not (at ?v ?p)))"]
            case "leave and arrive apart":
                late[0], left = "(heading ?v ?c)", "(not (heading ?v ?c)) (at ?v ?c)"
                serve += instant("arrive", "?v - van ?c - place", "(heading ?v ?c)", left)
            case "service by conditional effect":
                effect = f"(when (waiting ?c) (and (served ?c) {' '.join(uses)}))"
                serve = action(
                    "serve", "?v - van ?c - place", "1", wants[1:], [effect], [], "(at ?v ?c)"
                )
            case "van by exists":
                wants += ["(exists (?p - place) (and (at ?v ?p) (= ?p ?c)))"]
                serve = action("serve", "?v - van ?c - place", "1", wants, uses, ["(served ?c)"])
        return action("drive", trip, way, needs, early, late) + serve


_IN_TIME = "(in-time {0}) (at {1} (not (in-time {0})))"
_LATE = "(at {1} (late {0}))"
DUE_DATES = {
    "at end": Habit(end("(in-time ?j)"), "", _IN_TIME),
    "over all": Habit("(over all (in-time ?j))", "", _IN_TIME),
    "not late": Habit(end("(not (late ?j))"), "", _LATE),
    "derived": Habit(end("(allowed ?j)"), "", _LATE),
    "timed value": Habit(end("(< (now) (due ?j))"), "", "(at {1} (= (now) {1}))"),
    "spoils a goal": Habit("", "(when (at end (late ?j)) (at end (failed)))", _LATE),
    "spoils its own goal": Habit("", end("(when (not (in-time ?j)) (missed ?j))"), _IN_TIME),
    "result if in time": Habit("", end("(when (in-time ?j) (delivered ?j))"), _IN_TIME),
    "later step": Habit("", "", _IN_TIME),
}
_DUE = """(define (domain due)
(:predicates (free) (todo ?j) (done ?j) (in-time ?j) (late ?j) (allowed ?j) (failed) (missed ?j)
 (delivered ?j))
(:functions (length ?j) (due ?j) (now))
(:derived (allowed ?j) (not (late ?j)))
{})"""


class DueDates:
    """Jobs on one machine, each due just after its end in one random order. No other order fits."""

    def __init__(self, jobs, seed):
        random = Random(seed)
        self.lengths = {f"j{j}": random.randint(1, 9) for j in range(jobs)}
        order = random.sample(sorted(self.lengths), jobs)
        ends = accumulate(map(self.lengths.get, order))
        self.due = {job: time + 0.5 for job, time in zip(order, ends, strict=True)}

    def texts(self, name):
        habit = DUE_DATES[name]
        needs = start("(free)", "(todo ?j)") + habit.condition
        effects = start("(not (free))", "(not (todo ?j))") + end("(free)", "(done ?j)")
        actions = durative("work", "?j", "(= ?duration (length ?j))", needs, effects + habit.effect)
        if name == "later step":
            actions += instant("deliver", "?j", "(done ?j) (in-time ?j)", "(delivered ?j)")
        initial = [
            f"(todo {job}) (= (length {job}) {length}) (= (due {job}) {self.due[job]}) "
            + habit.initial.format(job, self.due[job])
            for job, length in self.lengths.items()
        ]
        result = "delivered" if "(delivered ?j)" in actions else "done"
        goal = f"(not (failed)) (forall (?j) (and ({result} ?j) (not (missed ?j))))"
        return (
            _DUE.format(actions),
            f"(define (problem p) (:domain due) (:objects {' '.join(self.lengths)})\n"
            f"(:init (free) (= (now) 0) {' '.join(initial)}) (:goal (and {goal})))",
        )
