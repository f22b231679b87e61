"""Write a temporal problem as a plain one with an action for each whole step, for the scheduler.

Timed literals are left out, as the scheduler applies them by the clock. What only they change gets
a copy for each moment at which steps read it, so that a ground condition still shows its moment.
"""

from collections.abc import Iterator
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.domain import Action, DurationBound, Effect, Timing
from pddl_po.model.formulas import (
    TRUE,
    Atom,
    Comparison,
    Expression,
    Fact,
    Formula,
    Operation,
    Or,
    Update,
)
from pddl_po.model.mentions import OPPOSITE, Mention, changed_by, instances, mentioned_in
from pddl_po.model.problem import Problem
from pddl_po.model.substitution import Substitution, with_duration
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing, simple_effect
from pddl_po.rewrites.durative.compression import Unifier, with_updates_merged
from pddl_po.rewrites.durative.concurrency import timings
from pddl_po.rewrites.durative.durations import (
    choices,
    instant_form,
    is_positive,
    is_static,
    within,
)
from pddl_po.rewrites.rewrite import Rewrite

STEP_LENGTH = Atom("step length", (), 0)  # is assigned a duration that depends on the state
# Nothing reads this counter. It keeps steps of different actions or durations in different classes.
_FIXED_LENGTHS = Atom("fixed lengths", (), 0)
MOMENTS = "", "over all ", "at end "  # what the name of a copy starts with

Name = tuple[str, bool]  # a predicate or a function, and whether it is the latter


class WholeStep(NamedTuple):
    """What an action of the plain problem stands for."""

    source: Action
    duration: Expression
    is_instant: bool


def changes(snap: Action) -> Iterator[tuple[Atom, bool, bool]]:
    """Yield what a start or an end changes, whether that is a fluent, and whether it raises it."""
    for effect in snap.effects:
        yield from ((atom, False, True) for atom in effect.adds)
        yield from ((atom, False, False) for atom in effect.deletes)
        for update in effect.updates:
            ways = [update.operator == "increase"] if update.is_additive else [True, False]
            yield from ((update.fluent, True, raises) for raises in ways)


def needs_overlap(problem: Problem) -> bool:
    """Tell whether some step may need an atom that is so only while another step runs.

    A step that needs what its own start brings about does not count, and nor does one that tests
    for a lock's being free.
    """
    needs = [need for action in problem.domain.actions.values() for need in _needs(action, problem)]
    for timing in timings(problem.domain).values():
        equalities = Unifier(timing, problem).equalities
        for kind, made in changed_by(*timing.start.effects):
            undone = (
                atom for way, atom in changed_by(*timing.end.effects) if way == OPPOSITE[kind]
            )
            if kind != "fluent" and any(equalities(made, atom) == [] for atom in undone):
                if any(need.kind == kind and _may_be(need.atom, made) for need in needs):
                    return True
    return False


def _needs(action: Action, problem: Problem) -> Iterator[Mention]:
    """Yield the literals in an action's conditions, and in the rules of those that are derived."""
    timing, domain = action.timing, problem.domain
    pending = list(mentioned_in((timing.start if timing else action).precondition))
    if timing:
        own = {(kind, atom.words) for kind, atom in changed_by(*timing.start.effects)}
        later = *mentioned_in(timing.invariant), *mentioned_in(timing.end.precondition)
        pending += [need for need in later if (need.kind, need.atom.words) not in own]
    seen = set()
    while pending:
        yield (need := pending.pop())
        if (derived := (need.kind, need.atom.predicate)) not in seen:
            seen.add(derived)
            for head, body in domain.derivations:
                if head.name == need.atom.predicate:
                    pending += mentioned_in(body, positive=need.kind == "true")


def _may_be(first: Atom, second: Atom) -> bool:
    """The atoms are of different actions, so only constants tell them apart."""
    pairs = zip(first.terms, second.terms, strict=False)
    differ = any(a != b and "?" not in (a[0], b[0]) for a, b in pairs)
    return first.predicate == second.predicate and not differ


