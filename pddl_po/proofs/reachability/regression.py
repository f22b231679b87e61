"""Regress an unreachable goal through the lifted model, to see what stands in its way.

The result is an AND/OR graph: each unreachable literal has some attempts to make it true, and each
attempt has unreachable literals as its obstacles. The ground task is of no use here, as it holds
only what can be reached. Large graphs are cut short, the likeliest attempts first.
"""

from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from heapq import heappop, heappush
from itertools import count, islice, product
from typing import Literal, NamedTuple

from pddl_po.analysis.numeric.intervals import End
from pddl_po.analysis.task_analysis import Analysis
from pddl_po.heuristics.h_add import AdditiveCosts
from pddl_po.model.domain import Action
from pddl_po.model.formulas import (
    TRUE,
    And,
    Atom,
    Binding,
    Comparison,
    Exists,
    Fact,
    Forall,
    Formula,
    Not,
    Typed,
    Update,
    compared_fluents,
    conjuncts,
)
from pddl_po.model.ground_conditions import operands
from pddl_po.model.mentions import cases
from pddl_po.proofs.ranges import Ranges
from pddl_po.proofs.reachability.numeric_obstacles import NumericObstacles
from pddl_po.task import literals
from pddl_po.task.operators import Task

_MAX_WORK = 15_000  # bindings tried
_MAX_CASES = 20_000
_MAX_BINDINGS = 100
_MAX_ATTEMPTS = 12
_MAX_ALTERNATIVES = 8
_MAX_LEADING_ATOMS = 10

Signed = tuple[Fact, bool]
Role = Literal["precondition", "when", "rule"]
Premises = dict[Signed, Signed]  # for the conclusion of an `imply`, the negation of its premise


class Achiever(NamedTuple):
    """An effect or a derivation that would make a literal true, bound as far as that requires."""

    action: Action | None
    variables: tuple[Typed, ...]
    condition: Formula  # of the effect, or the derivation's body
    binding: dict[str, str]
    update: Update | None = None  # for a comparison


class Attempt(NamedTuple):
    """A ground step or rule that would make a literal true, but for its obstacles."""

    call: Fact  # empty for a derivation
    obstacles: dict[Signed, Role]
    progress: int  # how late the conditions that can hold are reached
    premises: Premises


