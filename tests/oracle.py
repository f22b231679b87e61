"""Random small tasks, and brute-force answers for them that owe nothing to pddl_po.

A formula is a nested tuple in the shape of its PDDL text.
"""

import heapq
import json
from functools import cached_property
from itertools import combinations, permutations, product
from random import Random

TYPES = {"big": ("a",), "small": ("b", "c"), "object": ("a", "b", "c")}

STRIPS = frozenset()
NEGATIVE = frozenset({"not"})
DISJUNCTIVE = NEGATIVE | {"or"}
CONDITIONAL = DISJUNCTIVE | {"when"}
LIFTED = CONDITIONAL | {"variables"}
DERIVED = LIFTED | {"derived"}
# Little holds at first, and steps have several conditional effects, which wake one another in turn.
STAGED = CONDITIONAL | {"stages"}
LANGUAGES = {
    "strips": STRIPS,
    "negative": NEGATIVE,
    "disjunctive": DISJUNCTIVE,
    "conditional": CONDITIONAL,
    "lifted": LIFTED,
    "derived": DERIVED,
    "staged": STAGED,
    "staged-lifted": STAGED | LIFTED,
    "staged-derived": STAGED | DERIVED,
}


def text(formula):
    return formula if isinstance(formula, str) else f"({' '.join(map(text, formula))})"


