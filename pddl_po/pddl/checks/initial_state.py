"""Check `:init`: its atoms, its values, and its timed literals."""

from collections.abc import Iterator
from typing import NamedTuple

from pddl_po.core.diagnostics import closest
from pddl_po.core.numbers import Number, number_text, quotient
from pddl_po.model.formulas import Atom, Compound, Fact, Formula, Not, conjuncts, fact_text
from pddl_po.model.names import TOTAL_COST, TOTAL_TIME
from pddl_po.model.problem import TimedLiteral
from pddl_po.pddl.checks.atoms import check_atom, reject
from pddl_po.pddl.checks.expressions import Operand, read_number
from pddl_po.pddl.checks.scope import Scope
from pddl_po.pddl.vocabulary import is_time

_HOW_TO_GIVE_A_VALUE = "in `:init`, `=` gives a function a number"
_TIMED_UPDATES = {
    "=": ("assign", 1),
    "assign": ("assign", 1),
    "increase": ("increase", 1),
    "decrease": ("increase", -1),
}


class InitialFacts(NamedTuple):
    """The fields of a problem that `:init` gives."""

    init: dict[Fact, int]
    values: dict[Fact, Number]
    timed_literals: dict[TimedLiteral, int]


def read_init(scope: Scope, entries: list[Formula]) -> InitialFacts:
    facts = InitialFacts({}, {}, {})
    denied: list[Atom] = []
    timed: list[tuple[TimedLiteral, int]] = []
    for entry in entries:
        if isinstance(entry, Atom) and entry.predicate != "=":
            if entry.predicate in scope.domain.strata:
                message = f"`{entry.predicate}` is derived, so `:init` cannot state it"
                scope.error("misplaced", entry.at, message)
            check_atom(scope, entry, {})
            facts.init[entry.words] = entry.at
        elif isinstance(entry, (Atom, Compound)) and entry[0] == "=" and len(entry[1]) == 2:
            _, (term, amount), at = entry
            valued = _read_value(scope, term, amount, at)
            if valued and facts.values.setdefault(*valued) != valued[1]:
                message = f"`:init` gives {fact_text(valued[0])} two values"
                scope.error("contradictory-init", at, message)
        elif isinstance(entry, Not) and isinstance(entry.body, Atom):
            denied.append(check_atom(scope, entry.body, {}))
        elif isinstance(entry, Compound) and is_timed(entry):
            timed += [(literal, entry.at) for literal in read_timed_literals(scope, entry)]
        elif isinstance(entry, Compound):
            reject(scope, entry)
        else:
            message = "`:init` holds only atoms and the values of functions"
            scope.error("misplaced", entry.at, message)
    for atom in denied:
        if atom.words in facts.init:
            message = f"`:init` has {fact_text(atom.words)} both true and false"
            scope.error("contradictory-init", atom.at, message)
    _add_timed_literals(scope, facts, timed)
    facts.values.setdefault((TOTAL_COST,), 0)
    timed_functions = (literal.fact[0] for literal in facts.timed_literals if literal.operator)
    if TOTAL_TIME not in {*scope.domain.changing_functions, *timed_functions}:
        facts.values.pop((TOTAL_TIME,), None)  # it is then the built-in one
    return facts


def is_timed(entry: Compound) -> bool:
    if entry.head != "at" or len(entry.operands) != 2:
        return False
    return is_time(time := entry.operands[0]) and not str(time).isalpha()


