"""Let the search for better plans and the search for a proof take turns, until they meet."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import LimitError
from pddl_po.state_space.improving.action_elimination import is_plan
from pddl_po.state_space.optimal import TURN_WORK, Prover
from pddl_po.state_space.outcome import first_of, shortened, whole_plan
from pddl_po.state_space.turns import improver_of, untimed_turns
from pddl_po.task.solution import Solution

if TYPE_CHECKING:
    from pddl_po.state_space.improvement import Improver

_PROVING_PER_IMPROVING = 12  # for `--optimal`
_IMPROVING_PER_PROVING = 4  # for `--anytime`
_FIRST_WORK = 2_000_000
_TURNS_TO_GROW = 12  # a turn is longer by all the work so far, divided by this


def shortest_plan(analysis: Analysis) -> list[int]:
    """Return the operators of a plan with the fewest steps. Raises NoPlanError."""
    analysis.budget.enter("searching")
    prover = Prover(analysis, counts_steps=True)
    while prover.plan is None:
        prover.take_turn(None)
    return shortened(analysis, prover.plan)


def cheapest_plan(analysis: Analysis, seed: int) -> list[int]:
    """Raises NoPlanError. A good plan, found on the side, spares A* the states that cost more."""
    analysis.budget.enter("searching")
    meter, prover = analysis.meter, Prover(analysis)
    started, improving = meter.work, 0
    improver: Improver | None = None
    turns = None
    while True:
        prover.take_turn(None if improver is None else improver.cost)
        if prover.plan is not None:
            is_numeric = analysis.task.numbers is not None
            return (whole_plan if is_numeric else shortened)(analysis, prover.plan)
        if improver is not None and (prover.is_over or prover.lower >= improver.cost):
            return whole_plan(analysis, improver.plan)
        analysis.budget.lower_bound = prover.lower
        before = meter.work
        if improving * _PROVING_PER_IMPROVING < before - started:
            if improver is not None:
                improver.take_turn(TURN_WORK)
            elif (plan := next(turns := turns or untimed_turns(analysis, seed))) is not None:
                improver, turns = improver_of(analysis, plan, seed), None
            improving += meter.work - before


def better_plans(analysis: Analysis, seed: int, can_prove: bool) -> Iterator[Solution]:
    """Yield plans, each cheaper than the last, except that the last may come again as optimal.

    Raises NoPlanError, or LimitError once the best plan has been yielded.
    """
    plan = first_of(untimed_turns(analysis, seed))
    yield Solution(whole_plan(analysis, plan))
    if can_prove:
        yield from _improved(analysis, improver_of(analysis, plan, seed), Prover(analysis))
    else:
        yield from _with_gains(analysis, whole_plan(analysis, plan), seed)


def _with_gains(original: Analysis, plan: list[int], seed: int) -> Iterator[Solution]:
    """Go on in a task that keeps the steps which serve only the metric."""
    from pddl_po.analysis.numeric.monotonicity import gaining_operators, why_not_a_sum
    from pddl_po.compiler.final_charge import LAST_CALL, with_final_charge
    from pddl_po.compiler.grounding import ground

    problem, task, budget = original.problem, original.task, original.budget
    calls, measured = list(map(task.call, plan)), frozenset[str]()
    if problem.metric is not None and why_not_a_sum(problem):
        measured, problem = problem.functions_measured, with_final_charge(problem, problem.metric)
        task = ground(problem, budget)
        calls.append(LAST_CALL)
    gains = set(gaining_operators(task, measured))
    analysis = Analysis(problem, task, budget, explains=False, essential=sorted(gains))
    analysis.check_reachability()
    origin = analysis.relevance.origin.to_list()
    reduced = {task.call(old): new for new, old in enumerate(origin)}
    plan = [reduced[call] for call in calls if call in reduced]
    if not is_plan(analysis.relevance.model, plan):
        return  # the metric divides by the length of an empty plan
    improver = improver_of(analysis, plan, seed)
    if reachable := [new for new, old in enumerate(origin) if old in gains]:
        improver.seek_gains(reachable)
    numbers = {original.task.call(o): o for o in range(original.task.operator_count)}
    for solution in _improved(analysis, improver, None):
        yield Solution([numbers[c] for c in map(task.call, solution.operators) if c != LAST_CALL])


def _improved(
    analysis: Analysis, improver: "Improver", prover: Prover | None
) -> Iterator[Solution]:
    shown = improver.first_cost
    try:
        for _ in _turns(analysis, improver, prover):
            if improver.cost < shown:
                shown = improver.cost
                yield Solution(whole_plan(analysis, improver.plan))
    except (LimitError, MemoryError):
        if improver.cost < shown:
            yield Solution(whole_plan(analysis, improver.plan))
        raise
    yield Solution(whole_plan(analysis, improver.plan), is_optimal=True)


def _turns(analysis: Analysis, improver: "Improver", prover: Prover | None) -> Iterator[None]:
    """End only with a proof. The turns grow longer, so that hard searches get their chance."""
    meter, budget = analysis.meter, analysis.budget
    started, proving = meter.work, 0
    while True:
        improver.take_turn(_FIRST_WORK + (meter.work - started) // _TURNS_TO_GROW)
        yield
        while prover and (proving + TURN_WORK // 4) * _IMPROVING_PER_PROVING < meter.work - started:
            before = meter.work
            try:
                prover.take_turn(improver.cost)
            except LimitError:
                if budget.reached:
                    raise
                prover = None  # the numbers are too long or too many for a proof
                break
            if prover.plan is not None:
                improver.offer(prover.plan)
            if prover.is_over or prover.lower >= improver.cost:
                return
            budget.lower_bound = prover.lower
            proving += meter.work - before
