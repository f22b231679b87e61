"""Definition, references, rename, hover, completion and the outline."""

import re
import shutil
from random import Random

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

import pddl_po
from tests.competition.suite import rows
from tests.editor import covered, offset_of, position_of
from tests.samples import ROOT, example

NAMES = "domain.pddl", "problem.pddl", "problem.plan"
LAMPS = """(define (domain lamps) (:requirements :adl :durative-actions :numeric-fluents)
  (:types lamp room - place)
  (:constants hall - room)
  (:predicates
    ; It shines: *bright* <b>[x](y)</b>
    (lit ?l - lamp)
    (at ?l - lamp ?r - room)) ; where it hangs
  (:functions (power ?l - lamp) (bill))
  (:durative-action light :parameters (?l - lamp ?r - room) :duration (= ?duration 2)
    :condition (and (at start (at ?l ?r)) (at start (< bill 9)) (over all (at ?l hall)))
    :effect (and (at end (lit ?l)) (at end (increase (bill) (power ?l)))))
  (:action dim :parameters (?l - lamp)
    :precondition (and (lit ?l) (exists (?l - room) (= ?l hall)))
    :effect (not (lit ?l))))"""
EVENING = """(define (problem evening) (:domain lamps) (:objects lamp start - lamp den - room)
  (:init (at lamp hall) (at start hall) (= bill 0) (= (power lamp) 1) (at 5 (at start den)))
  (:goal (lit lamp)))"""


@pytest.fixture
def lamps(editor, write):
    paths = write(LAMPS, EVENING, "0: (light lamp hall) [2] ; lamp\n", names=NAMES)
    editor.put(paths[1])
    return paths


def uses(editor, path, at):
    found = editor.ask("references", path, at, context=types.ReferenceContext(True))
    return sorted((each.uri.rpartition("/")[2][::7], each.range.start.line) for each in found)


@pytest.mark.parametrize(
    ("file", "at", "declared"),
    [
        (1, "(:goal (l|it", (0, "(|lit ?l - lamp)")),
        (1, "(lit lam|p)", (1, "(:objects |lamp")),
        (1, "- lam|p den", (0, "(:types |lamp")),
        (1, "(at lamp hall|)", (0, "(:constants |hall")),
        (1, "(= b|ill 0)", (0, "?l - lamp) (|bill")),
        (1, "(:domain |lamps", (0, "(domain |lamps")),
        (0, "(not (lit ?|l", (0, "dim :parameters (|?l")),
        (0, "(= ?|l hall", (0, "(exists (|?l")),
        (2, "(li|ght", (0, "action |light")),
    ],
)
def test_a_name_leads_to_its_declaration(file, at, declared, editor, lamps):
    found, (path, place) = (
        editor.ask("definition", lamps[file], at),
        (lamps[declared[0]], declared[1]),
    )
    text = editor.text(path)
    wanted = text.index(place.replace("|", "")) + place.index("|")
    assert (found.uri, offset_of(text, found.range.start)) == (path.as_uri(), wanted)


def test_references_tell_a_name_from_its_namesakes(editor, lamps):
    assert [line for _, line in uses(editor, lamps[0], "(|at ?l - lamp")] == [6, 9, 9, 1, 1, 1]
    assert len(uses(editor, lamps[1], "lamp |start")) == 3
    assert len(uses(editor, lamps[1], "(lit |lamp")) == 5
    assert len(uses(editor, lamps[0], "dim :parameters (|?l")) == 3


def test_all_goes_on_working_in_a_part_with_a_syntax_error(editor, lamps):
    whole = [uses(editor, lamps[0], at) for at in ("(|lit ?l -", "(?|l - lamp ?r - room) :d")]
    assert editor.put(lamps[0], LAMPS.replace("(at end (lit ?l))", "(at end (lit ?l"))
    assert [uses(editor, lamps[0], at) for at in ("end (|lit", "end (lit |?l")] == whole
    assert "It shines" in editor.ask("hover", lamps[0], "end (|lit").contents.value


def test_a_hover_shows_the_comment_as_text_and_the_actions(editor, lamps):
    assert editor.ask("hover", lamps[1], "(|lit").contents.value.split("\n\n") == [
        "```pddl\npredicate (lit ?l - lamp)\n```",
        r"It shines: \*bright\* \<b\>\[x\](y)\</b\>",
        *("Added by: light", "Deleted by: dim", "Needed by: dim"),
    ]
    assert "where it hangs" in editor.ask("hover", lamps[1], "(|at lamp").contents.value
    editor.put(lamps[0], LAMPS.replace("lit", "a````b"))
    assert editor.ask("hover", lamps[0], "(|a`").contents.value.startswith("`````pddl\n")


