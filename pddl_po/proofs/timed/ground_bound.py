"""Lower bounds on the makespan and the cost of every plan, from the ground steps.

The makespan is at least the longest chain of steps, and the work of each bottleneck. The steps cost
at least the cheapest of each landmark, where a step in several has its cost shared out among them.
A step may gain only if it cannot repeat.
"""

from math import gcd, inf

from pddl_po.analysis.numeric.intervals import End
from pddl_po.analysis.task_analysis import Analysis
from pddl_po.compiler.grounding import Grounding
from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, quotient
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.formulas import Fact
from pddl_po.model.problem import Problem
from pddl_po.proofs.timed.action_landmarks import ActionLandmark, ActionLandmarks, ticks_below
from pddl_po.proofs.timed.earliest_times import EarliestTimes
from pddl_po.proofs.timed.lifted_bound import Least, cost_weights
from pddl_po.proofs.timed.needs import TimedNeed
from pddl_po.proofs.timed.points import SnapPoints
from pddl_po.proofs.timed.steps import Change, StepBounds, totals
from pddl_po.proofs.timed.unary_resources import Tokens
from pddl_po.proofs.timed.workloads import workloads
from pddl_po.rewrites.relaxations.relaxed_steps import RelaxedSteps

# What may go with each step that is allowed.
_FACTS, _GROUNDING_WORK = 12, 10_000
_EFFECTS = 3  # conditional or numeric


def ground_bound(
    problem: Problem, epsilon: Number, scale: int, budget: Budget, most_steps: int
) -> Least | None:
    """Bound the plans whose durations are exact, or rounded to ticks of `1 / scale`.

    Raises LimitError if the task is larger than one of so many plain steps.
    """
    points = _points(problem, budget, most_steps)
    for step in points.ends:
        step.allow_rounding(scale)
    times = EarliestTimes(points, epsilon, rounds=1)
    if times.missed_goals:
        return None
    steps, landmarks = times.possible_steps(), ActionLandmarks(times, scale).found
    tokens = Tokens(steps, points)
    loads = workloads(landmarks, times, tokens, scale)
    finishes = [int(each.finish) for load in loads for each in load.bottlenecks()]
    wanted = points.goal, *(each.need for each in points.milestones)
    ticks = max([*(ticks_below(_chain(need, times), scale) for need in wanted), *finishes])
    weights = cost_weights(problem)
    costs = _least_costs(landmarks, steps, tokens, weights) if weights else 0
    grain = gcd(*(ticks_below(step.shortest, scale) for step in steps))
    return Least(quotient(ticks, scale), costs, quotient(grain, scale))


def _points(problem: Problem, budget: Budget, most_steps: int) -> SnapPoints:
    relaxed = RelaxedSteps(problem).problem
    given = len(relaxed.init) + len(relaxed.values) + _FACTS * len(relaxed.objects)
    most_facts = 2 * given + _FACTS * most_steps
    task = Grounding(relaxed, budget, most_facts, _GROUNDING_WORK * most_steps).task
    effects = task.model.outcome.size + sum(map(len, task.numbers.effects if task.numbers else ()))
    # A step is a start and an end there.
    if task.operator_count // 2 + effects // _EFFECTS > most_steps:
        raise LimitError("the task is too large for this bound")
    return SnapPoints(problem, Analysis(relaxed, task, WorkMeter(budget)), most_steps)


def _chain(goal: TimedNeed, times: EarliestTimes) -> End:
    """Return when the steps for a goal can have ended. To wait for a timed literal takes none."""
    if goal.since < inf:
        return 0
    if goal.parts:
        ends = [_chain(part, times) for part in goal.parts if part in times.times]
        return (max if goal.needs_all else min)(ends, default=0)
    points, spans = times.points, times.spans
    pairs = (
        (number, points.ends[points.points[number].step]) for number in points.achievers_of(goal)
    )
    ends = [
        max(spans[own][1], spans[end][1]) for own, end in pairs if own in spans and end in spans
    ]
    return min(ends, default=0)


def _least_costs(
    landmarks: list[ActionLandmark],
    steps: list[StepBounds],
    tokens: Tokens,
    weights: "dict[Fact, Number]",
) -> "Number | None":
    left: dict[StepBounds, Number] = {}
    gains: dict[Change, Number] = {}  # by what the steps that gain use up
    for step in steps:
        added = totals(step.start + step.end).items()
        ends = [(weights[f], ends[weights[f] < 0]) for f, ends in added if f in weights]
        if any(isinstance(end, float) for _, end in ends):
            return None
        cost = sum(weight * end for weight, end in ends if not isinstance(end, float))
        if cost < 0:
            if (token := tokens.used_up_by(step)) is None:
                return None
            gains[token] = max(-cost, gains.get(token, 0))
        left[step] = max(cost, 0)
    total: Number = -sum(gains.values())
    for landmark in sorted(landmarks, key=lambda landmark: len(landmark.modes)):
        own = {mode.step for mode in landmark.modes}
        if cheapest := min(map(left.__getitem__, own)):
            total += cheapest
            left.update({step: left[step] - cheapest for step in own})
    return total
