import re

import pytest

import pddl_po
from tests.samples import CASES, DOMAIN, PROBLEM, each_case, expected, files


def errors_of(domain, problem=PROBLEM):
    with pytest.raises(pddl_po.PddlPoError) as caught:
        pddl_po.loads(domain, problem)
    return [found for found in caught.value.diagnostics if found.severity == "error"]


def changed(old, new):
    assert old in DOMAIN + PROBLEM
    return (
        (DOMAIN.replace(old, new, 1), PROBLEM)
        if old in DOMAIN
        else (DOMAIN, PROBLEM.replace(old, new, 1))
    )


@each_case("faults")
def test_each_fault_is_pinpointed_once(case, cli):
    expect = expected(case)
    outcome = cli("validate", *files(case), "--format", "json")
    errors = [found for found in outcome.json["diagnostics"] if found["severity"] == "error"]
    assert outcome.code == expect["exit"]
    for found, wanted in zip(errors, expect["errors"], strict=True):
        assert found["file"].endswith(wanted["file"])
        assert wanted["lines"][0] <= found["line"] <= wanted["lines"][1]
        assert all(word in found["message"] + found["hint"] for word in wanted["mentions"])
    assert cli("solve", *files(case)) == cli("validate", *files(case))


def test_a_diagnostic_shows_the_line_a_caret_and_a_hint(cli, monkeypatch):
    monkeypatch.chdir(CASES / "faults" / "misspelt-predicate")
    assert cli("validate", "domain.pddl").err == (
        "error[unknown-predicate]: `hled` is not a declared predicate\n"
        "  --> domain.pddl:19:35\n"
        "19 |     :precondition (and (here ?p) (hled ?x))\n"
        "   |                                   ^^^^ did you mean `held`?\n\n"
    )


@pytest.mark.parametrize("mutation", ["", "twice"])
@pytest.mark.parametrize("bracket", "()")
def test_any_one_wrong_parenthesis_gives_one_error_on_its_line(bracket, mutation):
    for is_domain, text in ((True, DOMAIN), (False, PROBLEM)):
        for found in re.finditer(re.escape(bracket), text):
            broken = text[: found.start()] + bracket * 2 * bool(mutation) + text[found.end() :]
            errors = errors_of(broken) if is_domain else errors_of(DOMAIN, broken)
            line = text.count("\n", 0, found.start()) + 1
            assert [error.line for error in errors] == [line], (errors, broken)


def test_syntax_errors_do_not_hide_other_faults():
    domain = DOMAIN.replace("(road ?a ?b))", "(road ?a ?b)").replace(
        "(held ?x) (not", "(hold ?x) (not"
    )
    domain = domain.replace("(lies ?x ?p) (not (held ?x)))))", "(lies ?x ?p) (not (held ?x))))))")
    errors = errors_of(domain, PROBLEM.replace("(here shop)", "(here shp)"))
    assert [(error.file, error.line) for error in errors] == [
        ("<domain>", 11),
        ("<domain>", 16),
        ("<domain>", 20),
        ("<problem>", 6),
    ]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        (":predicates", ":predicate", "unknown-keyword"),
        (":objects", ":object", "unknown-keyword"),
        (":parameters", ":params", "unknown-keyword"),
        ("(?a ?b - place)", "(a ?b - place)", "syntax"),
        ("(and (here ?a) (road", "(adn (here ?a) (road", "unknown-keyword"),
        ("(and (here ?a) (road", "(and (here ?a - place) (road", "repeated-type"),
        ("(and (here ?a) (road", "(when (here ?a) (road", "misplaced"),
        ("(and (not (here ?a))", "(or (not (here ?a))", "misplaced"),
        ("(not (here ?a))", "(not (here ?a) (here ?b))", "missing-and"),
        ("(and (held ?x)", "(and (held ?p)", "wrong-type"),
        ("(:action drop", "(:action lift", "duplicate"),
        ("(:action walk", "(:action walk about", "syntax"),
        ("box - parcel", "box shop - parcel", "duplicate"),
        ("box - parcel", "box", "wrong-type"),
        ("(here shop)", "(here shop) (not (here shop))", "contradictory-init"),
        ("(here shop)", "(here ?shop)", "unbound-variable"),
        ("(here shop)", "(here\0 shop)", "not-text"),
        ("(:goal (lies box flat))", "", "missing-section"),
        ("shop corner flat", "shop, corner,flat", "comma"),
        ("(?a ?b - place)", "(?a, ?b - place)", "comma"),
        (
            "(road shop corner) (road corner flat)",
            "(road shop, corner), (road corner, flat)",
            "comma",
        ),
        *((f":{word}", word, "missing-colon") for word in ("types", "predicates", "action")),
        *((f":{word}", word, "missing-colon") for word in ("parameters", "effect", "objects")),
        *((":init", slip, "missing-colon") for slip in ("init", "init:", ": init")),
        (":action", ": action", "missing-colon"),
        (":precondition", "precondition:", "missing-colon"),
        ("(:types", "(:types a - b b - a", "type-cycle"),
        (
            "(:action walk",
            "(:predicates (odd)) (:derived (odd) (not (odd))) (:action walk",
            "unstratified",
        ),
    ],
)
def test_one_fault_gives_one_error(old, new, code):
    assert [error.code for error in errors_of(*changed(old, new))] == [code]


