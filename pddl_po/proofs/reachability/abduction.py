"""Find the smallest change to :init that would bring the goal within reach, deletes aside.

This is cost-based abduction over the graph of regression.py, searched cheapest first. Assuming an
atom costs less the more it resembles those that :init already has.
"""

from collections.abc import Iterable
from functools import cache
from heapq import heapify, heappop, heappush
from itertools import count
from typing import NamedTuple

from pddl_po.analysis.task_analysis import explore
from pddl_po.compiler.grounding import Grounding
from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.formulas import Fact
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.names import RULED_OUT, is_made_up
from pddl_po.model.problem import Problem
from pddl_po.proofs.reachability.regression import Attempt, Regression, Signed, swapped

_MAX_EXPLANATIONS = 6  # kept for each literal, so that several goals can find a cause to share
_MAX_RECHECKED = 6
_MAX_GROUNDING_WORK = 20_000_000

# What assuming a literal costs: the first, plus those of the others that apply.
_ANY_ATOM = 400
_LACKS_ITS_MIRROR_IMAGE = -100
_FILLS_A_GAP = -100
_REVERSES_AN_ATOM = 200
_NEGATED = 200
_UNLIKE_ANY_IN_INIT = 300
_DISPLACES_AN_ATOM = 800
_IS_A_GOAL = 4000
_CANNOT_STAND_IN_INIT = 10_000
# A way that the problem has, however often it is blocked, is likelier than one that it lacks.
_A_BLOCKED_WAY = 310
_EACH_BLOCKER = 1
_HAS_CHANGED_IN_THE_RUN = 1

_GOAL: Signed = ((), True)
_BLOCKED: Signed = ((), False)  # assumed along with each blocker


class Explanation(NamedTuple):
    """The literals to assume so that `literal` is reached, and the attempt that then works."""

    literal: Signed
    assumed: frozenset[Signed]
    attempt: Attempt | None = None  # None if the literal itself is assumed
    parts: "tuple[Explanation, ...]" = ()  # one for each obstacle


def cheapest_explanation(
    regression: Regression, goal_attempts: list[Attempt], budget: Budget
) -> Explanation:
    costs = _assumption_costs(regression)
    found: dict[Signed, list[Explanation]] = {literal: [] for literal in costs}

    def cost_of(literals: Iterable[Signed]) -> int:
        return sum(costs[literal] for literal in literals)

    def combined(literal: Signed, attempt: Attempt, newest: Explanation) -> Explanation:
        """Explain each other obstacle in the way that adds least to what is already assumed."""
        assumed, parts = set(newest.assumed), []
        for obstacle in attempt.obstacles:
            choices = [newest] if obstacle == newest.literal else found[obstacle]
            parts.append(min(choices, key=lambda part: cost_of(part.assumed - assumed)))
            assumed |= parts[-1].assumed
        return Explanation(literal, frozenset(assumed), attempt, tuple(parts))

    blocked: dict[Signed, list[tuple[Signed, Attempt]]] = {literal: [] for literal in costs}
    for literal, attempts in [*regression.attempts.items(), (_GOAL, goal_attempts)]:
        for attempt in attempts:
            for obstacle in attempt.obstacles:
                blocked[obstacle].append((literal, attempt))
    ages = count()
    assumptions = [
        Explanation(own, frozenset([own, *[_BLOCKED] * _is_blocked_way(own, regression)]))
        for own in regression.remoteness
    ]
    queue = [(cost_of(own.assumed), next(ages), own) for own in assumptions]
    heapify(queue)
    while (best := heappop(queue)[-1]).literal != _GOAL:
        budget.check()
        known = found[best.literal]
        if len(known) == _MAX_EXPLANATIONS or any(old.assumed <= best.assumed for old in known):
            continue
        known.append(best)
        for literal, attempt in blocked[best.literal]:
            if all(found[obstacle] for obstacle in attempt.obstacles):
                explanation = combined(literal, attempt, best)
                heappush(queue, (cost_of(explanation.assumed), next(ages), explanation))
    return best


