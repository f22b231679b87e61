"""What a run remembers of its constraints, as plain data for a journal's snapshot."""

from typing import Any

from pddl_po.core.numbers import Number, exact, number_text
from pddl_po.model.constraints import Preference, conditions_in
from pddl_po.model.ground_conditions import ground_preference
from pddl_po.model.mentions import mentioned_in
from pddl_po.model.problem import Problem
from pddl_po.model.settled import Settled
from pddl_po.plans.constraints.memory import Memory, lasting, stated_rules
from pddl_po.plans.constraints.statuses import Status
from pddl_po.plans.semantics.state import LiftedState


def memory_record(memory: Memory) -> dict[str, Any]:
    problem, past = memory.state.semantics.problem, memory.settled()
    return {
        "now": number_text(past.now),
        "statuses": [
            [case, phase, None if deadline is None else number_text(deadline)]
            for case, (phase, deadline) in past.statuses.items()
        ],
        "broken": [[case, number_text(time)] for case, time in past.broken.items()],
        "by_steps": [_stored_case(each, problem) for each in past.by_steps],
        "running": [
            [step, number_text(own.duration), [_stored_case(each, problem) for each in own.kept]]
            for step, own in memory._running.items()
        ],
    }


def restored_memory(record: dict[str, Any], state: LiftedState) -> Memory:
    """The run must have begun with a problem that had no past."""
    problem = state.semantics.problem
    past = Settled(
        stated_rules(problem),
        exact(record["now"]),
        {
            tuple(case): Status(phase, None if deadline is None else exact(deadline))
            for case, phase, deadline in record["statuses"]
        },
        {tuple(case): exact(time) for case, time in record["broken"]},
        tuple(_case(each, problem, 0) for each in record["by_steps"]),
    )
    memory = Memory(state, past)
    memory._origin = 0
    for step, duration, kept in record["running"]:
        memory.watch(
            step, [_case(each, problem, exact(duration)) for each in kept], exact(duration)
        )
    return memory


def _stored_case(ground: Preference, problem: Problem) -> list[object]:
    """Name a case of an action's preference by its place in the domain, and its binding."""
    written = _of_actions(problem)
    place = next(place for place, each in enumerate(written) if each.at == ground.at)
    pairs = zip(_terms(written[place]), _terms(ground.stated or ground), strict=True)
    return [place, {term: name for term, name in pairs if term != name}]


def _case(row: Any, problem: Problem, duration: Number) -> Preference:
    return lasting(ground_preference(_of_actions(problem)[row[0]], row[1]), duration)


def _of_actions(problem: Problem) -> list[Preference]:
    return problem.all_preferences[len(problem.preferences) :]


def _terms(preference: Preference) -> list[str]:
    conditions = conditions_in(preference.parts)
    return [term for each in conditions for m in mentioned_in(each) for term in m.atom.terms]
