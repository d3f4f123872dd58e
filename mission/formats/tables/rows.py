"""The rows of a CSV, TSV or xlsx file as text, however it was saved."""

import csv
import itertools
import operator
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from mission import units
from mission.arrays import Floats
from mission.errors import MissionError, SourceLocation, suggest_name
from mission.formats.text import read_text
from mission.formats.xlsx import open_workbook

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")

MAX_BYTES = 512 * 2**20
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1000

# The separator, the header and the decimal mark are judged from so many rows.
FIRST_ROWS = 200

# A row's line in the file, and its cells.
Row = tuple[int, list[str]]

_SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", _SPACES)
_LINE = re.compile(r".*\n?")
_BEFORE_UNIT = re.compile(r"(?<![\])]) (?=[\[(])")
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]{1,2})?")
_MARKS = re.compile(r"(?<=\d)[,.'\u2019 ](?=\d)")


def read_sheets(path: Path, sheet: str | None) -> dict[str, Iterable[Row]]:
    """The rows that are not empty, of each sheet or of the one named. A text file is one sheet."""
    if path.suffix.casefold() in (".xls", ".ods", ".numbers"):
        raise MissionError(
            "is in a format that is not read. Save it as xlsx.", SourceLocation(str(path))
        )
    if path.suffix.casefold() in (".xlsx", ".xlsm"):
        return _workbook_rows(path, sheet)
    if sheet is not None:
        raise MissionError('is no workbook. Leave "sheet" out.', SourceLocation(str(path)))
    return {"": TextSheet(path)}


def is_number(cell: str) -> bool:
    """Whether a cell is a number, in any notation and with or without a unit."""
    if _PLAIN.fullmatch(cell):
        return True
    try:
        unit = units.split_unit(
            _MARKS.sub("", cell) if " " not in cell else cell.replace(",", ".")
        )[1]
    except units.UnitError:
        return False
    return not unit or units.is_unit(unit)


def is_comment(cells: list[str]) -> bool:
    """A spreadsheet's errors, such as "#REF!", are none."""
    return cells[0].startswith(("#", "%", "//")) and not re.match("#[A-Z/0]+[!?A]$", cells[0])


def count_cells(cells: list[str]) -> int:
    """How many cells there are, without empty ones at the end."""
    return max((k + 1 for k, cell in enumerate(cells) if cell.strip()), default=0)


def collapse_spaces(line: str) -> str:
    """The line with one space between its words. A unit in brackets stays with its name."""
    line = " ".join(line.split()).replace("# ", "#", 1)
    return _BEFORE_UNIT.sub("", line) if "[" in line or "(" in line else line


class TextSheet:
    """The rows of a text file."""

    def __init__(self, path: Path) -> None:
        self._file, self._text = str(path), read_text(path, MAX_BYTES)
        lines = self._text.count("\n")
        _check_size(lines, 0, SourceLocation(self._file))
        if stated := re.match(r'"?sep=(.)"?(?=\n)', self._text, re.IGNORECASE):
            self.separator, self._text = stated[1], self._text[stated.end() :]
        else:
            sample = self._text[:50_000].splitlines()[:FIRST_ROWS]
            self.separator = max(_SEPARATORS, key=lambda each: _numbers_in(sample, each))
        if self.separator != _SPACES:
            _check_size(
                0, self._text.count(self.separator) // (lines + 1), SourceLocation(self._file)
            )

    def __iter__(self) -> Iterator[Row]:
        lines = self._lines(1)
        if self.separator == _SPACES:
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

    def numbers_from(self, line: int, decimal_commas: bool) -> Floats | None:
        """(rows, columns) if this line and all after it hold plain numbers only. That is quick."""
        lines = self._lines(line)
        if decimal_commas:  # a point may then part thousands, and has to fail here
            lines = (each.replace(".", "?").replace(",", ".") for each in lines)
        delimiter = None if self.separator == _SPACES else self.separator
        try:
            numbers = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        last_line = self._text.rstrip().count("\n") + 1
        return numbers if len(numbers) == last_line - line + 1 else None

    def _lines(self, first: int) -> Iterator[str]:
        lines = map(operator.itemgetter(0), _LINE.finditer(self._text))
        return itertools.islice(lines, first - 1, None)


def _numbers_in(lines: list[str], separator: str) -> tuple[bool, int]:
    """Whether the separator yields numbers, and how many."""
    rows = [
        next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines
    ]
    cells = [cell.strip() for row in rows if len(row) > 1 and not is_comment(row) for cell in row]
    words = [cell for cell in cells if not is_number(cell)]
    numbers = len(cells) - len(words)
    if separator != _SPACES:
        return numbers > 0, numbers
    # Spaces also stand between a number and its unit, so they are the last resort.
    return numbers > 0, numbers - sum(units.is_unit(word.strip(",;")) for word in words if word)


def _workbook_rows(path: Path, wanted: str | None) -> dict[str, Iterable[Row]]:
    sheets: dict[str, list[Row]] = {}
    gaps: set[str] = set()
    with open_workbook(path) as book:
        shown = {each.title: each for each in book.worksheets}
        names = [name for name in shown if wanted is None or name.casefold() == wanted.casefold()]
        if not names:
            problem = f'has no sheet "{wanted}". {suggest_name(wanted or "", shown)}'
            raise MissionError(problem, SourceLocation(str(path)))
        for name in names:
            sheets[name] = []
            for line, values in enumerate(shown[name].iter_rows(values_only=True), 1):
                cells = list(map(_as_text, values))
                _check_size(line, len(cells) * any(cells[MAX_COLUMNS:]), SourceLocation(str(path)))
                gaps |= {name} if None in values else set()
                if "".join(cells).strip():
                    sheets[name].append((line, cells[:MAX_COLUMNS]))
    for name in gaps:
        _refuse_bare_formulas(path, name, dict(sheets[name]))
    return dict(sheets)


def _as_text(value: object) -> str:
    """A number such as 1.125 gets a fourth decimal, so that its point cannot part thousands."""
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", str(value)):
        return f"{value}0"
    return "" if value is None else str(value)


def _refuse_bare_formulas(path: Path, sheet: str, rows: dict[int, list[str]]) -> None:
    """A formula that was saved without its value would read as an empty cell."""
    with open_workbook(path, formulas=True) as book:
        for line, values in enumerate(book[sheet].iter_rows(values_only=True), 1):
            for value, cell in itertools.zip_longest(values, rows.get(line, ())):
                if not cell and str(value).startswith("=") and '""' not in str(value):
                    raise MissionError(
                        f"the formula {str(value)[:40]} has no saved value. Open the file in a "
                        "spreadsheet program and save it.",
                        SourceLocation(str(path), line),
                    )


def _check_size(rows: int, columns: int, place: SourceLocation) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        limit = f"{MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns"
        raise MissionError(f"passes the limit of {limit}. Thin it out, or split it.", place)
