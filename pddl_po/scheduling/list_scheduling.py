"""List scheduling, for any model: the resource that is free first takes the nearest job.

After Graham, "Bounds for certain multiprocessing anomalies" (1966). Here each goal is a job, and
its resources are the other objects that its relaxed plan uses. The timed relaxation proposes a job
and resources for it. A search among only those objects finds the real steps, which are appended
to the plan. Each search is small, so the time grows about linearly with the number of goals.
"""

from collections.abc import Iterator
from itertools import filterfalse
from random import Random
from typing import NamedTuple

from pddl_po.core.containers import IntList
from pddl_po.runner.search import Job
from pddl_po.scheduling.extension import ExtensionSearch
from pddl_po.scheduling.objects import JobsAndResources
from pddl_po.scheduling.rolling_horizon import RollingHorizon
from pddl_po.scheduling.subtask import Subtask
from pddl_po.scheduling.timed_ff import TimedFF
from pddl_po.task import literals
from pddl_po.task.state import State

_NEAREST_GOALS = 8  # that the relaxation ranks for each proposal
_PROPOSALS = 4  # that are searched before the best is appended
_MOST_PROPOSALS = 12  # the same, for as long as every search has failed
_MOST_OPERATORS = 5000  # in a subtask
_STRANDING_DELAY = 1000  # typical durations: the penalty if a consumable cannot be refilled


class Rule(NamedTuple):
    """A priority rule. The job with the least start + length_weight * length + cost is next."""

    length_weight: float
    greed: float  # the weight of the heuristic's effort, in the search for a job's steps
    noise: float = 0.0  # the most that is added to a rank at random, in typical durations


class _Proposal(NamedTuple):
    rank: float
    goal: int
    resources: frozenset[int]
    operators: list[int]  # of the relaxed plan, or of a real one


