"""One slip gives one error, which names its cause, and a hint that helps."""

import re
from random import Random

import pytest

import pddl_po
from pddl_po.core.limits import Budget
from pddl_po.pddl import reading
from pddl_po.pddl.trials import MOST_CHARACTERS

DOMAIN = """(define (domain port)
  (:requirements :adl :fluents :durative-actions :duration-inequalities)
  (:types boat berth - object dinghy - boat)
  (:constants dock - berth)
  (:predicates (moored ?b - boat ?at - berth) (tarred ?b - boat)
               (free ?at - berth) (loaded ?b - boat))
  (:functions (tar) (span ?at - berth))
  (:action row
    :parameters (?d - dinghy ?from ?to - berth)
    :precondition (and (moored ?d ?from) (free ?to))
    :effect (and (not (moored ?d ?from)) (moored ?d ?to) (loaded ?d)))
  (:durative-action paint
    :parameters (?d - dinghy ?at - berth)
    :duration (= ?duration 4)
    :condition (over all (moored ?d ?at))
    :effect (and (at end (tarred ?d)) (at end (decrease (tar) 2)))))
"""
PROBLEM = """(define (problem spring) (:domain port)
  (:objects skiff yawl - dinghy
            north south - berth)
  (:init (moored skiff north) (moored yawl dock)
         (free south) (= (tar) 9))
  (:goal (and (moored skiff south) (forall (?b - boat) (tarred ?b)))))
"""
NUMBER_PARAMETER = "dinghy ?at - berth ~ dinghy ?at - berth ?n - {} & n 4 ~ n ?n & r) 2 ~ r) ?n"
ONE_MORE = "?d))) ~ ?d)) {})"

