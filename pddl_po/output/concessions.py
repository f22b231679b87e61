"""What a plan gives up: the goals that it does not reach, and the preferences that it violates."""

from collections.abc import Iterator, Sequence

from pddl_po.core.diagnostics import counted
from pddl_po.core.numbers import number_text
from pddl_po.output.text import Line, wrapped
from pddl_po.plans.plan import Plan, Shortfall, Violation

_MOST_LISTED = 12
_MOST_EXAMPLES = 2
_WHERE_ALL_ARE = "`--format json` lists all"

Listing = tuple[str, list[str]]  # a heading and its items


def concessions(
    shortfall: Shortfall | None, violated: Sequence[Violation], in_full: bool = False
) -> Iterator[Listing]:
    if shortfall is not None and shortfall.unreached:
        goals = list(shortfall.unreached)
        claim = "the fewest possible" if shortfall.is_fewest else "not proved the fewest"
        heading = f"Given up: {len(goals):,} of {counted(shortfall.goals, 'goal')}, {claim}"
        if not in_full and (hidden := len(goals) - _MOST_LISTED) > 1:
            goals[_MOST_LISTED:] = [f"and {hidden:,} more: {_WHERE_ALL_ARE}"]
        yield heading, goals
        if shortfall.why:
            yield "Why no plan reaches all", shortfall.why.split("\n")
    if violated:
        is_short = in_full or len(violated) <= _MOST_LISTED
        items = list(map(_violation_text, violated)) if is_short else _by_name(violated)
        yield f"Given up: {counted(len(violated), 'preference')}", items


def concession_lines(
    shortfall: Shortfall | None, violated: Sequence[Violation], width: int
) -> Iterator[Line]:
    for heading, items in concessions(shortfall, violated):
        yield from wrapped([], heading, width, "bold yellow")
        for item in items:
            yield from wrapped([("  - ", "dim")], item, width)


def comments(plan: Plan) -> Iterator[str]:
    """Yield lines for a plan file. Its steps have no ids, so they are named by their text."""
    for goal in plan._unreached:
        yield f"; unreached: {goal}\n"
    for violation in plan.violated:
        step = str(plan.steps[violation.step - 1]) if isinstance(violation.step, int) else None
        yield f"; violated: {_violation_text(violation._replace(step=step))}\n"


def _violation_text(violation: Violation) -> str:
    price = number_text(violation.cost)
    return f"{violation.name or 'a preference'} costs {price}: {_subject(violation)}"


def _subject(violation: Violation) -> str:
    return violation.condition + ("" if violation.step is None else f" in step {violation.step}")


def _by_name(violated: Sequence[Violation]) -> list[str]:
    """Sum up the violations of each name, which all cost the same, with the dearest first."""
    named: dict[str | None, list[Violation]] = {}
    for violation in violated:
        named.setdefault(violation.name, []).append(violation)
    groups = sorted(named.values(), key=lambda group: -group[0].cost * len(group))
    items = list(map(_group_text, groups[:_MOST_LISTED]))
    if rest := [violation for group in groups[_MOST_LISTED:] for violation in group]:
        price = number_text(sum(violation.cost for violation in rest))
        items.append(f"and {len(rest):,} more, for {price} in all: {_WHERE_ALL_ARE}")
    return items


def _group_text(group: list[Violation]) -> str:
    first = group[0]
    if len(group) == 1:
        return _violation_text(first)
    examples = [*map(_subject, group[:_MOST_EXAMPLES]), *["..."] * (len(group) > _MOST_EXAMPLES)]
    price = f"{len(group):,} times {number_text(first.cost)}"
    return f"{first.name or 'a preference'} costs {price}: {', '.join(examples)}"
