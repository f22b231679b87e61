"""Write a problem of Unified Planning as PDDL.

That library's own writer lists every atom that is false by default, which takes seconds on a few
hundred objects, and it refuses assignments such as `g := (x == o)`. This one only looks at the
values that were set, and polls the budget.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Context
from fractions import Fraction
from itertools import accumulate, chain
from math import lcm
from typing import Any

from pddl_po.core.limits import Budget
from pddl_po.up.writer import Case, Writer, evaluate, form, number, refuse

_FINEST_COSTS = 10**9  # their common denominator, by which an optimal search multiplies them


class Translation:
    """Writes a problem without time as PDDL, by `texts`. Its subclass adds time."""

    is_temporal = False
    epsilon: Fraction | None = None

    def __init__(self, source: Any, budget: Budget, rounds_costs: bool = True) -> None:
        """With `rounds_costs`, costs whose fractions are too fine for a search are rounded."""
        self.source = source
        self._rounds_costs = rounds_costs
        self._costs: dict[str, Fraction] = {}  # those that never change, by their terms
        self.writer = Writer(source, self.is_temporal, budget)
        self._budget = budget
        self._metric = next(iter(source.quality_metrics), None)
        self._changing = dict.fromkeys(effect.fluent.fluent() for effect in effects_in(source))
        self._predicates: list[str] = []
        # A bounded type must hold in every state, so every step and the goal test it.
        self._bounded = [fluent for fluent in self._changing if _bounds(fluent.type)]
        self._invariant = [self._new_atom("numbers-within-bounds")] if self._bounded else []
        self._goals = list(map(self.writer.condition, source.goals))

    def texts(self) -> dict[str, str]:
        writer = self.writer
        actions = list(self._budget.watched(self._actions()))
        invariants = list(self._invariants())
        constraints = list(map(writer.constraint, unchecked_constraints(self.source)))
        bounds = form("and", *map(self._within_bounds, self._bounded))
        metric, constants = self._metric_section(), writer.typed(self.source.all_objects, "")
        for fluent in self.source.fluents:
            if fluent.type.is_bool_type():
                name = writer.name(fluent)
                self._predicates.append(f"({name} {writer.typed(fluent.signature)})")
                values = writer.initial_values(fluent)
                writer.init += [writer.call(name, case) for case, v in values if v.is_true()]
        domain = form(
            "define (domain translated)",
            form(":types", *writer.types.values()),
            form(":constants", constants),
            form(":predicates", *self._predicates),
            form(":functions (total-cost)", *writer.functions.values()),
            form(":constraints", *invariants) if invariants else "",
            *(form(":derived", head, bounds) for head in self._invariant),
            *actions,
        )
        problem = form(
            "define (problem translated) (:domain translated)",
            form(":init", *writer.init, *self._cost_values()),
            form(":goal", form("and", *self._goals, *self._invariant)),
            form(":constraints", *constraints) if constraints else "",
            metric,
        )
        return {"<domain>": domain, "<problem>": problem}

    def _invariants(self) -> Iterator[str]:
        """Yield the constraints that the library's validator checks. They go in the domain."""
        for invariant in self.source.state_invariants:
            yield form("always", self.writer.condition(invariant))

    def _new_atom(self, name: str, parameters: Iterable[Any] = ()) -> str:
        name = self.writer.new_name(name)
        self._predicates.append(f"({name} {self.writer.typed(parameters)})")
        return self.writer.applied(name, parameters)

    def _within_bounds(self, fluent: Any) -> str:
        writer = self.writer
        if len(dict(writer.initial_values(fluent))) < len(list(writer.cases(fluent.signature))):
            refuse(f"the bounded fluent `{fluent.name}`, which lacks an initial value,")
        term = writer.applied(writer.function(fluent), fluent.signature)
        tests = (f"({relation} {term} {number(bound)})" for relation, bound in _bounds(fluent.type))
        return f"(forall ({writer.typed(fluent.signature)}) {form('and', *tests)})"

    def _metric_section(self) -> str:
        if (metric := self._metric) is None:
            return ""
        if metric.is_minimize_action_costs() or self._counts_steps:
            return "(:metric minimize (total-cost))"
        if metric.is_minimize_expression_on_final_state():
            return f"(:metric minimize {self.writer.expression(metric.expression)})"
        if metric.is_maximize_expression_on_final_state():
            return f"(:metric maximize {self.writer.expression(metric.expression)})"
        if metric.is_oversubscription():
            return f"(:metric maximize {self._gain(metric.goals)})"
        return ""

    def _gain(self, gains: dict[Any, Fraction]) -> str:
        """Add the goals as preferences, and return their gain. One that loses is better missed."""
        write = self._number_writer(gains.values())
        losses: list[str] = []
        for goal, gain in self._budget.watched(gains.items()):
            name, wanted = f"goal-{len(losses) + 1}", self.writer.condition(goal)
            self._goals.append(
                form("preference", name, form("not", wanted) if gain < 0 else wanted)
            )
            losses.append(f"(* {write(abs(gain))} (is-violated {name}))")
        best = form("+ 0", *(write(gain) for gain in gains.values() if gain > 0))
        return form("-", best, form("+ 0", *losses))

    @property
    def _counts_steps(self) -> bool:
        """Tell whether steps need a cost of 1: with time, no metric would mean the makespan."""
        metric = self._metric if self.is_temporal else None
        return metric is not None and metric.is_minimize_sequential_plan_length()

    def _actions(self) -> Iterator[str]:
        return map(self._plain_action, self.source.actions)

    def _plain_action(self, action: Any, *tests: str) -> str:
        # Without time, the library simplifies an action as it puts objects for its parameters.
        is_simplified = bool(action.parameters) and not self.is_temporal
        conditions = (self.writer.condition(node, is_simplified) for node in action.preconditions)
        effects = [*self.writer.effects(action.effects, is_simplified), *self._cost_effects(action)]
        return form(
            f":action {self.writer.name(action)}",
            f":parameters ({self.writer.typed(action.parameters)})",
            f":precondition {form('and', *conditions, *tests, *self._invariant)}",
            f":effect {form('and', *effects)}",
        )

    def _cost_effects(self, action: Any) -> Iterator[str]:
        if self._counts_steps:
            yield "(increase (total-cost) 1)"
        elif self._metric is not None and self._metric.is_minimize_action_costs():
            if (cost := self._metric.get_action_cost(action)) is not None:
                yield f"(increase (total-cost) {self._cost(action, cost)})"

    def _cost(self, action: Any, cost: Any) -> str:
        """Return an action's cost as PDDL. A static one is tabulated, in a function of its own."""
        writer = self.writer
        if not self._is_static(cost):
            return writer.expression(cost)
        terms = list(dict.fromkeys(_parameter_terms(cost)))
        name = writer.new_name(f"cost-of-{writer.name(action)}")
        priced: Iterator[tuple[Case, Fraction]]
        if cost.is_fluent_exp() and tuple(terms) == tuple(cost.args):
            values = writer.initial_values(cost.fluent())
            priced = ((case, Fraction(value.constant_value())) for case, value in values)
        else:
            priced = self._tabulated(cost, terms)
        writer.functions[name] = writer.applied(name, (term.parameter() for term in terms))
        self._costs.update((writer.call(name, case), paid) for case, paid in priced)
        return writer.call(name, terms)

    def _cost_values(self) -> Iterator[str]:
        write = self._number_writer(self._costs.values())
        return (f"(= {term} {write(paid)})" for term, paid in self._costs.items())

    def _number_writer(self, amounts: Iterable[Fraction]) -> Callable[[Fraction], str]:
        scales = accumulate((amount.denominator for amount in amounts), lcm)
        is_rounded = self._rounds_costs and any(scale > _FINEST_COSTS for scale in scales)
        return _decimal if is_rounded else number

    def _is_static(self, node: Any) -> bool:
        read = self.source.environment.free_vars_extractor.get(node)
        return not any(term.fluent() in self._changing for term in read)

    def _tabulated(self, cost: Any, terms: list[Any]) -> Iterator[tuple[Case, Fraction]]:
        for case in self.writer.cases(term.parameter() for term in terms):
            binding = dict(zip(terms, case, strict=True))
            # An action whose cost has no value cannot run.
            with suppress(KeyError, ZeroDivisionError):
                yield case, evaluate(cost, binding, self.writer.initial_number)


