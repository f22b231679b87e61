"""The priorities of the dispatching rules, for each place in each recipe. Less is more urgent."""

from array import array
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import NEVER, TOUCH_SIZE
from pddl_po.task import literals
from pddl_po.task.numeric import Linear, constant_of


class _Stage(NamedTuple):
    duration: float
    cost: float
    due: float  # the last start that is on time
    delay_cost: float  # what it costs more at the end of time than at the start
    headroom: float = NEVER  # the due date on a clock that is a plain number
    urgency: float = 0  # what each tick until its end costs


class Priorities:
    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._stages = {stage: self._stage(stage) for stage in shop.stages}
        self._tails = [0.0] * len(shop.jobs)  # the longest chain of work that waits for each job
        self._dues = [NEVER] * len(shop.jobs)  # and when that chain must start
        self._follow_precedences()

    def _stage(self, stage: int) -> _Stage:
        shop = self._shop
        activities, windows = shop.activities, shop.timetable.windows
        modes = shop.modes.siblings.row(stage)
        operators = list(map(shop.modes.example, modes))
        due = min(windows.latest(o, activities.duration[o]) for o in operators)
        costs = [activities.cost[operator] for operator in operators]
        fallbacks = (f for mode in modes if (f := shop.modes.fallback.at(mode)) >= 0)
        late_cost = max(
            (activities.cost[shop.modes.example(f)] for f in fallbacks), default=min(costs)
        )
        first, delay_cost = operators[0], late_cost - min(costs)
        if activities.timed.row(first) and activities.updates.row(first):
            starts = self._last_starts(first)
            early, late = (windows.cost_at(first, time) for time in (0, starts[-1]))
            if late > early:
                rise = bisect_left(starts, True, key=lambda t: windows.cost_at(first, t) > early)
                due, delay_cost = min(due, starts[rise - 1]), late - early
        duration = min(activities.duration[operator] for operator in operators)
        urgency = shop.timetable.urgency[first]
        return _Stage(duration, min(costs), due, delay_cost, self._headroom(first), urgency)

    def _headroom(self, operator: int) -> float:
        """Return how much all steps, this one too, may use up before a condition of it breaks."""
        shop, least = self._shop, NEVER
        numbers, first = shop.statement.numbers, shop.activities.model.fluent_count
        for literal in shop.activities.conditions.row(operator) if numbers else ():
            constraint = numbers and numbers.constraints.get(literals.atom(literal))
            if numbers and constraint and isinstance(linear := constraint.expression, Linear):
                own = {e.variable: e.amount for e in numbers.effects[operator] if e.is_additive}
                room = float(linear.constant)
                for number, weight in linear.terms:
                    change = constant_of(own[number]) if number in own else 0
                    room += weight * (shop.statement.initial[first + number] - (change or 0))
                room = -room if literals.is_negative(literal) else room
                least = room if 0 < room < least else least
        return least

    def _last_starts(self, operator: int) -> list[float]:
        """Return 0, the last starts before each change to what it reads, and one after them all."""
        activities, statement = self._shop.activities, self._shop.statement
        variables = set(activities.timed.row(operator)[::3]) - self._shop.only_avoided
        times = [change.time for v in variables for change in statement.timed[v].changes]
        leads = statement.gap, statement.gap + activities.duration[operator]
        return sorted(
            {0.0, max(times, default=0) + 1, *(max(t - lead, 0) for t in times for lead in leads)}
        )

    def _follow_precedences(self) -> None:
        shop = self._shop
        later: dict[int, set[int]] = {job: set() for job in range(len(shop.jobs))}
        for first, second in self._precedences():
            later[first].add(second)
        work: dict[int, float] = {}
        due: dict[int, float] = {}
        with suppress(CycleError):
            for job in TopologicalSorter(later).static_order():
                self._tails[job] = max((work[other] for other in later[job]), default=0.0)
                self._dues[job] = min((due[other] for other in later[job]), default=NEVER)
                rests = self._rests(job, shop.usual_recipe.at(job))
                whole = rests[0] if rests else _Stage(self._tails[job], 0, NEVER, 0)
                work[job], due[job] = whole.duration, whole.due

    def _precedences(self) -> Iterator[tuple[int, int]]:
        """A job follows those whose variables it reads, and precedes those whose it changes."""
        shop = self._shop
        activities, owner = shop.activities, shop.modes.ownership.owner
        for job, recipe in enumerate(shop.usual_recipe.to_list()):
            for operator in map(shop.modes.stage_example, shop.recipes.row(recipe)):
                for variable in activities.touches.row(operator)[::TOUCH_SIZE]:
                    if 0 <= owner[variable] != job:
                        changes = activities.is_change(activities.touch(operator, variable))
                        yield (job, owner[variable]) if changes else (owner[variable], job)

    def _rests(self, job: int, recipe: int) -> list[_Stage]:
        """Return, for each place in a recipe, all that is left from there on, as if one stage."""
        rest, rests = _Stage(self._tails[job], 0.0, self._dues[job], 0.0), []
        for stage in reversed(self._shop.recipes.row(recipe)):
            duration, cost, due, delay_cost, headroom, urgency = self._stages[stage]
            due = min(due, rest.due - duration if rest.due < NEVER else NEVER)
            delay_cost, headroom = rest.delay_cost + delay_cost, min(rest.headroom, headroom)
            duration, cost = rest.duration + duration, rest.cost + cost
            rest = _Stage(duration, cost, due, delay_cost, headroom, max(rest.urgency, urgency))
            rests.append(rest)
        return rests[::-1]

    @cached_property
    def _places(self) -> list[_Stage]:
        shop = self._shop
        jobs = range(len(shop.jobs))
        return [rest for j in jobs for r in shop.recipes_of(j) for rest in self._rests(j, r)]

    @cached_property
    def price_after(self) -> "array[float]":
        """Of the stages that follow each place."""
        shop, prices = self._shop, array("d")
        stages = (s for recipe in range(shop.recipes.count) for s in shop.recipes.row(recipe))
        for rest, own in zip(self._places, map(self._stages.__getitem__, stages), strict=True):
            time = rest.duration - own.duration
            prices.append(rest.cost - own.cost + shop.activities.time_weight * time)
        return prices

    @cached_property
    def stage_due(self) -> "array[float]":
        """The last start of each stage that is on time."""
        stages = map(self._stages.get, range(self._shop.modes.job.size))
        return array("d", [stage.due if stage else NEVER for stage in stages])

    @cached_property
    def _whole_jobs(self) -> list[_Stage]:
        recipes = enumerate(self._shop.usual_recipe.to_list())
        return [(self._rests(*pair) or [_Stage(0, 0, NEVER, 0)])[0] for pair in recipes]

    @cached_property
    def job_due(self) -> "array[float]":
        return array("d", [job.due for job in self._whole_jobs])

    def _waiver_price(self, job: int) -> float:
        recipe = self._shop.way_out.at(job)
        return self._rests(job, recipe)[0].cost if recipe >= 0 else NEVER

    @cached_property
    def is_waived_if_late(self) -> "array[int]":
        """Whether a job has a way out that is no dearer than to do it late, if that can be."""
        prices = (
            whole.cost + whole.delay_cost if whole.delay_cost else NEVER / 2
            for whole in self._whole_jobs
        )
        return array("i", [self._waiver_price(job) <= late for job, late in enumerate(prices)])

    @cached_property
    def loss(self) -> "array[float]":
        """What a job loses by being late or left out, per tick of its work; NEVER if barred."""
        losses = array("d")
        for number, (job, whole) in enumerate(zip(self._shop.jobs, self._whole_jobs, strict=True)):
            loss = -whole.cost if job.is_optional else whole.delay_cost
            loss = (
                self._waiver_price(number) - whole.cost if self.is_waived_if_late[number] else loss
            )
            losses.append(
                loss / max(whole.duration, 1) if loss > 0 and whole.due < NEVER else NEVER
            )
        return losses

    def ranks(self, name: str) -> "array[float] | None":
        """Return the priorities by a rule, from 0 to 1; or None if it tells no two apart."""
        keys = list(map(_KEYS[name], self._places))
        ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
        if len(ranks) < 2 and name != "most work left":
            return None
        return array("d", [*(ranks[key] / len(ranks) for key in keys), 0])


_KEYS = {
    "most work left": lambda rest: -rest.duration,
    "oldest first": lambda rest: -rest.urgency,
    "least headroom": lambda rest: rest.headroom,
    "least slack": lambda rest: rest.due,
    "earliest due date": lambda rest: min(rest.due + rest.duration, NEVER),
    # Smith's rule, for what delay costs and for what a prize gains.
    "best ratio": lambda rest: (min(rest.cost, 0) - rest.delay_cost) / max(rest.duration, 1),
}
