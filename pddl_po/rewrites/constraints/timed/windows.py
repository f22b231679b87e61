"""Turn constraints on the atoms that only the clock changes into windows and deadlines.

"A machine is busy only while it is up" becomes "it is idle from 20 to 40", and "an order is shipped
within 5 of its arrival" becomes "it is shipped by 17". That asks nothing of the timed literals
themselves, so the scheduler can take it.
"""

from collections.abc import Iterator
from itertools import groupby
from math import inf

from pddl_po.core.numbers import Number
from pddl_po.model.constraints import Constraint, Preference
from pddl_po.model.formulas import TRUE, Atom, Binding, Comparison, Fact, Formula, leaves
from pddl_po.model.ground_conditions import bound
from pddl_po.model.mentions import cases, changed_by, names_read
from pddl_po.model.problem import Problem
from pddl_po.rewrites.constraints.logic import FALSE, is_true, universal_parts, with_leaves
from pddl_po.rewrites.durative.timed_literals import chains

AT_FIRST = "at first"  # an operator of our own: its condition holds in the initial state
INVARIANTS = "always", "hold-during", "hold-after"
_RESPONSES = "always-within", "sometime-after"


class Windows:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._chains = problem, chains(problem)
        effects = [
            effect for action in problem.domain.actions.values() for effect in action.effects
        ]
        changed = {atom.predicate for _, atom in changed_by(*effects)}
        self._names = problem.domain.timed_predicates - changed
        deleted = (atom.predicate for effect in effects for atom in effect.deletes)
        self._passing = {*deleted, *problem.domain.timed_predicates, *problem.domain.strata}

    def constraints(self, constraints: tuple[Constraint, ...]) -> Iterator[Constraint]:
        for constraint in constraints:
            if not self._reads_clock(constraint):
                yield constraint
                continue
            if constraint.operator in _RESPONSES:
                for case in cases(constraint.variables, {}, self._problem):
                    yield from self._deadlines(constraint, case)
                continue
            for variables, part in universal_parts(constraint.conditions[0], constraint.variables):
                timed = {term for atom in self._atoms_in(part) for term in atom.terms}
                named = tuple(each for each in variables if each.name in timed)
                rest = constraint._replace(variables=tuple(v for v in variables if v not in named))
                for case in cases(named, {}, self._problem):
                    yield from self._stretches(rest, bound(part, case))

    def preferences(self, preferences: tuple[Preference, ...]) -> Iterator[Preference]:
        for preference in preferences:
            if not any(map(self._reads_clock, preference.parts)):
                yield preference
                continue
            for case in cases(preference.variables, {}, self._problem):
                parts = tuple(
                    part._replace(conditions=tuple(bound(each, case) for each in part.conditions))
                    for part in preference.parts
                )
                yield preference._replace(variables=(), parts=tuple(self.constraints(parts)))

    def _reads_clock(self, constraint: Constraint) -> bool:
        if constraint.operator in _RESPONSES:
            call, answer = constraint.conditions
            is_lasting = all(
                sign and isinstance(leaf, Atom) and leaf.predicate not in self._passing
                for leaf, sign, _ in leaves(answer)
            )
            return is_lasting and isinstance(call, Atom) and call.predicate in self._names
        is_invariant = constraint.operator in INVARIANTS
        return is_invariant and not self._names.isdisjoint(names_read(constraint.conditions[0]))

    def _deadlines(self, constraint: Constraint, case: Binding) -> Iterator[Constraint]:
        """As the answer lasts, only the first call counts."""
        call, answer = constraint.conditions
        assert isinstance(call, Atom)
        fact = call.ground(case)
        calls = [timed.time for timed in self._chains.get((fact, False), ()) if timed.positive]
        if calls := [0] * (fact in self._problem.init) + calls:
            times = tuple(calls[0] + lag for lag in constraint.times)
            operator, conditions = "within" if times else "sometime", (bound(answer, case),)
            yield Constraint(operator, conditions, constraint.source, constraint.at, times)

    def _atoms_in(self, condition: Formula) -> list[Atom]:
        atoms = (leaf for leaf, _, _ in leaves(condition) if isinstance(leaf, Atom))
        return [atom for atom in atoms if atom.predicate in self._names]

    def _stretches(self, constraint: Constraint, condition: Formula) -> Iterator[Constraint]:
        """An atom under a quantifier of the condition stays as it is."""
        facts = {a.words for a in self._atoms_in(condition) if all(t[0] != "?" for t in a.terms)}
        truth: dict[Fact, bool] = {fact: fact in self._problem.init for fact in facts}

        def known(leaf: Atom | Comparison) -> Formula:
            if isinstance(leaf, Comparison) or leaf.words not in truth:
                return leaf
            return TRUE if truth[leaf.words] else FALSE

        def stated(operator: str, *times: Number) -> Iterator[Constraint]:
            if not is_true(now := with_leaves(condition, known)):
                yield constraint._replace(operator=operator, conditions=(now,), times=times)

        if constraint.operator == "always":
            yield from stated(AT_FIRST)
        since: Number = constraint.times[0] if constraint.times else 0
        closing = constraint.times[1] if constraint.operator == "hold-during" else None
        changes = sorted(timed for fact in facts for timed in self._chains.get((fact, False), ()))
        for time, together in groupby(changes, lambda timed: timed.time):
            if time >= (inf if closing is None else closing):
                break
            if time > since:
                yield from stated("hold-during", since, time)
                since = time
            truth.update((timed.fact, timed.positive) for timed in together)
        if closing is None:
            yield from stated("hold-after", since)
        else:
            yield from stated("hold-during", since, closing)
