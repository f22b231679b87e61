"""One way to write a temporal task as a plain one, with the searches that run on it."""

from collections.abc import Iterator
from itertools import count
from math import inf
from random import Random
from typing import NamedTuple

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.compiler.grounding import ground
from pddl_po.core.errors import NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import quotient
from pddl_po.pddl.model import Action
from pddl_po.state_space.improving.action_elimination import without_redundant_steps
from pddl_po.state_space.turns import untimed_turns
from pddl_po.task.operators import Task
from pddl_po.task.solution import Schedule
from pddl_po.temporal.moves import Moves
from pddl_po.temporal.prices import gaining_operators
from pddl_po.temporal.search import TimedSearch
from pddl_po.temporal.settings import Settings
from pddl_po.temporal.snap_actions import END, LITERAL, SnapProblem
from pddl_po.temporal.timed_ff import TimedFF

_GREEDY = (
    Settings(weight=5, blend=3, step_effort=3),
    Settings(weight=1, blend=0.3, is_eager=True),
    Settings(weight=0.3, blend=0.1, noise=0.3),
    Settings(weight=50, blend=10, step_effort=20, noise=5),
)
_THOROUGH = Settings(weight=1, merges=False)
_FIRST_WORK = 4_000_000
_MOST_TRY_WORK = 40_000_000
_MOST_THOROUGH_WORK = 1_000_000_000

_FIRST_FRESH_TRIES = 6  # which keep nothing of the plan
_FRESH_SHARE = 0.1
_CUT_SHARE = 0.4  # of tries that drop all after some time; the others drop a few steps
_DETOUR = 0.1  # a try may be this much worse than the plan, since tidying often mends it
_NODES_PER_MISSING_STEP = 15


class Found(NamedTuple):
    """A plan of the reduced task, with a start and an end for each operator, in ticks."""

    value: float
    sum_of_ends: float
    operators: list[int]
    times: list[tuple[float, float]]


