import codecs

import pytest

import pddl_po
from pddl_po.core.diagnostics import Report, Source
from pddl_po.pddl.syntax.decoding import read_source
from tests.samples import DOMAIN, PROBLEM, each_case, expected, files


def shortest(problem):
    return len(pddl_po.solve(problem, search="breadth-first").plan.steps)


@each_case("forms")
def test_files_are_read_as_people_save_them(case):
    assert shortest(pddl_po.load(*files(case))) == expected(case)["shortest"]


@pytest.mark.parametrize(
    "encoding", ["utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "latin-1", "utf-8-sig"]
)
def test_encodings_are_recognized(encoding, write):
    paths = write(DOMAIN.encode(encoding), PROBLEM.replace("corner", "caf\xe9").encode(encoding))
    assert ("shop", "caf\xe9") in [
        step.args for step in pddl_po.solve(pddl_po.load(*paths)).plan.steps
    ]


WIDE = ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
UNLIKE_PROSE = [
    "",
    "[]",
    "(a)",
    "\xe9\n",
    "(go caf\xe9)\n",
    "(define (problem t\xc9sk))",
    ";" + "*#" * 40 + "\n(go \xe0 \u0153)\n",
    "\x1b[1m\x1b[32m(a b)\x1b[0m\n",
    "; and so on\u2026 \u20ac 5\n(a)\n",
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", *WIDE])
def test_text_that_is_short_or_unlike_prose_is_decoded_too(encoding, write):
    for text in [*UNLIKE_PROSE, *(text + " " for text in UNLIKE_PROSE)]:  # even and odd lengths
        [path] = write(text.encode(encoding))
        assert read_source(path, Report(), lambda name, raw, _: Source(name, raw)).text == text


@pytest.mark.parametrize("mark", [b"", codecs.BOM_UTF8])
def test_a_comment_may_hold_any_bytes(mark, write):
    comment = b"; " + bytes(range(0x80, 0x100)) + b" (no code\n"
    problem = pddl_po.load(*write(mark + comment + DOMAIN.encode(), PROBLEM))
    assert (shortest(problem), problem.diagnostics) == (4, ())


@pytest.mark.parametrize("encoding", WIDE)
def test_a_last_comment_in_a_wide_encoding_may_end_in_a_stray_byte(encoding, write):
    saved = f"{DOMAIN}\n; the end".encode(encoding) + b"\n"
    assert pddl_po.load(*write(saved, PROBLEM)) == pddl_po.loads(DOMAIN, PROBLEM)


def test_a_legacy_comment_in_a_utf8_file_leaves_its_names_alone(write):
    text = PROBLEM.replace("corner", "caf\xe9")
    mixed = pddl_po.load(*write(DOMAIN, b"; r\xe9sum\xe9\n" + text.encode()))
    assert mixed == pddl_po.loads(DOMAIN, text)


def test_only_a_guess_outside_comments_is_warned_of(write):
    texts = (PROBLEM.replace("corner", "caf\xe9").encode(name) for name in ("utf-8", "cp1252"))
    problems = [pddl_po.load(*write(DOMAIN, text)) for text in texts]
    warned = ["guessed-encoding" in [found.code for found in p.diagnostics] for p in problems]
    assert warned == [False, True]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\r\n"),
        ("\n", "\u2028"),
        (" - ", " \u2013 "),
        ("(", "\uff08"),
        ("here", "he\u200bre"),
        ("held", "held?"),
        ("box", "42"),
        ("box", "and"),
        ("held", "when"),
        ("held", "increase"),
        ("(here ?a)", "(here ; who\n ?a)"),
        ("(:types", "#| (:types\nold) |# (:types"),
        ("(define", "Here it is:\n```lisp\n(define"),
        ("?x - parcel", "?x- parcel"),
        ("(", "( "),
    ],
)
def test_other_spellings_mean_the_same(old, new):
    assert shortest(pddl_po.loads(DOMAIN.replace(old, new), PROBLEM.replace(old, new))) == 4


def test_swapped_arguments_are_taken_with_a_warning():
    problem = pddl_po.loads(PROBLEM, DOMAIN)
    assert [found.code for found in problem.diagnostics] == ["swapped-files"]
    assert shortest(problem) == 4


def test_one_file_may_hold_both(cli, write):
    assert cli("solve", *write(PROBLEM + DOMAIN)).code == 0


def test_decimal_costs_are_summed_exactly(cli, write):
    domain = DOMAIN.replace("(here ?b)))", "(here ?b) (increase (total-cost) 0.15)))")
    problem = PROBLEM.replace("(:goal", "(:metric minimize (total-cost)) (:goal")
    outcome = cli("solve", *write(domain, problem), "--format", "ipc", "--optimal")
    assert outcome.out.endswith("; cost = 0.3 (general cost)\n")
