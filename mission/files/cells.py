"""The rows of a CSV, TSV or xlsx file as text, however it was saved."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from mission import units
from mission.errors import MissionError, Place, suggestion
from mission.files.text import read_text
from mission.files.workbook import opened

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")

MOST_BYTES = 512 * 2**20
MOST_ROWS = 2_000_000
MOST_COLUMNS = 1000

# A row's line in the file, and its cells.
Row = tuple[int, list[str]]

_SPACES = " "
_LINE = re.compile(r".*\n?")
_MARKS = re.compile(r"(?<=\d)[,.'\u2019 ](?=\d)")


def sheets_of(path: Path, sheet: str | None) -> dict[str, Iterable[Row]]:
    """The rows that are not empty, of each sheet or of the one named. A text file is one sheet."""
    if path.suffix.casefold() in (".xls", ".ods", ".numbers"):
        raise MissionError("is in a format that is not read. Save it as xlsx.", Place(str(path)))
    if path.suffix.casefold() in (".xlsx", ".xlsm"):
        return _workbook_rows(path, sheet)
    if sheet is not None:
        raise MissionError('is no workbook. Leave "sheet" out.', Place(str(path)))
    return {"": _text_rows(path)}


def is_number(cell: str) -> bool:
    """Whether a cell is a number, in any notation and with or without a unit."""
    try:
        unit = units.split(_MARKS.sub("", cell) if " " not in cell else cell.replace(",", "."))[1]
    except units.UnitError:
        return False
    return not unit or units.is_unit(unit)


def _text_rows(path: Path) -> Iterator[Row]:
    text = read_text(path, MOST_BYTES)
    _check_size(text.count("\n"), 0, Place(str(path)))
    lines: Iterator[str] = (match[0] for match in _LINE.finditer(text))
    if stated := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, lines = stated[1], itertools.chain("\n", itertools.islice(lines, 1, None))
    else:
        sample = text[:20_000].splitlines()[:60]
        separator = max(("\t", ";", ",", "|", _SPACES), key=lambda each: _numbers_in(sample, each))
    if separator == _SPACES:
        lines = (" ".join(line.split()).replace("# ", "#", 1) for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if "".join(cells).strip():
                if len(cells) > MOST_COLUMNS:
                    _check_size(0, len(cells), Place(str(path), reader.line_num))
                yield reader.line_num, cells
    except csv.Error as error:
        problem = f"this is not valid CSV: {error}. Check the quotes."
        raise MissionError(problem, Place(str(path), reader.line_num)) from None


def _numbers_in(lines: list[str], separator: str) -> tuple[bool, int]:
    """Whether the separator splits the last lines, and how many numbers it yields in all."""
    rows = [
        next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines
    ]
    rows = [row for row in rows if len(row) > 1]
    numbers = sum(is_number(cell.strip()) for row in rows for cell in row)
    # Spaces also stand between a number and its unit, so they are the last resort.
    words = sum(bool(cell) and units.is_unit(cell.strip(",;")) for row in rows for cell in row)
    return numbers > 0, numbers - words * (separator == _SPACES)


def _workbook_rows(path: Path, wanted: str | None) -> dict[str, Iterable[Row]]:
    sheets: dict[str, list[Row]] = {}
    gaps: set[str] = set()
    with opened(path) as book:
        shown = {each.title: each for each in book.worksheets}
        names = [name for name in shown if wanted is None or name.casefold() == wanted.casefold()]
        if not names:
            problem = f'has no sheet "{wanted}". {suggestion(wanted or "", shown)}'
            raise MissionError(problem, Place(str(path)))
        for name in names:
            sheets[name] = []
            for line, values in enumerate(shown[name].iter_rows(values_only=True), 1):
                cells = ["" if value is None else str(value) for value in values]
                _check_size(line, len(cells) * any(cells[MOST_COLUMNS:]), Place(str(path)))
                gaps |= {name} if None in values else set()
                if "".join(cells).strip():
                    sheets[name].append((line, cells[:MOST_COLUMNS]))
    for name in gaps:
        _refuse_bare_formulas(path, name, dict(sheets[name]))
    return dict(sheets)


def _refuse_bare_formulas(path: Path, sheet: str, rows: dict[int, list[str]]) -> None:
    """A formula that was saved without its value would read as an empty cell."""
    with opened(path, formulas=True) as book:
        for line, values in enumerate(book[sheet].iter_rows(values_only=True), 1):
            for value, cell in itertools.zip_longest(values, rows.get(line, ())):
                if not cell and str(value).startswith("=") and '""' not in str(value):
                    raise MissionError(
                        f"the formula {str(value)[:40]} has no saved value. Open the file in a "
                        "spreadsheet program and save it.",
                        Place(str(path), line),
                    )


def _check_size(rows: int, columns: int, place: Place) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        limit = f"{MOST_ROWS:,} rows or {MOST_COLUMNS:,} columns"
        raise MissionError(f"passes the limit of {limit}. Thin it out, or split it.", place)