class RandomTask:
    def __init__(self, seed, features, costs=False):
        self.random = random = Random(seed)
        self.features = features
        lifted = "variables" in features
        self.fluents = {"p": 0, "q": 0, "u": 1, "v": 1} if lifted else dict.fromkeys("pqrstuv", 0)
        if lifted and "stages" in features:
            self.fluents.update(r=0, s=0)
        self.readable = {**self.fluents, **({"link": 2, "=": 2} if lifted else {})}
        self.rules = []
        if "derived" in features:
            for name in ("d", "e"):
                step = (
                    "exists",
                    ("?y", "-", "object"),
                    ("and", (name, "?y"), ("link", "?y", "?x"), self.literal(["?x", "?y"])),
                )
                self.rules.append((name, ("or", self.condition(["?x"], 1), step)))
                self.readable[name] = 1
        if "stages" in features:
            actions = self.staged_actions(costs)
        else:
            count = random.randint(4, 5) if lifted else random.randint(5, 8)
            actions = [self.action(costs) for _ in range(count)]
        self.actions = {f"act{n}": action for n, action in enumerate(actions)}
        facts = [
            (name, *objects)
            for name, arity in {**self.fluents, **({"link": 2} if lifted else {})}.items()
            for objects in product(TYPES["object"], repeat=arity)
        ]
        self.init = frozenset(
            fact
            for fact in facts
            if random.random() < (0.03 if "stages" in features and fact[0] != "link" else 0.4)
        )
        self.has_costs = costs
        # Most goals are taken from a far state, so that plans exist and are not trivial.
        self.goal = ("and", *(self.condition([], 1) for _ in range(random.randint(1, 3))))
        if random.random() < 0.7:
            state = random.choice(list(self.distances)[-4:])
            changed = [
                (f if f in state else ("not", f))
                for f in sorted(state ^ self.init)
                if f in state or "not" in features
            ]
            self.goal = (
                "and",
                *changed,
                *[part for part in self.goal[1:] if self.holds(part, self.closure(state), {})],
            )

    def atom(self, variables, predicates):
        name = self.random.choice(sorted(predicates))
        return (
            name,
            *(
                self.random.choice([*variables, *variables, *"abc"])
                for _ in range(predicates[name])
            ),
        )

    def literal(self, variables):
        atom = self.atom(variables, self.readable)
        return ("not", atom) if "not" in self.features and self.random.random() < 0.3 else atom

    def declaration(self, variables):
        name = self.random.choice(["?x", "?z", f"?v{len(variables)}"])  # may hide another
        return name, (name, "-", self.random.choice(sorted(TYPES)))

    def condition(self, variables, depth):
        kinds = ["literal"] * 6
        if depth and "or" in self.features:
            kinds += ["or", "imply", "nand"] + ["exists", "forall"] * ("variables" in self.features)
        kind = self.random.choice(kinds)
        if kind == "literal":
            return self.literal(variables)
        if kind in ("exists", "forall"):
            name, declared = self.declaration(variables)
            return (
                kind,
                declared,
                self.condition([*variables, name], depth - self.random.randint(0, 1)),
            )
        parts = self.condition(variables, depth - 1), self.condition(variables, depth - 1)
        return ("not", ("and", *parts)) if kind == "nand" else (kind, *parts)

    def effect(self, variables, depth):
        chance = self.random.random()
        if depth and "when" in self.features and chance < 0.35:
            body = (
                "and",
                *(self.effect(variables, depth - 1) for _ in range(self.random.randint(1, 2))),
            )
            return ("when", self.condition(variables, 1), body)
        if depth and "variables" in self.features and chance < 0.45:
            name, declared = self.declaration(variables)
            return ("forall", declared, self.effect([*variables, name], depth - 1))
        atom = self.atom(variables, self.fluents)
        return ("not", atom) if self.random.random() < 0.35 else atom

    def action(self, costs):
        random = self.random
        count = random.randint(0, 2) if "variables" in self.features else 0
        parameters = {name: random.choice(sorted(TYPES)) for name in ("?x", "?y")[:count]}
        names = list(parameters)
        precondition = ("and", *(self.condition(names, 2) for _ in range(random.randint(0, 2))))
        effect = ("and", *(self.effect(names, 2) for _ in range(random.randint(1, 3))))
        return parameters, precondition, effect, random.randint(1, 6) if costs else 1

    def staged_actions(self, costs):
        """Give each predicate one adder, which rests on earlier ones. Several share an action."""
        random = self.random
        atoms = [(name, "?x")[: 1 + arity] for name, arity in self.fluents.items()]
        random.shuffle(atoms)
        parameters = {"?x": "small"} if "variables" in self.features else {}
        variables = list(parameters)
        own, shared = [], []
        for stage, atom in enumerate(atoms):
            earlier, later = atoms[:stage], atoms[stage + 1 :]
            if 2 <= stage < 5 and random.random() < 0.7:
                conditions = [("and", *atoms[:2]), ("and", *random.sample(earlier, 2))]
                conditions += [("not", random.choice(later[:2] or earlier))] * 2
                effect = ("when", random.choice([*conditions, self.condition(variables, 1)]), atom)
                is_quantified = variables and random.random() < 0.3
                shared.append(("forall", ("?x", "-", "small"), effect) if is_quantified else effect)
                continue
            used = random.sample(earlier[-3:], min(stage, 1))
            needs = used * (random.random() < stage / 6)
            own.append((needs, [atom, *(("not", spent) for spent in used)]))
            shared += [("not", atom)] * (stage >= 3 and random.random() < 0.7)
        bodies = [*own, ([], shared)]
        random.shuffle(bodies)
        return [
            (parameters, ("and", *needs), ("and", *effects), random.randint(1, 6) if costs else 1)
            for needs, effects in bodies
        ]

    @property
    def texts(self):
        declared = {name: arity for name, arity in self.readable.items() if name != "="}
        domain = (
            "define",
            ("domain", "random"),
            (":types", "big", "small"),
            (":constants", "a - big b c - small"),
            (":predicates", *((name, *("?a", "?b")[:arity]) for name, arity in declared.items())),
            (":functions", ("total-cost",)),
            *((":derived", (name, "?x"), body) for name, body in self.rules),
            *(
                (":action", name, ":parameters", tuple(f"{v} - {t}" for v, t in parameters.items()),
                 "\n:precondition", precondition,
                 "\n:effect", (*effect, f"(increase (total-cost) {cost})" * self.has_costs))
                for name, (parameters, precondition, effect, cost) in self.actions.items()
            ),
        )  # fmt: skip
        metric = "(:metric minimize (total-cost))" * self.has_costs
        problem = (
            "define",
            "(problem p) (:domain random)",
            (":init", *sorted(self.init)),
            (":goal", self.goal),
            metric,
        )
        return text(domain), text(problem)

    def holds(self, formula, state, binding):
        match formula:
            case ("and", *parts):
                return all(self.holds(part, state, binding) for part in parts)
            case ("or", *parts):
                return any(self.holds(part, state, binding) for part in parts)
            case ("not", part):
                return not self.holds(part, state, binding)
            case ("imply", premise, conclusion):
                return self.holds(("or", ("not", premise), conclusion), state, binding)
            case ("exists" | "forall" as kind, (name, _, of_type), body):
                values = (self.holds(body, state, {**binding, name: o}) for o in TYPES[of_type])
                return any(values) if kind == "exists" else all(values)
        fact = tuple(binding.get(word, word) for word in formula)
        return fact[1] == fact[2] if fact[0] == "=" else fact in state

    def closure(self, state):
        known = self.__dict__.setdefault("_closures", {})
        if (basic := frozenset(state)) not in known:
            full, objects = basic, TYPES["object"]
            for name, body in self.rules:
                for _ in objects:
                    full |= {(name, o) for o in objects if self.holds(body, full, {"?x": o})}
            known[basic] = full
        return known[basic]

    def changes(self, effect, state, binding):
        match effect:
            case ("and", *parts):
                return [change for part in parts for change in self.changes(part, state, binding)]
            case ("when", condition, body):
                return (
                    self.changes(body, state, binding)
                    if self.holds(condition, state, binding)
                    else []
                )
            case ("forall", (name, _, of_type), body):
                return [
                    c
                    for o in TYPES[of_type]
                    for c in self.changes(body, state, {**binding, name: o})
                ]
            case ("not", atom):
                return [(False, tuple(binding.get(word, word) for word in atom))]
        return [(True, tuple(binding.get(word, word) for word in effect))]

    @cached_property
    def calls(self):
        return [
            (name, *objects)
            for name, (parameters, *_) in self.actions.items()
            for objects in product(*(TYPES[of_type] for of_type in parameters.values()))
        ]

    def successors(self, state):
        known = self.__dict__.setdefault("_successors", {})
        if state not in known:
            known[state], full = {}, self.closure(state)
            for call in self.calls:
                parameters, precondition, effect, _ = self.actions[call[0]]
                binding = dict(zip(parameters, call[1:], strict=True))
                if self.holds(precondition, full, binding):
                    changes = self.changes(effect, full, binding)
                    known[state][call] = state - {f for _, f in changes} | {
                        f for adds, f in changes if adds
                    }
        return known[state]

    def _distances(self, cost_of):
        settled, queue, pushed = {}, [(0, 0, self.init)], 0
        while queue:
            distance, _, state = heapq.heappop(queue)
            if state not in settled:
                settled[state] = distance
                for call, following in self.successors(state).items():
                    pushed += 1
                    heapq.heappush(queue, (distance + cost_of(call), pushed, following))
        return settled

    @cached_property
    def distances(self):
        return self._distances(lambda call: 1)

    def is_goal(self, state):
        return self.holds(self.goal, self.closure(state), {})

    @property
    def shortest(self):
        return next((d for state, d in self.distances.items() if self.is_goal(state)), None)

    @property
    def cheapest(self):
        costs = self._distances(lambda call: self.actions[call[0]][3])
        return next((cost for state, cost in costs.items() if self.is_goal(state)), None)

    def executes(self, calls):
        state = self.init
        for call in calls:
            state = self.successors(state).get(call)
            if state is None:
                return False
        return self.is_goal(state)

    def executes_all(self, calls, pairs):
        return all(
            self.executes([calls[i] for i in order]) for order in linearizations(len(calls), pairs)
        )

    def random_plan(self, length):
        """Walk at random, and make the goal a part of where the walk ends."""
        state, calls = self.init, []
        while len(calls) < length and self.successors(state):
            calls.append(self.random.choice(list(self.successors(state))))
            state = self.successors(state)[calls[-1]]
        wishes = (self.condition([], 1) for _ in range(6))
        self.goal = ("and", *(wish for wish in wishes if self.holds(wish, self.closure(state), {})))
        return calls


