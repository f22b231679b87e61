"""Check comparisons, numeric effects and expressions, and bring them into the model's form."""

import re
from collections.abc import Iterable

from pddl_po.core.diagnostics import Report, Source, adding
from pddl_po.core.numbers import MAX_DIGITS, Number, exact
from pddl_po.model.constraints import violation_count
from pddl_po.model.formulas import (
    Atom,
    Comparison,
    Compound,
    Expression,
    Formula,
    Operation,
    Update,
)
from pddl_po.model.names import DURATION, TOTAL_COST, TOTAL_TIME
from pddl_po.model.problem import Problem
from pddl_po.pddl.checks.atoms import check_atom, reject
from pddl_po.pddl.checks.scope import Scope
from pddl_po.pddl.checks.usage import Variables
from pddl_po.pddl.vocabulary import (
    ARITHMETIC,
    ASSIGNERS,
    COMPARATORS,
    NUMBER,
    NUMERIC_HEADS,
    UNSUPPORTED_HEADS,
)

Operand = str | Formula
Form = Atom | Compound  # a list, flat or not: its head, its operands and its offset

_GUESS_FOR_A_FAULT = 1


def is_comparison(scope: Scope, form: Form) -> bool:
    head, operands, _ = form
    if head != "=":
        return head in COMPARATORS and not _is_atom(scope, form)
    words = [word for word in operands if isinstance(word, str) and word not in scope.objects]
    return (
        isinstance(form, Compound)
        or (scope.has_duration and DURATION in words)
        or any(word in scope.domain.functions for word in words)
        or sum(re.fullmatch(NUMBER, word) is not None for word in words) == 2
    )


def is_update(scope: Scope, form: Form) -> bool:
    return form[0] in ASSIGNERS and not _is_atom(scope, form)


def _is_atom(scope: Scope, form: Form) -> bool:
    return isinstance(form, Atom) and form.predicate in scope.domain.predicates


def read_number(scope: Scope, text: str, at: int) -> "Number | None":
    if len(text) <= MAX_DIGITS and text.isascii() and text.isdigit():
        return int(text)
    shown = text if len(text) <= 40 else f"{text[:37]}..."
    if not re.fullmatch(NUMBER, text):
        message, hint = f"`{shown}` is not a number", "write it as `2` or `2.5`"
        scope.error("bad-number", scope.word_offset(text, at), message, hint)
        return None
    try:
        return exact(text)
    except ValueError:
        message = f"`{shown}` passes the limit of {MAX_DIGITS} digits"
        scope.error("too-large", scope.word_offset(text, at), message)
        return None


