"""A temporal plan as people read it: a bar for each step, and then why each waits."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from pddl_po.core.numbers import Number, number_text, quotient
from pddl_po.output.terminal import empty_plan_text, phrased, step_text
from pddl_po.output.text import Line, time_text, wrapped
from pddl_po.plans.plan import Reason
from pddl_po.plans.temporal.network import ORIGIN, Gap, is_start, step_at
from pddl_po.plans.temporal.plan import TemporalPlan, TimedStep

# A critical step, another, slack, and a step that takes no time.
_BLOCKS, _ASCII = tuple("█▒·◆"), tuple("#=.|")
_LEAST_BAR, _MOST_BAR = 14, 48
_MOST_LISTED = 4


class WaitReason(NamedTuple):
    other: int | None  # the id of the step that is waited for; None for a bound on the clock
    gap: Gap
    when: str
    why: str


def waits_of(plan: TemporalPlan) -> dict[int, list[WaitReason]]:
    waits: dict[int, list[WaitReason]] = {step.id: [] for step in plan.steps}
    for gap, reasons in plan._gap_reasons.items():
        if ORIGIN in gap[:2]:
            wait = _window_wait(gap, reasons)
        elif gap.least < 0 or step_at(gap.first) == step_at(gap.second):
            why = "; ".join(f"for {reason.condition}" for reason in reasons)
            wait = WaitReason(None, gap, _span_text(gap), why)
        else:
            other = step_at(gap.first) + 1
            moment = " starts" * (is_start(gap.first) and other in plan._durative)
            when = f"{'' if is_start(gap.second) else 'ends '}after {other}{moment}"
            wait = WaitReason(other, gap, when, phrased(reasons, other))
        waits[step_at(gap.second or gap.first) + 1].append(wait)
    return {step: sorted(own, key=lambda wait: wait.other or 0) for step, own in waits.items()}


def _verb(point: int) -> str:
    return "starts" if is_start(point) else "ends"


def _span_text(gap: Gap) -> str:
    """Describe a longest wait, or a bound on a duration, that a constraint sets."""
    first, second, least = gap
    time = number_text(max(least, -least))
    if step_at(first) == step_at(second):
        return f"lasts at {'least' if is_start(first) else 'most'} {time}"
    return f"{_verb(second)} at most {time} before {step_at(first) + 1} {_verb(first)}"


def _window_wait(gap: Gap, reasons: Collection[Reason]) -> WaitReason:
    """Describe a bound that a timed literal or a constraint sets on a step."""
    moment = _verb(gap.second or gap.first)
    bound = f"by {number_text(-gap.least)}" if gap.first else f"from {number_text(gap.least)} on"
    phrases = []
    if timed := [reason for reason in reasons if reason.kind != "constraint"]:
        kinds = {reason.kind for reason in timed}
        verb = "needs" if kinds == {"protects" if gap.first else "provides"} else "uses"
        conditions = ", ".join(dict.fromkeys(reason.condition for reason in timed))
        phrases.append(f"{verb} {conditions}, which a timed literal changes")
    phrases += [f"for {reason.condition}" for reason in reasons if reason.kind == "constraint"]
    why = "; ".join(phrases)
    return WaitReason(None, gap, f"{moment} {bound}", why)


def timeline_lines(plan: TemporalPlan, width: int, has_blocks: bool) -> Iterator[Line]:
    if not plan.steps:
        yield [(empty_plan_text(plan), "")]
        return
    waits = waits_of(plan)
    header = ("", "start", "lasts", "slack")
    rows = []
    for step in plan.steps:
        slack = time_text(step.slack) if step.slack else "*"
        rows.append((str(step.id), time_text(step.start), time_text(step.duration), slack))
    widths = [max(len(row[column]) for row in (header, *rows)) for column in range(len(header))]
    texts = [step_text(plan, step) + _waited_for(waits[step.id], plan) for step in plan.steps]
    room = width - sum(widths) - 2 * len(widths) - 2
    cells = min(max(room - max(map(len, texts)), _LEAST_BAR), _MOST_BAR)
    longest_word = max(len(word) for text in texts for word in text.split())
    cells = max(min(cells, room - longest_word), len(time_text(plan.makespan)) + 2)

    def figures(row: tuple[str, ...]) -> list[str]:
        return [f"{text:>{size}}  " for text, size in zip(row, widths, strict=True)]

    scale = f"0{time_text(plan.makespan):>{cells - 1}}"
    yield [("".join(figures(header)) + f"{scale}  step", "dim")]
    for step, row, text in zip(plan.steps, rows, texts, strict=True):
        number, *times = figures(row)
        bar = _bar(step, plan.makespan, cells, _BLOCKS if has_blocks else _ASCII)
        colour = "blue" if step.slack else "red"
        lead = [(number, "bold cyan"), ("".join(times), ""), (f"{bar}  ", colour)]
        yield from wrapped(lead, text, width)
    yield [("* on the critical path: a later start makes the plan longer", "dim")]
    if any(waits.values()):
        yield []
    for step_id, own in waits.items():
        for index, (_, _, when, why) in enumerate(own):
            label = f"{'' if index else step_id:>{widths[0]}}  "
            yield from wrapped([(label, "bold cyan"), (f"{when}: ", "dim")], why, width, "dim")


def _waited_for(waits: list[WaitReason], plan: TemporalPlan) -> str:
    """List the steps whose end a start waits for, and those whose start it does."""
    groups: dict[str, dict[int, None]] = {"after": {}, "with": {}}
    for other, gap, _, _ in waits:
        if other and is_start(gap.second):
            overlaps = is_start(gap.first) and other in plan._durative
            groups["with" if overlaps else "after"][other] = None
    return "".join(
        f" {word} " + (f"{len(ids)} steps" if len(ids) > _MOST_LISTED else ",".join(map(str, ids)))
        for word, ids in groups.items()
        if ids
    )


def _bar(step: TimedStep, makespan: Number, cells: int, marks: tuple[str, ...]) -> str:
    critical, other, slack, instant = marks

    def cell(time: Number) -> int:
        return round(quotient(time * cells, makespan or 1))

    first = min(cell(step.start), cells - 1)
    length = max(cell(step.start + step.duration) - first, 1)
    mark = instant if not step.duration else other if step.slack else critical
    bar = " " * first + mark * length
    return bar.ljust(cell(step.start + step.duration + step.slack), slack).ljust(cells)
