"""Arguments that several commands share."""

import os
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from math import ceil

from pddl_po.core.control_groups import cpu_quota
from pddl_po.core.errors import UsageError
from pddl_po.core.numbers import Number
from pddl_po.core.options import DEFAULT_EPSILON, checked_epsilon

ALL = -1
_MOST_JOBS = 4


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


def add_task(parser: ArgumentParser) -> None:
    parser.add_argument("domain", metavar="DOMAIN")
    parser.add_argument("problem", metavar="PROBLEM", nargs="?", help="unless DOMAIN holds both")


def add_format(parser: ArgumentParser, *formats: str) -> None:
    parser.add_argument("--format", type=str.lower, choices=("pretty", *formats), default="pretty")


def add_strict(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--strict", action="store_true", help="refuse actions that delete what they do not require"
    )


def add_epsilon(parser: ArgumentParser) -> None:
    def epsilon(text: str) -> "Number | None":
        try:
            return checked_epsilon(text)
        except UsageError as error:
            raise ArgumentTypeError(str(error)) from None

    purpose = f"the least time between points that interfere; default: {DEFAULT_EPSILON}"
    parser.add_argument("--epsilon", type=epsilon, metavar="TIME", help=purpose)


def add_vary(parser: ArgumentParser) -> None:
    purpose = "fixed durations may be off by this much: 20%%, or drive=50%% for one action"
    parser.add_argument("--vary", action="append", metavar="SHARE", help=purpose)


def add_limits(parser: ArgumentParser, nodes: bool = False) -> None:
    parser.add_argument("--time-limit", type=positive_number, metavar="SECONDS")
    parser.add_argument("--memory-limit", type=positive_number, metavar="MB")
    if nodes:
        parser.add_argument("--node-limit", type=at_least(1), metavar="N", help="nodes generated")


def add_plan_output(parser: ArgumentParser) -> None:
    add_format(parser, "ipc", "popf", "json", "dot", "mermaid", "html")
    parser.add_argument("--plan-file", metavar="FILE", help="also write one linearization here")
    parser.add_argument(
        "--lanes", type=str.lower, metavar="TYPE", help="show when each object of a type is busy"
    )
    parser.add_argument(
        "--linearizations",
        type=_number_or_all,
        metavar="N|all",
        help="list the first N total orders",
    )
    parser.add_argument(
        "--sample", type=at_least(1), metavar="N", help="list N random total orders"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N")


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return ceil(min(cores or 1, cpu_quota()))


def add_jobs(parser: ArgumentParser) -> None:
    purpose = f"cores to use, which never changes the plan; default: all, up to {_MOST_JOBS}"
    default = min(_cores(), _MOST_JOBS)
    parser.add_argument("--jobs", type=at_least(1), default=default, metavar="N", help=purpose)


def add_batch(parser: ArgumentParser, folder: str) -> None:
    parser.add_argument(
        "--jobs", type=at_least(1), default=_cores(), metavar="N", help="default: all cores"
    )
    parser.add_argument("--out", default=folder, metavar="FOLDER", help=f"default: {folder}")
