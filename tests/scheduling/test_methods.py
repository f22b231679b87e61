"""The rules and the local searches, each alone and then under `solve`."""

import pytest

import pddl_po
from pddl_po.core.containers import IntList
from pddl_po.scheduling import searches
from pddl_po.scheduling.first_lists import first_lists
from pddl_po.scheduling.structure.codes import NEVER
from tests.families import FAMILIES, FamilyTask, recorded
from tests.measure.operations import ratio
from tests.scheduling import problems
from tests.scheduling.driver import checked, scheduling_job
from tests.scheduling.habits import end, instant, start
from tests.scheduling.problems import JobShop, LateJobs, Tour

AMPLE = 100_000_000


def first_plan(job):
    return checked(job, first_lists(job, AMPLE).plan)


def first_and_last_cost(texts, method):
    job = scheduling_job(texts)
    first = first_lists(job, AMPLE).plan
    last = method(job).run(2_000_000).plan or first
    return [round(checked(job, plan).cost) for plan in (first, last)]


@pytest.mark.parametrize("method", [searches.Tabu, searches.Annealing])
def test_a_method_finds_the_shortest_job_shop_where_the_rules_do_not(method):
    shops = list(map(JobShop, range(8)))
    firsts, lasts = zip(*(first_and_last_cost(s.texts(), method) for s in shops), strict=True)
    assert list(lasts) == [shop.shortest() for shop in shops] != list(firsts)


@pytest.mark.parametrize("method", [searches.Rerouting, searches.Annealing])
def test_a_method_finds_the_shortest_tour_where_the_rules_do_not(method):
    tours = [Tour(8, seed) for seed in range(8)]
    firsts, lasts = zip(*(first_and_last_cost(t.texts(), method) for t in tours), strict=True)
    assert list(lasts) == [tour.cheapest() for tour in tours] != list(firsts)


@pytest.mark.parametrize("habit", LateJobs.HABITS, ids=["conditional fine", "two actions"])
def test_the_first_list_has_the_fewest_late_jobs(habit):
    task = LateJobs(40, seed=0)
    assert first_plan(scheduling_job(task.texts(habit))).cost == task.fewest() > 5


def test_the_first_list_meets_due_dates_on_a_plain_number():
    assert len(first_plan(scheduling_job(problems.own_clock(40))).steps) == 40


def test_the_first_plan_of_a_long_tour_is_as_good_as_nearest_neighbour():
    tour = Tour(40, seed=0)
    plan = pddl_po.solve(pddl_po.loads(*tour.texts()), quick=True).plan
    assert plan.cost <= tour.nearest_neighbour()


@pytest.mark.parametrize("jobs", [15, 400])
def test_a_crew_is_never_idle_however_many_jobs_it_has(jobs):
    result = pddl_po.solve(pddl_po.loads(*problems.crew(jobs, 5)), quick=True)
    assert int(result.makespan) == 2 * jobs


def test_plain_solve_takes_the_prizes_that_pay_without_time():
    tour = Tour(7, seed=1, prize=55)
    assert pddl_po.solve(pddl_po.loads(*tour.texts())).cost == tour.cheapest() < 0


def test_first_lists_that_run_out_of_work_stop_soon_and_ask_for_another_turn():
    job = scheduling_job(problems.crew(200, 5))
    before = job.meter.work
    outcome = first_lists(job, 100_000)
    assert (outcome.state, outcome.plan) == ("paused", None)
    assert job.meter.work - before < 500_000
    assert first_lists(job, AMPLE).plan


def test_a_refill_that_is_not_needed_is_dropped_although_it_delays_nothing():
    drain = start("(>= (charge) 1)"), end("(decrease (charge) 1)")
    actions = problems.work(*drain) + instant("recharge", "", "", "(assign (charge) 2)")
    lengths, metric = dict.fromkeys("abc", 5), "minimize (total-time)"
    job = scheduling_job(
        problems.on_one_machine(actions, lengths, ["(= (charge) 2)"], metric=metric)
    )
    first_lists(job, AMPLE)
    order, job.draft = list(job.draft.order), searches.Draft()
    [refill] = (mode for mode in order if job.shop.modes.owner[mode] < 0)
    job.begin(AMPLE)
    job.shop.decoder.decode(IntList([*order, refill]), NEVER)
    job.shop.decoder.note_best()
    assert len(job.found().steps) == 4


def test_a_node_limit_ends_an_anytime_search_that_only_the_scheduler_serves():
    problem = pddl_po.loads(*LateJobs(120, seed=0).texts(LateJobs.HABITS[0]))
    *_, last = pddl_po.solve_anytime(problem, node_limit=2000)
    assert (last.status, last.stats.generated) == ("solved", 2000)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_plain_solve_is_ahead_of_the_rule_and_near_the_reference(family):
    task = FamilyTask(family, FAMILIES[family].SIZES[0])
    cost, (reference, rule) = float(pddl_po.solve(task.load()).cost), recorded()[task]
    assert ratio(cost, rule, task.is_maximized()) < 1
    assert ratio(cost, reference, task.is_maximized()) < 1.1