class Level:
    """Making one raises NoPlanError if the goal is out of reach at this level."""

    def __init__(self, snaps: SnapProblem, scale: int, seed: int, budget: Budget) -> None:
        self.snaps = snaps
        self._seed = seed
        budget.enter("grounding")
        task = ground(snaps.problem, budget)
        budget.enter("analyzing")
        gains = gaining_operators(snaps, task)
        essential = [*gains, *_timed_operators(snaps, task)]
        self.analysis = Analysis(snaps.problem, task, budget, explains=False, essential=essential)
        self.analysis.check_reachability()
        self.meter = self.analysis.meter
        self._moves = Moves(snaps, self.analysis, scale)
        ticks = [float(min(max(cost, 0), 10**12) * self._moves.scale) for cost in task.class_costs]
        relevance = self.analysis.relevance
        gaining = set(gains)
        gains = [new for new, old in enumerate(relevance.origin.to_list()) if old in gaining]
        self._gains = len(gains)
        self._heuristic = TimedFF(relevance.model, self._moves, ticks, gains)
        self._search = TimedSearch(self._heuristic, seed)
        self._random = Random(seed)
        self._untimed_work = 1  # of the last turn, which the timed search then matches
        budget.enter("searching")

    def first_plan(self) -> Iterator[Found | None]:
        """Yield None after each turn, until there is a plan or all searches have run out.

        A search that ignores time goes first, and on its own unless time can rule a plan out.
        """
        is_time_critical = bool(self.snaps.split or self.snaps.temporal.timed_literals)
        untimed: Iterator[list[int] | None] | None = self._untimed_turns()
        timed = self._timed_turns()
        try:
            while True:
                if untimed and (operators := next(untimed)) is not None:
                    untimed = None
                    yield self._tidied(operators) or self._scheduled(operators, waits=True)
                stop = self.meter.work + self._untimed_work
                while (is_time_critical or not untimed) and self.meter.work < stop:
                    yield next(timed)
                yield None
        except (NoPlanError, StopIteration):
            return

    def timed_plan(self, work: int) -> Found | None:
        """Search for a while with the timed searches alone."""
        stop = self.meter.work + work
        for found in self._timed_turns():
            if found or self.meter.work > stop:
                return found
        return None

    def _untimed_turns(self) -> Iterator[list[int] | None]:
        before = self.meter.work
        for operators in untimed_turns(self.analysis, self._seed):
            self._untimed_work = max(self.meter.work - before, 1)
            yield operators
            before = self.meter.work

    def _timed_turns(self) -> Iterator[Found | None]:
        """Restart with doubling work. Once all have run out, search without merging."""
        alive = list(_GREEDY)
        for doublings in count():
            for settings in list(alive):
                self._search.restart([], settings, inf)
                if self._search.run(_FIRST_WORK << min(doublings, 10)):
                    alive.remove(settings)
                yield self._found()
            if not alive:
                break
        self._search.restart([], _THOROUGH, inf)
        for _ in range(_MOST_THOROUGH_WORK // _FIRST_WORK):
            is_over = self._search.run(_FIRST_WORK)
            yield self._found()
            if is_over:
                return

    def _found(self) -> Found | None:
        search = self._search
        return (
            Found(search.value, search.sum_of_ends, search.plan, search.times)
            if search.plan is not None
            else None
        )

    def _scheduled(self, operators: list[int], waits: bool = False) -> Found | None:
        waits = waits and bool(self.snaps.temporal.timed_literals)
        self._search.restart(operators, _THOROUGH, inf, waits)
        return self._found()

    def _tidied(self, operators: list[int]) -> Found | None:
        """Schedule a plan without its redundant steps."""
        model = self.analysis.relevance.model
        return self._scheduled(without_redundant_steps(model, operators, self.meter))

    def shortest(self, bound: float, work: int) -> tuple[Found | None, bool]:
        """Search through all sequences for a while. Tell too whether none is left."""
        stop, best = self.meter.work + work, None
        self._search.restart([], _THOROUGH, bound)
        while self._search.run(stop - self.meter.work):
            if self._search.plan is None:
                return best, True
            best, self._search.plan = self._found(), None
        return best, False

    def neighbours(self, start: Found) -> Iterator[Found]:
        """Large neighbourhood search: drop some steps of a plan, and complete what is left anew.

        The plan so far is yielded after each try.
        """
        random, current = self._random, start
        for attempt in count():
            settings = Settings(
                weight=random.choice((0.2, 0.5, 1, 3)),
                blend=random.choice((0.05, 0.3, 1, 3)),
                step_effort=random.choice((0.05, 0.3, 1)),
                noise=random.choice((0.01, 0.1, 0.5)),
                is_eager=random.random() < 0.4,
            )
            is_fresh = attempt < _FIRST_FRESH_TRIES or random.random() < _FRESH_SHARE
            prefix = [] if is_fresh else self._remainder(current)
            self._search.restart(prefix, settings, current.value + abs(current.value) * _DETOUR + 1)
            missing = self._search.steps_short_of(len(current.operators)) + self._gains
            if (found := self._completed(_NODES_PER_MISSING_STEP * missing)) is not None:
                found = min(found, self._tidied(found.operators) or found)
                if found.value <= current.value:
                    current = found
            yield current

    def _completed(self, nodes: int) -> Found | None:
        """Where steps can improve the metric, the search goes on past the goal while they do."""
        stop, best = self.meter.work + _MOST_TRY_WORK, None
        while self._search.run(stop - self.meter.work, nodes) and self._search.plan is not None:
            best, self._search.plan = self._found(), None
            if not self._gains:
                break
        return best

    @property
    def has_overflowed(self) -> bool:
        """Whether some schedule was given up because its times are too large to count."""
        return self._moves.scheduler.has_overflowed

    def _remainder(self, plan: Found) -> list[int]:
        random, size = self._random, len(plan.operators)
        if not size:
            return []
        starts = [start for start, _ in plan.times]
        if random.random() < _CUT_SHARE:
            cut = random.choice(starts)
            return [o for o, start in zip(plan.operators, starts, strict=True) if start < cut]
        dropped = set(random.choices(range(size), k=random.randint(1, 3)))
        return [operator for place, operator in enumerate(plan.operators) if place not in dropped]

    def schedule(self, found: Found) -> Schedule:
        schedule, scale = Schedule([], []), self._moves.scale
        for operator, (start, end) in zip(found.operators, found.times, strict=True):
            name, *objects = self._moves.call(operator)
            kind, action, *_ = self.snaps.moves[name]
            if isinstance(action, Action) and kind != END:
                schedule.calls.append((action.name, *objects))
                schedule.times.append(
                    (quotient(int(start), scale), quotient(int(end - start), scale))
                )
        return schedule


def _timed_operators(snaps: SnapProblem, task: Task) -> list[int]:
    """Timed literals happen, needed or not."""
    operators = range(task.operator_count if snaps.temporal.timed_literals else 0)
    return [o for o in operators if snaps.moves[task.call(o)[0]].kind == LITERAL]
