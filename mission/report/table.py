"""The one look of tables in the terminal."""

from rich.table import Table
from rich.text import Text

from mission.report.figures import inert


def plain_table(*headers: str) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for header in headers:
        table.add_column(Text(inert(header)), overflow="fold")
    return table
