"""Read the step patterns of `--without`, `--with`, `--why` and `--why-not`."""

import re
from collections.abc import Iterable

from pddl_po.core.diagnostics import counted, did_you_mean
from pddl_po.core.errors import UsageError
from pddl_po.model.formulas import Fact, type_text
from pddl_po.model.problem import Problem
from pddl_po.model.step_patterns import ANY


def read_pattern(given: object, problem: Problem) -> Fact:
    """An action's name alone stands for all its steps. Raises UsageError."""
    text = str(given).strip()
    if not re.fullmatch(r"[^()]+|\([^()]+\)", text) or not (words := text.strip("()").split()):
        raise UsageError(f"`{text[:60]}` is not a step: write it as `(action object ...)`")
    name, *objects = (word.lower() for word in words)
    actions = problem.domain.actions
    if name not in actions:
        raise _unknown(name, "an action", actions)
    parameters = actions[name].parameters
    objects = objects or [ANY] * len(parameters)
    if len(objects) != len(parameters):
        takes = counted(len(parameters), "argument")
        raise UsageError(f"`{name}` takes {takes}, not {len(objects)}; `*` stands for any object")
    for parameter, word in zip(parameters, objects, strict=True):
        if word.startswith("?"):
            raise UsageError(f"`{word}` is not an object; `*` stands for any")
        if word != ANY and word not in problem.objects:
            raise _unknown(word, "an object", problem.objects)
        if word != ANY and word not in problem.members(parameter.types):
            raise UsageError(f"`{word}` is not of type {type_text(parameter.types)}")
    return (name, *objects)


def _unknown(word: str, kind: str, known: Iterable[str]) -> UsageError:
    hint = did_you_mean(word, known)
    return UsageError(f"`{word}` is not {kind}" + (f": {hint}" if hint else ""))
