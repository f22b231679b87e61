"""Each row of the portfolios earns its place: it names a task that it wins, or has a case here."""

from collections import Counter
from unittest.mock import patch

import pytest

import pddl_po
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.operations import solve_problem
from pddl_po.runner.rows import Load
from pddl_po.state_space.searches import optimal
from pddl_po.temporal.job import TemporalJob
from tests.measure.rows import all_rows, all_tables, paths_of, table_of, without
from tests.numeric_oracle import RandomNumericTask
from tests.portfolios import soft_goal_claims
from tests.repairing.test_against_brute_force import KINDS
from tests.samples import CASES, example, files, pigeons
from tests.scheduling.problems import Tour, own_clock, tight_windows
from tests.state_space.test_gains import GAINING, TRAVELLING, first_as_good_as, stall
from tests.temporal import test_chosen_durations as baths
from tests.temporal.test_plans import DONE, WHILE_OPEN, durative, texts
from tests.workshops import clinic

ROWS = all_rows()


def case(name):
    return pddl_po.load(*files(CASES / name))


def timed(*actions, **parts):
    return pddl_po.loads(*texts(actions, **parts))


def is_solved(problem, **options):
    return pddl_po.solve(problem, node_limit=5000, **options).status == "solved"


def says(words, problem, nodes=50_000, **options):
    """This is the portfolio's own proof, and not that of a later search with fewer goals."""
    result = solve_problem(problem, Options(**options), Budget(nodes=nodes))
    return words in (result.explanation or "")


def is_refuted(problem, nodes=50_000, **options):
    return pddl_po.solve(problem, node_limit=nodes, **options).status == "unsolvable"


def says_of_large_task(words, problem):
    """The proofs in the background wait so long there that the searches run out first."""
    with patch.object(TemporalJob, "size", 10**6):
        return says(words, problem)


def last_anytime(problem):
    return list(pddl_po.solve_anytime(problem, node_limit=12_000))[-1]


def needs_no_astar(problem):
    with patch.object(optimal, "AStar", wraps=optimal.AStar) as astar:
        return is_solved(problem) and not astar.called


def is_refused(problem):
    try:
        pddl_po.solve(problem)
    except pddl_po.UnsupportedError:
        return True
    return False


def finds_best_walk():
    [(_, task)] = RandomNumericTask.each([67], GAINING["adl"])
    return first_as_good_as(pddl_po.loads(*task.texts), task.cheapest, 800)


def finds_detours():
    with without("prizes for ever"):
        return first_as_good_as(stall(TRAVELLING, "minimize (total-cost)"), -72, 1500)


def mends_before_other_searches_start():
    with patch.object(TemporalJob, "_rewrite", return_value=None) as rewrite:
        return is_solved(TIGHT, quick=True) and not rewrite.called


def mends_beside_other_searches():
    with without("mend the first list"):
        return is_solved(TIGHT, quick=True)


def schedules_what_others_cannot():
    problem = pddl_po.loads(*own_clock(300, metric=""))
    return pddl_po.solve(problem, quick=True, node_limit=40_000).status == "solved"


def overlaps_unscheduled():
    problem = timed(WASH, init="(= (level) 4)", jobs=40)
    with without("first schedule", "go on scheduling", "schedule the best"):
        return pddl_po.solve(problem, node_limit=60_000).makespan < 200


def reassigns():
    with patch("pddl_po.scheduling.passes._FIRST_WEIGHTS", ()):
        return last_anytime(pddl_po.loads(*clinic(4, 2))).plan.critical_path == 8


def grows_for_ever():
    scheduler = "first schedule", "go on scheduling", "schedule the best", "timed scheduling"
    searches = "brief shortening", "split further", "timed neighbourhood for ever"
    with without(*scheduler, *searches, "list scheduling for ever"):
        results = pddl_po.solve_anytime(case("preferences/print-shop"), node_limit=3000)
        return any(result.cost == 7 for result in results)


def takes_prizes():
    return pddl_po.solve(PRIZES).cost < 0


def repairs_nearest():
    repairs, features = KINDS["staged-lifted"]
    [(_, ours, nearest)] = repairs(features, [53])
    return ours == nearest


# The counter has no end of values, so no search runs out.
SWITCH = pddl_po.loads(
    """(define (domain d) (:predicates (on) (off)) (:functions (n))
      (:action up :precondition (>= (n) 0) :effect (and (on) (not (off)) (increase (n) 1)))
      (:action down :precondition (>= (n) 0) :effect (and (off) (not (on)) (decrease (n) 0.5))))""",
    "(define (problem p) (:domain d) (:init (= (n) 0)) (:goal (and (on) (off))))",
)
DOUBLING = pddl_po.loads(
    """(define (domain d) (:functions (a) (n))
      (:action double :precondition (and (< (a) 5) (> (n) 0)) :effect (scale-up (a) 2))
      (:action up :effect (increase (n) 1))
      (:action down :effect (decrease (n) 1)))""",
    "(define (problem p) (:domain d) (:init (= (a) 1) (= (n) 0))"
    " (:goal (and (> (a) 10) (= (n) 7))))",
)
TWO_PLACES = case("meaning/two-places-at-once")
TIGHT = pddl_po.loads(*tight_windows(25, seed=3))
PRIZES = pddl_po.loads(*Tour(25, seed=0, prize=30).texts())
TEA = pddl_po.load(*example("tea"))

