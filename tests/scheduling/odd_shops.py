"""Random small shops with parameters, whose steps have odd conditions, effects and durations.

The scheduler takes most of them, as their goals fall into jobs. In a snippet, ?j is the job of a
step and ?m its machine.
"""

from random import Random

_CONDITIONS = (
    "(open)", "(not (open))", "(ready ?j)", "(not (ready ?j))", "(warm ?m)", "(not (warm ?m))",
    "(flag)", "(not (flag))", "(or (open) (warm ?m))", "(or (flag) (ready ?j) (done j0))",
    "(exists (?n - machine) (warm ?n))", "(forall (?n - machine) (not (warm ?n)))",
    "(forall (?k - job) (imply (before ?k ?j) (done ?k)))", "(imply (before j0 ?j) (half j0))",
    "(exists (?k - job) (ready ?k))", "(fit ?m)", "(not (fit ?m))", "(calm)",
    "(>= (stock) 1)", "(>= (stock) (size ?j))", "(< (stock) 4)", "(> (tariff) 0)",
    "(<= (wear ?m) 2)", "(<= (wear ?m) (tariff))", "(= (wear ?m) 0)", "(not (= (stock) 2))",
    "(>= (rare ?j) 0)", "(not (< (rare ?j) 1))", "(<= (* (stock) (tariff)) 6)", "(>= (crew) 1)",
    "(or (> (stock) 2) (open))", "(<= (crew) 2)", "(at-place a)", "(not (at-place b))",
)  # fmt: skip
_EFFECTS = (
    "(warm ?m)", "(not (warm ?m))", "(flag)", "(not (flag))", "(ready ?j)", "(not (ready ?j))",
    "(not (open))", "(forall (?n - machine) (not (warm ?n)))",
    "(forall (?k - job) (when (before ?j ?k) (ready ?k)))", "(decrease (stock) 1)",
    "(decrease (stock) (size ?j))", "(increase (stock) 0.1)", "(assign (stock) 3)",
    "(increase (wear ?m) 1)", "(assign (wear ?m) 0)", "(assign (wear ?m) (stock))",
    "(scale-up (wear ?m) 2)", "(assign (rare ?j) 1)", "(increase (rare ?j) 1)",
    "(increase (cost) 2)", "(increase (cost) (size ?j))", "(increase (cost) (tariff))",
    "(increase (cost) (wear ?m))", "(decrease (cost) 1)", "(increase (cost) (rare ?j))",
    "(increase (cost) (/ 1 (stock)))", "(increase (tariff) 1)", "(increase (unread ?j) 1)",
    "(decrease (stock) 1.0000000000000001)", "(assign (stock) (+ (stock) 1))",
)  # fmt: skip
_LASTING_EFFECTS = "(increase (cost) ?duration)", "(decrease (stock) (* 0.5 ?duration))"
_THIRDS = "(decrease (crew) 0.6666666666666667)", "(increase (crew) 0.6666666666666667)"
_LOCKS = (  # when it is tested, the test, what takes it, and what gives it back
    ("at start", "(free ?m)", "(not (free ?m))", "(free ?m)"),
    ("at start", "(not (busy ?m))", "(busy ?m)", "(not (busy ?m))"),
    ("at start", "(= (held ?m) 0)", "(assign (held ?m) 1)", "(assign (held ?m) 0)"),
    ("at start", "(< (held ?m) 1)", "(increase (held ?m) 1)", "(decrease (held ?m) 1)"),
    ("at start", "(>= (crew) 1)", "(decrease (crew) 1)", "(increase (crew) 1)"),
    ("at start", "(>= (crew) (size ?j))", "(decrease (crew) (size ?j))", "(increase (crew) 1)"),
    ("at start", "(> (crew) 0)", "(assign (crew) (- (crew) 1))", "(assign (crew) (+ (crew) 1))"),
    ("at start", "(<= (held ?m) 1)", "(assign (held ?m) (stock))", "(decrease (held ?m) 1)"),
    ("at start", "(calm)", "(busy ?m)", "(not (busy ?m))"),
    ("at start", "(>= (crew) 0.6666666666666667)", *_THIRDS),
    ("over all", "(>= (crew) 0)", "(decrease (crew) 1)", "(increase (crew) 1)"),
    ("over all", "(<= (held ?m) (tariff))", "(increase (held ?m) 1)", "(decrease (held ?m) 1)"),
    ("at start", "(forall (?k - job) (not (on ?k ?m)))", "(on ?j ?m)", "(not (on ?j ?m))"),
)
_DURATIONS = (
    *["(= ?duration 2)", "(= ?duration (size ?j))"] * 4, "(= ?duration 0)", "(= ?duration 0.001)",
    "(= ?duration (- (size ?j) 1))", "(= ?duration (/ (size ?j) 3))", "(= ?duration (stock))",
    "(= ?duration (+ 1 (wear ?m)))", "(= ?duration (tariff))", "(= ?duration (rare ?j))",
    "(<= ?duration 3)", "(and (>= ?duration (size ?j)) (<= ?duration 2))",
    "(and (>= ?duration 1) (>= ?duration (wear ?m)))",
)  # fmt: skip
_TIMED = (
    "(open)", "(not (open))", "(ready j0)", "(ready j1)", "(not (ready j2))", "(warm m0)",
    "(not (flag))", "(= (tariff) 0)", "(= (tariff) 3)", "(= (stock) 5)", "(= (rare j1) 2)",
    "(free m0)", "(not (free m1))", "(= (crew) 1)", "(not (todo j0))", "(not (half j1))",
)  # fmt: skip
_GOALS = (
    "(flag)", "(not (flag))", "(at-place a)", "(>= (stock) 1)", "(calm)", "(free m0)", "(open)",
    "(or (warm m0) (ready j1))", "(= (crew) 2)", "(<= (cost) 9)", "(not (todo j2))",
)  # fmt: skip
_METRICS = (
    "", "minimize (total-time)", "minimize (cost)", "maximize (- 5 (cost))", "maximize (stock)",
    "minimize (+ (* 2 (total-time)) (cost))", "minimize (+ (total-time) (wear m0))",
    "minimize (- (cost) (total-time))", "minimize (* (cost) (total-time))", "minimize 3",
)  # fmt: skip
_DECLARATIONS = """
(:types job machine place) (:constants j0 j1 j2 - job m0 m1 - machine a b c - place)
(:predicates (todo ?j - job) (half ?j - job) (done ?j - job) (ready ?j - job) (before ?j ?k - job)
  (free ?m - machine) (busy ?m - machine) (warm ?m - machine) (fit ?m - machine) (open) (flag)
  (failed) (on ?j - job ?m - machine) (calm) (at-place ?p - place) (site ?j - job ?p - place))
(:functions (count) (stock) (crew) (cost) (tariff) (size ?j - job) (rare ?j - job) (unread ?j - job)
  (wear ?m - machine) (held ?m - machine))
(:derived (fit ?m - machine) (or (warm ?m) (and (open) (not (flag)))))
(:derived (calm) (forall (?m - machine) (not (busy ?m))))
"""
_JOB = "?j - job ?m - machine"
_MOMENTS = "at start", "over all", "at end"


