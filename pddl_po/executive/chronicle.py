"""The states that a run has passed through, for its constraints.

A step that fails counts as never having run, and a start may become known only at the step's end.
Both change the past. So what has happened since the oldest running step was issued is kept as
entries, and is gone through again for each question. The rest is folded into a Memory.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from itertools import groupby, pairwise, takewhile
from typing import NamedTuple

from pddl_po.core.diagnostics import counted
from pddl_po.core.numbers import Number, is_too_long, number_text
from pddl_po.executive.ledger import LedgerEntry, Value, Variable
from pddl_po.model.constraints import Constraint, conditions_in
from pddl_po.model.formulas import Fact
from pddl_po.model.ground_conditions import facts_in
from pddl_po.model.problem import Problem
from pddl_po.plans.constraints.instances import facts_read
from pddl_po.plans.constraints.memory import Memory, parts_of_rule
from pddl_po.plans.constraints.residual import with_residual
from pddl_po.plans.constraints.trajectory import Violated
from pddl_po.plans.constraints.violations import priced
from pddl_po.plans.plan import Violation
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.semantics.state import LiftedState
from pddl_po.proofs.wording import MOST_LISTED

_Writes = Mapping[Variable, LedgerEntry]


class Entry(NamedTuple):
    moment: Number  # those of one make one state; with time, it is the time
    writes: _Writes
    starts: tuple[int, Fact, Number] | None = None  # a step's id, call and duration
    ends: int | None = None
    semantics: Semantics | None = None  # if the model has changed
    unsure: tuple[Variable, ...] = ()  # whose values in that model may rest on a failed step


class Chronicle:
    """Without time, the clock counts the steps that have ended, and an observation takes none."""

    def __init__(self, semantics: Semantics, is_temporal: bool) -> None:
        self._first, self._is_temporal = semantics, is_temporal
        self._folded: Memory | None = None
        self._entries: dict[int, Entry] = {}
        self._starts: dict[int, int] = {}  # the entry of each step that may yet be undone
        self._count = 0
        self._names_read = _names_read(semantics.problem)
        self._moment: Number = 0

    def copy(self) -> "Chronicle":
        twin = copy(self)
        twin._entries, twin._starts = dict(self._entries), dict(self._starts)
        return twin

    def advance(self, time: Number) -> None:
        """Call it before each event, and each timed literal."""
        self._moment = time if self._is_temporal else self._moment + 1

    def note_change(
        self, writes: _Writes, semantics: Semantics | None, unsure: Iterable[Variable]
    ) -> None:
        """Note what no step has done. With `semantics`, it has changed the model."""
        if semantics is not None:
            self._names_read = self._names_read | _names_read(semantics.problem)
        unsure = tuple(variable for variable in unsure if variable not in writes)
        self._add(Entry(self._moment, writes, semantics=semantics, unsure=unsure))

    def reserve(self, step: int) -> None:
        """Keep a place for a step's start, instead of any that it had."""
        self.undo(step)
        self._starts[step] = self._add(Entry(self._moment, {}))

    def note_start(self, step: int, call: Fact, duration: Number, writes: _Writes) -> None:
        if (place := self._starts.get(step)) is not None:
            moment = self._entries[place].moment
            self._entries[place] = Entry(moment, writes, (step, call, duration))

    def note_end(self, step: int | None, call: Fact, writes: _Writes) -> None:
        """A step whose start has no place takes no time. None is for a timed literal."""
        starts = None
        if step is not None and self._starts.pop(step, None) is None:
            starts = step, call, 0
            self._moment += not self._is_temporal
        self._add(Entry(self._moment, writes, starts, step))

    def undo(self, step: int) -> None:
        if step in self._starts:
            del self._entries[self._starts.pop(step)]

    def _add(self, entry: Entry) -> int:
        self._count += 1
        self._entries[self._count] = entry
        return self._count

    def left_of(self, problem: Problem) -> Problem:
        """Give the problem from now on what the run has left of the constraints."""
        return with_residual(problem, self.memory())

    def unmet_constraint(self) -> str | None:
        return next((rule.text for rule in self.memory().failing() if rule.name is None), None)

    def lost_constraints(self, origins: Mapping[Fact, str]) -> str | None:
        """`origins` say how the facts that no step has set got their values."""
        memory, lines = self.memory(), []
        lost = [(memory.rules[name], time) for name, time in memory.broken.items()]
        hard = [(rule, time) for rule, time in lost if rule.name is None]
        for rule, time in hard[:MOST_LISTED]:
            when = f"at {number_text(time)}"
            when = when if self._is_temporal else f"after {counted(int(time), 'step')}"
            lines.append(f"the constraint {rule.text} was broken {when}, and no plan can mend that")
            assert isinstance(rule.written, Constraint)
            semantics = memory.state.semantics
            conditions = (semantics.condition(c, rule.binding) for c in rule.written.conditions)
            told = [origins[fact] for fact in facts_read(semantics, conditions) if fact in origins]
            lines += told[-MOST_LISTED:]
        if more := len(hard[MOST_LISTED:]):
            lines.append(f"and so were {counted(more, 'more constraint')}")
        return "\n".join(lines) or None

    def violated(self) -> tuple[Violation, ...]:
        """Return the preferences that the whole run violates, if it ends now."""
        memory = self.memory()
        soft = [Violated(rule) for rule in memory.failing() if rule.name is not None]
        return priced(soft, memory.state, memory.elapsed)[1]

    def bears_on(self, fact: Fact) -> bool:
        """Tell whether some constraint or preference may read an atom or a fluent."""
        return fact[0] in self._names_read

    def memory(self) -> Memory:
        """Return that of the whole run so far, as if no more happened at this instant."""
        memory = self.fold().copy()
        self._go_through(self._entries.values(), memory)
        memory.wait(self._moment if self._is_temporal else 0)
        return memory

    def fold(self) -> Memory:
        """Go through what can no longer change, for the last time. Copies share the result."""
        entries = self._entries
        open_from = min([self._moment, *(entries[n].moment for n in self._starts.values())])
        past = list(takewhile(lambda number: entries[number].moment < open_from, entries))
        if self._folded is None:
            self._first.count_cases_anew()
            self._folded = Memory(LiftedState(self._first), self._first.problem.settled)
        if past:
            self._go_through(map(entries.__getitem__, past), memory := self._folded.copy())
            self._folded = memory
            for number in past:
                del entries[number]
        return self._folded

    def _go_through(self, entries: Iterable[Entry], memory: Memory) -> None:
        for moment, group in groupby(entries, key=lambda entry: entry.moment):
            happening = list(group)
            has_step = any(entry.ends is not None for entry in happening)
            time = moment if self._is_temporal else memory.elapsed + has_step
            # A step that starts after the model has changed may name an object that is new.
            cuts = [place for place, entry in enumerate(happening, 1) if entry.semantics]
            for first, last in pairwise([0, *cuts, len(happening)]):
                _take(happening[first:last], memory, time)
            memory.observe(time, (each.fact for entry in happening for each in entry.writes))


