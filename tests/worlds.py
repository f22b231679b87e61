"""A world for the executive to act in, which reads PDDL by itself and owes nothing to pddl_po.

It raises AssertionError if a step is started that cannot run, or if one's needs are broken.
"""

import heapq
import operator
import re
from copy import copy
from fractions import Fraction
from functools import reduce
from itertools import count, product
from math import inf
from time import perf_counter

COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}
CALCULATE = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
LITERALS, ENDS, STARTS = range(3)
LISTS = "true", "false", "later", "called_off", "forget", "add", "drop"


def parse(text):
    stack = [[]]
    for word in re.findall(r"[()]|\??[^\s()?]+", re.sub(";.*", "", text).lower()):
        if word == "(":
            stack.append([])
        else:
            item = tuple(stack.pop()) if word == ")" else word
            stack[-1].append(item)
    return stack[0][0]


def typed(words):
    pairs, names, words = [], [], list(words)
    while words:
        if (word := words.pop(0)) == "-":
            kind = words.pop(0)
            pairs, names = pairs + [(name, kind) for name in names], []
        else:
            names.append(word)
    return pairs + [(name, "object") for name in names]


def at(moment, formula):
    """Return the parts of a durative action's condition or effect that are for a moment."""
    match formula:
        case ("and", *parts):
            return ("and", *(at(moment, part) for part in parts))
        case ("forall", variables, body):
            return ("forall", variables, at(moment, body))
        case ("when", condition, body):
            return ("when", at(moment, condition), at(moment, body))
        case ("at" | "over", when, body) if when == moment:
            return body
    return ("and",)


def text(fact):
    return fact if isinstance(fact, str) else f"({' '.join(map(text, fact))})"


