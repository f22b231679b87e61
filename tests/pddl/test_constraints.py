"""Reading PDDL 3: what the model gets, how it is written again, and the faults."""

import re
import subprocess
import sys
from fractions import Fraction

import pytest

import pddl_po
from pddl_po.model.constraints import constraint_text, preference_text
from pddl_po.model.formulas import Operation, comparisons, expression_text, formula_text
from tests.pddl.test_changed_problems import rewritten
from tests.pddl.test_faults import errors_of
from tests.samples import KITCHEN, SUPPER, example


def changed(*changes):
    """Make changes, each written `old ~ new`, in the first of the two files that has the old."""
    texts = [KITCHEN, SUPPER]
    for old, new in (change.split(" ~ ") for change in changes):
        file = next(number for number, text in enumerate(texts) if old in text)
        texts[file] = texts[file].replace(old, new, 1)
    return texts


def listed(preferences):
    return [(p.name, [v.name for v in p.variables], preference_text(p, {})) for p in preferences]


def with_sections(sections):
    return pddl_po.loads(KITCHEN, SUPPER[: SUPPER.index("(:goal")] + sections + ")")


@pytest.mark.parametrize("spell", [str, str.upper])
def test_hard_and_soft_parts_are_told_apart(spell):
    problem = pddl_po.loads(spell(KITCHEN), spell(SUPPER))
    wash, cook = problem.domain.actions.values()
    assert problem.diagnostics == ()
    assert formula_text(problem.goal, {}) == "(and (cooked soup))"
    assert formula_text(wash.precondition, {}) == "(and (not (clean ?d)))"
    assert [constraint_text(each, {}) for each in problem.constraints] == [
        "(always (<= (heat) 9))",
        "(forall (?d - dish) (sometime-before (cooked ?d) (clean ?d)))",
        "(hold-during 1 2.5 (open))",
    ]
    assert listed(problem.all_preferences) == [
        ("served", ["?d"], "(cooked ?d)"),
        ("early", [], "(and (within 8 (cooked soup)) (at end (open)))"),
        ("cool", [], "(< (heat) 2)"),
        ("aired", [], "(over all (open))"),
        ("tidy", ["?e"], "(at start (clean ?e))"),
    ]
    assert [each.name for each in problem.all_preferences if each.is_goal] == ["served"]
    assert (len(cook.preferences), cook.timing.invariant.parts) == (2, ())


def test_each_operator_has_its_times_and_conditions():
    forms = [
        *(f"({head} (open))" for head in ("at end", "always", "sometime", "at-most-once")),
        *(f"({head} (open) (clean pie))" for head in ("sometime-after", "sometime-before")),
        *(f"({head} (open))" for head in ("within 0", "hold-after (/ 1 3)", "hold-during 2 2")),
        "(always-within 0.5 (open) (clean pie))",
    ]
    problem = with_sections(f"(:constraints {' '.join(forms)})")
    assert [constraint_text(each, {}) for each in problem.constraints[1:]] == forms
    assert problem.constraints[8].times == (Fraction(1, 3),)


@pytest.mark.parametrize("goal", ["", "(:goal)", "(:goal ())", "(:goal (and))"])
def test_constraints_need_no_goal(goal):
    problem = with_sections(f"(:constraints (sometime (cooked pie))) {goal}")
    assert (problem.stated_goal.parts, len(problem.constraints)) == ((), 2)


def test_conditions_are_normalized_as_a_goal_is():
    problem = with_sections("""(:constraints (forall (?d - dish) (preference p (forall (?d - dish)
      (always (imply (> (heat) 1) (clean ?d)))))))""")
    [preference] = problem.preferences
    [outer], [part] = preference.variables, preference.parts
    [inner], [condition] = part.variables, part.conditions
    assert (outer.name != inner.name, condition.parts[1].terms) == (True, (inner.name,))
    assert [each.if_undefined for each in comparisons(condition)] == [True]


@pytest.mark.parametrize(
    ("metric", "read"),
    [
        ("", "(+ (total-time) (is-violated ))"),
        ("(:metric minimize (heat))", "(+ (heat) (is-violated ))"),
        ("(:metric maximize (heat))", "(- (heat) (is-violated ))"),
    ],
)
def test_an_unnamed_preference_worsens_the_metric(metric, read):
    problem = with_sections(f"(:goal (preference (open))) {metric}")
    assert expression_text(problem.metric.expression, {}) == read
    assert rewritten(problem) == problem
    assert problem.replace(goal="(preference (clean pie))").metric == problem.metric
    assert "is-violated" not in expression_text(problem.replace(goal="(open)").metric[0], {})


@pytest.mark.parametrize("name", ["at", "within", "always", "preference", "is-violated"])
def test_a_predicate_may_be_named_like_an_operator(name):
    def texts(name):
        return [
            re.sub(r"\bclean\b", name, text).replace("pie", "end") for text in (KITCHEN, SUPPER)
        ]

    problem = pddl_po.loads(*texts(name))
    assert problem.to_pddl() == pddl_po.loads(*texts("xyz")).to_pddl().replace("xyz", name)
    faulty = texts(name)[1].replace("(cooked soup)", "(cooked sop)", 1)
    assert [error.code for error in errors_of(texts(name)[0], faulty)] == ["unknown-object"]


