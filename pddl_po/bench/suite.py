"""Read a suite: a domain and a problem on each line, relative to the suite's folder."""

from pathlib import Path
from typing import NamedTuple

from pddl_po.core.diagnostics import Report
from pddl_po.core.errors import InputError
from pddl_po.pddl.syntax.decoding import read_source


class SuiteTask(NamedTuple):
    domain: str
    problem: str
    domain_content: bytes
    problem_content: bytes


def read_suite(path: str) -> list[SuiteTask]:
    report = Report()
    source = read_source(path, Report())
    contents: dict[str, bytes] = {}
    tasks: dict[tuple[str, ...], SuiteTask] = {}
    end = 0
    for line in source.text.split("\n"):
        at, end = end, end + len(line) + 1
        cells = (cell.strip().strip('"') for cell in line.split("\t" if "\t" in line else None))
        names = tuple(cell for cell in cells if cell)
        if not names or names[0].startswith("#") or " ".join(names).lower() == "domain problem":
            continue
        if len(names) != 2:
            message = "a line must hold a domain and a problem"
            report.error(source, "bad-suite", at, message, "separate them with a tab")
            continue
        try:
            for name in names:
                if name not in contents:
                    contents[name] = (Path(path).parent / name).read_bytes()
        except OSError as error:
            message = f"cannot read `{name}`: {str(error.strerror).lower()}"
            hint = "paths start from the suite's folder"
            report.error(source, "unreadable-file", at + line.index(name), message, hint)
        else:
            tasks[names] = SuiteTask(names[0], names[1], contents[names[0]], contents[names[1]])
    if not tasks and not report.error_count:
        report.error(source, "bad-suite", 0, "the suite lists no task")
    if report.error_count:
        raise InputError(report.diagnostics())
    return list(tasks.values())
