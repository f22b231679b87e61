"""Look for a resource that the goals need more of than there is, a little at a time."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import cache
from math import ceil

from pddl_po.analysis.counting.simplex import Simplex, weighted_sum
from pddl_po.analysis.counting.state_equation import Count, StateEquation, Stock
from pddl_po.analysis.relevance import RelevanceAnalysis
from pddl_po.analysis.written_conditions import written_goals
from pddl_po.core.numbers import Number, quotient
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.causes import Cause
from pddl_po.model.formulas import Expression, Fact, Formula, Operation, conjuncts
from pddl_po.model.ground_conditions import atom_of, facts_in, literal_of
from pddl_po.model.names import is_made_up
from pddl_po.model.problem import Problem
from pddl_po.task import literals
from pddl_po.task.numeric import Linear, NumericTask
from pddl_po.task.operators import Task

_MAX_WORK = 10_000_000_000  # which bounds the memory too
_MOST_FORGOTTEN_ATOMS = 3


class Shortage:
    """The search for weights on the counts of the state equation that prove it has no solution."""

    def __init__(
        self,
        problem: Problem,
        task: Task,
        relevance: RelevanceAnalysis,
        numbers: NumericTask | None,
        meter: WorkMeter,
    ) -> None:
        """The `numbers` are those of the reduced task."""
        self._problem = problem
        self._task = task
        self._relevance = relevance
        self._numbers = numbers
        old_atoms = relevance.old_atoms()
        self._fact = cache(lambda atom: task.fact(old_atoms[atom]))
        self._meter, before = meter, meter.work
        self._equation = StateEquation(relevance.model, numbers, self._fact, self._meter)
        self._work = meter.work - before
        self._least_work = self._work // 2  # mostly enough for the sums by kind
        self._pivots = self._solve()
        self._weighted: list[tuple[Count, Number]] = []

    def is_settled(self, work: int) -> bool:
        """Go on for so much work, and tell whether more would be of no use."""
        meter, before = self._meter, self._meter.work
        while meter.work < before + min(max(work, self._least_work), _MAX_WORK - self._work):
            if next(self._pivots, True):
                return True
        self._work += meter.work - before
        self._least_work = 0
        return self._work >= _MAX_WORK

    def _solve(self) -> Iterator[None]:
        """Try the few sums by kind first, and then each count apart, as Hall's condition needs."""
        counts = self._equation.counts
        kinds: dict[Hashable, list[Count]] = defaultdict(list)
        for count in counts:
            kinds[count.kind].append(count)
        for groups in (list(kinds.values()), [[count] for count in counts]):
            rows = [weighted_sum((1, count.changes) for count in group) for group in groups]
            spare = [sum(count.initial - count.least for count in group) for group in groups]
            weights = yield from Simplex(rows, spare, self._meter).certificate()
            if weights:
                self._weighted = [(c, weights[row]) for row in sorted(weights) for c in groups[row]]
                return

    def proof(self) -> list[Cause]:
        """Return the causes, if the weighted counts start too low and no step raises their sum."""
        if not (weighted := self._weighted):
            return []
        stocks = [(count, weight) for count, weight in weighted if count.stock]
        stocks = [(count, weight) for count, weight in stocks if count.initial] or stocks
        if not stocks or not all(self._is_named(count.stock) for count, _ in stocks):
            return [Cause("unbalanced counts"), *self._counted_goals()]
        unit = min(weight for _, weight in stocks)
        needed = quotient(sum(count.least * weight for count, weight in weighted), unit)
        given = quotient(sum(count.initial * weight for count, weight in weighted), unit)
        if all(weight == unit and isinstance(count.stock, frozenset) for count, weight in stocks):
            needed = ceil(needed)
        kinds = [self._resource(count.stock, is_lifted=True) for count, _ in stocks]
        users = self._users(count for count, _ in stocks)
        # A weighted sum of unlike things is in no unit that the user could check.
        is_mixed = any(kind != kinds[0] for kind in kinds)
        if is_mixed and users and any(weight != unit for _, weight in stocks):
            return [Cause("mixed shortage", actions=users, parts=kinds), *self._counted_goals()]
        causes = [Cause("shortage", parts=kinds, number=needed, available=given)]
        causes += self._unusable_rest(stocks[0][0], given) if len(stocks) == 1 else ()
        causes += self._counted_goals()
        if users:
            used = [self._resource(c.stock, quotient(weight, unit)) for c, weight in stocks]
            causes.append(Cause("consumers", actions=users, parts=used))
        lacking = self._lacking(count.stock for count, _ in stocks)
        if 0 < len(lacking) <= _MOST_FORGOTTEN_ATOMS and not self._problem.past:
            causes.append(Cause("not in init", lacking))
        return causes

    def _unusable_rest(self, count: Count, given: Number) -> Iterator[Cause]:
        """Steps that each take 5 can have only 5 of 7."""
        if isinstance(count.stock, Linear) and [f for _, f in count.stock.terms] == [1]:
            assert self._numbers is not None
            variable = count.stock.terms[0][0]
            if (first := self._numbers.initial[variable]) is not None and first > given:
                fluent = self._numbers.fluents[variable]
                yield Cause("unusable rest", values=[(fluent, (first, first))])

    def _counted_goals(self) -> Iterator[Cause]:
        counted = {count.goal for count, _ in self._weighted}
        goals = (self._relevance.old_literal(g) for g in self._equation.goals if g in counted)
        sources = written_goals(goals, self._task, self._problem)
        written = dict.fromkeys(part for source in sources for part in conjuncts(source))
        if own := [goal for goal in written if not any(is_made_up(f[0]) for f in facts_in(goal))]:
            yield Cause("counted goals", own)

    def _fact_of(self, literal: int) -> Fact:
        return self._fact(literals.atom(literal)) or ("or",)

    def _is_named(self, stock: Stock) -> bool:
        if isinstance(stock, Linear):
            assert self._numbers is not None
            return not any(is_made_up(self._numbers.fluents[v][0]) for v, _ in stock.terms)
        return stock is not None and not is_made_up(self._fact_of(min(stock))[0])

    def _resource(self, stock: Stock, weight: Number = 1, is_lifted: bool = False) -> Cause:
        """Describe a stock, with a variable where its literals differ; everywhere, if lifted."""
        assert stock is not None
        reason = None if weight == 1 else Cause("weight", number=weight)
        if isinstance(stock, Linear):
            if all(factor <= 0 for _, factor in stock.terms):
                return Cause("capacity", expression=self._sum(stock, -1), reason=reason)
            return Cause("amount", expression=self._sum(stock, 1), reason=reason)
        (name, *_), *places = map(set, zip(*map(self._fact_of, stock), strict=True))
        parameters = self._problem.domain.predicates[name].parameters
        terms = [
            parameter.name if is_lifted or len(objects) > 1 else min(objects)
            for parameter, objects in zip(parameters, places, strict=True)
        ]
        literal = literal_of((name, *terms), not literals.is_negative(min(stock)))
        return Cause("atoms", [literal], reason=reason)

    def _sum(self, total: Linear, sign: int) -> Expression:
        assert self._numbers is not None
        terms = [(sign * factor, atom_of(self._numbers.fluents[v])) for v, factor in total.terms]
        parts = tuple(f if factor == 1 else Operation("*", (factor, f)) for factor, f in terms)
        return parts[0] if len(parts) == 1 else Operation("+", parts)

    def _users(self, stocks: Iterable[Count]) -> list[str]:
        firings, origin = self._equation.firings.all, self._relevance.origin
        numbers = (n for stock in stocks for n, change in stock.changes.items() if change < 0)
        names = {self._task.call(origin.at(firings[number].operator))[0] for number in numbers}
        return [name for name in sorted(names) if not is_made_up(name)]

    def _lacking(self, stocks: Iterable[Stock]) -> list[Formula]:
        """Return the atoms like these that :init leaves out, as they may have been forgotten."""
        problem = self._problem
        counted = [min(stock) for stock in stocks if isinstance(stock, frozenset)]
        lacking = []
        for name in sorted({self._fact_of(a)[0] for a in counted if not literals.is_negative(a)}):
            if len(parameters := problem.domain.predicates[name].parameters) == 1:
                facts = ((name, item) for item in problem.members(parameters[0].types))
                lacking += [literal_of(fact) for fact in facts if fact not in problem.init]
        return lacking
