"""The table of backends: what each takes, and how it runs.

Each function imports its search when it is called, as most runs need only one of them.
"""

from collections.abc import Callable, Iterator
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from pddl_po.core.errors import LimitError, UnsupportedError, UsageError, check_choice
from pddl_po.core.options import Options
from pddl_po.pddl.formulas import signed_atoms
from pddl_po.pddl.model import Domain, Problem
from pddl_po.task.solution import Solution

if TYPE_CHECKING:
    from pddl_po.analysis.task_analysis import Analysis
    from pddl_po.task.operators import Task

_MUTEX_WORK = 400_000_000
_QUICK_MUTEX_WORK = 500_000
_COUNTING_WORK = 10_000_000


class Feature(Enum):
    """What some backends cannot take, as messages name it."""

    NUMBERS = "numeric fluents"
    DERIVED_PREDICATES = "derived predicates"
    CONDITIONAL_EFFECTS = "conditional effects"


class Backend(NamedTuple):
    # Yields plans, each better than the last. Raises NoPlanError with a proof, or LimitError.
    run: Callable[["Analysis", Options], Iterator[Solution]]
    takes: tuple[Feature, ...]
    stronger: str | None = None  # the backend to try for a task that this one cannot take
    searches_plans: bool = False
    answers_as: str | None = None  # its name in a result, if not its own


def _search_states(analysis: "Analysis", options: Options) -> Iterator[Solution]:
    if options.anytime:
        from pddl_po.analysis.numeric.monotonicity import is_monotonic
        from pddl_po.state_space.anytime import better_plans

        yield from better_plans(analysis, options.seed, is_monotonic(analysis))
    elif options.optimal:
        from pddl_po.state_space.anytime import cheapest_plan

        yield Solution(cheapest_plan(analysis, options.seed))
    elif options.search == "breadth-first":
        from pddl_po.state_space.anytime import shortest_plan

        yield Solution(shortest_plan(analysis))
    elif analysis.task.numbers is not None:
        from pddl_po.state_space.numeric_portfolio import some_numeric_plan

        yield Solution(some_numeric_plan(analysis, options.seed))
    else:
        from pddl_po.state_space.polishing import some_plan

        yield Solution(some_plan(analysis, options.seed))


def _search_plans(analysis: "Analysis", options: Options) -> Iterator[Solution]:
    analysis.check_mutexes(_MUTEX_WORK)
    analysis.budget.enter("searching")
    if options.search == "best-first" and not options.optimal:
        from pddl_po.plan_space.best_first.restarts import search_with_restarts

        if (solution := search_with_restarts(analysis, options)) is not None:
            yield solution
            return
        # It tells duplicates by a hash. MT goes on to its exact tree, whose end is a proof.
        if options.backend != "mt":
            analysis.check_counts(_COUNTING_WORK)
            raise LimitError(
                "the best-first search ran out; `forward` can prove that no plan exists"
            )
    from pddl_po.plan_space.tree_search import search_tree

    analysis.check_counts(_COUNTING_WORK)
    yield search_tree(analysis, options)


def _try_plans_then_states(analysis: "Analysis", options: Options) -> Iterator[Solution]:
    planner = _able("ua", analysis.task)
    is_plain = options.search == "best-first" and not options.optimal and not options.anytime
    if BACKENDS[planner].searches_plans and is_plain:
        from pddl_po.plan_space.best_first.restarts import quick_try
        from pddl_po.state_space.improving.action_elimination import without_redundant_steps
        from pddl_po.state_space.outcome import cost_of, whole_plan
        from pddl_po.state_space.polishing import polished

        analysis.check_mutexes(_QUICK_MUTEX_WORK)
        analysis.budget.enter("searching")
        if (operators := quick_try(analysis)) is not None:
            operators = without_redundant_steps(analysis.relevance.model, operators, analysis.meter)
            best = polished(analysis, operators, 0, options.seed)
            is_own = cost_of(analysis, best) == cost_of(analysis, operators)
            yield Solution(whole_plan(analysis, best), found_by=planner if is_own else None)
            return
    yield from _search_states(analysis, options)


