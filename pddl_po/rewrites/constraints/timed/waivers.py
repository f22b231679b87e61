"""The priced steps with which a plan gives up preferences."""

from collections import defaultdict
from collections.abc import Sequence

from pddl_po.core.numbers import Number
from pddl_po.model.domain import Action, Effect
from pddl_po.model.formulas import TRUE, Atom, Binding, Expression, Fact, Formula, Operation, Update
from pddl_po.model.ground_conditions import atom_of
from pddl_po.model.names import TOTAL_TIME, WAIVER
from pddl_po.model.problem import Metric
from pddl_po.rewrites.builder import ProblemBuilder, simple_effect
from pddl_po.rewrites.constraints.logic import Variables
from pddl_po.rewrites.constraints.prices import Prices
from pddl_po.rewrites.constraints.tables import untyped
from pddl_po.rewrites.constraints.timed.monitors import TimedMonitor
from pddl_po.task.metric import metric_weights

_IN_DOUBT = 1000  # the time that a violation is taken to be worth, if the metric is not linear


class Fines:
    """What the searches pay for violations. They do not seek one that would improve the metric."""

    def __init__(self, new: ProblemBuilder) -> None:
        self._new, self._prices = new, Prices(new.original)
        self._is_linear = metric_weights(new.original) is not None
        self._account: Atom | None = None

    def price(self, name: str) -> Number:
        return max(self._prices.of(name), 0) * (1 if self._is_linear else _IN_DOUBT)

    def charge(self, price: Expression) -> Effect:
        self._account = self._account or self._prices.account("", self._new)
        return simple_effect([], [], Update("increase", self._account, price, 0))

    def metric(self) -> Metric | None:
        if self._is_linear or not self._account:
            return self._prices.metric()
        return Metric(Operation("+", (Atom(TOTAL_TIME, (), 0), self._account)), False, 0)


class Waivers:
    """One action serves a family of whole preferences. One of several parts has its own."""

    def __init__(self, new: ProblemBuilder, fines: Fines) -> None:
        self._new, self._fines = new, fines
        self._parts: dict[tuple[int, Fact], list[Atom]] = defaultdict(list)

    def add_family(self, monitor: TimedMonitor, cases: Sequence[Binding]) -> None:
        family, counted = monitor.family, monitor.kind.counted or 0
        outer = untyped(family.columns + family.own[:counted])
        table = self._new.predicate(f"{family.name} may be waived", outer)
        self._new.init.update((table.ground(case), 0) for case in cases)
        inner = family.own[counted:]
        excuse = Effect(inner, monitor.guard if inner else TRUE, monitor.excused, [], [])
        self.add(family.name, outer, table, excuse, family.numbers[-1])

    def add_part(self, preference: int, monitor: TimedMonitor, case: Binding) -> None:
        objects = tuple(case[each.name] for each in monitor.family.own[: monitor.kind.counted])
        self._parts[preference, objects] += (atom_of(a.ground(case)) for a in monitor.excused)

    def finish(self, prices: Sequence[Number]) -> None:
        for number, ((preference, _), atoms) in enumerate(self._parts.items()):
            self.add(f"wish {number}", (), TRUE, simple_effect(atoms, []), prices[preference])

    def add(
        self, name: str, variables: Variables, need: Formula, excuse: Effect, price: Expression
    ) -> None:
        action = Action(WAIVER + name, variables, need, (excuse, self._fines.charge(price)), 0)
        self._new.actions[action.name] = action
