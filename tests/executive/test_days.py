"""Random days in an independent world, which raises an error if a step starts that cannot run."""

from collections import Counter
from fractions import Fraction
from itertools import product

import pddl_po
from tests.days import KINDS, Day
from tests.executive.runs import sender

EPSILON = Fraction(1, 1000)
NEW_KEYS = {"later", "called_off", "forget", "allow", "add", "drop", "ends"}
FLAGS = [{}, {"partial": True}, {"improve": True}, {"partial": True, "improve": True}]


def assert_overdue_steps_are_told_in_time(run):
    due = {}
    for event, reply, _ in run.log:
        now, step = event["time"], event.get("step")
        if event["event"] == "delayed":
            due[step] = event["ends"]
        for gone in (*reply["stop"], *[step] * (event["event"] in ("ended", "failed"))):
            del due[gone]
        due |= {step["id"]: now + Fraction(str(step["duration"])) for step in reply["start"]}
        assert set(reply["overdue"]) == {step for step, end in due.items() if now >= end + EPSILON}
        assert all(reply["wake"] <= end + EPSILON for end in due.values() if now < end + EPSILON)


def assert_only_outages_stop_steps(run):
    steps = {step["id"]: step for _, step in run.starts}
    for event, reply, _ in run.log:
        for step in reply["stop"]:
            assert any(f"(up {name})" in event.get("false", ()) for name in steps[step]["args"])


def assert_all_is_reached_that_can_be(run, last, is_partial):
    """In the end everything works again, so only a job that had a due date can be left."""
    left, world = run.world.unmet_goals(), run.world
    lapsing = (effect[1] for _, effect in world.timed if effect[0] == "not")
    dated = {f"(at {job} out)" for name, job in lapsing if name == "on-time"}
    assert last["status"] == ("stuck" if left else "done")
    assert left <= dated if is_partial else not left or left & dated


def checked_day(seed, kind, flags):
    day = Day(seed, kind)
    run, last = day.played(
        sender(pddl_po.Execution(pddl_po.loads(*day.texts), retries=99, **flags))
    )
    assert_overdue_steps_are_told_in_time(run)
    if kind == "plain":
        assert_only_outages_stop_steps(run)
    assert_all_is_reached_that_can_be(run, last, "partial" in flags)
    return run


def test_a_day_ends_with_all_goals_that_can_be_reached(seeds):
    keys = Counter()
    for kind, seed in product(KINDS, seeds(4)):
        run = checked_day(seed, kind, FLAGS[seed % 4])
        keys.update(key for event, _, _ in run.log for key in event if event[key])
    assert seeds.is_sample or set(keys) >= NEW_KEYS
