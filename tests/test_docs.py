import ast
import doctest
import re
import shlex
import subprocess
from itertools import pairwise

import pytest

import pddl_po
from pddl_po.pddl.syntax.slips.lists import SlipKind
from tests.samples import ROOT, example

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
SHOWS_OUTPUT = re.compile(r"^```sh\n[^`]*```\n\n```\n", re.MULTILINE)
SLOW = ("experiments.md", "running.md")
RUNNABLE = [
    pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in SLOW))
    for page in PAGES[1:]  # the README's commands install, and have tests of their own
    if SHOWS_OUTPUT.search(page.read_text())
]


def without_seconds(text):
    return re.sub(r"[\d.]+ s$", "", text, flags=re.MULTILINE)


def printed_by(line, cli):
    program, *arguments = shlex.split(line)
    if program == "pddl-po":
        outcome = cli(*arguments)
        return outcome.err + outcome.out
    return subprocess.check_output(line, shell=True, text=True)


@pytest.mark.parametrize("page", RUNNABLE)
def test_a_page_shows_what_its_commands_print(page, cli, tmp_path, monkeypatch):
    """Follow it as a reader would. `...` stands for lines that are left out."""
    monkeypatch.chdir(tmp_path)
    blocks, compared = BLOCK.findall(page.read_text()), 0
    for (kind, file, text), (next_kind, _, shown) in pairwise(blocks):
        if file and kind == "diff":
            old, new = (line[1:] for line in text.splitlines())
            (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
        elif file:
            (tmp_path / file).write_text(text)
        elif (kind, next_kind) == ("sh", ""):
            printed = without_seconds("".join(printed_by(line, cli) for line in text.splitlines()))
            parts = map(re.escape, without_seconds(shown).split("...\n"))
            assert re.fullmatch(r"(?:.*\n)*".join(parts), printed), printed
            compared += 1
    assert compared


def test_the_pieces_of_pddl_are_from_the_examples():
    shipped = " ".join(" ".join(path.read_text().split()) for path in ROOT.glob("domains/*/*"))
    blocks = [block for page in PAGES for block in BLOCK.findall(page.read_text())]
    texts = [text for kind, file, text in blocks if kind == "lisp" and not file]
    pieces = [" ".join(piece.split()) for text in texts for piece in text.split("...")]
    assert pieces
    assert [piece for piece in pieces if piece not in shipped] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_each_link_leads_to_a_file_and_a_heading():
    links = [
        (page, page.parent / file if file else page, anchor)
        for page in PAGES
        for file, anchor in re.findall(r"\]\((?!http)([^#)\s]*)#?([^)\s]*)\)", page.read_text())
    ]
    assert len(links) > len(PAGES)
    assert [
        (page.name, target.name, anchor)
        for page, target, anchor in links
        if not target.exists() or (anchor and anchor not in anchors(target))
    ] == []


@pytest.mark.parametrize(
    ("page", "task"), [("python.md", "tea"), ("time.md", "paint-booth"), ("repair.md", "logistics")]
)
def test_the_examples_of_a_page_run(page, task, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("examples", task)
    text = (ROOT / "docs" / page).read_text().replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted > 3) == (0, True)


def test_the_python_page_names_the_whole_public_api():
    text = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in pddl_po.__all__ if f"`{name}" not in text] == []


def test_the_readme_shows_a_plan_as_it_is_printed(cli):
    printed = cli("solve", *example("tea")).out
    assert printed.rpartition(",")[0] in (ROOT / "README.md").read_text()


def test_the_diagnostics_page_lists_exactly_the_codes_in_use():
    reporters = {"error", "warn", "diagnostic", "Diagnostic", "_fault", "ForeignKind"}
    used = {"unknown-predicate", "unknown-function"}  # chosen at run time
    used |= {kind.value[0] for kind in SlipKind}
    for path in (ROOT / "pddl_po").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text())):
            if isinstance(call, ast.Call) and ast.unparse(call.func).split(".")[-1] in reporters:
                words = [arg.value for arg in call.args[:2] if isinstance(arg, ast.Constant)]
                used |= {word for word in words if re.fullmatch("[a-z-]+", str(word))}
    page = (ROOT / "docs" / "diagnostics.md").read_text()
    first_cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    listed = re.findall(r"`([a-z-]+)`", " ".join(first_cells))
    assert set(listed) == used - {"error", "warning", "note"}


def test_the_manual_stays_short():
    for_users = [page for page in PAGES if page.name != "development.md"]
    assert sum(len(page.read_text().split()) for page in for_users) <= 15_000
