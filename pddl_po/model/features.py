"""What a problem may have that not every backend takes."""

from collections.abc import Iterator
from enum import Enum

from pddl_po.core.diagnostics import Source
from pddl_po.model.constraints import parts_in
from pddl_po.model.formulas import compared_fluents, signed_atoms
from pddl_po.model.problem import Problem


class Feature(Enum):
    """Each value is what messages call it."""

    TIME = "time"
    NUMBERS = "numeric fluents"
    DERIVED_PREDICATES = "derived predicates"
    CONDITIONAL_EFFECTS = "conditional effects"
    STEP_PREFERENCES = "preferences in preconditions"
    CONSTRAINTS = "constraints"  # hard or soft
    SOFT_GOALS = "preferences"  # which speak only of the last state
    MISSING_VALUES = "fluents that may have no value"
    FINAL_METRIC = "a metric that is no sum of the steps' costs"


def constraint_features(problem: Problem) -> list[Feature]:
    """Return the parts of PDDL 3 that it has. These show without grounding."""
    parts = parts_in(problem.preferences)
    present = {
        Feature.STEP_PREFERENCES: any(a.preferences for a in problem.domain.actions.values()),
        Feature.CONSTRAINTS: problem.constraints or any(p.operator != "at end" for p in parts),
        Feature.SOFT_GOALS: problem.preferences,
    }
    return [feature for feature, is_present in present.items() if is_present]


def uses(problem: Problem) -> Iterator[tuple[Feature, Source, int]]:
    """Yield the places that use a feature by which backends differ, with time first.

    Grounding may show that a use has no effect, as when a condition turns out to be static.
    """
    domain = problem.domain
    source, actions, changing = domain.source, domain.actions.values(), domain.changing_functions
    yield from ((Feature.TIME, source, action.at) for action in actions if action.timing)
    yield from ((Feature.TIME, problem.source, at) for at in problem.timed_literals.values())
    places = sorted(fluent.at for fluent in domain.fluents_read if fluent.predicate in changing)
    if any(fluent.predicate in changing for fluent in compared_fluents(problem.goal)):
        places += sorted(update.at for update in domain.updates)
    yield from ((Feature.NUMBERS, source, at) for at in places)
    yield from ((Feature.DERIVED_PREDICATES, source, rule.head.at) for rule in domain.derivations)
    for effect in (effect for action in actions for effect in action.effects):
        if any(atom.predicate in domain.changing for atom, _ in signed_atoms(effect.condition)):
            yield Feature.CONDITIONAL_EFFECTS, source, effect.condition.at
