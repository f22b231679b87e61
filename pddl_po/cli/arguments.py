"""How a command declares its arguments, and those that several commands share."""

import os
from argparse import ArgumentTypeError
from collections.abc import Callable, Collection
from math import ceil
from typing import NamedTuple

from pddl_po.core.control_groups import cpu_quota
from pddl_po.core.errors import UsageError
from pddl_po.core.numbers import Number
from pddl_po.core.options import DEFAULT_EPSILON, GOAL_ORDERS, checked_epsilon

ALL = -1
_MOST_JOBS = 4


class Argument(NamedTuple):
    """`usage` is `FILE`, `[FILE]`, `--switch`, `--option VALUE`, or `--repeatable VALUE...`."""

    usage: str
    help: str
    parse: Callable[[str], object] = str
    default: object = None  # or a function that returns it
    default_in_words: str | None = None  # for the help, where the value itself would not do
    choices: Collection[str] | None = None


def at_least(minimum: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 19) or int(text) < minimum:
            raise ArgumentTypeError(f"`{text}` is not a whole number from {minimum} up")
        return int(text)

    return whole_number


def positive_number(text: str) -> float:
    try:
        if 0 < float(text) < float("inf"):
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"`{text}` is not a positive number")


def names_among(choices: tuple[str, ...]) -> Callable[[str], list[str]]:
    def names(text: str) -> list[str]:
        chosen = list(dict.fromkeys(name.strip() for name in text.lower().split(",")))
        for name in chosen:
            if name not in choices:
                raise ArgumentTypeError(f"`{name}` is not one of {', '.join(choices)}")
        return chosen

    return names


def _number_or_all(text: str) -> int:
    return ALL if text.lower() == "all" else at_least(0)(text)


def _epsilon(text: str) -> "Number | None":
    try:
        return checked_epsilon(text)
    except UsageError as error:
        raise ArgumentTypeError(str(error)) from None


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return ceil(min(cores or 1, cpu_quota()))


_FORMATS = {
    "pretty": "for people",
    "ipc": "a step on each line, as most planners write plans",
    "popf": "as the planner POPF prints plans, for ROSPlan",
    "json": "for programs",
    "dot": "a graph for Graphviz",
    "mermaid": "a graph for Markdown",
    "html": "an interactive page",
}


def output_format(*names: str) -> Argument:
    listed = "; ".join(f"{name}: {_FORMATS[name]}" for name in names)
    return Argument("--format FORMAT", listed, default="pretty", choices=names)


def batch(folder: str) -> tuple[Argument, ...]:
    return (
        Argument("--jobs N", "how many runs go at a time", at_least(1), _cores, "one per core"),
        Argument("--out FOLDER", "where to save the tables and figures", default=folder),
    )


TASK = (
    Argument("DOMAIN", "the PDDL file with the actions"),
    Argument("[PROBLEM]", "the PDDL file with the start and the goal, unless DOMAIN holds both"),
)
STRICT = Argument("--strict", "refuse an action that deletes a fact which is not its precondition")
PARTIAL = Argument("--partial", "if no plan reaches all goals, give up as few as possible")
CHOSEN_STEPS = (
    Argument("--without STEP...", 'use no such step: "(drive van2 * *)", with * for any object'),
    Argument("--with STEP...", "use at least one such step"),
)
EPSILON = Argument(
    "--epsilon TIME",
    "the least time between two starts or ends of steps, if one changes what the other uses",
    _epsilon,
    default_in_words=DEFAULT_EPSILON,
)
VARY = Argument(
    "--vary PERCENT...",
    "allow for steps that take this much more or less time: 20%, or drive=50% for one action",
)
SEED = Argument("--seed N", "another number gives other random choices", int, 0)
JOBS = Argument(
    "--jobs N",
    "how many processor cores to use, which never changes the plan",
    at_least(1),
    lambda: min(_cores(), _MOST_JOBS),
    f"all, up to {_MOST_JOBS}",
)
TIME_LIMIT = Argument("--time-limit SECONDS", "give up after this time", positive_number)
MEMORY_LIMIT = Argument(
    "--memory-limit MB", "give up at this much memory", positive_number, None, "3/4 of what is free"
)
LIMITS = TIME_LIMIT, MEMORY_LIMIT
NODE_LIMIT = Argument("--node-limit N", "give up after N states or partial plans", at_least(1))
GOAL_ORDER = Argument(
    "--goal-order ORDER",
    "whose unmet precondition to work on next: the newest step's, the oldest's, or a random one's",
    default_in_words="newest",
    choices=GOAL_ORDERS,
)
PLAN_OUTPUT = (
    output_format(*_FORMATS),
    Argument("--plan-file FILE", "also save the plan here, with a step on each line"),
    Argument("--lanes TYPE", "show when each object of this type is busy", str.lower),
    Argument("--linearizations N|all", "list N orders in which the steps can run", _number_or_all),
    Argument("--sample N", "list N random orders in which they can run", at_least(1)),
    SEED,
)