class ExpressionReader:
    """Reads numeric forms under some variables. After a fault it goes on with a guess."""

    def __init__(self, scope: Scope, variables: Variables, is_metric: bool = False) -> None:
        self._scope = scope
        self._variables = variables
        self._is_metric = is_metric

    def comparison(self, form: Form, is_negated: bool) -> Comparison:
        head, operands, at = form
        self._scope.uses(":numeric-fluents", at)
        sides: list[Expression] = [_GUESS_FOR_A_FAULT] * 2
        if self._has_operands(form, 2, 2):
            sides = [self.expression(operand, at) for operand in operands]
        return Comparison(head, sides[0], sides[1], at, is_negated, self._scope.is_watching)

    def update(self, form: Form) -> Update | None:
        head, operands, at = form
        errors = self._scope.report.error_count
        if not self._has_operands(form, 2, 2):
            return None
        target = self.expression(operands[0], at)
        if isinstance(target, Atom) and target.predicate == DURATION:
            target = _GUESS_FOR_A_FAULT
        if not isinstance(target, Atom) and errors == self._scope.report.error_count:
            message = f"`{head}` takes the fluent to change, and then an amount"
            self._scope.error("misplaced", at, message, f"write `({head} (fuel ?t) 1)`")
        amount = self.expression(operands[1], at)
        if not isinstance(target, Atom):
            return None
        is_cost = head == "increase" and target.predicate == TOTAL_COST
        self._scope.uses(":action-costs" if is_cost else ":numeric-fluents", at)
        return Update(head, target, amount, at)

    def expression(self, operand: Operand, at: int) -> Expression:
        """Read an expression. `at` is the offset of the list around it, as a word has none."""
        if isinstance(operand, str):
            return self._word(operand, at)
        assert isinstance(operand, (Atom, Compound))
        head, operands, at = operand
        if head in ARITHMETIC:
            most = {"-": 2, "/": 2}.get(head, max(len(operands), 2))
            if self._has_operands(operand, 1 if head in "+-" else 2, most):
                return _operation(head, [self.expression(part, at) for part in operands])
        elif head == "is-violated" and self._is_metric and head not in self._scope.domain.functions:
            return self._count(operand)
        elif head in UNSUPPORTED_HEADS and head not in self._scope.domain.functions:
            self._scope.unsupported(at, UNSUPPORTED_HEADS[head])
        elif head in NUMERIC_HEADS and head not in self._scope.domain.functions:
            self._scope.error("misplaced", at, f"a number belongs here, and `{head}` gives none")
        elif isinstance(operand, Compound):
            reject(self._scope, operand, is_number=True)
        elif head not in self._scope.domain.functions and self._has_number(operand):
            from pddl_po.pddl.checks.unknown_names import report_operator

            report_operator(self._scope, operand, is_number=True)
        elif not operands and re.fullmatch(NUMBER, head):
            return self._word(head, at)
        else:
            return self._fluent(operand)
        return _GUESS_FOR_A_FAULT

    def _count(self, form: Form) -> Expression:
        scope = self._scope
        if isinstance(form, Atom) and len(form.terms) == 1:
            (name,) = form.terms
            scope.usage.weighed.setdefault(name, []).append((scope.source, scope.offset(form, 0)))
            if name in scope.usage.preferences:
                return violation_count(name, form.at)
        from pddl_po.pddl.checks.misplaced_constraints import report_count

        report_count(scope, form)
        return _GUESS_FOR_A_FAULT

    def _has_number(self, fluent: Atom) -> bool:
        """Tell whether a number stands among the arguments, as if they were operands."""
        scope = self._scope
        if ":functions" in scope.usage.unreadable:
            return False
        words = (w for w in fluent.terms if w not in scope.objects and w not in scope.borrowable)
        return any(
            w == DURATION or w in scope.domain.functions or re.fullmatch(NUMBER, w) for w in words
        )

    def _word(self, word: str, at: int) -> Expression:
        scope = self._scope
        if word not in scope.domain.functions and re.match(r"[-+]?\.?\d", word):
            number = read_number(scope, word, at)
            return _GUESS_FOR_A_FAULT if number is None else number
        at = scope.word_offset(word, at)
        if word == "#t":
            scope.unsupported(at, "continuous effects")
        elif word == DURATION and word not in self._variables:
            if scope.has_duration:
                return Atom(DURATION, (), at)
            message = "only the conditions and effects of a durative action can read `?duration`"
            scope.error("misplaced", at, message)
        elif word in scope.domain.functions or not (word[0] == "?" or word in scope.objects):
            return self._fluent(Atom(word, (), at))
        else:
            from pddl_po.pddl.checks.unknown_names import report_as_number

            report_as_number(scope, word, at, self._variables)
        return _GUESS_FOR_A_FAULT

    def _fluent(self, fluent: Atom) -> Atom:
        scope, name = self._scope, fluent.predicate
        if self._is_metric and name not in scope.domain.functions and len(fluent.terms) < 2:
            if fluent.words[-1] in scope.usage.preferences and name not in (TOTAL_COST, TOTAL_TIME):
                from pddl_po.pddl.checks.misplaced_constraints import report_uncounted

                report_uncounted(scope, fluent)
                return fluent
        if name in scope.domain.functions or fluent.terms or name not in (TOTAL_COST, TOTAL_TIME):
            return check_atom(scope, fluent, self._variables, is_function=True)
        if name == TOTAL_TIME and not self._is_metric:
            _refuse_clock(fluent, scope.source, scope.report)
        elif name == TOTAL_COST and scope.is_fault("built-in", name, ":functions"):
            hint = "other tools need `(:functions (total-cost))` in the domain"
            hint = adding(hint, ":functions", f"({TOTAL_COST})")
            scope.warn("undeclared-total-cost", fluent.at, "`total-cost` is not declared", hint)
        return fluent

    def _has_operands(self, form: Form, least: int, most: int) -> bool:
        if least <= len(form[1]) <= most:
            return True
        from pddl_po.pddl.checks.unknown_names import report_operands

        report_operands(self._scope, form)
        return False


def check_clock(problem: Problem, read: Iterable[Atom], source: Source, report: Report) -> None:
    """Refuse conditions and effects that read `total-time`, which only the metric can."""
    for fluent in read:
        if TOTAL_TIME in problem.domain.functions and problem.is_total_time(fluent.words):
            _refuse_clock(fluent, source, report)


def _refuse_clock(fluent: Atom, source: Source, report: Report) -> None:
    if report.is_news("clock", TOTAL_TIME):
        hint = (
            "it is the length of the whole plan: keep a number of your own in a function of "
            "another name, or set a deadline with a timed literal, as in `(at 60 (not (open)))`"
        )
        report.error(source, "misplaced", fluent.at, "only the metric can read `total-time`", hint)


def _operation(operator: str, operands: list[Expression]) -> Expression:
    """Pair the operands off by halves, so that a long sum does not nest deeply."""
    if len(operands) == 1:
        return Operation("-", (operands[0],)) if operator == "-" else operands[0]
    if len(operands) == 2:
        return Operation(operator, tuple(operands))
    middle = len(operands) // 2
    halves = _operation(operator, operands[:middle]), _operation(operator, operands[middle:])
    return Operation(operator, halves)