@pytest.mark.parametrize(
    ("old", "new", "construct"),
    [
        ("(here ?b)))", "(oneof (here ?a) (here ?b))))", "uncertain"),
        ("(:goal", "(:constraints (always (sometime (here shop)))) (:goal", "nested"),
        ("(:goal", "(:constraints (not (always (here shop)))) (:goal", "constraints under"),
    ],
)
def test_an_unsupported_construct_is_named_with_its_line(old, new, construct):
    texts = changed(old, new)
    with pytest.raises(pddl_po.UnsupportedError, match=construct) as caught:
        pddl_po.loads(*texts)
    found = caught.value.diagnostics[0]
    assert new in texts[found.file == "<problem>"].splitlines()[found.line - 1]


@pytest.mark.parametrize(
    ("old", "new", "codes"),
    [
        ("walk", "walk", []),
        ("box - parcel", "box - parcel - place", ["empty-group"]),
        ("(held ?x - parcel)", "(held ?x - parcel) (spare)", ["unused-predicate"]),
        ("(?a ?b - place)", "(?a ?b ?c - place)", ["unused-parameter"]),
        ("(:types", "(:types thing a - thing", ["own-subtype"]),
        ("box - parcel", "box -parcel", ["joined-dash"]),
        ("(?a ?b - place)", "(?a ?b- place)", ["joined-dash"]),
        ("(:goal", "(:metric minimize (total-cost)) (:goal", ["undeclared-total-cost"]),
        ("box - parcel", "box bag - parcel", ["unused-object"]),
        ("(?a ?b - place)", "(?a - place ?b)", ["loose-type"]),
        ("(here ?b)))", "(here ?b) (here ?a)))", ["contradictory-effects"]),
        (
            "(here ?p) (held ?x))",
            "(not (held ?x)) (held ?x) (here ?p))",
            ["impossible-action", "unreachable-goal"],
        ),
        ("(road ?a ?b))", "(road ?a ?b) (road ?b ?b))", ["impossible-action", "unreachable-goal"]),
        (
            "(road shop corner) (road corner flat)",
            "(here flat) (here corner)",
            ["impossible-precondition"],
        ),
    ],
)
def test_what_is_legal_but_doubtful_gets_a_warning(old, new, codes):
    result = pddl_po.validate(pddl_po.loads(*changed(old, new)))
    assert result.status == "valid"
    assert [found.code for found in result.diagnostics if found.severity == "warning"] == codes