def _is_blocked_way(literal: Signed, regression: Regression) -> bool:
    """What the user has ruled out is a likelier cause than any fault."""
    return regression.is_blocker(literal) and not literal[0][0].startswith(RULED_OUT)


def is_likely_forgotten(literal: Signed, regression: Regression) -> bool:
    """Tell whether it looks in every way like what :init has."""
    resemblance = _Resemblance(regression)
    is_alike = resemblance.cost(literal) <= _ANY_ATOM
    return literal[1] and is_alike and not resemblance.has_stranger(literal[0])


def without_needless_assumptions(
    assumed: list[Signed], problem: Problem, budget: Budget
) -> list[Signed]:
    """Drop each assumption that grounding shows to be needless, which a cut graph may hide."""
    kept = assumed
    if len(assumed) <= _MAX_RECHECKED and all(can_stand_in_init(f, problem) for f, _ in assumed):
        for literal in assumed:
            rest = [other for other in kept if other != literal]
            if rest and _reaches_goal(problem, rest, budget):
                kept = rest
    return kept


def _reaches_goal(problem: Problem, assumed: list[Signed], budget: Budget) -> bool:
    init, values = dict(problem.init), dict(problem.values)
    for fact, positive in assumed:
        if fact[0] not in problem.domain.predicates:
            values[fact] = 1
        elif positive:
            init[fact] = 0
        else:
            del init[fact]
    mended = problem.changed(init=init, values=values)
    try:
        task = Grounding(mended, budget, max_work=_MAX_GROUNDING_WORK).task
    except LimitError:
        budget.check()
        return False
    return explore(task, WorkMeter(budget))[1]


def _assumption_costs(regression: Regression) -> dict[Signed, int]:
    """Price each literal. Of two equally plausible, the one farther from the goal is cheaper."""
    resemblance = _Resemblance(regression)
    remoteness = regression.remoteness
    by_remoteness = sorted(remoteness, key=remoteness.__getitem__, reverse=True)
    scale = len(by_remoteness) ** 2
    return {_BLOCKED: _A_BLOCKED_WAY * scale} | {
        literal: resemblance.cost(literal) * scale + rank
        for rank, literal in enumerate(by_remoteness)
    }


def can_stand_in_init(fact: Fact, problem: Problem) -> bool:
    domain = problem.domain
    is_declared = fact[0] in domain.predicates or fact[0] in domain.functions
    return is_declared and fact[0] not in domain.strata and not is_made_up(fact[0])


def is_fluent(fact: Fact, problem: Problem) -> bool:
    return fact[0] in problem.domain.functions and fact[0] not in problem.domain.predicates


