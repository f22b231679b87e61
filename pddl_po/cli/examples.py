"""List the shipped examples, or copy one into a folder of its name here."""

from argparse import Namespace
from pathlib import Path

from pddl_po.cli.arguments import Argument
from pddl_po.cli.invocation import Invocation
from pddl_po.core.examples import FILES, example_folder, example_summaries
from pddl_po.output.files import make_folder, unwritable, write_atomically
from pddl_po.output.text import table

EXAMPLE = """\
example:
  pddl-po examples logistics"""
ARGUMENTS = {"input": (Argument("[NAME]", "the example to copy", str.lower, None, "list them"),)}


def run(arguments: Namespace, invocation: Invocation) -> int:
    if arguments.name is None:
        rows = example_summaries().items()
        invocation.print_lines(table("", ("name", "what it shows"), rows, left=2))
        return 0
    source = example_folder(arguments.name)
    copies = {Path(arguments.name, file): (source / file).read_bytes() for file in FILES}
    for target, content in copies.items():
        if target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise unwritable(target, "it exists, and differs from the example")
    make_folder(arguments.name)
    for target, content in copies.items():
        write_atomically(target, content)
    command = f"pddl-po solve {' '.join(map(str, copies))}"
    invocation.print_lines([[("Copied. Now run: ", ""), (command, "bold")]])
    return 0
