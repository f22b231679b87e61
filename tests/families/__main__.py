"""Compute the families' rules and references again, and record them in values.tsv.

OR-Tools gets a second for each job. Its results vary, so a better reference on record stays.
After changing a family's tasks, delete its lines first.
"""

from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.families import FAMILIES, VALUES, FamilyTask, Values, recorded, write_suite
from tests.kairos import kairos_accepts


def computed(task):
    plans = task.reference_plan(task.size), task.rule_plan()
    values = Values(*map(task.value, plans))
    with TemporaryDirectory() as folder:
        for plan in plans:
            assert kairos_accepts(*task.texts(), "\n".join(plan), Path(folder)), task
    best = max if task.is_maximized() else min
    return values._replace(reference=best(values.reference, recorded().get(task, values).reference))


def record(table):
    rows = [("family", "size", *Values._fields)]
    rows += ((task.family, task.size, *values) for task, values in sorted(table.items()))
    VALUES.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def main():
    parser = ArgumentParser("python -m tests.families", description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help="default: all")
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="only write the tasks there")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.families if name not in FAMILIES]:
        parser.error(f"there is no family `{unknown[0]}`; choose from {', '.join(FAMILIES)}")
    if arguments.write:
        return write_suite(arguments.write)
    for name in arguments.families or FAMILIES:
        for size in FAMILIES[name].SIZES:
            task = FamilyTask(name, size)
            record(recorded() | {task: computed(task)})
            print(f"{name}-{size}: {recorded()[task]}", flush=True)


if __name__ == "__main__":
    main()
