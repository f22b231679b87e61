"""The experiments, by name."""

from collections.abc import Callable, Iterator

from pddl_po.output.findings import Finding
from pddl_po.study import blocks, constructed, density, time_per_plan
from pddl_po.study.setup import Setup
from pddl_po.study.workers import Workers

EXPERIMENTS: dict[str, Callable[[Setup, Workers], Iterator[Finding]]] = {
    "blocks": blocks.run,
    "readings": blocks.run_readings,
    "density": density.run,
    "plan-cost": time_per_plan.run,
    "figure-9": constructed.informed_decisions,
    "d1s1": constructed.d1s1,
    "figure-17": constructed.redundancy,
}
