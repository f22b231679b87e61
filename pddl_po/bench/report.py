"""Sum up the results of a benchmark."""

from collections.abc import Iterator, Sequence
from itertools import count
from statistics import geometric_mean

from pddl_po.bench.jobs import Record
from pddl_po.core.diagnostics import counted
from pddl_po.output.findings import Chart, Finding, Table

_COLUMNS = ("domain", "problem", "planner", "outcome", "seconds", "cost", "peak_megabytes")


def summarize(records: Sequence[Record], baseline: str, time_limit: float) -> Iterator[Finding]:
    planners = list(dict.fromkeys(record["planner"] for record in records))
    solved: dict[str, dict[tuple[str, str], Record]] = {planner: {} for planner in planners}
    for record in records:
        if record["outcome"] == "solved":
            solved[record["planner"]][record["domain"], record["problem"]] = record
    solvable = {task for tasks in solved.values() for task in tasks}

    def is_wrong(record: Record) -> bool:
        denies_a_plan = (
            record["outcome"] == "unsolvable" and (record["domain"], record["problem"]) in solvable
        )
        return denies_a_plan or record["outcome"] == "invalid"

    def row(planner: str) -> list[object]:
        own = [record for record in records if record["planner"] == planner]
        both = [
            (record, solved[baseline][task])
            for task, record in solved[planner].items()
            if task in solved[baseline]
        ]
        return [
            planner,
            len(solved[planner]),
            sum(map(is_wrong, own)),
            sum(record["outcome"] in ("failed", "unchecked") for record in own),
            len(both),
            *(_ratio(both, measure) for measure in ("seconds", "cost", "peak_megabytes")),
            max((record["peak_megabytes"] for record in solved[planner].values()), default=""),
        ]

    def coverage(planner: str) -> list[tuple[float, int]]:
        times = sorted(record["seconds"] for record in solved[planner].values())
        return [*zip(times, count(1), strict=False), (time_limit, len(times))]

    runs = [[record.get(column, "") for column in _COLUMNS] for record in records]
    yield Table("runs", "", _COLUMNS, runs)
    size = counted(len(records) // len(planners), "task")
    title = f"{size}. Ratios to {baseline}: geometric means where both solve"
    header = ("planner", "solved", "wrong", "failed", "both", "time", "cost", "memory", "peak MB")
    yield Table("summary", title, header, list(map(row, planners)))
    curves = {planner: coverage(planner) for planner in planners}
    yield Chart(
        "coverage", "Coverage over time", "seconds", "tasks solved", curves, is_staircase=True
    )


def _ratio(pairs: list[tuple[Record, Record]], measure: str) -> float | str:
    figures = [
        _costs(own, other) if measure == "cost" else (own[measure], other[measure])
        for own, other in pairs
    ]
    ratios = [own / other for own, other in figures if own > 0 and other > 0]
    return geometric_mean(ratios) if ratios else ""


def _costs(own: Record, other: Record) -> tuple[float, float]:
    """Return two positive figures whose ratio is below 1 if the first plan is the better.

    A plan that keeps every preference may cost 0, and a net benefit may be negative.
    """
    least = min(own["cost"], other["cost"])
    shift = 0 if least > 0 else 1 - least
    first, second = own["cost"] + shift, other["cost"] + shift
    is_maximized = own.get("maximized") or other.get("maximized")
    return (second, first) if is_maximized else (first, second)