def is_durative(action: Any) -> bool:
    return hasattr(action, "duration")


def has_time(source: Any) -> bool:
    return bool(source.timed_effects or source.timed_goals) or any(map(is_durative, source.actions))


def unchecked_constraints(source: Any) -> Iterator[Any]:
    """Yield the trajectory constraints that are no state invariants. The library checks none."""
    for node in source.trajectory_constraints:
        if not (node.is_forall() and node.arg(0).is_always()):
            yield from (p for p in (node.args if node.is_and() else [node]) if not p.is_always())


def effects_in(source: Any) -> Iterator[Any]:
    for action in source.actions:
        yield from chain(*action.effects.values()) if is_durative(action) else action.effects
    yield from chain(*source.timed_effects.values())


def _parameter_terms(node: Any) -> Iterator[Any]:
    if node.is_parameter_exp():
        yield node
    for operand in node.args:
        yield from _parameter_terms(operand)


def _bounds(kind: Any) -> list[tuple[str, Any]]:
    if not (kind.is_int_type() or kind.is_real_type()):
        return []
    bounds = (">=", kind.lower_bound), ("<=", kind.upper_bound)
    return [(relation, bound) for relation, bound in bounds if bound is not None]


def _decimal(value: Fraction) -> str:
    """Round to 15 digits: a float's exact denominator would overflow an optimal search."""
    if value.denominator == 1:
        return str(value.numerator)
    return f"{Context(prec=15).divide(value.numerator, value.denominator):f}"