def test_a_problem_is_written_with_its_own_constraints():
    problem = pddl_po.loads(KITCHEN, SUPPER)
    assert (rewritten(problem), "(always" in problem.to_pddl()) == (problem, False)
    for change in ("2.5 ~ 3", "(<= (heat) 9) ~ (<= (heat) 8)", "served (cooked ~ served (clean"):
        assert pddl_po.loads(*changed(change)) != problem


def test_a_new_goal_replaces_the_old_goals_preferences():
    bare = pddl_po.loads(KITCHEN, SUPPER).replace(goal="(open)")
    assert [each.name for each in bare.preferences] == ["early"]
    assert rewritten(bare) == bare
    new = bare.replace(goal="(and (preference served (clean pie)) (preference spare (open)))")
    assert listed(new.preferences)[1:] == [("served", [], "(clean pie)"), ("spare", [], "(open)")]
    assert [found.code for found in new.diagnostics] == ["unweighed-preference"]
    with pytest.raises(pddl_po.InputError, match="cannot stand here"):
        new.holds("(preference served (open))")


@pytest.mark.parametrize("fold", ["flat", "left", "right"])
def test_a_long_sum_or_conjunction_is_read_shallow(fold):
    def folded(head, parts):
        if fold == "left":
            return f"({head} " * (len(parts) - 1) + parts[0] + "".join(f" {p})" for p in parts[1:])
        if fold == "right":
            return "".join(f"({head} {p} " for p in parts[:-1]) + parts[-1] + ")" * (len(parts) - 1)
        return f"({head} {' '.join(parts)})"

    def depth(node):
        return 1 + max(map(depth, node.operands)) if isinstance(node, Operation) else 0

    goal = folded("and", [f"(preference p{n} (open))" for n in range(1024)])
    terms = [f"(* {n} (is-violated p{n}))" for n in range(1024)]
    problem = with_sections(f"(:goal {goal}) (:metric minimize {folded('+', terms)})")
    assert (len(problem.preferences), depth(problem.metric.expression)) == (1024, 11)
    assert re.findall(r"\(\* .*?\)\)", problem.to_pddl()) == terms


def test_a_task_without_constraints_loads_no_reader_for_them():
    code = "import sys, pddl_po; pddl_po.load(*sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, *example("tea")], text=True)
    assert [name for name in loaded.split() if "constraint" in name] == [
        "pddl_po.model.constraints"
    ]


HOLD, SERVED = "(hold-during 1 2.5 (open))", "(preference served (cooked ?d))"


