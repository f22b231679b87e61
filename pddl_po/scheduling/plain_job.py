"""The scheduler's job on a task without time, in which each step takes one tick."""

from pddl_po.runner.ground import GroundJob
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.searches import Draft, SchedulingJob
from pddl_po.scheduling.structure import codes
from pddl_po.scheduling.structure.statement import Statement, UnschedulableError, as_real
from pddl_po.task import literals
from pddl_po.task.solution import Candidate
from pddl_po.task.state import State

_TIME_WEIGHT = 1e-4  # of a typical cost, so that the stages of a plan only break ties
_AT_ALL_MOMENTS = 2 * codes.LOWERED_AT_END - 1


class PlainSchedulingJob(SchedulingJob):
    def __init__(self, job: GroundJob) -> None:
        self._ground = job
        self.aim = "cost" if job.problem.metric or job.options.anytime else "steps"
        super().__init__(job, Shop(_statement(job), job.meter))

    def candidate(self, draft: Draft) -> Candidate | None:
        """The decoder's numbers are not exact, so the steps are run once more."""
        model, operators = self._ground.model, [operator for operator, _, _ in draft.steps]
        state = State(model)
        runs = all(state.satisfies(model.pre, o) and state.apply(o) for o in operators)
        if not runs or not state.is_goal():
            return None
        plan, best = self._ground.candidate(operators), self.standing.best
        return plan if best and plan.cost >= best.cost else self._ground.tidied(operators)

    def best_operators(self) -> list[int]:
        return self.best.operators


def _statement(job: GroundJob) -> Statement:
    analysis, model = job.analysis, job.model
    numbers, state = analysis.reduced_numbers, State(model)
    initial: list[float] = [state.holds[literals.positive(a)] for a in range(model.fluent_count)]
    initial += map(as_real, numbers.initial if numbers else ())
    atoms = analysis.relevance.old_atoms()[: model.fluent_count]
    facts = [analysis.task.fact(atom) or ("",) for atom in atoms]
    facts += numbers.fluents if numbers else ()
    names = {name: number for number, name in enumerate(dict.fromkeys(fact[0] for fact in facts))}
    costs = list(map(as_real, analysis.task.class_costs))
    sizes = [abs(cost) for cost in costs if cost] or [1]
    return Statement(
        model,
        numbers,
        initial,
        [names[fact[0]] for fact in facts],
        [[_AT_ALL_MOMENTS] * len(names)],
        [0] * len(costs),
        costs,
        [1.0] * len(costs),
        time_weight=_TIME_WEIGHT * sum(sizes) / len(sizes),
    )


def plain_scheduling_job(job: GroundJob) -> PlainSchedulingJob | None:
    try:
        return PlainSchedulingJob(job)
    except UnschedulableError:
        return None
