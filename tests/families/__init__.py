"""Eight families of operations problems, each written with other habits of modelling.

A family is a module with `DOMAIN`, its two `SIZES`, and three functions of a number of jobs and a
seed: `problem`, a dispatching `rule`, and a `reference` from OR-Tools, which alone needs it.

    task = FamilyTask("harbour", 6, seed=3)
    task.load(), task.rule_value()

`values.tsv` records the reference and the rule for both sizes, at seed 0.
`python -m tests.families` computes it again.
"""

from pathlib import Path
from typing import NamedTuple

import pddl_po
from tests.families import (
    callouts,
    curing,
    freight,
    harbour,
    observing,
    overhaul,
    plating,
    printing,
)
from tests.families.parts import plan_lines

FAMILIES = {
    module.__name__.rpartition(".")[2]: module
    for module in (callouts, curing, freight, harbour, observing, overhaul, plating, printing)
}
VALUES = Path(__file__).with_name("values.tsv")


class FamilyTask(NamedTuple):
    family: str
    size: int
    seed: int = 0

    def texts(self):
        module = FAMILIES[self.family]
        return module.DOMAIN, module.problem(self.size, self.seed)

    def load(self):
        return pddl_po.loads(*self.texts())

    def is_maximized(self):
        return "(:metric maximize" in self.texts()[1]

    def rule_plan(self):
        return plan_lines(FAMILIES[self.family].rule(self.size, self.seed))

    def reference_plan(self, seconds):
        return plan_lines(FAMILIES[self.family].reference(self.size, self.seed, seconds))

    def value(self, plan):
        """Return the metric of a plan, which has to be valid."""
        result = pddl_po.validate(self.load(), plan)
        assert result.status == "valid", f"{self}: {result.explanation}"
        return float(result.cost)

    def rule_value(self):
        return self.value(self.rule_plan())


class Values(NamedTuple):
    reference: float
    rule: float


def recorded():
    """Return the values of each task of the table."""
    _, *rows = (line.split("\t") for line in VALUES.read_text().splitlines())
    return {
        FamilyTask(family, int(size)): Values(*map(float, values)) for family, size, *values in rows
    }


def write_suite(folder):
    """Write the recorded tasks, and a suite: domain, problem, reference, rule, `min` or `max`."""
    lines = []
    for task, (reference, rule) in recorded().items():
        paths = f"{task.family}/domain.pddl", f"{task.family}/{task.family}-{task.size}.pddl"
        (folder / task.family).mkdir(parents=True, exist_ok=True)
        for path, text in zip(paths, task.texts(), strict=True):
            (folder / path).write_text(text)
        cells = *paths, str(reference), str(rule), "max" if task.is_maximized() else "min"
        lines.append("\t".join(cells) + "\n")
    (folder / "suite.tsv").write_text("".join(lines))
