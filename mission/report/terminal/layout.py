"""This module gives the lines and tables of all terminal output one look."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from mission.report.formatting import strip_control_chars

# A summary yields its lines and tables in order. A plain string is one line, and may contain
# users' names, because the command strips its control characters before it prints it.
Summary = Iterator[RenderableType]


def style_line(text: str, style: str = "bold") -> Text:
    """Return a line of text in a Rich style, without control characters."""
    return Text(strip_control_chars(text), style)


def build_table(header: Sequence[str], *rows: Sequence[str | Text]) -> Table:
    """Build a Rich table without borders. Cells that are plain strings lose control characters."""
    table = Table(box=None, pad_edge=False, header_style="bold")
    for name in header:
        table.add_column(style_line(name, ""), overflow="fold")
    for row in rows:
        table.add_row(*(style_line(cell, "") if isinstance(cell, str) else cell for cell in row))
    return table
