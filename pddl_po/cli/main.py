"""Choose the command, run it, and turn every outcome into an exit code."""

import argparse
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import NoReturn

from pddl_po import __version__
from pddl_po.cli.invocation import BUG, INTERRUPTED, Invocation
from pddl_po.core.errors import DiagnosedError, LimitError, UnsupportedError, UsageError
from pddl_po.output.text import width_of
from pddl_po.plans.result import Result, Stats, Status, limit_result

COMMANDS = {
    "solve": "find a partial-order plan",
    "repair": "change a plan as little as a new state or goal demands",
    "run": "run a plan, by lines of JSON, and repair it on the way",
    "validate": "check a domain, a problem or a plan",
    "lsp": "serve an editor, as a language server",
    "compile": "show the ground operator model",
    "deorder": "turn a plan into a partial order",
    "compare": "expand the search trees of several planners side by side",
    "experiment": "rerun the paper's experiments",
    "bench": "run many planners on many tasks",
    "examples": "list the shipped examples, or copy one here",
}
_EXAMPLE = """\
example:
  pddl-po examples sussman
  pddl-po solve sussman/domain.pddl sussman/problem.pddl"""
_BROKEN_PIPE = 141


def run() -> NoReturn:
    """Run a command as a whole process."""
    # Python ships no translations, but to look for them argparse would import `locale`.
    vars(argparse)["_"] = lambda message: message
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace", newline="\n")
    try:
        code = main(sys.argv[1:])
        sys.stdout.flush()
    except OSError as error:
        code = _BROKEN_PIPE if _is_closed_pipe(error) else 3
        if code == 3:
            print(f"error: {error.strerror}", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if sys.modules.keys().isdisjoint(("atexit", "threading")):
        # Nothing waits to run at the end, and to take the modules apart is a tenth of a small task.
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()  # spares the interpreter a last collection
    sys.exit(code)


def _is_closed_pipe(error: OSError) -> bool:
    """Windows calls a write to one an invalid argument."""
    is_invalid_write = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid_write)


def main(argv: Sequence[str]) -> int:
    if not argv or argv[0] not in COMMANDS:
        _top_level(argv)
    command = import_module(f"pddl_po.cli.{argv[0]}")
    parser = _parser(f"pddl-po {argv[0]}", command.__doc__, command.EXAMPLE)
    command.add_arguments(parser)
    arguments, others = parser.parse_known_args(argv[1:])
    if others:  # an option may stand between the files, which takes longer to sort out
        arguments = parser.parse_intermixed_args(argv[1:])
    invocation = Invocation(arguments)
    try:
        code: int = command.run(arguments, invocation)
    except UsageError as error:
        invocation.stop_watching()
        parser.error(str(error))
    except DiagnosedError as error:
        status: Status = "unsupported" if isinstance(error, UnsupportedError) else "error"
        code = invocation.report(Result(status, Stats(invocation.budget), error.diagnostics))
    except (LimitError, MemoryError) as error:
        code = invocation.report(limit_result(error, invocation.budget))
    except KeyboardInterrupt:
        invocation.report(Result("limit", Stats(invocation.budget), explanation="interrupted"))
        code = INTERRUPTED
    except OSError:
        raise
    except Exception as error:
        invocation.report_bug(error)
        code = BUG
    finally:
        invocation.stop_watching()
    return code


def _parser(name: str, description: str | None, example: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        name,
        description=description,
        epilog=example,
        # Left to find the width itself, argparse imports `shutil` on every run.
        formatter_class=partial(
            argparse.RawDescriptionHelpFormatter, width=width_of(sys.stdout) - 2
        ),
        allow_abbrev=False,
    )


def _top_level(argv: Sequence[str]) -> NoReturn:
    from pddl_po.core.resources import is_compiled

    parser = _parser("pddl-po", "Check PDDL, and find partial-order plans.", _EXAMPLE)
    version = f"pddl-po {__version__} (kernels {'compiled' if is_compiled() else 'interpreted'})"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    if not argv:
        parser.print_help(sys.stderr)
        parser.exit(2)
    parser.parse_args(argv)
    parser.error("the command must come first")
