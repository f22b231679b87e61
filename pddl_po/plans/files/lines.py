"""Read the steps on one line: by grammars/plan.lark, and failing that without its decoration."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple, NoReturn

from pddl_po.core.diagnostics import Report, Source
from pddl_po.core.errors import InputError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, exact
from pddl_po.model.formulas import Fact
from pddl_po.model.problem import Problem
from pddl_po.pddl.syntax.lark_parser import Parser, TooLargeError, UnexpectedTokenError, Word
from pddl_po.pddl.syntax.parsing import too_large

NUMBER = r"[-+]?(?:\d+/\d+|(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)"
HOW_TO_WRITE = "a step is written `(action object ...)`, and a comment starts with `;`"

_EMPHASIS = r"`|\*\*|\||(?<!\S)(?:_(?=\()|\*(?=[\w(]))|(?<=\))[*_]"
_LEAD = r"(?i)\s*+(?:>\s*+)*(?:plan\s*:\s*+)?(?:([-*+•])\s++(?:\[[ x]\]\s)?|(\d{1,9})[.)]\s)?"
_SEPARATOR = r"(?<=[)\]])\s*+(?:,|\.\s*$|->|→)"
# A remark holds no parenthesis, so it cannot hide a step.
_REMARK = r"(?<=[)\]])\s*+(?:--?|:|#|//)\s*+[^\W\d][^()]*+$"
_REMARK_ON_CODE = r"(?<=\S`)[\s:-]++[^\W\d][^()`]*+$"

Label = tuple["Number | float", ...]


class ListedStep(NamedTuple):
    call: Fact
    at: int
    label: Label | None = None
    time: str | None = None  # the number in its label
    duration: str | None = None  # as written, with its brackets


class Line(NamedTuple):
    """A line that is not empty. `unexpected` is the grammar's complaint, if it has no steps."""

    text: str
    at: int
    steps: tuple[ListedStep, ...] = ()
    unexpected: Word | None = None
    bullet: int | None = None  # its indentation, in an item of a list
    is_decorated: bool = False
    is_bare: bool = False  # nothing but its words makes it a step


def refuse(source: Source, at: int, message: str, hint: str = "") -> NoReturn:
    raise InputError([source.diagnostic("error", "bad-plan-file", at, message, hint)]) from None


class LineReader:
    """Tells steps from prose in one file, by the problem's actions and objects."""

    def __init__(self, source: Source, problem: Problem, report: Report, budget: Budget) -> None:
        self.source = source
        self.problem = problem
        self.budget = budget
        self.actions = problem.domain.actions
        self._report = report
        self._parser = Parser("plan", _LineBuilder(), budget)

    def read(self, text: str, at: int, is_item: bool = False) -> Line:
        """Read one line. In an item of a list (`is_item`), bare words make a step too."""
        self.budget.check()
        indentation = len(text) - len(text.lstrip())
        text, at = text.strip(), at + indentation
        if not text or text[0] == ";":
            return Line(text, at)
        line = self._parsed(text, at)
        if self.names_action(line.steps):
            return line
        plain, bullet, ordinal = _undecorated(text)
        if plain == text and line.steps:
            return line
        steps = self._parsed(plain, at).steps if plain != text else ()
        is_bare = "(" not in plain
        if is_bare and not steps:
            steps = self._bare_step(plain, at, is_item or bool(bullet or ordinal))
        if not steps or not all(self._is_plausible(s.call, is_bare, is_item) for s in steps):
            return line._replace(bullet=indentation if bullet else None)
        if ordinal:
            steps = tuple(step._replace(label=step.label or (int(ordinal),)) for step in steps)
        return Line(text, at, steps, None, indentation if bullet else None, True, is_bare)

    def warn(self, code: str, at: int, message: str, hint: str = "") -> None:
        self._report.warn(self.source, code, at, message, hint)

    def names_action(self, steps: Iterable[ListedStep]) -> bool:
        return any(step.call[0] in self.actions for step in steps)

    def are_objects(self, words: Iterable[str]) -> bool:
        return all(word in self.problem.objects for word in words)

    def arity(self, name: str) -> int | None:
        return len(self.actions[name].parameters) if name in self.actions else None

    def _parsed(self, text: str, at: int) -> Line:
        # Most lines of a log have no parenthesis and no label, and Lark is slow to refuse them.
        if "(" not in text and not re.match(r"(?i)\s*(?:step|[-.\d])", text):
            return Line(text, at, (), Word("", at + len(text)))
        try:
            steps = self._parser.parse(text)
        except UnexpectedTokenError as error:
            return Line(text, at, (), Word(error.token.text, at + error.token.at))
        except TooLargeError as error:
            raise too_large(self.source, TooLargeError(at + error.at, error.message)) from None
        return Line(text, at, tuple(step._replace(at=at + step.at) for step in steps))

    def _bare_step(self, text: str, at: int, is_item: bool) -> tuple[ListedStep, ...]:
        """Read `move a b` in a list, `0.5 move a b 2.0` in columns, or a lone action's name."""
        words = text.lower().partition(";")[0].split()
        time = duration = None
        if len(words) > 1 and words[0] not in self.actions and re.fullmatch(NUMBER, words[0]):
            time = words.pop(0)
            if self.arity(words[0]) == len(words) - 2 and re.match(r"[-+.\d\[]|none", words[-1]):
                duration = words.pop()
        if not words or (len(words) > 1 and time is None and not is_item):
            return ()
        label = None if time is None else (_rank(time),)
        return (ListedStep(tuple(words), at, label, time, duration),)

    def _is_plausible(self, call: Fact, is_bare: bool, is_item: bool) -> bool:
        """Tell a step, perhaps with a slip in it, from prose and from a fact."""
        name, *arguments = call
        lists_objects = bool(arguments) and self.are_objects(arguments)
        if name in self.actions:
            return not is_bare or lists_objects or self.arity(name) == len(arguments)
        is_name = name[0].isalpha() and name not in self.problem.domain.predicates
        return is_name and (lists_objects or (is_item and not arguments))


