"""How good schedules and routes are, beside a reference, a dispatching rule and OR-Tools.

Each table leaves the figures of its tasks in TABLE.tsv, in the folder where the runs are kept.
"""

import shlex
from statistics import geometric_mean

import pddl_po
from pddl_po.bench.planners import OURS
from pddl_po.compiler.grounding import ground
from pddl_po.core.limits import Budget
from pddl_po.rewrites.snap_actions import SnapProblem
from tests.competition.suite import rows
from tests.executive.runs import texts_of
from tests.families import FamilyTask, write_suite
from tests.measure.comparisons import domain_of, solved
from tests.measure.page import figure
from tests.measure.runs import MeasuringError, Suites, run_once
from tests.samples import ROOT

MODES = "auto", "anytime"
# The folders of the suite that share a row. Any other has a row of its own.
KINDS = {
    "shops": ("jobshop", "jobshop-operations", "flexible-jobshop"),
    "projects": ("project", "crew"),
    "laboratories": ("lab", "lab-penalty"),
    "sequencing": ("one-machine", "weighted-completion"),
    "routes": ("solomon", "tour", "vans", "vans-overbooked", "deliveries"),
}
WITH_A_MODEL = "jobshop", "flexible-jobshop", "project", "solomon"
# From this many jobs on, only the jobs of these families grow, and not their machines or maps.
GROWING, JOBS = ("callouts", "curing", "freight", "harbour", "plating", "printing"), 100


def ratio(own, other, is_maximized=False):
    """Above 1 is worse. Both sides gain 1, as a cost can be 0."""
    return (other + 1) / (own + 1) if is_maximized else (own + 1) / (other + 1)


def _mean_and_worst(ratios):
    return f"{geometric_mean(ratios):.3f} ({max(ratios):.3f})" if ratios else ""


def _unsolved(tasks, values):
    """A column of none but empty cells is left off the page."""
    return str(len(tasks) - len(values) or "")


def _kind_of(task):
    folder = domain_of(task)
    return next((kind for kind, folders in KINDS.items() if folder in folders), folder)


def groups_of(tasks, family_of=domain_of):
    """Return the tasks of each family, and then all of them."""
    families = {family_of(task): [] for task in tasks}
    for task in tasks:
        families[family_of(task)].append(task)
    return {**families, "all": list(tasks)}


def our_runs(suites, suite, tasks):
    """`--anytime` keeps its own limit, and is killed only if it takes a second longer."""
    anytime = f"anytime={OURS['anytime']} --time-limit {suites.time_limit}"
    options = "--backends", "auto", "--planner", anytime, "--time-limit", suites.time_limit + 1
    return suites.bench(suite, tasks, MODES, *options)


def with_ratios(results, folder):
    """Add to each solved task's record its ratios: `to_reference` and `to_rule`."""
    known = {task: cells for _, task, *cells in rows(folder / "suite.tsv")}
    for records in results.values():
        for task, record in solved(records).items():
            reference, rule, sense = known[task]
            record["to_reference"] = ratio(record["cost"], float(reference), sense == "max")
            record["to_rule"] = ratio(record["cost"], float(rule), sense == "max")
    return results


def _column(records, tasks, field):
    return [records[task][field] for task in tasks if field in records[task]]


def keep(path, results, fields=("outcome", "cost", "to_reference", "to_rule", "seconds")):
    lines = [("task", "planner", *fields)]
    for planner, records in results.items():
        for task, record in records.items():
            values = (record.get(field, "") for field in fields)
            cells = (str(round(v, 3) if isinstance(v, float) else v) for v in values)
            lines.append((task, planner, *cells))
    path.write_text("".join("\t".join(line) + "\n" for line in lines))
    print(f"Each task's figures are in {path}")


