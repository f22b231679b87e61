"""Outages, rush orders and goals that fail: the cases with known answers."""

import json
from decimal import Decimal
from fractions import Fraction
from statistics import mean

from tests.executive.runs import played, texts_of
from tests.samples import each_case, expected, files
from tests.worlds import news


def served(case):
    """Return the run, its last reply, and when each object arrived."""
    expect, lines = expected(case), (case / "script.jsonl").read_text().splitlines()
    events = [json.loads(line, parse_float=Decimal) for line in lines]
    script = {Fraction(event.pop("time")): event for event in events}
    slow = [expect["slow"]] if "slow" in expect else []

    def stretch(step):
        return slow.pop()["times"] if slow and slow[0]["object"] in step["args"] else 1

    options = {flag.removeprefix("--"): True for flag in expect["flags"].split()}
    surprises = {time: news(**event) for time, event in script.items()}
    run, last = played(
        texts_of(files(case)), 0, None, options, stretch=stretch, surprises=surprises
    )
    return run, last, {name: t for t, event in script.items() for name in event.get("objects", ())}


@each_case("service")
def test_a_service_meets_what_its_case_expects(case):
    expect, (run, last, arrivals) = expected(case), served(case)
    assert last["status"] == expect["status"]
    assert list(last.get("unreached", [])) == expect.get("unreached", [])
    assert run.now <= expect.get("ends_by", run.now)
    stops = sum(len(reply["stop"]) for _, reply, _ in run.log)
    assert stops <= expect.get("most_stops", stops)
    for name in expect.get("finishes", ()):
        goals = [goal for goal in run.world.goals if name in goal]
        assert goals
        assert run.world.holds(("and", *goals), {})
    if idle := expect.get("idle_after"):
        later = [step for time, step in run.starts if time >= idle["time"]]
        assert (
            sum(not set(idle["objects"]).isdisjoint(s["args"]) for s in later) <= idle["most_steps"]
        )
    if "mean_wait" in expect:
        ends = {name: time for time, step in run.ends for name in step["args"]}
        assert mean(ends[name] - time for name, time in arrivals.items()) <= expect["mean_wait"]
