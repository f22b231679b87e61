"""The kinds of problem that the engines claim."""

from typing import Any

from pddl_po.up.writer import refuse

FEATURES = (
    "ACTION_BASED",
    "FLAT_TYPING",
    "HIERARCHICAL_TYPING",
    "NEGATIVE_CONDITIONS",
    "DISJUNCTIVE_CONDITIONS",
    "EQUALITIES",
    "EXISTENTIAL_CONDITIONS",
    "UNIVERSAL_CONDITIONS",
    "CONDITIONAL_EFFECTS",
    "FORALL_EFFECTS",
    "STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "PLAN_LENGTH",
    "ACTIONS_COST",
    "STATIC_FLUENTS_IN_ACTIONS_COST",
    "INT_NUMBERS_IN_ACTIONS_COST",
    "REAL_NUMBERS_IN_ACTIONS_COST",
    "FLUENTS_IN_ACTIONS_COST",
    "FINAL_VALUE",
    "SIMPLE_NUMERIC_PLANNING",
    "GENERAL_NUMERIC_PLANNING",
    "INT_FLUENTS",
    "REAL_FLUENTS",
    "BOUNDED_TYPES",
    "INCREASE_EFFECTS",
    "DECREASE_EFFECTS",
    "STATIC_FLUENTS_IN_NUMERIC_ASSIGNMENTS",
    "FLUENTS_IN_NUMERIC_ASSIGNMENTS",
    "UNDEFINED_INITIAL_NUMERIC",
    "STATE_INVARIANTS",
    "TRAJECTORY_CONSTRAINTS",
    "OVERSUBSCRIPTION",
    "INT_NUMBERS_IN_OVERSUBSCRIPTION",
    "REAL_NUMBERS_IN_OVERSUBSCRIPTION",
)
TEMPORAL_FEATURES = (
    "CONTINUOUS_TIME",
    "TIMED_EFFECTS",
    "TIMED_GOALS",
    "DURATION_INEQUALITIES",
    "SELF_OVERLAPPING",
    "STATIC_FLUENTS_IN_DURATIONS",
    "FLUENTS_IN_DURATIONS",
    "INT_TYPE_DURATIONS",
    "REAL_TYPE_DURATIONS",
    "MAKESPAN",
)
# These are not claimed, yet a plan that is found in spite of them is valid.
_TOLERATED = (
    "UNDEFINED_INITIAL_SYMBOLIC",
    "OBJECT_FLUENTS",
    "TEMPORAL_OVERSUBSCRIPTION",
)


def check_features(problem: Any) -> set[str]:
    """Return a problem's features, or refuse unsupported ones, of which the library only warns."""
    features = set(problem.kind.features)
    if unclaimed := features.difference(FEATURES, TEMPORAL_FEATURES, _TOLERATED):
        refuse(f"a problem with {' and '.join(sorted(unclaimed))}")
    return features