def _take(entries: list[Entry], memory: Memory, time: Number) -> None:
    """Steps that start or end together all see the state before any of them."""
    for entry in entries:
        if entry.starts is not None:
            memory.start(*entry.starts)
        if entry.ends is not None:
            memory.end(entry.ends)
    for entry in entries:
        if entry.semantics is not None:
            old, state = memory.state, LiftedState(entry.semantics)
            _write(state, {each: LedgerEntry(_value(old, each)) for each in entry.unsure})
            memory.rebase(state, time)
        _write(memory.state, entry.writes)


def _names_read(problem: Problem) -> set[str]:
    stated = problem.settled.rules if problem.settled else ()
    parts = [*problem.all_constraints, *(part for rule in stated for part in parts_of_rule(rule))]
    names = {fact[0] for fact in facts_in(*conditions_in(parts))}
    if not names.isdisjoint(problem.domain.strata):
        names.update(f[0] for f in facts_in(*(rule.body for rule in problem.domain.derivations)))
    return names


def _value(state: LiftedState, variable: Variable) -> Value:
    return (state.value if variable.is_fluent else state.has)(variable.fact)


def _write(state: LiftedState, writes: _Writes) -> None:
    """A value that is lost changes the model, so another entry tells of that."""
    values = {v: LedgerEntry(_value(state, v)).then(write).value for v, write in writes.items()}
    atoms = {v.fact: bool(value) for v, value in values.items() if not v.is_fluent}
    known = ((v.fact, value) for v, value in values.items() if v.is_fluent and value is not None)
    state.apply(atoms, {fluent: value for fluent, value in known if not is_too_long(value)})
