"""The scheduler's job on what is to follow some fixed steps, such as those that are running.

Its problem starts in the state that those steps leave, but at the present time. So machines are
still locks, and crews still pools, and a step only has to wait until what it uses is released.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pddl_po.core.numbers import Number, quotient
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.formulas import Fact
from pddl_po.model.names import is_made_up
from pddl_po.runner.search import Job
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.searches import Draft
from pddl_po.scheduling.structure.codes import NEVER
from pddl_po.scheduling.structure.statement import Busy, Statement, TimedChange
from pddl_po.task import literals
from pddl_po.task.solution import Candidate
from pddl_po.temporal.shop_job import TimedSchedulingJob
from pddl_po.temporal.statement import Subject, subjects_of

_FLOW = 0.1  # what the mean time until a goal weighs, beside the makespan


class Commitments(NamedTuple):
    """When the fixed steps last change and read each atom or fluent, and what they add to each."""

    changed: dict[Subject, float]
    read: dict[Subject, float]
    additions: dict[Fact, list[tuple[float, Number]]]  # at a time, an amount


class Wishes(NamedTuple):
    """What counts beside the metric."""

    old_calls: Sequence[Fact]  # by their starts
    change_price: float  # of doing one of those in another way, in typical steps
    urgency: Mapping[Fact, float]  # of the atoms of the goal; the weights of a mean
    is_in_haste: bool
    only_order: str | None = None  # an object, if all that is left to do is for it


class ContinuationJob(TimedSchedulingJob):
    def __init__(self, job: Job, scale: int, fixed: Commitments, wishes: Wishes) -> None:
        self._fixed, self._wishes = fixed, wishes
        super().__init__(job, scale)
        self.aim = "reply" if wishes.is_in_haste else "review"

    def _shop_for(self, statement: Statement, meter: WorkMeter) -> Shop:
        subjects = {subject: number for number, subject in enumerate(subjects_of(self._task))}
        used = (s for s in self._fixed.changed | self._fixed.read if s in subjects)
        busy = {subjects[subject]: self._busy(subject) for subject in used}
        shop = Shop(statement._replace(busy=busy, shared=self._shared(subjects)), meter)
        self.old_list = shop.modes.entries_of(self._operators_of(self._wishes.old_calls)).to_list()
        self._price_changes(shop)
        self._price_waiting(shop, subjects)
        return shop

    def _shared(self, subjects: Mapping[Subject, int]) -> list[int]:
        """A lone job would seem to own the vans too, and their routes would be its recipes."""
        if (order := self._wishes.only_order) is None:
            return []
        own = {(fact, False) for fact in self._wishes.urgency}
        facts = ((subject[0], number) for subject, number in subjects.items() if subject not in own)
        return [n for fact, n in facts if fact and order not in fact and not is_made_up(fact[0])]

    def _busy(self, subject: Subject) -> Busy:
        changed, read, additions = self._fixed
        own = additions.get(subject[0], ()) if subject[1] else ()
        return Busy(
            self._ticks(changed[subject]) if subject in changed else -NEVER,
            self._ticks(read[subject]) if subject in read else -NEVER,
            [TimedChange(self._ticks(time), amount, True) for time, amount in own],
        )

    def _ticks(self, time: float) -> float:
        return float(round(time * self._scale))

    def _price_changes(self, shop: Shop) -> None:
        modes, old = shop.modes, set(self.old_list)
        old.update(map(modes.fallback.at, self.old_list))
        for stage in set(map(modes.stage.at, self.old_list)):
            for mode in set(modes.siblings.row(stage)) - old:
                for operator in modes.variants.row(mode):
                    shop.timetable.surcharge[operator] = self._wishes.change_price * shop.own_price

    def _price_waiting(self, shop: Shop, subjects: Mapping[Subject, int]) -> None:
        urgency, adders = self._wishes.urgency, shop.statement.model.adders()
        per_tick = _FLOW * shop.statement.time_weight / (sum(urgency.values()) or 1)
        for fact in (fact for fact in urgency if (fact, False) in subjects):
            for operator in adders.row(literals.positive(subjects[fact, False])):
                shop.timetable.urgency[operator] += per_tick * urgency[fact]

    def candidate(self, draft: Draft) -> Candidate | None:
        """The times stay as they are: they can be made exact only beside the fixed steps."""
        steps = sorted(draft.steps, key=lambda step: step[1])
        cost = quotient(*(draft.value / self.shop.statement.time_weight).as_integer_ratio())
        operators, times = [step[0] for step in steps], [step[1:] for step in steps]
        return Candidate(cost, operators, self._restore, times=times)
