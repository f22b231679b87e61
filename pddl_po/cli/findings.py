"""Print, save and draw the findings of `experiment` and `bench`."""

from collections.abc import Sequence
from pathlib import Path

from pddl_po.cli.invocation import Invocation
from pddl_po.output.charts import NO_PLOTS, can_draw, write_chart, write_csv
from pddl_po.output.findings import Chart, Claim, Finding, Table
from pddl_po.output.text import table, wrapped


def publish(findings: Sequence[Finding], folder: Path, invocation: Invocation) -> None:
    for finding in findings:
        if isinstance(finding, Table):
            write_csv(finding, folder)
            if finding.title:
                rows = [[_cell_text(cell) for cell in row] for row in finding.rows]
                invocation.print_lines([*table(finding.title, finding.header, rows), []])
        elif isinstance(finding, Chart) and can_draw():
            write_chart(finding, folder)
    if claims := [finding for finding in findings if isinstance(finding, Claim)]:
        write_csv(Table("claims", "", Claim._fields, claims), folder)
        for paper, ours, verdict in claims:
            lines = wrapped([("Paper: ", "bold")], paper, invocation.width)
            lines += wrapped([("Ours:  ", "bold")], f"{ours}: {verdict}", invocation.width)
            invocation.print_lines([*lines, []])
    invocation.note(f"the files are in {folder}")
    if not can_draw():
        invocation.note(NO_PLOTS)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:,.0f}" if cell >= 1000 else f"{cell:.3g}"
    return f"{cell:,}" if isinstance(cell, int) else str(cell)
