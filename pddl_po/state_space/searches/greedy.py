"""The greedy searches, set up with their heuristics for the runner."""

from typing import TYPE_CHECKING, NamedTuple

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.heuristic import Heuristic
from pddl_po.heuristics.landmarks import LandmarkCount
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Attempts, Outcome
from pddl_po.state_space.searches import exhaustion
from pddl_po.state_space.searches.configuration import Configuration, Guidance
from pddl_po.state_space.searches.lazy_gbfs import LazyGreedySearch
from pddl_po.state_space.searches.successor_generator import SuccessorGenerator
from pddl_po.task.solution import Candidate
from pddl_po.task.state import State

if TYPE_CHECKING:
    from pddl_po.heuristics.numeric_ff import NumericFF

Settings = Configuration | Guidance


def _generator(analysis: Analysis) -> SuccessorGenerator:
    return SuccessorGenerator(analysis.relevance.model)


class GreedyJob(GroundJob):
    """Holds what is dear to set up, and the same for all greedy searches."""

    def __init__(self, job: GroundJob, weights: list[int] | None = None) -> None:
        """The `weights` of the classes of operators are what FF counts for each."""
        super().__init__(job.analysis, job.options, job.standing)
        self.seed = job.options.seed * 1000 + (0 if job.standing.best is None else 501)
        self.stored_states = 0
        self._weights = weights
        self._ff: FF | None = None

    @property
    def ff(self) -> FF:
        """The FF that the searches share. It is built anew once operators have been pruned."""
        if self._ff is None or self._ff.costs.relaxed is not self.analysis.relaxed:
            self._ff = FF(self.analysis.relaxed, self.meter, self._weights)
        return self._ff

    def new_ff(self, weights: list[int] | None, balances: bool = False) -> "FF | NumericFF":
        if self.model.numbers is None:
            return FF(self.analysis.relaxed, self.meter, weights)
        from pddl_po.heuristics.numeric_ff import NumericFF

        return NumericFF(self.analysis.relaxed, self.meter, balances, weights)

    def handed_on(self, operators: list[int]) -> Candidate:
        """Make a plan for the runner. It is tidied, unless it is the first, which must not wait."""
        return self.tidied(operators) if self.standing.best else self.candidate(operators)

    def note_near_miss(self, operators: list[int]) -> None:
        """Keep the steps that leave the fewest goals unmet."""
        state = State(self.model)
        for operator in operators:
            state.apply(operator)
        unmet = sum(not state.holds[goal] for goal in self.model.goal.to_list())
        if (old := self.standing.near_miss) is None or unmet < old.distance:
            self.standing.near_miss = self.candidate(operators)._replace(distance=unmet)

    @property
    def generator(self) -> SuccessorGenerator:
        return self.analysis.shared(_generator)

    def greedy_search(self, settings: Settings, seed: int) -> LazyGreedySearch:
        if isinstance(settings, Guidance):
            heuristics = self._numeric_heuristics(settings)
            settings = Configuration(looks_ahead=settings.looks_ahead)
        else:
            heuristics = self.classical_heuristics(settings)
        return LazyGreedySearch(self.model, self.generator, *heuristics, settings, seed, self.meter)

    def classical_heuristics(self, settings: Configuration) -> tuple[Heuristic, Heuristic | None]:
        """Return the primary heuristic, and the secondary one if there is one."""
        ff = self.ff
        ff.aim_at(self.model.goal.to_list())
        if settings.heuristics == "ff":
            return ff, None
        if settings.heuristics == "relaxed plan count":
            from pddl_po.heuristics.relaxed_plan_count import RelaxedPlanCount

            return RelaxedPlanCount(ff), None
        landmarks = LandmarkCount(self.analysis.landmarks)
        return (ff, landmarks) if settings.heuristics == "both" else (landmarks, None)

    def _numeric_heuristics(self, guidance: Guidance) -> tuple[Heuristic, Heuristic | None]:
        from pddl_po.heuristics.numeric_goals import GoalDistance

        distance = GoalDistance(self.model)
        if guidance.primary == "goal distance":
            return distance, None
        costs = self._weights or self.analysis.task.small_costs()
        weights = costs if guidance.heeds_costs else None
        ff = self.new_ff(weights, balances=guidance.primary == "balanced plan")
        return ff, distance if guidance.adds_goal_distance else None


class _GreedyResult(NamedTuple):
    plan: list[int] | None
    has_ended: bool
    seen: exhaustion.Exhaustion | None  # if its end proves that there is no plan
    stored_states: int
    nearest: list[int] | None  # the path to the state that seems nearest to the goal, if wanted


class Restarted(Attempts):
    """A new greedy search in each turn, with a new seed, and with the next of the settings."""

    def __init__(self, job: GreedyJob, *settings: Settings, variant: int = 0) -> None:
        """The `variant` is added to the seed, so that rows break their ties differently."""
        self._settings, self._variant, self._job = settings, variant, job
        self._search: LazyGreedySearch | None = None

    def prepare(self) -> None:
        settings = self._settings[self.turns % len(self._settings)]
        if isinstance(settings, Configuration):
            self._job.classical_heuristics(settings)
        _ = self._job.generator

    def attempt(self, turn: int, work: int) -> _GreedyResult:
        job, settings = self._job, self._settings[turn % len(self._settings)]
        search = self._search or job.greedy_search(settings, job.seed + self._variant + 10 * turn)
        self._search = search if self.keeps_state else None
        before, has_ended = len(search.registry), search.run(work)
        is_proof = has_ended and search.plan is None and job.standing.best is None
        seen = exhaustion.of_registry(search.registry, job.analysis) if is_proof else None
        stored = len(search.registry) - before if self.keeps_state else 0
        nearest = search.path_to_nearest() if job.options.partial else None
        return _GreedyResult(search.plan, has_ended, seen, stored, nearest)

    def conclude(self, found: _GreedyResult) -> Outcome:
        job = self._job
        if found.plan is not None:
            return Outcome(plan=job.handed_on(found.plan))
        if found.nearest:
            job.note_near_miss(found.nearest)
        if found.seen is not None:
            exhaustion.explain(found.seen, job.analysis)
        job.stored_states += found.stored_states
        exhaustion.check_growth(job.stored_states, job.analysis)
        return Outcome("ran out" if found.has_ended else "paused")


class Resumed(Restarted):
    """One greedy search, which goes on in each turn."""

    keeps_state = True