class World:
    def __init__(self, domain, problem):
        sections = parse(domain)[2:] + parse(problem)[2:]
        part = {section[0]: section[1:] for section in sections}
        self.actions = {
            section[1]: dict(zip(section[2::2], section[3::2], strict=True))
            for section in sections
            if section[0].endswith("action")
        }
        self.parents = typed(part.get(":types", ()))
        self.objects = typed(part.get(":constants", ())) + typed(part.get(":objects", ()))
        self.goal, self.atoms, self.values, self.timed = part[":goal"][0], set(), {}, []
        for entry in part[":init"]:
            if entry[0] == "=":
                self.values[entry[1]] = self.value(entry[2], {})
            elif entry[0] == "at" and not isinstance(entry[-1], str):
                self.timed.append((Fraction(entry[1]), entry[2]))
            else:
                self.atoms.add(entry)
        self.at_first, self.history = (set(self.atoms), dict(self.values)), []

    @property
    def goals(self):
        return list(self.goal[1:]) if self.goal[0] == "and" else [self.goal]

    def unmet_goals(self):
        return {text(goal) for goal in self.goals if not self.holds(goal, {})}

    def take(self, event):
        """Change as an observation says, and return the timed literals that it announces."""
        given = {key: [parse(f"({each})")[0] for each in event.get(key, ())] for key in LISTS}
        self.objects += event.get("objects", {}).items()
        effects = [*given["true"], *(("not", atom) for atom in given["false"])]
        effects += [("=", parse(f), str(value)) for f, value in event.get("values", {}).items()]
        self.apply(self.effects(("and", *effects), {}))
        self.goal = ("and", *(g for g in self.goals if g not in given["drop"]), *given["add"])
        later, off = ([(Fraction(t), e) for _, t, e in given[k]] for k in ("later", "called_off"))
        gone = set(given["forget"])
        self.objects = [(name, kind) for name, kind in self.objects if name not in gone]
        self.apply([("not", atom, None) for atom in self.atoms if gone.intersection(atom)])
        kept = (each for each in self.timed if each not in off)
        self.timed = [
            e for e in kept if gone.isdisjoint(re.findall(r"[^\s()]+", text(e[1])))
        ] + later
        return later

    def members(self, kind):
        kinds = set(kind[1:]) if isinstance(kind, tuple) else {kind}
        for _ in self.parents:
            kinds |= {child for child, parent in self.parents if parent in kinds}
        return [name for name, own in self.objects if own in kinds or kind == "object"]

    def bindings(self, variables, outer):
        names, kinds = zip(*typed(variables), strict=True)
        return (
            outer | dict(zip(names, o, strict=True)) for o in product(*map(self.members, kinds))
        )

    def value(self, term, binding):
        if isinstance(term, str):
            return binding[term] if term in binding else self.values.get((term,)) or Fraction(term)
        if term[0] in CALCULATE:
            operands = [self.value(operand, binding) for operand in term[1:]]
            return reduce(CALCULATE[term[0]], [0] * (len(operands) == 1) + operands)
        return self.values[tuple(binding.get(word, word) for word in term)]

    def holds(self, formula, binding):
        match formula:
            case () | ("preference", *_):
                return True
            case ("and" | "or" as head, *parts):
                return (all if head == "and" else any)(self.holds(p, binding) for p in parts)
            case ("not", body):
                return not self.holds(body, binding)
            case ("imply", premise, conclusion):
                return not self.holds(premise, binding) or self.holds(conclusion, binding)
            case ("forall" | "exists" as head, variables, body):
                cases = (self.holds(body, inner) for inner in self.bindings(variables, binding))
                return (all if head == "forall" else any)(cases)
            case ("=", str(left), str(right)):
                return binding.get(left, left) == binding.get(right, right)
            case (head, left, right) if head in COMPARE:
                return COMPARE[head](self.value(left, binding), self.value(right, binding))
        return tuple(binding.get(word, word) for word in formula) in self.atoms

    def effects(self, effect, binding):
        match effect:
            case ("and", *parts):
                return [each for part in parts for each in self.effects(part, binding)]
            case ("forall", variables, body):
                return [e for b in self.bindings(variables, binding) for e in self.effects(body, b)]
            case ("when", condition, body):
                return self.effects(body, binding) if self.holds(condition, binding) else []
            case ("increase" | "decrease" | "assign" | "=" as head, fluent, amount):
                return [
                    (head, tuple(binding.get(w, w) for w in fluent), self.value(amount, binding))
                ]
        head, atom = effect if effect[0] == "not" else ("true", effect)
        return [(head, tuple(binding.get(word, word) for word in atom), None)]

    def apply(self, effects, step_id=None):
        self.history.append((step_id, effects))
        for head, fact, amount in sorted(effects, key=lambda effect: effect[0] == "true"):
            if amount is None:
                (self.atoms.add if head == "true" else self.atoms.discard)(fact)
            elif head in ("increase", "decrease"):
                self.values[fact] = self.values.get(fact, 0) + amount * (-1) ** (head == "decrease")
            else:
                self.values[fact] = amount

    def undo(self, step_id):
        """Live through everything again, but for a step."""
        if any(own == step_id for own, _ in self.history):
            history, self.history = self.history, []
            self.atoms, self.values = (part.copy() for part in self.at_first)
            for own, effects in history:
                self.apply(effects * (own != step_id), own)

    def settle(self, running):
        """Forget the past before the first running step, which no failure can change."""
        size = next(
            (n for n, (own, _) in enumerate(self.history) if own in running), len(self.history)
        )
        if size > 100:
            past = copy(self)
            (past.atoms, past.values), past.history = (part.copy() for part in self.at_first), []
            for _, effects in self.history[:size]:
                past.apply(effects)
            self.at_first, self.history = (past.atoms, past.values), self.history[size:]

    def snap(self, step, moment):
        """Return a condition, an effect and their binding. A step of no time is all at its end."""
        action = self.actions[step["action"]]
        binding = dict(zip(dict(typed(action.get(":parameters", ()))), step["args"], strict=True))
        binding["?duration"] = Fraction(str(step.get("duration", 0)))
        if ":duration" in action and not binding["?duration"]:
            action = {
                key: ("and", at("start", action[part]), at("end", action[part]))
                for key, part in ((":precondition", ":condition"), (":effect", ":effect"))
            }
        elif ":duration" in action:
            return at(moment, action[":condition"]), at(moment, action[":effect"]), binding
        return (
            action.get(":precondition", ()),
            action[":effect"] if moment == "end" else ("and",),
            binding,
        )

    def can(self, step, moment):
        condition, _, binding = self.snap(step, moment)
        return self.holds(condition, binding)

    def after_literals(self, now, until=inf):
        """Return the world as it will be if no step runs."""
        later = copy(self)
        later.atoms, later.values, later.history = set(self.atoms), dict(self.values), []
        for _, effect in sorted(entry for entry in self.timed if now < entry[0] <= until):
            later.apply(later.effects(effect, {}))
        return later

    def do(self, step, moment):
        assert self.can(step, moment), (step, moment)
        self.apply(self.effects(*self.snap(step, moment)[1:]), step.get("id"))

    def runnable_steps(self):
        """Of plain actions: their atoms are joined with the state."""
        known = {}
        for fact in self.atoms:
            known.setdefault(fact[0], set()).add(fact)
        for name, action in self.actions.items():
            variables, need = typed(action.get(":parameters", ())), action.get(":precondition", ())
            atoms = [a for a in (need[1:] if need[:1] == ("and",) else [need]) if a[0] in known]
            bindings = [{}]
            while atoms and bindings:
                # The atom with the fewest open variables keeps the join small.
                atom = min(
                    atoms, key=lambda a: (len(set(a[1:]) - set(bindings[0])) / len(a), -len(a))
                )
                atom = atom if bindings[0] else max(atoms, key=len)
                atoms.remove(atom)
                bindings = [m for b in bindings for m in matches(atom, known[atom[0]], b)]
            members = {variable: self.members(kind) for variable, kind in variables}
            for binding in bindings:
                choices = ([o for o in own if binding.get(v, o) == o] for v, own in members.items())
                steps = ({"action": name, "args": args} for args in product(*choices))
                yield from (step for step in steps if self.can(step, "end"))


