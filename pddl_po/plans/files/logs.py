"""Tell a plan from the lines that a planner, or a person, put around it."""

import re
from collections.abc import Iterator
from itertools import groupby, takewhile
from typing import NamedTuple, NoReturn

from pddl_po.core.diagnostics import closest
from pddl_po.pddl.syntax.lark_parser import Word
from pddl_po.plans.files.lines import HOW_TO_WRITE, NUMBER, Line, LineReader, refuse

# What planners say. All that this module knows of any one of them is in these phrases.
_SUCCESS = r"(?i)plan (?:found|computed)|solution (?:has been )?found|found (?:\w+ )?plan"
_HEADING = r"(?i)plan[*\s]*+:[*\s]*+$|^#.*\bplan\b|^problem solved"
_BOUNDARY = rf"{_SUCCESS}|plan (?:length|cost)|solution number"
_OTHER_STEPS = r"(?i)\bachievers for\b"
_FAILURE = (
    r"(?im)unsolvable|\bno (?:\w+ )?(?:plan|solution)(?: (?:was|found|exists|will)|\W*$)"
    r"|(?:not|n't|unable to|failed to) (?:find|found|solved?)\b|timed out|out of (?:time|memory)"
)
_NO_STEPS = (
    r"(?i)plan.length\W{0,4}0(?!\.?\d)|\b0 actions in the plan|no action in solution"
    r"|empty plan (?:solves it|is optimal)|; plan empty|(?:sequential|triggered|order)plan:"
    r"(?:\s*actions:\s*constraints:)?\s*\Z"
)
_NO_COST = r"(?i)(?:cost:|with metric) *0(?![.\d]*[1-9])"
_SOME_STEPS = r"(?i)plan.length\W{0,4}[1-9]"

_STEP_OPENING = r"(?:(?:step\s*)?[\d.]+\s*:\s*\(?|\()\s*([^\s();]+)"
# This one also admits markup, and times that are no numbers.
_LOOSE_OPENING = r"[^\w(]*+(?:step)?(?:[^\w(]|\d\w*+)*+(?:\(\s*([^\s();]+)|([^\s();]+)\()"
_TIMED_STEP = r"\d: *\( *[^\W\d]"
_STEP_CUT_SHORT = r"[\d.]+:?|(?:[\d.]+:\s*)?\([^()]*+(?:\)\s*\[[^\]]*+)?"


class _LoggedPlan(NamedTuple):
    heading: Line | None  # the line that announces it
    lines: list[Line]

    @property
    def is_labelled(self) -> bool:
        return self.lines[0].steps[0].label is not None


def announces_plan(text: str) -> bool:
    """Tell whether a line opens a plan. A comment does only if it says that one was found."""
    is_heading = not text.startswith(";") and re.search(_HEADING, text)
    return bool(is_heading or re.search(_SUCCESS, text)) and not re.search(_FAILURE, text)


def reports_failure(text: str) -> bool:
    """Tell whether a log says that there is no plan, and not merely no better plan."""
    return bool(re.search(_FAILURE, text)) and not any(
        re.search(_SUCCESS, line) and announces_plan(line) for line in text.split("\n")
    )


def reports_empty_plan(text: str) -> bool:
    is_free = re.search(_SUCCESS, text) and re.search(_NO_COST, text)
    is_empty = re.search(_NO_STEPS, text) or is_free
    return bool(is_empty) and not re.search(_SOME_STEPS, text) and not reports_failure(text)


def warn_of_several(reader: LineReader, count: int, at: int) -> None:
    if count > 1:
        message = f"the file holds {count} plans, and this last one was taken"
        reader.warn("several-plans", at, message)


