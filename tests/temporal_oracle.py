"""Random tiny temporal tasks, a simulator of PDDL 2.1, and a search over whole-numbered times.

They owe nothing to pddl_po. With an epsilon of 1, whole-numbered times lose no plan here.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, product
from random import Random
from typing import NamedTuple

from tests.numeric_oracle import applied, fired, holds
from tests.oracle import text

ATOMS = (("p",), ("q",), ("r",), ("s",))
X = ("x",)
STOCK, CASH = ("stock",), ("cash",)  # selling the stock serves only the metric
LANGUAGES = {
    "literals": frozenset(),
    "timed": frozenset({"timed"}),
    "flexible": frozenset({"flexible", "plain"}),
    "adl": frozenset({"or", "when", "plain", "timed"}),
    "numbers": frozenset({"numbers", "flexible"}),
    "timed values": frozenset({"numbers", "timed", "missing", "or", "when"}),
    "instants": frozenset({"instant", "numbers", "flexible"}),
    "sharing": frozenset({"numbers", "counted"}),
    "together": frozenset({"together"}),
    "doses": frozenset({"numbers", "flexible", "doses"}),
    "roundabout": frozenset({"timed", "roundabout"}),
}
NOTHING = ("and",)


class Snap(NamedTuple):
    condition: tuple
    effect: tuple


class Durative(NamedTuple):
    """A plain action has no durations."""

    durations: range
    start: Snap
    invariant: tuple = NOTHING
    end: Snap = Snap(NOTHING, NOTHING)


@cache
def snaps_of(action, duration):
    """Return the start and the end. If no time passes they are one, and the end is None."""
    start, end = (Snap(*lasting(snap, duration)) for snap in (action.start, action.end))
    if duration:
        return start, end
    return Snap(*(("and", *parts) for parts in zip(start, end, strict=True))), None


def lasting(formula, duration):
    if isinstance(formula, str):
        return str(duration) if formula == "?duration" else formula
    return tuple(lasting(part, duration) for part in formula)


def mentions(formula):
    if isinstance(formula, str) or formula == NOTHING:
        return set()
    return set().union(*map(mentions, formula[1:])) if formula[1:] else {formula}


def conditions_in(effect):
    if effect[0] == "when":
        return mentions(effect[1])
    return set().union(*map(conditions_in, effect[1:])) if effect[0] == "and" else set()


class Point(NamedTuple):
    owner: object  # points of one owner never interfere
    reads: set
    effects: list

    def writes(self):
        return {(e[1], e[0]) if len(e) > 1 else (e, "add") for e in self.effects}

    def disturbs(self, other):
        commuting = ({"add"}, {"not"}, {"increase"}, {"decrease"}, {"increase", "decrease"})
        return self.owner != other.owner and any(
            subject in other.reads
            or any(
                subject == theirs and {how, way} not in commuting for theirs, way in other.writes()
            )
            for subject, how in self.writes()
        )


def interfere(first, second):
    return first.disturbs(second) or second.disturbs(first)


def happening(snaps, atoms, values):
    """Return the points of simultaneous snap actions and the state after them, or None."""
    points = []
    for owner, (condition, effect) in snaps:
        if not holds(condition, atoms, values):
            return None
        reads = mentions(condition) | conditions_in(effect)
        points.append(Point(owner, reads, fired(effect, atoms, values)))
    if any(interfere(*pair) for pair in combinations(points, 2)):
        return None
    state = applied([effect for point in points for effect in point.effects], atoms, values)
    return state and (points, *state)


class RandomTemporalTask:
    def __init__(self, seed, features):
        self.random = random = Random(seed)
        self.features = features
        self.atoms = frozenset(atom for atom in ATOMS if random.random() < 0.4)
        self.values = {X: 1} if "numbers" in features else {}
        if "missing" in features and random.random() < 0.4:
            self.values = {}
        self.actions = {f"act{n}": self.action(n) for n in range(random.randint(3, 4))}
        times = random.sample(range(1, 9), random.randint(1, 3)) if "timed" in features else []
        self.timed = {time: self.timed_literal() for time in times}
        effects = text([part.effect for a in self.actions.values() for part in (a.start, a.end)])
        wishes = [("not", atom) if atom in self.atoms else atom for atom in ATOMS]
        wishes.sort(key=lambda wish: (text(wish) in effects) + 1.2 * random.random(), reverse=True)
        self.goal = ("and", *wishes[: random.randint(1, 2)], *self.some(self.condition, 0.15))
        if "together" in features:
            self.entangle()
        if "metric" in features:
            self.atoms, self.values = self.atoms | {STOCK}, {**self.values, CASH: 0}
            for name in ("sell", "haggle"):
                price = ("increase", CASH, random.choice("123"))
                start = Snap(("and", STOCK, self.literal()), ("not", STOCK))
                self.actions[name] = Durative(range(1, 2), start, end=Snap(NOTHING, price))

    def entangle(self):
        """Let two actions each supply, or undo, what the other holds."""
        random, held = self.random, self.random.sample(ATOMS, 2)
        moment = random.choice(["start", "end"])
        for name, own, other in zip(("act0", "act1"), held, held[::-1], strict=True):
            action = self.actions[name]
            condition, effect = getattr(action, moment)
            effect = (*effect, other if moment == "start" else ("not", other))
            self.actions[name] = action._replace(invariant=own, **{moment: Snap(condition, effect)})
        self.atoms = self.atoms.difference(held) if moment == "start" else self.atoms.union(held)
        self.goal = ("and", *(atom if moment == "start" else ("not", atom) for atom in held))

    def timed_literal(self):
        if "numbers" in self.features and self.random.random() < 0.5:
            return ("assign", X, self.random.choice("012"))
        return self.literal()

    def some(self, make, chance):
        return [make() for _ in range(2) if self.random.random() < chance]

    def literal(self):
        atom = self.random.choice(ATOMS)
        return ("not", atom) if self.random.random() < 0.4 else atom

    def condition(self):
        chance = self.random.random()
        if "or" in self.features and chance < 0.4:
            return ("or", self.part(), self.part())
        return self.part(chance)

    def part(self, chance=None):
        if "numbers" in self.features and (chance or self.random.random()) < 0.4:
            return (self.random.choice(["<=", ">="]), X, self.random.choice("012"))
        return self.literal()

    def effect(self):
        chance = self.random.random()
        if "when" in self.features and chance < 0.3:
            return ("when", self.part(), self.literal())
        if "numbers" in self.features and chance < 0.3 + 0.2 * ("when" in self.features):
            return (self.random.choice(["increase", "decrease", "assign"]), X, "1")
        return self.literal()

    def snap(self, chance, *more):
        effects = [*self.some(self.effect, 0.6), *more]
        needs = self.some(self.condition, chance)
        needs += [(">=", X, "-1"), ("<=", X, "2")] * (X in mentions(("and", *effects)))
        return Snap(("and", *needs), ("and", *effects))

    def action(self, number):
        random = self.random
        if (
            number > ("together" in self.features)
            and "plain" in self.features
            and random.random() < 0.25
        ):
            return Durative(range(0), self.snap(0.4))
        shortest = random.choice([1, 2, 3, 5])
        longest = shortest + 2 * ("flexible" in self.features and random.random() < 0.5)
        lent = [random.choice(ATOMS)] * (random.random() < 0.35)
        start = self.snap(0.3, *lent)
        invariant = ("and", *self.some(self.condition, 0.35))
        end = self.snap(0.12, *(("not", atom) for atom in lent))
        if "instant" in self.features and random.random() < 0.5:
            shortest, longest = 0, longest - shortest
        if "counted" in self.features and X not in mentions(("and", start.effect, end.effect)):
            start = start._replace(effect=(*start.effect, ("decrease", X, "0.5")))
            end = end._replace(effect=(*end.effect, ("increase", X, "0.5")))
            invariant = (*invariant, (">=", X, "0"))
        if "doses" in self.features and X not in mentions(end.effect):
            shortest, longest = random.choice([0, 1]), random.choice([2, 3])
            end = Snap(
                (*end.condition, (">=", X, "-1")), (*end.effect, ("decrease", X, "?duration"))
            )
        return Durative(range(shortest, longest + 1), start, invariant, end)

    @property
    def texts(self):
        sections = []
        for name, (durations, start, invariant, end) in self.actions.items():
            if not durations:
                sections.append((":action", name, ":precondition", start[0], ":effect", start[1]))
                continue
            duration = f"(and (>= ?duration {durations[0]}) (<= ?duration {durations[-1]}))"
            duration = duration if durations[0] else f"(<= ?duration {durations[-1]})"
            sections.append((
                "\n:durative-action", name,
                ":duration", duration if len(durations) > 1 else f"(= ?duration {durations[0]})",
                "\n:condition",
                ("and", ("at start", start[0]), ("over all", invariant), ("at end", end[0])),
                "\n:effect", ("and", ("at start", start[1]), *self.end_effects(end[1])),
            ))  # fmt: skip
        timed = [
            ("at", str(time), ("=", *effect[1:]) if effect[0] == "assign" else effect)
            for time, effect in self.timed.items()
        ]
        initial = sorted(self.atoms)
        if "roundabout" in self.features:
            initial = [("always",), *(("at", "-3", atom) for atom in ATOMS)]
            initial += [("at", "-0.5", ("not", atom)) for atom in ATOMS if atom not in self.atoms]
        values = [("=", fluent, str(value)) for fluent, value in self.values.items()]
        declared = (":predicates", *ATOMS, STOCK, ("always",)), (":functions", X, CASH)
        problem = [(":init", *initial, *timed, *values), (":goal", self.goal)]
        problem += [(":metric maximize", CASH)] * (CASH in self.values)
        return (
            text(("define (domain random)", *declared, *sections)),
            text(("define (problem p) (:domain random)", *problem)),
        )

    def end_effects(self, effect):
        """The roundabout way asks at the start about an atom that never changes."""
        if "roundabout" not in self.features:
            return [("at end", effect)]
        return [
            ("when", ("at start", ("always",)), ("at end", effect)),
            ("when", ("over all", ("not", ("always",))), ("at end", ("and", *ATOMS))),
        ]

    def is_valid(self, steps, epsilon):
        """Simulate steps, each a name, a start and a duration."""
        agenda = {time: [("clock", Snap(NOTHING, timed))] for time, timed in self.timed.items()}
        for number, (name, start, duration) in enumerate(steps):
            action = self.actions[name]
            if action.durations and not action.durations[0] <= duration <= action.durations[-1]:
                return False
            first, last = snaps_of(action, duration)
            agenda.setdefault(start, []).append((number, first))
            if last:
                agenda.setdefault(start + duration, []).append((number, last))
        atoms, values, past = self.atoms, self.values, []
        for time in sorted(agenda):
            if not (outcome := happening(agenda[time], atoms, values)):
                return False
            points, atoms, values = outcome
            if any(time - then < epsilon and interfere(a, b) for then, a in past for b in points):
                return False
            past += [(time, point) for point in points]
            running = [name for name, start, duration in steps if start <= time < start + duration]
            if not all(holds(self.actions[name].invariant, atoms, values) for name in running):
                return False
        return holds(self.goal, atoms, values) and all(start >= 0 for _, start, _ in steps)

    def least_makespan(self, copies=1, most_states=10**9, hurries=True):
        return next((time for time, _ in self.endings(copies, most_states, hurries)), None)

    def endings(self, copies=1, most_states=10**9, hurries=True):
        """Yield the makespans of plans, the least first, each with the values at the end.

        The search is breadth-first, a tick at a time. An action runs in at most so many copies.
        Unless the search `hurries`, a step that may take time does.
        """
        first = self.atoms, frozenset(self.values.items()), ()
        yield from self.ending(first, -1)
        layer, seen = {first}, set()
        for time in range(60):
            following = set()
            for state in layer:
                for has_acted, child in self.next_states(state, time, copies, hurries):
                    if has_acted and not child[2]:
                        yield from self.ending(child, time)
                    following.add(child)
            layer = following - seen
            if (most_states := most_states - len(layer)) < 0:
                break
            seen |= layer if time >= max(self.timed, default=0) else set()

    def ending(self, state, time):
        """The timed literals that are still to come count for the goal."""
        atoms, values = state[0], dict(state[1])
        for later in sorted(t for t in self.timed if t > time):
            atoms, values = applied([self.timed[later]], atoms, values)
        if holds(self.goal, atoms, values):
            yield max(time, 0), values

    def next_states(self, state, time, copies, hurries):
        """A running step is its name, the time that it has left, and its end."""
        atoms, values, running = state[0], dict(state[1]), state[2]
        due = [(("end", n), end) for n, (_, left, end) in enumerate(running) if left == 1]
        due += [("clock", Snap(NOTHING, self.timed[time]))] if time in self.timed else []
        still = [(name, left - 1, end) for name, left, end in running if left > 1]
        options = [
            [None, *([d for d in action.durations if d or hurries] or [0])]
            if holds(action.start.condition, atoms, values)
            and sum(step[0] == name for step in still) < copies
            else [None]
            for name, action in self.actions.items()
        ]
        for durations in product(*options):
            begun = [
                (name, duration, *snaps_of(action, duration))
                for (name, action), duration in zip(self.actions.items(), durations, strict=True)
                if duration is not None
            ]
            snaps = due + [(name, start) for name, _, start, _ in begun]
            if outcome := happening(snaps, atoms, values):
                _, new_atoms, new_values = outcome
                now = tuple(sorted(still + [(n, d, end) for n, d, _, end in begun if d], key=repr))
                invariants = (self.actions[step[0]].invariant for step in now)
                if all(holds(invariant, new_atoms, new_values) for invariant in invariants):
                    has_acted = any(owner != "clock" for owner, _ in snaps)
                    yield has_acted, (new_atoms, frozenset(new_values.items()), now)

    def random_steps(self):
        random, steps = self.random, []
        for name in random.choices(sorted(self.actions), k=random.randint(1, 4)):
            start = Fraction(random.randrange(16), 2)
            steps.append((name, start, random.choice(self.actions[name].durations or [0])))
        return steps


def random_schedule(record, random, bias):
    """Return steps at times that satisfy the network of a JSON plan: all early, late or between.

    Points are fixed one by one, within what Floyd-Warshall says is left for each.
    """
    edges = record["network"]
    points = ["origin", *(f"{step['id']}:start" for step in record["steps"])]
    points += sorted({edge["to"] for edge in edges}.difference(points))
    horizon = 2 * Fraction(str(record["makespan"])) + 10
    most = {a: {b: 0 if b in (a, "origin") else horizon for b in points} for a in points}

    def tighten(a, b, bound):
        if bound < most[a][b]:
            assert bound + most[b][a] >= 0
            nearer = [j for j in points if bound + most[b][j] < most[a][j]]
            for i in [i for i in points if most[i][a] + bound < most[i][b]]:
                for j in nearer:
                    most[i][j] = min(most[i][j], most[i][a] + bound + most[b][j])

    for edge in edges:
        tighten(edge["to"], edge["from"], -Fraction(str(edge["min"])))
        if edge["max"] is not None:
            tighten(edge["from"], edge["to"], Fraction(str(edge["max"])))
    for point in random.sample(points, len(points)):
        low, high = -most[point]["origin"], most["origin"][point]
        between = max(low, Fraction(int((low + (high - low) * random.random()) * 100), 100))
        time = {"early": low, "late": high}.get(bias, random.choice([low, high, between]))
        tighten("origin", point, time)
        tighten(point, "origin", -time)
    times = most["origin"]
    return [
        (step, start := times[f"{step['id']}:start"], times.get(f"{step['id']}:end", start) - start)
        for step in record["steps"]
    ]
