"""The names that have a meaning of their own in the model."""

TOTAL_COST, TOTAL_TIME = "total-cost", "total-time"
CLOSE = "close the plan"  # the made-up action after which soft goals are settled
DURATION = "?duration"  # in the model, a fluent without arguments
VARIANT = ";;"  # parts an action's name from the number of a variant. No name in a file has a `;`
RULED_OUT = "ruled out"  # begins the names of the made-up predicates of `--without`
WAIVER = "waive "  # begins the names of the made-up actions that give up a preference in time


def is_made_up(name: str) -> bool:
    """The names that a rewritten problem adds hold a space, as none in a file can."""
    return " " in name