class Log:
    """Groups the lines of a file into plans and other text. A plain plan file is a log too."""

    def __init__(self, reader: LineReader, lines: list[Line]) -> None:
        self._reader = reader
        self._actions = reader.actions
        self._lines = list(self._in_one_style(_with_announcements_only(lines)))
        self._is_plain = not any(line.unexpected for line in self._lines)
        self.plans = self._grouped()

    def plan_lines(self, text: str) -> list[Line]:
        """Return the lines of the last whole plan. `text` is the whole log."""
        self._drop_unfinished_plan()
        if not self.plans:
            self._check_plan_is_empty(text)
            return []
        plan = self.plans[-1]
        self._check_skipped_lines(plan)
        count = sum(
            any(self._reader.names_action(line.steps) for line in other.lines)
            for other in self.plans[:-1]
        )
        warn_of_several(self._reader, count + 1, plan.lines[0].at)
        return plan.lines

    def _in_one_style(self, lines: list[Line]) -> Iterator[Line]:
        """Take a line with markup for prose, unless it is laid out like the plan's other steps."""
        named = [line for line in lines if self._reader.names_action(line.steps)]
        models = [line for line in named if not line.is_decorated]
        models = models or [line for line in named if not line.is_bare][:1] or named[:1]
        styles = {(line.bullet, line.steps[0].label is None) for line in models}
        is_in_parentheses = any(re.search(r"(?<![^\W_])\(\s*[^\W\d]", m.text) for m in models)
        for line in lines:
            if line.is_decorated and (
                (line.bullet, line.steps[0].label is None) not in styles
                or (line.is_bare and is_in_parentheses)
            ):
                line = line._replace(steps=(), unexpected=Word(line.text, line.at))
            yield line

    def _grouped(self) -> list[_LoggedPlan]:
        plans: list[_LoggedPlan] = []
        between: list[Line] = []
        for has_steps, group in groupby(self._lines, key=lambda line: bool(line.steps)):
            run = list(group)
            if not has_steps or not self._are_steps(run, between):
                between += run
                continue
            headings = (line for line in reversed(between) if announces_plan(line.text))
            part = _LoggedPlan(next(headings, None), run)
            if part.heading and part.is_labelled:
                run[:] = [line for line in run if not self._is_progress_mark(line)]
            if plans and _is_aside(plans[-1], part):
                between = [line for line in between if _is_boundary(line)][-1:]
                continue
            if plans and _continues(plans[-1], between, part):
                plans[-1].lines.extend(run)
            else:
                plans.append(part)
            between = []
        return plans

    def _is_progress_mark(self, line: Line) -> bool:
        """Tell whether a line is a planner's mark, such as `(G)`, among steps that have times."""
        is_lone = all(step.label is None and len(step.call) == 1 for step in line.steps)
        return is_lone and not self._reader.names_action(line.steps)

    def _are_steps(self, run: list[Line], before: list[Line]) -> bool:
        """Tell whether some lines are steps of a plan, rather than a log's talk of actions."""
        if self._is_plain:
            return True
        above = before[-1].text if before else ""
        return not re.search(_OTHER_STEPS, above) and any(
            self._reader.names_action([step])
            and (not line.is_bare or self._is_surely_step(line, step.call[1:], above))
            for line in run
            for step in line.steps
        )

    def _is_surely_step(self, line: Line, arguments: tuple[str, ...], above: str) -> bool:
        is_lone_word = len(line.text.split()) == 1
        return announces_plan(above) if is_lone_word else self._reader.are_objects(arguments)

    def _drop_unfinished_plan(self) -> None:
        """Drop the last plan if the log breaks off in it, and an earlier one is whole."""
        if not self.plans or not self._is_cut_short(self._lines[-1]):
            return
        *earlier, cut = self._lines
        if self.plans[-1].lines[-1] in (cut, *earlier[-1:]):
            if len(self.plans) == 1:
                return
            self.plans.pop()
        elif not announces_plan(earlier[-1].text):
            return
        self._lines = [line for line in earlier if line.at <= self.plans[-1].lines[-1].at]
        message = "the file ends in the middle of a plan, so the one before it was taken"
        self._reader.warn("several-plans", cut.at, message)

    def _is_cut_short(self, line: Line) -> bool:
        if not line.steps:
            name, *rest = line.text.lower().split()
            is_action_begun = name in self._actions and self._reader.are_objects(rest[:-1])
            return is_action_begun or re.fullmatch(_STEP_CUT_SHORT, line.text) is not None
        action = self._actions.get(line.steps[-1].call[0])
        return bool(action and action.timing) and line.steps[-1].duration is None

    def _check_plan_is_empty(self, text: str) -> None:
        """Refuse a file without steps, unless it has only comments or says the plan is empty."""
        since_announced = takewhile(lambda line: not announces_plan(line.text), self._lines[::-1])
        has_failed = reports_failure(text)
        if self._is_plain and not has_failed:
            return
        if reports_empty_plan(text) and not re.search(_TIMED_STEP, text):
            return
        broken = [
            line for line in since_announced if line.unexpected and self._opens_like_step(line)
        ]
        if broken and not has_failed:
            self._refuse(broken[-1])
        noise = (line.at for line in self._lines if line.unexpected)
        message = "no plan was found in this file"
        hint = "it reads like the log of a run that found none" if has_failed else HOW_TO_WRITE
        refuse(self._reader.source, next(noise, 0), message, hint)

    def _check_skipped_lines(self, plan: _LoggedPlan) -> None:
        """Refuse a broken step, and warn of what might be one."""
        in_a_plan = {line.at for found in self.plans for line in found.lines}
        first, last = (self._lines.index(plan.lines[end]) for end in (0, -1))
        start = 0
        if plan.heading and (plan.is_labelled or re.search(_SUCCESS, plan.heading.text)):
            start = self._lines.index(plan.heading) + 1
        for place, line in enumerate(self._lines):
            if line.at in in_a_plan or line.text[0] == ";":
                continue
            # Before they announce a plan, planners talk of steps: unnumbered, and rightly spelt.
            is_misspelt = line.steps and not self._reader.names_action(line.steps)
            if place < start and not (line.text[0].isdigit() or is_misspelt):
                continue
            is_near = first - 1 <= place <= last + 1
            if line.unexpected and self._is_broken(line, plan, is_near):
                self._refuse(line)
            is_odd = (is_near or not plan.heading) and (line.steps or line.text[0] == "(")
            if first < place < last or is_odd or self._might_be_step(line, is_near):
                message = "this line was skipped, as it does not read as a step"
                self._reader.warn("skipped-line", line.at, message, HOW_TO_WRITE)

    def _is_broken(self, line: Line, plan: _LoggedPlan, is_near: bool) -> bool:
        if is_near and not line.is_decorated and line.bullet == plan.lines[0].bullet:
            is_item = line.bullet is not None and self._might_be_step(line, is_near)
            return is_item or self._opens_like_step(line)
        found = re.match(_STEP_OPENING, line.text.lower())
        is_aside = plan.heading is not None and plan.is_labelled and line.text[0] == "("
        return found is not None and found[1] in self._actions and not is_aside

    def _opens_like_step(self, line: Line) -> bool:
        openings = (re.match(form, line.text.lower()) for form in (_STEP_OPENING, _LOOSE_OPENING))
        return any(name in self._actions for found in openings if found for name in found.groups())

    def _might_be_step(self, line: Line, is_near: bool) -> bool:
        words = re.findall(r"[^\s(),\[\]`*'\"|]+", line.text.lower().partition(";")[0])
        words = list(line.steps[0].call) if len(line.steps) == 1 else words
        if any(word in self._actions for word in words):
            return True
        if len(words) > 1 and self._reader.are_objects(words[1:]):
            return True
        name, *rest = [word for word in words if word[0].isalpha()] or [""]
        if not is_near or (rest and not any(self._reader.are_objects([word]) for word in rest)):
            return False
        return bool(rest and "(" in line.text) or closest(name, self._actions) is not None

    def _refuse(self, line: Line) -> NoReturn:
        assert line.unexpected is not None
        word, at = line.unexpected
        found = f"`{word[:40]}`" if word.strip() else "the end of the line"
        message = f"{found} is not expected here"
        if line.bullet is not None:
            at, message = line.at, "this item of the list does not read as a step"
        elif (time := re.match(r"[-+.\d][^(]*?(?=:\s*\()", line.text)) and not re.fullmatch(
            NUMBER, time[0].strip().lower()
        ):
            at, message = line.at, f"this step's time `{time[0][:40]}` is not a number"
        is_timed = self._reader.problem.is_temporal
        hint = "a step is written `0.000: (action object ...) [duration]`" if is_timed else ""
        refuse(self._reader.source, at, message, hint or HOW_TO_WRITE)