def matches(atom, facts, outer):
    ground = tuple(outer.get(word, word) for word in atom)
    for fact in facts if any(word[0] == "?" for word in ground) else facts & {ground}:
        binding = dict(outer)
        pairs = zip(ground, fact, strict=True)
        if all((binding.setdefault(t, o) if t[0] == "?" else t) == o for t, o in pairs):
            yield binding


class Run:
    """Plays a world against `send`, which takes an event and returns the reply, as in JSON.

    `stretch(step)` is the factor on a fixed duration. `surprises` maps times to functions that
    change the world and return an event, or None.
    """

    most_events = 50_000

    def __init__(self, world, send, random, failing=0, stretch=lambda _: 1, surprises=None):
        self.world, self.send, self.random = world, send, random
        self.failing, self.stretch = failing, stretch
        self.now, self.running, self.ids = 0, {}, set()
        self.log = []  # each event, its reply and its seconds
        self.numbers = count()
        self.due = [(time, LITERALS, next(self.numbers), effect) for time, effect in world.timed]
        heapq.heapify(self.due)
        for time, surprise in dict(surprises or {}).items():
            self.expect(time, surprise)
        self.starts, self.ends = [], []  # each a time and a step

    def expect(self, time, surprise):
        heapq.heappush(self.due, (time, STARTS, next(self.numbers), surprise))

    def to_the_end(self):
        """Return the last reply."""
        while self.due and self.due[0][:2] == (0, LITERALS):
            self.happen(LITERALS, heapq.heappop(self.due)[3])
        reply = self.report({"event": "tick"})
        while len(self.log) < self.most_events:
            wake = None if reply["wake"] is None else Fraction(str(reply["wake"]))
            is_calm = reply["status"] != "running" and not self.running
            if is_calm and not any(callable(entry[3]) for entry in self.due):
                return reply
            if wake is not None and (not self.due or wake < self.due[0][0]):
                self.advance(wake)
                reply = self.report({"event": "tick"})
            else:
                time, kind, _, what = heapq.heappop(self.due)
                if kind == LITERALS and (time, what) not in self.world.timed:  # it was called off
                    continue
                self.advance(time)
                reply = self.happen(kind, what) or reply
        raise AssertionError("the run does not end")

    def advance(self, time):
        """An invariant has to hold only once time passes, unless its step is stopped at once."""
        for step in self.running.values() if time > self.now else ():
            assert self.world.can(step, "all") or self.failing, step
        self.now = time

    def happen(self, kind, what):
        world = self.world
        if kind == LITERALS:
            world.apply(world.effects(what, {}))
        elif callable(what):
            return (event := what(self)) and self.report(event)
        elif what["id"] in self.running and kind == STARTS:
            world.do(what, "start")
            return self.report({"event": "started", "step": what["id"]})
        elif what["id"] in self.running:
            fails = self.random.random() < self.failing
            fails = fails or (self.failing and what.get("duration") and not world.can(what, "end"))
            self.forget(what["id"], is_undone=bool(fails))
            if not fails:
                world.do(what, "end")
                self.ends.append((self.now, what))
            return self.report({"event": "failed" if fails else "ended", "step": what["id"]})
        return None

    def forget(self, step_id, is_undone):
        del self.running[step_id]
        if is_undone:
            self.world.undo(step_id)
        self.world.settle(self.running)

    def report(self, event):
        start = perf_counter()
        reply = self.send({**event, "time": self.now})
        self.log.append(({**event, "time": self.now}, reply, perf_counter() - start))
        assert reply["status"] != "error", reply
        for step_id in reply["stop"]:
            self.forget(step_id, is_undone=True)
        if reply["status"] == "done":
            assert not self.running
            assert self.world.holds(self.world.goal, {})
            assert self.world.after_literals(self.now).holds(self.world.goal, {})
        if reply["status"] == "stuck" and "unreached" in reply and not self.running:
            assert set(reply["unreached"]) == self.world.after_literals(self.now).unmet_goals()
        assert set(reply.get("overdue", ())) <= self.running.keys()
        for step in reply["start"]:
            assert step["id"] not in self.ids
            assert self.world.can(step, "start"), step
            self.ids.add(step["id"])
            self.starts.append((self.now, step))
            self.running[step["id"]] = step
            duration = Fraction(str(step.get("duration", 1)))
            bounds = self.world.actions[step["action"]].get(":duration", ("=",))
            duration *= self.stretch(step) if bounds[0] == "=" else 1
            heapq.heappush(self.due, (self.now + duration, ENDS, next(self.numbers), step))
            if step.get("duration"):
                heapq.heappush(self.due, (self.now, STARTS, next(self.numbers), step))
        return reply


def someone_acts(run):
    """Someone else takes a random step."""
    world, before = run.world, set(run.world.atoms)
    if steps := sorted(world.runnable_steps(), key=str):
        world.do(run.random.choice(steps), "end")
    true, false = (
        sorted(map(text, facts)) for facts in (world.atoms - before, before - world.atoms)
    )
    return {"event": "observed", "true": true, "false": false}


def news(**event):
    """Something happens that an event tells of. It is `observed`, unless it says otherwise."""

    def happens(run):
        for time, effect in run.world.take(event):
            heapq.heappush(run.due, (time, LITERALS, next(run.numbers), effect))
        return {"event": "observed", **event}

    return happens


def new_goal(formula):
    def arrives(run):
        run.world.goal = parse(formula)
        return {"event": "goal", "goal": formula}

    return arrives
