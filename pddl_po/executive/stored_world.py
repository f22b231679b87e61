"""The known world as plain data, for a journal's snapshot.

A number is stored as its text, since JSON has no exact thirds, and a fact as a list of words.
"""

from collections import deque
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, exact, number_text
from pddl_po.executive.ledger import LedgerEntry, Value, Variable
from pddl_po.executive.world import World
from pddl_po.model.formulas import Typed, conjuncts, formula_text
from pddl_po.model.problem import Problem, TimedLiteral
from pddl_po.model.writing import preference_line
from pddl_po.pddl.changes import replaced, successor
from pddl_po.plans.semantics.conditions import Literal
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.semantics.state import LiftedState

if TYPE_CHECKING:
    from pddl_po.executive.chronicle import Chronicle

Record = dict[str, Any]


def stored(value: Value) -> object:
    return value if value is None or isinstance(value, bool) else number_text(value)


def number_of(text: Any) -> Any:
    return exact(text) if isinstance(text, str) else text


def stored_literals(literals: Mapping[Literal, object]) -> list[object]:
    return [[*literal, value] for literal, value in literals.items()]


def literals_of(rows: Any) -> dict[Literal, Any]:
    return {Literal(tuple(fact), positive): value for fact, positive, value in rows}


def world_record(world: World, original: Problem) -> Record:
    models = _Models(original)
    record = {
        "now": stored(world.now),
        "state": models.stored_state(world.state),
        "coming": _stored_timed(world.coming),
        "origins": list(world._origins.items()),
        "goal_ages": stored_literals(world.goal_ages),
        "writes": [[v, list(map(_stored_entry, own))] for v, own in world.ledger._writes.items()],
        "written_by": list(world.ledger._variables.items()),
        "chronicle": world.chronicle and _chronicle_record(world.chronicle, models),
    }
    return {**record, "models": [models.stored_problem(each.problem) for each in models.known]}


def restore_world(world: World, record: Record, original: Problem) -> None:
    models = _Models(original)
    models.known = [Semantics(models.problem(each), Budget()) for each in record["models"]]
    world.now, world.state = exact(record["now"]), models.state(record["state"])
    world.semantics, world._snaps = world.state.semantics, {}
    world.coming = deque(_timed(record["coming"]))
    world._origins = {tuple(fact): why for fact, why in record["origins"]}
    world.goal_ages = literals_of(record["goal_ages"])
    world.ledger._writes = {_variable(v): list(map(_entry, own)) for v, own in record["writes"]}
    world.ledger._variables = {
        step: list(map(_variable, own)) for step, own in record["written_by"]
    }
    world.chronicle = record["chronicle"] and _chronicle(record["chronicle"], models, world)


