"""What the page needs to run a plan's steps by itself. page/state.js describes the encoding."""

from collections.abc import Sequence
from typing import Any

from pddl_po.core.numbers import Number, integer_text
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.plans.semantics.arithmetic import Calculation, Term
from pddl_po.plans.semantics.conditions import Condition, Literal
from pddl_po.plans.semantics.interpreter import GroundStep, GroundUpdate, Semantics


def page_model(semantics: Semantics, steps: Sequence[GroundStep]) -> dict[str, Any]:
    problem, code = semantics.problem, _Encoder()
    model: dict[str, Any] = {
        "init": [code.fact(fact) for fact in problem.init if fact[0] in problem.domain.changing],
        "changes": [
            [[code.condition(when), code.fact(fact), adds] for when, fact, adds in step.changes]
            for step in steps
        ],
        "updates": [list(map(code.update, step.updates)) for step in steps],
        "rules": [
            [semantics.strata[fact[0]], code.fact(fact), code.condition(body)]
            for fact, body in semantics.definitions.items()
            if fact[0] in problem.domain.strata
        ],
        "tests": [
            [code.fact(fact), operator, code.term(left), code.term(right)]
            for fact, (operator, left, right) in semantics.tests.items()
        ],
    }
    values = map(problem.values.get, code.fluents)
    return {
        **model,
        "facts": [fact_text(fact) for fact in code.facts],
        "fluents": [fact_text(fluent) for fluent in code.fluents],
        "values": [None if value is None else _fraction(value) for value in values],
    }


class _Encoder:
    """Numbers the facts and the fluents as it meets them."""

    def __init__(self) -> None:
        self.facts: dict[Fact, int] = {}
        self.fluents: dict[Fact, int] = {}

    def fact(self, fact: Fact) -> int:
        return self.facts.setdefault(fact, len(self.facts))

    def condition(self, condition: Condition) -> Any:
        if isinstance(condition, Literal):
            return self.fact(condition.fact) if condition.positive else ~self.fact(condition.fact)
        parts = [self.condition(part) for part in condition.parts]
        return {"all" if condition.needs_all else "any": parts}

    def update(self, update: GroundUpdate) -> list[Any]:
        condition, fluent = self.condition(update.condition), self.term(update.fluent)
        return [condition, fluent, update.is_additive, self.term(update.amount)]

    def term(self, term: Term) -> Any:
        if not isinstance(term, tuple):
            return _fraction(term)
        if isinstance(term, Calculation):
            return [term.operator, self.term(term.left), self.term(term.right)]
        return self.fluents.setdefault(term, len(self.fluents))


def _fraction(number: Number) -> str:
    return f"{integer_text(number.numerator)}/{integer_text(number.denominator)}"
