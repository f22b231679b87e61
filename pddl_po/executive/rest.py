"""What is left of a run, and the ways to find a plan for it. Each plan is checked."""

from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING

from pddl_po.core.errors import DiagnosedError, NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.core.work_meter import WorkMeter
from pddl_po.executive.pruning import written_steps
from pddl_po.executive.situation import Situation
from pddl_po.executive.world import goal_literals
from pddl_po.model.formulas import Fact, Formula, conjuncts, formula_text
from pddl_po.model.problem import Problem
from pddl_po.operations import repair_plan, solve_problem
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.old_plan import OldPlan
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Result, Stats
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.proofs.wording import explanation
from pddl_po.rewrites.remainder import Remainder, rest_call
from pddl_po.solving.retries import Retries
from pddl_po.task.metric import rewards_steps

if TYPE_CHECKING:
    from pddl_po.executive.projection import Projection

Forgone = Counter[tuple[str, str]]

# What it costs to move a step to another machine, in typical steps.
_TO_MEND, _TO_IMPROVE, _NEVER = 1.0, 0.002, 1000.0
_NODES_TO_SOLVE, _PATIENCE_TO_SOLVE = 5000, 30_000_000
_LEAST_URGENCY = 0.02  # of the newest goal, beside 1 for the oldest
_MOST_STEPS_TO_IMPROVE = 300  # of a longer plan, the first steps stay as they are


