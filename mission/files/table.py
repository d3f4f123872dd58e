"""A table of a spreadsheet or text file: its header, what each column means, and its numbers."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mission import units
from mission.errors import MissionError, Place, counted
from mission.files.cells import Row, is_number, sheets_of

# From the name of a column, as `plain` gives it, to what it holds; None if the name is not known.
Roles = Callable[[str], str | None]

SKIP = "skip"

# The header is looked for, and the decimal mark is judged, in so many rows.
_FIRST_ROWS = 200

_BRACKETED = re.compile(r"(?P<name>.*?)[\s_]*[\[(](?:in )?(?P<unit>[^\[\]()]*)[\])]")
_SUFFIXED = re.compile(r"(?P<name>.+?)(?:\s+in\s+|[\s_/,]+)(?P<unit>[^\s_]+)")
_TOTAL = re.compile("(?:grand|sub)?totals?|sum|summe|gesamt|average|mean|合計|平均")
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:[{}]\d{{3}})+"


@dataclass(frozen=True)
class Column:
    written: str = ""
    role: str | None = None
    unit: str | None = None


def plain(name: str) -> str:
    """A name without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


class Table:
    """The data rows of a file, which can be gone through once.

    Attributes:
        columns: One for each cell of a row.
        named: Whether the file has a header, or `columns` were given.
        titles: The text above the header.
        place: That of the header, or else of the first row.
        first_rows: The first data rows.
    """

    def __init__(
        self, path: Path, roles: Roles, columns: Sequence[str] | None, sheet: str | None
    ) -> None:
        self.file, self._roles = str(path), roles
        self.columns: list[Column] = []
        rows, self._rest = self._chosen(sheets_of(path, sheet))
        begin = self._read_header(rows)
        self.first_rows = [row for row in rows[begin:] if not _is_comment(row[1])]
        if not self.first_rows:
            raise MissionError("has no rows with numbers. Check the file.", self.place)
        width = max(_width(cells) for _, cells in self.first_rows)
        if not self.named:
            self.columns = [Column()] * width
        while len(self.columns) > width and not self.columns[-1].written:
            self.columns.pop()
        if columns is not None:
            self._rename(columns, width)
        self._check_roles()
        numbers = [cell for _, row in self.first_rows for cell in row if is_number(cell.strip())]
        self._commas, self._points = (_shows(mark, numbers) for mark in ",.")

    def rows(self) -> Iterator[Row]:
        """Rows as wide as `columns`, without comments and closing lines of text or totals."""
        width, closing = len(self.columns), None
        for line, cells in itertools.chain(self.first_rows, self._rest):
            if _is_comment(cells):
                continue
            if cells[0][-1:] > "9" and _TOTAL.fullmatch(plain(cells[0])):
                closing = closing or line
                continue
            if len(cells) != width or not all(cells[:2]):
                if _width(cells) > width:
                    raise self.error(
                        f"has {_width(cells)} cells, not {width}. Check the commas.", line
                    )
                if _width(cells) == 1 and not is_number(cells[0].strip()):
                    closing = closing or line
                    continue
                cells = (cells + [""] * width)[:width]
            if closing:
                raise self.error(
                    'text stands among the data. Remove it, or put "#" first.', closing
                )
            yield line, cells

    def index(self, role: str) -> int | None:
        return next((k for k, column in enumerate(self.columns) if column.role == role), None)

    def error(self, problem: str, line: int | None = None) -> MissionError:
        return MissionError(problem, Place(self.file, line) if line else self.place)

    @property
    def decimal_commas(self) -> bool:
        return self._commas

    def with_point(self, cell: str, line: int) -> str:
        """The cell with a decimal point and no marks between thousands."""
        cell = re.sub(r"(?<=\d)['\u2019 ](?=\d{3}(?!\d))", "", cell.strip())
        for group, decimal in (".,", ",."):
            if re.match(rf"{_GROUPED.format(group)}[{decimal}]\d", cell):
                return cell.replace(group, "").replace(",", ".")
        for mark, own, other in ((",", self._commas, self._points), (".", True, self._commas)):
            if re.fullmatch(rf"{_GROUPED.format(mark)}(?:[^\d.,eE].*)?", cell) and (
                other or not own
            ):
                raise self.error(
                    f'"{cell}" may hold a decimal mark or one between thousands. Save the file '
                    "with one kind of decimal mark and no marks between thousands.",
                    line,
                )
        return re.sub(r",(?=\d)", ".", cell)

    def _chosen(self, sheets: dict[str, Iterable[Row]]) -> tuple[list[Row], Iterator[Row]]:
        """The first rows and the rest of the one sheet that has the table."""
        rests = {name: iter(rows) for name, rows in sheets.items()}
        tops = {name: list(itertools.islice(rows, _FIRST_ROWS)) for name, rows in rests.items()}
        filled = [name for name in tops if tops[name]]
        headed = [name for name in filled if any(self._known(row) >= 3 for _, row in tops[name])]
        names = headed or filled
        if not names:
            raise MissionError("is empty. Check the file.", Place(self.file, 1))
        if len(names) > 1:
            problem = f'has several sheets: {", ".join(names)}. Name one, with "sheet".'
            raise MissionError(problem, Place(self.file))
        return tops[names[0]], rests[names[0]]

    def _read_header(self, rows: list[Row]) -> int:
        """Find the header among the rows above the first with numbers. Returns where data begin."""
        top = next((k for k in range(len(rows)) if _is_data(rows[k][1])), len(rows))
        scores = [self._known(cells) for _, cells in rows[:top]]
        wide = [
            k
            for k in range(top)
            if _width(rows[k][1]) >= _width(rows[min(top, len(rows) - 1)][1]) > 1
        ]
        head = scores.index(max(scores)) if max(scores, default=0) >= 2 else None
        if head is None and wide and not _is_comment(rows[wide[-1]][1]):
            head = wide[-1] - (wide[-1] - 1 in wide and _is_units(rows[wide[-1]][1]))
        self.named = head is not None
        self.titles = " ".join(
            " ".join(cells) for _, cells in rows[: top if head is None else head]
        )
        self.place = Place(self.file, rows[min(top if head is None else head, len(rows) - 1)][0])
        if head is None:
            return top + _counts_columns(rows[top : top + 2])
        names = _uncommented(rows[head][1])
        self.columns = [self._column(cell) for cell in names]
        if head + 1 < top and _is_units(rows[head + 1][1]):
            below = _uncommented(rows[head + 1][1]) + [""] * len(names)
            self.columns = [
                replace(column, unit=column.unit or cell.strip(" []()-") or None)
                for column, cell in zip(self.columns, below, strict=False)
            ]
            head += 1
        return head + 1

    def _known(self, cells: list[str]) -> int:
        return len({self._column(cell).role for cell in _uncommented(cells)} - {None, SKIP})

    def _column(self, cell: str) -> Column:
        text = unicodedata.normalize("NFKC", cell.replace("º", "°")).strip()[:200]
        bracketed, suffixed = _BRACKETED.fullmatch(text), _SUFFIXED.fullmatch(text)
        if text.endswith("°"):
            return Column(text, self._roles(plain(text)), "°")
        if role := self._roles(plain(text)):
            return Column(text, role)
        if bracketed:
            unit = bracketed["unit"].strip(" -") or None
            return Column(text, self._roles(plain(bracketed["name"])), unit)
        if suffixed and units.is_unit(suffixed["unit"]):
            return Column(text, self._roles(plain(suffixed["name"])), suffixed["unit"])
        return Column(text)

    def _rename(self, names: Sequence[str], width: int) -> None:
        """Give the columns, in order, the names that the user has listed."""
        if not width <= len(names) <= len(self.columns):
            raise self.error(
                f'has {counted(len(self.columns), "column")}, but "columns" names {len(names)}. '
                f'Name each, with "{SKIP}" for those to leave out.'
            )
        for k, name in enumerate(names):
            old, new = self.columns[k], self._column(name)
            if plain(name) in ("", SKIP):
                new = Column(name, SKIP)
            elif new.role is None:
                raise self.error(f'"columns" has the name "{name}", which is not known. Check it.')
            elif old.role not in (None, SKIP, new.role):
                raise self.error(f'"columns" calls "{old.written}" "{name}". Make the two agree.')
            elif old.unit and new.unit and plain(old.unit) != plain(new.unit):
                raise self.error(f'"columns" has "{name}" for "{old.written}". Make the two agree.')
            self.columns[k] = replace(new, unit=new.unit or old.unit)
        self.named = True

    def _check_roles(self) -> None:
        seen: dict[str, str] = {}
        for column in self.columns:
            if column.role in seen:
                raise self.error(
                    f'the columns "{seen[column.role]}" and "{column.written}" mean the same. '
                    f'Remove one, or name the columns under "columns", with "{SKIP}" for one.'
                )
            if column.role not in (None, SKIP):
                seen[str(column.role)] = column.written


