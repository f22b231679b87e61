"""Write the names, conditions, expressions and effects of Unified Planning as PDDL."""

import re
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import product
from math import prod
from typing import Any, NoReturn

from unified_planning.model import Effect, Variable

from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.errors import UnsupportedError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.pddl.vocabulary import HEADS_WITH_LISTS

Case = tuple[Any, ...]  # the objects that a fluent is applied to

_RESERVED = (
    *HEADS_WITH_LISTS,
    "object",
    "either",
    "total-cost",
    "total-time",
    "number",
    "is-violated",
)
_CONNECTIVES = {"AND": "and", "OR": "or", "NOT": "not", "IMPLIES": "imply"}
_COMPARATORS = {"LE": "<=", "LT": "<", "EQUALS": "="}
_OPERATORS = {"PLUS": "+", "MINUS": "-", "TIMES": "*", "DIV": "/"}


class Writer:
    """Writes PDDL text, and declares the types and fluents it meets. `items` maps names back.

    `is_disputed` tells that it met a form that the library's validator may read in another way.
    """

    def __init__(self, source: Any, is_temporal: bool, budget: Budget) -> None:
        self._source = source
        self._is_temporal = is_temporal
        self._budget = budget
        self.items: dict[str, Any] = dict.fromkeys(_RESERVED)
        self.types: dict[Any, str] = {}
        self.functions: dict[object, str] = {}
        self.init: list[str] = []
        self.is_disputed = False
        self._names: dict[object, str] = {}
        self._given: dict[Any, dict[Case, Any]] = {fluent: {} for fluent in source.fluents}
        for term, value in budget.watched(source.explicit_initial_values.items()):
            self._given[term.fluent()][tuple(term.args)] = value

    def name(self, item: Any, prefix: str = "") -> str:
        """Return an item's unique PDDL name: its own where possible, as explanations show it."""
        key = item if isinstance(item, Variable) else (prefix, type(item), item.name)
        if key not in self._names:
            name = prefix + re.sub(r"[^\w-]|^-|-$|^$", "_", item.name.lower(), flags=re.ASCII)
            self._names[key] = self.new_name(name, item)
        return self._names[key]

    def new_name(self, name: str, item: Any = None) -> str:
        while name in self.items:
            name += f"_{len(self.items)}"
        self.items[name] = item
        return name

    def typed(self, items: Iterable[Any], prefix: str = "?") -> str:
        return " ".join(f"{self.name(item, prefix)} - {self._type(item.type)}" for item in items)

    def _type(self, kind: Any) -> str:
        if not kind.is_user_type():
            refuse(f"the type {kind}")
        if kind not in self.types:
            father = self._type(kind.father) if kind.father else "object"
            self.types[kind] = f"{self.name(kind)} - {father}"
        return self.name(kind)

    def applied(self, head: str, parameters: Iterable[Any]) -> str:
        return form(head, *(self.name(parameter, "?") for parameter in parameters))

    def call(self, head: str, arguments: Iterable[Any]) -> str:
        return f"({' '.join([head, *map(self._term, arguments)])})"

    def _term(self, node: Any) -> str:
        if node.is_object_exp():
            return self.name(node.object())
        if node.is_parameter_exp() or node.is_variable_exp():
            return self.name(node.parameter() if node.is_parameter_exp() else node.variable(), "?")
        refuse(f"the argument `{node}`")

    def initial_values(self, fluent: Any) -> Iterator[tuple[Case, Any]]:
        """Yield a fluent's arguments and first values, but for atoms that are false by default."""
        given, default = self._given[fluent], self._source.fluents_defaults.get(fluent)
        if default is None or default.is_false():
            return self._budget.watched(given.items())
        return ((case, given.get(case, default)) for case in self.cases(fluent.signature))

    def initial_number(self, fluent: Any, case: Case) -> Any:
        """Return a fluent's first value for some objects. Raise KeyError if it has none."""
        given = self._given[fluent]
        value = given[case] if case in given else self._source.fluents_defaults[fluent]
        return value.constant_value()

    def cases(self, parameters: Iterable[Any]) -> Iterator[Case]:
        as_term = self._source.environment.expression_manager.ObjectExp
        choices = (map(as_term, self._source.objects(parameter.type)) for parameter in parameters)
        return self._budget.watched(product(*choices))

    def condition(self, node: Any, is_simplified: bool = False) -> str:
        if node.is_bool_constant():
            return "(and)" if node.is_true() else "(or)"
        if node.is_fluent_exp():
            return self.call(self.name(node.fluent()), node.args)
        if node.is_exists() or node.is_forall():
            return self._quantified(node, is_simplified)
        if node.is_equals() and node.arg(0).type.is_user_type():
            return self.call("=", node.args)
        if node.node_type.name in _COMPARATORS:
            return form(_COMPARATORS[node.node_type.name], *map(self.expression, node.args))
        if not node.is_iff() and node.node_type.name not in _CONNECTIVES:
            refuse(f"the condition `{node}`")
        parts = [self.condition(part, is_simplified) for part in node.args]
        if node.is_iff():
            return form("and", form("imply", *parts), form("imply", *reversed(parts)))
        return form(_CONNECTIVES[node.node_type.name], *parts)

    def constraint(self, node: Any) -> str:
        if node.is_bool_constant():  # the library has simplified it
            return form("always", self.condition(node))
        if node.is_forall():
            return f"(forall ({self.typed(node.variables())}) {self.constraint(node.arg(0))})"
        if node.is_and():
            return form("and", *map(self.constraint, node.args))
        return form(node.node_type.name.lower().replace("_", "-"), *map(self.condition, node.args))

    def _quantified(self, node: Any, is_simplified: bool) -> str:
        """Write a quantifier. Drop its unused variables where the library's simplifier does."""
        variables, body = node.variables(), node.arg(0)
        self.is_disputed |= not all(any(self._source.objects(v.type)) for v in variables)
        if body.is_bool_constant() or is_simplified:
            variables = [variable for variable in variables if variable in _free_variables(body)]
        head, text = "exists" if node.is_exists() else "forall", self.condition(body, is_simplified)
        return f"({head} ({self.typed(variables)}) {text})" if variables else text

    def expression(self, node: Any) -> str:
        if node.is_int_constant() or node.is_real_constant():
            return number(node.constant_value())
        if node.is_fluent_exp() and not node.type.is_user_type():
            return self.call(self.function(node.fluent()), node.args)
        if node.node_type.name in _OPERATORS:
            return form(_OPERATORS[node.node_type.name], *map(self.expression, node.args))
        refuse(f"the expression `{node}`")

    def function(self, fluent: Any) -> str:
        """Declare a numeric fluent, and list its values, when it is first used."""
        name = self.name(fluent)
        if fluent not in self.functions:
            self.functions[fluent] = f"({name} {self.typed(fluent.signature)})"
            self.init += [
                f"(= {self.call(name, case)} {number(value.constant_value())})"
                for case, value in self.initial_values(fluent)
            ]
        return name

    def effects(self, effects: Iterable[Any], is_simplified: bool = False) -> Iterator[str]:
        """Write the effects of one instant.

        The library lets them assign one value to a fluent twice: under time, only within one
        `forall`. PDDL does not, so an assignment yields to an earlier one that does the same.
        """
        earlier: list[Any] = []
        for effect in effects:
            if self._is_temporal:
                earlier = []
                self.is_disputed |= has_many_outcomes(effect)
            if effect.fluent.type.is_bool_type() or not effect.is_assignment():
                yield self._effect(effect, is_simplified)
                continue
            for piece in self._single_assignments(effect):
                repeats = [self._repeats(piece, other) for other in self._budget.watched(earlier)]
                guards = (f"(not {test})" for test in repeats if test)
                yield self._effect(piece, is_simplified, *guards)
                earlier.append(piece)

    def _single_assignments(self, effect: Any) -> Iterator[Any]:
        """Split an assignment into pieces that each set any one fluent at most once."""
        spare = _spare_variables(effect)
        in_value = [variable for variable in spare if variable in _free_variables(effect.value)]
        condition = effect.condition
        if in_condition := [variable for variable in spare if variable not in in_value]:
            condition = effect.environment.expression_manager.Exists(condition, *in_condition)
        for case in self.cases(in_value):
            binding = dict(zip(in_value, case, strict=True))
            parts = (part.substitute(binding) for part in (effect.fluent, effect.value, condition))
            yield Effect(*parts, forall=effect.forall)

    def _repeats(self, effect: Any, other: Any) -> str | None:
        """Return the condition under which the other assignment does the same, if it ever can."""
        if effect.fluent.fluent() != other.fluent.fluent():
            return None
        renamed = {v: Variable(f"{v.name}'", v.type, v.environment) for v in other.forall}
        target, value, condition = (
            part.substitute(renamed) for part in (other.fluent, other.value, other.condition)
        )
        pairs = zip((effect.value, *effect.fluent.args), (value, *target.args), strict=True)
        differing = [(ours, theirs) for ours, theirs in pairs if ours != theirs]
        if any(ours.is_constant() and theirs.is_constant() for ours, theirs in differing):
            return None
        self.is_disputed |= value != effect.value
        tests = (
            self.call("=", pair)
            if pair[0].type.is_user_type()
            else form("=", *map(self.expression, pair))
            for pair in differing
        )
        test = form("and", self.condition(condition), *tests)
        return f"(exists ({self.typed(renamed.values())}) {test})" if renamed else test

    def _effect(self, effect: Any, is_simplified: bool, *guards: str) -> str:
        if not effect.fluent.type.is_bool_type():
            operands = map(self.expression, (effect.fluent, effect.value))
            text = form(effect.kind.name.lower(), *operands)
        elif effect.value.is_bool_constant():
            atom = self.condition(effect.fluent)
            text = atom if effect.value.is_true() else f"(not {atom})"
        else:
            atom, value = map(self.condition, (effect.fluent, effect.value))
            text = f"(and (when {value} {atom}) (when (not {value}) (not {atom})))"
        if effect.is_conditional() or guards:
            condition = self.condition(effect.condition, is_simplified)
            text = f"(when {form('and', condition, *guards)} {text})"
        return f"(forall ({self.typed(effect.forall)}) {text})" if effect.forall else text


