"""The few cases of a quantifier that a static atom leaves open, found without trying them all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pddl_po.model.formulas import And, Atom, Binding, Fact, Formula, Not, Or, Typed
from pddl_po.model.problem import Problem


class GuardedCases:
    """In `(forall (?p) (imply (before ?p ?t) ...))`, the guard is `(before ?p ?t)`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._tables: dict[tuple[str, tuple[int, ...]], dict[Fact, list[Fact]]] = {}

    def of(
        self, variables: Sequence[Typed], body: Formula, truth: bool, binding: Binding
    ) -> list[Binding] | None:
        """Return the cases in which the body may have this truth value; None without a guard."""
        problem = self._problem
        members = {v.name: problem.members(v.types) for v in variables}
        for guard in _implied_atoms(body, truth) if variables else ():
            is_static = guard.predicate != "=" and guard.predicate not in problem.domain.changing
            if is_static and members.keys() <= set(guard.terms):
                places = {term: n for n, term in enumerate(guard.terms, 1) if term in members}
                fixed = tuple(n for n, term in enumerate(guard.terms, 1) if term not in members)
                pattern = guard.ground(binding)
                facts = self._table(guard.predicate, fixed).get(tuple(pattern[n] for n in fixed))
                return [
                    {**binding, **{name: fact[n] for name, n in places.items()}}
                    for fact in facts or ()
                    if all(fact[n] in members[name] for name, n in places.items())
                ]
        return None

    def _table(self, predicate: str, fixed: tuple[int, ...]) -> dict[Fact, list[Fact]]:
        if (predicate, fixed) not in self._tables:
            table = self._tables[predicate, fixed] = defaultdict(list)
            for fact in self._problem.init:
                if fact[0] == predicate:
                    table[tuple(fact[n] for n in fixed)].append(fact)
        return self._tables[predicate, fixed]


def _implied_atoms(formula: Formula, truth: bool) -> Iterator[Atom]:
    """Yield atoms that are true whenever the formula has this truth value."""
    if isinstance(formula, Atom) and truth:
        yield formula
    elif isinstance(formula, Not):
        yield from _implied_atoms(formula.body, not truth)
    elif isinstance(formula, (And, Or)) and isinstance(formula, And) == truth:
        for part in formula.parts:
            yield from _implied_atoms(part, truth)
