"""Random small tasks with constraints and preferences, as the text of PDDL 3.

    random_task(seed, kind, hard=True, soft=True, operators=ALL)  an Oracle, with its `texts`
    small_tasks(seeds, kind, ...)  each seed and task on which `best` succeeds

A kind is a key of UNTIMED, TEMPORAL or INCOMPLETE. Goals and most hard constraints are drawn so
that a long walk meets them, and constraints so that another walk breaks them.
"""

from functools import lru_cache
from random import Random

from tests.constraint_oracle import Oracle
from tests.numeric_oracle import TooManyStatesError
from tests.oracle import text
from tests.trajectory_oracle import is_met, keeps

UNTIMED = {
    "strips": set(),
    "adl": {"adl"},
    "lifted": {"adl", "lifted"},
    "derived": {"adl", "lifted", "derived"},
    "numeric": {"adl", "numbers"},
    "lifted-numeric": {"adl", "lifted", "numbers"},
}
TEMPORAL = {
    "durative": {"time"},
    "timed": {"time", "timed", "adl"},
    "lifted-durative": {"time", "adl", "lifted"},
    "numeric-durative": {"time", "numbers", "flexible"},
}
KINDS = UNTIMED | TEMPORAL
# The fluent (y) has no value until a step assigns one.
INCOMPLETE = {
    "missing": {"adl", "numbers", "missing"},
    "missing-durative": {"time", "numbers", "missing"},
}
# For each operator, how many times and then how many conditions follow it.
SHAPES = {
    "at end": (0, 1),
    "always": (0, 1),
    "sometime": (0, 1),
    "within": (1, 1),
    "at-most-once": (0, 1),
    "sometime-after": (0, 2),
    "sometime-before": (0, 2),
    "always-within": (1, 2),
    "hold-during": (2, 1),
    "hold-after": (1, 1),
}
KAIROS_OPERATORS = tuple(operator for operator in SHAPES if not operator.startswith("hold-"))
REQUIREMENTS = ":adl :numeric-fluents :preferences :constraints"


def random_task(seed, kind, hard=True, soft=True, operators=tuple(SHAPES)):
    return Oracle(
        *Writer(Random(f"{kind} {seed}"), (KINDS | INCOMPLETE)[kind], hard, soft, operators).texts()
    )


def kairos_follows(task, steps):
    """Kairos reads `hold-` its own way, and renumbers a plan in which no step takes time."""
    is_renumbered = task.has_time and steps and not any(duration for *_, duration in steps)
    return not is_renumbered and "(hold-" not in "".join(task.texts)


def small_tasks(seeds, kind, **options):
    for seed in seeds:
        if task := _small_task(seed, kind, **options):
            yield seed, task


@lru_cache(maxsize=100)
def _small_task(seed, kind, **options):
    task = random_task(seed, kind, **options)
    try:
        task.best()
    except TooManyStatesError:
        return None
    return task


