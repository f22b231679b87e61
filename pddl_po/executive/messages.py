"""What the executive is told, and what it answers: as objects, and as JSON."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any, Literal, NamedTuple, NoReturn

from pddl_po.core.diagnostics import Diagnostic, did_you_mean
from pddl_po.core.errors import InputError
from pddl_po.core.numbers import MAX_TICKS, Number, exact, number_text
from pddl_po.output.records import diagnostic_record, violation_record
from pddl_po.pddl.changes import LISTED
from pddl_po.plans.plan import Step, Violation

MAX_LINE_BYTES = 1_000_000

Status = Literal["running", "done", "stuck", "error"]

# A run that is told any of these is a service, which needs quick replies more than few changes.
SERVICE_KEYS = ("later", "called_off", "forget", "allow", "add", "drop")
OBSERVATIONS = ("true", "false", "values", "objects", *SERVICE_KEYS)
_LISTED = {**LISTED, "allow": "steps"}
_KEYS = {
    "started": ("step",),
    "ended": ("step", *OBSERVATIONS),
    "failed": ("step", "retry", *OBSERVATIONS),
    "observed": OBSERVATIONS,
    "goal": ("goal", "add", "drop"),
    "delayed": ("step", "ends"),
    "tick": (),
}


class Event(NamedTuple):
    kind: str
    time: Number
    step: int | None
    retry: bool
    changes: dict[str, Any]  # the arguments of `Problem.replace`, and `allow`
    ends: Number = 0

    def record(self) -> dict[str, Any]:
        own = {"step": self.step, "retry": self.retry, "ends": self.ends}
        keys = {key: value for key, value in own.items() if key in _KEYS[self.kind]}
        return {"event": self.kind, "time": self.time, **keys, **self.changes}


class PlanChange(NamedTuple):
    why: str
    added: tuple[int, ...]
    dropped: tuple[int, ...]


class Reply:
    """The executive's answer to one event.

    status       `running`, `done`, `stuck` with an `explanation`, or `error` with `diagnostics`
    start        the steps to begin now; in a temporal plan each has its `duration`
    stop         the ids of running steps that are to be broken off
    wake         when to send a tick, unless something happens first
    change       if the plan has changed: `why`, and the ids `added` and `dropped`
    overdue      the ids of running steps that should have ended by now
    unreached    with `partial`: the goals that the plan gives up, as text
    guaranteed   with `vary`: whether the rest is sure to work
    violated     with constraints, once `done` or `stuck`: the preferences that the run violates
    """

    def __init__(self, status: Status) -> None:
        self.status = status
        self.start: tuple[Step, ...] = ()
        self.stop: tuple[int, ...] = ()
        self.wake: Number | None = None
        self.change: PlanChange | None = None
        self.overdue: tuple[int, ...] = ()
        self.unreached: tuple[str, ...] = ()
        self._has: tuple[str, ...] = ()  # which of those two the run has, and so its JSON
        self.guaranteed: bool | None = None
        self.violated: tuple[Violation, ...] | None = None
        self.explanation: str | None = None
        self.diagnostics: tuple[Diagnostic, ...] = ()

    def __repr__(self) -> str:
        return f"<Reply {self.status}: start {[step.id for step in self.start]}>"


def reply_record(reply: Reply) -> dict[str, Any]:
    optional = {
        "guaranteed": reply.guaranteed,
        "violated": reply.violated and list(map(violation_record, reply.violated)),
        "explanation": reply.explanation,
        "diagnostics": list(map(diagnostic_record, reply.diagnostics)) or None,
    }
    return {
        "status": reply.status,
        "start": list(map(step_record, reply.start)),
        "stop": reply.stop,
        "wake": reply.wake,
        "change": reply.change and reply.change._asdict(),
        **{key: getattr(reply, key) for key in reply._has},
        **{key: value for key, value in optional.items() if value is not None},
    }


def step_record(step: Step) -> dict[str, Any]:
    timed = {} if step.duration is None else {"duration": step.duration}
    return {"id": step.id, "action": step.action, "args": step.args, **timed}


def refuse(message: str, hint: str = "") -> NoReturn:
    raise InputError([Diagnostic("error", "bad-event", message, hint=hint)]) from None


def parsed(line: bytes) -> object:
    """Parse a line of JSON, and keep its decimals exact."""
    try:
        return json.loads(line.decode("utf-8-sig"), parse_float=Decimal)
    except json.JSONDecodeError as error:
        refuse(f"the line is not JSON: {error.msg.lower()}, at column {error.pos + 1}")
    except (ValueError, RecursionError, ArithmeticError):
        refuse("the line is not UTF-8, nests too deeply, or has too long a number")


def read_event(record: object, now: Number) -> Event:
    """Check the form of an event. `now` is its time if it has none. A key with null is left out."""
    if not isinstance(record, dict) or not isinstance(kind := record.get("event"), str):
        refuse("an event is an object with the key `event`", 'write `{"event": "tick"}`')
    if kind not in _KEYS:
        refuse(f"`{kind[:40]}` is not an event", f"the events are {', '.join(_KEYS)}")
    keys = ("event", "time", *_KEYS[kind])
    given = {key: value for key, value in record.items() if value is not None}
    for key in given:
        if key not in keys:
            refuse(f"`{kind}` takes no `{key[:40]}`", did_you_mean(key, keys))
    step = _step_id(kind, given.get("step")) if "step" in keys else None
    default = "" if "add" in given or "drop" in given else None
    if "goal" in keys and not isinstance(given.get("goal", default), str):
        refuse("`goal` needs `goal`, as PDDL text", "or give single goals in `add` and `drop`")
    if not isinstance(retry := given.get("retry", True), bool):
        refuse("`retry` is true or false")
    time = _time("time", given.get("time", now))
    if (ends := _time("ends", given.get("ends")) if "ends" in keys else time) < time:
        refuse(f"`ends` lies before the time of the event, {number_text(time)}")
    changes = {key: _observation(key, given[key]) for key in OBSERVATIONS if key in given}
    changes |= {"goal": given["goal"]} if "goal" in given else {}
    return Event(kind, time, step, retry, changes, ends)


def _time(key: str, given: object) -> Number:
    if (time := _number(key, given)) > MAX_TICKS // 1000:
        refuse(f"`{key}` passes the limit of {MAX_TICKS // 1000:,}")
    return time


def _step_id(kind: str, given: object) -> int:
    """Return a step's id. It may come as a whole float, or as an integer of NumPy."""
    with suppress(ValueError):
        if not isinstance(given, str) and isinstance(number := exact(given), int):
            return number
    refuse(f"`{kind}` needs `step`, the id of a step")


def _observation(key: str, given: object) -> object:
    if key == "values" and isinstance(given, Mapping):
        return {text: v if v is None else _number(key, v) for text, v in given.items()}
    if key == "objects" and isinstance(given, Mapping):
        return dict(given)
    if key in _LISTED and isinstance(given, Iterable) and not isinstance(given, Mapping):
        return [given] if isinstance(given, str) else list(given)
    refuse(f"`{key}` must be {f'a list of {_LISTED[key]}' if key in _LISTED else 'an object'}")


def _number(key: str, given: object) -> Number:
    try:
        return exact(None if isinstance(given, str) else given)
    except ValueError:
        refuse(f"`{key}` needs a number, of at most 300 digits")
