"""The greedy searches, set up with their heuristics for the runner."""

from collections.abc import Callable
from functools import cached_property
from itertools import count

from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.heuristic import Heuristic
from pddl_po.heuristics.landmarks import LandmarkCount
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Outcome, Search, each_turn
from pddl_po.state_space.searches.configuration import Configuration, Guidance
from pddl_po.state_space.searches.exhaustion import check_growth, explain_exhaustion
from pddl_po.state_space.searches.lazy_gbfs import LazyGreedySearch
from pddl_po.task.state import State


class GreedyJob(GroundJob):
    """Holds what is dear to set up, and the same for all greedy searches."""

    def __init__(self, job: GroundJob, weights: list[int] | None = None) -> None:
        """The `weights` of the classes of operators are what FF counts for each."""
        super().__init__(job.analysis, job.options, job.standing)
        self.seeds = count(job.options.seed * 1000 + (1 if job.standing.best is None else 501))
        self.stored_states = 0
        self._weights = weights
        self._ff: tuple[int, FF] | None = None

    @property
    def ff(self) -> FF:
        """It is built anew once operators have been dropped."""
        dropped = self.analysis.dropped_operators
        if self._ff is None or self._ff[0] != dropped:
            self._ff = dropped, FF(self.model, self.meter, class_weights=self._weights)
        return self._ff[1]

    @cached_property
    def relaxed(self) -> RelaxedOperators:
        return RelaxedOperators(self.model)

    def greedy_search(self, settings: Configuration | Guidance, seed: int) -> LazyGreedySearch:
        if isinstance(settings, Guidance):
            heuristics = self._numeric_heuristics(settings)
            settings = Configuration(looks_ahead=settings.looks_ahead)
        else:
            heuristics = self._classical_heuristics(settings)
        return LazyGreedySearch(self.model, *heuristics, settings, seed, self.meter)

    def _classical_heuristics(self, settings: Configuration) -> tuple[Heuristic, Heuristic | None]:
        ff = self.ff
        ff.aim_at(self.model.goal.to_list())
        if settings.heuristics == "ff":
            return ff, None
        landmarks = LandmarkCount(ff.costs.relaxed, State(self.model), self.meter)
        return (ff, landmarks) if settings.heuristics == "both" else (landmarks, None)

    def _numeric_heuristics(self, guidance: Guidance) -> tuple[Heuristic, Heuristic | None]:
        from pddl_po.heuristics.numeric_ff import NumericFF
        from pddl_po.heuristics.numeric_goals import GoalDistance

        distance = GoalDistance(self.model)
        if guidance.primary == "goal distance":
            return distance, None
        costs = self._weights or self.analysis.task.small_costs()
        weights = costs if guidance.heeds_costs else None
        ff = NumericFF(self.relaxed, self.meter, guidance.primary == "balanced plan", weights)
        return ff, distance if guidance.adds_goal_distance else None

    def outcome_of(self, search: LazyGreedySearch, work: int) -> Outcome:
        """A first plan is handed on as it is, so that nothing delays it."""
        is_first = self.standing.best is None
        if not search.run(work):
            return Outcome()
        if search.plan is not None:
            return Outcome(plan=(self.candidate if is_first else self.tidied)(search.plan))
        if is_first:
            explain_exhaustion(search.registry, self.analysis)
        return Outcome("ran out")


class _Resumed(Search):
    def __init__(self, job: GreedyJob, search: LazyGreedySearch) -> None:
        self._job = job
        self._search = search

    def run(self, work: int) -> Outcome:
        job, registry = self._job, self._search.registry
        before = len(registry)
        outcome = job.outcome_of(self._search, work)
        job.stored_states += len(registry) - before
        if outcome.plan is None:
            check_growth(job.stored_states, job.analysis)
        return outcome


def resumed(settings: Configuration | Guidance, variant: int = 0) -> Callable[[GreedyJob], Search]:
    """One search, which goes on in each turn. Variants break ties differently."""
    return lambda job: _Resumed(job, job.greedy_search(settings, job.options.seed * 1000 + variant))


def restarted(settings: Configuration | Guidance) -> Callable[[GreedyJob], Search]:
    """A new search in each turn, with a new seed."""

    def turn(job: GreedyJob, work: int) -> Outcome:
        return job.outcome_of(job.greedy_search(settings, next(job.seeds)), work)

    return each_turn(turn)


def goal_agenda(job: GreedyJob) -> Search:
    """One try to reach the goals one by one."""
    from random import Random

    from pddl_po.state_space.searches.goal_agenda import GoalAgenda
    from pddl_po.state_space.searches.weighted_astar import StepCosts, WeightedAStar

    model, task, seed = job.model, job.analysis.task, job.options.seed
    ff = FF(model, job.meter, class_weights=task.small_costs())
    costs = StepCosts(model, task.class_costs, max(*task.class_costs, 0) or 1)
    agenda = GoalAgenda(WeightedAStar(model, ff, costs, seed, job.meter), ff, Random(seed))

    def turn(job: GreedyJob, work: int) -> Outcome:
        if (plan := agenda.go_on(work)) is not None:
            return Outcome(plan=job.candidate(plan))
        return Outcome("ran out" if agenda.tries else "paused")

    return each_turn(turn)(job)
