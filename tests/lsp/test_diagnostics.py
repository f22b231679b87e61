"""Diagnostics and their fixes, as an editor gets them."""

import shutil
from collections import Counter
from functools import partial

import pytest
from lsprotocol import types

from tests.editor import covered
from tests.samples import CASES, DOMAIN, PLAN, PROBLEM, deliveries, example, files, pigeons

FOLDERS = [
    folder for group in ("faults", "reports") for folder in sorted((CASES / group).iterdir())
]
NAMES = "domain.pddl", "problem.pddl", "problem.plan"


def errors_of(cli, paths):
    found = cli("validate", *paths, "--format", "json").json["diagnostics"]
    return Counter((d["code"], d["message"]) for d in found if d["severity"] == "error"), found


def shows(wanted, span, news):
    """The span is None in an empty file, which has no character to mark."""
    return any(
        shown.code == wanted["code"]
        and wanted["message"] in shown.message
        and span in (None, shown.range)
        for shown in news.diagnostics
    )


@pytest.mark.parametrize("case", FOLDERS, ids=[folder.name for folder in FOLDERS])
def test_a_case_shows_what_validate_says_and_each_fix_helps(case, editor, cli, tmp_path):
    paths = [tmp_path / name for name in NAMES[: 2 + (case / "plan").exists()]]
    for original, path in zip((*files(case), case / "plan"), paths, strict=False):
        shutil.copy(original, path)
    errors, found = errors_of(cli, paths)
    for path in paths:
        editor.put(path)
    for wanted in found:
        path = tmp_path / (wanted["file"] or "problem.pddl")
        start = types.Position(wanted["line"] - 1, wanted["column"] - 1)
        span = types.Range(start, types.Position(wanted["end_line"] - 1, wanted["end_column"] - 1))
        is_empty = not editor.text(path).strip()
        editor.wait_for(path, partial(shows, wanted, None if is_empty else span))
        for fix in editor.fixes(path, span):
            texts = {path: editor.text(path) for path in paths} | editor.edited(fix.edit)
            (folder := tmp_path / "fixed").mkdir(exist_ok=True)
            for each, text in texts.items():
                (folder / each.name).write_text(text)
            new_errors, left = errors_of(cli, [folder / each.name for each in paths[:2]])
            told = fix.diagnostics[0].message.partition("\n")[0]
            assert not new_errors - errors
            assert told not in [each["message"] for each in left]


@pytest.mark.parametrize(
    ("old", "new", "title", "mended"),
    [
        ("(road ?from ?to))\n    :e", "(raod ?from ?to))\n    :e", "Change `raod` to `road`", None),
        ("(in ?parcel ?van)", "(inn ?parcel ?van)", "Change `inn` to `in`", None),
        ("?van ?town) (in", "?van ?twon) (in", "Change `?twon` to `?town`", None),
        ("(at ?van ?to)", "(at ?van to)", "Change `to` to `?to`", None),
        ("(?van - van ?from", "(?van - vann ?from", "Change `vann` to `van`", None),
        (":precondition (and (at ?van ?f", ":precondtion (and (at ?van ?f", "Change `:prec", None),
        (":strips :typing", ":strips", "Add `:typing` to `:requirements`", None),
        ("\n  (:requirements :strips :typing)", "", "Add `:typing`", "\n  (:requirements :typing)"),
        ("(:predicates", "(predicates", "Put a colon", None),
        ("(road ?from ?to))\n    :e", "road(?from, ?to))\n    :e", "Write `(road", None),
        (
            "(road ?from ?to))\n    :e",
            "(!= ?From ?to))\n    :e",
            "Write",
            "(not (= ?From ?to)))\n    :e",
        ),
        ("(road ?from ?to))\n    :e", "(?from = ?to))\n    :e", "Write", "(= ?from ?to))\n    :e"),
        (
            "\n               (road ?from ?to - town))",
            ")",
            "Add `(road",
            " (road ?from - town ?to - town))",
        ),
    ],
)
def test_a_slip_has_the_fix_that_undoes_it(old, new, title, mended, editor, write):
    domain, problem = (path.read_text() for path in example("logistics"))
    path, _ = write(domain.replace(old, new), problem)
    first = editor.put(path)[0]
    [fix] = [fix for fix in editor.fixes(path, first.range) if fix.title.startswith(title)]
    assert editor.edited(fix.edit) == {path: domain.replace(old, mended or old)}