def linearizations(size, pairs, done=()):
    if len(done) == size:
        yield done
    for step in range(size):
        if step not in done and all(first in done for first, second in pairs if second == step):
            yield from linearizations(size, pairs, (*done, step))


def loosened_at_random(random, size, is_valid):
    """Drop pairs from a sequence's order for as long as it stays valid."""
    pairs = set(combinations(range(size), 2))
    for pair in random.choices(sorted(pairs), k=3 * len(pairs)) if pairs else ():
        looser = pairs - {pair}
        if closure(looser) == looser and is_valid(looser):
            pairs = looser
    return pairs


def closure(pairs):
    pairs = set(pairs)
    while more := {(a, d) for a, b in pairs for c, d in pairs if b == c} - pairs:
        pairs |= more
    return pairs


def all_partial_orders(size):
    slots = list(permutations(range(size), 2))
    for chosen in product((False, True), repeat=len(slots)):
        pairs = {pair for pair, is_in in zip(slots, chosen, strict=True) if is_in}
        if closure(pairs) == pairs:
            yield pairs


def calls_and_pairs(plan):
    return [(s.action, *s.args) for s in plan.steps], [(a - 1, b - 1) for a, b in plan.orderings]


def json_plan(calls, pairs):
    steps = [{"id": n, "action": call[0], "args": call[1:]} for n, call in enumerate(calls, 1)]
    return json.dumps(
        {"format": 1, "steps": steps, "orderings": [[a + 1, b + 1] for a, b in pairs]}
    )
