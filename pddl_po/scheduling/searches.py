"""The scheduler's methods, set up for the runner. Each attempt starts from the best list so far."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from pddl_po.core.containers import IntList
from pddl_po.core.numbers import Number
from pddl_po.runner.amounts import UNLIMITED
from pddl_po.runner.search import Attempts, Job, Outcome
from pddl_po.scheduling.methods.lanes import Lanes
from pddl_po.scheduling.methods.priorities import Priorities
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import NEVER, TICKS_PER_FAILURE, TOTAL_COST
from pddl_po.task.solution import Candidate

if TYPE_CHECKING:
    from pddl_po.scheduling.methods.annealing import Annealer
    from pddl_po.scheduling.methods.ruin_recreate import RuinAndRecreate


TimedOperator = tuple[int, float, float]  # with its start and its end, in ticks

_WIDEST_GAP = 64  # times epsilon
_WORK_PER_NODE = 50_000
_TIDYING_WORK = 10_000_000


class Draft(NamedTuple):
    """A list that a method has found. It is a plan if it has no `violation`."""

    violation: float = NEVER
    value: float = NEVER
    order: tuple[int, ...] = ()
    steps: tuple[TimedOperator, ...] = ()
    cost: float = 0  # of those steps, apart from time
    gaps: int = 1  # the epsilons that lists leave between steps from now on

    @property
    def runs(self) -> bool:
        """Whether its steps all run and reach the goals, if perhaps too late."""
        return self.violation < TICKS_PER_FAILURE


class SchedulingJob(Job):
    # The tables go by this, to give it work. A `reply` is to an event of a run, so it is in haste.
    aim: Literal["time", "cost", "steps", "reply", "review"] = "time"
    old_list: Sequence[int] = ()  # of a plan that is to be changed

    def __init__(self, job: Job, shop: Shop) -> None:
        super().__init__(job.problem, job.options, job.meter, job.standing)
        self.shop, self.priorities = shop, Priorities(shop)
        shop.decoder.due = self.priorities.stage_due
        self.draft = Draft()
        self._record: Number | None = None  # the cost with which it last beat the best plan
        self.has_first_lists = False
        self._adopted: Number | None = None

    def candidate(self, draft: Draft) -> Candidate | None:
        """Return the plan of a draft's steps, or None if they turn out to be none."""
        raise NotImplementedError

    def best_operators(self) -> list[int]:
        """Return the best plan of all, in the operators of the shop."""
        raise NotImplementedError

    @property
    def has_rival(self) -> bool:
        """Whether another search has a better plan, which has not been adopted yet."""
        best = self.standing.best
        return best is not None and best.cost not in (self._record, self._adopted)

    @property
    def leads(self) -> bool:
        """Whether it was the first to reach the best cost."""
        return self._record == self.best.cost

    @cached_property
    def lanes(self) -> Lanes:
        return Lanes(self.shop)

    @cached_property
    def is_job_shop(self) -> bool:
        return self.shop.is_job_shop()

    @cached_property
    def annealer(self) -> "Annealer":
        from pddl_po.scheduling.methods.annealing import Annealer

        return Annealer(self.shop, self.priorities)

    @cached_property
    def ruin_and_recreate(self) -> "RuinAndRecreate":
        from pddl_po.scheduling.methods.ruin_recreate import RuinAndRecreate

        return RuinAndRecreate(self.shop, self.lanes)

    def begin(self, work: int) -> IntList:
        """Set the decoder up for at most so much work, and return the list to start from."""
        self.shop.restart(self._search_gap, work)
        return IntList(self.draft.order)

    @property
    def _search_gap(self) -> float:
        """A hole in a pool that is just as long as a step would not take it with gaps."""
        statement = self.shop.statement
        return (
            0 if self.shop.pools.pools and not statement.timed else statement.gap * self.draft.gaps
        )

    def found(self) -> Draft:
        """Return the best list since `begin`."""
        shop, decoder = self.shop, self.shop.decoder
        order = IntList(decoder.best.to_list())
        draft = self.draft._replace(
            violation=decoder.best_violation, value=decoder.best_value, order=tuple(order.to_list())
        )
        if draft.violation or draft[:2] >= self.draft[:2]:
            return draft
        shop.restart(self._search_gap, UNLIMITED)
        order = self._without_spare_refills(order)
        decoder.decode(order, NEVER)
        if (gap := shop.statement.gap * draft.gaps) != self._search_gap:
            order = decoder.by_start()
            shop.restart(gap, UNLIMITED)
            decoder.decode(order, NEVER)
        steps, cost = tuple(shop.timetable.steps()), shop.timetable.total(TOTAL_COST)
        return draft._replace(steps=steps, cost=cost) if decoder.is_valid() else self.draft

    def _without_spare_refills(self, order: IntList) -> IntList:
        """One that delays nothing costs nothing, so no method has had a reason to drop it."""
        decoder, entries = self.shop.decoder, order.to_list()
        places = [place for place, mode in enumerate(entries) if self.shop.modes.owner[mode] < 0]
        score, stop = decoder.decode(order, NEVER), self.meter.work + _TIDYING_WORK
        while places and self.meter.work < stop:
            place = places.pop()
            rest = entries[:place] + entries[place + 1 :]
            is_as_good = decoder.decode(IntList(rest), NEVER) <= score and decoder.is_valid()
            if is_as_good and decoder.done.size == len(rest):
                entries = rest
        return IntList(entries)

    def conclude(self, draft: Draft) -> Outcome:
        if draft[:2] >= self.draft[:2]:
            return Outcome()
        if draft.violation:
            self.draft = draft
            return Outcome()
        if (plan := self.candidate(draft)) is None:
            if draft.gaps < _WIDEST_GAP:
                self.draft = Draft(order=draft.order, gaps=4 * draft.gaps)
            return Outcome()
        self.draft = draft
        if self.standing.best is not None and plan.cost >= self.best.cost:
            return Outcome()
        self._record = plan.cost
        return Outcome(plan=plan)

    def adopt_best(self, work: int) -> Outcome:
        """Take over the list of another search's plan, without its connectors."""
        self._adopted = self.best.cost
        self.begin(work)
        self.shop.decoder.decode(self.shop.modes.entries_of(self.best_operators()), NEVER)
        self.shop.decoder.note_best()
        return self.conclude(self.found())


