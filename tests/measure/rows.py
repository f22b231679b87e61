"""Solve tasks with and without a row of the portfolios, to see what the row wins.

    python -m tests.measure.rows BENCHMARKS                 each row, on the task that it `wins`
    python -m tests.measure.rows BENCHMARKS ROW [TASK...]   one row, on that task or on these

A task is written as in `wins`: perhaps a mode, and a problem's path without its suffix. The modes
are `optimal`, `quick`, `anytime`, a backend's name, `repair` for the suite of that name, and
`repair:N`, in which N random steps disturb our own plan. With 0, a number is cut by a third. Under
`extend`, our plan for the first half of the goals is repaired for them all.
"""

import sys
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from random import Random
from time import process_time
from types import SimpleNamespace
from unittest.mock import patch

import pddl_po
from pddl_po import portfolios
from pddl_po.model.formulas import conjuncts, fact_text
from pddl_po.runner.rows import Entry
from pddl_po.runner.runner import Portfolio
from tests.competition.suite import rows
from tests.measure import surprises

SECONDS = 10  # of CPU time, so that other load matters little


def table_of(row):
    """Return the table that a row runs, if it runs one."""
    parts = getattr(row.search, "target", row.search), *getattr(row.search, "arguments", ())
    return next((part for part in parts if isinstance(part, Portfolio)), None)


def all_tables():
    names = (f"{portfolios.__name__}.{module.name}" for module in iter_modules(portfolios.__path__))
    values = (value for name in names for value in vars(import_module(name)).values())
    tables = [value for value in values if isinstance(value, Portfolio)]
    for table in tables:
        tables += filter(None, map(table_of, table.rows))
    return tables


def all_rows():
    return {row.name: row for table in all_tables() for row in table.rows}


@contextmanager
def without(*names):
    assert all_rows().keys() >= set(names)
    real = Entry.next_turn
    with patch.object(Entry, "next_turn", lambda e: 0 if e.row.name in names else real(e)):
        yield


def disturbed(problem, count):
    now, rest = surprises.partly_run(problem, pddl_po.solve(problem, quick=True).plan)
    random, calls = Random(0), surprises.all_steps(now)
    for _ in range(count):
        now = surprises.after_random_step(now, calls, random)
    return now if count else surprises.with_less(now, random), rest


def plan_for_half(problem):
    goals = [fact_text(goal.ground({})) for goal in conjuncts(problem.goal)]
    half = problem.replace(goal=f"(and {' '.join(goals[: len(goals) // 2])})")
    return pddl_po.solve(half, quick=True).plan


def paths_of(benchmarks, task):
    """Return the task's line of its suite, or None."""
    mode, _, name = task.rpartition(" ")
    folder = benchmarks / "repair" if mode == "repair" else benchmarks
    for suite in folder.rglob("suite.tsv"):
        for cells in rows(suite):
            if suite.parent / cells[1] == folder / f"{name}.pddl":
                return [suite.parent / cell for cell in cells]
    return None


def solver(benchmarks, task):
    """Return a function that takes the limits, and gives the result."""
    mode, (domain, path, *more) = task.rpartition(" ")[0], paths_of(benchmarks, task)
    problem = pddl_po.load(domain, path)
    if mode.startswith("repair"):
        given = (problem, more[0]) if mode == "repair" else disturbed(problem, int(mode[7:]))
        return lambda **limits: pddl_po.repair(*given, **limits)
    if mode == "extend":
        old = plan_for_half(problem)
        return lambda **limits: pddl_po.repair(problem, old, **limits)
    if mode == "anytime":
        return lambda **limits: list(pddl_po.solve_anytime(problem, **limits))[-1]
    options = {mode: True} if mode in ("optimal", "quick") else {"backend": mode or "auto"}
    return lambda **limits: pddl_po.solve(problem, **options, **limits)


def run(solve):
    start = process_time()
    result = solve(cancel=SimpleNamespace(is_set=lambda: process_time() > start + SECONDS))
    text, plan = f"{process_time() - start:.2f} s, ", result.plan
    if plan is None:
        return text + result.status
    changes = (
        f", distance {len(result.added + result.dropped)}" if result.added or result.dropped else ""
    )
    return f"{text}cost {float(plan.cost):g}, critical path {plan.critical_path}{changes}"


def main(benchmarks, only=None, *tasks):
    for name, row in all_rows().items():
        for task in filter(None, tasks or [row.wins]) if only in (None, name) else ():
            solve = solver(Path(benchmarks), task)
            with without(name):
                off = run(solve)
            print(f"{name}: {task}: with it {run(solve)}; without it {off}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
