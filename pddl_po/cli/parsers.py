"""The table of commands, and the parsers that are made from each one's `ARGUMENTS`."""

import sys
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from pddl_po import __version__
from pddl_po.cli.arguments import Argument
from pddl_po.output.text import width_of

COMMANDS = {
    "solve": "find a plan",
    "repair": "change a plan as little as a new state or goal demands",
    "run": "run a plan, by lines of JSON, and repair it on the way",
    "validate": "check a domain, a problem or a plan",
    "explain": "say why a plan has a step, why not another, or why there is no plan",
    "lsp": "check PDDL in an editor, as a language server",
    "compile": "show each action with its objects filled in",
    "deorder": "find which steps of a given plan can run in any order",
    "compare": "show the search trees of textbook planners side by side",
    "experiment": "rerun a study of total-order and partial-order planners",
    "bench": "run many planners on many tasks",
    "examples": "list the shipped examples, or copy one here",
    "completion": "print a script that lets your shell complete commands",
    "help": "show this list, or the options of a command",
}
_EXAMPLE = """\
examples:
  pddl-po examples tea
  pddl-po solve tea/domain.pddl tea/problem.pddl
  pddl-po help solve"""


def command_module(name: str) -> ModuleType:
    return import_module(f"pddl_po.cli.{name}")


def command_parser(name: str) -> ArgumentParser:
    command = command_module(name)
    parser = _parser(f"pddl-po {name}", command.__doc__, command.EXAMPLE)
    for heading, arguments in command.ARGUMENTS.items():
        group = parser.add_argument_group(heading)
        for argument in arguments:
            flag, settings = _settings(argument)
            group.add_argument(flag, help=_help(argument), **settings)
    return parser


def program_parser(command_parsers: dict[str, ArgumentParser] | None = None) -> ArgumentParser:
    """The parser that lists the commands. It knows their arguments only if given their parsers."""
    from pddl_po.core.resources import is_compiled

    parser = _parser("pddl-po", "Check PDDL, and find partial-order plans.", _EXAMPLE)
    version = f"pddl-po {__version__} (kernels {'compiled' if is_compiled() else 'interpreted'})"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        parents = [command_parsers[name]] if command_parsers else []
        commands.add_parser(name, help=summary, parents=parents, add_help=False)
    return parser


def _parser(name: str, description: str | None, example: str) -> ArgumentParser:
    formatter = partial(RawDescriptionHelpFormatter, width=width_of(sys.stdout) - 2)
    return ArgumentParser(
        name, description=description, epilog=example, formatter_class=formatter, allow_abbrev=False
    )


def _settings(argument: Argument) -> tuple[str, dict[str, Any]]:
    name, _, value = argument.usage.partition(" ")
    parse = str.lower if argument.choices else argument.parse
    default = argument.default() if callable(argument.default) else argument.default
    settings = {"type": parse, "default": default, "choices": argument.choices}
    if not name.startswith("--"):
        settings.update(metavar=name.strip("[]"), nargs="?" if name.startswith("[") else None)
        return name.strip("[]").partition(".")[0].lower(), settings
    if not value:
        return name, {"action": "store_true"}
    settings.update(metavar=value.rstrip("."), action="append" if "..." in value else "store")
    return name, settings


def _help(argument: Argument) -> str:
    text, default = argument.help, argument.default_in_words or argument.default
    if argument.usage.endswith("..."):
        text += "; may be repeated"
    if default in (None, []) and argument.usage.startswith("--"):
        default = "none" if " " in argument.usage else "off"
    return (text if default is None else f"{text} (default: {default})").replace("%", "%%")