def _with_announcements_only(lines: list[Line]) -> list[Line]:
    """Drop the comments, but for those that announce a plan, which get lines of their own."""
    kept = []
    for line in lines:
        if line.steps or line.unexpected:
            kept.append(line)
        if not line.unexpected and (start := line.text.find(";")) >= 0:
            if announces_plan(line.text[start:]):
                kept.append(Line(line.text[start:], line.at + start))
    return kept


def _is_boundary(line: Line) -> bool:
    return line.text[0] != ";" and re.search(_BOUNDARY, line.text) is not None


def _is_aside(plan: _LoggedPlan, part: _LoggedPlan) -> bool:
    """Tell whether some steps after a plan are only remarks on it."""
    if part.heading:
        return False
    if all(line.is_decorated for line in part.lines) and not plan.lines[0].is_decorated:
        return (part.lines[0].steps[0].label or ()) <= (plan.lines[-1].steps[-1].label or ())
    return plan.heading is not None and plan.is_labelled and not part.is_labelled


def _continues(plan: _LoggedPlan, between: list[Line], part: _LoggedPlan) -> bool:
    """Tell whether some steps belong to the plan before them, despite the lines between."""
    if any(map(_is_boundary, between)):
        return False
    first, last = plan.lines[0].steps[0].label, plan.lines[-1].steps[-1].label
    following = part.lines[0].steps[0].label
    if part.heading is None:
        return first is None or first != following or following == last
    if plan.heading and (
        part.heading.text == plan.heading.text
        or (re.search(_SUCCESS, part.heading.text) and re.search(_SUCCESS, plan.heading.text))
    ):
        return False
    return following is None or (last is not None and following > max(first or last, last))
