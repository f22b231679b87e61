import re

import pytest

import pddl_po
from tests.oracle import LANGUAGES, RandomTask
from tests.samples import CASES, DOMAIN, PROBLEM, deliveries, example, files, pigeons, towers


def explained(domain, problem, backend="auto"):
    result = pddl_po.solve(pddl_po.loads(domain, problem), backend)
    assert result.status == "unsolvable"
    return result.explanation.split("\n")


def texts(paths):
    return [path.read_text() for path in paths]


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        (
            "(road corner flat)",
            "(road flat corner)",
            [
                "(road corner flat) is never true: is it missing from :init?",
                "the goal needs (lies box flat)",
                "(lies box flat) comes from (drop box flat), which needs (here flat)",
                "(here flat) comes from (walk corner flat), which needs (road corner flat)",
                "no action adds (road corner flat)",
                ":init has (road flat corner): is it meant both ways, or the other way?",
            ],
        ),
        (
            "(lies box flat)",
            "(not (road shop corner))",
            [
                "(not (road shop corner)) is never true, as :init has (road shop corner): "
                "should it be taken out?",
                "the goal needs (not (road shop corner))",
                "no action deletes (road shop corner)",
            ],
        ),
        (
            "(lies box flat)",
            "(and (held box) (lies box flat))",
            ["the goals (held box) and (lies box flat) exclude each other in every state"],
        ),
        ("(lies box flat)", "(or)", ["the goal needs (or), which is never so"]),
    ],
)
@pytest.mark.parametrize("backend", ["auto", "forward", "mt"])
def test_no_plan_is_explained(old, new, lines, backend):
    assert explained(DOMAIN, PROBLEM.replace(old, new), backend) == lines


@pytest.mark.parametrize(
    ("task", "forgotten"),
    [
        (towers(6, 0), ["(idle)"]),
        (towers(6, 0), [re.search(r"\(top b\d\)", towers(6, 0)[1])[0]]),
        (deliveries(3, 2), ["(road from1 to1)"]),
        (deliveries(3, 2), ["(at van1 from1)"]),
        (texts(files(CASES / "meaning" / "no-road")), ["(road b c)"]),
        (pigeons(3), ["(out p0)", "(out p2)"]),
    ],
)
def test_the_forgotten_atoms_come_first(task, forgotten):
    domain, problem = task
    for atom in forgotten:
        problem = problem.replace(atom, "", 1)
    cause, *_ = explained(domain, problem)
    assert sorted(re.findall(r"\([^()]*\)", cause)) == forgotten
    assert "missing from :init?" in cause


def test_a_long_chain_is_cut_in_the_middle():
    domain, _ = texts(files(CASES / "meaning" / "no-road"))
    roads = " ".join(f"(road n{n} n{n + 1})" for n in range(300) if n != 3)
    objects = " ".join(f"n{n}" for n in range(301))
    lines = explained(
        domain,
        f"(define (problem p) (:objects {objects}) (:init (at n0) {roads}) (:goal (at n300)))",
    )
    assert lines[0].startswith("(road n3 n4) is never true")
    assert (len(lines), lines[6]) == (12, "... 289 more links ...")


def test_a_missing_cost_is_named():
    domain, problem = texts(example("ferry"))
    lines = explained(domain, re.sub(r"\(= \(fare \w+ island\) \d+\)", "", problem))
    assert lines[0] == "(fare reef island) has no value: is it missing from :init?"


def valley(need, init):
    """A lane of 30 places, of which the last but one is the goal."""
    domain, _ = texts(files(CASES / "reports" / "blocked-way-blamed-on-a-missing-link"))
    domain = domain.replace("(lane ?from ?to) (not (flooded ?to))", need)
    domain = domain.replace("(:predicates", "(:functions (load) (limit ?a ?b)) (:predicates (boat)")
    lanes = [(f"p{a} p{b}", a == 9) for a in range(30) for b in (a - 1, a + 1) if 0 <= b < 30]
    facts = " ".join(f"(lane {ab}) (= (limit {ab}) {3 if weak else 9})" for ab, weak in lanes)
    return domain, (
        f"(define (problem p) (:objects {' '.join(f'p{n}' for n in range(30))} - place)"
        f" (:init (here p0) (= (load) 7) {facts} {init}) (:goal (here p28)))"
    )