class ListScheduler:
    """Builds a plan job by job. `jobs` has each one's operators; `open_goals` counts the rest."""

    def __init__(self, job: Job, times: TimedFF, objects: JobsAndResources) -> None:
        model = objects.model
        self._model, self._times, self._objects, self._meter = model, times, objects, job.meter
        self._random = Random(job.options.seed)
        self._subtask = Subtask(model, objects.of_atom, objects.kind, job.meter)
        self._goals = list(dict.fromkeys(model.goal.to_list()))
        times.in_sequence = True
        self._resource_kinds = self._find_resource_kinds()
        self._horizon = RollingHorizon(times, objects, self._resource_kinds)
        # Goals about resources, such as where a robot must end, wait until the jobs are done.
        self._last_goals = IntList(filter(self._is_about_resources, self._goals))
        self._first_goals = IntList(filterfalse(self._is_about_resources, self._goals))

    def _find_resource_kinds(self) -> set[int]:
        """Return the kinds of object that some goal's relaxed plan uses besides its own."""
        times, objects = self._times, self._objects
        kinds: set[int] = set()
        for goal in times.nearest_goals(State(self._model), len(self._goals)):
            used = {x for o in times.relaxed_plan(goal) for x in objects.of_operator(o)}
            kinds.update(objects.kind[x] for x in used.difference(objects.of_literal(goal)))
        return kinds

    def _is_about_resources(self, goal: int) -> bool:
        kinds = {self._objects.kind[x] for x in self._objects.of_literal(goal)}
        is_plain = not literals.is_negative(goal) and not self._model.is_derived(goal)
        return is_plain and bool(kinds) and kinds <= self._resource_kinds

    def restart(self, rule: Rule, first_jobs: list[list[int]]) -> None:
        self._rule = rule
        self._state = State(self._model)
        self._times.scheduler.forget()
        self.jobs: list[list[int]] = []
        self.makespan = self.cost = 0.0
        for operators in first_jobs:
            self._commit(operators)
        self._is_finishing = False
        self._list_open_goals()
        holds, objects = self._state.holds, self._objects
        unmet = (goal for goal in self._first_goals.to_list() if not holds[goal])
        self._horizon.restart(list(dict.fromkeys(x for g in unmet for x in objects.of_literal(g))))
        self._meter.spend(500 * len(self._goals))

    def _list_open_goals(self) -> None:
        """Aim the relaxation at the goals that are due, and note in `_kept` those to preserve."""
        times, self._kept = self._times, IntList()
        self._meter.spend(5 * len(self._goals))
        first = times.sort_goals(self._state, self._first_goals, self._kept)
        self._is_finishing = self._is_finishing or not first
        kept = self._kept if self._is_finishing else IntList()
        self.open_goals = first + times.sort_goals(self._state, self._last_goals, kept)
        is_goal = times.is_goal
        for goal in () if self._is_finishing else self._last_goals.to_list():
            is_goal[goal] = 0

    def add_job(self, work: int) -> bool:
        """Append one job, with `work` for each search. Tell whether another call can get further.

        Proposals are searched until one proves about as early as estimated, or beats the rest.
        """
        stop = self._meter.work + 2 * work
        best: _Proposal | None = None
        tried: set[tuple[int, frozenset[int]]] = set()
        failed: list[_Proposal] = []
        while len(tried) < (_PROPOSALS if best else _MOST_PROPOSALS) and self._meter.work < stop:
            proposals = (p for p in self._proposals() if (p.goal, p.resources) not in tried)
            proposal = min(proposals, key=lambda p: p.rank, default=None)
            if proposal is None or (best and best.rank <= proposal.rank):
                break
            tried.add((proposal.goal, proposal.resources))
            found = self._searched(proposal, work, is_wide=False)
            failed += [proposal] * (found is None)
            if found and (best is None or found.rank < best.rank):
                best = found
            lateness = (found.rank - proposal.rank) if found else 10 * self._times.unit
            if lateness <= 0.1 * self._times.unit:
                break
            self._horizon.delay(proposal.resources, lateness)
        wider = (self._searched(p, work, is_wide=True) for p in failed if self._meter.work < stop)
        if (best := best or next(filter(None, wider), None)) is None:
            return self._horizon.show_all()
        self._horizon.note_job(best.resources, self._commit(best.operators))
        self._list_open_goals()
        return True

    def _proposals(self) -> Iterator[_Proposal]:
        times, objects = self._times, self._objects
        times.scheduler.schedule([])
        for goal in times.nearest_goals(self._state, _NEAREST_GOALS):
            starts = times.relaxed_plan(goal)
            used = frozenset().union(*map(objects.of_operator, starts))
            resources = used.difference(objects.of_literal(goal))
            rank = self._rank(goal, starts, times.time_of(goal), sum(map(times.price_of, starts)))
            rank += self._rule.noise * times.unit * self._random.random()
            yield _Proposal(rank, goal, resources, list(starts))

    def _rank(self, goal: int, starts: dict[int, float], end: float, cost: float) -> float:
        """A job starts with the first step on the goal's own objects, so not with travel to it."""
        own, objects_of = self._objects.of_literal(goal), self._objects.of_operator
        start = min(
            (t for o, t in starts.items() if not objects_of(o).isdisjoint(own)), default=end
        )
        return start + self._rule.length_weight * (end - start) + cost

    def _searched(self, proposal: _Proposal, work: int, is_wide: bool) -> _Proposal | None:
        """Find real steps for a proposal, and rank it by their times.

        Unless `is_wide`, only the relaxed plan's steps may act on the job's own objects.
        """
        objects, subtask, scheduler = self._objects, self._subtask, self._times.scheduler
        used = proposal.resources.union(objects.of_literal(proposal.goal))
        allowed = set(used if is_wide else proposal.resources)
        subtask.select({objects.kind[x] for x in used}, allowed, proposal.operators)
        if subtask.operators.size > _MOST_OPERATORS:
            return None
        subtask.cut(self._state, proposal.goal, self._kept)
        search = ExtensionSearch(self._times, subtask, self._rule.greed + is_wide)
        if (operators := search.run(work)) is None:
            return None
        starts = {o: start for o, (start, _) in zip(operators, scheduler.times(), strict=True)}
        rank = self._rank(proposal.goal, starts, scheduler.makespan, scheduler.total_cost)
        rank += search.is_stranded * _STRANDING_DELAY * self._times.unit
        return proposal._replace(rank=rank, operators=operators)

    def _commit(self, operators: list[int]) -> float:
        """Append steps to the plan, and return when they end."""
        scheduler, moves = self._times.scheduler, []
        for operator in operators:
            moves.append(self._times.move_for(operator, self._state))
            self._state.apply(operator)
        self._meter.spend(1000 * len(operators))
        scheduler.schedule(moves)
        end = scheduler.makespan
        self.makespan, self.cost = max(self.makespan, end), self.cost + scheduler.total_cost
        scheduler.commit()
        self.jobs.append(operators)
        return end