def _undecorated(text: str) -> tuple[str, str | None, str | None]:
    """Blank out markup and punctuation. Also return the bullet, or the number, of a list's item."""

    def blank(found: re.Match[str]) -> str:
        return " " * len(found[0])

    text = re.sub(f"{_REMARK_ON_CODE}|{_EMPHASIS}", blank, text)
    lead = re.match(_LEAD, text)
    assert lead is not None
    text = blank(lead) + text[lead.end() :]
    text = re.sub(f"{_REMARK}|{_SEPARATOR}", blank, text)
    # A column of times gets the colon that the grammar asks for.
    text = re.sub(rf"(?i)^(\s*+{NUMBER})[\s,](?=\s*+[^\s()]*+\()", r"\1:", text)
    return text, lead[1], lead[2]


def _rank(number: str) -> "Number | float":
    with suppress(ValueError):
        return int(number) if number.isdigit() else exact(number)
    return float("inf")


class _Stamp(NamedTuple):
    label: Label | None = None
    time: str | None = None


class _LineBuilder:
    """One method for each rule of grammars/plan.lark."""

    def start(self, children: list[Any], at: int) -> tuple[ListedStep, ...]:
        return tuple(children)

    def calls(self, children: list[Any], at: int) -> tuple[ListedStep, ...]:
        stamp = [children.pop(0)] if isinstance(children[0], _Stamp) else []
        return tuple(self.step([*stamp, call], at) for call in children)

    def step(self, children: list[Any], at: int) -> ListedStep:
        words = [child for child in children if isinstance(child, Word)]
        call = [word.text for word in words]
        if "(" in call[0]:
            call = re.findall(r"[^\s(),]+", call[0])
        stamp = children[0] if isinstance(children[0], _Stamp) else _Stamp()
        duration = children[-1] if isinstance(children[-1], str) else None
        return ListedStep(tuple(call), words[0].at, *stamp, duration)

    def token_name(self, text: str, at: int) -> Word:
        return Word(text, at)

    token_call = token_name

    def token_label(self, text: str, at: int) -> _Stamp:
        number = re.findall(NUMBER, text)[0].rstrip(".")
        # Madagascar's `STEP 2.10` is a place within a step, and follows `STEP 2.9`.
        parts = number.split(".") if text[0] == "s" else [number]
        return _Stamp(tuple(map(_rank, parts)), number)

    def token_duration(self, text: str, at: int) -> str:
        return text

    token_column = token_duration

    def token_cost(self, text: str, at: int) -> None:
        return None
