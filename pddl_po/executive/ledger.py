"""What has been written to the facts that running steps changed as they started.

A step that fails counts as never having run. Its old values cannot simply be put back, as a sensor,
a timed literal or another step may have written the same facts since. So its own writes are struck
out, and the others are added up again.
"""

from collections.abc import Mapping, Set
from functools import reduce
from typing import NamedTuple, TypeAlias

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact

Value: TypeAlias = "Number | None"  # of a fluent, or the truth of an atom


class Variable(NamedTuple):
    fact: Fact
    is_fluent: bool


class LedgerEntry(NamedTuple):
    """The value is set, or else added. `step` is the id of a step that may yet be undone."""

    value: Value
    is_increase: bool = False
    step: int | None = None

    def then(self, later: "LedgerEntry") -> "LedgerEntry":
        """Return one write with the effect of both."""
        if not later.is_increase:
            return LedgerEntry(later.value)
        total = None if self.value is None else self.value + (later.value or 0)
        return LedgerEntry(total, self.is_increase)


class Ledger:
    """It keeps a variable's writes only for as long as one of them may be undone."""

    def __init__(self) -> None:
        self._writes: dict[Variable, list[LedgerEntry]] = {}  # the first sets a value, for good
        self._variables: dict[int, list[Variable]] = {}  # by step

    def copy(self) -> "Ledger":
        twin = Ledger()
        twin._writes = {variable: list(writes) for variable, writes in self._writes.items()}
        twin._variables = dict(self._variables)
        return twin

    def reserve(self, step: int, values: Mapping[Variable, Value]) -> None:
        """Keep a place in the order of writes for a step's start, given the present values."""
        self._variables[step] = list(values)
        for variable, value in values.items():
            writes = self._writes.setdefault(variable, [LedgerEntry(value)])
            writes.append(LedgerEntry(0, True, step))

    def fill(self, step: int, writes: Mapping[Variable, LedgerEntry]) -> dict[Variable, Value]:
        """Put a step's writes in the place that was kept, and return the values that result."""
        values = {}
        for variable, place in self._places(step):
            write = writes.get(variable, LedgerEntry(0, True))
            self._writes[variable][place] = write._replace(step=step)
            values[variable] = reduce(LedgerEntry.then, self._writes[variable]).value
        return values

    def record(self, writes: Mapping[Variable, LedgerEntry]) -> None:
        """Take note of writes that stay whatever happens."""
        for variable in writes.keys() & self._writes.keys():
            self._writes[variable].append(writes[variable])
            self._shorten(variable)

    def forget(self, names: Set[str]) -> None:
        """The facts of these objects are gone, so no failure may bring one back."""
        self._writes = {v: own for v, own in self._writes.items() if names.isdisjoint(v.fact[1:])}

    def unsure(self) -> list[Variable]:
        """Return the variables whose values a failure could still change."""
        return list(self._writes)

    def is_overwritten(self, step: int) -> bool:
        """Tell whether some write of a step's start has been overridden for good."""
        return len(self._places(step)) < len(self._variables.get(step, ()))

    def undo(self, step: int) -> dict[Variable, Value]:
        """Strike a step's writes out, and return the values that result."""
        values = self.fill(step, {})
        self.confirm(step)
        return values

    def confirm(self, step: int) -> None:
        """The step has ended, so its writes stay."""
        for variable, place in self._places(step):
            self._writes[variable][place] = self._writes[variable][place]._replace(step=None)
            self._shorten(variable)
        self._variables.pop(step, None)

    def _places(self, step: int) -> list[tuple[Variable, int]]:
        return [
            (variable, place)
            for variable in self._variables.get(step, ())
            for place, write in enumerate(self._writes.get(variable, ()))
            if write.step == step
        ]

    def _shorten(self, variable: Variable) -> None:
        """Merge the writes that can no longer be undone, and forget a variable if none can."""
        kept: list[LedgerEntry] = []
        for write in self._writes.pop(variable):
            if write.step is None and not write.is_increase:
                kept = [write]
            elif write.step is None and kept[-1].step is None:
                kept[-1] = kept[-1].then(write)
            else:
                kept.append(write)
        if len(kept) > 1:
            self._writes[variable] = kept