# The changes, each as `old ~ new`; the line of the error, on through both files; and its words.
SLIPS = [
    # Names that are not declared
    ("(free ?to) ~ (free ?too)", 10, "did you mean `?to`?"),
    ("(free ?to) ~ (free ?dd)", 10, "add `?dd - berth` to the action's `:parameters`"),
    ("(free ?to) ~ (not (= ?to ?too))", 10, "add `?too - <its type>`"),
    ("(free ?to) ~ (free ?tow) (not (moored ?d ?tow))", 10, "add `?tow - berth`"),
    ("dinghy ?at - berth ~ dinghy", 15, "add `?at - berth`"),
    ("?from ?to - ~ ?frm ?to -", 10, "did you mean `?frm`?"),
    ("(moored skiff south) ~ (moored ?skiff south)", 22, "did you mean `skiff`?"),
    ("skiff south ~ skiff sooth", 22, "did you mean `south`?"),
    ("skiff south ~ souths south", 22, "(declare it in `:objects`)"),
    ("north south ~ b1 north south & (free south) ~ (free b1) (free b2)", 21, "(declare it"),
    ("(free ?to) ~ (freed ?d)", 10, "(declare it in `:predicates`)"),
    ("(free ?to) ~ (wet ?d) & (free south) ~ (wet south)", 10, "(declare it in `:predicates`)"),
    ("(free ?to) ~ (moored-at ?d)", 10, "(declare it in `:predicates`)"),
    ("(loaded ?d) ~ (loaded ?d) (not (unloaded ?d))", 11, "(declare it in `:predicates`)"),
    ("(loaded ?d) ~ (loaded d) (tarred d)", 11, "`?d`? That also mends 1 later error"),
    (" dinghy - boat ~ ", 9, "as `dinghy - boat`"),
    ("dinghy ?at ~ dingy ?at", 13, "did you mean `dinghy`?"),
    ("(tar) 2 ~ (tar) duration", 16, "write `?duration`"),
    ("(tar) 2 ~ (tar) (* 2 (duration))", 16, "write `?duration`"),
    ("(tar) 2 ~ (tar) ?dur", 16, "did you mean `?duration`?"),
    ("(tar) 2 ~ (tar) (time)", 16, "(declare it in `:functions`)"),
    ("(:goal ~ (:metric minimize (makespan)) (:goal", 22, "did you mean `total-time`?"),
    # One declaration against all its uses
    ("boat ?at - berth ~ boat - berth", 5, "write `?name - berth`"),
    ("moored ?b - boat ?at ~ moored - boat", 5, "no variable before it"),
    ("span ?at ~ span & (tar) 2 ~ (tar) (span ?at)", 7, "no variable before it"),
    ("dinghy ?at ~ dinghy", 13, "no variable before it"),
    ("boat ?at - berth ~ boat", 5, "each of its 7 uses has 2"),
    ("?b - boat ?at - berth ~ ?at - berth ?b - boat", 5, "fit `(moored ?b - boat ?at - berth)`"),
    ("tarred ?b - boat ~ tarred ?b - berth", 5, "they fit `- boat`"),
    ("dinghy ?from ~ berth ?from", 9, "they fit `- boat`"),
    ("yawl - dinghy ~ yawl - berth", 18, "they fit `- boat`"),
    ("dinghy - boat ~ dinghy", 3, "`dinghy - boat`"),
    ("dinghy - boat ~ dinghy & skiff yawl - dinghy ~ skiff - dinghy yawl - boat", 3, "y - boat`"),
    (
        "y - boat ~ y & tarred ?b - boat ~ tarred ?b - dinghy & (?b - boat ~ (?b - dinghy",
        3,
        "y - boat`",
    ),
    ("(free south) ~ (free skiff)", 21, "argument 1 of `free` must be of type berth"),
    ("(free south) ~ (free south dock)", 21, "takes 1 argument, not 2"),
    # Words that PDDL lacks
    (NUMBER_PARAMETER.format("int"), 13, "keep a number in a function"),
    (NUMBER_PARAMETER.format("boat"), 14, "give it a function"),
    ("?from ?to - berth ~ ?from ?to - berth ?n - real & (free ?to) ~ (= ?n 3)", 9, "a function"),
    ("(free ?at ~ (n ?n - number) (free ?at & (free south) ~ (n 3) (n 4)", 6, "a function"),
    ("(free ?at ~ (n ?n - number) (free ?at & skiff yawl ~ n3 - number skiff yawl", 6, "`:types`"),
    ("(tar) 2 ~ (tar) (min 1 2)", 16, "PDDL has no `min`"),
    ("(tar) 2 ~ (tar) (abs (span ?at))", 16, "PDDL has no `abs`"),
    ("(tar) 2 ~ (tar) max(0, tar)", 16, "PDDL has no `max`"),
    ("(tar) 2 ~ (tar) (% (tar) 2)", 16, "PDDL has no `%`"),
    ("(tar) 2 ~ (tar) (sum (?x - berth) (span ?x))", 16, "PDDL has no `sum`"),
    ("(tar) 2 ~ (tar) (gcd (tar) 2)", 16, "arithmetic has only"),
    ("(tar) 2 ~ (tar) (plus (tar) 2)", 16, "did you mean `+`?"),
    ("(free ?to) ~ (xor (free ?to) (free ?from))", 10, "(or (and A (not B))"),
    ("(free ?to) ~ (foreach (?x - berth) (free ?x))", 10, "did you mean `forall`?"),
    ("(loaded ?d) ~ (del (loaded ?d))", 11, "did you mean `not`?"),
    (ONE_MORE.format(":cost (span ?to)"), 11, "`(increase (total-cost) (span ?to))`"),
    (ONE_MORE.format("(:cost 4)"), 11, "`(increase (total-cost) 4)`"),
    (ONE_MORE.format(":duration 4"), 11, "only a `:durative-action`"),
    (ONE_MORE.format(":priority high"), 11, "not a keyword of an action"),
    ("(loaded ?d) ~ (loaded ?d) :cost 4", 11, "(increase (total-cost)"),
    ("(loaded ?d) ~ (loaded ?d) (cost 4)", 11, "(increase (total-cost) 4)"),
    ("n 4) ~ n 4) :cost 3", 14, "at its start or its end"),
    (":effect ~ :postcondition", 11, "did you mean `:effect`?"),
    (":effect ~ :effects & :effect ( ~ :effects (", 11, "also mends 1 later error"),
    ("(:goal ~ (:objective", 22, "did you mean `:goal`?"),
    # Durations
    ("(= ?duration 4) ~ (= duration 4)", 14, "`(= ?duration 4)`"),
    ("(= ?duration 4) ~ 4", 14, "`(= ?duration 4)`"),
    ("(= ?duration 4) ~ (span ?at)", 14, "`(= ?duration (span ?at))`"),
    ("(= ?duration 4) ~ (and (< 1 ?duration) (< ?d (tar)))", 14, "` and `(<= ?duration (tar))`"),
    ("(= ?duration 4) ~ (not (= ?duration 4))", 14, "`(= ?duration ...)`"),
    # The outline
    ("(:durative-action paint ~ (define (durative-action paint)", 12, "`(:durative-action paint`"),
    ("(:action row ~ (define (:action row & ?d))) ~ ?d))))", 8, "drop a `)` on line 11"),
    ("(:action row ~ (define-action row", 8, "`(:action row`"),
    ("(:action row ~ (:action (row)", 8, "`(:action row`"),
    ("(:predicates ~ (define (predicates)", 5, "`(:predicates`"),
    ("(:action ~ (:actions (:action & 2))))) ~ 2))))))", 8, "no list stands around"),
    ("(:action ~ )(:action & 2))))) ~ 2))))", 8, "closed too early"),
    (":adl :fluents ~ (:adl) (:fluents)", 2, "`(:requirements :adl :fluents :d"),
    ("(:domain port) ~ (:domain port) (:requirements (:adl))", 17, "one too many"),
    (":duration (= ?duration 4) ~ (:duration (= ?duration 4))", 14, "no parentheses of their own"),
    ("(:goal (and ~ (:goal (:and", 22, "did you mean `and`?"),
    # What is no PDDL
    ("(define ~ ```\n<pddl>(define & 2))))) ~ 2)))))</pddl>\n```", 2, "outside the `(define"),
    ('(define ~ It is "my port":\n(define & 2))))) ~ 2))))) Bye (now).', 1, "likewise 1 more"),
    ("yawl ~ yawl {boats}", 18, "template"),
    ("(tar) 9 ~ (tar) ${tar}", 21, "template"),
    ("(tar) 2 ~ (tar) <%= amount %>", 16, "template"),
    ("(free south) ~ {% for x in y %}(free {{x}}){% endfor %}", 21, "template"),
    ("yawl ~ yawl ...", 18, "left out"),
    ('yawl ~ yawl "the small one"', 18, "a comment starts with `;`"),
    ("yawl ~ yawl (the small one)", 18, "a remark starts with `;`"),
    ("south - berth) ~ south - berth // quays)", 19, "move the `)`"),
    ("yawl - dinghy ~ yawl -- dinghy", 18, "found `-`"),
]
COMMENTS = [
    "// a remark", "//remark", "// 1) don't; ever", "# one", "#remark", "## a - boat", "% old ?x",
    "-- a remark", "/* one */", "/*one*/", "/* two\n(lines */", "(* a remark *)", "<!-- one -->",
    '""" a remark """', "{# one #}", "{- one -}", "\\\\ a remark", "=== boats ===",
]  # fmt: skip
LISTS = [
    ":adl", "boat berth - object", "dock - berth", "(moored ?b - boat", "(tarred ?b - boat)",
    "(:functions (tar)", ":parameters (?d - dinghy", "(free ?to)", "yawl - dinghy", "(:objects",
    "(:init", "(moored yawl",
]  # fmt: skip


