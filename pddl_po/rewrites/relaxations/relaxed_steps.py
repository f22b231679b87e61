"""A plain problem that allows all that a temporal one does, once deletes are ignored.

Each start and each end is an action, and the timed literals may happen at any time.
"""

from pddl_po.model.domain import Action, Timing
from pddl_po.model.formulas import (
    TRUE,
    And,
    Atom,
    Binding,
    Fact,
    Formula,
    Not,
    Typed,
    Update,
    conjuncts,
)
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.mentions import names_read
from pddl_po.model.names import DURATION
from pddl_po.model.problem import Problem, TimedLiteral
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing, simple_effect
from pddl_po.rewrites.durative.concurrency import changed_names, timings
from pddl_po.rewrites.relaxations.relaxation import Relaxation, instant_actions, with_known_duration


class RelaxedSteps(Relaxation):
    """An end needs an atom that its start adds."""

    def split(self, action: Action, timing: Timing, plain: ProblemBuilder) -> dict[str, Action]:
        timing = with_known_duration(timing, self.original)
        started = plain.predicate(f"start of {action.name}", action.parameters, action.at)
        start, end = _snaps(timing, self.original)
        return {
            action.name: also_doing(start, simple_effect([started], [])),
            f"{action.name} ends": also_needing(end, started),
            **instant_actions(timing, self.original),
        }

    def finished(self, plain: ProblemBuilder) -> Problem:
        _add_timed_literals(self.original, plain)
        if DURATION in self.original.functions_read:
            growth = Update("increase", Atom(DURATION, (), 0), 1, 0)
            plain.actions["time passes"] = Action("", (), TRUE, (simple_effect([], [], growth),), 0)
        return plain.build_untimed()


class StepsToExplain(Relaxation):
    """Like RelaxedSteps, but with no added atom to explain: an end needs all that its start did."""

    keeps_proofs = False  # as it leaves out the timed literals

    def split(self, action: Action, timing: Timing, plain: ProblemBuilder) -> dict[str, Action]:
        start, end = _snaps(with_known_duration(timing, self.original), self.original)
        end = end._replace(precondition=And((start.precondition, end.precondition), end.at))
        updates = (effect._replace(adds=[], deletes=[]) for effect in start.effects)
        return {action.name: start, f"{action.name} ends": also_doing(end, *updates)}

    def finished(self, plain: ProblemBuilder) -> Problem:
        return plain.build(timed_literals={})


def _snaps(timing: Timing, problem: Problem) -> tuple[Action, Action]:
    """Share out the invariant: the start takes what no start at the same time could supply.

    Two ends may change a number together, so an invariant's comparisons bound no outcome. They are
    left to the earliest times, which can also name the fault if the step itself supplies or denies
    what it needs.
    """
    domain, start, end = problem.domain, timing.start, timing.end
    changing = {DURATION, *domain.changing_functions}
    of_starts = {name for other in timings(domain).values() for name in changed_names(other.start)}
    of_starts.update(domain.strata)
    supplied = {(atom.words, True) for effect in end.effects for atom in effect.adds}
    supplied |= {(atom.words, False) for effect in end.effects for atom in effect.deletes}
    tested = literals_in(start.precondition, {}) + literals_in(end.precondition, {})
    suspects = supplied | {(fact, not sign) for fact, sign in tested}
    early: list[Formula] = []
    late: list[Formula] = []
    for part in conjuncts(timing.invariant):
        if names_read(part).isdisjoint(changing) and _literal_of(part, {}) not in suspects:
            (early if names_read(part).isdisjoint(of_starts) else late).append(part)
    for part in conjuncts(end.precondition):
        if _literal_of(part, {}) not in supplied:
            is_static = names_read(part).isdisjoint(changing | domain.changing)
            (early if is_static else late).append(part)
    return also_needing(start, *early), end._replace(precondition=And(tuple(late), end.at))


def _literal_of(condition: Formula, binding: Binding) -> tuple[Fact, bool] | None:
    atom = condition.body if isinstance(condition, Not) else condition
    return (atom.ground(binding), atom is condition) if isinstance(atom, Atom) else None


def literals_in(condition: Formula, binding: Binding) -> list[tuple[Fact, bool]]:
    return [found for part in conjuncts(condition) if (found := _literal_of(part, binding))]


def _add_timed_literals(problem: Problem, plain: ProblemBuilder) -> None:
    """One action serves all the literals of a kind, and reads their objects from a static table.

    Of the amounts for one fluent, the least and the greatest tell its range.
    """
    for timed in problem.timed_literals:
        for extreme in (min, max) if timed.operator else (max,):
            table = f"timed {timed.fact[0]} {timed.positive} {timed.operator} {extreme.__name__}"
            if table not in plain.actions:
                plain.actions[table] = _reading(table, timed, plain)
            row = (table, *timed.fact[1:])
            plain.init[row] = 0
            plain.values[row] = extreme(plain.values.get(row, timed.amount), timed.amount)


def _reading(table: str, timed: TimedLiteral, plain: ProblemBuilder) -> Action:
    names = [f"?{place}" for place in range(1, len(timed.fact))]
    parameters = tuple(Typed(name, (ROOT,), 0, 0) for name in names)
    row, amount = plain.predicate(table, parameters), plain.function(table, parameters)
    effect = timed._replace(fact=(timed.fact[0], *names)).effect
    effect = effect._replace(updates=[update._replace(amount=amount) for update in effect.updates])
    return Action("", parameters, row, (effect,), 0)
