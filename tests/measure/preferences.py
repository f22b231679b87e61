"""How well plans trade preferences, and how the time to a first plan grows with those."""

from random import Random

from pddl_po.bench.planners import OURS
from tests.competition.suite import rows
from tests.constraints.problems import FORMS, Errands, wishing
from tests.measure.comparisons import domain_of
from tests.measure.operations import MODES, groups_of, keep, our_runs, ratio
from tests.measure.page import figure
from tests.measure.preference_twins import TWINS, preference_twins
from tests.measure.runs import run_once
from tests.scheduling.problems import lengths_of, on_one_machine, work

# By a word in the name of a task's folder.
KINDS = {
    "simple": "soft goals",
    "net-benefit": "soft goals",
    "qualitative": "trajectories",
    "complex": "time",
    "time-constraints": "time",
}
FEW = 100


def score(value, reference, sense):
    """The ratio to the reference, at most 1, and 0 with no plan."""
    if value is None:
        return 0
    better, worse = (reference, value) if sense == "min" else (value, reference)
    return 1 if worse <= better else better / worse


def _kind_of(task):
    return next(kind for word, kind in KINDS.items() if word in domain_of(task))


def quality(suites):
    known = {task: cells for _, task, *cells in rows(suites.folder("preferences") / "suite.tsv")}
    tasks = dict(suites.sample(suites.tasks("preferences").items()))
    results = our_runs(suites, "preferences", tasks)
    results["kairos"] = {
        task: {"cost": float(k[4]) if k[4:] and k[4] else None} for task, k in known.items()
    }
    for records in results.values():
        for task, record in records.items():
            reference, sense, *_ = known[task]
            record["score"] = score(record.get("cost"), float(reference), sense)
    keep(suites.out / "preferences.tsv", results, ("outcome", "cost", "score", "seconds"))
    table = [["kind", "tasks", "`solve`", "`--anytime`", "Kairos in 5 s"]]
    for kind, group in groups_of(tasks, _kind_of).items():
        sums = (sum(records[task]["score"] for task in group) for records in results.values())
        table.append([kind, str(len(group)), *(f"{each:.1f}" for each in sums)])
    return table


def twins(suites):
    """The worst ratio, over the tasks and forms of a folder, to our plan for the original."""
    paths = {t: files for t, files in suites.tasks("operations").items() if domain_of(t) in TWINS}
    originals, written = dict(suites.sample(paths.items())), {}
    for task, files in originals.items():
        for form, texts in preference_twins(*files).items():
            folder = suites.out / "twin-tasks" / task / form
            folder.mkdir(parents=True, exist_ok=True)
            written[task, form] = folder / "domain.pddl", folder / "problem.pddl"
            for path, text in zip(written[task, form], texts, strict=True):
                path.write_text(text)
    old, new = our_runs(suites, "operations", originals), our_runs(suites, "twins", written)
    keep(
        suites.out / "twins.tsv",
        {m: {" ".join(k): r for k, r in new[m].items()} for m in MODES},
        ("cost", "seconds"),
    )
    table = [["family", "`solve`", "`--anytime`"]]
    for family in dict.fromkeys(map(domain_of, originals)):
        own = [key for key in written if domain_of(key[0]) == family]
        worst = (
            max(ratio(new[m][key]["cost"], old[m][key[0]]["cost"]) for key in own) for m in MODES
        )
        table.append([family, *(f"{each:.3f}" for each in worst)])
    return table


def due_dates(count):
    """One machine, on which about a third of the jobs must be late."""
    random = Random(0)
    lengths = lengths_of(count, random)
    dues = {job: random.randint(9, 2 * sum(lengths.values()) // 3) for job in lengths}
    wishes, fines = wishing([(f"(within {due} (done {job}))", 1) for job, due in dues.items()])
    domain, problem = on_one_machine(work(), lengths, [], metric=f"minimize {fines}")
    return domain, problem.replace("(:metric", f"(:constraints (and {' '.join(wishes)})) (:metric")


def growth(suites):
    few = 5 if suites.is_sample else FEW
    makers = {f"`{form}`": lambda count, form=form: Errands(count, form).texts() for form in FORMS}
    makers["`within`, with time"] = due_dates
    seconds = {}
    for name, make in suites.sample(makers.items()):
        runs = (run_once(OURS["quick"], make(count), 60) for count in (few, 10 * few))
        seconds[name] = [run and run.seconds for run in runs]
    return [
        ["", *seconds],
        ["seconds", *(figure(many) or "no plan" for _, many in seconds.values())],
        ["times as long", *(figure(many and many / few) for few, many in seconds.values())],
    ]