class Rest:
    """The task of reaching the goal of a problem, which starts in the situation's state.

    The quick ways return None if they find no plan, which proves nothing.
    """

    def __init__(self, now: Situation, asked: Problem, options: Options, budget: Budget) -> None:
        self._now, self._asked, self._options, self._budget = now, asked, options, budget
        self._world, self._epsilon = now.world, options.separation
        self.is_overbooked = False  # the scheduler's steps would do, but for their deadlines
        self.is_temporal = now.world.is_temporal
        tick = self._epsilon if self.is_temporal else None
        self.problem = Remainder(asked, now.given_up, now.running, self._world.past, tick).problem
        self._pinned = [
            WrittenStep(str(step.id), rest_call(step.id, step.call), None, 0, step.time_left)
            for step in now.running
        ]
        self._written = WrittenPlan(None, [*self._pinned, *now.waiting], None)

    @cached_property
    def _semantics(self) -> Semantics:
        return Semantics(self.problem, self._budget)

    @cached_property
    def _old(self) -> OldPlan:
        return OldPlan(self._semantics, self._written)

    @cached_property
    def _waiting(self) -> list[WrittenStep]:
        """Those whose objects still exist, by their starts."""
        return sorted(self._old.steps[len(self._pinned) :], key=lambda step: step.start or 0)

    def repaired(
        self,
        forgone: Forgone | None,
        patience: int | None = None,
        partial: bool = False,
        quick: bool = False,
    ) -> Result:
        options = self._options._replace(patience=patience, partial=partial, quick=quick)
        return repair(self.problem, self._written.steps, options, self._budget, forgone)

    @cached_property
    def out_of_reach(self) -> frozenset[str]:
        """The goals that no plan reaches, even if nothing is ever deleted."""
        from pddl_po.solving.goals import Goals

        return Goals(self.problem, self._budget).out_of_reach()

    @cached_property
    def refutation(self) -> Result | None:
        """Try the quick proofs, which a repair gets to only after some searching."""
        from pddl_po.proofs.timed.constraint_prover import refute

        try:
            refute(self.problem, self._epsilon, WorkMeter(self._budget))
        except NoPlanError as proof:
            words = str(proof) or explanation(proof.causes, self.problem)
            result = Result("unsolvable", Stats(self._budget), explanation=words)
            result._causes = proof.causes
            return result
        return None

    @cached_property
    def unchanged(self) -> Plan | None:
        return self._with_changes(self._old.if_it_works(self._options))

    @cached_property
    def extended(self) -> Plan | None:
        """Leave all steps as they are, and add those for the goals that they do not reach."""
        ahead = self._projection(self._waiting)
        if (unmet := self._unmet(ahead)) is None:
            if not self._asked.preferences:
                return None
            cause = "a preference has joined the goal"
        else:
            condition = formula_text(unmet, {})
            cause = f"the goal needs {condition}, which the old plan does not bring about"
        return self._with_changes(self._continued(len(self._waiting), ahead, _TO_MEND), cause)

    @cached_property
    def rescheduled(self) -> Plan | None:
        """Schedule all that waits anew, but move few steps to other machines."""
        return self._with_changes(self._continued(0, self._projection([]), _TO_MEND))

    def improved(self, may_move: bool) -> Plan | None:
        """Look for the best schedule. Unless steps `may_move`, only for their best order."""
        fixed = max(len(self._waiting) - _MOST_STEPS_TO_IMPROVE, 0)
        ahead, price = self._projection(self._waiting[:fixed]), _TO_IMPROVE if may_move else _NEVER
        return self._with_changes(self._continued(fixed, ahead, price, is_in_haste=False))

    def solved_anew(self) -> Plan | None:
        """Search briefly, with no regard for the old plan."""

        def search(options: Options) -> Result:
            return solve_problem(self.problem, options, self._budget)

        options = self._options._replace(patience=_PATIENCE_TO_SOLVE)
        return Retries(search, self._budget).attempt(options, _NODES_TO_SOLVE).plan

    def taking(self, plan: Plan) -> Plan | None:
        """Check the steps of a plan that was made for other goals."""
        return self._with_changes(self._checked(written_steps(plan)))

    @cached_property
    def _goal_atoms(self) -> dict[Fact, int]:
        """Those that are asked for here, with their ages."""
        wanted = set(goal_literals(self._asked, self._world.semantics))
        ages = self._world.goal_ages.items()
        return {goal.fact: age for goal, age in ages if goal.positive and goal in wanted}

    @cached_property
    def urgency(self) -> dict[Fact, float]:
        """Weigh the atoms of the goal. An older one weighs enough to go before a shorter job."""
        waiting = {f: age for f, age in self._goal_atoms.items() if not self._world.state.has(f)}
        ranks = {age: rank for rank, age in enumerate(sorted({*waiting.values()})[::-1], 1)}
        return {
            fact: (ranks[age] / len(ranks)) ** 3 + _LEAST_URGENCY for fact, age in waiting.items()
        }

    def _unmet(self, ahead: "Projection") -> Formula | None:
        condition, parts = self._world.semantics.condition, conjuncts(self._asked.goal)
        return next((part for part in parts if not ahead.state.holds(condition(part, {}))), None)

    def _projection(self, fixed: list[WrittenStep]) -> "Projection":
        from pddl_po.executive.projection import FixedStep, Projection

        snaps = self._world.snaps
        steps = [FixedStep(snaps(s.call, s.duration), None, s.time_left) for s in self._now.running]
        for _, call, _, start, duration in fixed:
            end = (start or 0) + (duration or 0)
            steps.append(FixedStep(snaps(call, duration or 0), start, end))
        return Projection(self._world, self._asked, steps)

    def _continued(
        self, fixed: int, ahead: "Projection", price: float, is_in_haste: bool = True
    ) -> Plan | None:
        """Keep the first so many waiting steps, and let the scheduler find the others."""
        from pddl_po.executive.projection import narrowed, orders_of
        from pddl_po.solving.continuation import continuation
        from pddl_po.temporal.continuation import Wishes

        whole, old_calls = ahead.problem(), [step.call for step in self._waiting[fixed:]]
        wishes = Wishes(old_calls, price, self.urgency, is_in_haste)
        steps = [*self._pinned, *self._waiting[:fixed]]
        is_rewarded, has_rules = rewards_steps(whole), whole.preferences or whole.constraints
        if self._unmet(ahead) is None and not has_rules and not is_rewarded:
            return self._checked(steps)
        orders = orders_of(whole, ahead.state, () if is_rewarded else self._goal_atoms)
        only = min(orders.open) if len(orders.open) == 1 else None
        part = narrowed(whole, orders.idle)
        tries = [(part, wishes._replace(only_order=only))] if part is not whole or only else []
        for problem, own in [*tries, (whole, wishes)]:
            problem = Remainder(problem, self._now.given_up).problem
            found, is_late = continuation(
                problem, ahead.commitments, own, self._options, self._budget
            )
            self.is_overbooked = is_late and not fixed
            if found and found.times is not None:
                pairs = zip(found.calls, found.times, strict=True)
                if plan := self._checked(steps + [WrittenStep("", c, None, *t) for c, t in pairs]):
                    return plan
        return None

    def _checked(self, steps: list[WrittenStep]) -> Plan | None:
        from pddl_po.plans.temporal.assembly import temporal_plan
        from pddl_po.plans.temporal.simulation import ScheduleError, Simulation
        from pddl_po.solving.continuation import retimed

        if (exact := retimed(self.problem, steps, self._epsilon)) is None:
            return None
        try:
            run = Simulation(self._semantics, exact, self._epsilon)
        except ScheduleError:
            return None
        self._semantics.lift_limits()
        return temporal_plan(run)

    def _with_changes(self, plan: Plan | None, *causes: str) -> Plan | None:
        if plan is not None:
            changes = self._old.changes_in(plan)
            plan._changes = changes._replace(causes=changes.causes or causes)
        return plan


def repair(
    problem: Problem,
    steps: list[WrittenStep],
    options: Options,
    budget: Budget,
    forgone: Forgone | None = None,
) -> Result:
    try:
        return repair_plan(problem, WrittenPlan(None, steps, None), options, budget, forgone)
    except DiagnosedError as error:  # such as times that are too large to count
        return Result("limit", Stats(budget), explanation=str(error))
