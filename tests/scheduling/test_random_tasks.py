"""On any task, all that the scheduler calls a plan is one, at the cost that it claims."""

from fractions import Fraction
from random import Random

import pytest

from pddl_po.core.containers import IntList
from pddl_po.core.limits import Budget
from pddl_po.plans.execution import plan_cost
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.runner.amounts import UNLIMITED
from pddl_po.scheduling.searches import Draft
from pddl_po.scheduling.structure.codes import NEVER
from pddl_po.task.metric import metric_weights
from pddl_po.task.numeric import ground_value
from tests import numeric_oracle, oracle
from tests.families import FAMILIES, FamilyTask
from tests.scheduling.driver import candidates, checked, scheduling_job
from tests.scheduling.odd_shops import OddShop
from tests.shop_oracle import RandomShop

EPSILONS = None, 1, Fraction(1, 100)


def in_turn(choices, seed):
    return list(choices)[seed % len(choices)]


def numeric(seed):
    features = in_turn(numeric_oracle.ALL_LANGUAGES.values(), seed)
    try:
        return numeric_oracle.RandomNumericTask(seed, features).texts
    except numeric_oracle.TooManyStatesError:
        return numeric(seed + 1000)


# Each kind of task, with how many are tried.
KINDS = {
    "odd timed shop": (lambda seed: OddShop(seed, is_timed=True).texts, 120),
    "odd untimed shop": (lambda seed: OddShop(seed, is_timed=False).texts, 40),
    "shop": (lambda seed: RandomShop(seed, {"windows", "quirks", "costs"}).written(), 40),
    "numeric": (numeric, 70),
    "classical": (lambda s: oracle.RandomTask(s, in_turn(oracle.LANGUAGES.values(), s)).texts, 45),
    "family": (lambda seed: FamilyTask(in_turn(FAMILIES, seed), 5, seed).texts(), 8),
}


def random_list(shop, random):
    """Take any recipe of each job, in any modes, and interleave them."""
    recipes = (shop.recipes.row(random.choice(shop.recipes_of(j))) for j in range(len(shop.jobs)))
    jobs = [[random.choice(shop.modes.siblings.row(stage)) for stage in row] for row in recipes]
    entries = []
    while jobs := [modes for modes in jobs if modes]:
        entries.append(random.choice(jobs).pop(0))
    return entries


def decoded(shop, entries):
    return shop.decoder.decode(IntList(entries), NEVER), shop.timetable.steps()


def plan_of_a_changed_list(job, random):
    """Also compare decoding it after a rewind with decoding it afresh."""
    shop, job.draft = job.shop, Draft()
    job.begin(UNLIMITED)
    decoded(shop, random_list(shop, random))
    entries = shop.decoder.done.to_list() + shop.decoder.waiting.to_list()
    if entries:
        entries.insert(random.randrange(len(entries)), entries.pop())
    after_rewind = decoded(shop, entries)
    job.begin(UNLIMITED)
    assert decoded(shop, entries) == after_rewind
    shop.decoder.note_best()
    return None if (draft := job.found()).violation else job.candidate(draft)


def assert_is_as_claimed(job, candidate):
    """A candidate's cost leaves out the metric's first value. With time it is in ticks."""
    plan, problem = checked(job, candidate), job.problem
    sign = -1 if problem.metric and problem.metric.is_maximized else 1
    if not problem.is_temporal:
        assert candidate.cost == sign * (plan.cost - plan_cost(Semantics(problem, Budget()), []))
        return
    statement, ticks = job.shop.statement, max((end for _, end in candidate.times), default=0)
    first = problem.metric and ground_value(
        problem.metric.expression,
        {},
        lambda f: 0 if problem.is_total_time(f) else problem.values[f],
    )
    apart_from_time = sign * (plan.cost - (first or 0)) - metric_weights(problem)[1] * plan.makespan
    claimed = (candidate.cost - ticks) * statement.time_weight
    assert float(claimed) == pytest.approx(float(apart_from_time), abs=1e-4)
    assert plan.makespan * statement.scale <= ticks


@pytest.mark.parametrize("kind", KINDS)
def test_each_candidate_is_a_plan_of_its_cost_and_a_rewind_changes_nothing(kind, seeds):
    (texts, count), solved = KINDS[kind], 0
    for seed in seeds(count):
        if (job := scheduling_job(texts(seed), epsilon=in_turn(EPSILONS, seed))) is None:
            continue
        print("seed", seed)
        random = Random(seed)
        found = [*candidates(job), *(plan_of_a_changed_list(job, random) for _ in range(3))]
        for candidate in filter(None, found):
            assert_is_as_claimed(job, candidate)
        solved += any(found)
    assert seeds.is_sample or solved >= count / 30


def test_landmarks_that_need_each_other_do_not_hang_the_search_for_jobs():
    job = scheduling_job(OddShop(253, is_timed=True).texts)
    for candidate in candidates(job) if job else ():
        assert_is_as_claimed(job, candidate)
