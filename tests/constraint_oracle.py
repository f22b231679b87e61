"""PDDL 3 by its definition and by brute force, from the text of a task. It owes nothing to pddl_po.

    oracle = Oracle(domain_text, problem_text)  # or tests.constraint_tasks.random_task(seed, kind)
    oracle.judge(steps)          a Verdict, or None if the steps cannot run
    oracle.best()                the Verdict of a best plan, or None if there is no plan
    oracle.best(partial=True)    the same, with as few goals `unreached` as can be
    oracle.random_steps(random)  steps that can run, but may miss goals and break constraints
    oracle.lines(steps)          steps as the lines of a plan file
    keeps(operator, times, trajectory)  the definition itself

A step is a call, such as ("move", "a"). If `oracle.has_time`, it is (call, start, duration).
With time, `best` tries only whole-numbered times, at an epsilon of 1, and no step overlaps itself:
so a planner may beat it. It needs a linear metric, and raises TooManyStatesError on a large task.
"""

import heapq
from collections import Counter
from fractions import Fraction
from functools import cache, cached_property, reduce
from itertools import count, product
from math import ceil, floor, inf
from typing import NamedTuple

from tests.numeric_oracle import (
    OPERATIONS,
    RELATIONS,
    UPDATES,
    TooManyStatesError,
    holds,
    value,
)
from tests.oracle import text
from tests.temporal_oracle import NOTHING, Snap, happening, interfere, lasting, mentions
from tests.trajectory_oracle import Past, is_met, keeps
from tests.worlds import World, at, parse

COST, TIME = ("total-cost",), ("total-time",)
MAX_NODES = 3000


class Verdict(NamedTuple):
    steps: tuple
    unreached: int  # conjuncts of the goal, and cases of a `forall` at its top
    broken: list  # the operators of the hard constraints that fail
    violated: list  # sorted names, one for each violation; "" is an unnamed preference
    value: Fraction

    @property
    def is_valid(self):
        return not self.unreached and not self.broken


class Action(NamedTuple):
    """A plain action has no durations, and is all start."""

    durations: tuple
    start: Snap
    invariant: tuple
    end: Snap
    wishes: list  # each a name, and its conditions by their moments