class OddShop:
    def __init__(self, seed, is_timed):
        self.random, self.is_timed = Random(seed), is_timed
        self.oddness = self.random.choice([0.15, 0.3, 0.5])
        actions = [self.work("begin", "todo", "half"), self.work("finish", "half", "done")]
        actions += self.some(lambda: self.work("rush", "todo", "done"), 1)
        actions += self.some(self.service, 1, chance=0.6)
        move = [("at start", "(at-place ?p)")], [("at start", "(not (at-place ?p))")]
        move[1].append(("at end", "(at-place ?q)"))
        actions.append(self.action("move", "?p ?q - place", "(= ?duration 1)", *move))
        domain = f"(define (domain odd) {_DECLARATIONS} {' '.join(actions)})"
        self.texts = domain, self.problem()

    def some(self, make, most, chance=None):
        return [make() for _ in range(most) if self.random.random() < (chance or self.oddness)]

    def pick(self, choices, most, chance=None):
        return self.some(lambda: self.random.choice(choices), most, chance)

    def effect(self):
        effect = self.random.choice(_EFFECTS + _LASTING_EFFECTS * self.is_timed)
        for condition in self.pick(_CONDITIONS, 1, chance=0.25):
            effect = f"(when {condition} {effect})"
        return self.random.choice(_MOMENTS[::2]), effect

    def work(self, name, before, after):
        random = self.random
        needs = [("at start", f"({before} ?j)")]
        effects = [("at start", f"(not ({before} ?j))")] * (random.random() < 0.8)
        result = f"({after} ?j)"
        for condition in self.pick(_CONDITIONS, 1, chance=0.15):
            result = f"(when {condition} {result})"
        effects.append(("at end", result))
        spoiling = self.pick(_CONDITIONS, 1, chance=0.15)
        effects += [(random.choice(_MOMENTS[::2]), f"(when {c} (failed))") for c in spoiling]
        effects += [("at end", "(increase (count) 1)")] * (after == "done")
        locks = self.pick(_LOCKS, 2 * self.is_timed, chance=0.55)
        for moment, test, taking, giving in locks:
            needs.append((moment, test))
            effects += [("at start", taking), ("at end", giving)]
        needs += [(random.choice(_MOMENTS), test) for test in self.pick(_CONDITIONS, 3)]
        effects += self.some(self.effect, 4)
        parameters = _JOB
        if random.random() < 0.3:
            parameters += " ?p - place"
            needs += [("at start", "(site ?j ?p)"), (random.choice(_MOMENTS), "(at-place ?p)")]
        return self.action(name, parameters, random.choice(_DURATIONS), needs, effects)

    def service(self):
        needs = [(self.random.choice(_MOMENTS), test) for test in self.pick(_CONDITIONS, 1)]
        effects = [self.effect(), self.effect()]
        return self.action("service", _JOB, self.random.choice(_DURATIONS), needs, effects)

    def action(self, name, parameters, duration, needs, effects):
        if self.is_timed and (self.random.random() < 0.9 or "?duration" in str(effects)):
            needs, effects = (" ".join(f"({m} {part})" for m, part in p) for p in (needs, effects))
            return (
                f"\n(:durative-action {name} :parameters ({parameters}) :duration {duration}"
                f"\n :condition (and {needs})\n :effect (and {effects}))"
            )
        needs, effects = (" ".join(part for _, part in parts) for parts in (needs, effects))
        return (
            f"\n(:action {name} :parameters ({parameters})"
            f"\n :precondition (and {needs})\n :effect (and {effects}))"
        )

    def problem(self):
        random = self.random
        init = ["(free m0) (free m1) (at-place a) (= (cost) 0) (= (crew) 2) (= (tariff) 1)"]
        init += [f"(= (stock) {random.choice('0359')})", "(= (rare j0) 1) (= (count) 0)"]
        init += [f"(= (wear {m}) {random.choice('01')}) (= (held {m}) 0)" for m in ("m0", "m1")]
        for job in ("j0", "j1", "j2"):
            init.append(f"(todo {job}) (site {job} {random.choice('abc')})")
            init.append(f"(= (size {job}) {random.choice('1122')})")
        maybe = "(open)", "(flag)", "(warm m0)", "(before j0 j1)", "(before j1 j2)", "(ready j0)"
        maybe += "(ready j1)", "(ready j2)", "(= (rare j1) 0)", "(= (rare j2) 2)"
        maybe += ("(= (unread j0) 0) (= (unread j1) 0) (= (unread j2) 0)",)
        init += [fact for fact in maybe if random.random() < 0.65]
        times = random.sample(["0.001", "1", "2", "2.001", "3", "4", "4.002", "6", "9", "30"], 5)
        timed = self.pick(_TIMED, 5 * self.is_timed * (random.random() < 0.7), chance=0.5)
        init += [f"(at {time} {literal})" for time, literal in zip(times, timed, strict=False)]
        goals = ["(done j0) (done j1) (done j2)", "(forall (?j - job) (done ?j))"] * 4
        goals += ["(done j0) (or (done j1) (done j2))", "(done j0) (half j1)", "(todo j0)", ""]
        goals += ["(>= (count) 3)", "(> (count) 1)"]
        goal = " ".join([random.choice(goals), "(not (failed))", *self.pick(_GOALS, 1)])
        metrics = [metric for metric in _METRICS if self.is_timed or "total-time" not in metric]
        metric = random.choice(metrics)
        return (
            f"(define (problem p) (:domain odd) (:init {' '.join(init)})"
            f"\n (:goal (and {goal})) {f'(:metric {metric})' if metric else ''})"
        )
