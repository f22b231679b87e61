"""`execute`, with the things that programs really hand it."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from contextvars import ContextVar
from fractions import Fraction

import pytest

import pddl_po
from pddl_po.executive.machine import Machine
from tests.processes import DEADLINE_SECONDS
from tests.samples import example

TEA = ["add-teabag", "boil-water", "fetch-cup", "fill-kettle", "pour"]


def played(scene):
    """In debug mode, asyncio refuses a call from another thread."""
    return asyncio.run(asyncio.wait_for(scene, DEADLINE_SECONDS), debug=True)


def executed(*arguments, **options):
    return played(pddl_po.execute(*arguments, **options))


@asynccontextmanager
async def running(*arguments, **options):
    """Run in the background, then cancel the run, which must not have ended by itself."""
    run = asyncio.create_task(pddl_po.execute(*arguments, **options))
    yield run
    run.cancel()
    with pytest.raises(asyncio.CancelledError):
        await run


async def until(condition):
    while not condition():
        await asyncio.sleep(0.001)


async def never(_):
    await asyncio.Event().wait()


def tea():
    return pddl_po.load(*example("tea"))


def door(opens):
    domain = """(define (domain d) (:predicates (open) (in))
      (:durative-action enter :parameters () :duration (= ?duration 0.01)
        :condition (at start (open)) :effect (at end (in))))"""
    problem = f"(define (problem p) (:domain d) (:init (at {opens} (open))) (:goal (in)))"
    return pddl_po.loads(domain, problem)


def recorded(execution):
    """Return lists that will collect an execution's events and replies."""
    events, replies = [], []
    execution._listeners.append(lambda _, decision: events.append(decision.event))
    execution._listeners.append(lambda reply, _: replies.append(reply))
    return events, replies


class Gate:
    """Holds up a method of the machine, as a long search would, until the loop opens it."""

    def __init__(self, monkeypatch, method, when=lambda *_: True):
        self.reached, self.opened = threading.Event(), threading.Event()
        original = getattr(Machine, method)

        def held(machine, *arguments):
            if when(*arguments):
                assert threading.current_thread() is not threading.main_thread()
                self.reached.set()
                assert self.opened.wait(DEADLINE_SECONDS)
            return original(machine, *arguments)

        monkeypatch.setattr(Machine, method, held)


class Clock:
    """Stands in for the execution's clock, and moves only when a test moves it."""

    def __init__(self, monkeypatch):
        self.seconds = 0
        monkeypatch.setattr("pddl_po.executive.execution.monotonic", lambda: self.seconds)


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
    starts = []

    async def perform(step):
        starts.append(float(step.start))

    assert asyncio.run(pddl_po.execute(door(0.1), perform)).status == "done"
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
    execution, begun, tidied = pddl_po.Execution(tea()), [], []

    async def perform(step):
        begun.append(step.id)
        try:
            await asyncio.Event().wait()
        finally:
            tidied.append(step.id)

    async def scene():
        async with running(execution, perform):
            await until(lambda: len(begun) == 2)

    played(scene())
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


@pytest.mark.parametrize(
    ("forever", "own", "boils"), [(True, {}, 2), (True, {"log": "poured"}, 1), (False, {}, 1)]
)
def test_a_result_adds_a_goal_only_in_a_service_and_without_keys_of_its_own(forever, own, boils):
    execution, log = pddl_po.Execution(tea()), []

    def perform(step):
        log.append(step.action)
        return {"add": ["(water-hot)"], **own} if step.action == "pour" else None

    async def scene():
        run = asyncio.create_task(pddl_po.execute(execution, perform, forever=forever))
        while await asyncio.to_thread(lambda: execution.steps):
            await asyncio.sleep(0.001)
        run.cancel()

    asyncio.run(scene())
    assert log.count("boil-water") == boils


def test_a_bad_observation_ends_the_run():
    with pytest.raises(pddl_po.InputError, match="unheard-of"):
        executed(tea(), lambda _: {"true": ["(unheard-of)"]})


def test_steps_that_run_already_are_performed():
    execution, log = pddl_po.Execution(tea()), []
    execution.tick()
    assert executed(execution, log.append).status == "done"
    assert sorted(step.action for step in log) == TEA