class _Resemblance:
    """Prices an assumed literal by how much it looks like what :init already has."""

    def __init__(self, regression: Regression) -> None:
        self._regression = regression
        self._problem = problem = regression.problem
        self._facts: dict[str, list[Fact]] = {}
        # Without types, static facts such as (ball b1) say what an object is.
        self._marks: dict[str, set[str]] = {name: set() for name in problem.objects}
        for fact in [*problem.init, *problem.values]:
            self._facts.setdefault(fact[0], []).append(fact)
            if len(fact) == 2 and fact[0] not in problem.domain.changing:
                self._marks[fact[1]].add(fact[0])
        self._related = {fact[1:] for fact in problem.init}
        self._kinds = cache(self._kinds_in_init)
        self._is_two_way = cache(self._has_mirrored_atoms)
        self._values = cache(self._values_in_init)

    def cost(self, literal: Signed) -> int:
        fact, positive = literal
        problem = self._problem
        if problem.past and fact in problem.past.origins:
            return _HAS_CHANGED_IN_THE_RUN
        if self._regression.is_blocker(literal):
            return _EACH_BLOCKER
        is_comparison = fact in self._regression.numbers.ruled_out
        if not is_comparison and not can_stand_in_init(fact, problem):
            return _CANNOT_STAND_IN_INIT
        cost = _ANY_ATOM + _IS_A_GOAL * (self._regression.remoteness[literal][0] == 0)
        if is_comparison or not positive:
            return cost + _NEGATED
        if is_fluent(fact, problem) and (len(fact) <= 2 or fact[1:] in self._related):
            return cost + _FILLS_A_GAP
        is_static = fact[0] not in problem.domain.changing
        if is_static and fact[0] not in self._facts:
            return cost  # no other atom could stand in for it
        if is_static and len(fact) > 2 and swapped(fact) in problem.init:
            cost += _LACKS_ITS_MIRROR_IMAGE if self._is_two_way(fact[0]) else _REVERSES_AN_ATOM
        cost += _UNLIKE_ANY_IN_INIT * self._is_unusual(fact)
        if len(fact) > 2 and self._is_function(fact[0]):
            if fact[1:2] in self._values(fact[0], (1,)):
                return cost + (_UNLIKE_ANY_IN_INIT if is_static else _DISPLACES_AN_ATOM)
            cost += _FILLS_A_GAP * (not is_static and len(self._facts[fact[0]]) > 1)
        return cost + _DISPLACES_AN_ATOM * self._comes_by_exchange(fact)

    def has_stranger(self, fact: Fact) -> bool:
        """Tell whether it relates an object of no known kind, which no atom like it names."""
        named = {name for other in self._facts.get(fact[0], ()) for name in other[1:]}
        strangers = (name for name in fact[1:] if name not in named and len(fact) > 2)
        return any(self._kind(name, fact[0]) == ((ROOT,), frozenset()) for name in strangers)

    def _has_mirrored_atoms(self, predicate: str) -> bool:
        facts = self._facts[predicate]
        return len(facts) <= 2 or any(swapped(fact) in self._problem.init for fact in facts)

    def _kind(self, name: str, predicate: str) -> object:
        return self._problem.objects[name].types, frozenset(self._marks[name] - {predicate})

    def _kinds_in_init(self, predicate: str, place: int) -> set[object]:
        return {self._kind(fact[place], predicate) for fact in self._facts.get(predicate, ())}

    def _values_in_init(self, predicate: str, places: tuple[int, ...]) -> set[Fact]:
        return {tuple(fact[place] for place in places) for fact in self._facts.get(predicate, ())}

    def _is_unusual(self, fact: Fact) -> bool:
        """Tell whether no atom of :init has this predicate on such objects."""
        return len(set(fact[1:])) < len(fact[1:]) or any(
            self._kind(fact[place], fact[0]) not in self._kinds(fact[0], place)
            for place in range(1, len(fact))
        )

    def _is_function(self, predicate: str) -> bool:
        """Tell whether :init gives each first argument one value, as each truck has one place."""
        facts = self._facts.get(predicate)
        return facts is not None and len(self._values(predicate, (1,))) == len(facts)

    def _comes_by_exchange(self, fact: Fact) -> bool:
        """Tell whether some action gives up atoms of :init for it, so that it would be extra."""
        for achiever in self._regression.achievers((fact, True)):
            effects = achiever.action.effects if achiever.action else ()
            spent = [atom.ground(achiever.binding) for effect in effects for atom in effect.deletes]
            shared = [len(set(atom[1:]) & set(fact[1:])) for atom in spent]
            closest = [atom for atom, n in zip(spent, shared, strict=True) if n == max(shared)]
            if closest and all(map(self._matches_init, closest)):
                return True
        return False

    def _matches_init(self, pattern: Fact) -> bool:
        places = tuple(place for place in range(1, len(pattern)) if pattern[place][0] != "?")
        return tuple(pattern[place] for place in places) in self._values(pattern[0], places)