def read_timed_literals(scope: Scope, entry: Compound) -> Iterator[TimedLiteral]:
    written, body = entry.operands
    assert isinstance(written, str)
    assert not isinstance(body, str)
    scope.uses(":timed-initial-literals", entry.at)
    if (time := read_number(scope, written, entry.at)) is None:
        return
    for literal in conjuncts(body):
        atom = literal.body if isinstance(literal, Not) else literal
        if isinstance(literal, (Atom, Compound)) and literal[0] in _TIMED_UPDATES:
            head, operands, at = literal
            if len(operands) != 2:
                scope.error("misplaced", at, _HOW_TO_GIVE_A_VALUE, "write `(= (f a) 2)`")
            elif valued := _read_value(scope, operands[0], operands[1], at):
                operator, sign = _TIMED_UPDATES[head]
                yield TimedLiteral(time, valued[0], operator=operator, amount=sign * valued[1])
        elif isinstance(atom, Atom) and atom.predicate not in ("=", *scope.domain.strata):
            yield TimedLiteral(time, check_atom(scope, atom, {}).words, atom is literal)
        else:
            message = "a timed literal is an atom that is not derived, its negation, or a value"
            scope.error("misplaced", literal.at, message)


def _add_timed_literals(
    scope: Scope, facts: InitialFacts, written: list[tuple[TimedLiteral, int]]
) -> None:
    """Add up increases at one time, refuse clashes, and apply what lies before time 0."""
    merged: dict[tuple[Number, Fact, bool], tuple[TimedLiteral, int]] = {}
    for timed, at in written:
        key = timed.time, timed.fact, bool(timed.operator)
        other = merged[key][0] if key in merged else None
        if other and other.operator == timed.operator == "increase":
            timed = timed._replace(amount=other.amount + timed.amount)
        elif other and other != timed:
            name, time = fact_text(timed.fact), number_text(timed.time)
            clash = (
                f"gives {name} two values" if timed.operator else f"has {name} both true and false"
            )
            scope.error("contradictory-init", at, f"`:init` {clash} at {time}")
        merged[key] = timed, at
    for timed, at in sorted(merged.values()):
        if timed.time >= 0:
            facts.timed_literals[timed] = at
        elif timed.operator == "assign":
            facts.values[timed.fact] = timed.amount
        elif timed.operator and timed.fact in facts.values:
            facts.values[timed.fact] += timed.amount
        elif timed.operator:
            scope.error("misplaced", at, f"{fact_text(timed.fact)} has no value to change")
        elif timed.positive:
            facts.init[timed.fact] = at
        else:
            facts.init.pop(timed.fact, None)


def _read_value(
    scope: Scope, term: Operand, amount: Operand, at: int
) -> "tuple[Fact, Number] | None":
    functions = scope.domain.functions
    if isinstance(term, str) and (term == TOTAL_COST or term in functions):
        term = Atom(term, (), at)
    if isinstance(amount, str) and amount in scope.objects and not amount[0].isdigit():
        if isinstance(term, Atom):
            scope.unsupported(at, "functions whose values are objects (object fluents)")
            return None
    if not isinstance(term, Atom):
        scope.error("misplaced", at, _HOW_TO_GIVE_A_VALUE, "write `(= (f a) 2)`")
        return None
    if (value := read_constant(scope, amount, at)) is None:
        return None
    name = term.predicate
    is_known = name in functions or name in scope.domain.predicates
    if is_known or (name != TOTAL_TIME and closest(name, functions)):
        if name in functions or term.words != (TOTAL_COST,):
            check_atom(scope, term, {}, is_function=True)
    elif name != TOTAL_COST:
        if scope.is_fault("unused value", name, ":functions"):
            message = f"`{name}` is not a declared function, so its value is ignored"
            scope.warn("undeclared-function", term.at, message, "other tools may refuse this")
        return None
    return term.words, value


def read_constant(scope: Scope, amount: Operand, at: int) -> "Number | None":
    """Read a number, perhaps written `(- 2)` or `(/ 1 3)`."""
    match amount:
        case str():
            return read_number(scope, amount, at)
        case Atom("-", (operand,)) | Compound("-", (operand,)):
            number = read_constant(scope, operand, at)
            return None if number is None else -number
        case Atom("/", (above, below)):
            dividend, divisor = read_number(scope, above, at), read_number(scope, below, at)
            if divisor == 0:
                scope.error("bad-number", at, "this divides by zero")
            return None if dividend is None or not divisor else quotient(dividend, divisor)
    scope.error("misplaced", at, _HOW_TO_GIVE_A_VALUE, "write `(= (f a) 2)`")
    return None