class WholeSteps(Rewrite):
    """Steps that need others to run inside them are lost, so it keeps no proofs.

    If an action raises or lowers one name both at its start and at its end, a marker atom shows
    which subject is changed at the end.
    """

    def __init__(self, original: Problem, epsilon: Number) -> None:
        self._epsilon = epsilon
        self.steps: dict[str, WholeStep] = {}
        self.markers: dict[str, tuple[Name, bool]] = {}  # with whether the end raises it
        super().__init__(original)

    def rewritten(self, original: Problem) -> Problem:
        self._plain = plain = ProblemBuilder(original)
        domain = original.domain
        effects = [effect for action in domain.actions.values() for effect in action.effects]
        changed = {(atom.predicate, kind == "fluent") for kind, atom in changed_by(*effects)}
        timed = {(name, False) for name in domain.timed_predicates}
        self.copied = timed.union((name, True) for name in domain.timed_functions) - changed
        self._copy_timed_names()
        for length in (STEP_LENGTH, _FIXED_LENGTHS):
            plain.values[plain.function(length.predicate).words] = 0
        for action in domain.actions.values():
            if action.timing is None:
                self._add(action.name, _with_increases(action), WholeStep(action, 0, True))
            else:
                self._add_durative(action, action.timing)
        problem = plain.build(timed_literals={})
        predicates, functions = (
            {m + name for name, kind in self.copied for m in MOMENTS if kind == is_fluent}
            for is_fluent in (False, True)
        )
        return problem.changed(
            domain=problem.domain.changed(
                timed_predicates=domain.timed_predicates | predicates,
                timed_functions=domain.timed_functions | functions,
            )
        )

    def _copy_timed_names(self) -> None:
        """An atom that comes true later is put into :init, so that the grounder reaches it."""
        plain, original = self._plain, self.original
        for timed in original.timed_literals:
            if timed.positive and not timed.operator:
                plain.init[timed.fact] = 0
        atoms = [fact for fact in plain.init if (fact[0], False) in self.copied]
        values = {f: value for f, value in plain.values.items() if (f[0], True) in self.copied}
        for moment in MOMENTS[1:]:
            for name, is_fluent in sorted(self.copied):
                table = plain.functions if is_fluent else plain.predicates
                table[moment + name] = table[name]._replace(name=moment + name)
            plain.init.update({_copy(moment, fact): 0 for fact in atoms})
            plain.values.update({_copy(moment, fact): value for fact, value in values.items()})

    def _reading(self, moment: str) -> Substitution:
        def renamed(atom: Atom, is_fluent: bool) -> Atom:
            is_copied = (atom.predicate, is_fluent) in self.copied
            return atom._replace(predicate=moment + atom.predicate) if is_copied else atom

        return Substitution(lambda fluent: renamed(fluent, True), lambda a: renamed(a, False))

    def _add_durative(self, action: Action, written: Timing) -> None:
        problem, instant = self.original, instant_form(written, self.original)
        tops = [e for op, e in written.bounds if op != ">=" and not is_positive(e, problem)]
        if instant and tops:
            is_zero = Or(tuple(Comparison("=", top, 0, 0) for top in tops), 0)
            step = WholeStep(action, 0, True)
            self._add(f"{action.name} at once", also_needing(instant, is_zero), step)
        start, end = _with_increases(written.start), _with_increases(written.end)
        timing = written._replace(start=start, end=end)
        _, over_all, at_end = map(self._reading, MOMENTS)
        read = timing._replace(invariant=over_all.formula(timing.invariant), end=at_end.action(end))
        if (whole := with_updates_merged(read, problem)) is None:
            return
        self._reach_lent_atoms(timing)
        whole, source = also_doing(whole, *self._marking(timing)), action._replace(timing=timing)
        for number, (duration, needs) in enumerate(self._durations(timing)):
            lasts = [Comparison(">", duration, 0, 0)] if instant else []
            plain = also_needing(with_duration(duration).action(whole), *needs, *lasts)
            self._add(f"{action.name} {number + 1}", plain, WholeStep(source, duration, False))

    def _durations(self, timing: Timing) -> Iterator[tuple[Expression, list[Formula]]]:
        """Yield the shortest that the bounds may allow, or the choices if effects read it."""
        if timing.reads_duration:
            for chosen, needs in choices(timing, self._epsilon, self.original):
                assert chosen is not None
                yield chosen.expression, needs
            return
        bounds = [b for b in timing.bounds if b.operator != "<=" and b.expression != 0]
        fixed = [bound for bound in timing.bounds if bound.operator == "="][:1]
        for bound in fixed or bounds or [DurationBound("=", self._epsilon)]:
            yield bound.expression, within(bound, timing)

    def _reach_lent_atoms(self, timing: Timing) -> None:
        """A whole step never adds what its start adds and its end deletes, yet that is a lock."""
        deleted = {atom.predicate for effect in timing.end.effects for atom in effect.deletes}
        for effect in timing.start.effects:
            for atom in (atom for atom in effect.adds if atom.predicate in deleted):
                variables = (*timing.start.parameters, *effect.variables)
                for fact in instances(atom, variables, {}, self.original):
                    self._plain.init.setdefault(fact, 0)

    def _marking(self, timing: Timing) -> Iterator[Effect]:
        early = {(atom.predicate, *rest) for atom, *rest in changes(timing.start)}
        for effect in timing.end.effects:
            for atom, is_fluent, raises in changes(timing.end._replace(effects=(effect,))):
                if (atom.predicate, is_fluent, raises) in early:
                    name = f"{'raises' if raises else 'lowers'} {is_fluent} {atom.predicate}"
                    table = self._plain.functions if is_fluent else self._plain.predicates
                    self._plain.predicate(name, table[atom.predicate].parameters)
                    self.markers[name] = (atom.predicate, is_fluent), raises
                    yield Effect(effect.variables, TRUE, [atom._replace(predicate=name)], [], [])

    def _add(self, name: str, action: Action, step: WholeStep) -> None:
        is_fixed = is_static(step.duration, self.original.domain)
        updates = [Update("increase", _FIXED_LENGTHS, step.duration if is_fixed else 0, 0)]
        updates += [] if is_fixed else [Update("assign", STEP_LENGTH, step.duration, 0)]
        action = also_doing(action, simple_effect([], [], *updates))
        self._plain.actions[name] = action._replace(name=name, timing=None)
        self.steps[name] = step


def _with_increases(action: Action) -> Action:
    """Write `(assign f (+ f x))` as an increase, so that it may be seen to give back a loan."""
    names = [update.fluent.predicate for effect in action.effects for update in effect.updates]

    def rewritten(effect: Effect) -> Effect:
        # Two increases of one fluent may stand in one step, where two assignments may not.
        is_alone = [names.count(update.fluent.predicate) == 1 for update in effect.updates]
        pairs = zip(effect.updates, is_alone, strict=True)
        return effect._replace(updates=[_as_increase(u) if alone else u for u, alone in pairs])

    return action._replace(
        effects=tuple(e if e.variables else rewritten(e) for e in action.effects)
    )


def _as_increase(update: Update) -> Update:
    match update:
        case Update("assign", fluent, Operation("+" | "-" as sign, (left, right))):
            for old, amount in [(left, right), (right, left)][: 1 + (sign == "+")]:
                if isinstance(old, Atom) and old.words == fluent.words:
                    operator = "increase" if sign == "+" else "decrease"
                    return update._replace(operator=operator, amount=amount)
    return update


def _copy(moment: str, fact: Fact) -> Fact:
    return moment + fact[0], *fact[1:]
