"""However a problem is written, the scheduler alone finds the optimum that brute force does."""

from functools import cache

import pytest

from tests.scheduling.driver import best_plan, candidates, checked, scheduling_job
from tests.scheduling.habits import (
    DUE_DATES,
    LOADS,
    LOCKS,
    ORDERS,
    ROUTE_FORMS,
    SHOP_FORMS,
    DueDates,
    JobShop,
    Routes,
)

SHOP, ROUTES = JobShop(jobs=4, machines=3, seed=1), Routes(customers=6, vans=2, seed=1)
SHOP_HABITS = [
    *({"lock": lock} for lock in LOCKS),
    *({"order": order} for order in ORDERS),
    *({"form": form} for form in SHOP_FORMS),
]
ROUTE_HABITS = [*({"load": load} for load in LOADS), *({"form": form} for form in ROUTE_FORMS)]
shop_optimum, route_optimum = cache(SHOP.optimum), cache(ROUTES.optimum)


def named(habit):
    return "-".join(*habit.items())


@pytest.mark.parametrize("habit", SHOP_HABITS, ids=named)
def test_a_job_shop_gets_its_optimum(habit):
    assert best_plan(SHOP.texts(**habit)).makespan == pytest.approx(shop_optimum(), abs=0.05)


@pytest.mark.parametrize("is_timed", [True, False], ids=["timed", "untimed"])
@pytest.mark.parametrize("habit", ROUTE_HABITS, ids=named)
def test_routes_get_their_optimum(habit, is_timed):
    assert abs(best_plan(ROUTES.texts(**habit, is_timed=is_timed)).cost) == route_optimum()


@pytest.mark.parametrize("habit", DUE_DATES)
def test_the_one_order_that_meets_all_due_dates_is_found(habit):
    task = DueDates(jobs=20, seed=1)
    job = scheduling_job(task.texts(habit))
    plan = checked(job, next(candidates(job)))
    assert plan.makespan == pytest.approx(sum(task.lengths.values()), abs=0.05)


# A small task is solved even if its structure is missed, but a large one is not.


@pytest.mark.parametrize("lock", LOCKS)
def test_each_way_to_lock_a_machine_makes_a_job_shop(lock):
    assert scheduling_job(SHOP.texts(lock=lock)).is_job_shop


@pytest.mark.parametrize("habit", SHOP_HABITS[len(LOCKS) :], ids=named)
def test_the_operations_of_a_job_are_seen_as_one_chain(habit):
    shop = scheduling_job(SHOP.texts(**habit)).shop
    chains = len(SHOP.jobs) + (habit.get("form") == "final step")
    assert (len(shop.jobs), shop.recipes.count) == (chains, chains)


@pytest.mark.parametrize("is_timed", [True, False], ids=["timed", "untimed"])
@pytest.mark.parametrize("habit", ROUTE_HABITS, ids=named)
def test_each_van_is_seen_to_have_a_route(habit, is_timed):
    lanes = scheduling_job(ROUTES.texts(**habit, is_timed=is_timed)).lanes
    assert lanes.count == len(ROUTES.vans) + 1  # one is for steps that need no van
