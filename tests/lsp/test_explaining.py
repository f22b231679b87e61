"""What a step serves, which goals conflict, and the fix for swapped arguments."""

import pytest

from tests.editor import covered
from tests.explaining.test_answers import BY_RED, TRIP, VANS
from tests.samples import CASES, example, files

NAMES = "domain.pddl", "problem.pddl", "problem.plan"


def test_a_hover_on_a_step_says_what_it_serves(editor, write):
    *_, plan = write(VANS, TRIP, "\n".join(["(wash red)", *BY_RED]), names=NAMES)
    editor.put(plan)
    assert editor.ask("hover", plan, "(load red |box").contents.value.split("\n\n")[-2:] == [
        "Serves: (lies box south)",
        "It makes (holds red box) true for (unload red box south)",
    ]
    assert editor.ask("hover", plan, "(|wash").contents.value.endswith("Serves no goal")
    editor.put(plan, "(wash red)")
    assert "Serves" not in editor.ask("hover", plan, "(|wash").contents.value


def test_with_time_each_step_gets_its_own_goal(editor, write, cli):
    steps = cli("solve", *example("paint-booth"), "--format", "ipc").out.splitlines()
    texts = (path.read_text() for path in example("paint-booth"))
    *_, plan = write(*texts, "\n".join(reversed(steps)), names=NAMES)
    editor.put(plan)
    assert "Serves: (painted lid)\n" in editor.ask("hover", plan, "(|sand lid").contents.value


def test_a_conflict_is_marked_on_its_goals(editor, write):
    texts = [path.read_text() for path in files(CASES / "causes" / "three-goals-conflict")]
    _, problem = write(*texts)
    editor.put(problem)
    assert "(placed api) and (placed auth)" in editor.awaited(problem, "conflicting-goals").message
    marked = [covered(texts[1], found.range) for found in editor.diagnostics(problem)]
    assert marked == ["(placed web)", "(placed api)", "(placed auth)"]


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("(and (in ?v ?t) (pump ?t))", "(and (in ?t ?v) (pump ?t))"),
        ("(holds ?v - van ?p - parcel)", "(holds ?p - parcel ?v - van)"),
    ],
)
def test_swapped_arguments_get_a_quick_fix(right, wrong, editor, write):
    (path,) = write(VANS.replace(right, wrong))
    (fix,) = editor.fixes(path, editor.put(path)[0].range)
    assert (fix.title, editor.edited(fix.edit)) == ("Swap the arguments", {path: VANS})
