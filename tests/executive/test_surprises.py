"""Random temporal runs with failures, stops, observations and timed literals.

The world is one in which a failed step never ran, and brute force judges each `stuck`.
"""

from collections import Counter
from copy import copy
from fractions import Fraction
from heapq import heappush
from math import floor
from random import Random

import pytest

import pddl_po
from pddl_po.core.limits import Budget
from pddl_po.executive.messages import reply_record
from tests.executive.runs import uneven
from tests.oracle import text
from tests.temporal_oracle import ATOMS, LANGUAGES, RandomTemporalTask, X
from tests.worlds import STARTS, Run, World

EPSILON = Fraction(1, 1000)
SECONDS = 0.3  # a search may never end where there is no plan and no proof
FEATURES = {
    "timed": {"timed"},
    "adl": LANGUAGES["adl"],
    "numbers": {"numbers", "timed", "flexible"},
    "sharing": {"numbers", "counted", "timed"},
    "together": {"together", "timed"},
    "instants": {"instant", "flexible", "timed"},
}


def busy_plan(task):
    """Give a task an easier goal, and a plan in which many steps overlap, needed or not."""
    task.goal, steps = ("and",), []
    for step in (step for _ in range(12) for step in task.random_steps()):
        steps += [step] * (len(steps) < 7 and task.is_valid([*steps, step], EPSILON))
    for _ in range(4):
        goal, task.goal = task.goal, (*task.goal, task.condition())
        task.goal = task.goal if task.is_valid(steps, EPSILON) else goal
    return [f"{float(start)}: ({name}) [{duration}]" for name, start, duration in steps]


class SurprisedRun(Run):
    def __init__(self, seed, features):
        self.task, random = RandomTemporalTask(seed, features), Random(seed)
        if seed % 4 == 0:
            self.task.timed[0] = self.task.timed_literal()
        plan = busy_plan(self.task) if seed % 5 else None
        problem = pddl_po.loads(*self.task.texts)
        self.execution = pddl_po.Execution(problem, plan, retries=1000)
        self.execution._machine.planner.budget = lambda: Budget(SECONDS)
        self.given_up, self.seen, self.surprises_left = set(), Counter(), 6
        self.just_started = []
        stretch = uneven(Fraction(2, 5), seed) if seed % 3 else lambda _: 1
        super().__init__(World(*self.task.texts), self.answer, random, 0.15, stretch)

    def surprise_soon(self, kind):
        if self.surprises_left:
            self.surprises_left -= 1
            time = self.now + Fraction(self.random.randint(1, 20), 10) + 7 * EPSILON
            heappush(self.due, (time, STARTS, next(self.numbers), kind))

    def goal_changes(self):
        """It wants what two actions bring about, which is often within reach."""
        actions = self.random.sample(list(self.task.actions.values()), 2)
        effects = [e for a in actions for e in (*a.start.effect[1:], *a.end.effect[1:])]
        wishes = {atom: e for e in effects for atom in ATOMS if e in (atom, ("not", atom))}
        self.task.goal = self.world.goal = ("and", *wishes.values())
        return {"event": "goal", "goal": text(self.task.goal)}

    def answer(self, event):
        return reply_record(getattr(self.execution, event.pop("event"))(**event))

    def sensor_reports(self):
        """Half of the readings only confirm what is so."""
        random, world = self.random, self.world
        if X in world.values and random.random() < 0.5:
            value = random.choice([world.values[X], random.randint(0, 2)])
            world.apply([("assign", X, value)])
            return {"event": "observed", "values": {text(X): value}}
        atom, is_true = random.choice(ATOMS), random.random() < 0.5
        world.apply([("true" if is_true else "not", atom, None)])
        return {"event": "observed", "true" if is_true else "false": [text(atom)]}

    def step_fails(self):
        if not self.running:
            return {"event": "tick"}
        step = self.running[self.random.choice(sorted(self.running))]
        self.forget(step["id"], is_undone=True)
        if not (retry := self.random.random() < 0.7):
            self.given_up.add(step["action"])
        return {"event": "failed", "step": step["id"], "retry": retry}

    def advance(self, time):
        """The events of an instant come in any order, so a step is stopped an epsilon later."""
        if time > self.now:
            held = self.running.values() if time > self.now + EPSILON else self.just_started
            assert all(self.world.can(step, "all") for step in held if step.get("duration"))
            self.now, self.just_started = time, []

    def report(self, event):
        reply = super().report(event)
        is_calm = event["event"] in ("started", "tick") and not reply["stop"]
        self.just_started = self.just_started * is_calm + reply["start"]
        known = self.execution.problem
        assert {atom for atom in ATOMS if atom in known.init} == self.world.atoms & set(ATOMS)
        assert known.values.get(X) == self.world.values.get(X)
        self.seen.update([reply["status"], *["stop"] * len(reply["stop"])])
        for _ in reply["start"]:
            self.surprise_soon(self.random.choice(SURPRISES))
        if reply["status"] != "running" and not any(callable(entry[3]) for entry in self.due):
            self.surprise_soon(SurprisedRun.goal_changes)
        is_proof = "time limit" not in reply.get("explanation", "time limit")
        if is_proof and not self.running:
            assert self.rest_of_the_task().least_makespan(hurries=False) is None
            assert not any(w in reply["explanation"] for w in ("given up on", "rest of", "is now"))
        return reply

    def rest_of_the_task(self):
        """From the next whole time on, as brute force knows no other."""
        rest, zero = copy(self.task), floor(self.now + 2 * EPSILON) + 1
        world = self.world.after_literals(self.now, zero - 1)
        rest.atoms, rest.values = frozenset(world.atoms), world.values
        rest.timed = {time - zero: each for time, each in rest.timed.items() if time >= zero}
        rest.actions = {n: action for n, action in rest.actions.items() if n not in self.given_up}
        return rest


SURPRISES = [*[SurprisedRun.sensor_reports] * 2, SurprisedRun.step_fails]


@pytest.mark.parametrize("language", FEATURES)
def test_no_step_starts_that_cannot_run_and_done_and_stuck_are_true(language, seeds):
    seen = Counter()
    for seed in seeds(50):
        run = SurprisedRun(seed, FEATURES[language])
        run.to_the_end()
        seen += run.seen
    assert seeds.is_sample or (min(seen["done"], seen["stuck"]) >= 40 and seen["stop"] > 0)
