"""Improve a plan by steps that lower its cost, whether or not the goal needs them.

This is a local search. A move cuts the plan, makes a detour to such a step or drops a step, runs
what still can of the rest, and plans on to the goal.
"""

from math import inf

from pddl_po.analysis.monotonicity import gaining_operators, why_not_a_sum
from pddl_po.analysis.task_analysis import Analysis
from pddl_po.compiler.grounding import ground
from pddl_po.rewrites.final_charge import LAST_CALL, FinalCharge
from pddl_po.runner.ground import WORK_PER_COSTED_STEP, GroundJob
from pddl_po.runner.search import Outcome, Standing
from pddl_po.state_space.improving.improver import Improver
from pddl_po.state_space.improving.neighbourhood_graph import NeighbourhoodGraph
from pddl_po.state_space.searches.weighted_astar import StepCosts
from pddl_po.task.action_elimination import is_plan, runnable_steps

# A gain that can be repeated for ever would make the plan grow for ever.
MAX_STEPS = 5000
_LEAST_GROWTH = 100  # steps in one turn, in which a plan may also double

_WORK_PER_STEP = 400  # to replay it
_SEARCHES_PER_TURN = 10  # at least
_MOVES = (1, 1, 1, 2, 3)  # that are made before the result is judged
_REPEATS = (1, 1, 1, 2, 8, 64)  # of a detour
_DROPPING_SHARE = 0.2
_BUNDLING_SHARE = 0.3  # of detours that try other gains too, as one alone may not pay for the way
_BUNDLE = 50


def with_gains(job: GroundJob) -> "GainJob | None":
    """Analyse the task anew, keeping the steps that serve only the metric, which were pruned."""
    problem, task = job.problem, job.analysis.task
    calls = [task.call(job.analysis.relevance.origin.at(step)) for step in job.best.operators]
    measured = frozenset[str]()
    if problem.metric is not None and why_not_a_sum(problem):
        measured, problem = problem.functions_measured, FinalCharge(problem).problem
        task = ground(problem, job.meter.budget)
        calls.append(LAST_CALL)
    gains = gaining_operators(task, measured)
    analysis = Analysis(problem, task, job.meter, essential=gains)
    analysis.check_reachability()
    reduced = {task.call(old): new for new, old in enumerate(analysis.relevance.origin.to_list())}
    plan = [reduced[call] for call in calls if call in reduced]
    if not is_plan(analysis.relevance.model, plan):
        return None  # the metric divides by the length of an empty plan
    rewritten = GroundJob(analysis, job.options, Standing(job.standing, proves=False))
    first = rewritten.tidied(plan)
    job.standing.best = None  # its cost cannot be compared with those of the rewritten task
    rewritten.standing.record(Outcome(plan=first), 0)
    return GainJob(rewritten, analysis.reduced_operators(gains))


class GainJob(Improver):
    """`gains` are the operators of the reduced task that may improve the metric."""

    def __init__(self, job: GroundJob, gains: list[int]) -> None:
        super().__init__(job)
        self.gains = gains
        self._untried: list[int] = []
        costs = self.analysis.task.class_costs
        self._signed_costs = StepCosts(self.model, costs, self._average_cost, is_signed=True)

    def make_detours(self, work: int) -> list[int]:
        plan, best = self.best.operators, self.best.rank
        stop, longest = self.meter.work + work, _longest(plan)
        while self.meter.work < stop:
            varied = plan
            for _ in range(self._random.choice(_MOVES)):
                varied = self._moved(varied, work // _SEARCHES_PER_TURN)
            self.meter.spend(WORK_PER_COSTED_STEP * len(varied))
            if len(varied) <= longest and (rank := self.candidate(varied).rank) <= best:
                plan, best = varied, rank
        return plan

    def walk_graph(self, work: int) -> list[int] | None:
        """Given enough work, this finds the best plan of a small task."""
        generator, plan = self._search.generator, self.best.operators
        graph = NeighbourhoodGraph(self.model, generator, self._signed_costs, self.meter)
        graph.expand_around(plan, work)
        return graph.best_walk(_longest(plan), work)

    def _moved(self, plan: list[int], work: int) -> list[int]:
        model, random = self.model, self._random
        cut = random.choice((0, len(plan), *random.choices(range(len(plan) + 1), k=4)))
        head, tail = plan[:cut], plan[cut:]
        if random.random() < _DROPPING_SHARE:
            del tail[:1]
        else:
            head += self._detour(head, work)
        self.meter.spend(_WORK_PER_STEP * (model.atom_count + len(head) + len(tail)))
        if is_plan(model, steps := runnable_steps(model, head + tail)):
            return steps
        if random.random() < 0.5:
            steps = runnable_steps(model, head)
        rest = self._way(steps, model.goal.to_list(), work)
        return plan if rest is None else steps + rest

    def _detour(self, head: list[int], work: int) -> list[int]:
        random = self._random
        self._untried = self._untried or random.sample(self.gains, len(self.gains))
        gain = self._untried.pop()
        if (way := self._way(head, self.model.pre.row(gain), work)) is None:
            return []
        steps = [*way, gain] * random.choice(_REPEATS)
        if random.random() < _BUNDLING_SHARE:
            steps += random.sample(self.gains, min(len(self.gains), _BUNDLE))
        return steps

    def _way(self, head: list[int], goal: list[int], work: int) -> list[int] | None:
        """Return steps that make some literals true after those of `head`."""
        search = self._search
        search.forget()
        search.steer(weight=3, step_effort=0.2, pruning_weight=0)
        states, _ = search.trace(0, head)
        search.restart(states[-1], goal, inf)
        search.run(work)
        return search.plan


def _longest(plan: list[int]) -> int:
    return max(len(plan), min(2 * len(plan) + _LEAST_GROWTH, MAX_STEPS))
