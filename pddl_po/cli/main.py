"""Choose the command, run it, and turn every outcome into an exit code."""

import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from pddl_po.cli.invocation import BUG, INTERRUPTED, Invocation
from pddl_po.cli.parsers import COMMANDS, command_module, command_parser, program_parser
from pddl_po.core.errors import DiagnosedError, LimitError, UnsupportedError, UsageError
from pddl_po.plans.result import Result, Stats, Status, limit_result

_BROKEN_PIPE = 141


def run() -> NoReturn:
    """Run a command as a whole process."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace", newline="\n")
    sys.unraisablehook = _raise_interruptions_again
    try:
        code = main(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:  # a second one, while the first was being reported
        code = INTERRUPTED
    except OSError as error:
        code = _BROKEN_PIPE if _is_closed_pipe(error) else 3
        if code == 3:
            print(f"error: {error.strerror}", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    # Once Ctrl-C has passed through an `eval`, as in making a named tuple, `python -m` dies of
    # the signal whatever the exit code. Evaluating anything makes it forget.
    exec("")
    gc.freeze()  # spares the interpreter a last collection
    sys.exit(code)


def _raise_interruptions_again(lost: "sys.UnraisableHookArgs") -> None:
    """Python discards exceptions in finalizers, but Ctrl-C and the watchdog strike there too.

    Raising one here would lose it again, so a trace function raises it at the next call.
    """
    if not isinstance(error := lost.exc_value, KeyboardInterrupt | LimitError):
        sys.__unraisablehook__(lost)
        return

    def raise_again(*_: object) -> NoReturn:
        raise error

    sys.settrace(raise_again)


def _is_closed_pipe(error: OSError) -> bool:
    """Windows calls a write to one an invalid argument."""
    is_invalid_write = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid_write)


def main(argv: Sequence[str]) -> int:
    if not argv or argv[0] not in COMMANDS:
        _without_command(argv)
    parser = command_parser(argv[0])
    arguments, others = parser.parse_known_args(argv[1:])
    if others:  # an option may stand between the files
        arguments = parser.parse_intermixed_args(argv[1:])
    invocation = Invocation(arguments)
    try:
        code: int = command_module(argv[0]).run(arguments, invocation)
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


def _without_command(argv: Sequence[str]) -> NoReturn:
    parser = program_parser()
    if not argv:
        parser.print_help(sys.stderr)
        parser.exit(2)
    parser.parse_args(argv)
    parser.error("the command must come first")
