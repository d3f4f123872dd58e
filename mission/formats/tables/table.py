"""A table of a spreadsheet or text file: what each column means, and its rows of data."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from mission.arrays import Floats
from mission.errors import MissionError, SourceLocation, format_count
from mission.formats.tables.decimal_marks import DecimalMarks
from mission.formats.tables.header import (
    SKIP,
    Column,
    Roles,
    count_known_names,
    find_header,
    parse_column,
)
from mission.formats.tables.rows import (
    FIRST_ROWS,
    Row,
    TextSheet,
    count_cells,
    is_comment,
    is_number,
    read_sheets,
)
from mission.spelling import casefold_label

# Of a wider table only the columns in use are held in memory.
_WIDEST_AT_ONCE = 32

_NUMERALS = frozenset("-0123456789")
_TOTAL = re.compile("(?:grand|sub)?totals?|sum|summe|gesamt|average|mean|合計|平均")


class Table:
    """The data rows of a file, which can be gone through once.

    Attributes:
        columns: One for each cell of a row.
        header: The columns as the file itself names them.
        named: Whether the file has a header, or `columns` were given.
        titles: The text above the header.
        place: That of the header, or else of the first row.
        first_rows: The first data rows.
        marks: The decimal marks that those show.
    """

    def __init__(
        self, path: Path, roles: Roles, columns: Sequence[str] | None, sheet: str | None
    ) -> None:
        self.file, self._roles = str(path), roles
        self._sheet, rows, self._rest = self._chosen(read_sheets(path, sheet))
        header = find_header(rows, roles)
        self.named = header.columns is not None
        self.titles = " ".join(cell for _, cells in rows[: header.row] for cell in cells)
        self.location = SourceLocation(self.file, rows[min(header.row, len(rows) - 1)][0])
        self.first_rows = [row for row in rows[header.data :] if not is_comment(row[1])]
        if not self.first_rows:
            raise MissionError("has no rows with numbers. Check the file.", self.location)
        width = max(count_cells(cells) for _, cells in self.first_rows)
        self.header = header.columns or []
        self.columns = [*self.header] or [Column()] * width
        while len(self.columns) > width and not self.columns[-1].title:
            self.columns.pop()
        if columns is not None:
            self._rename(columns, width)
        self._check_roles()
        by_commas = isinstance(self._sheet, TextSheet) and self._sheet.separator == ","
        self.marks = DecimalMarks.of([cells for _, cells in self.first_rows], by_commas)

    def rows(self) -> Iterator[Row]:
        """Rows as wide as `columns`, without comments and closing lines of text or totals."""
        width, closing = len(self.columns), None
        for row in itertools.chain(self.first_rows, self._rest):
            line, cells = row
            if len(cells) == width and cells[0][:1] in _NUMERALS and cells[-1] and not closing:
                yield row  # as nearly all rows are
            elif is_comment(cells):
                continue
            elif _is_remark(cells):
                closing = closing or line
            elif count_cells(cells) > width:
                problem = f"has {count_cells(cells)} cells, not {width}. Check the commas."
                raise self.make_error(problem, line)
            elif closing:
                problem = 'text stands among the data. Remove it, or put "#" first.'
                raise self.make_error(problem, closing)
            else:
                yield line, (cells + [""] * width)[:width]

    def plain_numbers(self) -> Floats | None:
        """(rows, columns) for a text file with nothing else from its first row of data on."""
        if not isinstance(self._sheet, TextSheet) or len(self.columns) > _WIDEST_AT_ONCE:
            return None
        numbers = self._sheet.numbers_from(self.first_rows[0][0], self.marks.commas)
        return numbers if numbers is not None and numbers.shape[1] == len(self.columns) else None

    def find_column(self, role: str) -> int | None:
        return next((k for k, column in enumerate(self.columns) if column.role == role), None)

    def make_error(self, problem: str, line: int | None = None) -> MissionError:
        return MissionError(problem, SourceLocation(self.file, line) if line else self.location)

    def _chosen(
        self, sheets: dict[str, Iterable[Row]]
    ) -> tuple[Iterable[Row], list[Row], Iterator[Row]]:
        """The one sheet that has the table, its first rows, and the rest."""
        rests = {name: iter(rows) for name, rows in sheets.items()}
        tops = {name: list(itertools.islice(rows, FIRST_ROWS)) for name, rows in rests.items()}
        filled = [name for name in tops if tops[name]]
        names = filled
        if len(filled) > 1:
            names = [name for name in filled if self._is_headed(tops[name])] or filled
        if not names:
            raise MissionError("is empty. Check the file.", SourceLocation(self.file, 1))
        if len(names) > 1:
            problem = f'has several sheets: {", ".join(names)}. Name one, with "sheet".'
            raise MissionError(problem, SourceLocation(self.file))
        return sheets[names[0]], tops[names[0]], rests[names[0]]

    def _is_headed(self, rows: list[Row]) -> bool:
        return any(count_known_names(cells, self._roles) >= 3 for _, cells in rows)

    def _rename(self, names: Sequence[str], width: int) -> None:
        """Give the columns, in order, the names that the user has listed."""
        if not width <= len(names) <= len(self.columns):
            raise self.make_error(
                f'has {format_count(len(self.columns), "column")}, but "columns" names {len(names)}. '
                f'Name each, with "{SKIP}" for those to leave out.'
            )
        listed = [parse_column(name, self._roles) for name in names]
        # A name that the list moves to another column is a slip. Any other may be replaced.
        had = [column.role for column in self.columns]
        settled = {each.role for each in listed if had.count(each.role) == 1} - {None, SKIP}
        for k, (name, new) in enumerate(zip(names, listed, strict=True)):
            old = self.columns[k]
            if casefold_label(name) in ("", SKIP):
                new = Column(name, SKIP)
            elif new.role is None:
                raise self.make_error(
                    f'"columns" has the name "{name}", which is not known. Check it.'
                )
            elif old.role in settled and old.role != new.role:
                raise self.make_error(
                    f'"columns" calls "{old.title}" "{name}". Make the two agree.'
                )
            elif old.unit and new.unit and not _same_unit(old.unit, new.unit):
                raise self.make_error(
                    f'"columns" has "{name}" for "{old.title}". Make the two agree.'
                )
            self.columns[k] = replace(new, unit=new.unit or old.unit)
        self.named = True

    def _check_roles(self) -> None:
        seen: dict[str, str] = {}
        for column in self.columns:
            if column.role in seen:
                raise self.make_error(
                    f'the columns "{seen[column.role]}" and "{column.title}" mean the same. '
                    f'Remove one, or name the columns under "columns", with "{SKIP}" for one.'
                )
            if column.role not in (None, SKIP):
                seen[str(column.role)] = column.title


def _is_remark(cells: list[str]) -> bool:
    """Whether a row is one cell of text, or one of totals."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    if is_number(filled[0]):
        return False
    return len(filled) == 1 or bool(_TOTAL.fullmatch(casefold_label(filled[0])))


def _same_unit(one: str, other: str) -> bool:
    return casefold_label(one.replace("°", "deg")) == casefold_label(other.replace("°", "deg"))
