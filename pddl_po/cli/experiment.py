"""Rerun the experiments of Minton, Bresina and Drummond (1994)."""

from argparse import Namespace
from pathlib import Path

from pddl_po.cli import arguments as shared
from pddl_po.cli.arguments import Argument
from pddl_po.cli.findings import publish
from pddl_po.cli.invocation import Invocation
from pddl_po.output.files import make_folder
from pddl_po.study.experiments import EXPERIMENTS
from pddl_po.study.setup import FULL, QUICK
from pddl_po.study.workers import Workers

EXAMPLE = """\
examples:
  pddl-po experiment --quick
  pddl-po experiment d1s1 --out d1s1-results"""
ARGUMENTS = {
    "which experiments": (
        Argument(
            "[NAME]",
            f"the one to run: {', '.join(EXPERIMENTS)}",
            default="all",
            choices=("all", *EXPERIMENTS),
        ),
        Argument("--quick", "use fewer and shorter problems, and fewer trials"),
        shared.SEED,
    ),
    "all runs": shared.batch("results/experiment"),
}


def run(arguments: Namespace, invocation: Invocation) -> int:
    setup = (QUICK if arguments.quick else FULL)._replace(seed=arguments.seed)
    names = EXPERIMENTS if arguments.name == "all" else [arguments.name]
    make_folder(arguments.out)
    with Workers(arguments.jobs) as workers:
        findings = [finding for name in names for finding in EXPERIMENTS[name](setup, workers)]
    publish(findings, Path(arguments.out), invocation)
    return 0