class _Models:
    """The problems that a run has become. The recent past may lie in several, so each has a number.

    All have the domain, the constraints and the metric of the original.
    """

    def __init__(self, original: Problem) -> None:
        self.original = original
        self.known: list[Semantics] = []

    def number(self, semantics: Semantics) -> int:
        if semantics not in self.known:
            self.known.append(semantics)
        return self.known.index(semantics)

    def stored_state(self, state: LiftedState) -> Record:
        changed = [[fluent, stored(value)] for fluent, value in state.changed.items()]
        model = self.number(state.semantics)
        return {"model": model, "flipped": sorted(state.flipped), "changed": changed}

    def state(self, record: Record) -> LiftedState:
        state = LiftedState(self.known[record["model"]])
        state.flipped = set(map(tuple, record["flipped"]))
        state.changed = {tuple(fluent): exact(value) for fluent, value in record["changed"]}
        return state

    def stored_problem(self, problem: Problem) -> Record | None:
        if problem is self.original:
            return None
        goals = [formula_text(part, {}) for part in conjuncts(problem.stated_goal)]
        goals += [preference_line(each) for each in problem.preferences if each.is_goal]
        is_new = problem.goal_source is not self.original.goal_source
        return {
            "objects": {name: each.types for name, each in problem.objects.items()},
            "init": list(problem.init),
            "values": [[fluent, stored(value)] for fluent, value in problem.values.items()],
            "timed": _stored_timed(problem.timed_literals),
            "timed_predicates": sorted(problem.domain.timed_predicates),
            "timed_functions": sorted(problem.domain.timed_functions),
            "goal": f"(and {' '.join(goals)})" if is_new else None,
        }

    def problem(self, record: Record | None) -> Problem:
        if record is None:
            return self.original
        old, domain = self.original, self.original.domain
        timed = {key: frozenset(record[key]) for key in ("timed_predicates", "timed_functions")}
        if any(names != getattr(domain, key) for key, names in timed.items()):
            domain = domain.changed(**timed)
        problem = successor(
            old,
            domain=domain,
            objects={n: self._object(n, tuple(types)) for n, types in record["objects"].items()},
            init=dict.fromkeys(map(tuple, record["init"]), 0),
            values={tuple(fluent): exact(value) for fluent, value in record["values"]},
            timed_literals=dict.fromkeys(_timed(record["timed"]), 0),
        )
        return problem if record["goal"] is None else replaced(problem, goal=record["goal"]).problem

    def _object(self, name: str, types: tuple[str, ...]) -> Typed:
        known = self.original.objects.get(name)
        return known if known and known.types == types else Typed(name, types, 0, 0)


def _stored_timed(literals: Iterable[TimedLiteral]) -> list[object]:
    return [[stored(t.time), t.fact, t.positive, t.operator, stored(t.amount)] for t in literals]


def _timed(rows: Any) -> list[TimedLiteral]:
    return [TimedLiteral(exact(t), tuple(f), sign, op, exact(n)) for t, f, sign, op, n in rows]


def _variable(row: Any) -> Variable:
    return Variable(tuple(row[0]), row[1])


def _stored_entry(entry: LedgerEntry) -> list[object]:
    return [stored(entry.value), entry.is_increase, entry.step]


def _entry(row: Any) -> LedgerEntry:
    return LedgerEntry(number_of(row[0]), *row[1:])


def _chronicle_record(chronicle: "Chronicle", models: _Models) -> Record:
    from pddl_po.plans.constraints.stored_memory import memory_record

    memory = chronicle.fold()
    entries = [
        {
            "number": number,
            "moment": stored(entry.moment),
            "writes": [[v, _stored_entry(write)] for v, write in entry.writes.items()],
            "starts": entry.starts and [*entry.starts[:2], stored(entry.starts[2])],
            "ends": entry.ends,
            "model": entry.semantics and models.number(entry.semantics),
            "unsure": entry.unsure,
        }
        for number, entry in chronicle._entries.items()
    ]
    return {
        "state": models.stored_state(memory.state),
        "memory": memory_record(memory),
        "entries": entries,
        "starts": list(chronicle._starts.items()),
        "count": chronicle._count,
        "names_read": sorted(chronicle._names_read),
        "moment": stored(chronicle._moment),
    }


def _chronicle(record: Record, models: _Models, world: World) -> "Chronicle":
    from pddl_po.executive.chronicle import Chronicle, Entry
    from pddl_po.plans.constraints.stored_memory import restored_memory

    state = models.state(record["state"])
    chronicle = Chronicle(state.semantics, world.is_temporal)
    chronicle._folded = restored_memory(record["memory"], state)
    for entry in record["entries"]:
        step, call, duration = entry["starts"] or (None, (), 0)
        chronicle._entries[entry["number"]] = Entry(
            exact(entry["moment"]),
            {_variable(variable): _entry(write) for variable, write in entry["writes"]},
            None if step is None else (step, tuple(call), exact(duration)),
            entry["ends"],
            None if entry["model"] is None else models.known[entry["model"]],
            tuple(map(_variable, entry["unsure"])),
        )
    chronicle._starts, chronicle._count = dict(record["starts"]), record["count"]
    moment: Number = exact(record["moment"])
    chronicle._names_read, chronicle._moment = set(record["names_read"]), moment
    return chronicle
