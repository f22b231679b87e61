"""Random tiny shops, written with many habits, for the brute force of temporal_oracle.py.

Some have a quirk that makes what looks like a resource, a due date or a job into none.
"""

import re
from fractions import Fraction
from functools import cache
from random import Random

from tests.numeric_oracle import applied, fired, holds
from tests.oracle import text
from tests.temporal_oracle import (
    CASH,
    NOTHING,
    Durative,
    Point,
    RandomTemporalTask,
    Snap,
    conditions_in,
    interfere,
    mentions,
    snaps_of,
)

UNARY = ("free", "busy", "setting", "none running", "flag")
CUMULATIVE = ("left", "used", "left over all", "used over all", "strict", "negated")
DUE_DATES = ("in time", "late", "clock", "fatal", "shift")
MOMENTS = ("start", "invariant", "end")
QUIRKS = (
    "gift",  # a step gives what it has not taken
    "timed gift",
    "unguarded",  # a step takes without a test
    "early return",
    "no time",
    "flexible",
    "two in one",  # a step does the work of two
    "early result",  # a step's result comes at its start
    "conditional",
    "shortcut",  # a plain action
    "either",  # a goal or a predecessor is one of two
    "reopening",
    "repeating",  # a job, or a shift, can run again
    "pardon",  # a step undoes a failure
)


@cache
def reads(snap):
    return mentions(snap.condition) | conditions_in(snap.effect)


class _Draft:
    """An action that is being written."""

    def __init__(self, shortest, longest):
        self.durations = range(shortest, longest + 1)
        self.needs = {moment: [] for moment in MOMENTS}
        self.effects = {"start": [], "end": []}

    def action(self):
        start, end = (Snap(("and", *self.needs[m]), ("and", *e)) for m, e in self.effects.items())
        return Durative(self.durations, start, ("and", *self.needs["invariant"]), end)


