"""A snapshot holds all that a run knows, and keeps its journal short."""

import io
import json
import os
from contextlib import closing
from fractions import Fraction
from random import Random

import pytest

import pddl_po
from pddl_po.executive import journal as journals
from pddl_po.executive.journal import Journal
from pddl_po.executive.pipe import replies
from pddl_po.executive.snapshot import restore, snapshot
from tests.constraint_tasks import random_task
from tests.days import KINDS, Day
from tests.executive.constrained_runs import JudgedRun
from tests.executive.runs import as_line, sender, texts_of, uneven
from tests.executive.test_days import FLAGS
from tests.samples import ROOT, example
from tests.temporal_oracle import RandomTemporalTask
from tests.worlds import Run, World

STORED = ROOT / "tests" / "stored" / "journal-format-1-snapshot.jsonl"


def twice_answered(texts, **options):
    """Return a `send` that also asks an execution that is restored from a snapshot each time."""
    problem = pddl_po.loads(*texts)
    unbroken = pddl_po.Execution(problem, **options)
    executions = [pddl_po.Execution(problem, **options)]

    def send(event):
        reply, same = sender(unbroken)(dict(event)), sender(executions[0])(dict(event))
        assert same == reply
        record = json.loads(json.dumps(snapshot(executions.pop()._machine)))
        executions.append(pddl_po.Execution(problem, **options))
        restore(executions[0]._machine, record)
        return reply

    return send


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_snapshot_before_every_event_changes_no_reply_of_a_day(kind, seeds):
    for seed in seeds(1):
        day = Day(seed, kind, 9)
        day.played(twice_answered(day.texts, **FLAGS[(3 - seed) % 4]))


@pytest.mark.parametrize("kind", ["adl", "lifted-numeric", "lifted-durative", "numeric-durative"])
def test_a_snapshot_remembers_what_the_past_has_settled(kind, seeds):
    for seed in seeds(1):
        oracle = random_task(seed, kind)
        send = twice_answered(oracle.texts)
        JudgedRun(oracle, send, Random(seed), 2, 0.1, Fraction(1, 5), silent=seed % 2).to_the_end()


def test_a_snapshot_keeps_the_times_of_steps_that_must_overlap(seeds):
    for seed in seeds(16):
        texts = RandomTemporalTask(seed, [["timed"], ["together"], ["numbers"]][seed % 3]).texts
        stretch = uneven(Fraction(2, 5), seed)
        Run(World(*texts), twice_answered(texts), Random(seed), 0.2, stretch).to_the_end()


@pytest.fixture
def served(tmp_path):
    """Run the warehouse on a journal, and return the replies."""
    problem = pddl_po.loads(*texts_of(example("warehouse")))

    def serve(*events):
        said, lines = [], io.BytesIO(b"".join(map(as_line, events)))
        with closing(Journal(str(tmp_path / "journal"), problem)) as journal:
            for reply in replies(pddl_po.Execution(problem), lines, journal):
                journal.mark_answered()
                said.append(reply)
        return said

    return serve


def ticks(count):
    return [{"event": "tick", "time": Fraction(n, 10_000)} for n in range(count)]


def test_a_journal_stays_short_and_keeps_its_mode_and_its_link(served, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    (real := tmp_path / "real").touch(0o600)
    (tmp_path / "journal").symlink_to(real)
    [first, *_] = served(*ticks(1000))
    assert len(real.read_bytes().splitlines()) < 2 * journals._DECISIONS_PER_SNAPSHOT
    assert (real.stat().st_mode & 0o777, sorted(os.listdir(tmp_path))) == (
        0o600,
        ["journal", "real"],
    )
    assert served()[0]["running"] == first["start"]


def test_a_journal_is_still_locked_after_a_snapshot(tmp_path, monkeypatch):
    monkeypatch.setattr(journals, "_DECISIONS_PER_SNAPSHOT", 1)
    problem, path = pddl_po.loads(*texts_of(example("tea"))), tmp_path / "journal"
    with closing(Journal(str(path), problem)) as journal:
        for _ in replies(
            pddl_po.Execution(problem), io.BytesIO(b'{"event": "tick"}\n' * 9), journal
        ):
            journal.mark_answered()
        assert b'"snapshot"' in path.read_bytes()
        with pytest.raises(pddl_po.InputError, match="another run"):
            Journal(str(path), problem)


def test_without_room_for_a_snapshot_the_journal_goes_on(served, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(journals, "_DECISIONS_PER_SNAPSHOT", 2)
    monkeypatch.setattr(os, "replace", full)
    [first, *_] = served(*ticks(30))
    assert (served()[0]["running"], os.listdir(tmp_path)) == (first["start"], ["journal"])


def test_a_snapshot_that_is_cut_or_changed_is_refused_and_left_as_it_is(
    served, tmp_path, monkeypatch
):
    monkeypatch.setattr(journals, "_DECISIONS_PER_SNAPSHOT", 2)
    served(*ticks(30))
    header, line, *_ = (path := tmp_path / "journal").read_bytes().splitlines(keepends=True)
    for damaged in (b"", line[:500], line.replace(b'"next_id": ', b'"next_id": 1')):
        path.write_bytes(header + damaged)
        with pytest.raises(pddl_po.InputError, match="damaged"):
            served()
        assert path.read_bytes() == header + damaged


def test_the_stored_snapshot_goes_on_where_it_was(tmp_path):
    """At 2, it has an order with a preference, a machine down until 40, and a step due at 20."""
    (path := tmp_path / "journal").write_bytes(STORED.read_bytes())
    problem = pddl_po.load(*(STORED.with_name(f"works-{n}.pddl") for n in ("domain", "problem")))
    execution = pddl_po.Execution(problem, partial=True, improve=True)
    with closing(Journal(str(path), problem)) as journal:
        [reply] = replies(execution, io.BytesIO(), journal)
        assert [(step["id"], step["args"][2]) for step in reply["running"]] == [(4, "saw1")]
        assert execution.problem.holds("(and (at j1 in) (not (up saw2)))")
        assert "(at 38 (up saw2))" in execution.problem.to_pddl()
        assert [execution.tick(time).overdue for time in (19, 21)] == [(), (4,)]
