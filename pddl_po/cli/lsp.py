"""Serve an editor over standard input and output, by the Language Server Protocol."""

from argparse import ArgumentParser, Namespace

from pddl_po import __version__
from pddl_po.cli.invocation import Invocation
from pddl_po.core.extras import require

EXAMPLE = """\
example, as the command in an editor's settings:
  pddl-po lsp"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--stdio", action="store_true", help="what some editors add; no effect")
    parser.add_argument(
        "--clientProcessId", type=int, metavar="ID", help="exit once this process has ended"
    )


def run(arguments: Namespace, invocation: Invocation) -> int:
    require("pygls", "lsp")
    from pddl_po.lsp.server import serve

    return serve(__version__, arguments.clientProcessId)