def test_a_name_that_a_problem_uses_is_declared_where_it_belongs(editor, write):
    domain, problem = (path.read_text() for path in example("logistics"))
    paths = write(domain, problem.replace("(at red north)", "(at zed north) (fragile books)"))
    edits = {
        fix.title: editor.edited(fix.edit)
        for fix in editor.fixes(paths[1], editor.put(paths[1])[0].range)
    }
    assert "(:objects zed - thing north" in edits["Add `zed - thing` to `:objects`"][paths[1]]
    assert list(edits["Add `(fragile ?x1 - parcel)` to `:predicates`"]) == [paths[0]]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("lead", ["\t\t", "#|😀𝒳|# ", "#|e\u0301|#\u200b\xa0", "\x0c", "\u2028"])  # noqa: RUF001
def test_a_span_covers_the_very_word(lead, line_end, editor, tmp_path):
    text = f"\ufeff; 😀\n(define (domain d)\n{lead}(:predicates (p)) (:action a :effect (q😀q)))"
    text = text.replace("\n", line_end)
    assert covered(text, editor.put(tmp_path / "d.pddl", text)[0].range) == "q😀q"


def test_a_change_to_the_domain_checks_its_open_problems_again(editor, write):
    domain, problem = write(DOMAIN, PROBLEM)
    assert (editor.put(problem), editor.put(domain)) == ([], [])
    editor.put(domain, DOMAIN.replace("lies", "rests"))
    assert covered(PROBLEM, editor.awaited(problem, "unknown-predicate").range) == "lies"
    editor.close_all()
    editor.wait_for(problem, lambda news: not news.diagnostics)


def test_a_problem_finds_its_domain_by_name_and_says_which_of_several(editor, tmp_path):
    (tmp_path / "tasks").mkdir()
    (tmp_path / "tasks" / "other.pddl").write_text(example("tea")[0].read_text())
    (tmp_path / "tasks" / "ferry.pddl").write_text(example("ferry")[0].read_text())
    problem = tmp_path / "tasks" / "p.pddl"
    assert [found.message[:9] for found in editor.put(problem, PROBLEM)] == ["no domain"]
    (tmp_path / "above.pddl").write_text(DOMAIN)
    assert editor.put(problem, PROBLEM) == []
    (tmp_path / "tasks" / "beside.pddl").write_text(DOMAIN)
    assert "`beside.pddl` was taken" in editor.put(problem, PROBLEM)[0].message
    editor.put(tmp_path / "unsaved.pddl", DOMAIN)
    assert "`beside.pddl` was taken" in editor.put(problem, PROBLEM)[0].message
    editor.put(tmp_path / "tasks" / "unsaved.pddl", DOMAIN)
    assert "`unsaved.pddl` was taken" in editor.put(problem, PROBLEM)[0].message
    (tmp_path / "tasks" / "domain_p.pddl").write_text(DOMAIN)
    assert "`domain_p.pddl` was taken" in editor.put(problem, PROBLEM)[0].message
    assert editor.put(problem, DOMAIN + PROBLEM) == []


def test_a_problem_with_no_domain_near_it_takes_the_nearest_open_one(editor, tmp_path):
    for version in ("v1", "v2", "v22"):
        editor.put(tmp_path / version / "domains" / "d.pddl", DOMAIN)
    [note] = editor.put(tmp_path / "v2" / "problems" / "p.pddl", PROBLEM)
    assert "`../domains/d.pddl` was taken" in note.message


def test_the_failing_step_of_a_plan_is_marked(editor, write):
    wrong = PLAN.replace("(walk shop corner)\n", "")
    _, problem, plan = write(DOMAIN, PROBLEM, wrong, names=NAMES)
    editor.put(problem)
    found = editor.awaited(plan, "invalid-plan")
    assert (covered(wrong, found.range), "needs" in found.message) == ("walk", True)
    assert found.range.start.line == 1
    editor.put(plan, PLAN.replace("(drop box flat)\n", ""))
    assert "the goal" in editor.awaited(plan, "invalid-plan").message


def test_a_goal_out_of_reach_is_explained_after_a_pause(editor, write):
    _, problem = write(*pigeons(3))
    assert "unreachable-goal" not in [found.code for found in editor.put(problem)]
    assert "not enough" in editor.awaited(problem, "unreachable-goal").message


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (";" * 20_000_001, "too-large"),
        ("(define (domain d) (:x " + "(" * 500, "too-large"),
        ("(\0)", "not-text"),
    ],
    ids=["long", "deep", "binary"],
)
def test_a_text_that_cannot_be_read_gets_one_diagnostic(text, code, editor, tmp_path):
    assert [found.code for found in editor.put(tmp_path / "d.pddl", text)] == [code]
    assert editor.ask("hover", tmp_path / "d.pddl", 0) is None


def test_no_file_is_written(editor, write, tmp_path):
    paths = write(*deliveries(1, 1))
    editor.put(paths[1], "(define")
    editor.ask("rename", paths[0], "(:action l|oad", new_name="fill")
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict(
        zip(paths, deliveries(1, 1), strict=True)
    )
