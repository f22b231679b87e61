"""Play a run in a world of the brute-force oracle, and judge all that really happened there."""

import heapq
from fractions import Fraction
from itertools import count, groupby
from typing import NamedTuple

from tests.constraint_oracle import Oracle
from tests.numeric_oracle import holds
from tests.trajectory_oracle import keeps
from tests.worlds import ENDS, LITERALS, STARTS, World, text


class Entry(NamedTuple):
    time: Fraction  # without time, the number of its event
    effects: list
    step: int | None = None
    call: tuple = ()
    moments: tuple = ()  # "start", "end" or both


class JudgedRun:
    """`send` takes an event and returns the reply, as in JSON.

    Steps take uneven times and may fail. Now and then a sensor reports that an atom has flipped.
    """

    def __init__(
        self, oracle: Oracle, send, random, surprises=0, failing=0, uneven=0, silent=False
    ):
        self.oracle, self.world = oracle, World(*oracle.texts)
        self.send, self.random = send, random
        self.failing, self.uneven, self.silent = failing, uneven, silent
        self.now, self.running, self.entries, self.log = 0, {}, [], []
        self.numbers = count()
        self.due = [(t, LITERALS, next(self.numbers), effect) for t, effect in self.world.timed]
        times = (Fraction(random.randint(1, 40), 8) + Fraction(1, 64) for _ in range(surprises))
        self.due += [(time, STARTS, next(self.numbers), None) for time in times]
        heapq.heapify(self.due)

    def to_the_end(self):
        reply = self.report({"event": "tick"})
        while len(self.log) < 400:
            wake = reply["wake"]
            if wake is not None and (not self.due or wake < self.due[0][0]):
                self.now = wake
                reply = self.report({"event": "tick"})
            elif self.due:
                self.now, kind, _, what = heapq.heappop(self.due)
                reply = self.happen(kind, what) or reply
            else:
                return reply
        raise AssertionError("the run does not end")

    def note(self, effects, *step):
        self.world.apply(effects, step[0] if step else None)
        self.entries.append(
            Entry(self.now if self.oracle.has_time else len(self.log), effects, *step)
        )

    def happen(self, kind, what):
        world = self.world
        if kind == LITERALS:
            return self.note(world.effects(what, {}))
        if what is None:
            return self.report(self.surprise())
        if what["id"] not in self.running:
            return None
        call, is_durative = (what["action"], *what["args"]), bool(what.get("duration"))
        if kind == STARTS:
            self.note(world.effects(*world.snap(what, "start")[1:]), what["id"], call, ("start",))
            return None if self.silent else self.report({"event": "started", "step": what["id"]})
        if self.random.random() < self.failing or not self.can(what, "end"):
            self.forget(what["id"])
            return self.report({"event": "failed", "step": what["id"]})
        del self.running[what["id"]]
        moments = ("start", "end")[is_durative:]
        self.note(world.effects(*world.snap(what, "end")[1:]), what["id"], call, moments)
        return self.report({"event": "ended", "step": what["id"]})

    def can(self, step, moment):
        action = self.oracle.actions[step["action"], *step["args"]]
        snap = getattr(action, moment if step.get("duration") else "start")
        atoms, values = self.state_of(self.world)
        return holds(snap.condition, atoms, dict(values))

    def state_of(self, world):
        oracle = self.oracle
        atoms = frozenset(oracle.ground(atom, {}) for atom in world.atoms)
        values = {oracle.term(fluent, {}): value for fluent, value in world.values.items()}
        return oracle.closed(atoms, values), frozenset(values.items())

    def surprise(self):
        facts = [("p",), ("q",), ("r",), ("s",), ("u", "a"), ("u", "b"), ("link", "a", "b")]
        fact = self.random.choice(
            [
                f
                for f in facts
                if f"({f[0]}" in self.oracle.texts[0].split(":predicates")[1].split("\n")[0]
            ]
        )
        was_true = fact in self.world.atoms
        self.note([("not" if was_true else "true", fact, None)])
        return {"event": "observed", "false" if was_true else "true": [text(fact)]}

    def forget(self, step):
        del self.running[step]
        self.world.undo(step)
        self.entries = [entry for entry in self.entries if entry.step != step]

    def report(self, event):
        reply = self.send({**event, "time": self.now})
        self.log.append(({**event, "time": self.now}, reply))
        assert reply["status"] != "error", reply
        for step in reply["stop"]:
            self.forget(step)
        for step in reply["start"]:
            assert self.can(step, "start"), step
            self.running[step["id"]] = step
            duration = step.get("duration", self.random.randint(1, 3))
            if len(set(self.oracle.actions[step["action"], *step["args"]].durations)) == 1:
                duration *= 1 + self.uneven * Fraction(self.random.randint(-4, 4), 4)
            heapq.heappush(self.due, (self.now + duration, ENDS, next(self.numbers), step))
            if step.get("duration"):
                heapq.heappush(self.due, (self.now, STARTS, next(self.numbers), step))
        return reply

    def verdict(self):
        """Return whether the goal holds, the broken hard constraints, and the violated names."""
        oracle, world = self.oracle, World(*self.oracle.texts)
        trajectory, failed, lasting, steps = [(0, oracle.init)], {}, {}, 0
        for time, group in groupby(self.entries, key=lambda entry: entry.time):
            for entry in (happening := list(group)):
                for moment in entry.moments:
                    own = failed.setdefault((entry.step, entry.call), set())
                    own |= oracle.failing(entry.call, moment, trajectory[-1][1])
                    lasting[entry.step, entry.call] = moment == "start"
                world.apply(entry.effects)
            state = self.state_of(world)
            steps += any(entry.step for entry in happening)
            trajectory.append((time if oracle.has_time else steps, state))
            for step, call in filter(lasting.get, lasting):
                failed[step, call] |= oracle.failing(call, "all", state)
        kept = [
            keeps(operator, times, [(time, oracle.truths(s)[n]) for time, s in trajectory])
            for n, (operator, times, _) in enumerate(oracle.constraints)
        ]
        violated = oracle.violated(kept)
        violated += [name for (_, call), own in failed.items() for name in oracle.names(call, own)]
        broken = [oracle.constraints[n][0] for n in oracle.hard if not kept[n]]
        return not oracle.unreached(trajectory[-1][1]), broken, sorted(violated)
