"""Read the steps that a text lists: alone, inside a whole log, or in a program's data."""

import re
from collections.abc import Container
from functools import partial

from pddl_po.core.diagnostics import Report, Source
from pddl_po.core.numbers import exact
from pddl_po.pddl.syntax.decoding import clean_source, opens_with_code
from pddl_po.pddl.syntax.lark_parser import Word
from pddl_po.plans.files.data import Value, read_data
from pddl_po.plans.files.lines import HOW_TO_WRITE, NUMBER, Line, LineReader, ListedStep, refuse
from pddl_po.plans.files.logs import Log, reports_empty_plan, reports_failure, warn_of_several
from pddl_po.plans.files.replies import Field, has_failed, is_one_step, item_line, plan_fields
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.order import Pair

# FF adds this step for a disjunctive goal.
_GOAL_STEP = ("reach-goal",)
_LINE = re.compile(r"(?m)^[^\S\n]*+\S.*")
# Pasting may lose the escape character, or spell it out.
_COLOUR = r"(?:\x1b|\^\[|␛)(?:\[[\d;?]*+[A-Za-z]|\(B)|\ufffd?\[0[\d;]*+m"
# LPG's screen shows a duration and a cost: `[D:2.0; C:0.1]`.
_DURATION = rf"\[?\s*+(?:(?:d:\s*+)?({NUMBER})|none)?\s*+(?:[;,]?\s*+c:[^\]]*+)?(?:\]\)?)?"
_ROUNDED_TIMES = (
    "LPG's screen output rounds the times, which loses the gaps between steps: "
    "give the .SOL file that it wrote"
)


def plan_source(actions: Container[str], name: str, text: str, report: Report) -> Source:
    """Take from a plan's text what terminals and chat windows add to it."""
    return clean_source(name, _without_colours(text), report, partial(_plan_stretches, actions))


def _without_colours(text: str) -> str:
    return re.sub(_COLOUR, "", text)


def _plan_stretches(actions: Container[str], stretches: list[str]) -> list[bool] | None:
    """If Markdown's fences enclose the name of an action, the prose around them is left out."""
    words = re.findall(r"[^\s(),\[\]'\"]+", " ".join(stretches[1::2]).lower())
    if not any(word in actions for word in words):
        return None
    return [index % 2 == 1 or opens_with_code(text) for index, text in enumerate(stretches)]


def read_listing(reader: LineReader, needs_times: bool) -> WrittenPlan:
    source, is_temporal = reader.source, reader.problem.is_temporal
    lines = _Text(reader, Word(source.text, 0)).plan_lines()
    listed = [step for line in lines for step in line.steps]
    if _GOAL_STEP[0] not in reader.actions:
        listed = [step for step in listed if step.call != _GOAL_STEP]
    if is_temporal and (needs_times or any(step.time for step in listed)):
        _check_columns(source, listed)
        steps = [_timed(source, step, str(number)) for number, step in enumerate(listed, 1)]
        is_rounded = any("d:" in (step.duration or "") for step in listed)
        return WrittenPlan(source, steps, None, note=_ROUNDED_TIMES if is_rounded else "")
    labels = [step.label for step in listed if step.label is not None]
    if not is_temporal and len(labels) == len(listed) and labels != sorted(labels):
        listed.sort(key=lambda step: step.label or ())
        message = "the steps are not listed in the order of their numbers, and the numbers decide"
        reader.warn("unsorted-plan", listed[0].at, message)
    pairs = _orderings(source, listed, lines[-1]) if listed and not is_temporal else None
    steps = [
        # Orderings name steps by the numbers in the file, so messages do too.
        WrittenStep(str(step.label[0] if pairs and step.label else number), step.call, step.at)
        for number, step in enumerate(listed, 1)
    ]
    return WrittenPlan(source, steps, pairs)


def _check_columns(source: Source, listed: list[ListedStep]) -> None:
    """Refuse a table whose last column is headed as the end, since we read it as the duration."""
    if listed and listed[0].duration and not listed[0].duration.startswith("["):
        above = source.text[: listed[0].at].rpartition("\n")[0].rstrip("-=|: \n")
        if heading := re.search(r"(?i)\b(?:end|finish)(?:.time)?\Z", above):
            hint = "write `0.000: (action object ...) [duration]`"
            refuse(source, heading.start(), "the last column must be the duration", hint)


