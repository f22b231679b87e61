"""Find why a goal is out of reach: the root causes first, then the chain to each from the goal."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from pddl_po.analysis.task_analysis import Analysis, explore
from pddl_po.model.causes import Cause
from pddl_po.model.formulas import Comparison, Fact, Formula, conjuncts, type_text
from pddl_po.model.ground_conditions import asks_for_value, has_value, literal_of
from pddl_po.model.names import is_made_up
from pddl_po.model.problem import Problem
from pddl_po.pddl.checks.typed_lists import doubtful_declarations
from pddl_po.proofs.reachability.abduction import (
    Explanation,
    can_stand_in_init,
    cheapest_explanation,
    is_fluent,
    is_likely_forgotten,
    without_needless_assumptions,
)
from pddl_po.proofs.reachability.regression import Attempt, Premises, Regression, Signed, swapped
from pddl_po.proofs.reachability.rings import linking_fact, ring_through, uses_up
from pddl_po.proofs.wording import MOST_LISTED

_MAX_GOALS = 60
_MAX_STEPS = 5000
_MOST_LIKELY_CAUSES = 6
_SHOWN_FLUENTS = 4
_LINKS = {"precondition": "link", "when": "conditional link", "rule": "derivation"}


def why_unreachable(analysis: Analysis) -> list[Cause]:
    problem, budget = analysis.problem, analysis.budget
    explored = analysis.bounds.explored if analysis.task.numbers else analysis.explored
    assert explored is not None
    regression = Regression(analysis, explored)
    for part in conjuncts(problem.goal):
        if not regression.obstacles(part, {}):
            return [Cause("impossible goal", need=part)]
    premises: Premises = {}
    options = regression.obstacles(problem.goal, {}, True, premises)
    if not all(options):
        unread = regression.numbers.missing_in(problem.goal, {})
        options = [[(fact, True) for fact in islice(unread, 1)]]
    if not all(options):
        return [Cause("out of reach")]
    # Where the work does not suffice for all goals, it is better spent on one.
    for most_goals in (_MAX_GOALS, 1):
        attempts = [
            Attempt((), dict.fromkeys(obstacles[:most_goals], "precondition"), 0, premises)
            for obstacles in options
        ]
        goals = list(dict.fromkeys(goal for attempt in attempts for goal in attempt.obstacles))
        is_complete = regression.explore(goals)
        chains = _chains(cheapest_explanation(regression, attempts, budget))
        if is_complete or len(chains) <= _MOST_LIKELY_CAUSES or len(goals) == 1:
            break
    roots = without_needless_assumptions(list(chains), problem, budget)
    if not problem.has_init and any(can_stand_in_init(fact, problem) for fact, _ in roots):
        return [Cause("no init")]
    if not problem.past and (causes := _ring(roots[0], chains[roots[0]], premises, regression)):
        return causes
    causes = [_headline(roots, regression)]
    for root in roots[:MOST_LISTED]:
        causes.append(_goal_link(chains[root][0].literal, premises, regression))
        causes.append(Cause("chain", parts=list(_links(chains[root], regression))))
        causes += _dead_end(root, regression)
    causes += _other_goals({chains[root][0].literal for root in roots[:MOST_LISTED]}, regression)
    return causes if problem.past else _with_doubtful_type(causes, roots, regression)


def _ring(
    root: Signed, chain: list[Explanation], premises: Premises, regression: Regression
) -> list[Cause]:
    """If the root cause lies on a ring, follow the chain from the goal to that, and once around."""
    if not (ring := ring_through(root, regression)):
        return []
    members = [wait.literal for wait in ring]
    entry = next(place for place, link in enumerate(chain) if link.literal in members)
    first = members.index(chain[entry].literal)
    ring = ring[first:] + ring[:first]
    links = list(_links(chain[: entry + 1], regression))
    for wait in ring:
        link, fact = _link(*wait, regression), linking_fact(wait, regression.problem)
        reason = fact and Cause("true premise", [literal_of(fact)])
        links.append(link._replace(reason=link.reason or reason or None))
    conditions = [_condition(wait.literal, regression) for wait in ring]
    goal = chain[0].literal
    causes = [Cause("ring", conditions), _goal_link(goal, premises, regression)]
    causes += Cause("chain", parts=links), Cause("no way into the ring")
    return [*causes, *_other_goals({goal}, regression)]


def with_likely_slips(causes: Sequence[Cause], problem: Problem) -> list[Cause]:
    """Add a missing :init, or a doubtful type, to a proof that blames no single atom."""
    if not problem.has_init:
        return [Cause("no init"), *causes]
    doubts = () if problem.past else islice(doubtful_declarations(problem), 1)
    return [*causes, *(Cause("doubtful type", declaration=each) for each, _ in doubts)]


def missing_read(analysis: Analysis) -> list[Cause]:
    """Find a missing value, or a divisor of 0, that the goal or some step may come upon."""
    problem, task = analysis.problem, analysis.task
    if not problem.domain.functions:
        return []
    regression = Regression(analysis, explore(task, analysis.meter)[0])
    numbers = regression.numbers
    readers: list[tuple[Fact, Iterator[Fact]]] = [((), numbers.missing_in(problem.goal, {}))]
    for call in map(task.call, range(min(task.operator_count, _MAX_STEPS))):
        if (action := problem.domain.actions.get(call[0])) and not is_made_up(call[0]):
            binding = {p.name: item for p, item in zip(action.parameters, call[1:], strict=True)}
            readers.append((call, numbers.missing_in_step(action, binding)))
    for call, facts in readers:
        for fact in facts:
            lacking = [_condition((fact, True), regression)]
            if is_fluent(fact, problem):
                return [Cause("missing read", lacking, call), _headline([(fact, True)], regression)]
            return [Cause("zero divisor", lacking, call)]
    return []


def _condition(obstacle: Signed, regression: Regression) -> Formula:
    if is_fluent(obstacle[0], regression.problem):
        return has_value(obstacle[0])
    return regression.numbers.ruled_out.get(obstacle[0]) or literal_of(*obstacle)


def _chains(goal: Explanation) -> dict[Signed, list[Explanation]]:
    """Return, for each assumed literal, a shortest path to it from a goal."""
    parents: dict[int, Explanation | None] = {id(part): None for part in goal.parts}
    pending = list(goal.parts)
    chains = {}
    for link in pending:
        if link.attempt is None:
            chain = [link]
            while parent := parents[id(chain[-1])]:
                chain.append(parent)
            chains[link.literal] = chain[::-1]
        for part in link.parts:
            if id(part) not in parents:
                parents[id(part)] = link
                pending.append(part)
    return chains


def _headline(roots: list[Signed], regression: Regression) -> Cause:
    """Name the first root cause, with those that the same kind of change to :init would mend."""
    (fact, positive), problem = roots[0], regression.problem
    lacks_value = is_fluent(fact, problem)
    if problem.past:  # in the middle of a run, :init is not to blame
        kind = "lost in a run"
    elif not can_stand_in_init(fact, problem) or _is_for_actions(roots[0], regression):
        kind, roots = "never true", roots[:1]
    elif not positive:
        kind, roots = "blocking atoms", [root for root in roots if not root[1]]
    else:
        roots = [root for root in roots if root[1] and can_stand_in_init(root[0], problem)]
        roots = [root for root in roots if is_fluent(root[0], problem) == lacks_value]
        kind = "missing values" if lacks_value else "missing atoms"
        if not lacks_value and len(roots) == 1 and _is_unused(fact[0], problem):
            kind = "missing effect"
    is_likely = kind in ("missing atoms", "missing values") and len(roots) == 1
    is_likely = is_likely and roots[0] in regression.remoteness
    is_likely = is_likely and is_likely_forgotten(roots[0], regression)
    return Cause(kind, [_condition(root, regression) for root in roots], is_likely=is_likely)


def _is_for_actions(root: Signed, regression: Regression) -> bool:
    """Nobody wants a goal put into :init, if it is of a kind that actions bring about."""
    is_goal = root in regression.remoteness and regression.remoteness[root][0] == 0
    return is_goal and root[1] and root[0][0] in regression.problem.domain.written


def _is_unused(predicate: str, problem: Problem) -> bool:
    is_given = any(fact[0] == predicate for fact in problem.init)
    return not is_given and predicate not in problem.domain.changing


def _goal_link(goal: Signed, premises: Premises, regression: Regression) -> Cause:
    is_metric = any(
        _is_for_metric(part) and [goal] in regression.obstacles(part, {})
        for part in conjuncts(regression.problem.goal)
    )
    need, reason = _condition(goal, regression), _premise(goal, premises, regression)
    return Cause("metric" if is_metric else "goal", need=need, reason=reason)


def _is_for_metric(part: Formula) -> bool:
    """Tell whether a part of the goal was added so that the metric has a value."""
    return asks_for_value(part) or (isinstance(part, Comparison) and part.operator == "!=")


def _premise(obstacle: Signed, premises: Premises, regression: Regression) -> Cause | None:
    """If an obstacle is the conclusion of an `imply`, say why its premise holds."""
    if obstacle not in premises:
        return None
    fact, positive = premises[obstacle]
    condition = _condition((fact, True), regression)
    return Cause("false premise" if positive else "true premise", [condition])


def _links(chain: list[Explanation], regression: Regression) -> Iterator[Cause]:
    for (literal, _, attempt, _), (obstacle, *_) in pairwise(chain):
        assert attempt is not None
        yield _link(literal, attempt, obstacle, regression)


def _link(literal: Signed, attempt: Attempt, obstacle: Signed, regression: Regression) -> Cause:
    is_read = attempt.call and is_fluent(obstacle[0], regression.problem)
    return Cause(
        "link" if is_read else _LINKS[attempt.obstacles[obstacle]],
        [_condition(literal, regression)],
        attempt.call,
        _condition(obstacle, regression),
        reason=_premise(obstacle, attempt.premises, regression),
    )


def _dead_end(root: Signed, regression: Regression) -> Iterator[Cause]:
    """Say why nothing makes a root cause true."""
    (fact, positive), problem, numbers = root, regression.problem, regression.numbers
    conditions = [_condition(root, regression)]
    for known in numbers.ranges.known(numbers.fluents(fact)[:_SHOWN_FLUENTS]):
        yield Cause("range", values=[known])
    if is_fluent(fact, problem):
        yield Cause("no assignment", conditions)
    elif fact[0] in problem.domain.strata:
        yield Cause("no rule", conditions)
    elif fact[0] in problem.domain.predicates:
        has_achievers = any(regression.achievers(root))
        if (step := regression.circular.get(root)) and not uses_up(step, root, problem):
            yield Cause("needs itself", conditions, step)
        yield Cause("no achiever runs" if has_achievers else "no achiever", conditions)
        yield from islice(_empty_types(root, regression), 1)
        if not problem.past and len(fact) > 1 and _is_unused(fact[0], problem):
            yield Cause("unused predicate", name=fact[0])
        if not problem.past and positive and swapped(fact) in problem.init:
            yield Cause("reversed atom", [literal_of(swapped(fact))])


def _empty_types(root: Signed, regression: Regression) -> Iterator[Cause]:
    for action, variables, *_ in regression.achievers(root):
        for variable in variables:
            if action and not regression.problem.members(variable.types):
                yield Cause("empty type", actions=[action.name], name=type_text(variable.types))


def _other_goals(shown: set[Signed], regression: Regression) -> Iterator[Cause]:
    others = []
    for part in conjuncts(regression.problem.goal):
        options = regression.obstacles(part, {})
        if all(options) and not any(literal in shown for option in options for literal in option):
            others.append(part)
    if others:
        stated = [part for part in others if not _is_for_metric(part)]
        yield Cause("other goals", stated, parts=[Cause("metric's value")] * (stated != others))


def _with_doubtful_type(
    causes: list[Cause], roots: list[Signed], regression: Regression
) -> list[Cause]:
    """Add a declaration that gave a blamed object its type, or left another type empty."""
    blamed = {name for fact, _ in roots for name in fact[1:]}
    lacks_objects = any(any(_empty_types(root, regression)) for root in roots)
    for declaration, objects in doubtful_declarations(regression.problem):
        if objects & blamed or (lacks_objects and objects == {declaration.item.name}):
            doubt = Cause("doubtful type", declaration=declaration)
            # Objects are often listed over several lines, so one of those is the less likely cause.
            if lacks_objects or declaration.item in regression.problem.domain.declared_types:
                return [doubt, *causes]
            return [*causes, doubt]
    return causes
