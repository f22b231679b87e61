"""The reordering with the fewest ordered pairs, by MaxSAT (after Muise, Beck and McIlraith, 2016).

Their encoding protects causal links. This one states the modal truth criterion itself, which also
admits the orders that only white knights make valid, so for STRIPS its minimum is the true one.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import count, permutations
from time import monotonic
from typing import Any

from pddl_po.core.bitsets import members
from pddl_po.core.limits import Budget
from pddl_po.plans.deordering.minimal import Draft, deordered
from pddl_po.plans.order import Pair, topological_order
from pddl_po.plans.semantics.causality import Causality

# Transitivity takes a clause for each three steps.
MAX_STEPS = 200
_SHARE_FOR_PROOF = 0.6


def minimum_reordering(draft: Draft, seconds: float, budget: Budget) -> tuple[Draft, bool]:
    """Return the draft with the fewest pairs found in the time, and whether none has fewer."""
    steps, causality, start = draft
    least = start.pair_count()
    if not least or start.size > MAX_STEPS:
        return draft, not least
    if not causality.proves(start):
        start = deordered(causality, budget)  # the encoding knows only this one way to work
    given = [(first, second) for second, bits in enumerate(start.before) for first in members(bits)]
    # The encoding knows only needs, so the orderings that anything else may depend on are kept.
    fixed = [
        pair
        for pair in given
        if causality.forces(*pair) or any(causality.quantities.bounds_at_stake(*pair))
    ]
    search = _OrderingMaxSat(causality, fixed, seconds, budget)
    optimum = search.optimum(
        [step.call for step in steps] if causality.is_exact else range(start.size)
    )
    best = search.improved(given) if optimum is None else optimum
    if len(best) < least:
        draft = draft.rearranged(topological_order(start.size, best), best)
        draft = draft._replace(order=deordered(draft.causality, budget, draft.order))
    return draft, optimum is not None and causality.is_exact


class _OrderingMaxSat:
    """One SAT variable for each ordered pair of steps."""

    def __init__(
        self, causality: Causality, fixed: list[Pair], seconds: float, budget: Budget
    ) -> None:
        self._fixed = fixed
        self._causality = causality
        self._budget = budget
        self._proof_deadline = monotonic() + seconds * _SHARE_FOR_PROOF
        self._deadline = monotonic() + seconds
        self._variables = {
            pair: n for n, pair in enumerate(permutations(range(causality.size), 2), 1)
        }

    def optimum(self, calls: Sequence[Hashable]) -> list[Pair] | None:
        """Return the fewest pairs, or None at the deadline. Steps with equal `calls` are alike."""
        from pysat.examples.rc2 import RC2
        from pysat.formula import WCNF

        formula = WCNF()
        for (first, second), variable in self._variables.items():
            formula.append([-variable], weight=1)
            if first > second and calls[first] == calls[second]:
                formula.append([-variable])  # equal steps can keep their order
        formula.extend(self._need_clauses())
        with RC2(formula, solver="g4", adapt=False, exhaust=False, minz=True) as solver:
            if not self._add_transitivity(solver.oracle, self._proof_deadline):
                return None
            return self._run(
                solver, lambda: solver.compute(expect_interrupt=True), self._proof_deadline
            )

    def improved(self, best: list[Pair]) -> list[Pair]:
        """Try to drop each pair of neighbours, letting just those two steps take new orderings."""
        from pysat.solvers import Glucose4

        with Glucose4(bootstrap_with=self._need_clauses()) as solver:
            is_improving = self._add_transitivity(solver, self._deadline)
            while is_improving:
                is_improving = False
                for pair in _neighbours(best):
                    if monotonic() >= self._deadline:
                        return best
                    pairs = self._without(solver, pair, set(best))
                    if pairs is not None and len(pairs) < len(best):
                        best, is_improving = pairs, True
        return best

    def _without(self, solver: Any, dropped: Pair, ordered: set[Pair]) -> list[Pair] | None:
        unordered = [-self._variables[dropped]]
        unordered += [
            -variable
            for pair, variable in self._variables.items()
            if pair not in ordered and pair[0] not in dropped and pair[1] not in dropped
        ]
        solver.set_phases([-variable for variable in self._variables.values()])

        def solve() -> list[int] | None:
            is_solved = solver.solve_limited(unordered, expect_interrupt=True)
            return list(solver.get_model()) if is_solved else None

        return self._run(solver, solve, self._deadline)

    def _run(
        self, solver: Any, solve: Callable[[], list[int] | None], deadline: float
    ) -> list[Pair] | None:
        """Solve in a thread, so that this one can watch the limits and take Ctrl-C."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(solve)
            try:
                while not wait([running], 0.02).done and monotonic() < deadline:
                    self._budget.check()
            finally:
                while not running.done():
                    solver.interrupt()
                    wait([running], 0.02)
        if (model := running.result()) is None:
            return None
        true = set(model)
        return [pair for pair, variable in self._variables.items() if variable in true]

    def _add_transitivity(self, solver: Any, deadline: float) -> bool:
        size, variables = self._causality.size, self._variables
        rows = [[variables.get((a, b), 0) for b in range(size)] for a in range(size)]
        for (first, second), variable in variables.items():
            self._budget.check()
            if monotonic() >= deadline:
                return False
            solver.add_clause([-variable, -rows[second][first]])
            for onward, shortcut in zip(rows[second], rows[first], strict=True):
                if onward and shortcut:
                    solver.add_clause([-variable, -onward, shortcut])
        return True

    def _need_clauses(self) -> Iterator[list[int]]:
        causality, precedes = self._causality, self._variables
        fresh = count(len(precedes) + 1)
        yield from ([precedes[pair]] for pair in self._fixed)
        between: dict[tuple[int, int, int], int] = {}
        for step, needs in enumerate(causality.needs):
            self._budget.check()
            for literal in needs:
                adders = list(members(causality.adders.get(literal, 0) & ~(1 << step)))
                deleters = members(causality.deleters.get(literal, 0) & ~(1 << step))
                if step == causality.size:
                    yield from ([precedes[deleter, m] for m in adders] for deleter in deleters)
                    continue
                if not causality.holds_at_first(literal):
                    yield [precedes[adder, step] for adder in adders]
                for deleter in deleters:
                    for adder in adders:
                        if (deleter, adder, step) not in between:
                            knight = between[deleter, adder, step] = next(fresh)
                            yield [-knight, precedes[deleter, adder]]
                            yield [-knight, precedes[adder, step]]
                    yield [precedes[step, deleter], *(between[deleter, m, step] for m in adders)]


def _neighbours(pairs: list[Pair]) -> list[Pair]:
    after: dict[int, int] = {}
    before: dict[int, int] = {}
    for first, second in pairs:
        after[first] = after.get(first, 0) | 1 << second
        before[second] = before.get(second, 0) | 1 << first
    return [(first, second) for first, second in pairs if not after[first] & before[second]]
