"""Group statements that differ only in their objects and numbers.

A thousand named preferences, such as one due date for each job, then make one quantified effect
and one static table. The grounder joins those in linear time, where a thousand effects on each of
a thousand operators would take quadratic time.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import TRUE, Expression, Fact, Formula, Typed
from pddl_po.model.hierarchy import ROOT
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.constraints.logic import Renaming, Variables


class Statement(NamedTuple):
    """Conditions over some variables, with some numbers, such as a deadline or a price."""

    kind: Hashable  # statements of different kinds are never grouped
    variables: Variables
    conditions: tuple[Formula, ...]
    numbers: "tuple[Number, ...]" = ()


class Family(NamedTuple):
    """One statement that stands for several. Its variables have names that no file can have."""

    name: str
    kind: Hashable
    columns: Variables  # for the objects in which the members differ
    table: Formula  # which holds of each member's row
    own: Variables  # the members' own variables
    conditions: tuple[Formula, ...]
    numbers: tuple[Expression, ...]  # those that differ are static fluents of the row
    rows: dict[int, Fact]  # by each member's position among the statements

    @property
    def variables(self) -> Variables:
        return self.columns + self.own


class _Member(NamedTuple):
    position: int
    objects: Fact
    numbers: "tuple[Number, ...]"


def families(statements: Sequence[Statement], new: ProblemBuilder, noun: str) -> list[Family]:
    """Group the statements, and add the tables to a problem under names that start with `noun`."""
    groups: dict[tuple[Statement, int], list[_Member]] = defaultdict(list)
    seen: Counter[tuple[Statement, Fact]] = Counter()
    for position, statement in enumerate(statements):
        shape, objects, numbers = _shape(statement)
        # A row is known by its objects, so statements about the same ones go to separate families.
        seen[shape, objects] += 1
        groups[shape, seen[shape, objects]].append(_Member(position, objects, numbers))
    return [
        _family(f"{noun} {number}", shape, members, new)
        for number, ((shape, _), members) in enumerate(groups.items(), 1)
    ]


def _shape(statement: Statement) -> "tuple[Statement, Fact, tuple[Number, ...]]":
    """Take the objects and the numbers out, and leave their positions in their place."""
    objects: list[str] = []
    numbers: list[Number] = []
    names: dict[str, str] = {}

    def term(word: str) -> str:
        if word[0] == "?":
            return names.setdefault(word, f"?variable {len(names)}")
        objects.append(word)
        return str(len(objects) - 1)

    def number(value: Number) -> int:
        numbers.append(value)
        return len(numbers) - 1

    blank = Renaming(term, number)
    kind, variables, conditions, own_numbers = statement
    shape = Statement(
        kind,
        blank.variables(variables),
        tuple(map(blank.formula, conditions)),
        tuple(map(number, own_numbers)),
    )
    return shape, tuple(objects), tuple(numbers)


def _family(name: str, shape: Statement, members: list[_Member], new: ProblemBuilder) -> Family:
    varying: dict[Fact, str] = {}
    terms = [
        varying.setdefault(column, f"?column {len(varying)}") if len({*column}) > 1 else column[0]
        for column in zip(*(member.objects for member in members), strict=True)
    ]
    columns = tuple(Typed(variable, (ROOT,), 0, 0) for variable in varying.values())
    rows = list(zip(*varying, strict=True)) or [()]
    table: Formula = TRUE
    if columns:
        table = atom = new.predicate(f"{name} covers", columns)
        new.init.update(((atom.predicate, *row), 0) for row in rows)

    def amounts() -> Iterator[Expression]:
        for place, column in enumerate(zip(*(member.numbers for member in members), strict=True)):
            if len({*column}) == 1:
                yield column[0]
                continue
            yield (fluent := new.function(f"{name} number {place}", columns))
            for row, value in zip(rows, column, strict=True):
                new.values[fluent.predicate, *row] = value

    numbers = list(amounts())
    fill = Renaming(lambda t: t if t[0] == "?" else terms[int(t)], lambda n: numbers[int(n)])
    return Family(
        name,
        shape.kind,
        columns,
        table,
        shape.variables,
        tuple(map(fill.formula, shape.conditions)),
        tuple(map(fill.expression, shape.numbers)),
        {member.position: row for member, row in zip(members, rows, strict=True)},
    )


def untyped(variables: Variables) -> Variables:
    """For those that a table binds, as the grounder would try all objects of their types first."""
    return tuple(each._replace(types=(ROOT,)) for each in variables)
