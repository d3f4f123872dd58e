"""Which mark a table has before its decimals, and numbers that could be read in two ways."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from mission.errors import MissionError, SourceLocation
from mission.formats.tables.rows import is_number


@dataclass(frozen=True)
class DecimalMarks:
    """Whether a table shows decimal `commas`, and whether it shows decimal `points`."""

    commas: bool
    points: bool

    @classmethod
    def of(cls, rows: Sequence[list[str]], parted_by_commas: bool) -> "DecimalMarks":
        columns = [
            [cell.strip() for cell in column if is_number(cell.strip())]
            for column in itertools.zip_longest(*rows, fillvalue="")
        ]
        numbers = [cell for column in columns for cell in column]
        commas, points = (
            any(mark in cell and not _may_be_thousands(mark, cell) for cell in numbers)
            for mark in ",."
        )
        if not (points or parted_by_commas):
            commas |= any(map(_points_part_thousands, columns))
        return cls(commas, points)

    def normalize_number(self, cell: str, place: SourceLocation) -> str:
        """The cell with a decimal point and no marks between thousands."""
        cell = re.sub(r"(?<=\d)['\u2019 ](?=\d{3}(?!\d))", "", cell.strip())
        for group, decimal in (".,", ",."):
            if re.match(rf"{_thousands(group)}[{decimal}]\d", cell):
                return cell.replace(group, "").replace(",", ".")
        doubtful = {",": self.points or not self.commas, ".": self.commas}
        if any(doubt and _may_be_thousands(mark, cell) for mark, doubt in doubtful.items()):
            raise MissionError(
                f'"{cell}" may hold a decimal mark or one between thousands. Save the file with '
                "one kind of decimal mark and no marks between thousands.",
                place,
            )
        return re.sub(r",(?=\d)", ".", cell)


def _thousands(mark: str) -> str:
    return rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+"


def _may_be_thousands(mark: str, cell: str) -> bool:
    return bool(re.fullmatch(rf"{_thousands(mark)}(?:[^\deE].*)?", cell))


def _points_part_thousands(column: list[str]) -> bool:
    """As in "950" and "1.125", or "0" and "1.200": decimals would not be written so."""
    whole = [abs(int(cell)) for cell in column if re.fullmatch(r"[+-]?\d{1,3}", cell)]
    pattern = r"[+-]?[1-9]\.\d\d\d" if max(whole, default=0) >= 100 else r"[+-]?[1-9]\.\d\d0"
    return bool(whole) and any(re.fullmatch(pattern, cell) for cell in column)