@pytest.mark.parametrize(
    ("file", "typed", "offered", "absent"),
    [
        (0, "(and (at start (at ", {"?l"}, {"?r", "hall"}),
        (0, "(and (at start (at ?l ", {"?r", "hall"}, {"?l", "den"}),
        (0, ":condition (and (", {"at start", "over all"}, {"lit"}),
        (0, ":effect (and (at end (", {"lit", "increase"}, {"power", "or"}),
        (0, "(increase (bill) (", {"power", "*"}, {"lit"}),
        (0, "(increase (bill) (power ", {"?l"}, {"?r"}),
        (0, "(exists (?l - room) (= ", {"?l", "hall"}, {"?r"}),
        (0, "(exists (?l - ", {"room", "place"}, {"hall"}),
        (0, "(:requirements :adl ", {":typing"}, {":action"}),
        (0, "dim :parameters (?l - lamp)\n    ", {":precondition"}, {":duration"}),
        (0, "(bill))\n  (", {":action", ":durative-action"}, {":init"}),
        (1, "(:init (at lamp ", {"hall", "den"}, {"lamp"}),
        (1, "(:goal (", {"lit", "forall"}, {"increase"}),
        (2, "0: (", {"light", "dim"}, {"lit"}),
        (2, "0: (light lamp ", {"hall", "den"}, {"start"}),
    ],
)
@pytest.mark.parametrize("is_cut", [False, True])
def test_completion_knows_the_place(file, typed, offered, absent, is_cut, editor, lamps):
    text = editor.text(path := lamps[file])
    end = text.index(typed) + len(typed)
    editor.put(path, text[:end] if is_cut else text)
    labels = {item.label for item in editor.ask("completion", path, end).items}
    assert (offered - labels, absent & labels) == (set(), set())


def test_the_outline_has_sections_and_actions(editor, lamps):
    [domain] = editor.ask("documentSymbol", lamps[0])
    parts = {part.name: [leaf.name for leaf in part.children or ()] for part in domain.children}
    assert (domain.name, parts[":predicates"]) == ("domain lamps", ["lit", "at"])
    assert list(parts)[-2:] == ["light", "dim"]
    assert covered(LAMPS, domain.children[-1].range).endswith("(not (lit ?l))))")


@pytest.mark.parametrize(
    ("at", "name"),
    [
        ("(|lit ?l -", "at"),
        ("(|lit ?l -", "not"),
        ("(|lit ?l -", "a b"),
        ("(at ?l |?r)", "l"),
        ("(|and", "x"),
    ],
)
def test_a_rename_that_would_change_the_meaning_is_refused(at, name, editor, lamps):
    with pytest.raises(JsonRpcException) as refusal:
        editor.ask("rename", lamps[0], at, new_name=name)
    assert refusal.value.code == types.LSPErrorCodes.RequestFailed


def assert_renames_keep_the_plan(editor, task, plan, folder, count):
    """Rename names that are picked from the text at random. No old one may be left as a name."""
    folder.mkdir()
    paths, random = [folder / name for name in NAMES], Random(0)
    for original, path in zip((*task, plan), paths, strict=True):
        shutil.copy(original, path)
    cost, renamed = pddl_po.validate(pddl_po.load(*task), plan).cost, 0
    for number in range(20 * count):
        path = random.choice([paths[0], *paths])
        code = re.sub(r";.*", lambda comment: " " * len(comment[0]), editor.text(path))
        word = random.choice(list(re.finditer(r"(?<![^\s(])\??[A-Za-z][\w-]*", code)))
        if word[0] == "total-cost" or not editor.ask("definition", path, word.start()):
            continue
        edit = editor.ask("rename", path, word.start(), new_name=f"fresh{number}")
        for each, text in editor.edited(edit).items():
            each.write_bytes(text.encode())
        assert f"fresh{number}" in editor.text(path)
        if (renamed := renamed + 1) == count:
            break
    result = pddl_po.validate(pddl_po.load(*paths[:2]), paths[2])
    assert (renamed, result.status, result.cost) == (count, "valid", cost), task


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "domains").iterdir()))
def test_an_examples_plan_holds_after_renames(name, editor, cli, tmp_path, seeds):
    cli("solve", *example(name), "--quick", "--plan-file", tmp_path / "plan")
    count = 3 + len(seeds(10))
    assert_renames_keep_the_plan(editor, example(name), tmp_path / "plan", tmp_path / "t", count)


