"""`execute`, with the things that programs really hand it."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import pddl_po
from tests.processes import DEADLINE_SECONDS
from tests.samples import example

TEA = ["add-teabag", "boil-water", "fetch-cup", "fill-kettle", "pour"]


def executed(*arguments, **options):
    """In debug mode, asyncio refuses a call from another thread."""
    run = asyncio.wait_for(pddl_po.execute(*arguments, **options), DEADLINE_SECONDS)
    return asyncio.run(run, debug=True)


def tea():
    return pddl_po.load(*example("tea"))


def test_an_exception_is_a_failure_and_is_named_if_the_run_gets_stuck():
    tries = []

    async def perform(step):
        tries.append(step.action)
        if step.action == "pour":
            raise OSError("no arm")

    reply = asyncio.run(pddl_po.execute(tea(), perform, retries=2))
    assert (reply.status, tries.count("pour")) == ("stuck", 2)
    assert "(pour) raised OSError('no arm')" in reply.explanation


def test_a_stopped_step_is_cancelled_and_has_tidied_up_before_the_next_starts():
    execution, log = pddl_po.Execution(tea()), []

    async def boil(_):
        if "boil" not in log:
            log.append("boil")
            asyncio.get_running_loop().call_soon(execution.observed, [], ["(kettle-full)"])
            try:
                await asyncio.Event().wait()
            finally:
                await asyncio.sleep(0.01)
                log.append("off")

    async def fill(_):
        log.append("fill")

    async def idle(_):
        pass

    perform = dict.fromkeys(["fetch-cup", "add-teabag", "pour"], idle)
    perform |= {"boil-water": boil, "fill-kettle": fill}
    assert asyncio.run(pddl_po.execute(execution, perform)).status == "done"
    assert log == ["fill", "boil", "off", "fill"]


def test_what_a_coroutine_returns_is_observed():
    spills = [{"false": ["(kettle-full)"]}]

    async def perform(step):
        return spills.pop() if spills and step.action == "fill-kettle" else None

    execution = pddl_po.Execution(tea())
    assert asyncio.run(pddl_po.execute(execution, perform)).status == "done"
    assert execution.goal("(water-hot)").start[0].id == 7


def test_a_missing_coroutine_is_the_programs_fault_and_no_failure_of_a_step():
    with pytest.raises(pddl_po.UsageError, match=r"fill-kettle|fetch-cup"):
        asyncio.run(pddl_po.execute(tea(), {}))


def test_asyncio_keeps_the_wakes_of_a_temporal_plan():
    domain = """(define (domain d) (:predicates (open) (in))
      (:durative-action enter :parameters () :duration (= ?duration 0.01)
        :condition (at start (open)) :effect (at end (in))))"""
    problem = "(define (problem p) (:domain d) (:init (at 0.1 (open))) (:goal (in)))"
    starts = []

    async def perform(step):
        starts.append(float(step.start))

    assert asyncio.run(pddl_po.execute(pddl_po.loads(domain, problem), perform)).status == "done"
    assert [start > 0.1 for start in starts] == [True]


@pytest.mark.parametrize("victim", ["what it awaits", "its own task"])
def test_a_cancellation_by_someone_else_is_a_failure(victim):
    tries = []

    async def perform(step):
        tries.append(step.action)
        if step.action == "pour":
            work = asyncio.get_running_loop().create_future()
            (work if victim == "what it awaits" else asyncio.current_task()).cancel()
            await work

    reply = executed(tea(), perform)
    assert (reply.status, tries.count("pour")) == ("stuck", 3)
    assert "(pour) failed three times and was given up" in reply.explanation
    assert "(pour) raised CancelledError" in reply.explanation


def test_cancelling_the_run_cancels_its_steps_and_fails_none():
    execution, tidied = pddl_po.Execution(tea()), []

    async def perform(step):
        try:
            await asyncio.Event().wait()
        finally:
            tidied.append(step.id)

    with pytest.raises(TimeoutError):
        asyncio.run(asyncio.wait_for(pddl_po.execute(execution, perform), 0.05))
    assert sorted(tidied) == [1, 2]
    assert execution.ended(1).status == "running"


def test_a_sensor_may_report_from_its_own_thread():
    execution, log = pddl_po.Execution(tea()), []
    sensor = threading.Timer(0.02, execution.observed, kwargs={"false": ["(kettle-full)"]})

    async def perform(step):
        log.append(step.action)
        if step.action == "boil-water" and log.count("boil-water") == 1:
            sensor.start()
            await asyncio.Event().wait()

    assert executed(execution, perform).status == "done"
    sensor.join()
    assert sorted(log) == sorted([*TEA, "boil-water", "fill-kettle"])


def test_plain_functions_do_their_work_once():
    for wrap in ("plain", "thread", "pool"):
        log = []
        with ThreadPoolExecutor() as pool:
            perform = {
                "plain": log.append,
                "thread": lambda step, log=log: asyncio.to_thread(log.append, step),
                "pool": lambda step, log=log, pool=pool: pool.submit(log.append, step),
            }[wrap]
            assert executed(tea(), perform).status == "done"
        assert sorted(step.action for step in log) == TEA


def test_a_pools_future_is_waited_for():
    with ThreadPoolExecutor() as pool:
        assert executed(tea(), lambda _: pool.submit(divmod, 1, 0)).status == "stuck"


@pytest.mark.parametrize("perform", [None, {"pour": "yes"}, lambda step: (_ for _ in [step])])
def test_what_would_do_no_work_is_refused(perform):
    with pytest.raises(pddl_po.UsageError, match="perform"):
        executed(tea(), perform)


def test_a_result_is_searched_for_observations_and_the_rest_is_ignored():
    log = []

    async def perform(step):
        log.append(step.action)
        seen = {"true": ["(bag-in-cup)"]} if step.action == "fetch-cup" else {}
        return {"status": "ok", "time": "noon", 7: None, **seen}

    assert executed(tea(), perform).status == "done"
    assert sorted(log) == TEA[1:]


def test_the_names_of_actions_may_have_any_case():
    log = []
    assert executed(tea(), {name.title(): log.append for name in TEA}).status == "done"
    assert len(log) == 5
