"""Make the starts and ends of steps follow the monitors.

A start or an end then reads what it may bring about together with others, so those are ordered, and
each sees the state that it makes. That loses the plans in which only two changes at the very same
instant keep a constraint.
"""

from collections.abc import Sequence
from functools import partial
from itertools import count, product
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.domain import Action, Effect
from pddl_po.model.formulas import Atom, Comparison, Formula, conjuncts
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing
from pddl_po.rewrites.constraints.firings import Firing, addition, firings
from pddl_po.rewrites.constraints.logic import (
    Renaming,
    all_of,
    any_of,
    is_false,
    negated,
    with_leaves,
)
from pddl_po.rewrites.constraints.monitors import Rule
from pddl_po.rewrites.constraints.regression import IntricateError
from pddl_po.rewrites.constraints.timed.derived import DerivedRegression
from pddl_po.rewrites.constraints.timed.monitors import TimedMonitor
from pddl_po.rewrites.constraints.timed.waivers import Fines

_MOST_TWINNED = 2  # rules of a start or an end, as each multiplies it


class _Option(NamedTuple):
    need: Formula
    effects: tuple[Effect, ...] = ()


class Watching:
    def __init__(
        self, new: ProblemBuilder, monitors: Sequence[TimedMonitor], fines: Fines, twins: bool
    ) -> None:
        self._new, self._monitors, self._fines = new, monitors, fines
        self._twins = twins
        self._numbers = count()
        self.must_be_waived: set[TimedMonitor] = set()  # as some late step cannot pay by itself

    def set_off_by(self, snap: Action) -> list[TimedMonitor]:
        """Return the monitors whose rules some effect of it may set off."""
        triggers = DerivedRegression(self._new, "", snap, self._new.original, {}).triggers
        return [m for m in self._monitors if any(triggers(rule.now, ()) for rule in m.rules)]

    def versions(self, snap: Action, time: "Number | None" = None) -> list[Action]:
        """Return the ways to take it, such as in time or late. `time` is when, if that is known."""
        label, watched = f"step {next(self._numbers)}", snap
        choices: list[list[_Option]] = []
        for monitor in self._monitors:
            for rule in monitor.rules:
                is_deadline = monitor.deadline is not None and rule is monitor.deadline[0]
                seen = rule if time is None else _at(time, rule, monitor)
                for firing in self._firings(snap, label, monitor, seen):
                    may_twin = time is None and not firing.free and len(choices) < _MOST_TWINNED
                    if may_twin and is_deadline and self._twins:
                        choices.append(self._late_or_not(monitor, firing))
                        continue
                    if may_twin and monitor.call and rule is monitor.call[0]:
                        choices.append(_timed_or_not(firing.bound.atom(monitor.call[1]), firing))
                        continue
                    if is_deadline:
                        self.must_be_waived.add(monitor)
                    if isinstance(added := self._apart(addition(rule, *firing), firing), Effect):
                        watched = also_doing(watched, added)
                    else:
                        watched = also_needing(watched, added)
        versions = []
        for options in product(*choices):
            needing = also_needing(watched, *(o.need for o in options)) if options else watched
            versions.append(also_doing(needing, *(e for o in options for e in o.effects)))
        return versions

    def _firings(self, snap: Action, label: str, monitor: TimedMonitor, rule: Rule) -> list[Firing]:
        family, problem = monitor.family, self._new.original
        regress = partial(DerivedRegression, self._new, label)
        try:
            return list(firings(rule, family, monitor.guard, snap, problem, regress=regress))
        except IntricateError:  # so the step is taken to do its worst
            worst = Firing(family.variables, all_of(monitor.guard, rule.so_far), Renaming.by({}))
            return [worst] * monitor.is_harmful(rule)

    def _late_or_not(self, monitor: TimedMonitor, firing: Firing) -> list[_Option]:
        assert monitor.deadline is not None
        in_time, is_met = map(firing.bound.atom, monitor.deadline[1:])
        late = negated(in_time), negated(is_met)
        meets = all_of(*(part for part in conjuncts(firing.condition) if part not in late))
        fine = self._fines.charge(firing.bound.expression(monitor.family.numbers[-1]))
        return [
            _Option(any_of(negated(meets), in_time)),
            _Option(all_of(meets, is_met)),
            _Option(meets, (fine,)),
        ]

    def _apart(self, added: Formula | Effect, firing: Firing) -> Formula | Effect:
        """Give its quantified variables names of their own, by which `Uses` finds their table."""
        if not firing.free:
            return added
        number = next(self._numbers)
        apart = Renaming.by({each.name: f"{each.name} {number}" for each in firing.free})
        if not isinstance(added, Effect):
            return apart.formula(added)
        adds, deletes = ([*map(apart.atom, atoms)] for atoms in (added.adds, added.deletes))
        return Effect(
            apart.variables(added.variables), apart.formula(added.condition), adds, deletes, []
        )


def _timed_or_not(runs: Atom, firing: Firing) -> list[_Option]:
    """A step that calls for no answer must not read the timer, or it would be timed too."""
    calls = all_of(*(part for part in conjuncts(firing.condition) if part != negated(runs)))
    options = _Option(negated(calls)), _Option(all_of(calls, runs))
    return [option for option in options if not is_false(option.need)]


def _at(time: Number, rule: Rule, monitor: TimedMonitor) -> Rule:
    known: dict[Atom | Comparison, Formula]
    known = {alarm.atom: alarm.read_at(time) for alarm in monitor.alarms}
    return rule._replace(so_far=with_leaves(rule.so_far, lambda leaf: known.get(leaf, leaf)))
