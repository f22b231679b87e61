"""Find the bindings under which a condition holds at first, by joining its atoms with :init."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterator

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import (
    And,
    Atom,
    Binding,
    Comparison,
    Exists,
    Fact,
    Forall,
    Formula,
    Not,
    Or,
    conjuncts,
    unknown_node,
)
from pddl_po.model.mentions import cases
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.constraints.logic import Variables, negated
from pddl_po.task.numeric import ground_value

_TESTS: "dict[str, Callable[[Number, Number], bool]]" = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


class InitialState:
    """That of a problem which is being built, as it stands now. It knows no derived atoms."""

    def __init__(self, new: ProblemBuilder) -> None:
        self._problem, self._values, self._init = new.original, new.values, set(new.init)
        self._facts: dict[str, list[Fact]] = defaultdict(list)
        for fact in new.init:
            self._facts[fact[0]].append(fact[1:])
        self._indexes: dict[tuple[str, tuple[int, ...]], dict[Fact, list[Fact]]] = {}

    def solutions(
        self, variables: Variables, formula: Formula, outer: Binding
    ) -> Iterator[Binding]:
        atoms = [p for p in conjuncts(formula) if isinstance(p, Atom) and p.predicate != "="]
        matches = self._matches(variables, atoms, outer)
        return (binding for binding in matches if self.holds(formula, binding))

    def holds(self, formula: Formula, binding: Binding) -> bool:
        match formula:
            case Atom():
                fact = formula.ground(binding)
                return fact[1] == fact[2] if fact[0] == "=" else fact in self._init
            case Comparison(sign, left, right, _, if_undefined):
                a, b = (ground_value(side, binding, self._values.get) for side in (left, right))
                return if_undefined if a is None or b is None else _TESTS[sign](a, b)
            case Not(body):
                return not self.holds(body, binding)
            case And(parts) | Or(parts):
                join = all if isinstance(formula, And) else any
                return join(self.holds(part, binding) for part in parts)
            case Exists(variables, body):
                return next(self.solutions(variables, body, binding), None) is not None
            case Forall():
                return not self.holds(negated(formula), binding)
        unknown_node(formula)

    def _matches(self, free: Variables, atoms: list[Atom], binding: Binding) -> Iterator[Binding]:
        """Bind by each atom in turn, and then by types."""
        names = {variable.name for variable in free}
        atoms = [atom for atom in atoms if not names.isdisjoint(atom.terms)]
        if not atoms:
            yield from cases(free, binding, self._problem)
            return
        atom = min(atoms, key=lambda each: len(self._facts[each.predicate]))
        known = tuple(place for place, term in enumerate(atom.terms) if term not in names)
        key = tuple(binding.get(atom.terms[place], atom.terms[place]) for place in known)
        bound = {v.name: self._problem.members(v.types) for v in free if v.name in atom.terms}
        rest = tuple(variable for variable in free if variable.name not in bound)
        for objects in self._index(atom.predicate, known).get(key, ()):
            found = {t: name for t, name in zip(atom.terms, objects, strict=True) if t in bound}
            is_typed = all(name in bound[term] for term, name in found.items())
            if is_typed and atom.ground(inner := {**binding, **found})[1:] == objects:
                yield from self._matches(rest, atoms, inner)

    def _index(self, predicate: str, places: tuple[int, ...]) -> dict[Fact, list[Fact]]:
        if (predicate, places) not in self._indexes:
            index = self._indexes[predicate, places] = defaultdict(list)
            for objects in self._facts[predicate]:
                index[tuple(objects[place] for place in places)].append(objects)
        return self._indexes[predicate, places]