_WHEN = (Feature.CONDITIONAL_EFFECTS,)
BACKENDS = {
    "auto": Backend(_try_plans_then_states, tuple(Feature), answers_as="forward"),
    "to": Backend(_search_plans, (), "to-c", searches_plans=True),
    "to-c": Backend(_search_plans, _WHEN, "forward", searches_plans=True),
    "ua": Backend(_search_plans, (), "ua-c", searches_plans=True),
    "ua-c": Backend(_search_plans, _WHEN, "forward", searches_plans=True),
    "mt": Backend(_search_plans, (), "ua-c", searches_plans=True),
    "forward": Backend(_search_states, tuple(Feature)),
}
PLAN_SPACE_BACKENDS = tuple(name for name, backend in BACKENDS.items() if backend.searches_plans)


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


def choose_backend(options: Options, task: "Task") -> str:
    """Under one of the paper's strategies, `auto` means UA or UA-C."""
    if options.backend != "auto" or (
        options.search == "best-first" and not options.needs_plan_space
    ):
        return options.backend
    if (task.has_derived_predicates or task.numbers) and not options.needs_plan_space:
        return "auto"
    return "ua-c" if task.has_conditional_effects else "ua"


def check_time_support(options: Options, problem: Problem) -> None:
    """Raise UnsupportedError, at the first temporal construct, unless the options go with time."""
    if BACKENDS[options.backend].searches_plans:
        message = f"the backend `{options.backend}` cannot plan with time; `auto` can"
        refuse_time(problem, message, "use `--backend auto`")
    if options.optimal:
        refuse_time(problem, "no temporal plan can be proved the best", "leave out `--optimal`")
    if options.search != "best-first" or options.needs_plan_space:
        refuse_time(problem, "only best-first search, with no depth limit, can plan with time")


def refuse_time(problem: Problem, message: str, hint: str = "") -> NoReturn:
    places = [(problem.domain.source, a.at) for a in problem.domain.actions.values() if a.timing]
    places += [(problem.source, at) for at in problem.timed_literals.values()]
    source, at = places[0]
    raise UnsupportedError([source.diagnostic("error", "unsupported", at, message, hint)])


def check_support(name: str, domain: Domain, task: "Task") -> None:
    """Raise UnsupportedError, at the construct, if a backend cannot take the task."""
    for feature in _features(task):
        if feature not in BACKENDS[name].takes:
            able = _able(name, task)
            message = f"the backend `{name}` cannot plan with {feature.value}; `{able}` can"
            at, hint = _first_use(feature, domain), f"use `--backend {able}`"
            raise UnsupportedError(
                [domain.source.diagnostic("error", "unsupported", at, message, hint)]
            )


def _features(task: "Task") -> list[Feature]:
    present = {
        Feature.NUMBERS: task.numbers is not None,
        Feature.DERIVED_PREDICATES: task.has_derived_predicates,
        Feature.CONDITIONAL_EFFECTS: task.has_conditional_effects,
    }
    return [feature for feature in Feature if present[feature]]


def _able(name: str, task: "Task") -> str:
    """Return this backend if it takes the task, or else the first stronger one that does."""
    backend = BACKENDS[name]
    if backend.stronger is None or all(feature in backend.takes for feature in _features(task)):
        return name
    return _able(backend.stronger, task)


def _first_use(feature: Feature, domain: Domain) -> int:
    if feature is Feature.NUMBERS:
        changing = [f.at for f in domain.fluents_read if f.predicate in domain.changing_functions]
        return min(changing or [update.at for update in domain.updates])
    if feature is Feature.DERIVED_PREDICATES:
        return domain.derivations[0].head.at
    return next(
        effect.condition.at
        for action in domain.actions.values()
        for effect in action.effects
        if any(atom.predicate in domain.changing for atom, _ in signed_atoms(effect.condition))
    )
