"""Which way a fluent has to change to help a comparison, if all other factors are positive."""

from collections.abc import Iterator

from pddl_po.model.formulas import Atom, Comparison, Expression, Formula, Operation, Typed, leaves

UP, DOWN = 1, -1
_HELPS_LEFT = {">": (UP,), ">=": (UP,), "<": (DOWN,), "<=": (DOWN,)}


def helpful_ways(comparison: Comparison, positive: bool) -> tuple[int, ...]:
    """Return the ways in which its left side may have to change."""
    ways = _HELPS_LEFT.get(comparison.operator, (UP, DOWN))
    return ways if positive else tuple(-way for way in ways)


def wanted_changes(condition: Formula) -> Iterator[tuple[Atom, int, tuple[Typed, ...]]]:
    """Yield each fluent, a way in which it could help, and the variables that are bound there."""
    for leaf, positive, variables in leaves(condition):
        for way in helpful_ways(leaf, positive) if isinstance(leaf, Comparison) else ():
            assert isinstance(leaf, Comparison)
            both = *signed_fluents(leaf.left, way), *signed_fluents(leaf.right, -way)
            yield from ((fluent, sign, variables) for fluent, sign in both)


def signed_fluents(expression: Expression, sign: int = UP) -> Iterator[tuple[Atom, int]]:
    if isinstance(expression, Atom):
        yield expression, sign
    elif isinstance(expression, Operation):
        *first, last = expression.operands
        for operand in first:
            yield from signed_fluents(operand, sign)
        yield from signed_fluents(last, -sign if expression.operator in "-/" else sign)
