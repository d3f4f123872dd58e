"""The one look of tables in the terminal."""

from rich.table import Table
from rich.text import Text

from mission.report.figures import inert

# The first row is the header.
Rows = list[list[str]]


def plain_table(*headers: str) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for header in headers:
        table.add_column(Text(inert(header)), overflow="fold")
    return table


def table_of(rows: Rows) -> Table:
    table = plain_table(*rows[0])
    for row in rows[1:]:
        table.add_row(*(Text(inert(cell)) for cell in row))
    return table


def heading(text: str) -> Text:
    return Text(inert(text), "bold")


def verdict_line(sentence: str, kind: str) -> Text:
    return Text(inert(sentence), "bold red" if kind == "bad" else "bold")