def test_steps_see_the_context_variables_of_the_caller():
    site, seen = ContextVar("site", default=None), []

    async def scene():
        site.set("kitchen")
        await pddl_po.execute(tea(), lambda _: seen.append(site.get()))

    played(scene())
    assert seen == ["kitchen"] * 5


def test_forever_outlasts_done_and_takes_a_new_goal():
    execution, log = pddl_po.Execution(tea()), []
    _, replies = recorded(execution)

    async def scene():
        async with running(execution, log.append, forever=True) as run:
            await until(lambda: replies and replies[-1].status == "done")
            await asyncio.wait([run], timeout=0.02)
            await asyncio.to_thread(execution.goal, "(water-hot)")
            await until(lambda: run.done() or replies[-1].status == "done")

    played(scene())
    assert [step.action for step in log[5:]] == ["boil-water"]


def test_forever_outlasts_stuck_and_goes_on_after_an_observation():
    execution = pddl_po.Execution(tea(), retries=1)
    _, replies = recorded(execution)

    def perform(step):
        if step.action == "boil-water":
            raise OSError("no power")

    async def scene():
        async with running(execution, perform, forever=True) as run:
            await until(lambda: replies and replies[-1].status == "stuck")
            await asyncio.wait([run], timeout=0.02)
            await asyncio.to_thread(execution.observed, ["(water-hot)"])
            await until(lambda: run.done() or replies[-1].status == "done")

    played(scene())
    assert replies[-1].status == "done"


@pytest.mark.parametrize("scale", [0, -1, float("nan"), float("inf"), 10**400, "60", True, [1]])
def test_a_bad_time_scale_is_refused(scale):
    with pytest.raises(pddl_po.UsageError, match="time_scale"):
        executed(tea(), never, time_scale=scale)


@pytest.mark.parametrize(("scale", "time"), [(None, 90), (60, 1.5), (Fraction(1, 2), 180)])
def test_the_clock_counts_in_units_of_the_time_scale(monkeypatch, scale, time):
    execution, clock = pddl_po.Execution(tea()), Clock(monkeypatch)
    events, _ = recorded(execution)
    executed(execution, lambda _: setattr(clock, "seconds", 90), time_scale=scale)
    assert (events[0].time, events[-1].time) == (0, time)


def test_a_wake_is_scaled_and_its_tick_is_never_early(monkeypatch):
    Clock(monkeypatch)  # which stands still, so every timer fires early
    starts = []
    assert executed(door(10**6), starts.append, time_scale=1e-8).status == "done"
    assert [step.start for step in starts] == [Fraction("1000000.001")]


@pytest.mark.parametrize("method", ["__init__", "prepare", "handle"])
def test_the_loop_goes_on_during_a_search(monkeypatch, method):
    gate = Gate(monkeypatch, method)

    async def scene():
        run = asyncio.create_task(pddl_po.execute(tea(), lambda _: None))
        await until(lambda: gate.reached.is_set() or run.done())
        gate.opened.set()
        return await run

    assert played(scene()).status == "done"


def test_what_happens_during_a_sensors_search_keeps_its_time_and_its_observations(monkeypatch):
    execution, clock = pddl_po.Execution(tea()), Clock(monkeypatch)
    gate = Gate(monkeypatch, "handle", lambda event: event.kind == "observed")
    (events, _), work, seen = recorded(execution), {}, ["(bag-in-cup)"]

    def perform(step):
        return work.setdefault(step.id, asyncio.Future()) if step.id <= 2 else None

    async def scene():
        run = asyncio.create_task(pddl_po.execute(execution, perform))
        await until(lambda: len(work) == 2)
        sensor = asyncio.create_task(asyncio.to_thread(execution.observed, time=4))
        await until(gate.reached.is_set)
        for clock.seconds, step in [(3, 1), (5, 2)]:
            work[step].set_result({"true": seen} if step == 2 else None)
            for _ in range(5):
                await asyncio.sleep(0)
        clock.seconds = 9
        seen.clear()
        gate.opened.set()
        await asyncio.gather(run, sensor)

    played(scene())
    assert [(event.step, event.time) for event in events[1:4]] == [(None, 4), (1, 4), (2, 5)]
    assert events[3].changes == {"true": ["(bag-in-cup)"]}


