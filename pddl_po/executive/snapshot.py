"""All that the state machine knows, as plain data. Restored from it, a machine replies the same."""

from collections import Counter
from typing import Any

from pddl_po.core.numbers import exact
from pddl_po.executive.agenda import Agenda, Item, Point, Wait
from pddl_po.executive.machine import Machine
from pddl_po.executive.script import ScriptStep, Violations
from pddl_po.executive.stored_world import (
    Record,
    literals_of,
    number_of,
    restore_world,
    stored,
    stored_literals,
    world_record,
)
from pddl_po.plans.semantics.footprints import Use

_DOUBTS = "exist", "reasons", "tries_all_goals", "has_new_goals"


def snapshot(machine: Machine) -> Record:
    planner, progress, doubts = machine.planner, machine.progress, machine.progress.doubts
    return {
        "world": world_record(machine.world, machine.original),
        "agenda": _agenda_record(machine.agenda),
        "stuck": machine.stuck,
        "given_up": list(planner.given_up.items()),
        "forgone": planner.forgone,
        "regretted": planner.regretted,
        "unreached": planner.unreached,
        "is_service": planner.is_service,
        "failures": list(progress._failures.items()),
        "has_news": progress._has_news,
        "quiet_from": stored(progress.quiet_from),
        "is_tight": progress.timing and progress.timing._is_tight,
        "review_due": stored(machine.reviews.due),
        "last_review": stored(machine.reviews.last),
        "doubts": {
            **{name: getattr(doubts, name) for name in _DOUBTS},
            "literals": stored_literals(doubts.literals),
            "left": stored_literals(doubts.left),
            "fluents": sorted(doubts.fluents),
            "hoped": doubts.hoped,
        },
    }


def restore(machine: Machine, record: Record) -> None:
    """The machine must be new, and of the same problem and options."""
    planner, progress, doubts = machine.planner, machine.progress, machine.progress.doubts
    restore_world(machine.world, record["world"], machine.original)
    _restore_agenda(machine.agenda, record["agenda"])
    machine.stuck, machine.has_begun = record["stuck"], True
    planner.given_up.update((tuple(call), why) for call, why in record["given_up"])
    planner.forgone, planner.regretted = (_violations(record[k]) for k in ("forgone", "regretted"))
    planner.unreached = tuple(record["unreached"])
    planner.is_service |= record["is_service"]
    progress._failures.update({tuple(call): count for call, count in record["failures"]})
    progress._has_news, progress.quiet_from = record["has_news"], exact(record["quiet_from"])
    progress.time_anew()
    if progress.timing:
        progress.timing._is_tight = record["is_tight"]
    machine.reviews.due = number_of(record["review_due"])
    machine.reviews.last = exact(record["last_review"])
    own = record["doubts"]
    vars(doubts).update({name: own[name] for name in _DOUBTS})
    doubts.literals, doubts.hoped = literals_of(own["literals"]), _violations(own["hoped"])
    doubts.left, doubts.fluents = literals_of(own["left"]), set(map(tuple, own["fluents"]))


def _violations(rows: Any) -> Violations:
    return tuple((name, condition) for name, condition in rows)


def _agenda_record(agenda: Agenda) -> Record:
    """The steps that have ended come last, if others still count their times from them.

    A point is stored as 0 for the origin, 2n + 1 for the start of step n, and 2n + 2 for its end.
    """
    waits = (wait for item in agenda.items for wait in (*item.start.after, *item.end.after))
    items = [*agenda.items | dict.fromkeys(w.point.item for w in waits if w.point.item)]
    points = [agenda.origin, *(point for item in items for point in (item.start, item.end))]
    numbers = {point: number for number, point in enumerate(points)}

    def stored_wait(wait: Wait) -> list[object]:
        return [numbers[wait.point], stored(wait.least), wait.conditions]

    def stored_point(point: Point) -> Record:
        own: Record = {"time": stored(point.time)}
        if point.item in agenda.items:
            own["after"] = list(map(stored_wait, point.after))
            own["deadline"] = point.deadline and stored_wait(point.deadline)
            own["is_relied_on"] = point.is_relied_on
        return {key: value for key, value in own.items() if value}

    places = {item: place for place, item in enumerate(items)}
    free = [*agenda.free, *(item for parked in agenda._parked.values() for item in parked)]
    return {
        "steps": list(map(_item_record, items)),
        "open": len(agenda.items),
        "points": list(map(stored_point, points)),
        "running": [places[item] for item in agenda.running.values()],
        "free": [places[item] for item in free if item in agenda.items and item.issued_at is None],
        "mentioned": sorted(agenda._mentioned),
        "next_id": agenda.next_id,
    }


def _item_record(item: Item) -> Record:
    optional = {
        "known_as": item.known_as != item.id and item.known_as,
        "issued_at": stored(item.issued_at),
        "expected_end": stored(item.expected_end),
        "guessed_end": item.guessed_end and stored(item.guessed_end),
        "held": item.held,
        "is_of_an_older_plan": item.is_of_an_older_plan,
    }
    step = [item.id, item.call, stored(item.planned), stored(item.duration)]
    return {"step": step, **{key: value for key, value in optional.items() if value}}


def _item(record: Record) -> Item:
    number, call, planned, duration = record["step"]
    item = Item(ScriptStep(number, tuple(call), exact(planned), exact(duration)))
    item.known_as = record.get("known_as", number)
    item.issued_at = number_of(record.get("issued_at"))
    item.expected_end = number_of(record.get("expected_end"))
    item.guessed_end = exact(record.get("guessed_end", 0))
    item.held = [Use(kind, tuple(fact)) for kind, fact in record.get("held", ())]
    item.is_of_an_older_plan = record.get("is_of_an_older_plan", False)
    return item


def _restore_agenda(agenda: Agenda, record: Record) -> None:
    items = list(map(_item, record["steps"]))
    points = [agenda.origin, *(point for item in items for point in (item.start, item.end))]

    def wait_of(row: Any) -> Wait:
        return Wait(points[row[0]], exact(row[1]), tuple(row[2]))

    for point, own in zip(points, record["points"], strict=True):
        point.time, point.is_relied_on = number_of(own.get("time")), own.get("is_relied_on", False)
        point.after = list(map(wait_of, own.get("after", ())))
        point.deadline = wait_of(own["deadline"]) if "deadline" in own else None
    agenda.items = dict.fromkeys(items[: record["open"]])
    agenda.running = {items[place].id: items[place] for place in record["running"]}
    agenda.count_waits_anew()
    agenda.free = dict.fromkeys(items[place] for place in record["free"])
    agenda._held = Counter(use for item in agenda.items for use in item.held)
    agenda._mentioned, agenda.next_id = set(map(tuple, record["mentioned"])), record["next_id"]