def changed(changes):
    text = f"{DOMAIN}\0{PROBLEM}"
    for change in changes.split(" & "):
        old, new = change.split(" ~ ")
        assert old in text
        text = text.replace(old, new, 1)
    return text.split("\0")


def errors_of(domain, problem):
    with pytest.raises(pddl_po.InputError) as caught:
        pddl_po.loads(domain, problem)
    return [found for found in caught.value.diagnostics if found.severity == "error"]


@pytest.mark.parametrize(("changes", "line", "words"), SLIPS)
def test_a_slip_gives_one_error_that_names_its_cause(changes, line, words):
    (error,) = errors_of(*changed(changes))
    assert error.line + DOMAIN.count("\n") * (error.file == "<problem>") == line
    assert words in str(error)


@pytest.mark.parametrize("comment", COMMENTS)
def test_a_foreign_comment_is_one_error_in_any_list(comment):
    for place in LISTS:
        (error,) = errors_of(*changed(f"{place} ~ {place} {comment}\n"))
        assert error.code == "foreign-comment", place
        assert comment.startswith(error.excerpt[error.caret :])


@pytest.mark.parametrize("place", ["yawl", "berth - object"])
def test_a_foreign_comment_may_touch_a_name(place):
    (error,) = errors_of(*changed(f"{place} ~ {place}// remark\n"))
    assert error.code == "foreign-comment"


