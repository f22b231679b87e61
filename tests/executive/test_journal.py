"""A run goes on from its journal, wherever it was broken off."""

import io
import json
import subprocess
import time
from contextlib import ExitStack, closing
from fractions import Fraction
from random import Random

import pytest

import pddl_po
from pddl_po.executive.journal import Journal
from pddl_po.executive.pipe import replies
from tests.executive.runs import played, texts_of, uneven
from tests.processes import PROGRAM, started
from tests.samples import ROOT, example
from tests.temporal_oracle import RandomTemporalTask
from tests.worlds import Run, World, new_goal, someone_acts

STORED = ROOT / "tests" / "stored" / "journal-format-1.jsonl"


@pytest.fixture
def resume(cli, monkeypatch, tmp_path):
    def run(content, *events, task=None):
        (path := tmp_path / "journal").write_bytes(content)
        lines = "".join(f"{json.dumps(event)}\n" for event in events).encode()
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(lines)))
        outcome = cli("run", *(task or example("warehouse")), "--journal", path)
        return outcome.code, list(map(json.loads, outcome.out.splitlines())), path.read_bytes()

    return run


def as_line(event):
    return json.dumps(event, default=float).encode() + b"\n"


class Client:
    """Kills the process at random while it waits for a reply, and does as the manual says."""

    def __init__(self, paths, journal, random):
        self.command, self.random = [*PROGRAM, "run", *paths, "--journal", journal], random
        self.stack, self.process, self.kills = ExitStack(), None, 0
        self.ids = set()

    def start(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        self.process = self.stack.enter_context(started(self.command, **pipes))
        return self.read(0.3)

    def read(self, longest):
        if self.random.random() < (0.25 if self.kills or not self.ids else 1):
            time.sleep(self.random.uniform(0, longest))
            self.process.kill()
            self.process.wait()
            self.kills += 1
        return json.loads(line) if (line := self.process.stdout.readline()) else None

    def send(self, event):
        heard, is_sent = [], self.process is None
        while not (is_sent and heard):
            if self.process is None or self.process.poll() is not None:
                heard += filter(None, [self.start()])
                continue
            self.process.stdin.write(as_line(event))
            if is_sent := bool(reply := self.read(0.002)):
                heard += [reply] * (reply["status"] != "error" or not heard)
        start = [step for reply in heard for step in reply["start"]]
        told = self.ids | {step["id"] for step in start}
        # The reply with these was lost in the instant between its record and its writing.
        start += {
            s["id"]: s for r in heard for s in r.get("running", ()) if s["id"] not in told
        }.values()
        self.ids |= {step["id"] for step in start}
        return {**heard[-1], "start": start, "stop": [s for r in heard for s in r["stop"]]}


def test_a_run_that_is_killed_at_random_finishes_and_starts_no_step_twice(tmp_path, seeds):
    kills = 0
    for seed in seeds(8):
        paths, random = example(["logistics", "warehouse"][seed % 2]), Random(seed)
        client = Client(paths, tmp_path / f"{seed}.jsonl", random)
        with client.stack:
            run = Run(World(*texts_of(paths)), client.send, Random(seed), failing=0.1)
            assert run.to_the_end()["status"] == "done"
        kills += client.kills
    assert kills >= len(seeds(8))


def assert_restarts_change_nothing(texts, seed, path, surprises=None):
    problem = pddl_po.loads(*texts)

    def restarted(event):
        with closing(Journal(str(path), problem)) as journal:
            said = []
            for reply in replies(pddl_po.Execution(problem), io.BytesIO(as_line(event)), journal):
                journal.mark_answered()
                said.append(reply)
        return said[0] if "running" not in said[0] else said[1]

    def told(run):
        return [(r["status"], r["start"], r["stop"], r["change"]) for _, r, _ in run.log]

    world = {"failing": 0.2, "surprises": surprises}
    unbroken, _ = played(texts, seed, stretch=uneven(Fraction(2, 5), seed), **world)
    run = Run(World(*texts), restarted, Random(seed), stretch=uneven(Fraction(2, 5), seed), **world)
    run.to_the_end()
    assert told(run) == told(unbroken), seed


@pytest.mark.parametrize(
    ("name", "surprises"),
    [
        ("logistics", {Fraction(3, 2): someone_acts, Fraction(5, 2): someone_acts}),
        ("warehouse", {3: new_goal("(and (lies bolts yard) (lies paint dock))")}),
    ],
)
def test_a_restart_before_every_event_changes_no_reply(name, surprises, tmp_path, seeds):
    for seed in seeds(8):
        texts = texts_of(example(name))
        assert_restarts_change_nothing(texts, seed, tmp_path / str(seed), surprises)


def test_restarts_change_no_reply_on_random_temporal_tasks(tmp_path, seeds):
    for seed in seeds(40):
        texts = RandomTemporalTask(seed, ["timed"] * (seed % 2)).texts
        assert_restarts_change_nothing(texts, seed, tmp_path / str(seed))


def test_the_stored_sample_goes_on_where_it_was(resume):
    code, [reply], after = resume(STORED.read_bytes())
    assert (code, reply["status"], reply["start"]) == (1, "running", [])
    assert [(step["id"], step["action"]) for step in reply["running"]] == [
        (2, "drive"),
        (9, "drive"),
    ]
    assert after.startswith(STORED.read_bytes())


def test_a_journal_cut_at_any_byte_opens(resume):
    whole = STORED.read_bytes()
    for size in [0, 1, 12, *range(20, len(whole), len(whole) // 25)]:
        code, [reply], after = resume(whole[:size])
        assert (code, reply["status"]) == (1, "running")
        assert after.startswith(whole[: whole.rfind(b"\n", 0, size) + 1])
        assert all(json.loads(line) for line in after.splitlines())


def test_starts_that_were_recorded_but_never_said_are_said_once(resume):
    header, first, *_ = STORED.read_bytes().splitlines(keepends=True)
    _, [reply], after = resume(header + first)
    assert ([step["id"] for step in reply["start"]], reply["running"]) == ([1, 2], [])
    _, [reply], _ = resume(after)
    assert (reply["start"], [step["id"] for step in reply["running"]]) == ([], [1, 2])


def test_comments_and_case_do_not_make_another_problem(resume, write):
    paths = write(*(f"; note\n{text.upper()}" for text in texts_of(example("warehouse"))))
    assert resume(STORED.read_bytes(), task=paths)[1][0]["status"] == "running"


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        (b'"problem": "', b'"problem": "0', 1, "another domain or problem"),
        (b'"format": 1', b'"format": 2', 1, "format 1"),
        (b'{"format"', b"(define", 1, "no journal"),
        (b'"start": [1, 2]', b'"start": [1, 99]', 2, "damaged"),
        (b'"hare"', b'"hound"', 2, "damaged"),
        (b'{"answered"', b'"answered"', 3, "damaged"),
    ],
)
def test_a_wrong_journal_is_refused_and_left_as_it_is(old, new, line, words, resume):
    content = STORED.read_bytes().replace(old, new, 1) + b'{"torn'
    code, [reply], after = resume(content)
    [diagnostic] = reply["diagnostics"]
    assert (code, after, diagnostic["line"]) == (3, content, line)
    assert words in diagnostic["message"]


def test_two_runs_cannot_share_a_journal(resume, tmp_path):
    with closing(Journal(str(tmp_path / "journal"), pddl_po.load(*example("warehouse")))):
        code, [reply], _ = resume(b"")
    assert (code, reply["diagnostics"][0]["code"]) == (3, "bad-journal")
