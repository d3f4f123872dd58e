"""Finding the forms in a workbook, and their cells as text."""

import datetime
import difflib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mission.errors import MissionError, SourceLocation, warn
from mission.formats.xlsx import open_workbook
from mission.safety.risk_assessment.form_layout import FORM_1, FORMS, ITEMS, Form, FormColumn
from mission.spelling import casefold_label, normalize_text

MAX_UNPACKED = 64 * 2**20
MAX_CELLS = 500_000

# The headings of the hidden columns that notice edits.
WATCHING = ("As rated", "Out of date")

_ROWS_TO_HEADINGS = 30


@dataclass(frozen=True)
class UnreadableCell:
    """A cell without a value that could be read."""

    problem: str


@dataclass(frozen=True)
class InputCell:
    column: FormColumn
    text: str
    place: SourceLocation


# Cells that are not empty, by row and then by column, counted from 1.
Grid = dict[int, dict[int, str | UnreadableCell]]


def tables(path: Path) -> Iterator[tuple[Form, SourceLocation, list[list[InputCell]]]]:
    """Each form that the workbook has, and the entries of its rows that are not empty."""
    grids = _grids(path)
    for form in FORMS:
        title = _sheet_of(form, grids, SourceLocation(str(path)))
        if title is not None:
            if form is FORM_1 and _heading_row(form, grids[title]) is None:
                grids[title] = _headed(grids[title])
            sheet = _Sheet(f'{path}, sheet "{title}"', grids[title])
            yield form, SourceLocation(sheet.name), list(sheet.rows(form))


def _grids(path: Path) -> dict[str, Grid]:
    with open_workbook(path, formulas=True, max_bytes=MAX_UNPACKED) as book:
        formulas = {where for where, cell in _cells(book, path) if cell.data_type == "f"}
    with open_workbook(path, max_bytes=MAX_UNPACKED) as book:
        grids: dict[str, Grid] = {sheet.title: {} for sheet in book.worksheets}
        for (title, row, column), cell in _cells(book, path):
            if text := _text(cell, (title, row, column) in formulas):
                grids[title].setdefault(row, {})[column] = text
    return grids


def _cells(book: Any, path: Path) -> Iterator[tuple[tuple[str, int, int], Any]]:
    count = 0
    for sheet in book.worksheets:
        for row in sheet.iter_rows():
            if (count := count + len(row)) > MAX_CELLS:
                problem = f"has more than the limit of {MAX_CELLS:,} cells. Remove other sheets."
                raise MissionError(problem, SourceLocation(str(path)))
            for cell in row:
                if hasattr(cell, "row"):  # gaps in a row are filled with cells that have none
                    yield (sheet.title, cell.row, cell.column), cell


def _text(cell: Any, is_formula: bool) -> str | UnreadableCell:
    value = cell.value
    if cell.data_type == "e":
        return UnreadableCell(
            f"holds the error {value}. Correct it; to type text, put ' before it."
        )
    if value is None:
        unsaved = "holds a formula with no saved value. Save the workbook in a spreadsheet program."
        return UnreadableCell(unsaved) if is_formula and cell.data_type == "n" else ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float):
        return f"{value:.15g}"
    return normalize_text(
        str(value).replace("_x000D_\n", "\n")
    )  # how Excel saves a carriage return


def _sheet_of(form: Form, grids: dict[str, Grid], place: SourceLocation) -> str | None:
    """By its name or, if it was renamed, by its headings."""
    named = [title for title in grids if casefold_label(title) == casefold_label(form.name)]
    found = named or [title for title, grid in grids.items() if _heading_row(form, grid)]
    if len(found) > 1:
        problem = f'"{found[0]}" and "{found[1]}" both look like {form.name}.'
        raise MissionError(f'{problem} Name the right one "{form.name}".', place)
    if form.required and not found:
        raise MissionError(
            f'has no sheet "{form.name}". Start from a workbook that '
            '"mission safety risk risk.yaml --forms risk.xlsx" wrote.',
            place,
        )
    return found[0] if found else None


def _heading_row(form: Form, grid: Grid) -> int | None:
    """The first row with most of the form's headings for entries."""
    wanted = {casefold_label(each.heading) for each in form.columns if not each.result}
    for row in list(grid)[:_ROWS_TO_HEADINGS]:
        found = {casefold_label(each) for each in grid[row].values() if isinstance(each, str)}
        if 2 * len(found & wanted) > len(wanted):
            return row
    return None


def _headed(grid: Grid) -> Grid:
    """Form 1 is known by its items, so it can do without its headings."""
    known = set(map(casefold_label, ITEMS))
    for row, cells in grid.items():
        for n, text in cells.items():
            if isinstance(text, str) and casefold_label(text) in known:
                headings: dict[int, str | UnreadableCell] = {
                    n + step: each.heading for step, each in enumerate(FORM_1.columns)
                }
                return {row - 1: headings} | {r: each for r, each in grid.items() if r >= row}
    return grid


@dataclass(frozen=True)
class _Sheet:
    name: str
    grid: Grid

    def _place(self, row: int, column: int) -> SourceLocation:
        from openpyxl.utils import get_column_letter

        return SourceLocation(f"{self.name}, cell {get_column_letter(column)}{row}")

    def _text(self, row: int, column: int) -> str:
        text = self.grid[row].get(column, "")
        if isinstance(text, UnreadableCell):
            raise MissionError(text.problem, self._place(row, column))
        return text

    def rows(self, form: Form) -> Iterator[list[InputCell]]:
        top = _heading_row(form, self.grid)
        if top is None:
            listed = ", ".join(f'"{each.heading}"' for each in form.columns if not each.result)
            raise MissionError(
                f"has no row of headings. Restore {listed}.", SourceLocation(self.name)
            )
        columns, headings = self._columns(form, top), self.grid[top]
        for row in (each for each in self.grid if each > top):
            if all(headings.get(n) == text for n, text in self.grid[row].items()):
                continue  # the headings again
            for n in sorted(self.grid[row].keys() - headings.keys()):
                warn("is under no heading, so it is not read.", self._place(row, n))
            entries = [
                InputCell(column, self._text(row, n), self._place(row, n))
                for n, column in columns.items()
            ]
            if any(each.text for each in entries):
                yield entries

    def _columns(self, form: Form, top: int) -> dict[int, FormColumn]:
        """The columns that hold entries, with the assessor's own."""
        usual = {casefold_label(each.heading): each for each in form.columns}
        found: dict[int, FormColumn] = {}
        for n in self.grid[top]:
            heading = " ".join(self._text(top, n).split())
            column = usual.get(casefold_label(heading), FormColumn(heading, "other", 0))
            if column in found.values():
                problem = f'the heading "{heading}" is given twice. Rename one.'
                raise MissionError(problem, self._place(top, n))
            if not column.result and casefold_label(heading) not in map(casefold_label, WATCHING):
                found[n] = column
        own = {each.heading: n for n, each in found.items() if each.key == "other"}
        for column in form.columns:
            if not column.result and column not in found.values():
                problem = f'the column "{column.heading}" is missing.'
                if near := difflib.get_close_matches(column.heading, own, n=1):
                    problem += f' If it is "{near[0]}", restore its heading.'
                    raise MissionError(problem, self._place(top, own[near[0]]))
                raise MissionError(
                    f"{problem} Put it back; it may be hidden.", SourceLocation(self.name)
                )
        return found
