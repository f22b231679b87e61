"""Our named tuples are held against those of `typing`."""

import copy
import inspect
import pickle
import typing

import pytest

from pddl_po.core import tuples


class Ours(tuples.NamedTuple):
    """A step."""

    action: str
    count: "int" = 1

    @property
    def text(self):
        return self.action * self.count


class Theirs(typing.NamedTuple):
    """A step."""

    action: str
    count: "int" = 1

    @property
    def text(self):
        return self.action * self.count


def matched(kind):
    match kind("go", 2):
        case kind(action, count):
            return action, count


USES = {
    "defaults": lambda kind: (kind("go"), kind(count=2, action="go"), kind._field_defaults),
    "members": lambda kind: (kind("go", 2).text, kind("go").count, kind._fields, kind.__doc__),
    "helpers": lambda kind: (kind._make(["go", 2])._replace(count=3), kind("go")._asdict()),
    "text": lambda kind: repr(kind("go")).removeprefix(kind.__name__),
    "types": lambda kind: (kind.__bases__, typing.get_type_hints(kind), hash(kind("go"))),
    "signature": lambda kind: list(inspect.signature(kind).parameters),
    "pickle": lambda kind: pickle.loads(pickle.dumps(kind("go", 2))).text,
    "copy": lambda kind: copy.deepcopy(kind("go", 2)).text,
    "match": matched,
}
MISUSES = {
    "too few": lambda kind: kind(),
    "too many": lambda kind: kind._make("abc"),
    "too few to make": lambda kind: kind._make("a"),
    "unknown field": lambda kind: kind("go")._replace(size=2),
    "assignment": lambda kind: setattr(kind("go"), "count", 2),
    "new attribute": lambda kind: setattr(kind("go"), "size", 2),
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_a_use_has_the_same_result(use):
    assert use(Ours) == use(Theirs)


@pytest.mark.parametrize("misuse", MISUSES.values(), ids=MISUSES)
def test_a_misuse_raises_the_same_error(misuse):
    with pytest.raises((TypeError, ValueError, AttributeError)) as theirs:
        misuse(Theirs)
    with pytest.raises(theirs.type):
        misuse(Ours)
