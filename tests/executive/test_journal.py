"""A run goes on from its journal, wherever it was broken off."""

import io
import json
import os
import subprocess
import sys
import time
import tracemalloc
from contextlib import ExitStack, closing, suppress
from fractions import Fraction
from random import Random

import pytest

import pddl_po
from pddl_po.executive.journal import Journal
from pddl_po.executive.pipe import replies
from tests.days import Day
from tests.executive.runs import as_line, played, texts_of, uneven
from tests.executive.test_days import NEW_KEYS, assert_all_is_reached_that_can_be
from tests.processes import PROGRAM, started
from tests.samples import CASES, ROOT, example, files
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


class Client:
    """Kills the process at random while it waits for a reply, and does as the manual says."""

    def __init__(self, arguments, journal, random, program=PROGRAM, rate=0.25):
        self.command, self.random = [*program, "run", *arguments, "--journal", journal], random
        self.rate = rate
        self.stack, self.process, self.kills = ExitStack(), None, 0
        self.ids = set()

    def start(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        self.process = self.stack.enter_context(started(self.command, **pipes))
        return self.read(0.3)

    def read(self, longest):
        if self.random.random() < (self.rate if self.kills or not self.ids else 1):
            time.sleep(self.random.uniform(0, longest))
            self.process.kill()
            self.process.wait()
            self.kills += 1
        if line := self.process.stdout.readline():
            return json.loads(line, parse_float=Fraction)
        self.process.wait()
        return None

    def send(self, event):
        heard, is_sent = [], self.process is None
        while not (is_sent and heard):
            if self.process is None or self.process.poll() is not None:
                heard += filter(None, [self.start()])
                continue
            with suppress(BrokenPipeError):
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
    for seed in seeds(4):
        paths, random = example(["logistics", "warehouse"][seed % 2]), Random(seed)
        client = Client(paths, tmp_path / f"{seed}.jsonl", random)
        with client.stack:
            run = Run(World(*texts_of(paths)), client.send, Random(seed), failing=0.1)
            assert run.to_the_end()["status"] == "done"
        kills += client.kills
    assert kills >= len(seeds(4))


# It takes a snapshot after a few events, and dies in its second: in turn at each call to the disk.
DIES_IN_A_SNAPSHOT = """
import os, sys
from pddl_po.cli.main import main
from pddl_po.executive import journal

journal._DECISIONS_PER_SNAPSHOT, tally = 5, sys.argv[-1] + ".deaths"
deaths = os.path.getsize(tally)
calls_left, replace = 3 + deaths % 4, journal.Journal._replace

def or_die(call):
    def dying(*arguments):
        global calls_left
        if not calls_left:
            with open(tally, "a") as file:
                file.write("x")
            os._exit(9)
        calls_left -= 1
        return call(*arguments)
    return dying

def replacing(self, content):
    real = os.fsync, os.replace
    os.fsync, os.replace = map(or_die, real)
    replace(self, content)
    os.fsync, os.replace = real
    or_die(int)()

journal.Journal._replace = replacing
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "kind"), [(6, "due"), (6, "wishes")])
def test_a_day_survives_kills_also_in_the_midst_of_a_snapshot(seed, kind, tmp_path, write):
    day, program = Day(seed, kind, 12), [sys.executable, "-c", DIES_IN_A_SNAPSHOT]
    (tally := tmp_path / "journal.deaths").touch()
    arguments = [*write(*day.texts), "--partial", "--improve", "--retries", "99"]
    client = Client(arguments, tmp_path / "journal", Random(seed), program, 0.03)
    with client.stack:
        run, last = day.played(client.send)
    assert_all_is_reached_that_can_be(run, last, True)
    assert len(tally.read_text()) >= 3
    assert {key for event, _, _ in run.log for key in event if event[key]} >= NEW_KEYS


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


def test_a_stored_run_keeps_its_deadline(resume):
    content = STORED.with_stem("journal-format-1-deadline").read_bytes()
    task = files(CASES / "runs" / "stuck-counts-time-from-now")
    for now, status in ((74, "running"), (76, "stuck")):
        _, [first, last], _ = resume(content, {"event": "ended", "step": 3, "time": now}, task=task)
        assert ([step["id"] for step in first["running"]], last["status"]) == ([3], status)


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
        (b'"start": [1, 2]', b'"start": [1, 3]', 2, "damaged"),
        (b'"start": [1, 2]', b'"stark": [1, 2]', 2, "damaged"),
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


def test_a_plan_that_is_given_as_the_journal_is_left_as_it_is(resume, cli):
    plan = cli("solve", *example("warehouse"), "--format", "json").out.strip().encode()
    for content in (plan, plan[:200], b'{"format": 1}'):
        code, [reply], after = resume(content)
        assert (code, after) == (3, content)
        assert reply["diagnostics"][0]["message"] == "this is no journal"


@pytest.mark.parametrize("lines", [0, 1])
def test_a_huge_file_is_not_read_whole(lines, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("pddl_po.executive.journal._MOST_LINE_BYTES", 100_000)
    with (path := tmp_path / "huge").open("wb") as file:
        file.writelines(STORED.read_bytes().splitlines(keepends=True)[:lines])
        file.truncate(size := 200_000_000)
    tracemalloc.start()
    code = cli("run", *example("warehouse"), "--journal", path).code
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (code, path.stat().st_size, peak < size / 4) == (3, size, True)


def test_no_changed_byte_makes_a_step_start_twice(resume, seeds):
    events = [{"event": "ended", "step": step} for step in (1, 2)]
    _, said, whole = resume(b"", *events, task=example("tea"))
    assert [len(reply["start"]) for reply in said] == [2, 1, 1]
    random, first_line = Random(0), whole.index(b"\n")
    places = [len(whole) - 1, *random.sample(range(first_line, len(whole)), len(seeds(400)))]
    for place in places:
        others = set(b"0123456789x ") - {whole[place], *b" " * (whole[place] == ord("\n"))}
        content = whole[:place] + bytes([random.choice(sorted(others))]) + whole[place + 1 :]
        code, [reply], after = resume(content, task=example("tea"))
        assert (code, after) == (3, content), place
        assert reply["diagnostics"][0]["code"] == "bad-journal"


def test_a_journal_whose_last_newline_an_editor_has_cut_starts_nothing_again(resume):
    _, _, whole = resume(b"")
    _, [reply], after = resume(whole.rstrip())
    assert (reply["start"], len(reply["running"]), after.startswith(whole)) == ([], 2, True)


def test_the_folder_and_each_sent_start_are_on_the_disk(resume, monkeypatch, tmp_path):
    synced = []
    monkeypatch.setattr("os.fsync", lambda number: synced.append(os.fstat(number)))
    _, _, whole = resume(b"")
    assert any(os.path.samestat(each, tmp_path.stat()) for each in synced)
    assert synced[-1].st_size == len(whole)


SHOP = """(define (domain shop) (:predicates (open) (there) (bought))
  (:durative-action walk :parameters () :duration (= ?duration 1) :effect (at end (there)))
  (:durative-action buy :parameters () :duration (= ?duration 1)
    :condition (and (over all (there)) (at start (open))) :effect (at end (bought))))"""


@pytest.fixture
def shop(write):
    def paths(init):
        return write(SHOP, f"(define (problem p) (:domain shop) (:init {init}) (:goal (bought)))")

    return paths


@pytest.fixture
def set_wall_clock(monkeypatch):
    return lambda off: monkeypatch.setattr("pddl_po.executive.pipe.time", lambda: time.time() + off)


def unanswered(content):
    return content.removesuffix(b'{"answered": true}\n')


def test_an_unsent_start_is_sent_only_while_its_window_is_open(resume, shop, set_wall_clock):
    task = shop("(there) (open) (at 1000 (not (open)))")
    content = unanswered(resume(b"", task=task)[2])
    assert [step["id"] for step in resume(content, task=task)[1][0]["start"]] == [1]
    set_wall_clock(2000)
    _, [first], content = resume(content, task=task)
    _, [again, last], _ = resume(content, {"event": "tick"}, task=task)
    assert first == again
    assert (first["start"], first["running"], first["wake"]) == ([], [], 0)
    assert (last["status"], last["start"]) == ("stuck", [])


@pytest.mark.parametrize(("now", "started"), [(5, [2]), (2000, [])])
def test_a_client_with_its_own_clock_is_asked_for_the_time_first(now, started, resume, shop):
    task = shop("(open) (at 1000 (not (open)))")
    _, said, content = resume(b"", {"event": "ended", "step": 1, "time": 1}, task=task)
    assert said[-1]["start"][0]["action"] == "buy"
    _, [first, last], _ = resume(unanswered(content), {"event": "tick", "time": now}, task=task)
    assert (first["start"], first["running"], first["wake"]) == ([], [], 1)
    assert [step["id"] for step in last["start"]] == started


def test_time_goes_on_if_the_wall_clock_is_set_back(resume, shop, set_wall_clock):
    task = shop("(there) (at 50 (open))")
    content = resume(b"", {"event": "tick", "time": 10}, task=task)[2]
    set_wall_clock(-3600)
    content = resume(content, {"event": "tick"}, task=task)[2]
    assert 10 < json.loads(content.splitlines()[-2])["input"]["time"] < 50
    set_wall_clock(-3600 + 45)
    assert resume(content, {"event": "tick"}, task=task)[1][-1]["start"][0]["action"] == "buy"


def test_two_runs_cannot_share_a_journal(resume, tmp_path):
    with closing(Journal(str(tmp_path / "journal"), pddl_po.load(*example("warehouse")))):
        code, [reply], _ = resume(b"")
    assert (code, reply["diagnostics"][0]["code"]) == (3, "bad-journal")