@pytest.mark.parametrize(
    ("need", "init", "said"),
    [
        (
            "(lane ?from ?to) (not (flooded ?to))",
            "(flooded p5) (flooded p20)",
            ["as :init has (flooded p20) and (flooded p5): should they be taken out?"],
        ),
        (
            "(lane ?from ?to) (imply (flooded ?to) (boat))",
            "(flooded p5)",
            ["(walk p4 p5), which needs (boat), as (flooded p5) is always true"],
        ),
        *(
            (
                f"{lane} (<= (load) (limit ?from ?to))",
                "",
                ["(<= (load) (limit p9 p10)) is never true", "(limit p9 p10) is always 3"],
            )
            for lane in ("(lane ?from ?to)", "")
        ),
    ],
)
def test_what_blocks_the_only_way_is_named_and_not_a_way_around(need, init, said):
    explanation = "\n".join(explained(*valley(need, init)))
    assert [words for words in said if words not in explanation] == []


@pytest.mark.parametrize(
    ("rating", "cause"),
    [
        ("(= (rating big) 4)", "(>= (rating big) (tonnes girder)) is never true"),
        ("", "(rating big) has no value: is it missing from :init?"),
    ],
)
def test_of_several_cranes_the_likeliest_is_blamed(rating, cause):
    domain, problem = texts(files(CASES / "reports" / "a-comparison-blocks-the-only-way"))
    problem = problem.replace("small -", "small big -").replace("(:init", f"(:init {rating}")
    assert explained(domain, problem)[0] == cause


def meter(*actions, goal="(done)", metric=""):
    """(unset) and (size b) have no values. `finish` is the first of the actions."""
    schemas = " ".join(
        f"(:action {name} :precondition (and {needs}) :effect (and {effects}))"
        for name, (needs, effects) in zip(("finish", "second", "third"), actions, strict=False)
    )
    return (
        f"""(define (domain d) (:constants a b) (:predicates (done) (given) (p) (q) (big))
          (:functions (unset) (zero) (count) (size ?x) (total-cost))
          {"(:derived (big) (> (unset) 0))" * ("(big)" in schemas)} {schemas})""",
        f"""(define (problem p) (:init (given) (= (zero) 0) (= (count) 0) (= (size a) 1))
          (:goal {goal}) {metric})""",
    )


@pytest.mark.parametrize(
    ("need", "effect", "fluent"),
    [
        ("(or (> (unset) 0) (given))", "", "(unset)"),
        ("(imply (given) (> (unset) 0))", "", "(unset)"),
        ("(not (big))", "", "(unset)"),
        ("(exists (?x) (> (size ?x) 1))", "", "(size b)"),
        ("", "(when (> (unset) 0) (p))", "(unset)"),
        ("", "(when (given) (increase (count) (unset)))", "(unset)"),
        ("(p)", "(when (q) (increase (count) (unset)))", "(unset)"),
        ("", "(forall (?x) (increase (size ?x) 1))", "(size b)"),
        ("", "(increase (total-cost) (unset))", "(unset)"),
    ],
)
def test_a_missing_value_is_named_with_its_step_wherever_it_is_read(need, effect, fluent):
    lines = explained(*meter((need, f"(done) {effect}"), ("", "(p) (q)")))
    assert f"{fluent} has no value: is it missing from :init?" in lines
    assert any("(finish)" in line and f"reads {fluent}" in line for line in lines)


