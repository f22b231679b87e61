"""Read and replace the tables of a Markdown page that stand between markers."""

import re

from tests.samples import ROOT

PAGE, README = ROOT / "docs" / "performance.md", ROOT / "README.md"
GUIDE = ROOT / "docs" / "development.md"  # has the tables that only contributors need

_MARKED = re.compile(r"^<!--table:(\w+)-->\n(.*?)^<!--end-->$", re.DOTALL | re.MULTILINE)


def tables_in(text):
    """Return the rows of each marked table, by its name. The first row is the header."""
    return {
        name: [
            [cell.strip() for cell in line[1:-1].split("|")]
            for line in body.splitlines()
            if line and not line.startswith("| ---")
        ]
        for name, body in _MARKED.findall(text)
    }


def with_tables(text, tables):
    """Return the page with these tables in place of its own of the same names."""

    def replaced(match):
        if match[1] not in tables:
            return match[0]
        return f"<!--table:{match[1]}-->\n\n{markdown(tables[match[1]])}\n<!--end-->"

    return _MARKED.sub(replaced, text)


def markdown(table):
    """A column that is empty in all rows is left out."""
    columns = [column for column in zip(*table, strict=True) if any(column[1:])]
    header, *rows = zip(*columns, strict=True)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def figure(number):
    """Write a ratio or a time with no more digits than a measurement can bear."""
    if number is None:
        return ""
    return f"{number:,.{2 if number < 2 else 1 if number < 10 else 0}f}"
