"""Measure the tables of docs/performance.md, and write them into it. A stopped run resumes."""

import hashlib
import json
import os
import sys
from argparse import ArgumentParser
from pathlib import Path
from time import monotonic

import psutil

from pddl_po.output.files import write_atomically
from tests.measure.page import GUIDE, PAGE, README, markdown, tables_in, with_tables
from tests.measure.runs import MeasuringError, Suites
from tests.measure.tables import TABLES, estimates, missing_peers
from tests.samples import ROOT

CHARTED = ("auto", "quick", "ua-c", "mt", "lama-first")


def parsed(words):
    parser = ArgumentParser("python -m tests.measure", description=__doc__)
    add = parser.add_argument
    add("benchmarks", type=Path, help="the folder of suite.tsv and the other suites")
    add("tables", nargs="*", metavar="TABLE", help=f"{', '.join(TABLES)}; default: all")
    add("--sample", action="store_true", help="try a few tasks briefly, on a copy of the page")
    add("--out", type=Path, default=ROOT / "results" / "measure", help="where runs are kept")
    arguments = parser.parse_intermixed_args(words)
    if unknown := [name for name in arguments.tables if name not in TABLES]:
        parser.error(f"there is no table `{unknown[0]}`; choose from {', '.join(TABLES)}")
    if not (arguments.benchmarks / "suite.tsv").is_file():
        parser.error(f"{arguments.benchmarks} has no suite.tsv")
    return arguments


def digest(*folders):
    """Name the state of some code, so that no results of other code are resumed."""
    paths = sorted(
        path
        for folder in folders
        for path in folder.rglob("*")
        if path.suffix in (".py", ".pxd", ".tsv")
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:8]


def measured(names, suites):
    """Return the tables. Each is stored as it ends, and not measured again."""
    scripts = digest(Path(__file__).parent, ROOT / "tests" / "families")
    stored = {name: suites.out / f"{name}-{scripts}.json" for name in names}
    pending = [name for name in names if not stored[name].exists()]
    print(f"Runs are kept in {suites.out}: delete it to measure the same code again.")
    if not suites.is_sample:
        seconds = estimates(pending, psutil.cpu_count())
        for name, each in {**seconds, "in all": sum(seconds.values())}.items():
            print(f"{name:>12}: about {each / 60:.1f} minutes")
    for name in pending:
        print(f"\nMeasuring {name}", flush=True)
        start = monotonic()
        table = TABLES[name].measure(suites)
        write_atomically(stored[name], json.dumps(table))
        print(f"{markdown(table)}That took {monotonic() - start:.0f} s.", flush=True)
    return {name: json.loads(path.read_text()) for name, path in stored.items()}


def publish(tables, suites):
    """Write the page, its chart, and the tables that the README and the guide have."""
    page = suites.out / PAGE.name if suites.is_sample else PAGE
    if "classical" in tables:
        suites.results("classical", CHARTED)  # which runs nothing, but draws just these
        chart = page.parent / "figures" / "coverage.png"
        chart.parent.mkdir(exist_ok=True)
        write_atomically(chart, (suites.out / "classical" / chart.name).read_bytes())
    write_atomically(page, with_tables(PAGE.read_text(), tables))
    for other in () if suites.is_sample else (README, GUIDE):
        if tables.keys() & tables_in(other.read_text()):
            write_atomically(other, with_tables(other.read_text(), tables))
    print(f"\nWrote {page}")


def main(words=None):
    arguments = parsed(words)
    names = [name for name in TABLES if name in (arguments.tables or TABLES)]
    if lines := missing_peers(names):
        raise MeasuringError("\n".join(lines))
    marked = tables_in(PAGE.read_text() + GUIDE.read_text())
    if unmarked := [name for name in names if name not in marked]:
        raise MeasuringError(f"{PAGE} has no markers for {', '.join(unmarked)}")
    out = arguments.out.resolve() / (digest(ROOT / "pddl_po") + "-sample" * arguments.sample)
    out.mkdir(parents=True, exist_ok=True)
    suites = Suites(arguments.benchmarks, out, arguments.sample)
    publish(measured(names, suites), suites)


if __name__ == "__main__":
    # Otherwise each timed process may compile all that it imports.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    try:
        main()
    except MeasuringError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command again to resume.")
