"""No check of a plan would catch a false bound or a false proof of overload."""

from collections import Counter
from fractions import Fraction

import pytest

import pddl_po
from pddl_po.core.errors import NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from pddl_po.proofs.timed.metric_bound import MetricBound
from pddl_po.proofs.timed.prover import Prover
from tests.shop_oracle import RandomShop
from tests.temporal_oracle import CASH, LANGUAGES, RandomTemporalTask

SCALE = 10**6
SHOPS = {
    "quirks": {"quirks"},
    "windows": {"windows"},
    "windows and quirks": {"windows", "quirks"},
    "costs and quirks": {"costs", "quirks"},
}


def judge(problem, epsilon, least, seed):
    """Check both bounds and the proof against the least cost, and say what they have shown."""
    try:
        Prover(problem, epsilon, WorkMeter(Budget())).check_times()
    except NoPlanError as proof:
        assert least is None, seed
        return "overloaded" if "cannot all fit" in str(proof) else "no plan"
    if least is None:
        return "no plan"
    bound = MetricBound(problem, epsilon, SCALE, WorkMeter(Budget()))
    sign, lifted = -1 if problem.metric and problem.metric.is_maximized else 1, bound.value
    bound.tighten(plan_steps=1000)
    assert all(sign * each <= least for each in (lifted, bound.value) if each is not None), seed
    return "tight" if bound.value == sign * least else "below"


def shop_verdict(seed, features):
    shop, unit = RandomShop(seed, features), (1, Fraction(1, 1000), Fraction(1, 4))[seed % 3]
    least = shop.least_cost()
    if least is not None and "costs" not in features:
        least *= unit
    return judge(pddl_po.loads(*shop.written(unit)), unit, least, seed)


def task_verdict(seed, features):
    """A second copy of an action, or a finer epsilon, can only allow more plans."""
    task = RandomTemporalTask(seed, features)
    if "metric" in features:
        least = min((-values[CASH] for _, values in task.endings()), default=None)
    else:
        both = task.least_makespan(), task.least_makespan(copies=2, most_states=300)
        least = min((time for time in both if time is not None), default=None)
    return judge(pddl_po.loads(*task.texts), 1, least, seed)


@pytest.mark.parametrize("features", SHOPS.values(), ids=SHOPS)
def test_no_bound_of_a_shop_passes_its_optimum_and_no_overload_is_false(features, seeds):
    verdicts = Counter(shop_verdict(seed, features) for seed in seeds(35))
    assert seeds.is_sample or verdicts["tight"] > 10
    assert seeds.is_sample or features != {"windows"} or verdicts["overloaded"] > 2


def test_nor_of_a_task_that_is_no_shop(seeds):
    languages = [*LANGUAGES.values(), {"metric"}]
    verdicts = Counter(task_verdict(n, languages[n % len(languages)]) for n in seeds(18))
    assert seeds.is_sample or verdicts["tight"] > 3


def test_a_plan_that_is_proved_optimal_is_so(seeds):
    proved = 0
    for seed in seeds(12):
        shop = RandomShop(seed, SHOPS["quirks"])
        result = pddl_po.solve(pddl_po.loads(*shop.written()), epsilon=1, node_limit=500)
        assert not result.proved_optimal or result.cost == shop.least_cost(), seed
        proved += bool(result.proved_optimal)
    assert seeds.is_sample or proved > 3
