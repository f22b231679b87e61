"""The public functions. They check their arguments, and leave the work to operations.py."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TypeAlias

from pddl_po import problem as public
from pddl_po.core.errors import UsageError
from pddl_po.core.limits import Budget, Flag
from pddl_po.core.numbers import Number
from pddl_po.core.options import Options, checked_epsilon
from pddl_po.core.variation import Vary
from pddl_po.model.problem import Problem
from pddl_po.operations import (
    deorder_plan,
    explain_problem,
    repair_plan,
    results_of,
    solve_problem,
    step_choice,
    validate_problem,
    variation_for,
)
from pddl_po.pddl.reading import load_files, load_texts
from pddl_po.pddl.syntax.decoding import PathLike
from pddl_po.plans.plan import Step
from pddl_po.plans.result import Result

if TYPE_CHECKING:
    from pddl_po.plans.answer import Answer
    from pddl_po.plans.reading import PlanInput

Epsilon: TypeAlias = "float | Number | None"
Patterns: TypeAlias = "str | Step | Iterable[str | Step]"


def load(domain: PathLike, problem: PathLike) -> public.Problem:
    """Read and check two PDDL files. Raises InputError or UnsupportedError."""
    return with_memo(load_files([domain, problem], Budget()))


def loads(domain: str, problem: str) -> public.Problem:
    """Read and check two PDDL texts. Raises InputError or UnsupportedError."""
    return with_memo(load_texts({"<domain>": domain, "<problem>": problem}, Budget()))


def with_memo(problem: Problem) -> public.Problem:
    """Let it keep its grounding: a command has no more use for that, but a program may."""
    from pddl_po.core.memo import Memo

    return public.for_users(problem.changed(groundings=Memo()))


def solve(
    problem: Problem,
    backend: str = "auto",
    *,
    search: str = "best-first",
    min_goals: bool = False,
    goal_order: str | None = None,
    depth_limit: int | None = None,
    seed: int = 0,
    optimal: bool = False,
    strict: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    node_limit: int | None = None,
    cancel: Flag | None = None,
    epsilon: Epsilon = None,
    vary: Vary = None,
    quick: bool = False,
    jobs: int = 1,
    partial: bool = False,
    without: Patterns = (),
    with_steps: Patterns = (),
) -> Result:
    """Look for a plan. The status is `solved`, `unsolvable` or `limit`.

    `cancel` is an Event. Setting it, from any thread, ends the call with the status `limit`.
    With `partial`, as few goals as possible are given up, and are listed in `unreached`.
    `without` and `with_steps` forbid and force steps, such as `"(drive van2 * *)"`.
    """
    steering = backend, search, min_goals, goal_order, depth_limit, seed
    variation = variation_for(checked_problem(problem), vary)
    options = Options(
        *steering, optimal, strict, checked_epsilon(epsilon), False, variation, quick, jobs
    )
    budget = Budget(time_limit, memory_limit, node_limit, cancel)
    return solve_problem(problem, _asked(problem, options, partial, without, with_steps), budget)


def solve_anytime(
    problem: Problem,
    *,
    seed: int = 0,
    strict: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    node_limit: int | None = None,
    cancel: Flag | None = None,
    epsilon: Epsilon = None,
    jobs: int = 1,
    partial: bool = False,
    without: Patterns = (),
    with_steps: Patterns = (),
) -> Iterator[Result]:
    """Yield ever better plans, until a limit or a proof. The last result is the best.

    If there is no plan, the only result has the status `unsolvable` or `limit`.
    """
    options = Options(
        seed=seed, strict=strict, epsilon=checked_epsilon(epsilon), anytime=True, jobs=jobs
    )
    budget = Budget(time_limit, memory_limit, node_limit, cancel)
    options = _asked(checked_problem(problem), options, partial, without, with_steps)
    return results_of(problem, options, budget)


def repair(
    problem: Problem,
    plan: "PlanInput",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    node_limit: int | None = None,
    cancel: Flag | None = None,
    epsilon: Epsilon = None,
    vary: Vary = None,
    jobs: int = 1,
    partial: bool = False,
    without: Patterns = (),
    with_steps: Patterns = (),
) -> Result:
    """Find a plan that differs in few steps from one for another state, goal or model.

    The result has the steps `added` and `dropped`, and why in `explanation`. It is otherwise as
    that of `solve`.
    """
    variation = variation_for(checked_problem(problem), vary)
    options = Options(seed=seed, epsilon=checked_epsilon(epsilon), vary=variation, jobs=jobs)
    budget = Budget(time_limit, memory_limit, node_limit, cancel)
    options = _asked(problem, options, partial, without, with_steps)
    return repair_plan(problem, plan, options, budget)


def _asked(
    problem: Problem, options: Options, partial: bool, without: Patterns, with_steps: Patterns
) -> Options:
    options = options._replace(partial=partial, detail="diagnosis")
    return step_choice(problem, options, without, with_steps)


def explain(
    problem: Problem,
    plan: "PlanInput | None" = None,
    why: "int | str | Step | None" = None,
    why_not: "str | Step | None" = None,
    at: int | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    node_limit: int | None = None,
    cancel: Flag | None = None,
    epsilon: Epsilon = None,
    jobs: int = 1,
) -> "Answer":
    """Answer one question about a plan, or about the one that `solve` finds.

    With no question: which steps serve each goal; or, if there is no plan, which goals conflict.
    """
    from pddl_po.explaining.questions import Question

    options = Options(seed=seed, epsilon=checked_epsilon(epsilon), jobs=jobs)
    budget = Budget(time_limit, memory_limit, node_limit, cancel)
    return explain_problem(
        checked_problem(problem), plan, Question(why, why_not, at), options, budget
    )


def validate(
    problem: Problem,
    plan: "PlanInput | None" = None,
    *,
    strict: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    epsilon: Epsilon = None,
    vary: Vary = None,
) -> Result:
    """Check a problem, or a plan for it. The status is `valid`, `invalid` or `limit`.

    A plan is a Plan, the path of a plan file, or a list of steps such as `"(move a b)"`.
    """
    variation = variation_for(checked_problem(problem), vary)
    budget = Budget(time_limit, memory_limit)
    return validate_problem(problem, plan, strict, budget, checked_epsilon(epsilon), variation)


def deorder(
    problem: Problem,
    plan: "PlanInput",
    *,
    minimum: bool = False,
    prune: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    epsilon: Epsilon = None,
) -> Result:
    """Turn a plan into a partial order. The status is `solved`, `invalid` or `limit`."""
    budget = Budget(time_limit, memory_limit)
    return deorder_plan(
        checked_problem(problem), plan, minimum, prune, budget, checked_epsilon(epsilon)
    )


def checked_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise UsageError("the first argument must be a problem from `load` or `loads`")
    return problem
