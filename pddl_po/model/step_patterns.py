"""A step pattern, such as `(drive van2 * *)`: a call with `*` for any object."""

from collections.abc import Sequence

from pddl_po.model.formulas import Fact

ANY = "*"


def matches(pattern: Fact, call: Fact) -> bool:
    pairs = zip(pattern, call, strict=False)
    return len(pattern) == len(call) and all(word in (ANY, own) for word, own in pairs)


def unmatched(patterns: Sequence[Fact], calls: Sequence[Fact]) -> list[Fact]:
    return [each for each in patterns if not any(matches(each, call) for call in calls)]


def obeys(calls: Sequence[Fact], without: Sequence[Fact], with_steps: Sequence[Fact]) -> bool:
    return len(unmatched(without, calls)) == len(without) and not unmatched(with_steps, calls)
