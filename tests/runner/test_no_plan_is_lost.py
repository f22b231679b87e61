"""Once a plan has been found, no limit takes it away."""

import threading

import pytest

import pddl_po
from pddl_po.core.limits import Budget
from pddl_po.plans.assembly import found_plan
from pddl_po.portfolios import forward
from pddl_po.runner.rows import Row
from pddl_po.runner.search import Outcome, Standing, each_turn
from tests.samples import CASES, example, files

TASKS = {
    "classical": example("logistics"),
    "numeric": example("irrigation"),
    "temporal": example("paint-booth"),
    "with time windows": files(CASES / "time" / "opening-hours"),
}
each_task = pytest.mark.parametrize("paths", TASKS.values(), ids=TASKS)


def solved(problem, is_anytime, **limits):
    if is_anytime:
        return list(pddl_po.solve_anytime(problem, **limits))[-1]
    return pddl_po.solve(problem, **limits)


@each_task
@pytest.mark.parametrize("is_anytime", [False, True])
def test_a_cancel_right_after_the_first_plan_keeps_it(paths, is_anytime, monkeypatch):
    cancel, record = threading.Event(), Standing.record

    def record_and_cancel(standing, outcome, work):
        record(standing, outcome, work)
        if outcome.plan and (outcome.plan.times or not problem.is_temporal):
            cancel.set()

    monkeypatch.setattr(Standing, "record", record_and_cancel)
    problem = pddl_po.load(*paths)
    result = solved(problem, is_anytime, cancel=cancel)
    assert (cancel.is_set(), pddl_po.validate(problem, result.plan).status) == (True, "valid")


@each_task
def test_a_time_limit_that_falls_during_the_check_keeps_the_plan(paths, monkeypatch):
    enter = Budget.enter

    def enter_late(budget, phase):
        enter(budget, phase)
        if phase == "checking":
            budget.seconds = 1e-9

    monkeypatch.setattr(Budget, "enter", enter_late)
    assert pddl_po.solve(pddl_po.load(*paths), time_limit=60).status == "solved"


@each_task
def test_more_nodes_never_give_a_worse_answer(paths):
    problem = pddl_po.load(*paths)
    costs = [pddl_po.solve(problem, node_limit=nodes).cost for nodes in range(1, 60)]
    found = [cost for cost in costs if cost is not None]
    assert found
    assert costs[-len(found) :] == sorted(found, reverse=True)


def test_a_temporal_anytime_search_yields_its_first_plan_before_improving_it():
    problem = pddl_po.load(*example("couriers"))
    first = next(pddl_po.solve_anytime(problem))
    assert first.stats.generated < pddl_po.solve(problem).stats.generated / 2


def test_an_earlier_plan_is_not_called_optimal_if_the_check_of_the_last_runs_out_of_memory(
    monkeypatch,
):
    plans = []

    def only_the_first(*arguments):
        if plans:
            raise MemoryError
        plans.append(found_plan(*arguments))
        return plans[0]

    def prove_at_once(job, work):
        cheapest = job.candidate(job.best.operators)._replace(cost=job.best.cost - 1)
        return Outcome("exhausted", cheapest)

    monkeypatch.setattr("pddl_po.solving.run.found_plan", only_the_first)
    monkeypatch.setattr(forward._UNTIL_PROVED, "rows", [Row("proof", each_turn(prove_at_once))])
    *_, last = pddl_po.solve_anytime(pddl_po.load(*TASKS["classical"]))
    assert (last.plan, last.proved_optimal) == (plans[0], False)
