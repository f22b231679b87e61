"""Find the goals that stand in the way of a plan."""

from collections.abc import Iterable, Iterator, Sequence

from pddl_po.analysis.task_analysis import Analysis, explore
from pddl_po.compiler.grounding import ground
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.causes import Cause
from pddl_po.model.domain import Action
from pddl_po.model.formulas import And, Formula, conjuncts
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder, simple_effect
from pddl_po.rewrites.relaxations.relaxed_steps import RelaxedSteps


def out_of_reach(problem: Problem, goals: Sequence[Formula], meter: WorkMeter) -> set[int]:
    """Return the places of those that no plan reaches, even if nothing is ever deleted.

    Each goal becomes the precondition of an action, so one exploration tests them all.
    """
    plain = problem.changed(constraints=(), preferences=(), metric=None)
    plain = RelaxedSteps(plain).problem if plain.is_temporal else plain
    new = ProblemBuilder(plain)
    new.actions = plain.domain.actions_without_preferences()
    places = {f"test goal {place}": place for place in range(len(goals))}
    passed = [new.predicate(name) for name in places]
    for name, goal, atom in zip(places, goals, passed, strict=True):
        new.actions[name] = Action(name, (), goal, (simple_effect([atom], []),), goal.at)
    new.goal = And(tuple(passed), 0)
    tested = new.build(stated_goal=new.goal)
    task = ground(tested, meter.budget)
    bounds = task.numbers and Analysis(tested, task, meter).bounds
    explored = bounds.explored if bounds else explore(task, meter)[0]
    reached = {task.call(operator)[0] for operator in explored.reached_operators()}
    return {place for name, place in places.items() if name not in reached}


def blamed_conditions(causes: Iterable[Cause]) -> Iterator[Formula]:
    """Yield parts of the goal without which a proof would fail. That is a guess, and no proof."""
    for cause in causes:
        named: Sequence[Formula] = ()
        if cause.kind == "chain":
            yield from blamed_conditions(cause.parts)
        elif cause.kind in ("goal", "impossible goal", "unmet need") and not cause.step:
            named = [cause.need]
        elif cause.kind in ("other goals", "contradictory goal", "undone in the end"):
            named = cause.conditions
        elif cause.kind in ("exclusive goals", "counted goals"):
            named = cause.conditions[-1:]
        yield from (part for condition in named for part in conjuncts(condition))