def test_a_missing_value_that_is_never_read_is_not_blamed():
    finish = ("(p) (q) (or (given) (> (unset) 0))", "(done)")
    lines = explained(*meter(finish, ("", "(p) (not (q))"), ("", "(q) (not (p))")))
    assert lines == [
        "every way to the goal (done) needs conditions that exclude each other",
        "(finish) needs (p) and (q), which are never true together",
    ]


@pytest.mark.parametrize(
    ("effect", "goal", "metric", "line"),
    [
        ("", "(or (> (unset) 0) (done))", "", "the goal reads (unset)"),
        ("", "(done)", "(+ (count) (unset))", "the metric reads (unset)"),
        ("", "(done)", "(/ 1 (zero))", "the metric needs (not (= (zero) 0))"),
        ("(increase (count) (/ 1 (zero)))", "(done)", "", "(zero) is always 0"),
    ],
)
def test_the_goal_the_metric_and_a_divisor_are_told_apart(effect, goal, metric, line):
    metric = metric and f"(:metric minimize {metric})"
    assert line in explained(*meter(("", f"(done) {effect}"), goal=goal, metric=metric))


@pytest.mark.parametrize(
    ("need", "cause"),
    [("(p)", "(p) is never true"), ("(< (count) 5)", "(>= (count) 10) is never true")],
)
def test_a_comparison_is_traced_only_to_a_step_that_would_help_and_cannot_run(need, cause):
    lowers, raises = ("(q)", "(decrease (count) 1)"), (need, "(increase (count) 1)")
    assert explained(*meter(("(>= (count) 10)", "(done)"), lowers, raises))[0].startswith(cause)


def test_an_explanation_passes_through_derived_predicates():
    domain, problem = texts(example("irrigation"))
    lines = explained(domain, problem.replace("(pipe tank orchard)", ""))
    assert re.match(r"\(pipe \w+ orchard\) is never true", lines[0])
    assert re.match(r"\(wet orchard\) is derived from \(open \w+ orchard\)", lines[2])


def test_an_object_that_lost_its_type_is_the_cause():
    domain = """(define (domain d) (:types robot room) (:predicates (clean ?r - room))
      (:action sweep :parameters (?b - robot ?r - room) :effect (clean ?r)))"""
    lines = explained(
        domain, "(define (problem p) (:objects r2\nhall - room) (:init) (:goal (clean hall)))"
    )
    assert lines[0].startswith("`r2` is of type room")
    assert "`sweep` would, but no object is of type robot" in lines


def test_a_list_over_several_lines_is_not_doubted_without_reason():
    problem = PROBLEM.replace("shop corner", "shop\ncorner", 1).replace("(here shop)", "")
    assert not any("applies to" in line for line in explained(DOMAIN, problem))


def test_the_terminal_and_validate_show_one_link_a_line(cli):
    paths = files(CASES / "reports" / "when-condition-blamed-on-the-action")
    link = "(g) comes from (act), but only when (p) holds\n"
    assert f"\n  - {link}" in cli("solve", *paths).out
    assert f" = {link}" in cli("validate", *paths).err


@pytest.mark.parametrize("language", ["strips", "lifted", "derived", "staged-derived"])
def test_no_literal_that_an_explanation_blames_is_ever_true(language, seeds):
    blamed = 0
    for seed in seeds(200):
        task = RandomTask(seed, LANGUAGES[language])
        if task.shortest is None and "never true" in (lines := explained(*task.texts))[0]:
            states = [task.closure(state) for state in task.distances]
            needs = (x for x in lines if "needs" in x and not x.startswith("there is a plan if"))
            links = "\n".join([lines[0].partition(":")[0], *needs])
            links = re.sub(r"as (\([^()]*\)) is always true", r"(not \1)", links)
            for negated, atom in re.findall(r"(\(not )?\((?!act)([^()]*)\)", links):
                literal = ("not", tuple(atom.split())) if negated else tuple(atom.split())
                assert not any(task.holds(literal, state, {}) for state in states), seed
                blamed += 1
    assert seeds.is_sample or blamed > 10
