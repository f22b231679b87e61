"""Give each soft goal of a task without time a priced way out.

After Keyder and Geffner, "Soft goals can be compiled away" (JAIR 36, 2009). One step closes the
plan. Each soft goal is then settled in its turn: for nothing if it holds, or else at its price.
"""

from itertools import pairwise

from pddl_po.model.constraints import Preference
from pddl_po.model.domain import Action
from pddl_po.model.features import Feature
from pddl_po.model.formulas import TRUE, Atom, Expression, Fact, Formula, Typed, Update
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.names import CLOSE
from pddl_po.model.problem import Metric, Problem
from pddl_po.model.substitution import Substitution
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing, simple_effect
from pddl_po.rewrites.constraints.initial_state import InitialState
from pddl_po.rewrites.constraints.logic import all_of, any_of, for_all, negated, wanted
from pddl_po.rewrites.constraints.monitors import static_part
from pddl_po.rewrites.constraints.prices import Prices
from pddl_po.rewrites.constraints.tables import Family, Statement, families, untyped
from pddl_po.rewrites.rewrite import Rewrite

KEEP, GIVE_UP = "keep ", "give up "  # how the actions' names begin


class SoftGoals(Rewrite):
    """A plan may give up a goal that holds. It then costs less than it seems to."""

    removes = Feature.SOFT_GOALS
    keeps_proofs = keeps_costs = True

    def rewritten(self, original: Problem) -> Problem:
        self._new = new = ProblemBuilder(original)
        self._prices = prices = Prices(original)
        weighed = [each for each in original.preferences if prices.of(each.name)]
        grouped = families([self._statement(each) for each in weighed], new, "wish")
        new.actions = dict(original.domain.actions)
        if not grouped:
            return new.build(preferences=(), metric=prices.metric())
        metric, self._goals = self._counting_own_steps(prices.metric()), [original.goal]
        self._close()
        initial = InitialState(new)
        for family in grouped:
            self._add_choice(family, initial)
        new.goal = all_of(*self._goals)
        return new.build(preferences=(), metric=metric)

    def _close(self) -> None:
        new = self._new
        self._last = is_closed = new.predicate("the plan is closed")
        new.actions = {n: also_needing(a, negated(is_closed)) for n, a in new.actions.items()}
        self._add(CLOSE, Action("", (), all_of(negated(is_closed), new.goal), (), 0), is_closed)
        self._goals.append(is_closed)

    def _statement(self, preference: Preference) -> Statement:
        prices, name = self._prices, preference.name
        kind = prices.account(name, self._new), prices.may_pay_off(name)
        return Statement(kind, preference.variables, (wanted(preference),), (prices.of(name),))

    def _counting_own_steps(self, metric: Metric | None) -> Metric:
        """`total-time` is the number of steps, but those that are added must not count."""
        assert metric is not None
        new, original = self._new, self.original
        if not any(original.is_total_time((name,)) for name in original.functions_measured):
            return metric
        steps = new.function("own steps")
        new.values[steps.words] = 0
        counting = simple_effect([], [], Update("increase", steps, 1, 0))
        new.actions = {name: also_doing(action, counting) for name, action in new.actions.items()}

        def counted(fluent: Atom) -> Expression:
            return steps if original.is_total_time(fluent.words) else fluent

        return metric._replace(expression=Substitution(counted).expression(metric.expression))

    def _add_choice(self, family: Family, initial: InitialState) -> None:
        new, name, variables, (kept,) = self._new, family.name, family.variables, family.conditions
        assert isinstance(family.kind, tuple)
        account, may_pay_off = family.kind
        is_case, is_settled = (
            new.predicate(f"{name} {v}", variables) for v in ("is", "is settled")
        )
        in_doubt = all_of(family.table, static_part(negated(kept), self.original))
        rows = [is_case.ground(each)[1:] for each in initial.solutions(variables, in_doubt, {})]
        if not rows:
            return
        new.init.update(((is_case.predicate, *row), 0) for row in rows)
        variables = untyped(variables)
        turn = all_of(is_case, negated(is_settled), self._turn(is_settled, rows))
        self._add(KEEP + name, Action("", variables, all_of(turn, kept), (), 0), is_settled)
        fine = simple_effect([], [], Update("increase", account, family.numbers[0], 0))
        turn = all_of(turn, negated(kept)) if may_pay_off else turn
        self._add(GIVE_UP + name, Action("", variables, turn, (fine,), 0), is_settled)
        self._goals.append(for_all(variables, any_of(negated(is_case), is_settled)))

    def _turn(self, is_settled: Atom, rows: list[Fact]) -> Formula:
        """One fixed order spares a search the subsets of the goals that are settled."""
        earlier = is_settled._replace(terms=tuple(f"{term} before" for term in is_settled.terms))
        variables = tuple(Typed(name, (ROOT,), 0, 0) for name in earlier.terms + is_settled.terms)
        follows = self._new.predicate(f"{is_settled.predicate} after", variables)
        self._new.init.update(((follows.predicate, *a, *b), 0) for a, b in pairwise(rows))
        last, self._last = self._last, is_settled._replace(terms=rows[-1])
        in_order = for_all(variables[: len(earlier.terms)], any_of(negated(follows), earlier))
        return all_of(last, in_order)

    def _add(self, name: str, action: Action, made: Atom) -> None:
        self._new.actions[name] = also_doing(action, simple_effect([made], []))._replace(name=name)


class OptionalJobs(SoftGoals):
    """Each goal may be settled at any time, so the scheduler sees a job that may be left out.

    Later steps may undo a goal that was kept, so a plan can cost more than it seems to.
    """

    keeps_costs = False

    def _close(self) -> None:
        pass

    def _turn(self, is_settled: Atom, rows: list[Fact]) -> Formula:
        return TRUE