def quality_table(results):
    plain, anytime = (results[mode] for mode in MODES)
    of_plain = "unsolved", "most seconds", "to the rule", "to the reference"
    table = [["family", "tasks", *of_plain, "`--anytime` unsolved", "`--anytime` to the reference"]]
    for family, tasks in groups_of(plain, _kind_of).items():
        table.append(
            [
                family,
                str(len(tasks)),
                _unsolved(tasks, _column(plain, tasks, "cost")),
                figure(max(_column(plain, tasks, "seconds"))),
                _mean_and_worst(_column(plain, tasks, "to_rule")),
                _mean_and_worst(_column(plain, tasks, "to_reference")),
                _unsolved(tasks, _column(anytime, tasks, "cost")),
                _mean_and_worst(_column(anytime, tasks, "to_reference")),
            ]
        )
    return table


def quality(suite, suites):
    tasks = dict(suites.sample(suites.tasks(suite).items()))
    results = with_ratios(our_runs(suites, suite, tasks), suites.folder(suite))
    keep(suites.out / f"{suite}.tsv", results)
    return quality_table(results)


def families(suites):
    generated = Suites(suites.out / "generated", suites.out, suites.is_sample)
    write_suite(generated.folder("families"))
    return quality("families", generated)


def _by_ortools(paths, seconds):
    """Return a record like those of `bench`. Only the solver's own time is limited."""
    command = (
        f"env PYTHONPATH={shlex.quote(str(ROOT))} {{python}} -m tests.measure.ortools_models"
        f" {{domain}} {{problem}} {{plan}} {seconds}"
    )
    if not (run := run_once(command, texts_of(paths), seconds + 30)):
        raise MeasuringError(f"the model for OR-Tools failed on {paths[1]}")
    result = pddl_po.validate(pddl_po.load(*paths), run.plan.splitlines())
    if result.status != "valid":
        raise MeasuringError(f"the model for OR-Tools is wrong on {paths[1]}: {result.explanation}")
    return {"outcome": "solved", "cost": float(result.cost), "seconds": run.seconds}


def beside_ortools(suites):
    """Our runs are those of the suite's own table. The peer's time starts once it has a model."""
    paths = suites.tasks("operations")
    groups = groups_of(paths)
    tasks = {task: paths[task] for name in WITH_A_MODEL for task in suites.sample(groups[name])}
    own = our_runs(suites, "operations", tasks)["anytime"]
    peer = {task: _by_ortools(files, suites.time_limit) for task, files in tasks.items()}
    results = with_ratios({"anytime": own, "ortools": peer}, suites.folder("operations"))
    keep(suites.out / "ortools.tsv", results)
    table = [["family", "tasks", "unsolved", "ours to OR-Tools", "OR-Tools to the reference"]]
    for family, group in groups_of(tasks).items():
        both = [ratio(own[t]["cost"], peer[t]["cost"]) for t in group if t in solved(own)]
        means = map(_mean_and_worst, (both, _column(peer, group, "to_reference")))
        table.append([family, str(len(group)), _unsolved(group, both), *means])
    return table


def _operator_count(problem):
    """Each durative action counts whole, and each timed literal as an operator."""
    plain = SnapProblem(problem, set(), 1).problem if problem.is_temporal else problem
    return ground(plain, Budget()).operator_count


def _first_plan(task, seconds):
    record = {"operators": _operator_count(task.load())}
    if run := run_once(OURS["quick"], task.texts(), seconds):
        record |= {"seconds": run.seconds, "megabytes": run.megabytes}
    return record


def growth(suites):
    header = "seconds", "times as long", "megabytes", "times the memory", "times the operators"
    table, records = [["family", "jobs", *header]], {}
    jobs = 2 if suites.is_sample else JOBS
    for family in suites.sample(GROWING):
        for size in jobs, 10 * jobs:
            task = FamilyTask(family, size)
            records[f"{family}-{size}"] = _first_plan(task, 6 * suites.time_limit)
        *_, small, large = records.values()
        factors = {field: large[field] / small[field] for field in large.keys() & small.keys()}
        seconds = figure(large.get("seconds")) or "no plan"
        rest = factors.get("seconds"), large.get("megabytes"), factors.get("megabytes")
        table.append(
            [family, f"{10 * jobs:,}", seconds, *map(figure, (*rest, factors["operators"]))]
        )
    keep(suites.out / "jobs.tsv", {"quick": records}, ("seconds", "megabytes", "operators"))
    return table