class Writer:
    def __init__(self, random, features, hard, soft, operators):
        self.operators = operators
        self.random, self.features, self.soft = random, features, soft
        self.hard = hard and (not soft or self.chance(0.7))
        self.has_time, self.is_lifted = "time" in features, "lifted" in features
        self.has_costs = self.chance(0.5)
        self.changing = dict.fromkeys("pqrs" if self.has_time else "pqrst", 0)
        self.objects, self.readable = "", dict(self.changing)
        if self.is_lifted:
            self.objects = "ab" if self.has_time else "abc"
            self.changing = {"p": 0, "u": 1} | ({} if "numbers" in features else {"q": 0})
            self.readable = self.changing | {"link": 2, "=": 2}
        self.rules, self.constraints, self.domain_constraints = [], [], []
        for name in "de" * ("derived" in features):
            step = ("exists", ("?y",), ("and", (name, "?y"), ("link", "?y", "?x")))
            body = ("or", self.condition(["?x"]), *[step] * self.chance(0.6))
            self.rules.append((":derived", (name, "?x"), body))
            self.readable[name] = 1
        self.goal, self.metric = [], ()
        count = random.randint(3, 4) if self.has_time else random.randint(5, 7) - self.is_lifted
        for _ in range(10):
            self.names = set()
            self.actions, self.init = [self.action(n) for n in range(count)], self.initial_state()
            self.bare = Oracle(*self.written())
            self.far = self.far_walk()
            if len(self.far) >= 4 - self.has_time:
                break

    def far_walk(self):
        """Return steps, one after another, to the last state that breadth-first search finds."""
        bare, queue, seen = self.bare, [(self.bare.init, [], 0)], {self.bare.init}
        for state, steps, now in queue:
            for call, action in bare.actions.items() if len(queue) < 60 else ():
                length, after = min(action.durations, default=0), state
                for moment in ("start", "end")[: 1 + bool(length)]:
                    outcome = after and bare.happen(after, ((0, call, moment, length),))
                    after = outcome and outcome[1]
                if after and after not in seen:
                    seen.add(after)
                    step = (call, now, length) if bare.has_time else call
                    queue.append((after, [*steps, step], now + length + 1))
        return next(steps for _, steps, _ in reversed(queue) if bare.judge(steps, epsilon=1))

    def chance(self, share):
        return self.random.random() < share

    def some(self, make, least, most):
        return [make() for _ in range(self.random.randint(least, most))]

    def atom(self, variables, predicates):
        name = self.random.choice([*predicates, *self.changing, *"uu" * bool(variables)])
        terms = [*variables[-1:] * 4, *variables, *self.objects]
        return (name, *self.random.choices(terms, k=predicates[name])) if terms else (name,)

    def fluent(self, variables):
        return ("x", self.random.choice(variables or "ab")) if self.is_lifted else ("x",)

    def declared(self, variables):
        name = f"?v{len(variables)}"
        return (name, "-", self.random.choice(["small", "small", "object"])), [*variables, name]

    def condition(self, variables, depth=1):
        random = self.random
        if depth and self.chance(0.4):
            kinds = ["and", "or", "imply", "not", *["exists", "forall"] * self.is_lifted]
            if (kind := random.choice(kinds)) in ("exists", "forall"):
                declared, inner = self.declared(variables)
                return (kind, declared, self.condition(inner, depth - self.chance(0.7)))
            parts = self.some(lambda: self.condition(variables, depth - 1), 2, 2)
            return ("not", ("and", *parts)) if kind == "not" else (kind, *parts)
        if "numbers" in self.features and self.chance(0.35):
            is_missing = "missing" in self.features and self.chance(0.6)
            left = ("y",) if is_missing else self.fluent(variables)
            left = ("+", left, self.fluent(variables)) if self.chance(0.15) else left
            return (random.choice(["<", "<=", "=", ">=", ">"]), left, random.choice("0112"))
        atom = self.atom(variables, self.readable)
        return ("not", atom) if self.chance(0.3) else atom

    def need(self, variables):
        if "adl" in self.features or "numbers" in self.features:
            return self.condition(variables, "adl" in self.features)
        return self.atom(variables, self.readable)

    def effect(self, variables, depth=1):
        if depth and "adl" in self.features and self.chance(0.3):
            if self.is_lifted and self.chance(0.4):
                declared, inner = self.declared(variables)
                return ("forall", declared, self.effect(inner, self.chance(0.7)))
            return ("when", self.condition(variables, 0), self.effect(variables, 0))
        atom = self.atom(variables, self.changing)
        if self.chance(0.05):
            return ("and", atom, ("not", atom))
        return ("not", atom) if self.chance(0.35) else atom

    def snap(self, variables, most_needs, least_effects):
        needs = self.some(lambda: self.need(variables), 0, most_needs)
        effects = self.some(lambda: self.effect(variables), least_effects, least_effects + 1)
        if "numbers" in self.features and self.chance(0.3 if self.has_time else 0.5):
            fluent, change = self.fluent(variables), self.random.choice(["in", "in", "de", ""])
            needs += {"in": [("<", fluent, "2")], "de": [(">", fluent, "0")], "": []}[change]
            effects.append((f"{change}crease" if change else "assign", fluent, "1"))
        if "missing" in self.features and self.chance(0.2):
            effects.append(("assign", ("y",), self.random.choice("012")))
        return needs, effects

    def preference(self, variables, make):
        """Return a preference for `make(variables)`, perhaps inside a `forall`."""
        if self.is_lifted and self.chance(0.35):
            declared, inner = self.declared(variables)
            return ("forall", declared, self.preference(inner, make))
        name = [] if self.chance(0.12) else [f"w{self.random.randrange(5)}"]
        self.names.update(name)
        return ("preference", *name, make(variables))

    def action(self, number):
        random = self.random
        has_parameter = self.is_lifted and self.chance(0.7) and (number < 2 or not self.has_time)
        declared, variables = self.declared([]) if has_parameter else ((), [])
        head = f"act{number}", ":parameters", declared
        costs = [("increase", ("total-cost",), random.choice("01235"))] * self.has_costs
        wishes = range(self.soft and self.chance(0.15))
        if not self.has_time or (number and "adl" in self.features and self.chance(0.15)):
            needs, effects = self.snap(variables, 1 + self.chance(0.3), 1 + self.chance(0.4))
            needs += [self.preference(variables, self.condition) for _ in wishes]
            body = ":precondition", ("and", *needs), "\n  :effect", ("and", *effects, *costs)
            return (":action", *head, *body)
        start, end = self.snap(variables, 1, 0), self.snap(variables, self.chance(0.2), 1)
        needs = [("at start", need) for need in start[0]] + [("at end", need) for need in end[0]]
        needs += [("over all", self.need(variables)) for _ in range(self.chance(0.25))]
        moment = random.choice(["at start", "over all", "at end"])
        needs += [self.preference(variables, lambda v: (moment, self.condition(v))) for _ in wishes]
        effects = [("at start", e) for e in start[1]] + [("at end", e) for e in end[1] + costs]
        if self.chance(0.6):  # it takes the one machine
            needs.append(("at start", ("free",)))
            effects += [("at start", ("not", ("free",))), ("at end", ("free",))]
        length = random.choice([1, 2, 2, 3])
        duration = f"(= ?duration {length})"
        if "flexible" in self.features and self.chance(0.3):
            duration = f"(and (>= ?duration {length}) (<= ?duration {length + 1}))"
        body = "\n  :condition", ("and", *needs), "\n  :effect", ("and", *effects)
        return (":durative-action", *head, ":duration", duration, *body)

    def facts(self):
        return [
            (name, *item)
            for name, arity in self.changing.items()
            for item in (self.objects if arity else [()])
        ]

    def initial_state(self):
        random = self.random
        links = [("link", a, b) for a in self.objects for b in self.objects]
        init = [fact for fact in self.facts() + links if self.chance(0.35)]
        init += [("free",)] * self.has_time + [("=", ("total-cost",), "0")] * self.has_costs
        if "numbers" in self.features:
            init += [("=", ("x", *o), random.choice("001")) for o in self.objects or [()]]
        for time in random.sample(range(1, 7), random.randint(1, 2) * ("timed" in self.features)):
            atom = self.atom([], self.changing)
            init.append(("at", str(time), ("not", atom) if self.chance(0.5) else atom))
        return init

    def constraint(self, variables, operator):
        if self.is_lifted and self.chance(0.15):
            declared, inner = self.declared(variables)
            return ("forall", declared, self.constraint(inner, operator))
        count, conditions = SHAPES[operator]
        times = sorted(self.random.sample(range(9 if self.has_time else 6), count))
        times = [time + 0.5 if not self.has_time and self.chance(0.1) else time for time in times]
        parts = self.some(
            lambda: self.condition(variables, 1 + self.chance(0.2)), *[conditions] * 2
        )
        return (*operator.split(), *map(str, times), *parts)

    def telling(self, variables, must_hold):
        """Draw constraints until the walks differ on one. The first walk leads to the goal."""
        operator, bare, found = self.random.choice(self.operators), self.bare, None
        for _ in range(12):
            constraint = self.constraint(variables, operator)
            cases = bare.split(constraint, dict.fromkeys(variables, "b"))[0]
            parts = [bare.constraint(*case) for case in cases]
            kept = [
                all(
                    keeps(operator, times, [(t, [is_met(c, *s) for c in cs]) for t, s in walk])
                    for _, times, cs in parts
                )
                for walk in self.walks
            ]
            found = constraint if kept[0] or not must_hold else found
            if found is constraint and len(set(kept)) > 1:
                break
        return found or constraint

    def wish(self, variables):
        parts = self.some(lambda: self.telling(variables, False), 1, 1 + self.chance(0.4))
        return ("and", *parts) if parts[1:] else parts[0]

    def texts(self):
        random = self.random
        self.walks = []
        for steps in (self.far, *(self.bare.random_steps(random, most) for most in (4, 3, 2, 0))):
            self.bare.judge(steps)
            self.walks.append([(t, (s[0], dict(s[1]))) for t, s in self.bare.trajectory])
        self.aim()
        if self.hard:
            for constraint in self.some(lambda: self.telling([], self.chance(0.9)), 1, 3):
                (self.domain_constraints if self.chance(0.15) and self.knows(constraint)
                 else self.constraints).append(constraint)  # fmt: skip
        if self.soft and (not self.hard or self.chance(0.75)):
            self.constraints += self.some(lambda: self.preference([], self.wish), 0, 3)
            least = not self.constraints
            self.goal += self.some(lambda: self.preference([], self.condition), least, 2)
        random.shuffle(self.constraints)
        self.weigh()
        return self.written()

    def knows(self, formula):
        """The domain has the constants a and b, but not the object c."""
        return "c" not in text(formula).replace(")", " ").split()

    def aim(self):
        first, last = self.walks[0][0][1][0], self.walks[0][-1][1][0]
        literals = [
            (((" ".join(fact),) in first) == is_true, fact if is_true else ("not", fact))
            for fact in self.random.sample(self.facts(), len(self.facts()))
            for is_true in [(" ".join(fact),) in last]
        ]
        literals.sort(key=lambda pair: pair[0])
        self.goal = [literal for _, literal in literals[: self.random.choice([0, 2, 3, 4, 5, 5])]]
        for fluent, number in sorted(self.walks[0][-1][1][1].items()):
            if self.chance(0.6):
                self.goal.append((self.random.choice(["=", ">="]), fluent, str(number)))
        if self.chance(0.2):
            self.goal += self.some(lambda: self.condition([]), 1, 2)

    def weigh(self):
        random, terms = self.random, []
        for name in sorted(self.names):
            count, weight = ("is-violated", name), random.choice("0 1 2 3 5 8 2.5".split())
            forms = [("*", weight, count)] * 6 + [("*", count, weight), count]
            terms += [random.choice(forms)] * self.chance(0.95)
        terms += [("total-cost",)] * self.has_costs
        if self.chance(0.6 if self.has_time else 0.25) and terms:
            terms.append(random.choice([("total-time",), ("*", "0.5", ("total-time",))]))
        if terms:
            total = ("+", *terms) if terms[1:] else terms[0]
            is_gain = self.chance(0.25)
            self.metric = ("maximize", ("-", "20", total)) if is_gain else ("minimize", total)

    def written(self):
        predicates = {name: arity for name, arity in self.readable.items() if name != "="}
        predicates |= {"free": 0} if self.has_time else {}
        functions = [("x", "?a")[: 1 + self.is_lifted]] * ("numbers" in self.features)
        functions += [("total-cost",)] * self.has_costs + [("y",)] * ("missing" in self.features)
        needs = {"time": ":durative-actions", "timed": ":timed-initial-literals"}
        needs |= {"derived": ":derived-predicates", "flexible": ":duration-inequalities"}
        has_c = "c" in self.objects
        is_constant = not self.knows((*self.actions, *self.rules))
        domain = [
            (":requirements", REQUIREMENTS, *(needs[f] for f in needs if f in self.features)),
            *[(":types big small",)] * self.is_lifted,
            *[(":constants", "a - big" if has_c else "a", "c" * is_constant, "b - small")]
            * self.is_lifted,
            (":predicates", *((name, *("?a", "?b")[:n]) for name, n in predicates.items())),
            *[(":functions", *functions)] * bool(functions),
            *[(":constraints", ("and", *self.domain_constraints))] * bool(self.domain_constraints),
            *self.rules,
            *self.actions,
        ]
        problem = [
            *[(":objects c - small",)] * (has_c and not is_constant),
            (":init", *self.init),
            (":goal", ("and", *self.goal)),
            *[(":constraints", ("and", *self.constraints))] * bool(self.constraints),
            *[(":metric", *self.metric)] * bool(self.metric),
        ]
        heads = "(domain random)", "(problem p) (:domain random)"
        return tuple(
            "\n ".join([f"(define {head}", *map(text, sections)]) + ")\n"
            for head, sections in zip(heads, (domain, problem), strict=True)
        )
