"""Replace the atoms or the fluents of formulas and actions."""

from collections.abc import Callable, Mapping

from pddl_po.model.constraints import Preference
from pddl_po.model.domain import Action
from pddl_po.model.formulas import (
    And,
    Atom,
    Comparison,
    Exists,
    Expression,
    Forall,
    Formula,
    Not,
    Operation,
    Or,
    unknown_node,
)
from pddl_po.model.names import DURATION


class Substitution:
    """Puts what its functions return in the place of each fluent and atom that is read."""

    def __init__(
        self,
        on_fluent: Callable[[Atom], Expression],
        on_atom: Callable[[Atom], Formula] = lambda atom: atom,
    ) -> None:
        self._on_fluent = on_fluent
        self._on_atom = on_atom

    def expression(self, expression: Expression) -> Expression:
        if isinstance(expression, Operation):
            return expression._replace(operands=tuple(map(self.expression, expression.operands)))
        return self._on_fluent(expression) if isinstance(expression, Atom) else expression

    def formula(self, formula: Formula) -> Formula:
        match formula:
            case Atom():
                return self._on_atom(formula)
            case Comparison(_, left, right):
                return formula._replace(left=self.expression(left), right=self.expression(right))
            case And(parts) | Or(parts):
                return formula._replace(parts=tuple(map(self.formula, parts)))
            case Not(body) | Exists(_, body) | Forall(_, body):
                return formula._replace(body=self.formula(body))
        unknown_node(formula)

    def preference(self, preference: Preference) -> Preference:
        parts = (
            part._replace(conditions=tuple(map(self.formula, part.conditions)))
            for part in preference.parts
        )
        return preference._replace(parts=tuple(parts))

    def action(self, action: Action) -> Action:
        """Rewrite what an action reads. What it changes stays as it is."""
        effects = tuple(
            effect._replace(
                condition=self.formula(effect.condition),
                updates=[u._replace(amount=self.expression(u.amount)) for u in effect.updates],
            )
            for effect in action.effects
        )
        return action._replace(precondition=self.formula(action.precondition), effects=effects)


def with_duration(duration: Expression) -> Substitution:
    return Substitution(lambda fluent: duration if fluent.predicate == DURATION else fluent)


class NodeReplacement(Substitution):
    """Puts new parts in the place of some parts of a condition, which their offsets tell apart."""

    def __init__(self, replacements: Mapping[Formula, Formula]) -> None:
        super().__init__(lambda fluent: fluent)
        self._replacements = replacements

    def formula(self, formula: Formula) -> Formula:
        return self._replacements.get(formula) or super().formula(formula)