@pytest.mark.parametrize(
    ("change", "code", "culprit", "hint"),
    [
        ("(is-violated tidy) ~ (is-violated tiddy)", "unknown-preference", "tiddy", "`tidy`?"),
        ("(is-violated tidy) ~ (is-violated tidy soup)", "wrong-arity", "(is-v", "name"),
        ("(is-violated tidy) ~ (is-violated (tidy))", "wrong-arity", "(is-v", "d name)"),
        ("(is-violated tidy) ~ (violated tidy)", "unknown-function", "violated", "is-violated"),
        ("(is-violated tidy) ~ (tidy)", "wrong-kind", "(tidy)", "(is-violated tidy)"),
        ("(<= (heat) 9) ~ (<= (is-violated cool) 9)", "misplaced", "(is-v", ":metric"),
        ("(and (cooked soup) ~ (and (is-violated cool)", "misplaced", "(is-v", ":metric"),
        (f"{SERVED} ~ (or (open) {SERVED})", "misplaced", "(pref", "inside"),
        (f"{SERVED} ~ (not {SERVED})", "misplaced", "(pref", "inside"),
        ("(forall (?d - dish) (pref ~ (exists (?d - dish) (pref", "misplaced", "(pref", "inside"),
        (f"{SERVED} ~ (preference all {SERVED})", "misplaced", "(preference s", "goal"),
        (f"{HOLD} ~ (always (preference p (open)))", "misplaced", "(pref", "goal"),
        (f"{HOLD} ~ (not (preference p (always (open))))", "misplaced", "(pref", "goal"),
        ("(at end (open)) ~ (preference p (always (open)))", "misplaced", "(preference p", "goal"),
        (":effect (clean ?d) ~ :effect (preference p (clean ?d))", "misplaced", "(pref", "goal"),
        ("(at end (cooked ?d)) ~ (preference p (at end (open)))", "misplaced", "(pref", "goal"),
        (":effect (clean ?d) ~ :effect (when (preference (open)) (open))", "misplaced", "(pr", ""),
        ("(:init ~ (:init (preference p (open))", "misplaced", "(pref", ""),
        ("aired (over all (open)) ~ aired (open)", "bad-time", "(open)", "over all"),
        (
            "served (cooked ?d) ~ served (sometime (cooked ?d))",
            "misplaced",
            "(some",
            ":constraints",
        ),
        ("served (cooked ?d) ~ served (at end (cooked ?d))", "bad-time", "(at", ":constraints"),
        ("served (cooked ?d) ~ served 5 (cooked ?d)", "wrong-arity", "(pref", "weight"),
        ("served (cooked ?d) ~ served ?d (cooked ?d)", "wrong-arity", "(pref", "NAME"),
        ("served (cooked ?d) ~ served (cooked ?d) (open)", "missing-and", "(open)", "and"),
        ("served (cooked ?d) ~ served", "syntax", "(pref", "CONDITION"),
        ("served (cooked ?d) ~ served cooked(?d)", "call-syntax", "cooked", "(cooked ?d)"),
        ("preference served ~ preferance served", "unknown-keyword", "(pref", "`preference`?"),
        (f"{HOLD} ~ (open)", "misplaced", "(open)", "(always ...)"),
        (f"{HOLD} ~ (preference p (< (heat) 1))", "misplaced", "(<", "(always ...)"),
        (f"{HOLD} ~ (always (at end (open)))", "unsupported", "(at", ""),
        (f"{HOLD} ~ (allways (open))", "unknown-keyword", "(allways", "`always`?"),
        (f"{HOLD} ~ (eventually (open))", "unknown-keyword", "(event", "`sometime`?"),
        (f"{HOLD} ~ (never (open))", "unknown-keyword", "(never", "(always (not"),
        (f"{HOLD} ~ (at 5 (open))", "bad-time", "(at", "within"),
        (f"{HOLD} ~ (always open)", "missing-parentheses", "open", "(open)"),
        (f"{HOLD} ~ (always ((heat) < 3))", "infix", "<", "(< (heat) 3)"),
        (f"{HOLD} ~ (within (open))", "wrong-arity", "(within", "(within TIME CONDITION)"),
        (f"{HOLD} ~ (always (open) (open))", "wrong-arity", "(always", "(and ...)"),
        (f"{HOLD} ~ (sometime-after (open))", "wrong-arity", "(some", "CONDITION CONDITION"),
        (f"{HOLD} ~ (within -1 (open))", "bad-time", "-1", "time 0"),
        (f"{HOLD} ~ (within (heat) (open))", "bad-number", "(heat)", "2.5"),
        (f"{HOLD} ~ (within soon (open))", "bad-number", "soon", "2.5"),
        (f"{HOLD} ~ (hold-during 3 2 (open))", "bad-time", "2", "its start"),
        (f"{HOLD} ~ (always (< (total-time) 5))", "misplaced", "(total", "whole plan"),
        (f"{HOLD} ~ (always (opne))", "unknown-predicate", "opne", "`open`?"),
        (f"{HOLD} ~ (always (clean ?d))", "unbound-variable", "?d", "no variable"),
        ("(<= (heat) 9) ~ (clean ?d)", "unbound-variable", "?d", "no variable"),
        ("(:constraints (and ~ (constraints (and", "missing-colon", "(constraints", ""),
        ("(:constraints (and ~ (:constraint (and", "unknown-keyword", ":con", "`:constraints`?"),
        (":preferences :constraints ~ (:preferences :constraints)", "surplus-parentheses", "(", ""),
    ],
)
def test_one_fault_gives_one_error_with_its_place(change, code, culprit, hint):
    [error] = errors_of(*changed(change))
    shown = error.excerpt[error.caret :][: len(culprit)]
    assert (error.code, shown, hint in error.hint) == (code, culprit, True), error


@pytest.mark.parametrize(
    ("changes", "warnings"),
    [
        (["(is-violated tidy) ~ 0"], {"unweighed-preference": "tidy"}),
        ([":preferences ~ :strips"], {"missing-requirement": ":preferences"}),
        ([" :constraints) ~ )"], {"missing-requirement": ":constraints"}),
        ([":preferences ~ :goal-utilities"], {}),
        (["(open)) ~ (open) (calm))", f"{HOLD} ~ (always (not (calm)))"], {}),
        (["(?d - dish) ~ (?d ?e - dish)", "(< (heat) 2) ~ (clean ?e)"], {}),
        (["(heat)) ~ (heat) (noise))", "(<= (heat) ~ (<= (noise)"], {"no-value": "noise"}),
    ],
)
def test_lints_see_constraints_and_preferences(changes, warnings):
    found = pddl_po.loads(*changed(*changes)).diagnostics
    assert [each.code for each in found] == list(warnings)
    assert all(warnings[each.code] in each.message for each in found)


@pytest.mark.parametrize("times", [0, 2])
@pytest.mark.parametrize("bracket", "()")
def test_any_one_wrong_parenthesis_gives_one_error_on_its_line(bracket, times, seeds):
    texts = [KITCHEN, SUPPER]
    places = [(n, at) for n in (0, 1) for at, each in enumerate(texts[n]) if each == bracket]
    for file, at in places[:: 13 if seeds.is_sample else 2]:
        broken = texts.copy()
        broken[file] = texts[file][:at] + bracket * times + texts[file][at + 1 :]
        errors, line = errors_of(*broken), texts[file].count("\n", 0, at) + 1
        assert [error.line for error in errors] == [line], (errors, broken[file])
