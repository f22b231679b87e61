"""The table of backends: what each takes, and how it runs.

Each function imports its portfolio when it is called, as most runs need only one of them.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from pddl_po.core.errors import UnsupportedError, UsageError, check_choice
from pddl_po.core.options import Options
from pddl_po.model.features import Feature, constraint_features, uses
from pddl_po.model.formulas import comparisons
from pddl_po.model.names import CLOSE
from pddl_po.model.problem import Problem

if TYPE_CHECKING:
    from pddl_po.rewrites.rewrite import Rewrite
    from pddl_po.runner.backend_job import BackendJob
    from pddl_po.runner.search import Search


class Backend(NamedTuple):
    portfolio: Callable[["BackendJob"], "Search"]
    takes: tuple[Feature, ...]
    stronger: str = "auto"  # the backend to try for a task that this one cannot take
    searches_plans: bool = False
    answers_as: str | None = None  # its name in a result, if not its own


def _forward(job: "BackendJob") -> "Search":
    if Feature.TIME in job.features:
        from pddl_po.portfolios.temporal import temporal

        return temporal(job)
    if _trades_goals(job):
        from pddl_po.portfolios.soft_goals import SOFT_GOALS

        return SOFT_GOALS(job)
    from pddl_po.portfolios.forward import forward

    return forward(job.ground_job())


def _trades_goals(job: "BackendJob") -> bool:
    """The usual searches would give up every soft goal. The exhaustive ones need no help."""
    options = job.options
    is_exhaustive = options.optimal or options.search != "best-first"
    return CLOSE in job.problem.domain.actions and not is_exhaustive


def _planner(job: "BackendJob") -> "Search":
    from pddl_po.portfolios.plan_space import PLANNER

    return PLANNER(job.ground_job())


def _auto(job: "BackendJob") -> "Search":
    """On a task that UA-C takes, a plan-space planner has a quick try first."""
    options = job.options
    is_plain = options.search == "best-first" and not options.optimal and not options.anytime
    if not is_plain or not _takes("ua-c", job.features) or _trades_goals(job):
        return _forward(job)
    from pddl_po.portfolios.plan_space import AUTO

    return AUTO(job.ground_job())


_WHEN = (Feature.CONDITIONAL_EFFECTS,)
BACKENDS = {
    "auto": Backend(_auto, tuple(Feature), answers_as="forward"),
    "to": Backend(_planner, (), "to-c", searches_plans=True),
    "to-c": Backend(_planner, _WHEN, "forward", searches_plans=True),
    "ua": Backend(_planner, (), "ua-c", searches_plans=True),
    "ua-c": Backend(_planner, _WHEN, "forward", searches_plans=True),
    "mt": Backend(_planner, (), "ua-c", searches_plans=True),
    "forward": Backend(_forward, tuple(Feature)),
}
PLAN_SPACE_BACKENDS = tuple(name for name, backend in BACKENDS.items() if backend.searches_plans)

# Each is applied, in this order, if the problem has what it removes and the backend does not take
# that. Rewrites that only one portfolio or caller needs are made there, and are not listed.
REWRITES: "list[type[Rewrite]]" = []


def checked_options(options: Options) -> Options:
    check_choice("backend", str(options.backend).lower(), tuple(BACKENDS))
    options = options.checked()
    if options.anytime and options.backend in PLAN_SPACE_BACKENDS:
        raise UsageError("an anytime search needs the backend `auto` or `forward`")
    if options.needs_plan_space and options.backend not in ("auto", *PLAN_SPACE_BACKENDS):
        raise UsageError(
            f"`{options.backend}` searches best-first or breadth-first, with no depth limit; "
            "the other strategies need a plan-space backend, such as `ua-c`"
        )
    return options


def choose_backend(options: Options, features: list[Feature]) -> str:
    """Under one of the paper's strategies, `auto` means UA or UA-C."""
    is_steered = options.search != "best-first" or options.needs_plan_space
    if options.backend != "auto" or not is_steered or Feature.TIME in features:
        return options.backend
    if not _takes("ua-c", features) and not options.needs_plan_space:
        return "auto"
    return "ua-c" if Feature.CONDITIONAL_EFFECTS in features else "ua"


