"""The gaps that make any schedule work in the same way as one that has been simulated.

Interfering points keep their order, epsilon apart, so each point reads what it read there, and the
last state is the same. invariants.py adds what the running steps need.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

from pddl_po.model.formulas import Fact, fact_text
from pddl_po.plans.further_reasons import clash_reason
from pddl_po.plans.plan import QuantityWords, Reason
from pddl_po.plans.semantics.conditions import Literal, literals_of
from pddl_po.plans.semantics.footprints import Use, clashes
from pddl_po.plans.temporal.history import History, Requirement
from pddl_po.plans.temporal.invariants import Invariants
from pddl_po.plans.temporal.network import ORIGIN, Gap, end_point
from pddl_po.plans.temporal.simulation import Happening

_OF_ATOMS = ("tests", "adds", "deletes")


def requirements(
    history: History, is_kept: Callable[[Gap], bool] = lambda gap: False
) -> Iterator[Requirement]:
    """Where one of several gaps would do, one that `is_kept` is chosen, or else the first."""
    apart = list(history.run.semantics.budget.watched(_against_interference(history)))
    yield from apart
    yield from Invariants(history, apart, is_kept)


class _Runs:
    """The latest events whose uses of one atom or fluent commute, and those before them."""

    def __init__(self) -> None:
        self.earlier: list[int] = []
        self.current: list[int] = []
        self.timed_place: int | None = None  # of the one timed literal that `current` keeps


def _against_interference(history: History) -> Iterator[Requirement]:
    """Each run of uses that commute follows the run before it, and so all earlier ones."""
    events, last_need = history.events, _last_needs(history)
    subjects: dict[tuple[Fact, bool], _Runs] = defaultdict(_Runs)
    for number, event in enumerate(events):
        by_subject: dict[tuple[Fact, bool], list[Use]] = defaultdict(list)
        for use in event.uses:
            by_subject[use.fact, use.kind in _OF_ATOMS].append(use)
        for subject, uses in by_subject.items():
            runs = subjects[subject]
            if runs.current and _clash(events[runs.current[-1]], uses):
                runs.earlier, runs.current, runs.timed_place = runs.current, [], None
            if event.point == ORIGIN:
                # A run's first timed literal bounds what is before, and its last what follows.
                if runs.timed_place is not None:
                    runs.current[runs.timed_place] = number
                    continue
                runs.timed_place = len(runs.current)
            runs.current.append(number)
            for rival in runs.earlier:
                if not event.is_free_of(events[rival]) and (clash := _clash(events[rival], uses)):
                    why = _reason(events[rival], event, clash, number, last_need)
                    yield Requirement(rival, number, history.run.epsilon, *why)


def _clash(earlier: Happening, uses: list[Use]) -> tuple[Use, Use] | None:
    """Return an earlier use and a later one that do not commute: by preference, a supply."""
    return next(((other, use) for use, other in clashes(uses, earlier.uses)), None)


def _reason(
    first: Happening,
    second: Happening,
    clash: tuple[Use, Use],
    number: int,
    last_need: dict[Literal, int],
) -> tuple[Reason, QuantityWords | None]:
    """Say why the event of a number follows another. Only what is needed is said to be."""
    kind, fact = clash[0]
    if kind not in _OF_ATOMS:
        return clash_reason(*clash)
    given, made = first.outcome.get(fact), second.outcome.get(fact)
    if given is not None and Literal(fact, given) in second.needed:
        return Reason("provides", fact_text(fact, given)), None
    if made is not None and Literal(fact, not made) in first.needed:
        return Reason("protects", fact_text(fact, not made)), None
    if made is not None and given == (not made) and last_need.get(Literal(fact, made), -1) > number:
        return Reason("restores", fact_text(fact, made)), None
    return Reason("separates", fact_text(fact)), None


def _last_needs(history: History) -> dict[Literal, int]:
    """Return the number of the last event that needs each literal. The goal comes after all."""
    run = history.run
    last = {need: number for number, event in enumerate(run.events) for need in event.needed}
    lasting = [(history.number_of[end_point(p)], span.invariant) for p, span in run.spans.items()]
    for number, step in [*lasting, (len(run.events), run.semantics.goal)]:
        for literal in (each for need in step.needs for each in literals_of(need.condition)):
            last[literal] = max(number, last.get(literal, -1))
    return last
