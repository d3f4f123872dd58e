"""This module recognizes numbers, comments and decimal marks in the cells of a table."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from mission import units
from mission.errors import MissionError, SourceLocation

_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,20}(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]{1,2})?")
_MARK_BETWEEN_DIGITS = re.compile(r"(?<=\d)[,.'\u2019 ](?=\d)")

# These match digits that a comma or a point groups in threes, as in "1,200" or "1.200.000".
_THOUSANDS = {mark: rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in ",."}


def is_number(cell: str) -> bool:
    """Return True if a cell is a number, in any notation and with or without a unit."""
    if _PLAIN_NUMBER.fullmatch(cell):
        return True
    text = cell.replace(",", ".") if " " in cell else _MARK_BETWEEN_DIGITS.sub("", cell)
    try:
        _, unit = units.split_unit(text)
    except units.UnitError:
        return False
    return not unit or units.is_unit(unit)


def is_comment(cells: list[str]) -> bool:
    """Return True if a row starts with "#", "%" or "//", but not with an error such as "#REF!"."""
    return cells[0].startswith(("#", "%", "//")) and not re.match("#[A-Z/0]+[!?A]$", cells[0])


def count_cells(cells: list[str]) -> int:
    """Return the number of cells in a row, without the empty ones at its end."""
    return max((k + 1 for k, cell in enumerate(cells) if cell.strip()), default=0)


@dataclass(frozen=True)
class DecimalMarks:
    """These flags tell whether a table has decimal `commas`, decimal `points`, or both."""

    commas: bool
    points: bool

    @classmethod
    def from_rows(cls, rows: Sequence[list[str]], comma_separated: bool) -> "DecimalMarks":
        """Detect whether a table's numbers use a decimal comma ("1,25"), a point, or both."""
        columns = [
            [cell.strip() for cell in column if is_number(cell.strip())]
            for column in itertools.zip_longest(*rows, fillvalue="")
        ]
        numbers = [cell for column in columns for cell in column]
        commas, points = (
            any(mark in cell and not _may_separate_thousands(mark, cell) for cell in numbers)
            for mark in ",."
        )
        if not (points or comma_separated):
            commas |= any(map(_has_thousands_points, columns))
        return cls(commas, points)

    def normalize_number(self, cell: str, location: SourceLocation) -> str:
        """Rewrite a number such as "1.234,5" as "1234.5". Raise if its marks are ambiguous."""
        cell = re.sub(r"(?<=\d)['\u2019 ](?=\d{3}(?!\d))", "", cell.strip())
        for group, decimal in (".,", ",."):
            if re.match(rf"{_THOUSANDS[group]}[{decimal}]\d", cell):
                return cell.replace(group, "").replace(",", ".")
        ambiguous = {",": self.points or not self.commas, ".": self.commas}
        if any(ambiguous[mark] and _may_separate_thousands(mark, cell) for mark in ambiguous):
            problem = f'"{cell}" may hold a decimal mark or one between thousands.'
            hint = "Save the file with one kind of decimal mark and no marks between thousands."
            raise MissionError(f"{problem} {hint}", location)
        return re.sub(r",(?=\d)", ".", cell)


def _may_separate_thousands(mark: str, cell: str) -> bool:
    """Return True if `mark` ("," or ".") could separate thousands in a cell, as in "1,200"."""
    return bool(re.fullmatch(rf"{_THOUSANDS[mark]}(?:[^\deE].*)?", cell))


def _has_thousands_points(column: list[str]) -> bool:
    """Guess if dots separate thousands in a column, as in ["950", "1.125"] or ["0", "1.200"]."""
    integers = [abs(int(cell)) for cell in column if re.fullmatch(r"[+-]?\d{1,3}", cell)]
    pattern = r"[+-]?[1-9]\.\d\d\d" if max(integers, default=0) >= 100 else r"[+-]?[1-9]\.\d\d0"
    return bool(integers) and any(re.fullmatch(pattern, cell) for cell in column)
