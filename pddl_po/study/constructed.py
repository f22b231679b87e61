"""The paper's constructed examples: Figure 9, D1S1 and Figure 17."""

from collections.abc import Iterator
from statistics import fmean

from pddl_po.core.limits import Budget
from pddl_po.output.findings import Chart, Claim, Finding, Table
from pddl_po.pddl.reading import load_texts
from pddl_po.plan_space.goal_selection import goal_order, oldest
from pddl_po.plan_space.planners import PLANNERS
from pddl_po.plan_space.strategies import depth_first
from pddl_po.plan_space.tree import Traversal
from pddl_po.study.intervals import bootstrap, verdict
from pddl_po.study.mapping import find_overlap
from pddl_po.study.setup import Setup, example_library, library_of
from pddl_po.study.trees import expand_trees
from pddl_po.study.workers import Workers

_D1S1_GOALS = range(2, 9)
_OVERLAP_DEPTH = 7


def informed_decisions(setup: Setup, workers: Workers) -> Iterator[Finding]:
    library = example_library("figure-9")

    def visits(planner: str, trial: int) -> int:
        tree = PLANNERS[planner].tree(library, oldest)
        search = Traversal(tree, Budget(), setup.seed * 1000 + trial, min_goals=True)
        depth_first(search, 3)
        return search.visits

    trials = range(8 * setup.trials)
    to, ua = ([visits(planner, trial) for trial in trials] for planner in ("to", "ua"))
    rows = [
        (name, len(counts), fmean(counts), sum(n > 4 for n in counts))
        for name, counts in (("TO", to), ("UA", ua))
    ]
    header = ("planner", "trials", "mean nodes", "backtracked")
    yield Table("figure-9", "Figure 9, depth-first with min-goals", header, rows)
    extra = bootstrap([to[trial] - ua[trial] for trial in trials], fmean)
    paper = "On Figure 9's example, min-goals serves UA better than TO"
    ours = f"TO visits {extra.text()} more nodes than UA's {fmean(ua):g}"
    yield Claim(paper, ours, extra.verdict_above(0))


def _d1s1_texts(size: int) -> dict[str, str]:
    numbers = range(1, size + 1)
    init, goals = (" ".join(f"({letter}{n})" for n in numbers) for letter in "ig")
    actions = " ".join(
        f"(:action o{n} :precondition (i{n}) :effect (and (g{n}) (not (i{n - 1}))))"
        for n in numbers
    )
    return {
        "<domain>": f"(define (domain d1s1) (:predicates (i0) {init} {goals}) {actions})",
        "<problem>": f"(define (problem p) (:domain d1s1) (:init {init}) (:goal (and {goals})))",
    }


def d1s1(setup: Setup, workers: Workers) -> Iterator[Finding]:
    sizes: dict[str, list[int]] = {}
    for goals in _D1S1_GOALS:
        task = library_of(load_texts(_d1s1_texts(goals), Budget())).task
        for order in ("oldest", "newest"):
            trees, _ = expand_trees(task, ("to", "ua"), goal_order(order, 0), goals, Budget())
            for planner, tree in trees.items():
                sizes.setdefault(f"{planner.upper()} {order}", []).append(sum(tree.plans_per_depth))
    rows = list(zip(_D1S1_GOALS, *sizes.values(), strict=True))
    yield Table("d1s1", "D1S1: plans in the whole tree", ("goals", *sizes), rows)
    series = {name: list(zip(_D1S1_GOALS, found, strict=True)) for name, found in sizes.items()}
    yield Chart("d1s1", "D1S1 (section 10)", "goals", "plans in the tree", series)
    to, ua = sizes["TO oldest"][-1], sizes["UA oldest"][-1]
    ours = f"{ua:,} plans against {to:,} with {_D1S1_GOALS[-1]} goals, oldest first (exact)"
    yield Claim("On D1S1, UA's tree is much smaller than TO's", ours, verdict(2 * ua < to))


def redundancy(setup: Setup, workers: Workers) -> Iterator[Finding]:
    task = example_library("figure-17").task
    trees, _ = expand_trees(task, ("to", "ua", "mt"), oldest, _OVERLAP_DEPTH, Budget())
    counts = {planner.upper(): tree.plans_per_depth for planner, tree in trees.items()}
    rows = list(zip(range(_OVERLAP_DEPTH + 1), *counts.values(), strict=True))
    title = "Figure 17, oldest goal first: plans at each depth"
    yield Table("figure-17", title, ("depth", *counts), rows)
    series = {name: list(enumerate(found)) for name, found in counts.items()}
    yield Chart("figure-17", "MT's redundancy (Figure 17)", "depth", "plans", series)
    overlap = find_overlap(trees["mt"].levels)
    ours = f"the first such pair is at depth {overlap.depth} (exact)" if overlap else "none do"
    yield Claim("MT generates plans that share linearizations", ours, verdict(overlap is not None))
    mt, to = sum(counts["MT"]), sum(counts["TO"])
    ours = f"{mt:,} plans against {to:,} down to depth {_OVERLAP_DEPTH} (exact)"
    yield Claim("On Figure 17's example, MT's tree is larger than TO's", ours, verdict(mt > to))