class _Method(Attempts):
    def __init__(self, job: SchedulingJob, variant: int = 0) -> None:
        self.job, self.variant = job, variant

    def assumption(self) -> object:
        return self.job.draft

    def begin(self, work: int) -> IntList:
        """A node limit ends the search for a better plan too, but never keeps it from a first."""
        if self.job.standing.best is not None:
            self.job.meter.budget.count_nodes(work // _WORK_PER_NODE)
        return self.job.begin(2 * work)

    def seed(self, turn: int) -> int:
        """It differs for each start, as the turns of another table count from 0 again."""
        return hash((self.job.options.seed, self.variant, turn, self.job.draft.value)) % 1_000_003

    def conclude(self, found: Draft) -> Outcome:
        return self.job.conclude(found)


class _Cycle(NamedTuple):
    """No one setting suits all tasks, so these take turns. See Shop.guide and Annealer.run."""

    flow: float
    overrun: float
    share: float
    heat: float
    thrift: float = 1


_CYCLES = (
    _Cycle(0, 1, 0, 0.02, thrift=4),
    _Cycle(1, 0, 0, 0.02),
    _Cycle(0.1, 2, 0.6, 0.02),
    _Cycle(0, 0.3, 0, 0.05, thrift=1 / 4),
    _Cycle(0, 1, 0, 0.01),
    _Cycle(0.3, 2, 0.85, 0.03),
)


_ROUTE_HEATS = 0.8, 0.3, 1.6


class Annealing(_Method):
    def attempt(self, turn: int, work: int) -> Draft:
        job, cycle = self.job, _CYCLES[(turn + 3 * self.variant) % len(_CYCLES)]
        order = self.begin(work)
        makespan = max((end for _, _, end in job.draft.steps), default=0)
        job.shop.guide(cycle.flow, cycle.overrun, cycle.share, makespan)
        job.annealer.run(order, self.seed(turn), work, cycle.heat, cycle.thrift)
        return job.found()


class Rerouting(_Method):
    def attempt(self, turn: int, work: int) -> Draft:
        order, heat = self.begin(work), _ROUTE_HEATS[(turn + self.variant) % len(_ROUTE_HEATS)]
        self.job.ruin_and_recreate.run(order, self.seed(turn), work, heat)
        return self.job.found()


class Tabu(_Method):
    def attempt(self, turn: int, work: int) -> Draft:
        from pddl_po.scheduling.methods.tabu import TabuSearch

        TabuSearch(self.job.shop).run(self.begin(work), self.seed(turn), work)
        return self.job.found()
