"""Read the JSON plans that `--format json` writes."""

import json
import re
from decimal import Decimal
from typing import Any, NoReturn

from pddl_po.core.diagnostics import Source
from pddl_po.core.numbers import MAX_DIGITS, Number, exact
from pddl_po.plans.files.lines import refuse
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.plan import JSON_FORMAT, Edge

_FOREIGN_KEYS = {"arguments", "parameters", "params", "time", "start_time"}


def read_stored_plan(source: Source, is_temporal: bool) -> WrittenPlan | None:
    """Read one of our JSON plans. Return None for other text, or another program's data."""
    if not source.text.lstrip().startswith("{"):
        return None
    try:
        data = json.loads(source.text, parse_float=_exactly)
    except json.JSONDecodeError as error:
        if not re.match(r'\s*\{\s*"', source.text) or error.msg == "Extra data":
            return None
        refuse(source, error.pos, f"this is not valid JSON: {error.msg.lower()}")
    except (RecursionError, ValueError, ArithmeticError):
        refuse(source, 0, "the JSON nests too deeply, or has too long a number")
    return _StoredPlanReader(source, is_temporal).plan(data) if _is_ours(data) else None


def _exactly(text: str) -> int | Decimal:
    """Parse a JSON decimal without rounding it. A whole one, such as the id 1.0, is an int."""
    number = Decimal(text)
    return int(number) if number.adjusted() < MAX_DIGITS and number == int(number) else number


def _is_ours(data: dict[str, Any]) -> bool:
    steps = data.get("steps")
    if not isinstance(steps, list):
        return isinstance(data.get("format"), int)
    return bool(data.keys() & {"format", "orderings", "network"}) or all(
        isinstance(step, dict)
        and re.fullmatch(r"[^\s()]+", str(step.get("action", "")))
        and ("args" in step or not step.keys() & _FOREIGN_KEYS)
        for step in steps
    )


class _StoredPlanReader:
    """Checks the keys of one JSON plan, and reports a fault at its place in the file."""

    def __init__(self, source: Source, is_temporal: bool) -> None:
        self._source = source
        self._is_temporal = is_temporal

    def plan(self, data: dict[str, Any]) -> WrittenPlan:
        if str(data.get("format", JSON_FORMAT)) != str(JSON_FORMAT):
            self._refuse("format", f"this release reads plans of format {JSON_FORMAT} only")
        if not isinstance(data.get("steps"), list):
            self._refuse("steps", "a plan needs a list `steps`")
        steps = [self._step(number, step) for number, step in enumerate(data["steps"], 1)]
        positions = {step.label: position for position, step in enumerate(steps)}
        if len(positions) < len(steps):
            self._refuse("steps", "two steps have the same `id`")
        if self._is_temporal:
            epsilon = self._number(data, "epsilon")
            if epsilon is not None and epsilon <= 0:
                self._refuse("epsilon", "`epsilon` must be positive")
            return WrittenPlan(self._source, steps, None, self._network(data, steps), epsilon)
        if "orderings" not in data:
            return WrittenPlan(self._source, steps, None)
        if not isinstance(data["orderings"], list):
            self._refuse("orderings", "`orderings` must be a list")
        pairs = []
        for number, pair in enumerate(data["orderings"], 1):
            match pair:
                case [int() | str() as a, int() | str() as b] if (
                    str(a) in positions and str(b) in positions
                ):
                    pairs.append((positions[str(a)], positions[str(b)]))
                case _:
                    self._refuse("orderings", f"ordering {number} is not a pair of step ids")
        return WrittenPlan(self._source, steps, pairs)

    def _step(self, number: int, step: object) -> WrittenStep:
        record = step if isinstance(step, dict) else {}
        label, arguments = record.get("id", number), record.get("args", [])
        words: list[Any] = [record.get("action"), *arguments] if isinstance(arguments, list) else []
        if not (isinstance(label, int | str) and words and all(isinstance(w, str) for w in words)):
            message = f"step {number} needs an `id`, an `action` and a list of names `args`"
            self._refuse("steps", message)
        start = duration = None
        if self._is_temporal:
            start = self._number(record, "start", f"step {label}")
            duration = self._number(record, "duration", f"step {label}")
            if start is None:
                self._refuse("steps", f"the task is temporal, so step {label} needs a `start`")
        return WrittenStep(str(label), tuple(word.lower() for word in words), None, start, duration)

    def _network(self, data: dict[str, Any], steps: list[WrittenStep]) -> list[Edge] | None:
        if data.get("network") is None:
            return None
        if not isinstance(data["network"], list):
            self._refuse("network", "`network` must be a list")
        points = {"origin", *(f"{s.label}:{end}" for s in steps for end in ("start", "end"))}
        edges = []
        for number, edge in enumerate(data["network"], 1):
            match edge:
                case {"from": str(source), "to": str(target)} if {source, target} <= points:
                    least = self._number(edge, "min", f"edge {number}")
                    most = self._number(edge, "max", f"edge {number}")
                    edges.append(Edge(source, target, least, most))
                case _:
                    self._refuse("network", f"edge {number} needs the points `from` and `to`")
        return edges

    def _number(self, record: dict[str, Any], key: str, owner: str = "") -> "Number | None":
        try:
            return None if record.get(key) is None else exact(record[key])
        except ValueError:
            name = f"the `{key}` of {owner}" if owner else f"`{key}`"
            self._refuse(key, f"{name} must be a number")

    def _refuse(self, key: str, message: str) -> NoReturn:
        refuse(self._source, max(self._source.text.find(f'"{key}"'), 0), message)