def without_constraints(problem: Problem) -> "list[Rewrite]":
    """Return, in order, the rewrites that take PDDL 3 out of a problem without time."""
    if problem.is_temporal or not problem.has_constraints:
        return []
    from pddl_po.rewrites.constraints.counted_time import TrackedConstraints
    from pddl_po.rewrites.constraints.soft_goals import SoftGoals
    from pddl_po.rewrites.constraints.step_preferences import StepPreferences

    rewrites: list[Rewrite] = []
    if any(any(comparisons(body)) for _, body in problem.domain.derivations):
        from pddl_po.rewrites.constraints.watched_rules import WatchedRules

        rewrites.append(WatchedRules(problem))
        problem = rewrites[-1].problem
    for kind in (StepPreferences, TrackedConstraints, SoftGoals):
        # The last one also takes `is-violated` out of the metric.
        if kind is SoftGoals or kind.removes in constraint_features(problem):
            rewrites.append(kind(problem))
            problem = rewrites[-1].problem
    return rewrites


def next_rewrite(job: "BackendJob") -> "Rewrite | None":
    """Return one that removes a feature which the job's backend does not take, if there is one."""
    unwanted = set(job.features).difference(BACKENDS[job.options.backend].takes)
    for kind in REWRITES:
        if kind.removes in unwanted and (kind.keeps_costs or not job.options.optimal):
            return kind(job.problem)
    return None


def start(job: "BackendJob") -> "Search":
    """Return the portfolio of the job's backend, ready to run."""
    problem, options = job.problem, job.options
    stated = job.rewrites[-1].original if job.rewrites else problem
    check_support(options.backend, stated, job.features)
    if Feature.TIME in job.features:
        if options.optimal:
            refuse_time(problem, "no temporal plan can be proved the best", "leave out `--optimal`")
        if options.search != "best-first" or options.needs_plan_space:
            refuse_time(problem, "only best-first search, with no depth limit, can plan with time")
    return BACKENDS[options.backend].portfolio(job)


def check_support(name: str, problem: Problem, features: list[Feature]) -> None:
    """Raise UnsupportedError, at the construct, if a backend does not take these features."""
    for feature in features:
        if feature not in BACKENDS[name].takes:
            able = "auto" if Feature.TIME in features else _able(name, features)
            message = f"the backend `{name}` cannot plan with {feature.value}; `{able}` can"
            _refuse(feature, problem, message, f"use `--backend {able}`")


def refuse_time(problem: Problem, message: str, hint: str = "") -> NoReturn:
    _refuse(Feature.TIME, problem, message, hint)


def refuse_constraints(problem: Problem, message: str, hint: str = "") -> NoReturn:
    """Point at the one that is likeliest to be in the way: one with a time, or with a memory."""
    parts = sorted(
        problem.all_constraints,
        key=lambda part: (not part.times, part.operator in ("always", "at end")),
    )
    first = parts[0] if parts else problem.all_preferences[0]
    raise UnsupportedError(
        [first.source.diagnostic("error", "unsupported", first.at, message, hint)]
    )


def _takes(name: str, features: list[Feature]) -> bool:
    return set(features) <= set(BACKENDS[name].takes)


def _able(name: str, features: list[Feature]) -> str:
    """Return this backend if it takes them, or else the first stronger one that does."""
    return name if _takes(name, features) else _able(BACKENDS[name].stronger, features)


def _refuse(feature: Feature, problem: Problem, message: str, hint: str) -> NoReturn:
    """Point at its first use. Numbers that nothing reads still count if a step sets them."""
    domain = problem.domain
    places = [(source, at) for used, source, at in uses(problem) if used is feature]
    if not places and problem.has_constraints:
        refuse_constraints(problem, message, f"constraints and preferences need those here: {hint}")
    source, at = places[0] if places else (domain.source, min(u.at for u in domain.updates))
    raise UnsupportedError([source.diagnostic("error", "unsupported", at, message, hint)])
