"""Play the world for an execution: steps vary and fail, machines break, and orders arrive."""

from bisect import insort
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from heapq import heappop, heappush
from itertools import islice
from math import inf
from random import Random
from typing import NamedTuple

from pddl_po.core.errors import DiagnosedError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, exact, quotient
from pddl_po.core.options import Options
from pddl_po.core.variation import Variation
from pddl_po.executive.disturbances import Disturbance, Disturbances
from pddl_po.executive.execution import Execution
from pddl_po.executive.machine import Machine
from pddl_po.executive.messages import Reply, read_event
from pddl_po.executive.snapshot import restore, snapshot
from pddl_po.operations import solve_problem
from pddl_po.plans.plan import Step
from pddl_po.rewrites.remainder import Remainder

_FAILING = 0.05  # the share of steps
_FOR_GOOD = 0.4  # the share of failures that cannot be tried again, if the task can do without
_USUAL = Variation(exact("0.1"), {})
_GRAIN = 1000  # of a variation, and of the part of a step that runs before it fails
_NODES = 5000  # to see whether the task can do without a step, or bears a disturbance
_STEPS_PER_DISTURBANCE = 100  # of each kind, beyond the first
_TRIALS = 3

_Source = Callable[[], Iterator[Disturbance]]


class Moment(NamedTuple):
    time: Number
    event: str
    step: Step | None
    reply: Reply
    news: str = ""  # what was observed


class SimulatedWorld:
    """Draws each step's duration and failure, and reports them in time. A plain step takes 1."""

    def __init__(self, execution: Execution, seed: int) -> None:
        self._execution, self._random, self._seed = execution, Random(seed), seed
        self._planner = execution._machine.planner
        self._at_first = execution.problem
        self._due: list[tuple[Number, bool, int, str, Step]] = []  # starts come after ends
        self._stopped: set[int] = set()
        self._coming: list[tuple[Number, Disturbance]] = []  # the ends of outages

    def moments(self) -> Iterator[Moment]:
        """Yield each event with its reply, until the run is done or stuck."""
        moment = Moment(0, "tick", None, self._execution.tick(0))
        turns, ends = self._turns(), 0
        while True:
            yield moment
            self._stopped.update(moment.reply.stop)
            for step in moment.reply.start:
                self._schedule_events(step, moment.time)
            while self._due and self._due[0][2] in self._stopped:
                heappop(self._due)
            wake = moment.reply.wake
            ends += moment.event == "ended"
            soonest = min(inf if wake is None else wake, self._due[0][0] if self._due else inf)
            has_turn = moment.reply.status == "running" and turns and turns[-1][0] <= ends
            if has_turn and (found := self._bearable(turns.pop()[1])):
                moment = self._disturb(moment.time, found)
            elif self._coming and self._coming[0][0] < soonest:
                moment = self._disturb(*self._coming.pop(0))
            elif self._due and (wake is None or self._due[0][0] <= wake):
                time, _, _, event, step = heappop(self._due)
                moment = Moment(time, event, step, self._report(event, step, time))
            elif wake is not None:
                moment = Moment(wake, "tick", None, self._execution.tick(wake))
            else:
                return

    def _turns(self) -> list[tuple[int, _Source]]:
        """Return after how many ends each outage and order comes, the last first."""
        machine, random = self._execution._machine, Random(f"disturbances {self._seed}")
        own, steps = Disturbances(machine, random), len(machine.agenda.items)
        sources = [own.outages, own.orders] * (1 + steps // _STEPS_PER_DISTURBANCE)
        turns = [(random.randint(1, steps // 2 + 1), source) for source in sources]
        return sorted(turns, key=lambda turn: -turn[0])

    def _bearable(self, source: _Source) -> Disturbance | None:
        """Return one that loses no goal at once, as a copy of the executive shows."""
        machine = self._execution._machine
        for found in islice(source(), _TRIALS):
            budget = partial(Budget, nodes=_NODES)
            twin = Machine(machine.original, None, machine.planner.options, budget, 1)
            restore(twin, snapshot(machine))
            with suppress(DiagnosedError):
                twin.check(event := read_event({"event": "observed", **found.keys}, twin.world.now))
                if twin.handle(event)[0].status != "stuck":
                    return found
        return None

    def _disturb(self, time: Number, found: Disturbance) -> Moment:
        if found.sequel:
            insort(self._coming, found.sequel, key=lambda sequel: sequel[0])
        reply = self._execution.observed(time=time, **found.keys)
        return Moment(time, "observed", None, reply, found.text)

    def _schedule_events(self, step: Step, now: Number) -> None:
        random, share = self._random, (self._planner.options.vary or _USUAL).of(step.action)
        duration = 1 if step.duration is None else step.duration
        timing = self._at_first.domain.actions[step.action].timing
        if timing is None or timing.is_fixed:
            duration *= 1 + share * quotient(random.randint(-_GRAIN, _GRAIN), _GRAIN)
        if fails := random.random() < _FAILING:
            duration *= quotient(random.randint(1, _GRAIN), _GRAIN)
        if step.duration:
            heappush(self._due, (now, True, step.id, "started", step))
        heappush(self._due, (now + duration, False, step.id, "failed" if fails else "ended", step))

    def _report(self, event: str, step: Step, time: Number) -> Reply:
        if event == "failed":
            is_final = self._random.random() < _FOR_GOOD and self._can_do_without(step)
            return self._execution.failed(step, not is_final, time)
        report = self._execution.started if event == "started" else self._execution.ended
        return report(step, time)

    def _can_do_without(self, step: Step) -> bool:
        if not self._at_first.objects.keys() >= set(step.args):
            return False
        options = Options(epsilon=self._planner.options.epsilon)
        banned = [*self._planner.given_up, (step.action, *step.args)]
        problem = Remainder(self._at_first, banned).problem
        return solve_problem(problem, options, Budget(nodes=_NODES)).plan is not None
