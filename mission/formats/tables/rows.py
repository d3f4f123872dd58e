"""This module reads the rows of a CSV, TSV or xlsx file as text."""

import csv
import itertools
import operator
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from mission import units
from mission.arrays import Floats
from mission.errors import MissionError, SourceLocation, suggest_name
from mission.formats.tables.cells import is_comment, is_number
from mission.formats.text import read_text
from mission.formats.xlsx import MAX_BYTES, open_workbook

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")

MAX_ROWS = 2_000_000
MAX_COLUMNS = 1000
FIRST_ROWS = 200  # The separator, the header and the decimal mark are detected from this many rows.

Row = tuple[int, list[str]]  # A row is its line number in the file and its cells.

_SPACE = " "
_SEPARATORS = ("\t", ";", ",", "|", _SPACE)
_LINE = re.compile(r".*\n?")
_SPACE_BEFORE_UNIT = re.compile(r"(?<![\])]) (?=[\[(])")


def read_sheets(path: Path, sheet: str | None) -> Mapping[str, Iterable[Row]]:
    """Return a table file's non-empty rows by sheet name, for all sheets or only `sheet`."""
    suffix, location = path.suffix.casefold(), SourceLocation(str(path))
    if suffix in (".xls", ".ods", ".numbers"):
        raise MissionError("is in a format that is not read. Save it as xlsx.", location)
    if suffix in (".xlsx", ".xlsm"):
        return _read_workbook(path, sheet)
    if sheet is not None:
        raise MissionError('is no workbook. Leave "sheet" out.', location)
    return {"": TextSheet(path)}


def collapse_spaces(line: str) -> str:
    """Return a line with single spaces, and "x [mm]" as "x[mm]", so it can be split at spaces."""
    line = " ".join(line.split()).replace("# ", "#", 1)
    return _SPACE_BEFORE_UNIT.sub("", line) if "[" in line or "(" in line else line


class TextSheet:
    """A text sheet yields the non-empty rows of a text file, split at its detected `separator`."""

    def __init__(self, path: Path) -> None:
        """Read a CSV or similar text file, check its size, and detect its column separator."""
        self._file, self._text = str(path), read_text(path, MAX_BYTES)
        line_count, location = self._text.count("\n"), SourceLocation(self._file)
        _check_size(line_count, 0, location)
        if stated := re.match(r'"?sep=(.)"?(?=\n)', self._text, re.IGNORECASE):
            self.separator, self._text = stated[1], self._text[stated.end() :]
        else:
            sample = self._text[:50_000].splitlines()[:FIRST_ROWS]
            self.separator = max(_SEPARATORS, key=lambda mark: _score_separator(mark, sample))
        if self.separator != _SPACE:
            _check_size(0, self._text.count(self.separator) // (line_count + 1), location)

    def __iter__(self) -> Iterator[Row]:
        """Yield (line number, cells) for each non-empty row. Raise MissionError for bad CSV."""
        lines = self._iterate_lines(1)
        if self.separator == _SPACE:
            lines = map(collapse_spaces, lines)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                if cells and (cells[0].strip() or "".join(cells).strip()):
                    if len(cells) > MAX_COLUMNS:
                        _check_size(0, len(cells), SourceLocation(self._file, reader.line_num))
                    yield reader.line_num, cells
        except csv.Error as error:
            problem = f"this is not valid CSV: {error}. Check the quotes."
            raise MissionError(problem, SourceLocation(self._file, reader.line_num)) from None

    def read_array(self, first_line: int, decimal_commas: bool) -> Floats | None:
        """Return the file from line `first_line` on as a 2-D array; None unless all is numbers."""
        lines = self._iterate_lines(first_line)
        if decimal_commas:  # A point may then separate thousands, so it has to fail here.
            lines = (line.replace(".", "?").replace(",", ".") for line in lines)
        delimiter = None if self.separator == _SPACE else self.separator
        try:
            numbers = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        last_line = self._text.rstrip().count("\n") + 1
        return numbers if len(numbers) == last_line - first_line + 1 else None

    def _iterate_lines(self, first_line: int) -> Iterator[str]:
        """Return the lines from `first_line` (counted from 1), without copying the whole text."""
        lines = map(operator.itemgetter(0), _LINE.finditer(self._text))
        return itertools.islice(lines, first_line - 1, None)


def _score_separator(separator: str, lines: list[str]) -> tuple[bool, int]:
    """Return (any found, count) of the numbers that `separator` splits off. Higher fits better."""
    readers = (csv.reader([line], delimiter=separator, skipinitialspace=True) for line in lines)
    rows = [next(reader, []) for reader in readers]
    cells = [cell.strip() for row in rows if len(row) > 1 and not is_comment(row) for cell in row]
    words = [cell for cell in cells if not is_number(cell)]
    count = len(cells) - len(words)
    if separator != _SPACE:
        return count > 0, count
    # Spaces also stand between a number and its unit, so they are the last resort.
    return count > 0, count - sum(units.is_unit(word.strip(",;")) for word in words if word)


def _read_workbook(path: Path, sheet: str | None) -> dict[str, list[Row]]:
    """Return a workbook's non-empty rows as text by sheet name, for all sheets or only `sheet`."""
    rows: dict[str, list[Row]] = {}
    sheets_with_gaps, location = set(), SourceLocation(str(path))
    with open_workbook(path) as workbook:
        sheets = {worksheet.title: worksheet for worksheet in workbook.worksheets}
        names = [name for name in sheets if sheet is None or name.casefold() == sheet.casefold()]
        if not names:
            problem = f'has no sheet "{sheet}". {suggest_name(sheet or "", sheets)}'
            raise MissionError(problem, location)
        for name in names:
            rows[name] = []
            for line, values in enumerate(sheets[name].iter_rows(values_only=True), 1):
                cells = list(map(_format_cell, values))
                _check_size(line, len(cells) * any(cells[MAX_COLUMNS:]), location)
                if None in values:
                    sheets_with_gaps.add(name)
                if "".join(cells).strip():
                    rows[name].append((line, cells[:MAX_COLUMNS]))
    for name in sheets_with_gaps:
        _check_formula_values(path, name, dict(rows[name]))
    return rows


def _format_cell(value: object) -> str:
    """Return an xlsx value as text. 1.125 becomes "1.1250", so that it cannot be read as 1125."""
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", str(value)):
        return f"{value}0"
    return "" if value is None else str(value)


def _check_formula_values(path: Path, sheet: str, rows: dict[int, list[str]]) -> None:
    """Raise MissionError if a cell that is empty in `rows` holds a formula with no saved value."""
    with open_workbook(path, formulas=True) as workbook:
        for line, values in enumerate(workbook[sheet].iter_rows(values_only=True), 1):
            for value, cell in itertools.zip_longest(values, rows.get(line, ())):
                if not cell and str(value).startswith("=") and '""' not in str(value):
                    problem = f"the formula {str(value)[:40]} has no saved value."
                    hint = "Open the file in a spreadsheet program and save it."
                    raise MissionError(f"{problem} {hint}", SourceLocation(str(path), line))


def _check_size(rows: int, columns: int, location: SourceLocation) -> None:
    """Raise MissionError if a table has too many rows or columns."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        limit = f"{MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns"
        raise MissionError(f"passes the limit of {limit}. Thin it out, or split it.", location)
