"""The choices that steer `solve`."""

from typing import Literal, NamedTuple

from pddl_po.core.errors import UsageError, check_choice
from pddl_po.core.numbers import Number, exact
from pddl_po.core.variation import Variation

STATE_SEARCHES = ("best-first", "breadth-first")
SEARCHES = (
    *STATE_SEARCHES,
    "depth-first",
    "iterative-deepening",
    "iterative-sampling",
    "iterative-broadening",
)
GOAL_ORDERS = ("newest", "oldest", "random")
DEFAULT_EPSILON = "0.001"
_MOST_PLACES = 9


class Options(NamedTuple):
    """The options of `solve`, in one record that every stage can read."""

    backend: str = "auto"
    search: str = "best-first"
    min_goals: bool = False
    goal_order: str | None = None
    depth_limit: int | None = None
    seed: int = 0
    optimal: bool = False
    strict: bool = False
    epsilon: "Number | None" = None
    anytime: bool = False
    vary: Variation | None = None
    quick: bool = False
    jobs: int = 1
    reports_bound: bool = True  # on a temporal plan. The executive cannot spare the time
    partial: bool = False
    patience: int | None = None  # the work after which a search that has no plan yet gives up
    without: tuple[tuple[str, ...], ...] = ()  # patterns that no step may match
    with_steps: tuple[tuple[str, ...], ...] = ()  # patterns that some step must match
    # Of the answer that there is no plan. A diagnosis searches variants of the task.
    detail: Literal["verdict", "proof", "diagnosis"] = "proof"

    def checked(self) -> "Options":
        """Return the options in their usual form, or raise UsageError. backends.py checks more."""
        options = self._replace(backend=str(self.backend).lower(), search=str(self.search).lower())
        check_choice("search", options.search, SEARCHES)
        check_choice("goal order", options.goal_order or "newest", GOAL_ORDERS)
        if options.depth_limit is not None and options.depth_limit < 0:
            raise UsageError("the depth limit cannot be negative")
        if options.optimal and options.anytime:
            raise UsageError("ask for an optimal search or for an anytime search, not both")
        if options.quick and (options.optimal or options.anytime):
            raise UsageError("a quick search returns its first plan: it is not optimal or anytime")
        if type(options.jobs) is not int or options.jobs < 1:
            raise UsageError("`jobs` must be a whole number, of at least 1")
        if options.anytime and options.vary is not None:
            raise UsageError("an anytime search does not take durations that vary")
        if options.is_steered and (options.optimal or options.anytime):
            kind = "optimal" if options.optimal else "anytime"
            raise UsageError(f"an {kind} search takes no other strategy and no depth limit")
        return options._replace(epsilon=checked_epsilon(options.epsilon))

    def plain(self) -> "Options":
        """Keep what says which plans count, and the seed and the cores. Steer no search."""
        kept = "seed", "epsilon", "jobs", "without", "with_steps"
        return Options(**{name: getattr(self, name) for name in kept})

    @property
    def separation(self) -> Number:
        return self.epsilon or exact(DEFAULT_EPSILON)

    @property
    def chooses_steps(self) -> bool:
        return bool(self.without or self.with_steps)

    @property
    def is_steered(self) -> bool:
        return self.search != "best-first" or self.depth_limit is not None

    @property
    def needs_plan_space(self) -> bool:
        return self.search not in STATE_SEARCHES or self.depth_limit is not None


def checked_epsilon(epsilon: object) -> "Number | None":
    if epsilon is None:
        return None
    try:
        number = exact(epsilon)
    except ValueError:
        number = 0
    if number <= 0 or (number * 10**_MOST_PLACES).denominator != 1:
        raise UsageError(f"epsilon must be a positive number with at most {_MOST_PLACES} decimals")
    return number
