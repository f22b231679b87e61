"""Say what a run has given up: ground actions, for want of which it is stuck, or goals."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from pddl_po.core.diagnostics import counted
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, number_text
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Result
from pddl_po.proofs.wording import MOST_LISTED, listed

_HOW_OFTEN = {1: "", 2: " twice", 3: " three times"}


def given_up_text(call: Fact, failures: int, time: "Number | None") -> str:
    often = _HOW_OFTEN.get(failures, f" {failures} times")
    when = "" if time is None else f" at {number_text(time)}"
    return f"{fact_text(call)} failed{often} and was given up{when}"


def blame(given_up: Mapping[Fact, str], search: Result, with_them: Plan | None) -> str:
    """Explain a search that found no plan without these actions. One with them may be known."""
    steps = [s for s in with_them.steps if (s.action, *s.args) in given_up] if with_them else []
    # Those that a plan would use come first, and then the latest.
    calls = list(dict.fromkeys([*((s.action, *s.args) for s in steps), *reversed(list(given_up))]))
    lines = [given_up[call] for call in calls[:MOST_LISTED]]
    if more := len(calls) - len(lines):
        lines.append(f"{counted(more, 'more step')} had been given up")
    them = "it" if len(calls) == 1 else "them"
    if search.status == "unsolvable":
        lines.append(f"no plan does without {them}")
    else:
        lines.append(f"no plan was found without {them}: {search.explanation}")
    if with_them and (goals := _goals_served(with_them, [step.id for step in steps])):
        lines.append(f"{them.replace('them', 'they')} would have led to {listed(goals)}")
    return "\n".join(lines)


def change_of_goals(unreached: Sequence[str], plan: Plan) -> str | None:
    """Say which goals a new plan gives up, or takes up again. A goal that has left is neither."""
    now = plan._unreached
    if lost := [goal for goal in now if goal not in unreached]:
        return f"no plan was found that also reaches {listed(lost)}"
    if not (gone := [goal for goal in unreached if goal not in now]):
        return None
    from pddl_po.solving.goals import Goals

    regained = list(filter(Goals(plan._semantics.problem, Budget()).all.__contains__, gone))
    return f"the plan no longer gives up {listed(regained)}" if regained else None


def _goals_served(plan: Plan, steps: list[int]) -> list[str]:
    """Follow the causal links from some steps to the goal."""
    links = defaultdict(list)
    for link in plan.links:
        links[link.producer].append(link)
    goals: dict[str, None] = {}
    pending = list(steps)
    while pending:
        for _, consumer, condition in links.pop(pending.pop(), ()):
            if isinstance(consumer, int):
                pending.append(consumer)
            else:
                goals[condition] = None
    return list(goals)
