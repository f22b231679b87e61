"""Confirm a table of mutexes by induction, with none of the code that computed it.

The table is right if the initial state holds no excluded pair, and no operator leads from a state
without one to a state with one. Sets of literals are the bits of an int.
"""

from collections.abc import Callable, Iterable

from pddl_po.core.bitsets import bitset
from pddl_po.core.limits import Budget
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel

_MAX_PAIRS = 20_000_000
_MAX_EFFECT_PAIRS = 3_000_000


def is_affordable(model: GroundModel) -> bool:
    """Tell whether the check takes no more than a second or two."""
    operators = range(model.pre.count)
    effect_pairs = sum((1 + len(model.conditionals_of(operator))) ** 2 for operator in operators)
    work = effect_pairs + model.pre.size + model.effects.size
    return (2 * model.atom_count) ** 2 <= _MAX_PAIRS and work <= _MAX_EFFECT_PAIRS


def is_invariant(model: GroundModel, rivals_of: Callable[[int], list[int]], budget: Budget) -> bool:
    """`rivals_of` lists the literals that are claimed never to be true together with a literal."""
    rivals = [bitset(rivals_of(literal)) for literal in budget.watched(range(2 * model.atom_count))]
    # Nothing may be claimed of a derived literal, but that it excludes its negation.
    if any(
        rivals[d] != 1 << literals.negation(d) for d in range(2 * model.fluent_count, len(rivals))
    ):
        return False
    never_true = bitset(literal for literal, bits in enumerate(rivals) if bits >> literal & 1)
    true_atoms = set(model.init.to_list())
    initial = [literals.signed(atom, atom not in true_atoms) for atom in range(model.fluent_count)]
    return not _excluded_by(initial, rivals) & bitset(initial) and all(
        _preserves(model, operator, rivals, never_true)
        for operator in budget.watched(range(model.pre.count))
    )


def _preserves(model: GroundModel, operator: int, rivals: list[int], never_true: int) -> bool:
    """Each literal that an effect makes true must have no rival that can be true afterwards."""
    pre = model.pre.row(operator)
    effects: list[tuple[list[int], list[int]]] = [([], model.effects.row(operator))]
    effects += [
        (model.conditions.row(index), [model.outcome.at(index)])
        for index in model.conditionals_of(operator)
    ]
    # For each effect that can fire: what is then true before the step, and what is then false.
    firing = [
        (bitset(pre + conditions), never_true | _excluded_by(pre + conditions, rivals), made)
        for conditions, made in effects
    ]
    firing = [(true, false, made) for true, false, made in firing if not true & false]
    for true, false, made in firing:
        surely_made, maybe_made = [], []
        for other_true, _, other_made in firing:
            if not other_true & false:
                maybe_made += other_made
                surely_made += other_made if not other_true & ~true else []
        undone = bitset(literals.negation(literal) for literal in surely_made)
        true_after = ~false & ~undone | bitset(maybe_made)
        if any(
            rivals[literal] & true_after & ~(1 << literals.negation(literal)) for literal in made
        ):
            return False
    return True


def _excluded_by(true: Iterable[int], rivals: list[int]) -> int:
    excluded = 0
    for literal in true:
        excluded |= rivals[literal]
    return excluded