def has_many_outcomes(effect: Any) -> bool:
    """Tell whether the order or the number of a `forall`'s cases may matter to one fluent."""
    spare = _spare_variables(effect)
    in_value = not _free_variables(effect.value).isdisjoint(spare)
    return in_value or (bool(spare) and not effect.is_assignment())


def _spare_variables(effect: Any) -> list[Any]:
    return [v for v in effect.forall if v not in _free_variables(effect.fluent)]


def _free_variables(node: Any) -> frozenset[Any]:
    return frozenset(node.environment.free_vars_oracle.get_free_variables(node))


def evaluate(node: Any, binding: dict[Any, Any], read: Callable[[Any, Case], Any]) -> Fraction:
    """Evaluate a numeric expression exactly. `read` gives a fluent's value for some objects."""
    if node.is_int_constant() or node.is_real_constant():
        return Fraction(node.constant_value())
    if node.is_fluent_exp():
        return Fraction(read(node.fluent(), tuple(binding.get(term, term) for term in node.args)))
    first, *others = (evaluate(operand, binding, read) for operand in node.args)
    if node.is_plus() or node.is_minus():
        return first + sum(others) if node.is_plus() else first - sum(others)
    return first * prod(others) if node.is_times() else first / prod(others)


def form(*parts: str) -> str:
    return "(" + "\n".join(parts) + ")"


def number(value: Number) -> str:
    above, below = value.numerator, value.denominator
    return str(above) if below == 1 else f"(/ {above} {below})"


def refuse(what: str) -> NoReturn:
    raise UnsupportedError([Diagnostic("error", "unsupported", f"{what} is not supported")])