SHORT_WINDOW = "(at 1 (open)) (at 2 (not (open)))"
SPEND = durative("spend", 1, "(at start (>= (level) 1))", f"(at start (decrease (level) 1)) {DONE}")
USE_UP = durative("use", 1, "(at start (free))", f"(at start (not (free))) {DONE}")
BORROWS = f"(at start (decrease (level) 1)) (at end (increase (level) 1)) {DONE}"
WASH = durative("wash", 10, "(at start (>= (level) 1))", BORROWS)
FILL = durative("fill", "(<= ?duration 9)", "", "(at end (increase (level) ?duration))")
WORK = durative("work", 1, "(at start (>= (level) 3))", f"(at end (not (free))) {DONE}")
AGE = durative("age", "(* (level) (level))", "", DONE)

# Each holds with its row, and not without it.
CLAIMS = {
    **soft_goal_claims.CLAIMS,
    "first plan": lambda: is_solved(TEA, backend="forward"),
    "optimal search": lambda: is_solved(TEA, optimal=True),
    "proof of the best plan": lambda: last_anytime(TEA).proved_optimal,
    "best walk": finds_best_walk,
    "detours": finds_detours,
    "mend the first list": mends_before_other_searches_start,
    "mend the list": mends_beside_other_searches,
    "go on scheduling": mends_beside_other_searches,
    "scheduling on the side": schedules_what_others_cannot,
    "first lists again": schedules_what_others_cannot,
    "keep more preferences for ever": grows_for_ever,
    "schedule the prizes": takes_prizes,
    "prizes for ever": lambda: list(pddl_po.solve_anytime(PRIZES, node_limit=1500))[-1].cost < 0,
    "with gains": finds_best_walk,
    "count stages": lambda: pddl_po.solve(pddl_po.loads(*clinic(4, 2))).plan.critical_path == 8,
    "numeric bounds": lambda: is_refuted(DOUBLING, 30_000),
    "goals that exclude each other": lambda: says("exclude each other", SWITCH),
    "counting": lambda: says("not enough", pddl_po.loads(*pigeons(9)), 20_000),
    "quick mutexes": lambda: is_refuted(TWO_PLACES, nodes=1),
    "quick UA": lambda: pddl_po.solve(TEA).backend == "ua",
    "mutexes": lambda: says("exclude each other", TWO_PLACES, 200, backend="ua", optimal=True),
    "last count": lambda: is_refuted(pddl_po.loads(*pigeons(3)), 200, backend="ua", optimal=True),
    "tree search": lambda: is_solved(TEA, backend="ua", search="breadth-first"),
    "greedy patching": repairs_nearest,
    "all split": lambda: is_solved(case("reports/two-steps-must-end-together")),
    "coarser clock": lambda: not is_refused(timed(AGE, init="(= (level) 1000000)")),
    "overlap on resources": overlaps_unscheduled,
    "reassignment": reassigns,
    "fit the durations": lambda: (
        baths.fills(baths.task([baths.fill(), baths.wash()], "(clean l1)")) == [50 / 4]
    ),
    "timed counting": lambda: is_refuted(
        timed(SPEND, WHILE_OPEN, init=f"(= (level) 11) {SHORT_WINDOW}", jobs=12), 600_000
    ),
    "orders of starts and ends": lambda: is_refuted(
        timed(FILL, WORK, init="(= (level) 0) (free)", goal="(and (done j0) (free))"), 200_000
    ),
    "one estimate": lambda: needs_no_astar(pddl_po.load(*example("tea"))),
    "give up": lambda: is_refused(timed(WHILE_OPEN, init="(at 1e20 (open))")),
    "last reachability": lambda: says_of_large_task("(open)", timed(WHILE_OPEN)),
    "last earliest times": lambda: says_of_large_task(
        "(open)", timed(WHILE_OPEN, init=SHORT_WINDOW)
    ),
    "last timed count": lambda: says_of_large_task(
        "not enough", timed(USE_UP, init="(free)", jobs=2)
    ),
}
SLOW = ("greedy patching", "overlap on resources", "timed counting")
SLOW += ("scheduling on the side", "first lists again")


def only_leads_to_other_rows():
    """Such a row is the one way to some others, and so wins whatever they do."""
    inner = {name: table.rows for name, row in ROWS.items() if (table := table_of(row))}
    ways = Counter(row.name for rows in inner.values() for row in rows)
    return {name for name, rows in inner.items() if any(ways[row.name] == 1 for row in rows)}


def test_each_row_names_a_task_that_it_wins_or_has_a_claim():
    lacking = {name for name, row in ROWS.items() if not row.wins} - only_leads_to_other_rows()
    # Twins only serve a second core, which tests/runner/test_cores.py shows.
    assert {name for name in lacking if not name.startswith("twin of")} == CLAIMS.keys()


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in CLAIMS]
)
def test_a_claim_holds_only_with_its_row(name):
    assert CLAIMS[name]()
    with without(name), pytest.raises(AssertionError):
        assert CLAIMS[name]()


def test_each_task_that_a_row_names_is_in_the_suites(benchmarks):
    for task in {row.wins for row in ROWS.values() if row.wins}:
        assert paths_of(benchmarks, task), task


def test_no_two_searches_have_one_name():
    rows = (row for table in all_tables() for row in table.rows)
    assert [row.name for row in rows if row.search is not ROWS[row.name].search] == []


def test_all_that_the_tables_load_exists():
    """No type checker follows these names."""
    parts = [row.search for row in ROWS.values()] + [table.own_job for table in all_tables()]
    loads = [part for part in parts if isinstance(part, Load)]
    assert loads
    assert all(callable(load.target) for load in loads)