class Oracle:
    def __init__(self, domain, problem):
        self.texts, self.world = (domain, problem), World(domain, problem)
        world, sections = self.world, parse(domain)[2:] + parse(problem)[2:]
        self.rules = [
            (self.ground((head[0], *binding.values()), {}), self.ground(body, binding))
            for _, head, body in (section for section in sections if section[0] == ":derived")
            for binding in self.bindings(head[1:], {})
        ]
        values = {self.term(fluent, {}): number for fluent, number in world.values.items()}
        self.first_cost = values.pop(COST, 0)
        atoms = frozenset(self.ground(atom, {}) for atom in world.atoms)
        self.init = self.closed(atoms, values), frozenset(values.items())
        self.timed = {}
        for time, effect in world.timed:
            effect = self.ground(("assign", *effect[1:]) if effect[0] == "=" else effect, {})
            self.timed[time] = (*self.timed.get(time, NOTHING), effect)
        self.actions = {
            (name, *binding.values()): self.action(parts, binding, values)
            for name, parts in world.actions.items()
            for binding in self.bindings(parts.get(":parameters", ()), {})
        }
        self.has_time = bool(self.timed) or any(":duration" in a for a in world.actions.values())

        goals, wishes = self.split(world.goal, {})
        self.goals = [self.ground(*goal) for goal in goals]
        stated = ("and", *(part for s in sections if s[0] == ":constraints" for part in s[1:]))
        hard, soft = self.split(stated, {})
        soft += [(name, ("at", "end", body), binding) for name, body, binding in wishes]
        self.constraints = [self.constraint(*part) for part in hard]
        self.hard, self.preferences = range(len(hard)), []
        for name, body, binding in soft:
            parts = [self.constraint(*part) for part in self.split(body, binding)[0]]
            self.constraints += parts
            self.preferences.append(
                (name, range(len(self.constraints))[-len(parts) :][: len(parts)])
            )
        metric = next((s[1:] for s in sections if s[0] == ":metric"), ("minimize", TIME))
        self.sign, self.metric = 1 if metric[0] == "minimize" else -1, self.term(metric[1], {})
        self.truths, self.happen = cache(self.truths), cache(self.happen)
        self.unreached = cache(self.unreached)

    def bindings(self, variables, outer):
        return self.world.bindings(variables, outer) if variables else [outer]

    def term(self, term, binding):
        """An atom or fluent becomes its text in a tuple, as other oracles know no arguments."""
        if isinstance(term, str):
            return TIME if term == "total-time" else term
        if term[0] in OPERATIONS:
            parts = ["0"] * (len(term) == 2 and term[0] == "-") + list(term[1:])
            return reduce(lambda a, b: (term[0], a, b), (self.term(p, binding) for p in parts))
        return (" ".join(binding.get(word, word) for word in term),)

    def ground(self, formula, binding):
        match formula:
            case () | ("preference", *_):
                return NOTHING
            case ("and" | "or" | "not" | "imply" | "when" as head, *parts):
                return (head, *(self.ground(part, binding) for part in parts))
            case ("forall" | "exists" as head, variables, body):
                cases = (self.ground(body, inner) for inner in self.bindings(variables, binding))
                return ("and" if head == "forall" else "or", *cases)
            case ("=", str(a), str(b)):
                return NOTHING if binding.get(a, a) == binding.get(b, b) else ("not", NOTHING)
            case (head, left, right) if head in RELATIONS or head in UPDATES:
                return (head, self.term(left, binding), self.term(right, binding))
        return self.term(formula, binding)

    def split(self, formula, binding):
        """Return the hard conjuncts and the preferences, each with its binding."""
        match formula:
            case ("preference", *name, body):
                return [], [("".join(name), body, binding)]
            case ("and", *parts):
                found = [self.split(part, binding) for part in parts]
            case ("forall", variables, body):
                found = [self.split(body, inner) for inner in self.bindings(variables, binding)]
            case _:
                return [(formula, binding)], []
        return tuple([item for pair in found for item in pair[n]] for n in (0, 1))

    def constraint(self, formula, binding):
        operator, *rest = ("at end", formula[2]) if formula[0] == "at" else formula
        times = tuple(Fraction(word) for word in rest if isinstance(word, str))
        return operator, times, [self.ground(part, binding) for part in rest[len(times) :]]

    def action(self, parts, binding, values):
        condition = parts.get(":precondition") or parts.get(":condition", ())
        effect, durations = parts[":effect"], ()
        if ":duration" in parts:
            bounds = [bound for bound, _ in self.split(parts[":duration"], {})[0]]
            limits = [(sign, value(self.term(limit, binding), values)) for sign, _, limit in bounds]
            durations = (
                max(limit for sign, limit in limits if sign != "<="),
                min(limit for sign, limit in limits if sign != ">="),
            )

        def part(moment, formula, inner=binding):
            plain = formula if moment == "start" else NOTHING
            return self.ground(at(moment, formula) if durations else plain, inner)

        wishes = [
            (name, {moment: part(moment, body, inner) for moment in ("start", "all", "end")})
            for name, body, inner in self.split(condition, binding)[1]
        ]
        start, end = (Snap(part(m, condition), part(m, effect)) for m in ("start", "end"))
        return Action(durations, start, part("all", condition), end, wishes)

    def closed(self, atoms, values):
        """Derive atoms anew. A rule may negate only the predicates of earlier rules."""
        atoms = set(atoms).difference(head for head, _ in self.rules)
        for name in dict.fromkeys(head[0].split()[0] for head, _ in self.rules):
            rules = [rule for rule in self.rules if rule[0][0].split()[0] == name]
            while new := {h for h, body in rules if h not in atoms and holds(body, atoms, values)}:
                atoms |= new
        return frozenset(atoms)

    def reading(self, snap, wishes):
        """A point also reads what its preferences do, and all that a derived atom rests on."""
        read = mentions(("and", snap.condition, *wishes))
        for _ in self.rules:
            read |= {atom for head, body in self.rules if head in read for atom in mentions(body)}
        return Snap(("and", snap.condition, ("or", NOTHING, *read)), snap.effect)

    def happen(self, state, events, timed=None):
        """Return the points, the next state and the cost, or None.

        An event is its owner, its call, "start" or "end", and its duration.
        """
        snaps = [("clock", Snap(NOTHING, timed))] if timed else []
        for owner, call, moment, duration in events:
            snap = Snap(*lasting(getattr(self.actions[call], moment), duration))
            wishes = [parts[moment] for _, parts in self.actions[call].wishes]
            snaps.append((owner, self.reading(snap, wishes) if self.has_time else snap))
        if not (outcome := happening(snaps, state[0], {**dict(state[1]), COST: 0})):
            return None
        points, atoms, values = outcome
        cost = values.pop(COST)
        return points, (self.closed(atoms, values), frozenset(values.items())), cost

    def truths(self, state):
        atoms, values = state[0], dict(state[1])
        return [tuple(is_met(c, atoms, values) for c in cs) for *_, cs in self.constraints]

    def unreached(self, state):
        return sum(not holds(goal, state[0], dict(state[1])) for goal in self.goals)

    def failing(self, call, moment, state):
        """Return the numbers of the action's preferences that fail at a moment."""
        wishes, values = enumerate(self.actions[call].wishes), dict(state[1])
        return frozenset(n for n, (_, at) in wishes if not is_met(at[moment], state[0], values))

    def names(self, call, numbers):
        return [self.actions[call].wishes[number][0] for number in numbers]

    def value(self, state, cost, time, violated):
        values = dict.fromkeys(mentions(self.metric), 0) | dict(state[1])
        values |= {(f"is-violated {name}",): n for name, n in Counter(violated).items()}
        values |= {COST: self.first_cost + cost, TIME: time}
        return value(self.metric, values) + self.sign * violated.count("")

    def violated(self, kept):
        return [name for name, parts in self.preferences if not all(kept[n] for n in parts)]

    def judge(self, steps, epsilon=Fraction(1, 1000), makespan=None):
        """A given `makespan` stands for `total-time`, to compare schedules of different lengths."""
        schedule = steps if self.has_time else [(call, n, 0) for n, call in enumerate(steps, 1)]
        agenda = {time: [] for time in self.timed}
        for n, (call, start, duration) in enumerate(schedule):
            least, most = self.actions[call].durations or (0, 0)
            if start < 0 or not least <= duration <= most:
                return None
            agenda.setdefault(start, []).append((n, call, "start", duration))
            if duration:
                agenda.setdefault(start + duration, []).append((n, call, "end", duration))
        state, total, past, failed = self.init, 0, [], [set() for _ in schedule]
        trajectory = [(0, state)]
        for time in sorted(agenda):
            for n, call, moment, _ in agenda[time]:
                failed[n] |= self.failing(call, moment, state)
            if not (outcome := self.happen(state, tuple(agenda[time]), self.timed.get(time))):
                return None
            points, state, cost = outcome
            past = [(then, point) for then, point in past if time - then < epsilon]
            if any(interfere(a, b) for _, a in past for b in points):
                return None
            past, total = past + [(time, point) for point in points], total + cost
            trajectory.append((time, state))
            for n, (call, start, duration) in enumerate(schedule):
                if start <= time < start + duration:
                    if not holds(self.actions[call].invariant, state[0], dict(state[1])):
                        return None
                    failed[n] |= self.failing(call, "all", state)
        self.trajectory = trajectory
        kept = [
            keeps(operator, times, [(time, self.truths(s)[n]) for time, s in trajectory])
            for n, (operator, times, _) in enumerate(self.constraints)
        ]
        violated = self.violated(kept)
        violated += [w for s, f in zip(schedule, failed, strict=True) for w in self.names(s[0], f)]
        broken = [self.constraints[n][0] for n in self.hard if not kept[n]]
        if makespan is None:
            makespan = max((start + duration for _, start, duration in schedule), default=0)
        worth = self.value(state, total, makespan, violated)
        return Verdict(tuple(steps), self.unreached(state), broken, sorted(violated), worth)

    def ticks(self, state, running, timed):
        """Yield what can happen in a tick: the steps begun, then the next state and running steps,
        the cost, and the violations. A running step has its call, duration, time left and failures.
        """
        due = [step for step in running if step[2] == 1]
        still = [(call, whole, left - 1, bad) for call, whole, left, bad in running if left > 1]
        options = [
            [(call, d) for d in range(ceil(least), floor(most) + 1)]
            for call, action in self.actions.items()
            if holds(action.start.condition, state[0], dict(state[1]))
            and all(step[0] != call for step in still)
            for least, most in [action.durations or (0, 0)]
        ]
        choices = product(*([None, *own] for own in options)) if self.has_time else options
        for choice in choices:
            begun = [step for step in choice if step]
            events = [((call, "end"), call, "end", whole) for call, whole, _, _ in due]
            events += [(call, call, "start", duration) for call, duration in begun]
            if not (outcome := self.happen(state, tuple(events), timed)):
                continue
            _, after, cost = outcome
            new = [(call, d, d, self.failing(call, "start", state)) for call, d in begun]
            now = [(*s[:3], s[3] | self.failing(s[0], "all", after)) for s in still + new if s[1]]
            if all(holds(self.actions[s[0]].invariant, after[0], dict(after[1])) for s in now):
                over = due + [step for step in new if not step[1]]
                bad = [self.names(s[0], s[3] | self.failing(s[0], "end", state)) for s in over]
                yield begun, after, frozenset(now), cost, tuple(n for own in bad for n in own)

    def endings(self):
        """Yield the steps, the goals unreached and the value of plans that keep the constraints."""
        ticks, numbers = cache(lambda *node: list(self.ticks(*node))), count()
        worth, last = cache(self.value), max(self.timed, default=-1)
        firsts = zip(self.constraints, self.truths(self.init), strict=True)
        pasts = tuple(
            Past.first(operator, times, truths) for (operator, times, _), truths in firsts
        )

        def later(pasts, state, time):
            return tuple(p.then(t, min(time, 1)) for p, t in zip(pasts, self.truths(state)))  # noqa: B905

        def ending(steps, state, pasts, time, cost, violated):
            for tick in range(time + 1, last // 1 + 1):
                _, state, _ = self.happen(state, (), self.timed.get(tick))
                pasts = later(pasts, state, tick)
            kept = [past.is_kept for past in pasts]
            if all(kept[n] for n in self.hard):
                violated = (*violated, *self.violated(kept))
                yield steps, self.unreached(state), worth(state, cost, max(time, 0), violated)

        start = (), self.init, pasts, -self.has_time, 0, ()
        yield from ending(*start)
        queue, least = [(0, 0, frozenset(), start)], {}
        while queue:
            _, _, running, (steps, state, pasts, time, cost, violated) = heapq.heappop(queue)
            time += 1
            for begun, after, now, price, bad in ticks(state, running, self.timed.get(time)):
                more = [(call, time, d) if self.has_time else call for call, d in begun]
                following, spent = later(pasts, after, time), (cost + price, (*violated, *bad))
                node = (*steps, *more), after, following, time, *spent
                if not now and (begun or running):
                    yield from ending(*node)
                key = after, now, following, min(time, last)
                so_far = self.sign * worth(self.init, spent[0], time, spent[1])
                if so_far < least.get(key, inf):
                    least[key] = so_far
                    heapq.heappush(queue, (so_far, next(numbers), now, node))
            if len(least) > MAX_NODES:
                raise TooManyStatesError

    @cached_property
    def _best(self):
        ending = min(
            self.endings(), key=lambda e: (e[1], self.sign * e[2], len(e[0])), default=None
        )
        if ending is None:
            return None
        verdict = self.judge(ending[0], epsilon=1)
        assert (verdict.unreached, verdict.value, verdict.broken) == (*ending[1:], [])
        return verdict

    def best(self, partial=False):
        return self._best if partial or (self._best and self._best.is_valid) else None

    def random_steps(self, random, most=5):
        steps = []
        for _ in range(4 * most):
            step = call = random.choice(list(self.actions))
            if self.has_time:
                latest = max((start + duration for _, start, duration in steps), default=0)
                duration = random.choice(self.actions[call].durations or [0])
                step = call, random.randint(0, int(latest) + 2), duration
            if len(steps) < most and self.judge([*steps, step], epsilon=1):
                steps.append(step)
        return sorted(steps, key=lambda step: step[1]) if self.has_time else steps

    def lines(self, steps):
        if not self.has_time:
            return [text(call) for call in steps]
        return [
            f"{float(start)}: {text(call)}" + f" [{float(duration)}]" * bool(duration)
            for call, start, duration in steps
        ]