class Regression:
    """`explore` fills `attempts`: for each unreachable literal, the ways that come nearest."""

    def __init__(self, analysis: Analysis, explored: AdditiveCosts) -> None:
        """`explored` has the costs of what can be reached if nothing is ever deleted."""
        self.problem = problem = analysis.problem
        ranges = analysis.bounds.ranges() if analysis.task.numbers else {}
        self.numbers = NumericObstacles(problem, Ranges(problem.values, ranges, {}), self._may_be)
        self.attempts: dict[Signed, list[Attempt]] = {}
        self.circular: dict[Signed, Fact] = {}  # a step that would make it true, but needs it
        # For each literal: its distance from the goal, and the progress of the attempt it blocks.
        self.remoteness: dict[Signed, tuple[int, int]] = {}
        self._reached = _reached_literals(analysis.task, explored)
        self._budget = analysis.budget
        self._work = 0
        self._at_work: set[tuple[Signed, int]] = set()
        self._has_achievers = cache(lambda literal: any(self.achievers(literal)))

    def explore(self, goals: list[Signed]) -> bool:
        """First follow what the static facts allow; then, from the far end, try everything else.

        Tell whether the graph is complete.
        """
        self.attempts, self._work = {}, 0
        ages = count()
        queue = [(False, 0, 0, next(ages), goal) for goal in goals]
        self.remoteness = dict.fromkeys(goals, (0, 0))
        while queue and self._work < _MAX_WORK:
            is_thorough, statics, _, _, literal = heappop(queue)
            depth = self.remoteness[literal][0]
            known = self.attempts.setdefault(literal, [])
            for attempt in self._best_attempts(literal, is_thorough):
                if attempt not in known:
                    known.append(attempt)
                burden = statics + self._count_static(attempt.obstacles)
                for obstacle in attempt.obstacles:
                    if obstacle not in self.remoteness:
                        self.remoteness[obstacle] = depth + 1, attempt.progress
                        heappush(queue, (False, burden, depth, next(ages), obstacle))
            if known and not is_thorough:
                heappush(queue, (True, statics, -depth, next(ages), literal))
        return not queue

    def achievers(self, literal: Signed) -> Iterator[Achiever]:
        fact, positive = literal
        domain = self.problem.domain
        candidates = [
            (atom, Achiever(action, action.parameters + effect.variables, effect.condition, {}))
            for action in domain.actions.values()
            for effect in action.effects
            for atom in (effect.adds if positive else effect.deletes)
            if atom.predicate == fact[0]
        ]
        for head, body in domain.derivations:
            if head.name == fact[0]:
                atom = Atom(head.name, tuple(parameter.name for parameter in head.parameters), 0)
                candidates.append((atom, Achiever(None, head.parameters, body, {})))
        for atom, achiever in candidates:
            if (binding := self._unify(atom, fact, {}, achiever.variables)) is not None:
                yield achiever._replace(binding=binding)
        for fluent in self.numbers.fluents(fact):
            yield from self._updaters(fluent)

    def _updaters(self, fluent: Fact) -> Iterator[Achiever]:
        for action in self.problem.domain.actions.values():
            for effect in action.effects:
                variables = action.parameters + effect.variables
                for update in (u for u in effect.updates if u.fluent.predicate == fluent[0]):
                    if (binding := self._unify(update.fluent, fluent, {}, variables)) is not None:
                        yield Achiever(action, variables, effect.condition, binding, update)

    def is_blocker(self, literal: Signed) -> bool:
        """Tell whether it is a comparison, or denies an atom of :init, and no action can help."""
        fact, positive = literal
        is_explored = literal in self.attempts and not self.attempts[literal]
        return (fact in self.numbers.ruled_out if positive else fact in self.problem.init) and (
            is_explored or not self._has_achievers(literal)
        )

    def obstacles(
        self,
        formula: Formula,
        binding: Binding,
        positive: bool = True,
        premises: Premises | None = None,
    ) -> list[list[Signed]]:
        """Return sets of unreachable literals, any one of which would let a condition hold."""
        if isinstance(formula, Atom):
            fact = formula.ground(binding)
            return [[] if self._is_reachable(fact, positive) else [(fact, positive)]]
        if isinstance(formula, Not):
            return self.obstacles(formula.body, binding, not positive, premises)
        if isinstance(formula, Comparison):
            facts = self.numbers.of_comparison(formula, binding, positive)
            return [[(fact, True) for fact in facts]]
        self._budget.check()
        is_conjunction = isinstance(formula, (And, Forall)) == positive
        is_quantifier = isinstance(formula, (Exists, Forall))
        parts = []
        tried = operands(formula, binding, self.problem)
        for operand, case in islice(tried, _MAX_CASES if is_quantifier else None):
            parts.append(self.obstacles(operand, case, positive, premises))
            if not is_conjunction and [] in parts[-1]:
                break
        if is_quantifier:
            self._work += len(parts) // 4
        if is_conjunction:
            choices = islice(product(*parts), _MAX_ALTERNATIVES)
            return [[literal for part in choice for literal in part] for choice in choices]
        return self._most_promising([option for part in parts for option in part], premises)

    def _may_be(self, formula: Formula, binding: Binding, positive: bool) -> bool:
        return [] in self.obstacles(formula, binding, positive)

    def _most_promising(
        self, options: list[list[Signed]], premises: Premises | None
    ) -> list[list[Signed]]:
        """Rank a disjunction's options. If :init settles an `imply`'s premise, keep the rest."""
        if [] in options:
            return [[]]
        options = [option for option in options if not _equates(option)] or options
        settled = [o for o in options if any(map(self._is_settled, o))]
        if settled and len(settled) < len(options):
            options = [option for option in options if option not in settled]
            if premises is not None and len(settled) == len(settled[0]) == 1:
                for option in options:
                    premises.update((o, settled[0][0]) for o in option if o not in premises)
        options.sort(
            key=lambda option: (self._count_static(option), len(option), self._gap(option))
        )
        return options[:_MAX_ALTERNATIVES]

    def _is_settled(self, literal: Signed) -> bool:
        is_given = literal[0] in self.numbers.ruled_out or not literal[1]
        return is_given and not self._has_achievers(literal)

    def _count_static(self, literals: Iterable[Signed]) -> int:
        return sum(fact[0] not in self.problem.domain.changing for fact, _ in literals)

    def _gap(self, literals: Iterable[Signed]) -> End:
        return max((self.numbers.gap(fact) for fact, _ in literals), default=0)

    def _best_attempts(self, literal: Signed, is_thorough: bool) -> list[Attempt]:
        """Return the attempts that lack the fewest static literals, and the fewest of any kind."""
        attempts: dict[frozenset[Signed], Attempt] = {}
        for achiever in self.achievers(literal):
            own = list(self._attempts(achiever, literal, is_thorough))
            # An update that can happen is in the ranges already.
            if achiever.update and not all(attempt.obstacles for attempt in own):
                self._at_work.add((literal, achiever.update.at))
            if achiever.update and (literal, achiever.update.at) in self._at_work:
                continue
            for attempt in own:
                if attempt.obstacles and literal not in attempt.obstacles:
                    attempts.setdefault(frozenset(attempt.obstacles), attempt)
                elif attempt.call and literal in attempt.obstacles:
                    if not self._count_static(attempt.obstacles):
                        self.circular.setdefault(literal, attempt.call)
        fewest = sorted(
            attempts.values(), key=lambda a: (len(a.obstacles), -a.progress, self._gap(a.obstacles))
        )
        nearest = sorted(fewest, key=lambda attempt: self._count_static(attempt.obstacles))
        return nearest[:_MAX_ATTEMPTS] + fewest[:_MAX_ATTEMPTS]

    def _attempts(
        self, achiever: Achiever, literal: Signed, is_thorough: bool
    ) -> Iterator[Attempt]:
        action = achiever.action
        precondition, effects = (action.precondition, action.effects) if action else (TRUE, ())
        parts = conjuncts(precondition) + conjuncts(achiever.condition)
        atoms = [part for part in parts if isinstance(part, Atom)]
        # A table of values may be all that says which objects are linked.
        tests = (part for part in parts if isinstance(part, Comparison))
        atoms += [f for test in tests for f in compared_fluents(test) if len(f.terms) > 1]
        updates = [u for e in effects if not (e.variables or e.is_conditional) for u in e.updates]
        for binding in self._bindings(achiever, atoms, is_thorough):
            self._work += 1
            if achiever.update and not self.numbers.may_help(achiever.update, binding, literal[0]):
                continue
            call = (action.name, *(binding[p.name] for p in action.parameters)) if action else ()
            progress = sum(self._reached.get((atom.ground(binding), True), 0) for atom in atoms)
            unset = [(fact, True) for fact in self.numbers.of_updates(updates, binding)]
            premises: Premises = {}
            for needs, conditions in product(
                self.obstacles(precondition, binding, True, premises),
                self.obstacles(achiever.condition, binding, True, premises),
            ):
                obstacles: dict[Signed, Role] = dict.fromkeys(unset, "precondition")
                obstacles.update(dict.fromkeys(conditions, "when" if action else "rule"))
                obstacles.update(dict.fromkeys(needs, "precondition"))
                if not obstacles:
                    obstacles = self._unreadable(achiever, binding)
                if not _equates(obstacles):
                    yield Attempt(call, obstacles, progress, premises)

    def _unreadable(self, achiever: Achiever, binding: Binding) -> dict[Signed, Role]:
        """Find a missing value inside an `or` or a `when`, for a step that lacks nothing else."""
        if achiever.action:
            facts = self.numbers.missing_in_step(achiever.action, binding)
        else:
            facts = self.numbers.missing_in(achiever.condition, binding)
        role: Role = "precondition" if achiever.action else "rule"
        return {(fact, True): role for fact in islice(facts, 1)}

    def _bindings(
        self, achiever: Achiever, atoms: list[Atom], is_thorough: bool
    ) -> Iterator[Binding]:
        """Match the atoms with what is reachable: the static ones first, or each in turn first."""
        changing = self.problem.domain.changing
        atoms = sorted(atoms, key=lambda atom: atom.predicate in changing)
        for first in range(1, min(len(atoms), _MAX_LEADING_ATOMS)) if is_thorough else [0]:
            bindings = [achiever.binding]
            unmatched = atoms[first:] + atoms[:first]
            while unmatched:
                bindings = self._matched(unmatched.pop(0), bindings, achiever.variables)
                # An atom that shares a bound variable narrows the choice instead of widening it.
                unmatched.sort(key=lambda atom: bindings[0].keys().isdisjoint(atom.terms))
            for binding in bindings:
                free = tuple(v for v in achiever.variables if v.name not in binding)
                share = 1 + _MAX_BINDINGS // len(bindings)
                yield from islice(cases(free, binding, self.problem), share)

    def _matched(
        self, atom: Atom, bindings: list[dict[str, str]], variables: tuple[Typed, ...]
    ) -> list[dict[str, str]]:
        """Extend the bindings so that an atom is reachable; if none can be, leave them."""
        self._budget.check()
        if all(term in bindings[0] or term[0] != "?" for term in atom.terms):
            return bindings
        pairs = ((b, fact) for b in bindings for fact in self._facts_like(atom.ground(b)))
        matches = (self._unify(atom, fact, b, variables) for b, fact in islice(pairs, _MAX_CASES))
        return list(islice(filter(None, matches), _MAX_BINDINGS)) or bindings

    def _unify(
        self, atom: Atom, fact: Fact, binding: Binding, variables: tuple[Typed, ...]
    ) -> dict[str, str] | None:
        extended = dict(binding)
        for term, name in zip(atom.terms, fact[1:], strict=True):
            if (extended.setdefault(term, name) if term[0] == "?" else term) != name:
                return None
        members = self.problem.members
        fits = all(extended[v.name] in members(v.types) for v in variables if v.name in extended)
        return extended if fits else None

    def _facts_like(self, pattern: Fact) -> list[Fact]:
        keys = [(pattern[0], place, name) for place, name in enumerate(pattern) if name[0] != "?"]
        return min((self._index.get(key, []) for key in keys), key=len)

    @cached_property
    def _index(self) -> dict[tuple[str, int, str], list[Fact]]:
        """The reachable facts, latest first, by predicate, place and the name there.

        Last come the static facts with swapped arguments, as a way back is often forgotten.
        """
        init, changing = self.problem.init, self.problem.domain.changing
        by_cost = sorted(self._reached, key=self._reached.__getitem__)
        added = [fact for fact, positive in reversed(by_cost) if positive]
        mirrored = [swapped(fact) for fact in init if fact[0] not in changing]
        facts: dict[tuple[str, int, str], list[Fact]] = {}
        for fact in dict.fromkeys([*added, *init, *self.problem.values, *mirrored]):
            for place, name in enumerate(fact):
                facts.setdefault((fact[0], place, name), []).append(fact)
        return facts

    def _is_reachable(self, fact: Fact, positive: bool) -> bool:
        return self.problem.holds_at_first(fact) == positive or (fact, positive) in self._reached


def _reached_literals(task: Task, explored: AdditiveCosts) -> dict[Signed, int]:
    """Rank the literals that actions can make true by how late they are reached."""
    reached = {
        (fact, not literals.is_negative(literal)): cost
        for literal, cost in explored.reached_literals().items()
        if (fact := task.fact(literals.atom(literal)))
    }
    # The relaxation rules out only derived facts that something reads.
    defined = range(task.model.fluent_count, task.model.atom_count)
    ruled_out = {task.fact(a) for a in defined if not explored.reaches(literals.positive(a))}
    for fact in task.derivable_facts():
        if fact not in ruled_out:
            reached.setdefault((fact, True), 1)
    return reached


def _equates(obstacles: Iterable[Signed]) -> bool:
    """Tell whether one is an equality of objects, which no change to :init can mend."""
    return any(fact[0] == "=" for fact, _ in obstacles)


def swapped(fact: Fact) -> Fact:
    return (fact[0], *reversed(fact[1:]))