def _width(cells: list[str]) -> int:
    return max((k + 1 for k, cell in enumerate(cells) if cell.strip()), default=0)


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%", "//")) and not re.match("#[A-Z/0]+[!?A]$", cells[0])


def _uncommented(cells: list[str]) -> list[str]:
    return [cells[0].lstrip("#%/ "), *cells[1:]]


def _is_data(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    numbers = sum(map(is_number, filled))
    return not _is_comment(cells) and numbers >= 2 and 3 * numbers >= len(filled) + 2


def _is_units(cells: list[str]) -> bool:
    words = [word for cell in _uncommented(cells) if (word := cell.strip(" []()-"))]
    return not any(map(is_number, words)) and 2 * sum(map(units.is_unit, words)) >= max(
        len(words), 1
    )


def _counts_columns(rows: list[Row]) -> bool:
    """Whether the first row only numbers the columns from 0, as pandas writes it."""
    if len(rows) < 2:
        return False
    cells = [cell.strip() for cell in rows[0][1][: _width(rows[0][1])]]
    digits = cells[not cells[0] :]
    counts = digits == [str(k) for k in range(len(digits))]
    return counts and (not cells[0] or len(digits) > 3 or "." in "".join(rows[1][1]))


def _shows(mark: str, numbers: list[str]) -> bool:
    """Whether one of the numbers has this mark where it can only be the decimal one."""
    grouped = re.compile(rf"{_GROUPED.format(mark)}(?:[^\deE].*)?")
    return any(mark in cell and not grouped.fullmatch(cell.strip()) for cell in numbers)