def _timed(source: Source, listed: ListedStep, label: str) -> WrittenStep:
    if listed.time is None:
        hint = "the task is temporal, so write `0.000: (action object ...) [duration]`"
        refuse(source, listed.at, "this step has no time", hint)
    written = re.fullmatch(_DURATION, listed.duration or "")
    if written is None:
        message = f"this step's duration `{(listed.duration or '')[:40]}` is not a number"
        refuse(source, listed.at, message, "write one number, with a decimal point: `[1.5]`")
    try:
        duration = None if written[1] is None else exact(written[1])
        return WrittenStep(label, listed.call, listed.at, exact(listed.time), duration)
    except ValueError:
        refuse(source, listed.at, "this step's time or duration is out of range")


def _orderings(source: Source, steps: list[ListedStep], last: Line) -> list[Pair] | None:
    """Read the lines such as `0 < 1, 2` that Unified Planning prints under a partial order."""
    section = re.compile(r".*\n\s*constraints:[ \t]*$((?:\n[ \t]*\d+ *<.*)*)", re.MULTILINE)
    found = section.match(source.text, last.at)
    if found is None:
        return None
    positions = {str(step.label[0]): place for place, step in enumerate(steps) if step.label}
    pairs = []
    for row in re.finditer(r"\S.*", found[1]):
        first, *later = re.findall(r"[^\s<,]+", row[0])
        if row[0].count("<") > 1 or not later or not positions.keys() >= {first, *later}:
            message = "an ordering is written `0 < 1, 2`, with the numbers of steps"
            refuse(source, found.start(1) + row.start(), message)
        pairs += [(positions[first], positions[second]) for second in later]
    return pairs


class _Text:
    """The search for a plan in a file or in a string of its data: in lines first, then in data."""

    def __init__(self, reader: LineReader, text: Word) -> None:
        self._reader = reader
        self._text = _without_colours(text.text)
        self._data: list[Value] = []
        self._log = Log(reader, self._lines(text.at))
        self._plans = [] if self._log.plans else self._plans_in_data()

    def plan_lines(self) -> list[Line]:
        if not self._plans:
            return [] if self._lists_no_steps() else self._log.plan_lines(self._text)
        plan = self._plans[-1]
        lines = plan.plan_lines() if isinstance(plan, _Text) else self._checked(plan)
        warn_of_several(self._reader, len(self._plans), lines[0].at)
        return lines

    def _lines(self, offset: int) -> list[Line]:
        reader, text, lines = self._reader, self._text, []
        position = scanned = 0
        while found := _LINE.search(text, position):
            line, position = reader.read(found[0], offset + found.start()), found.end()
            if found.start() >= scanned and not reader.names_action(line.steps):
                value, scanned = read_data(text, range(*found.span()), offset, reader.budget)
                is_misspelt = line.steps and line.text[0] == "("
                if value is not None and is_one_step(value, reader):
                    line = item_line(value, reader)._replace(is_decorated=True, is_bare=False)
                    position = scanned
                elif value is not None and not is_misspelt and any(plan_fields(value)):
                    self._data.append(value)
                    whole = text[line.at - offset : scanned]
                    line, position = Line(whole, line.at, (), Word(whole[0], line.at)), scanned
            lines.append(line)
        return lines

    def _fields(self) -> list[Field]:
        return [field for value in self._data for field in plan_fields(value)]

    def _plans_in_data(self) -> "list[_Text | list[Line]]":
        """Return the plans in the fields whose names most surely mean a plan."""
        plans: dict[int, list[_Text | list[Line]]] = {}
        is_failure = bool(self._data) and reports_failure(self._text)
        for field in self._fields():
            if isinstance(field.value, Word):
                inner = _Text(self._reader, field.value)
                if inner._log.plans or inner._plans:
                    plans.setdefault(field.rank, []).append(inner)
            elif field.is_named_plan or not is_failure:
                lines = [item_line(item, self._reader) for item in field.value]
                if any(self._reader.names_action(line.steps) for line in lines):
                    plans.setdefault(field.rank, []).append(lines)
        return plans[min(plans)] if plans else []

    def _checked(self, items: list[Line]) -> list[Line]:
        """Return the steps of a list. Unlike a log it holds no prose, so refuse anything else."""
        for line in items:
            if line.unexpected:
                message = "this item of the list does not read as a step"
                refuse(self._reader.source, line.at, message, HOW_TO_WRITE)
        return [line for line in items if line.steps]

    def _lists_no_steps(self) -> bool:
        if self._log.plans or not self._data:
            return False
        fields = self._fields()
        texts = [field.value.text for field in fields if isinstance(field.value, Word)]
        if any(map(reports_empty_plan, texts)):
            return True
        if any(map(has_failed, self._data)) or any(map(reports_failure, [self._text, *texts])):
            return False
        lists = [f.value for f in fields if f.is_named_plan and not isinstance(f.value, Word)]
        return self._text.strip() == "[]" or (bool(lists) and not any(lists))