def test_a_step_that_a_search_stops_before_it_begins_is_not_performed(monkeypatch):
    execution, log = pddl_po.Execution(tea()), []
    gate = Gate(monkeypatch, "handle", lambda event: event.step == 2)
    work = {}

    def perform(step):
        log.append(step.action)
        return work.setdefault(step.id, asyncio.Future()) if step.id <= 2 else None

    async def scene():
        run = asyncio.create_task(pddl_po.execute(execution, perform))
        await until(lambda: len(work) == 2)
        work[1].set_result(None)  # whose reply starts `boil-water`
        work[2].set_result({"false": ["(kettle-full)"]})
        await until(gate.reached.is_set)
        await asyncio.sleep(0.01)
        gate.opened.set()
        await run

    played(scene())
    assert [action for action in log if action in ("fill-kettle", "boil-water")] == [
        "fill-kettle",
        "fill-kettle",
        "boil-water",
    ]


def test_a_step_that_ends_during_the_search_that_stops_it_counts_as_stopped(monkeypatch):
    execution, boils = pddl_po.Execution(tea()), []
    gate = Gate(monkeypatch, "handle", lambda event: event.kind == "observed")

    def perform(step):
        if step.action == "boil-water":
            boils.append(asyncio.Future())
            return boils[0]
        return None

    async def scene():
        run = asyncio.create_task(pddl_po.execute(execution, perform))
        await until(lambda: boils)
        sensor = asyncio.create_task(asyncio.to_thread(execution.observed, [], ["(kettle-full)"]))
        await until(gate.reached.is_set)
        boils[0].set_result(None)
        await asyncio.sleep(0.01)
        gate.opened.set()
        await sensor
        return await run

    assert (played(scene()).status, len(boils)) == ("done", 2)


@pytest.mark.parametrize("method", ["__init__", "prepare", "handle"])
def test_cancelling_during_a_search_leaves_no_thread_and_no_task(monkeypatch, method):
    gate = Gate(monkeypatch, method)

    async def scene():
        before = threading.enumerate(), asyncio.all_tasks()
        async with running(tea(), never, forever=True):
            await until(gate.reached.is_set)
            asyncio.get_running_loop().call_later(0.01, gate.opened.set)
        assert (threading.enumerate(), asyncio.all_tasks()) == before

    played(scene())


def test_a_second_cancellation_does_not_wait_for_the_search(monkeypatch):
    execution, gate = pddl_po.Execution(tea()), Gate(monkeypatch, "handle")
    before = set(threading.enumerate())

    async def scene():
        async with running(execution, never) as run:
            await until(gate.reached.is_set)
            run.cancel()
            await asyncio.wait([run], timeout=0.01)

    played(scene())
    (worker,) = set(threading.enumerate()) - before
    gate.opened.set()
    worker.join(DEADLINE_SECONDS)
    assert (worker.is_alive(), execution._listeners) == (False, [])


def test_a_temporal_step_is_reported_as_started_before_its_work_begins():
    execution, known = pddl_po.Execution(door(1)), []
    events, _ = recorded(execution)
    executed(execution, lambda _: known.extend(event.kind for event in events), time_scale=0.01)
    assert "started" in known


def test_a_stuck_run_waits_for_the_reply_to_its_last_step(monkeypatch):
    gate, work = Gate(monkeypatch, "handle", lambda event: event.step == 2), {}

    def perform(step):
        return work.setdefault(step.id, asyncio.Future()) if step.id <= 2 else None

    async def scene():
        run = asyncio.create_task(pddl_po.execute(tea(), perform, retries=1))
        await until(lambda: len(work) == 2)
        work[1].set_exception(OSError("no water"))
        work[2].set_result({"true": ["(kettle-full)"]})
        await until(gate.reached.is_set)
        await asyncio.sleep(0.01)
        gate.opened.set()
        return await run

    assert played(scene()).status == "done"