@pytest.mark.parametrize(
    ("names", "facts"),
    [
        *((name, f"(loaded {name})") for name in ("#", "//", "%", "{a}", "...", "$a", "/*")),
        *((names, "") for names in ("#1", "#red", "#red #blue", "c# f#", "http://a/b", "a.b +")),
    ],
)
def test_an_odd_name_that_is_meant_stays_a_name(names, facts):
    changes = f"yawl - ~ yawl {names} - & (free south) ~ (free south) {facts}"
    assert set(names.split()) < set(pddl_po.loads(*changed(changes)).to_pddl().split())
    (error,) = errors_of(*changed(f"{changes} & (free ?to) ~ (fre ?to)"))
    assert error.hint == "did you mean `free`?"


@pytest.mark.parametrize(
    ("types", "objects", "is_doubtful"),
    [
        ("dinghy - boat berth object", "oar - object", True),
        ("dinghy - boat object berth - thing", "oar - object", True),
        ("dinghy - boat berth object", "", False),
        ("dinghy - boat berth - object object", "oar - object", False),
        ("dinghy - boat berth", "oar - object", False),
    ],
)
def test_object_as_one_type_among_others_gets_a_warning(types, objects, is_doubtful):
    texts = changed(
        f"boat berth - object dinghy - boat ~ {types} & skiff yawl ~ {objects} skiff yawl"
        " & loaded ?b - boat ~ loaded ?b - object"
    )
    assert ("root-type" in [d.code for d in pddl_po.loads(*texts).diagnostics]) == is_doubtful


def test_a_respelling_that_is_offered_causes_no_error(seeds):
    """One use of a name becomes a near miss of any name, of whatever sort or type."""
    text, followed = f"{DOMAIN}\0{PROBLEM}", 0
    names = r"\?from|\?to|\?at|moored|tarred|free|loaded|skiff|yawl|north|south"
    uses = [found for found in re.finditer(names, text) if found.start() > text.index(":prec")]
    uses = [use for use in uses if " - " not in text[use.end() :].partition(")")[0]]
    for seed in seeds(600):
        use, other = Random(seed).choices(uses, k=2)
        before, after = text[: use.start()], text[use.end() :]
        errors = errors_of(*f"{before}{other[0]}x{after}".split("\0"))
        if meant := re.fullmatch(r"did you mean `(.*)`\?", errors[0].hint):
            pddl_po.loads(*f"{before}{meant[1]}{after}".split("\0"))
            followed += 1
    assert followed


@pytest.fixture
def characters_read(monkeypatch):
    sizes, parse = [], reading.parse_definitions

    def counting(source, report, budget):
        sizes.append(len(source.text))
        return parse(source, report, budget)

    monkeypatch.setattr(reading, "parse_definitions", counting)
    return sizes


def test_a_valid_file_is_read_once(characters_read):
    pddl_po.loads(*changed("yawl - ~ yawl #1 -"))
    assert len(characters_read) == 2


@pytest.mark.parametrize("padding", [0, MOST_CHARACTERS])
def test_trials_are_bounded_and_an_untried_hint_names_both_remedies(padding, characters_read):
    facts = " ".join(f"(free south{letter})" for letter in "abcdefghijklmnopqrstuvwxyz")
    domain, problem = changed(f"(free south) ~ {facts} ;{' ' * padding}\n")
    errors = reading.read_texts({"d": domain, "p": problem}, Budget()).errors
    assert len(errors) == 26
    assert errors[-1].hint == "did you mean `south`? Otherwise, declare it in `:objects`"
    assert len(characters_read) <= (2 if padding else 12)
