"""Charts and tables as files."""

import csv
import io
from importlib.util import find_spec
from pathlib import Path

from pddl_po.output.files import write_atomically
from pddl_po.output.findings import Chart, Table

NO_PLOTS = "no figures were drawn: they need the extra `plot` (pip install '.[plot]' in a clone)"


def write_csv(table: Table, folder: Path) -> None:
    def as_text(cell: object) -> object:
        # A spreadsheet would take these for formulas.
        return f"'{cell}" if isinstance(cell, str) and cell[:1] in tuple("=+-@\t\r") else cell

    text = io.StringIO()
    csv.writer(text).writerows([map(as_text, row) for row in (table.header, *table.rows)])
    write_atomically(folder / f"{table.name}.csv", text.getvalue())


def can_draw() -> bool:
    return find_spec("matplotlib") is not None


def write_chart(chart: Chart, folder: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(5.6, 3.8), layout="constrained")
    axes = figure.subplots()
    drawn = []
    for number, points in enumerate(chart.series.values()):
        marker = "" if chart.is_staircase else "os^vDP"[number % 6]
        drawn += axes.plot(
            [x for x, _ in points],
            [y for _, y in points],
            marker=marker,
            fillstyle="none",
            linestyle="--" if number % 2 else "-",
            drawstyle="steps-post" if chart.is_staircase else "default",
        )
    axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
    if chart.is_staircase:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_yscale("log" if chart.is_logarithmic else "linear")
    axes.grid(alpha=0.3)
    place = (1.02, 0) if len(drawn) > 6 else None  # a long legend would hide the curves
    for label in axes.legend(drawn, list(chart.series), fontsize="small", loc=place).get_texts():
        label.set_parse_math(False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100, metadata={"Software": None})
    write_atomically(folder / f"{chart.name}.png", image.getvalue())
