"""This module opens a table in a workbook or a text file, and gives each column its role."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from mission.arrays import Floats
from mission.errors import MissionError, SourceLocation, format_count
from mission.formats.tables.cells import DecimalMarks, count_cells, is_comment, is_number
from mission.formats.tables.header import SKIP, Column, RoleFinder, count_known_names, find_header
from mission.formats.tables.rows import FIRST_ROWS, Row, TextSheet, read_sheets
from mission.spelling import casefold_label

# A wider table is read in chunks, so that only the columns in use are held in memory.
_MAX_ARRAY_WIDTH = 32

_DIGIT_OR_MINUS = frozenset("-0123456789")
_TOTAL = re.compile("(?:grand|sub)?totals?|sum|summe|gesamt|average|mean|合計|平均")


class Table:
    """A table has the columns of a file and its data rows, which can be read once.

    `header` has the columns as the file names them, `columns` as they are used. `is_named` is True
    if the file or the user names them. `titles` is the text above the header, `location` the line
    of the header or first row. `marks` are the decimal marks in `first_rows`, the first data rows.
    """

    def __init__(
        self, path: Path, find_role: RoleFinder, names: Sequence[str] | None, sheet: str | None
    ) -> None:
        """Open a CSV, TSV or xlsx table, and find its header, columns and decimal marks.

        `find_role` maps a column's name to what it holds, such as "time". `names` are the user's
        names for the columns, in order. `sheet` picks a sheet of a workbook.
        """
        self.file, self._find_role = str(path), find_role
        self._sheet, rows, self._later_rows = self._select_sheet(read_sheets(path, sheet))
        self.header, head, first = find_header([cells for _, cells in rows], find_role)
        self.is_named = bool(self.header) or names is not None
        self.titles = " ".join(cell for _, cells in rows[:head] for cell in cells)
        self.location = SourceLocation(self.file, rows[min(head, len(rows) - 1)][0])
        self.first_rows = [row for row in rows[first:] if not is_comment(row[1])]
        if not self.first_rows:
            raise self.make_error("has no rows with numbers. Check the file.")
        width = max(count_cells(cells) for _, cells in self.first_rows)
        self.columns = [*self.header] or [Column()] * width
        while len(self.columns) > width and not self.columns[-1].title:
            self.columns.pop()
        if names is not None:
            self._rename_columns(names, width)
        self._check_unique_roles()
        is_csv = isinstance(self._sheet, TextSheet) and self._sheet.separator == ","
        self.marks = DecimalMarks.from_rows([cells for _, cells in self.first_rows], is_csv)

    def read_rows(self) -> Iterator[Row]:
        """Yield (line number, padded cells) for each data row. Skip comments and final totals."""
        width, footer = len(self.columns), None
        for row in itertools.chain(self.first_rows, self._later_rows):
            line, cells = row
            if len(cells) == width and cells[0][:1] in _DIGIT_OR_MINUS and cells[-1] and not footer:
                yield row  # Nearly all rows take this fast path.
            elif is_comment(cells):
                continue
            elif _is_footer_row(cells):
                footer = footer or line
            elif count_cells(cells) > width:
                problem = f"has {count_cells(cells)} cells, not {width}. Check the commas."
                raise self.make_error(problem, line)
            elif footer:
                problem = 'text stands among the data. Remove it, or put "#" first.'
                raise self.make_error(problem, footer)
            else:
                yield line, (cells + [""] * width)[:width]

    def read_array(self) -> Floats | None:
        """Return the data as a 2-D array if this is a narrow text file of numbers, else None."""
        if not isinstance(self._sheet, TextSheet) or len(self.columns) > _MAX_ARRAY_WIDTH:
            return None
        numbers = self._sheet.read_array(self.first_rows[0][0], self.marks.commas)
        return numbers if numbers is not None and numbers.shape[1] == len(self.columns) else None

    def find_column(self, role: str) -> int | None:
        """Return the index of the column that holds `role`, such as "time" or "x", or None."""
        return next((k for k, column in enumerate(self.columns) if column.role == role), None)

    def make_error(self, problem: str, line: int | None = None) -> MissionError:
        """Return an error at a line of the table's file, by default that of its header."""
        return MissionError(problem, SourceLocation(self.file, line) if line else self.location)

    def _select_sheet(
        self, sheets: Mapping[str, Iterable[Row]]
    ) -> tuple[Iterable[Row], list[Row], Iterator[Row]]:
        """Find the one sheet with a table, or raise. Return it, its first rows and the rest."""
        rests = {name: iter(rows) for name, rows in sheets.items()}
        tops = {name: list(itertools.islice(rows, FIRST_ROWS)) for name, rows in rests.items()}
        names = [name for name in tops if tops[name]]
        if len(names) > 1:
            names = [name for name in names if self._has_known_header(tops[name])] or names
        if not names:
            raise self.make_error("is empty. Check the file.", 1)
        if len(names) > 1:
            problem = f'has several sheets: {", ".join(names)}. Name one, with "sheet".'
            raise MissionError(problem, SourceLocation(self.file))
        return sheets[names[0]], tops[names[0]], rests[names[0]]

    def _has_known_header(self, rows: list[Row]) -> bool:
        """Return True if one of the rows has three or more recognized column names."""
        return any(count_known_names(cells, self._find_role) >= 3 for _, cells in rows)

    def _rename_columns(self, names: Sequence[str], width: int) -> None:
        """Give the `width` data columns the user's `names`. Raise if the header disagrees."""
        if not width <= len(names) <= len(self.columns):
            raise self.make_error(
                f'has {format_count(len(self.columns), "column")}, but "columns" names '
                f'{len(names)}. Name each, with "{SKIP}" for those to leave out.'
            )
        listed = [Column.from_title(name, self._find_role) for name in names]
        # A name that the list moves to another column is a mistake. Any other may be replaced.
        old_roles = [column.role for column in self.columns]
        kept_roles = {new.role for new in listed if old_roles.count(new.role) == 1} - {None, SKIP}
        for k, (name, new) in enumerate(zip(names, listed, strict=True)):
            old, fault = self.columns[k], ""
            if casefold_label(name) in ("", SKIP):
                new = Column(name, SKIP)
            elif new.role is None:
                fault = f'has the name "{name}", which is not known. Check it.'
            elif old.role in kept_roles and old.role != new.role:
                fault = f'calls "{old.title}" "{name}". Make the two agree.'
            elif old.unit and new.unit and _normalize_unit(old.unit) != _normalize_unit(new.unit):
                fault = f'has "{name}" for "{old.title}". Make the two agree.'
            if fault:
                raise self.make_error(f'"columns" {fault}')
            self.columns[k] = replace(new, unit=new.unit or old.unit)

    def _check_unique_roles(self) -> None:
        """Raise MissionError if two columns mean the same, such as "t" and "time"."""
        titles: dict[str | None, str] = {}
        for column in self.columns:
            if column.role in titles and column.role not in (None, SKIP):
                raise self.make_error(
                    f'the columns "{titles[column.role]}" and "{column.title}" mean the same. '
                    f'Remove one, or name the columns under "columns", with "{SKIP}" for one.'
                )
            titles[column.role] = column.title


def _is_footer_row(cells: list[str]) -> bool:
    """Return True if a row is one cell of text, or starts with a word such as "Total"."""
    first, *others = (cell.strip() for cell in cells if cell.strip())
    return not is_number(first) and (not others or bool(_TOTAL.fullmatch(casefold_label(first))))


def _normalize_unit(unit: str) -> str:
    """Return a unit in the form for comparing it, in which "°" and "DEG" are both "deg"."""
    return casefold_label(unit.replace("°", "deg"))