def test_warnings_stay_few_and_solve_folds_them(cli, write):
    paths = write(*changed("box - parcel", f"box {' '.join(f'b{n}' for n in range(40))} - parcel"))
    shown = cli("validate", *paths).err
    assert (shown.count("warning[unused-object]"), "35 more" in shown) == (5, True)
    assert cli("solve", *paths).err.count("\n") == 1


def test_a_file_with_no_colons_at_all_gets_one_error():
    assert [error.code for error in errors_of(DOMAIN, PROBLEM.replace("(:", "("))] == [
        "missing-colon"
    ]


def test_commas_do_not_hide_other_faults():
    problem = PROBLEM.replace("shop corner flat", "shop, corner, flat").replace("(here", "(hree")
    assert [error.code for error in errors_of(DOMAIN, problem)] == ["comma", "unknown-predicate"]


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("(?x - parcel ?p - place)", "(?x ?p - place)", "?x"),
        ("(lies ?x - parcel ?p - place)", "(lies ?x ?p - place)", "?x"),
        ("box - parcel", "box\n yard - place", "box"),
    ],
)
def test_a_swallowed_name_is_blamed_once_at_its_declaration(old, new, name):
    texts = changed(old, new)
    (error,) = errors_of(*texts)
    assert error.message.startswith(f"`{name}` is of type place, as `- place` on line")
    assert new.split("\n")[0] in texts[error.file == "<problem>"].splitlines()[error.line - 1]


def test_a_misused_name_is_blamed_where_it_is_used():
    problem = PROBLEM.replace("shop corner", "shop\ncorner", 1).replace("(here", "(held")
    (error,) = errors_of(DOMAIN, problem)
    assert "(held shop)" in problem.splitlines()[error.line - 1]


def test_a_domain_that_uses_a_problems_objects_asks_for_the_problem(cli, write):
    paths = write(*changed("(and (here ?a) (road", "(and (here shop) (road"))
    assert "give the problem file too" in " ".join(cli("validate", paths[0]).err.split())
    assert cli("validate", *paths).code == 0


@pytest.mark.parametrize("form", ["(oneof (here ?a) (here ?b))", "(at end (here ?b))"])
def test_an_unsupported_form_is_not_blamed_for_a_missing_parenthesis(form):
    domain = DOMAIN.replace("(here ?b)))", f"{form}\n)")
    assert form.split()[0] not in errors_of(domain)[0].message


def test_an_error_does_not_drop_the_warnings(cli, write):
    problem = PROBLEM.replace("box - parcel", "box -parcel")
    for texts, options in (
        ((DOMAIN, problem.replace("(here", "(hree")), ()),
        ((DOMAIN, problem, "(walk shop"), ()),
        ((DOMAIN.replace("(here ?a) (road", "(road"), problem), ("--strict",)),
    ):
        found = cli("validate", *write(*texts), *options, "--format", "json").json["diagnostics"]
        assert (found[0]["severity"], found[-1]["code"]) == ("error", "joined-dash")


def test_a_section_without_its_colon_is_still_checked():
    errors = errors_of(DOMAIN, PROBLEM.replace(":init", "init").replace("(here", "(hree"))
    assert [error.code for error in errors] == ["missing-colon", "unknown-predicate"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(lies box flat)", "(forall (?x - parcel) (not (held ?x)))"),
        ("(here ?b)))", "(here ?b) (forall (?x - parcel) (held ?x))))"),
        (
            "(:action walk",
            "(:action buy :parameters (?x - parcel) :effect (held ?x)) (:action walk",
        ),
    ],
)
def test_an_object_that_a_quantifier_or_a_parameter_reaches_is_not_unused(old, new):
    domain, problem = changed(old, new)
    problem = problem.replace("box - parcel", "box bag - parcel attic - place")
    found = [d for d in pddl_po.loads(domain, problem).diagnostics if d.code == "unused-object"]
    assert [d.message.split("`")[1] for d in found] == ["attic"]
