"""List the cases of a monitor that a ground step reads or changes, by its static table.

To go by types would take all combinations of objects, and order steps that share no constraint.
"""

from collections import defaultdict
from collections.abc import Iterator

from pddl_po.model.domain import Action
from pddl_po.model.formulas import Binding, Forall, Formula, conjuncts
from pddl_po.model.mentions import Mention
from pddl_po.model.names import is_made_up
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.constraints.initial_state import InitialState
from pddl_po.rewrites.constraints.logic import Variables, all_of, negated
from pddl_po.rewrites.constraints.monitors import static_part
from pddl_po.rewrites.durative.concurrency import is_plain_literal


class Guards:
    """A quantifier that watching.py has added is known by the name of its first variable."""

    def __init__(self, problem: Problem) -> None:
        self._solutions = InitialState(ProblemBuilder(problem)).solutions
        self._guards: dict[str, tuple[Variables, Formula]] = {}
        for action in problem.domain.actions.values():
            needs = (part for part in conjuncts(action.precondition) if isinstance(part, Forall))
            quantified = [(part.variables, negated(part.body)) for part in needs]
            quantified += [(effect.variables, effect.condition) for effect in action.effects]
            for variables, condition in quantified:
                if variables and is_made_up(variables[0].name):
                    static = conjuncts(static_part(condition, problem))
                    guard = all_of(*(p for p in static if is_plain_literal(p, problem.domain)))
                    self._guards[variables[0].name] = variables, guard

    def mentions(
        self, mentions: list[Mention], binding: Binding
    ) -> Iterator[tuple[list[Mention], Binding]]:
        guarded = defaultdict(list)
        for mention in mentions:
            name = mention.variables[0].name if mention.variables else ""
            guarded[name if name in self._guards else ""].append(mention)
        yield guarded.pop("", []), binding
        for name, group in guarded.items():
            variables, guard = self._guards[name]
            inner = [each._replace(variables=each.variables[len(variables) :]) for each in group]
            yield from ((inner, case) for case in self._solutions(variables, guard, binding))

    def effects(self, snap: Action, binding: Binding) -> Iterator[tuple[Action, Binding]]:
        for effect in snap.effects:
            if effect.variables and (known := self._guards.get(effect.variables[0].name)):
                piece = snap._replace(effects=(effect._replace(variables=()),))
                yield from ((piece, case) for case in self._solutions(*known, binding))
            else:
                yield snap._replace(effects=(effect,)), binding
