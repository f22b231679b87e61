"""`NamedTuple` as `typing` has it, in a third of the time for each class.

Even a small task needs some seventy of them. `typing` compiles a constructor for each, and every
annotation that is in quotes. Here the classes with as many fields share one constructor's code.
"""

import sys
from collections import namedtuple
from collections.abc import Iterable
from functools import cache
from types import FunctionType
from typing import TYPE_CHECKING, Any

__all__ = ["NamedTuple"]


def _make(cls: Any, values: Iterable[object]) -> Any:
    made = tuple.__new__(cls, values)
    if len(made) != len(cls._fields):
        raise TypeError(f"Expected {len(cls._fields)} arguments, got {len(made)}")
    return made


def _replace(self: Any, /, **changes: object) -> Any:
    changed = tuple.__new__(type(self), map(changes.pop, self._fields, self))
    if changes:
        kind = TypeError if sys.version_info >= (3, 13) else ValueError
        raise kind(f"Got unexpected field names: {list(changes)!r}")
    return changed


def _asdict(self: Any) -> dict[str, object]:
    return dict(zip(self._fields, self, strict=True))


def _repr(self: Any) -> str:
    fields = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
    return f"{type(self).__name__}({fields})"


_SHARED = {
    "__slots__": (),
    "_make": classmethod(_make),
    "_replace": _replace,
    "__replace__": _replace,
    "_asdict": _asdict,
    "__repr__": _repr,
    "__getnewargs__": lambda self: tuple(self),
}


@cache
def _template(size: int) -> Any:
    return namedtuple("Template", [f"field_{index}" for index in range(size)])


class _NamedTupleType(type):
    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> Any:
        if not bases:
            return super().__new__(cls, name, bases, namespace)
        made: Any = type(name, (tuple, *bases[1:]), _SHARED | namespace)
        fields = made._fields = tuple(made.__annotations__)
        made._field_defaults = {field: namespace[field] for field in fields if field in namespace}
        template = _template(len(fields))
        getters = (getattr(template, place) for place in template._fields)
        for attribute, value in (("__match_args__", fields), *zip(fields, getters, strict=True)):
            setattr(made, attribute, value)
        code = template.__new__.__code__.replace(co_varnames=("_cls", *fields))
        defaults = tuple(made._field_defaults.values())
        new = FunctionType(code, template.__new__.__globals__, "__new__", defaults or None)
        new.__qualname__, new.__annotations__ = f"{name}.__new__", made.__annotations__
        made.__new__ = staticmethod(new)
        return made


if TYPE_CHECKING:
    from typing import NamedTuple
else:
    NamedTuple = _NamedTupleType("NamedTuple", (), {})
