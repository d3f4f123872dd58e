"""The header of a table: where it is, and the role and the unit of each column."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from mission import units
from mission.formats.tables.rows import Row, collapse_spaces, count_cells, is_comment, is_number
from mission.spelling import casefold_label, normalize_symbols

# This maps a column's name, as `casefold_label` gives it, to its role, or to None if unknown.
Roles = Callable[[str], str | None]

SKIP = "skip"

_BRACKETED = re.compile(r"(?P<name>.*?)[\s_]*[\[(](?:in )?(?P<unit>[^\[\]()]*)[\])]")
_SUFFIXED = re.compile(r"(?P<name>.+?)(?:\s+in\s+|[\s_/,]+|(?=°))(?P<unit>[^\s_]+)")


@dataclass(frozen=True)
class Column:
    title: str = ""
    role: str | None = None
    unit: str | None = None

    @property
    def sign(self) -> int:
        """A column "-dz" holds dz negated."""
        return -1 if self.title.startswith(("-", "\u2212")) else 1

    @property
    def stem(self) -> str:
        """The name as `casefold_label` gives it, without the unit."""
        return casefold_label(self.title).removesuffix(casefold_label(self.unit or ""))


@dataclass(frozen=True)
class Header:
    """The columns, if the table names them, and the indices of its own row and the data's first."""

    columns: list[Column] | None
    row: int
    data: int


def parse_column(cell: str, roles: Roles) -> Column:
    text = normalize_symbols(cell.replace("º", "°")).rstrip(",;")[:200]
    whole = roles(casefold_label(text))
    # Brackets belong to a name such as "a(i-1)". A sign such as "°" never does.
    bracketed = _BRACKETED.fullmatch(text)
    if bracketed and not (whole and casefold_label(bracketed["unit"])):
        unit = bracketed["unit"].strip(" -") or None
        return Column(text, roles(casefold_label(bracketed["name"])), unit)
    suffixed = _SUFFIXED.fullmatch(text)
    if (
        suffixed
        and units.is_unit(suffixed["unit"])
        and not (whole and casefold_label(suffixed["unit"]))
    ):
        return Column(text, roles(casefold_label(suffixed["name"])), suffixed["unit"])
    return Column(text, whole)


def count_known_names(cells: list[str], roles: Roles) -> int:
    return len({parse_column(cell, roles).role for cell in _uncommented(cells)} - {None, SKIP})


def find_header(rows: list[Row], roles: Roles) -> Header:
    """Look among the rows above the first with data."""
    cells = [row for _, row in rows]
    top = _first_data(cells, roles)
    width = count_cells(cells[min(top, len(cells) - 1)])
    above = [_split_anew(row, width, roles) for row in cells[:top]]
    scores = [count_known_names(row, roles) for row in above]
    wide = [k for k in range(top) if count_cells(cells[k]) >= width > 1]
    if max(scores, default=0) >= 2:
        head = scores.index(max(scores))
    elif wide and not is_comment(cells[wide[-1]]):
        has_units = wide[-1] - 1 in wide and _is_units(cells[wide[-1]])
        head = wide[-1] - 1 if has_units else wide[-1]
    else:
        return Header(None, top, top + _counts_columns(cells[top : top + 2]))
    columns = [parse_column(cell, roles) for cell in _uncommented(above[head])]
    if head + 1 == top or not _is_units(above[head + 1]):
        return Header(columns, head, head + 1)
    below = _uncommented(above[head + 1]) + [""] * len(columns)
    columns = [
        replace(column, unit=column.unit or cell.strip(" []()-") or None)
        for column, cell in zip(columns, below, strict=False)
    ]
    return Header(columns, head, head + 2)


def _first_data(rows: list[list[str]], roles: Roles) -> int:
    """Rows such as "Offset,10,20" are titles if a header follows them."""
    titles = itertools.takewhile(lambda row: not (_is_data(row) and is_number(row[0])), rows)
    heads = (
        k
        for k, row in enumerate(titles)
        if not _is_data(row) and count_known_names(row, roles) >= 3
    )
    return next((k for k in range(next(heads, 0), len(rows)) if _is_data(rows[k])), len(rows))


def _split_anew(cells: list[str], width: int, roles: Roles) -> list[str]:
    """NumPy writes a header as it is given, with whatever stands between the names."""
    if count_cells(cells) >= width:
        return cells
    text = " ".join(cells).lstrip("#%/ ")
    for names in (re.split("[,;\t]", text), collapse_spaces(text).split()):
        if len(names) == width and (count_known_names(names, roles) >= 3 or _is_units(names)):
            return names
    return cells


def _uncommented(cells: list[str]) -> list[str]:
    return [cells[0].lstrip("#%/ "), *cells[1:]]


def _is_data(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    numbers = sum(map(is_number, filled))
    return not is_comment(cells) and numbers >= 2 and 3 * numbers >= len(filled) + 2


def _is_units(cells: list[str]) -> bool:
    words = [word for cell in _uncommented(cells) if (word := cell.strip(" []()-"))]
    known = sum(map(units.is_unit, words))
    return known > 0 and 2 * known >= len(words) and not any(map(is_number, words))


def _counts_columns(rows: list[list[str]]) -> bool:
    """Whether the first row only numbers the columns from 0, as pandas writes it."""
    if len(rows) < 2:
        return False
    cells = [cell.strip() for cell in rows[0][: count_cells(rows[0])]]
    digits = cells if cells[0] else cells[1:]
    counts = digits == [str(k) for k in range(len(digits))]
    return counts and (not cells[0] or len(digits) > 3 or "." in "".join(rows[1]))
