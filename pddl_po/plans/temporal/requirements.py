"""The gaps that make any schedule work in the same way as one that has been simulated.

Interfering points keep their order, epsilon apart, so each point reads what it read there, and the
last state is the same. invariants.py adds what the running steps need, and constraints.py what the
trajectory does.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import starmap
from typing import TYPE_CHECKING

from pddl_po.core.bitsets import bitset
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.plans.further_reasons import clash_reason
from pddl_po.plans.plan import QuantityWords, Reason, Reasons
from pddl_po.plans.semantics.conditions import Literal, literals_of
from pddl_po.plans.semantics.footprints import READING, Kind, Use, clashes, footprint
from pddl_po.plans.temporal.history import History, Requirement
from pddl_po.plans.temporal.invariants import Invariants
from pddl_po.plans.temporal.network import (
    ORIGIN,
    STANDINGS,
    Gap,
    Standing,
    end_point,
    is_start,
    start_point,
    step_at,
)

if TYPE_CHECKING:
    from pddl_po.plans.temporal.constraints import Constraints

Subject = tuple[Kind, Fact]  # an atom or a fluent, after the kind of use that reads it


class _Run:
    """Successive events whose uses of one subject commute, as they are all of one `kind`.

    The kind is None for an event that commutes with no other.
    """

    def __init__(self, kind: Kind | None, earlier: "_Run | None") -> None:
        self.kind = kind
        self.earlier = earlier
        self.numbers: list[int] = []
        self.timed_place: int | None = None  # of the one timed literal that it keeps
        self.of_steps = 0  # the other events as bits, once a later run needs them

    def close(self) -> None:
        self.earlier = None
        self.of_steps = bitset(self.numbers)
        if self.timed_place is not None:
            self.of_steps ^= 1 << self.numbers[self.timed_place]


class Requirements:
    """What a simulated schedule requires, and why."""

    def __init__(self, history: History) -> None:
        self.history = history
        self._events = history.events
        self._subjects: dict[tuple[int, int], list[Subject]] = defaultdict(list)  # of each clash
        self._runs: dict[Subject, _Run] = {}
        self._before: list[int] = []  # for each event, as bits, those of steps that it must follow
        for number in history.run.semantics.budget.watched(range(len(self._events))):
            self._keep_apart(number)
        del self._runs, self._before  # which are large, and a plan keeps its requirements
        self._apart = [Requirement(*pair, history.run.separation) for pair in self._subjects]

    def all(
        self,
        is_kept: Callable[[Gap], bool] = lambda gap: False,
        standings: Sequence[Standing] = STANDINGS,
    ) -> Iterator[Requirement]:
        """Where one of several gaps would do, one that `is_kept` is chosen, or else the first."""
        yield from self._apart
        yield from Invariants(self.history, self._apart, is_kept)
        for standing in standings if self.history.run.monitor else ():
            yield from self._constraints.required(standing, is_kept)

    @cached_property
    def _constraints(self) -> "Constraints":
        from pddl_po.plans.temporal.constraints import Constraints

        return Constraints(self.history, self._apart)

    def reasons(self, requirement: Requirement) -> Reasons:
        earlier, number, _, reason, _ = requirement
        if reason is not None:
            return {reason: None}
        patterns, subjects = self.history.run.patterns, self._subjects[earlier, number]
        others, own = self._events[earlier].uses, self._events[number].uses
        if is_covered := any(starmap(patterns.covers, subjects)):
            both = [*others, *own]
            others, own = patterns.spelt_out(others, both), patterns.spelt_out(own, both)
        by_subject: dict[Subject, list[Use]] = defaultdict(list)
        for use in own:
            subject = READING[use.kind], use.fact
            if subject in subjects or (is_covered and patterns.covers(*use)):
                by_subject[subject].append(use)
        # Readings come first among the uses, so a supply is preferred to other clashes.
        found = (next(clashes(uses, others), None) for uses in by_subject.values())
        return dict(self._reason(earlier, number, *clash) for clash in found if clash)

    def _keep_apart(self, number: int) -> None:
        """Each run of uses that commute follows the run before it, and so all earlier ones."""
        event, runs = self._events[number], dict(self._runs_before(number))
        nearest = self._nearest(number, runs)
        for subject, run in runs.items():
            if event.point == ORIGIN or self.history.run.is_exhaustive:
                rivals = run.numbers
            else:
                rivals = [rival for rival in nearest if run.of_steps >> rival & 1]
                if run.timed_place is not None:
                    rivals.append(run.numbers[run.timed_place])
            for rival in rivals:
                if not event.is_free_of(self._events[rival]):
                    self._subjects[rival, number].append(subject)

    def _runs_before(self, number: int) -> Iterator[tuple[Subject, _Run]]:
        """Add an event to a run for each of its subjects, and yield the runs that it follows."""
        event = self._events[number]
        kinds: dict[Subject, Kind | None] = {}
        for kind, fact in event.uses:
            subject = READING[kind], fact
            kinds[subject] = None if subject in kinds or kind == "assigns" else kind
        for subject, only_kind in kinds.items():
            run = self._runs.get(subject)
            if run is None or only_kind is None or only_kind != run.kind:
                if run:
                    run.close()
                run = self._runs[subject] = _Run(only_kind, run)
            if event.point == ORIGIN:
                # A run's first timed literal bounds what is before, and its last what follows.
                if run.timed_place is not None:
                    run.numbers[run.timed_place] = number
                    continue
                run.timed_place = len(run.numbers)
            run.numbers.append(number)
            if run.earlier:
                yield subject, run.earlier

    def _nearest(self, number: int, runs: dict[Subject, _Run]) -> list[int]:
        """Return the steps' events in some runs that no chain of others keeps before an event."""
        point, before, rivals, nearest = self._events[number].point, 0, 0, []
        if point != ORIGIN:
            if not is_start(point):
                start = self.history.number_of[start_point(step_at(point))]
                before = self._before[start] | 1 << start
            for run in runs.values():
                rivals |= run.of_steps
        while rivals := rivals & ~before:
            nearest.append(last := rivals.bit_length() - 1)
            before |= self._before[last] | 1 << last
        self._before.append(before)
        return nearest

    def _reason(
        self, earlier: int, number: int, use: Use, earlier_use: Use
    ) -> tuple[Reason, QuantityWords | None]:
        """Say why the event of a number follows another. Only what is needed is said to be."""
        if wish := self._wish(number, use) or self._wish(earlier, earlier_use):
            return Reason("constraint", wish), None
        if READING[use.kind] == "reads":
            return clash_reason(earlier_use, use)
        first, second, fact = self._events[earlier], self._events[number], use.fact
        given, made = first.outcome.get(fact), second.outcome.get(fact)
        if given is not None and Literal(fact, given) in second.needed:
            return Reason("provides", fact_text(fact, given)), None
        if made is not None and Literal(fact, not made) in first.needed:
            return Reason("protects", fact_text(fact, not made)), None
        is_undone = made is not None and given == (not made)
        if is_undone and self._last_needs.get(Literal(fact, bool(made)), -1) > number:
            return Reason("restores", fact_text(fact, bool(made))), None
        return Reason("separates", fact_text(fact)), None

    def _wish(self, number: int, use: Use) -> str | None:
        """Return a preference of an event's own, if nothing else of the event reads a fact."""
        run, event = self.history.run, self._events[number]
        if run.monitor is None or use.kind != READING[use.kind]:
            return None
        moment = "at start" if is_start(event.point) else "at end"
        wish = next(run.monitor.readers(step_at(event.point), moment, use.fact), None)
        return None if wish is None or use in footprint(run.semantics, event.snap) else wish

    @cached_property
    def _last_needs(self) -> dict[Literal, int]:
        """The number of the last event that needs each literal. The goal comes after all."""
        run, number_of = self.history.run, self.history.number_of
        last = {need: number for number, event in enumerate(run.events) for need in event.needed}
        lasting = [(number_of[end_point(p)], span.invariant) for p, span in run.spans.items()]
        for number, step in [*lasting, (len(run.events), run.semantics.goal)]:
            for literal in (each for need in step.needs for each in literals_of(need.condition)):
                last[literal] = max(number, last.get(literal, -1))
        return last