@pytest.mark.parametrize("suite", [".", "hard", "numeric", "temporal"])
def test_a_competition_plan_holds_after_renames(suite, editor, cli, benchmarks, tmp_path):
    folder, checked = benchmarks / suite, 0
    firsts = {row[0].partition("/")[0]: row for row in reversed(rows(folder / "suite.tsv"))}
    for name, row in firsts.items():
        task, plan = [folder / path for path in row[:2]], tmp_path / f"{name}.plan"
        is_small = sum(path.stat().st_size for path in task) < 30_000
        options = "--quick", "--node-limit", 5000, "--jobs", 1, "--plan-file", plan
        if is_small and cli("solve", *task, *options).code == 0:
            assert_renames_keep_the_plan(editor, task, plan, tmp_path / name, 5)
            checked += 1
    assert checked >= 10


def test_a_rename_reaches_the_other_problems_but_not_their_own_objects(editor, lamps, tmp_path):
    (tmp_path / "more").mkdir()
    (other := tmp_path / "more" / "night.pddl").write_text(EVENING)
    changed = [
        set(editor.edited(editor.ask("rename", lamps[1], at, new_name="x")))
        for at in ("(|lit", "lamp |hall", "(lit |lamp")
    ]
    assert changed == [{*lamps[:2], other}, {*lamps, other}, set(lamps[1:])]


@pytest.mark.parametrize(
    ("domain", "problem", "is_open"),
    [
        ("ours/copy/domain.pddl", "ours/copy/p.pddl", False),
        ("theirs/domain.pddl", "theirs/p.pddl", True),
        ("theirs/domain.pddl", "theirs/tasks/p.pddl", True),
        ("ours/p-domain.pddl", "ours/p.pddl", False),
    ],
)
def test_a_problem_stays_with_its_own_domain_though_a_namesake_is_open(
    domain, problem, is_open, editor, tmp_path
):
    ours, own_problem = tmp_path / "ours" / "domain.pddl", tmp_path / "ours" / "evening.pddl"
    texts = {ours: LAMPS, own_problem: EVENING, tmp_path / domain: LAMPS}
    texts[theirs := tmp_path / problem] = EVENING
    texts[theirs.with_suffix(".plan")] = "0: (light lamp hall) [2]\n"
    for path, text in texts.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    editor.put(ours)
    if is_open:
        editor.put(theirs)
    edit = editor.ask("rename", ours, "(:constants |hall", new_name="porch")
    assert set(editor.edited(edit)) == {ours, own_problem}
    assert len(uses(editor, ours, "(:constants |hall")) == 5
    editor.put(ours, LAMPS.replace("hall", "porch"))
    assert "unknown-object" not in [found.code for found in editor.put(theirs)]
    assert editor.ask("definition", theirs, "lamp |hall").uri == (tmp_path / domain).as_uri()


def test_every_request_is_answered_while_a_domain_is_typed_and_cut(editor, lamps, seeds):
    random, path = Random(0), lamps[0]
    ends = sorted(random.sample(range(len(LAMPS)), min(len(seeds(len(LAMPS) // 3)), len(LAMPS))))
    texts = [(LAMPS[:end], end) for end in ends]
    for _ in seeds(80):
        start = random.randrange(len(LAMPS))
        texts.append((LAMPS[:start] + LAMPS[start + random.randint(1, 60) :], start))
    for text, end in texts:
        assert "bug" not in [found.code for found in editor.put(path, text)], text
        editor.ask("documentSymbol", path)
        editor.fixes(path, types.Range(types.Position(0, 0), position_of(text, len(text))))
        for at in (end, random.randint(0, len(text))):
            for method in ("completion", "hover", "definition"):
                editor.ask(method, path, at)
            editor.ask("references", path, at, context=types.ReferenceContext(False))


def test_odd_requests_end_nothing(editor, lamps, tmp_path):
    far = types.Position(10**6, 10**6)
    for path in (lamps[0], tmp_path / "missing.pddl", tmp_path):
        assert editor.ask("hover", path, position=far) is None
    with pytest.raises(JsonRpcException):
        editor.ask("formatting", lamps[0], options=types.FormattingOptions(2, True))
    editor.send_bytes(b"{]x")
    answer = editor.client.protocol._request_futures["odd"] = editor.loop.create_future()
    editor.send_bytes(b'{"jsonrpc": "2.0", "id": "odd", "method": "textDocument/hover"}')
    with pytest.raises(JsonRpcException):
        editor.run(lambda: answer)
    assert editor.ask("hover", lamps[1], "(|lit")
