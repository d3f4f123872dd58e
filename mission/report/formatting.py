"""Numbers and users' names as text.

The one look of tables in the terminal.
"""

import math
import unicodedata

from rich.table import Table
from rich.text import Text

from mission.units import HOUR


def chance(probability: float) -> str:
    """A failure probability to three digits."""
    if probability in (0, 1):
        return f"{probability:.0f}"
    return f"{probability:.2e}" if probability < 0.01 else f"{probability:#.3g}"


def complement(failure_probability: float) -> str:
    """One minus a failure probability, with enough nines to show three digits of it."""
    if failure_probability in (0, 1):
        return f"{1 - failure_probability:.0f}"
    places = 2 - math.floor(math.log10(failure_probability))
    if places > 13:
        return f"1 - {chance(failure_probability)}"
    return f"{1 - failure_probability:.{places}f}"


def amount(value: float) -> str:
    """A count that may be huge."""
    if value == math.inf:
        return "unlimited"
    if value >= 1e12:
        return f"{value:.2e}"
    return f"{value:.3g}" if value < 100 else f"{value:,.0f}"


def percent(share: float) -> str:
    return "<1 %" if 0 < share < 0.005 else f"{100 * share:.0f} %"


def fine_percent(fraction: float) -> str:
    """Write a small fraction, such as a search error, as a percentage with two digits."""
    if fraction < 0.995e-4:
        return "<0.01 %"
    return f"{100 * fraction:.2g} %" if fraction < 0.1 else percent(fraction)


def time_span(seconds: float) -> str:
    return f"{seconds:,.5g} s" if seconds < 2 * HOUR else f"{seconds / HOUR:,.6g} h"


def inert(text: str) -> str:
    """Text without the characters that would steer a terminal, on one line."""
    steering = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(
        " " if each in "\n\t" else "?" if unicodedata.category(each) in steering else each
        for each in text
    )


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def span(interval: tuple[float, float]) -> str:
    return " to ".join(map(chance, interval))


def portion(share: float) -> str:
    """As `percent`, but never rounded up to the whole."""
    return ">99 %" if 0.995 <= share < 1 else percent(share)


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