class RandomShop(RandomTemporalTask):
    """Its features are `windows`, `quirks` and `costs`."""

    def __init__(self, seed, features):
        self.random = random = Random(seed)
        self.features, self.actions = features, {}
        self.atoms, self.values, self.timed = set(), {}, {}
        self.quirks = random.sample(QUIRKS, random.randint(1, 3)) if "quirks" in features else []
        self.time_weight = random.choice([0, 1, 2]) if "costs" in features else 1
        habits = random.choice([UNARY, CUMULATIVE, UNARY + CUMULATIVE])
        self.habits = {
            f"m{n}": random.choice(habits) for n in range(random.choice([1, 1, 1, 2, 2]))
        }
        for machine in self.habits:
            self.supply(machine)
        self.due, self.results, self.kept = random.randint(3, 8), [], []
        self.dating = random.choice(DUE_DATES) if "windows" in features else None
        self.jobs = range(random.choice([3, 3, 4]))
        for number in self.jobs:
            self.add_job(number)
        goals = [result for result in self.results if random.random() < 0.9]
        if self.has("either") and len(goals) > 1:
            goals[:2] = [("or", *goals[:2])]
        self.goal = ("and", *goals, *self.kept[:1])
        if "costs" in features:
            self.values[CASH] = random.choice([0, 3])
        self.add_oddities()
        self.atoms = frozenset(self.atoms)
        self.moves = cache(self.moves)

    def has(self, quirk):
        return quirk in self.quirks and self.random.random() < 0.5

    def at(self, time, effect):
        """The brute force takes one timed literal at a time."""
        while time in self.timed:
            time += 1
        self.timed[time] = effect

    def supply(self, machine):
        habit = self.habits[machine]
        if habit == "free" and "windows" in self.features and self.random.random() < 0.2:
            self.at(2, (machine,))
        elif habit == "free":
            self.atoms.add((machine,))
        elif habit == "setting":
            self.atoms.add((f"{machine} {self.random.choice('abc')}",))
            for old, new in self.random.sample(["ab", "ba", "ca"], 2):
                start = Snap((f"{machine} {old}",), ("not", (f"{machine} {old}",)))
                end = Snap(NOTHING, (f"{machine} {new}",))
                self.actions[f"set-{machine}-{old}"] = Durative(range(1, 2), start, end=end)
        elif habit in CUMULATIVE and "used" not in habit:
            self.values[machine,] = self.random.choice([1, 2, 2, 3])
        elif habit not in ("busy", "none running"):
            self.values[machine,] = 0

    def gift(self, machine, amount="1", job=0):
        habit, name = self.habits[machine], (machine,)
        return {
            "free": name,
            "busy": ("not", name),
            "setting": (f"{machine} {self.random.choice('ab')}",),
            "none running": ("not", (f"{machine} j{job}",)),
            "flag": ("assign", name, "0"),
        }.get(habit, ("decrease" if "used" in habit else "increase", name, amount))

    def hold(self, draft, machine, job):
        habit, name, amount = self.habits[machine], (machine,), self.random.choice("112")
        setting = (f"{machine} {self.random.choice('ab')}",)
        if habit == "setting" and self.random.random() < 0.5:
            draft.needs["invariant"].append(setting)
            return
        running = [(f"{machine} j{other}",) for other in self.jobs if not self.has("unguarded")]
        moment, test = {
            "free": ("start", name),
            "busy": ("start", ("not", name)),
            "setting": ("start", setting),
            "none running": ("start", ("not", ("or", ("never",), *running))),
            "flag": ("start", ("<=", name, "1" if self.has("unguarded") else "0")),
            "left": ("start", (">=", name, amount)),
            "used": ("start", ("<=", ("+", name, amount), "3")),
            "left over all": ("invariant", (">=", name, "0")),
            "used over all": ("invariant", ("<", name, "3")),
            "strict": ("start", (">", ("*", "2", name), amount)),
            "negated": ("start", ("not", ("<", name, amount))),
        }[habit]
        draft.needs[moment] += [test] * (not self.has("unguarded"))
        taking = {
            "free": ("not", name),
            "busy": name,
            "setting": ("not", setting),
            "none running": (f"{machine} j{job}",),
            "flag": ("assign", name, amount),
        }.get(habit, ("increase" if "used" in habit else "decrease", name, amount))
        if not self.has("early return"):
            draft.effects["start"].append(taking)
            draft.effects["end"].append(self.gift(machine, amount, job))
            if habit == "setting" and self.has("gift"):
                draft.effects["end"].append(self.gift(machine))
        elif habit in UNARY and habit != "flag":
            draft.effects["start"] += [taking, self.gift(machine, job=job)]

    def window(self, number):
        """Return conditions for a release date and a due date, each with its moment."""
        random, needs = self.random, []
        if random.random() < 0.25:
            self.at(random.randint(1, 3), (f"released{number}",))
            needs.append((random.choice(MOMENTS), (f"released{number}",)))
        if random.random() < 0.1:
            return needs
        if self.dating == "shift":
            return [*needs, (random.choice(["invariant"] * 5 + [*MOMENTS]), ("open",))]
        due = self.due - random.choice([0, 0, 0, 1])
        name = (f"due{due}",)
        test, denial, reopening = {
            "in time": (name, ("not", name), name),
            "clock": (("<", name, "1"), ("assign", name, "1"), ("assign", name, "0")),
        }.get(self.dating, (("not", name), name, ("not", name)))
        if denial not in self.timed.values():
            self.atoms.update([name] * (test == name))
            self.values.update({name: 0} if self.dating == "clock" else {})
            self.at(due, denial)
            if self.has("reopening"):
                self.at(due + 3, reopening)
        if self.dating == "fatal":
            self.kept.append(("not", ("failed",)))
            return [*needs, ("failure", name)]
        return [*needs, (random.choice(MOMENTS), test)]

    def add_job(self, number):
        random, todo, done = self.random, (f"todo{number}",), (f"done{number}",)
        self.atoms.add(todo)
        needs = self.window(number) if "windows" in self.features else []
        if self.results and random.random() < 0.35:
            before = random.choice(self.results)
            before = ("or", before, self.results[0]) if self.has("either") else before
            needs.append((random.choice(["start", "start", *MOMENTS]), before))
        machines = random.sample(
            sorted(self.habits), min(len(self.habits), random.choice([1, 1, 2]))
        )
        modes = [machines] if random.random() < 0.3 else [[machine] for machine in machines]
        for held in modes:
            shortest = 0 if self.has("no time") else random.choice([1, 2, 2, 3])
            draft = _Draft(shortest, shortest + self.has("flexible"))
            draft.needs["start"].append(todo)
            draft.effects["start"].append(("not", todo))
            for machine in held:
                self.hold(draft, machine, number)
            results = [done, *(self.results[-1:] if self.has("two in one") else ())]
            for moment, test in needs:
                if moment == "failure":
                    draft.effects[random.choice(["start", "end"])].append(
                        ("when", test, ("failed",))
                    )
                elif moment == "end" and self.has("conditional"):
                    results[0] = ("when", test, done)
                else:
                    draft.needs[moment].append(test)
            is_early = results[0] == done and self.has("early result")
            draft.effects["start" if is_early else "end"] += results
            if "costs" in self.features:
                price = ("increase", CASH, random.choice(["0", "1", "2", "5", "5", "-2"]))
                price = (
                    ("when", (f"todo{number + 1}",), price) if self.has("conditional") else price
                )
                draft.effects[random.choice(["start", "end"])].append(price)
            self.actions[f"do{number}-{'-'.join(held)}"] = draft.action()
        self.results.append(done)

    def add_oddities(self):
        machine = self.random.choice(sorted(self.habits))
        if "timed gift" in self.quirks:
            self.at(self.random.randint(1, 3), self.gift(machine))
        if "gift" in self.quirks:
            self.atoms.add(("spare",))
            start = Snap(("spare",), ("not", ("spare",)))
            self.actions["give"] = Durative(
                range(1, 2), start, end=Snap(NOTHING, self.gift(machine))
            )
        if self.dating == "shift":
            self.atoms.add(("rested",))
            start = Snap(("rested",), ("and", ("not", ("rested",)), ("open",)))
            end = ("and", ("not", ("open",)), *[("rested",)] * ("repeating" in self.quirks))
            lengths = range(self.due - self.has("flexible"), self.due + 1)
            self.actions["shift"] = Durative(lengths, start, end=Snap(NOTHING, end))
        if "repeating" in self.quirks:
            self.at(self.random.randint(2, 5), ("todo0",))
        if "pardon" in self.quirks and self.kept:
            self.actions["pardon"] = Durative(range(0), Snap(("failed",), ("not", ("failed",))))
        if "shortcut" in self.quirks:
            price = [("increase", CASH, self.random.choice(["3", "-1"]))] * (
                "costs" in self.features
            )
            effect = ("and", ("not", ("todo0",)), ("done0",), *price)
            self.actions["skip"] = Durative(range(0), Snap(("todo0",), effect))

    def next_states(self, state, time, copies, hurries):
        return self.moves(state, self.timed.get(time))

    def moves(self, state, timed):
        """As in the base class, but a set of starts grows only while none interfere."""
        atoms, values, running = state[0], dict(state[1]), state[2]

        def joined(points, owner, snap):
            if not holds(snap.condition, atoms, values):
                return None
            point = Point(owner, reads(snap), fired(snap.effect, atoms, values))
            return None if any(interfere(point, p) for p in points) else [*points, point]

        due = [(number, end) for number, (_, left, end) in enumerate(running) if left == 1]
        points, still = [], [(name, left - 1, end) for name, left, end in running if left > 1]
        for owner, snap in due + [("clock", Snap(NOTHING, timed))] * bool(timed):
            if (points := joined(points, owner, snap)) is None:
                return []
        choices = [(points, still)]
        for name, action in self.actions.items():
            choices += [
                (more, steps + [(name, duration, end)] * bool(duration))
                for duration in action.durations or [0]
                for start, end in [snaps_of(action, duration)]
                if holds(start.condition, atoms, values)
                for points, steps in choices
                if (more := joined(points, name, start))
            ]
        return [
            (
                any(point.owner != "clock" for point in points),
                (after[0], frozenset(after[1].items()), tuple(sorted(steps, key=lambda s: s[:2]))),
            )
            for points, steps in choices
            if (after := applied([e for point in points for e in point.effects], atoms, values))
            if all(holds(self.actions[name].invariant, *after) for name, *_ in steps)
        ]

    def least_cost(self):
        if "costs" not in self.features:
            return self.least_makespan()
        costs = (self.time_weight * time + values[CASH] for time, values in self.endings())
        return min(costs, default=None)

    def written(self, unit=1):
        """Write it with every time in this unit, which is then its epsilon."""

        def time(ticks):
            return f"{float(ticks * Fraction(unit)):f}"

        sections, names = [], mentions(self.goal) | self.atoms
        names |= mentions(("and", *self.timed.values()))
        for name, (durations, start, invariant, end) in self.actions.items():
            names |= mentions(("and", *start, invariant, *end))
            if not durations:
                sections.append((":action", name, ":precondition", start[0], ":effect", start[1]))
                continue
            shortest, longest = time(durations[0]), time(durations[-1])
            duration = ("and", (">=", "?duration", shortest), ("<=", "?duration", longest))
            sections.append((
                "\n:durative-action", name,
                ":duration", duration if len(durations) > 1 else ("=", "?duration", shortest),
                "\n:condition",
                ("and", ("at start", start[0]), ("over all", invariant), ("at end", end[0])),
                "\n:effect", ("and", ("at start", start[1]), ("at end", end[1])),
            ))  # fmt: skip
        predicates = {re.sub(" .*", " ?x", name) for (name,) in names - self.values.keys()}
        declared = [(":constants a b c j0 j1 j2 j3",), (":predicates", *zip(sorted(predicates)))]
        declared += [(":functions", *self.values)] * bool(self.values)
        initial = [*sorted(self.atoms), *(("at", time(t), e) for t, e in self.timed.items())]
        initial = [text(part).replace("(assign ", "(= ") for part in initial]
        initial += [("=", fluent, str(value)) for fluent, value in self.values.items()]
        problem = [(":init", *initial), (":goal", self.goal)]
        if "costs" in self.features:
            weight = f"{float(self.time_weight / Fraction(unit)):f}"
            problem.append((":metric minimize", ("+", CASH, ("*", weight, ("total-time",)))))
        return (
            text(("define (domain shop)", *declared, *sections)),
            text(("define (problem p) (:domain shop)", *problem)),
        )
