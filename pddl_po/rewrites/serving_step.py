"""Ask for a plan in which some step is of use, and not merely taken.

The step marks each literal that it makes true. So does each step that needs a marked literal, and
the goal must need one. Any other step that sets an atom takes its marks away.
"""

from collections.abc import Container, Iterator

from pddl_po.model.domain import Action, Derivation, Effect, Signature
from pddl_po.model.formulas import And, Atom, Exists, Fact, Formula, Not, Or, Typed, signed_atoms
from pddl_po.model.mentions import changed_by, mentioned_in
from pddl_po.model.polarity import DOWN, UP, wanted_changes
from pddl_po.model.problem import Problem
from pddl_po.model.step_patterns import ANY
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, simple_effect
from pddl_po.rewrites.rewrite import Rewrite

_WAYS = {"increase": (UP,), "decrease": (DOWN,)}


class ServingStep(Rewrite):
    """With `only_news`, no later step marks an atom that has been true before, so that a step
    cannot serve by being undone. Marks only guide the search: its plans need a check of their own.
    """

    def __init__(self, original: Problem, pattern: Fact, only_news: bool) -> None:
        self._pattern, self._only_news = pattern, only_news
        super().__init__(original)

    def rewritten(self, original: Problem) -> Problem:
        self._new = new = ProblemBuilder(original)
        domain = original.domain
        conditions = [part for action in domain.actions.values() for part in action.conditions()]
        conditions += [original.goal, *(rule.body for rule in domain.derivations)]
        self._read = {
            (a.predicate, UP if sign else DOWN) for c in conditions for a, sign in signed_atoms(c)
        }
        self._read |= {(f.predicate, way) for c in conditions for f, way, _ in wanted_changes(c)}
        stratum = max(domain.strata.values(), default=0) + 1
        for head, body in domain.derivations:
            for way in (UP, DOWN):
                name = self._mark(Atom(head.name, (), 0), way).predicate
                rule = self._is_marked(body if way == UP else Not(body, 0))
                new.derivations.append(Derivation(Signature(name, head.parameters, 0), rule))
                new.strata[name] = stratum
        new.actions = {name: self._marking(action) for name, action in domain.actions.items()}
        for fact in original.init:
            if f"has been {fact[0]}" in new.predicates:
                new.init[(f"has been {fact[0]}", *fact[1:])] = 0
        is_served = self._is_marked(original.stated_goal)
        new.goal = And((original.goal, is_served), original.goal.at)
        stated = And((original.stated_goal, is_served), original.goal.at)
        return new.build(stated_goal=stated, groundings=None)

    def _marking(self, action: Action) -> Action:
        is_own = self._is_own(action)
        if not (timing := action.timing):
            return also_doing(
                action, *self._marks(action, is_own, self._is_marked(action.precondition))
            )
        # The end must remember what the start has found.
        serves = self._new.predicate(f"{action.name} serves", action.parameters)
        at_start = self._is_marked(And((timing.start.precondition, timing.invariant), 0))
        at_end = Or((serves, self._is_marked(timing.end.precondition)), 0)
        # To give back a machine or a share of one, as the end often does, is no service.
        lent = {atom.words for _, atom in changed_by(*timing.start.effects)}
        first = *self._marks(timing.start, is_own, at_start), Effect((), at_start, [serves], [], [])
        last = *self._marks(timing.end, is_own, at_end, lent), simple_effect([], [serves])
        start, end = also_doing(timing.start, *first), also_doing(timing.end, *last)
        return also_doing(action, *first, *last)._replace(
            timing=timing._replace(start=start, end=end)
        )

    def _is_own(self, action: Action) -> Formula:
        if action.name != self._pattern[0]:
            return Or((), 0)
        pairs = zip(action.parameters, self._pattern[1:], strict=True)
        fixed = {parameter: word for parameter, word in pairs if word != ANY}
        self._new.init[("asked about", *fixed.values())] = 0
        return self._new.predicate("asked about", tuple(fixed))

    def _marks(
        self, action: Action, is_own: Formula, has_mark: Formula, spared: Container[Fact] = ()
    ) -> Iterator[Effect]:
        for variables, condition, adds, deletes, updates in action.effects:
            passes_on = Or((has_mark, self._is_marked(condition)), 0)
            for atom, way in (*((a, UP) for a in adds), *((a, DOWN) for a in deletes)):
                ways = [own for own in (UP, DOWN) if (atom.predicate, own) in self._read]
                yield Effect(variables, condition, [], [self._mark(atom, own) for own in ways], [])
                if way not in ways or atom.words in spared:
                    continue
                cause: Formula = passes_on
                if self._only_news and way == UP:
                    has_been = self._twin(atom, f"has been {atom.predicate}")
                    cause = And((passes_on, Not(has_been, 0)), 0)
                    yield Effect(variables, condition, [has_been], [], [])
                changes = Not(atom, 0) if way == UP else atom
                when = And((condition, changes, Or((is_own, cause), 0)), 0)
                yield Effect(variables, when, [self._mark(atom, way)], [], [])
            for operator, fluent, *_ in (u for u in updates if u.fluent.words not in spared):
                ways = [
                    w
                    for w in _WAYS.get(operator, (UP, DOWN))
                    if (fluent.predicate, w) in self._read
                ]
                when = And((condition, Or((is_own, passes_on), 0)), 0)
                yield from (Effect(variables, when, [self._mark(fluent, w)], [], []) for w in ways)

    def _is_marked(self, condition: Formula) -> Formula:
        """Return the condition that one of its literals or fluents is."""
        domain = self.original.domain
        read: list[tuple[Atom, int, tuple[Typed, ...]]] = [
            (atom, UP if kind == "true" else DOWN, variables)
            for kind, atom, variables in mentioned_in(condition)
            if kind != "fluent" and atom.predicate in domain.changing
        ]
        read += [
            r for r in wanted_changes(condition) if r[0].predicate in domain.changing_functions
        ]
        marks = ((self._mark(atom, way), variables) for atom, way, variables in read)
        return Or(tuple(Exists(own, mark, 0) if own else mark for mark, own in marks), 0)

    def _mark(self, atom: Atom, way: int) -> Atom:
        return self._twin(atom, f"{atom.predicate} {'raised' if way == UP else 'lowered'}")

    def _twin(self, atom: Atom, name: str) -> Atom:
        domain = self.original.domain
        signature = domain.predicates.get(atom.predicate) or domain.functions[atom.predicate]
        self._new.predicate(name, signature.parameters)
        return Atom(name, atom.terms, 0)
