"""Preferences and constraints in the editor."""

import pytest
from lsprotocol import types

from tests.editor import offset_of
from tests.samples import KITCHEN, SUPPER


@pytest.fixture
def kitchen(editor, write):
    paths = write(KITCHEN, SUPPER, names=("domain.pddl", "problem.pddl"))
    assert not editor.put(paths[1])
    return paths


def test_a_count_leads_to_its_preference(editor, kitchen):
    found = editor.ask("definition", kitchen[1], "(is-violated ai|red")
    place = found.uri, offset_of(KITCHEN, found.range.start)
    assert place == (kitchen[0].as_uri(), KITCHEN.index("aired"))
    hover = editor.ask("hover", kitchen[1], "(is-violated ai|red").contents.value
    assert hover == "```pddl\npreference aired\n```\n\nor it steams up"
    assert "Preferred by: cook" in editor.ask("hover", kitchen[1], "(|open").contents.value


@pytest.mark.parametrize("name", ["tidy", "early", "open", "soup"])
@pytest.mark.parametrize("fault", ["", "("])
def test_a_rename_reaches_constraints_and_the_metric(name, fault, editor, kitchen):
    text = SUPPER.replace("(hold-during", fault + "(hold-during")
    editor.put(kitchen[1], text)
    edit = editor.ask("rename", kitchen[1], text.rindex(name), new_name="fresh")
    texts = zip(kitchen, (KITCHEN, text), strict=True)
    assert editor.edited(edit) == {p: t.replace(name, "fresh") for p, t in texts if name in t}


def test_a_problems_own_preference_is_not_another_problems(editor, kitchen, tmp_path):
    (tmp_path / "lunch.pddl").write_text(SUPPER)
    context = types.ReferenceContext(True)
    places = [f"(is-violated |{name}" for name in ("early", "cool")]
    assert [len(editor.ask("references", kitchen[1], p, context=context)) for p in places] == [2, 3]


@pytest.mark.parametrize(
    ("file", "typed", "offered", "absent"),
    [
        (1, "(:constraints (and (", {"at end", "hold-after", "preference"}, {"open", "or"}),
        (1, "(preference early (", {"within", "and"}, {"preference", "open"}),
        (1, "(sometime-before (", {"cooked", "not"}, {"always", "preference"}),
        (1, "(sometime-before (cooked ", {"?d", "pie"}, {"early"}),
        (1, "(:goal (and (", {"preference", "open"}, {"always"}),
        (1, "(preference served (", {"cooked"}, {"preference"}),
        (1, "(* 5 (", {"is-violated", "heat"}, {"open"}),
        (1, "(* 5 (is-violated ", {"served", "early", "tidy"}, {"soup"}),
        (0, ":condition (and (", {"preference", "over all"}, {"open"}),
        (0, "(preference tidy (clean ", {"?d", "?e"}, {"soup"}),
        (0, ":effect (", {"clean"}, {"preference"}),
        (0, ":preferences :constraints", {":typing"}, {"always"}),
        (0, "(:functions (heat))\n  (", {":constraints"}, {"always"}),
    ],
)
def test_completion_knows_the_place(file, typed, offered, absent, editor, kitchen):
    text = editor.text(path := kitchen[file])
    end = text.index(typed) + len(typed)
    editor.put(path, text[:end] + " " * typed.endswith("s"))
    labels = {item.label for item in editor.ask("completion", path, len(editor.text(path))).items}
    assert (offered - labels, absent & labels) == (set(), set())


def test_the_outline_lists_preferences(editor, kitchen):
    [problem] = editor.ask("documentSymbol", kitchen[1])
    parts = {part.name: [leaf.name for leaf in part.children] for part in problem.children}
    assert [parts[key] for key in (":goal", ":constraints", ":metric")] == [
        ["served"],
        ["early"],
        [],
    ]


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("(is-violated early)", "(is-violated erly)"),
        ("(is-violated", "(violated"),
        ("(cooked soup)", "(cookd soup)"),
        ("(within", "(witin"),
    ],
)
def test_a_quick_fix_mends_every_use(right, wrong, editor, kitchen):
    text = SUPPER.replace("(* 5", "(* (is-violated early)")
    [error] = editor.put(kitchen[1], text.replace(right, wrong))
    assert editor.edited(editor.fixes(kitchen[1], error.range)[0].edit) == {kitchen[1]: text}
