"""Put a changed problem together, piece by piece."""

from typing import Any

from pddl_po.model.domain import Action, Effect, Signature
from pddl_po.model.formulas import TRUE, And, Atom, Formula, Typed, Update
from pddl_po.model.problem import Problem


class ProblemBuilder:
    """Holds copies of a problem's tables, for a rewrite to change. It starts with no actions."""

    def __init__(self, original: Problem) -> None:
        domain = original.domain
        self.original = original
        self.actions: dict[str, Action] = {}
        self.predicates, self.functions = dict(domain.predicates), dict(domain.functions)
        self.derivations, self.strata = list(domain.derivations), dict(domain.strata)
        self.init, self.values = dict(original.init), dict(original.values)
        self.goal = original.goal

    def predicate(self, name: str, parameters: tuple[Typed, ...] = (), at: int = 0) -> Atom:
        """Declare one, and return it applied to its parameters."""
        self.predicates[name] = Signature(name, parameters, at)
        return Atom(name, tuple(parameter.name for parameter in parameters), at)

    def function(self, name: str, parameters: tuple[Typed, ...] = (), at: int = 0) -> Atom:
        self.functions[name] = Signature(name, parameters, at)
        return Atom(name, tuple(parameter.name for parameter in parameters), at)

    def build(self, **fields: Any) -> Problem:
        """Return the problem, with any other fields changed too."""
        domain = self.original.domain.changed(
            actions=self.actions,
            predicates=self.predicates,
            functions=self.functions,
            derivations=self.derivations,
            strata=self.strata,
        )
        return self.original.changed(
            domain=domain, init=self.init, values=self.values, goal=self.goal, **fields
        )

    def build_untimed(self, **fields: Any) -> Problem:
        """Return the problem without its timed literals, for which some actions now stand in."""
        problem = self.build(timed_literals={}, **fields)
        domain = problem.domain.changed(timed_predicates=frozenset(), timed_functions=frozenset())
        return problem.changed(domain=domain)


def simple_effect(adds: list[Atom], deletes: list[Atom], *updates: Update) -> Effect:
    return Effect((), TRUE, adds, deletes, list(updates))


def also_needing(action: Action, *needs: Formula) -> Action:
    return action._replace(precondition=And((action.precondition, *needs), action.at))


def also_doing(action: Action, *effects: Effect) -> Action:
    return action._replace(effects=action.effects + effects)
