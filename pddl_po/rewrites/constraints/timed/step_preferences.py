"""Charge a step for the preferences among its conditions that it breaks."""

from collections.abc import Iterator
from itertools import product

from pddl_po.model.causes import END, OVER_ALL, START
from pddl_po.model.constraints import Preference
from pddl_po.model.domain import Action, Effect
from pddl_po.model.formulas import TRUE, And, Formula, Or, conjuncts
from pddl_po.model.mentions import mentioned_in, names_read
from pddl_po.model.names import DURATION
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing, simple_effect
from pddl_po.rewrites.constraints.logic import all_of, any_of, for_all, is_true, negated, wanted
from pddl_po.rewrites.constraints.monitors import static_part
from pddl_po.rewrites.constraints.timed.waivers import Fines, Waivers
from pddl_po.rewrites.durative.steps import durative

# Each twinned preference doubles an action. It counts half if static facts rule out some twins.
_MOST_DOUBLINGS = 2.5


def priced_versions(
    action: Action, new: ProblemBuilder, fines: Fines, waivers: Waivers
) -> Iterator[Action]:
    """Yield the action, and dearer twins that need not keep some of its preferences.

    Where that would make too many, a step uses up a waiver for each case that it breaks.
    """
    plain = action._replace(preferences=())
    twinned: list[tuple[Preference, Formula]] = []
    doublings = 0.0
    for number, preference in enumerate(action.preferences):
        parts = conjuncts(static_part(negated(wanted(preference)), new.original))
        may_break = all_of(*(part for part in parts if DURATION not in names_read(part)))
        doubling = 1 if is_true(may_break) else 1 / 2
        if not fines.price(preference.name):
            plain = _reading(plain, preference)
        elif not preference.variables and doublings + doubling <= _MOST_DOUBLINGS:
            twinned.append((preference, may_break))
            doublings += doubling
        else:
            name = f"{action.name} {number}"
            plain = _waivable(plain, preference, name, new, fines, waivers)
    for breaks in product((False, True), repeat=len(twinned)):
        twin = plain
        for (preference, may_break), is_broken in zip(twinned, breaks, strict=True):
            if is_broken:
                fine = fines.charge(fines.price(preference.name))
                twin = _doing(_reading(needing_at(twin, START, may_break), preference), END, fine)
            for part in () if is_broken else preference.parts:
                twin = needing_at(twin, part.operator, for_all(part.variables, part.conditions[0]))
        yield twin


def _reading(action: Action, preference: Preference) -> Action:
    """A step reads even a preference that it breaks, so no change to that may come at its time."""
    for part in preference.parts:
        if part.operator != OVER_ALL:
            read = for_all(preference.variables + part.variables, part.conditions[0])
            action = needing_at(action, part.operator, Or((TRUE, read), 0))
    return action


def _waivable(
    action: Action,
    preference: Preference,
    name: str,
    new: ProblemBuilder,
    fines: Fines,
    waivers: Waivers,
) -> Action:
    moments = {part.operator for part in preference.parts}
    terms = {
        t for p in preference.parts for m in mentioned_in(p.conditions[0]) for t in m.atom.terms
    }
    # A waiver that is held for a while must not keep other steps of the action from running then.
    is_held = len(moments) > 1 or OVER_ALL in moments
    own = tuple(each for each in action.parameters if is_held or each.name in terms)
    is_waived = new.predicate(f"{name} is waived", own + preference.variables)
    need = static_part(action.precondition, new.original) if is_held else TRUE
    price = fines.price(preference.name)
    waivers.add(name, own + preference.variables, need, simple_effect([is_waived], []), price)
    for part in preference.parts:
        kept = any_of(for_all(part.variables, part.conditions[0]), is_waived)
        action = needing_at(action, part.operator, for_all(preference.variables, kept))
    used_up = Effect(preference.variables, TRUE, [], [is_waived], [])
    return _doing(action, START if moments == {START} else END, used_up)


def needing_at(action: Action, moment: str, need: Formula) -> Action:
    if (timing := action.timing) is None:
        return also_needing(action, need)
    if moment == OVER_ALL:
        return durative(timing._replace(invariant=And((timing.invariant, need), 0)))
    if moment == START:
        return durative(timing._replace(start=also_needing(timing.start, need)))
    return durative(timing._replace(end=also_needing(timing.end, need)))


def _doing(action: Action, moment: str, effect: Effect) -> Action:
    if (timing := action.timing) is None:
        return also_doing(action, effect)
    if moment == START:
        return durative(timing._replace(start=also_doing(timing.start, effect)))
    return durative(timing._replace(end=also_doing(timing.end, effect)))
