"""Search strategies on random blocks-world problems: Figures 6, 10 and 11, and their claims."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from statistics import fmean

from pddl_po.output.findings import Chart, Claim, Finding, Table
from pddl_po.study.blocks_world import BlocksProblem, blocks_problems
from pddl_po.study.intervals import ConfidenceInterval, bootstrap, verdict
from pddl_po.study.readings import BASE, READINGS
from pddl_po.study.setup import Setup
from pddl_po.study.trials import (
    BROADENING,
    CAPPED,
    GUIDED,
    GUIDED_SAMPLING,
    METHODS,
    PAIR,
    PLAIN,
    RAN_OUT,
    SAMPLING,
    Trial,
    run_trials,
)
from pddl_po.study.workers import Workers

Runner = tuple[str, str]  # a method and a planner

_SOLVED_SHARE = 0.9
_FEWEST_PROBLEMS = 3
_CHARTS = {
    "figure-6-nodes": ("Depth-first search (Figure 6)", "nodes", [PLAIN]),
    "figure-6-time": ("Depth-first search (Figure 6)", "seconds", [PLAIN]),
    "figure-10": ("With and without min-goals (Figure 10)", "nodes", [PLAIN, GUIDED]),
    "figure-11": ("Sampling and broadening (Figure 11)", "nodes", [GUIDED_SAMPLING, BROADENING]),
}


class _Results:
    """The trials by runner, length and problem. As in the paper, hopeless ones do not count."""

    def __init__(self, setup: Setup, trials: list[Trial]) -> None:
        self.setup = setup
        self.outcomes = Counter(((t.method, t.planner), t.length, t.outcome) for t in trials)
        self._kept: dict[tuple[Runner, int], dict[int, list[Trial]]] = defaultdict(dict)
        for trial in trials:
            if trial.outcome != RAN_OUT:
                batches = self._kept[(trial.method, trial.planner), trial.length]
                batches.setdefault(trial.problem, []).append(trial)

    def means(self, runner: Runner, length: int, measure: str = "nodes") -> dict[int, float]:
        batches = self._kept[runner, length]
        return {key: fmean(getattr(t, measure) for t in batches[key]) for key in batches}

    def compare(
        self, first: Runner, second: Runner, measure: str = "nodes"
    ) -> tuple[ConfidenceInterval, int]:
        """Return the ratio of their means, at the greatest length at which both are settled."""
        lengths = self.setup.lengths
        fair = [n for n in lengths if self._is_settled(first, n) and self._is_settled(second, n)]
        length = max(fair, default=lengths[0])
        above, below = self.means(first, length, measure), self.means(second, length, measure)
        pairs = [(above[problem], below[problem]) for problem in above if problem in below]
        ratio = bootstrap(pairs, lambda some: sum(a for a, _ in some) / sum(b for _, b in some))
        return ratio, length

    def _is_settled(self, runner: Runner, length: int) -> bool:
        """Tell whether there are enough problems, and nearly all their trials find a plan."""
        batches, capped = self._kept[runner, length].values(), self.outcomes[runner, length, CAPPED]
        most_capped = (1 - _SOLVED_SHARE) * sum(map(len, batches))
        return len(batches) >= _FEWEST_PROBLEMS and capped <= most_capped


def run(setup: Setup, workers: Workers) -> Iterator[Finding]:
    trials = run_trials(setup, BASE, workers)
    results = _Results(setup, trials)
    yield Table("blocks-problems", "", BlocksProblem._fields, blocks_problems(setup, BASE))
    yield Table("blocks-trials", "", Trial._fields, trials)
    yield _summary(setup, results)
    for name, (title, measure, methods) in _CHARTS.items():
        series = {
            f"{planner.upper()} {method}": [
                (length, fmean(means.values()))
                for length in setup.lengths
                if (means := results.means((method, planner), length, measure))
            ]
            for method, planner in product(methods, PAIR)
        }
        yield Chart(name, title, "length of the shortest plan", f"mean {measure}", series)
    yield from _claims(results)


def _summary(setup: Setup, results: _Results) -> Table:
    rows = []
    for method, length in product(METHODS, setup.lengths):
        to, ua = (results.means((method, planner), length).values() for planner in PAIR)
        capped, ran_out = (
            "/".join(str(results.outcomes[(method, planner), length, outcome]) for planner in PAIR)
            for outcome in (CAPPED, RAN_OUT)
        )
        if to and ua:
            rows.append((method, length, fmean(to), fmean(ua), capped, ran_out))
    trials, cap = setup.problems * setup.trials, setup.max_nodes
    title = f"Mean nodes visited in {trials} trials, each capped at {cap:,} generated"
    header = ("strategy", "length", "TO", "UA", "capped TO/UA", "ran out TO/UA")
    return Table("blocks", title, header, rows)


def run_readings(setup: Setup, workers: Workers) -> Iterator[Finding]:
    """Judge each claim of the paper under each interpretation of it."""
    trials = {reading.name: run_trials(setup, reading, workers) for reading in READINGS}
    verdicts = {name: list(_claims(_Results(setup, trials[name]))) for name in trials}
    raw = [(name, *trial) for name in trials for trial in trials[name]]
    yield Table("readings-trials", "", ("reading", *Trial._fields), raw)
    for number, judged in enumerate(zip(*verdicts.values(), strict=True), 1):
        rows = [(name, *claim[1:]) for name, claim in zip(verdicts, judged, strict=True)]
        yield Table(f"readings-{number}", judged[0].paper, ("reading", "ours", "verdict"), rows)


def _claims(results: _Results) -> Iterator[Claim]:
    def exceeds(what: str, first: Runner, second: Runner, unit: str = "nodes") -> tuple[str, str]:
        """Return our figure, and the verdict on whether the first needs more than the second."""
        found, length = results.compare(first, second, unit)
        return f"{what} {unit} {found.text()} at length {length}", found.verdict_above(1)

    to, ua = (PLAIN, "to"), (PLAIN, "ua")
    yield Claim("Depth-first, UA explores fewer nodes than TO", *exceeds("TO/UA", to, ua))
    yield Claim("Depth-first, UA also takes less time", *exceeds("TO/UA", to, ua, "seconds"))
    yield Claim("TO with min-goals outperforms UA without", *exceeds("UA/TO", ua, (GUIDED, "to")))
    blind = exceeds("sampling/depth-first", (SAMPLING, "ua"), ua)
    yield Claim("Sampling is worse than depth-first", *blind)
    guided = exceeds("depth-first/sampling", (GUIDED, "ua"), (GUIDED_SAMPLING, "ua"))
    yield Claim("With min-goals, sampling beats depth-first", *guided)
    for planner, saving in (("ua", 0.88), ("to", 0.87)):
        kept, length = results.compare((GUIDED, planner), (PLAIN, planner))
        saved = ConfidenceInterval(1 - kept.value, 1 - kept.high, 1 - kept.low)
        paper = f"Min-goals improves {planner.upper()} by {saving:.0%} at depth six"
        yield Claim(paper, f"{saved.text('z.0%')} at length {length}", saved.verdict_near(saving))
    for method in (SAMPLING, GUIDED_SAMPLING, BROADENING):
        found, length = results.compare((method, "to"), (method, "ua"))
        paper = f"TO and UA do about equally well under {method.replace(', ', ' with ')}"
        yield Claim(paper, f"TO/UA nodes {found.text()} at length {length}", found.verdict_near(1))
    lengths = results.setup.lengths
    problems = results.setup.problems * len(lengths)
    solvable = sum(len(results.means((GUIDED_SAMPLING, "ua"), length)) for length in lengths)
    paper = "Sampling with min-goals can solve 43 of the 44 problems"
    ours = f"UA can solve {solvable} of {problems}"
    yield Claim(paper, ours, verdict(solvable * 44 >= 43 * problems))
