"""The numeric columns of a table as arrays in SI, in time and memory linear in its rows."""

import contextlib
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from mission import units
from mission.arrays import Floats, Integers
from mission.errors import SourceLocation, warn
from mission.formats.tables.header import Column
from mission.formats.tables.table import Table
from mission.spelling import normalize_symbols

_CHUNK = 500  # rows; more are slower, as the garbage collector then goes through them

_LARGEST = 1e20  # nanoseconds since 1970 stay below it

_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_UNIT_IN_TITLE = re.compile(r"(?:[\[(]|\bin |\b(?:units?|einheit|単位)\W+)([^\W\d]+|°)", re.I)


@dataclass(frozen=True, eq=False)
class NumericColumns:
    """(rows,) arrays by role, each row's line, and the rows at which a column of text changes."""

    by_role: dict[str, Floats]
    lines: Integers
    labels: dict[int, str]


@dataclass(frozen=True)
class FallbackUnits:
    """Units for columns whose header has none: `own` ones for this table, else the `usual` ones.

    `mend` tells how to give one, with {kind} and {unit} to fill in.
    """

    table_units: Mapping[str, str]
    default_units: Mapping[str, str]
    hint: str


def read_numbers(
    table: Table,
    kinds: Mapping[str, units.QuantityKind | None],
    given: FallbackUnits,
    labels: Sequence[str],
) -> NumericColumns:
    """Read the columns with these roles, and as text those of the `labels` that it has."""
    places = {role: k for role in kinds if (k := table.find_column(role)) is not None}
    readers = {
        role: _Reader(table, k, kinds[role], _unit(table, k, kinds, given), given.hint)
        for role, k in places.items()
    }
    labelled = [k for role in labels if (k := table.find_column(role)) is not None]
    numbers = None if labelled else _at_once(table, readers)
    numbers = numbers or _by_rows(table, readers, labelled)
    bare = {role: each for role, each in readers.items() if each.unit and not each.column.unit}
    for kind, unit in {each.kind: each.unit for each in bare.values()}.items():
        assert kind is not None and unit is not None
        _doubt_by_title(table, kind, unit)
        if kind == "angle" and kind not in given.table_units:
            angles = [numbers.by_role[role] for role, each in bare.items() if each.kind == kind]
            _doubt_by_size(table, np.concatenate(angles), unit)
    return numbers


def _at_once(table: Table, readers: dict[str, "_Reader"]) -> NumericColumns | None:
    cells = table.plain_numbers()
    if cells is None:
        return None
    by_role = {}
    for role, reader in readers.items():
        if (values := reader.in_si(cells[:, reader.index])) is None:
            return None
        by_role[role] = values
    return NumericColumns(by_role, table.first_rows[0][0] + np.arange(len(cells)), {})


def _by_rows(table: Table, readers: dict[str, "_Reader"], labelled: list[int]) -> NumericColumns:
    parts: dict[str, list[Floats]] = {role: [] for role in readers}
    lines: list[Integers] = []
    labels: dict[int, str] = {}
    rows, last = table.rows(), ""
    while chunk := list(itertools.islice(rows, _CHUNK)):
        at, cells = zip(*chunk, strict=True)
        columns = list(zip(*cells, strict=True))
        for role, reader in readers.items():
            parts[role].append(reader.read(columns[reader.index], at))
        texts = map(" ".join, zip(*(columns[k] for k in labelled), strict=True))
        for row, text in enumerate(texts):
            if text != last and text.strip() and _label(text) != _label(last):
                last = text
                labels[_CHUNK * len(lines) + row] = normalize_symbols(text)
        lines.append(np.array(at))
    if not lines:
        raise table.make_error("has no rows with numbers. Check the file.")
    by_role = {role: np.concatenate(each) for role, each in parts.items()}
    return NumericColumns(by_role, np.concatenate(lines), labels)


def _label(text: str) -> str:
    return normalize_symbols(text).casefold().removesuffix(".")


def _unit(
    table: Table, k: int, kinds: Mapping[str, units.QuantityKind | None], given: FallbackUnits
) -> str | None:
    column = table.columns[k]
    kind = kinds[column.role or ""]
    if kind is None and column.unit and units.is_unit(column.unit):
        raise table.make_error(
            f'"{column.title}" is read as part of an orientation, which has no unit. Remove the '
            'unit or, if the column is something else, write "skip" for it under "columns".'
        )
    if kind is None:
        return None
    if column.unit is None:
        alike = (each for each in table.columns if each.unit and kinds.get(each.role or "") == kind)
        return given.table_units.get(kind) or (
            None if any(alike) else given.default_units.get(kind)
        )
    try:
        scale = units.get_unit_scale(column.unit, kind)
    except units.UnitError as error:
        raise error.name_field(f'the column "{column.title}"', table.location) from None
    if kind in given.table_units and units.get_unit_scale(given.table_units[kind], kind) != scale:
        problem = (
            f'"{column.title}" is said elsewhere to be in {given.table_units[kind]}. Keep one unit.'
        )
        raise table.make_error(problem)
    return column.unit


def _doubt_by_title(table: Table, kind: units.QuantityKind, unit: str) -> None:
    scales = {}
    for word in _UNIT_IN_TITLE.findall(table.titles):
        with contextlib.suppress(units.UnitError):
            scales[units.get_unit_scale(word, kind)] = word
    if scales and units.get_unit_scale(unit, kind) not in scales:
        problem = f'{kind}s are read in {unit}, but the title says "{scales.popitem()[1]}".'
        warn(f"{problem} Write the unit in the header.", table.location)


def _doubt_by_size(table: Table, angles: Floats, unit: str) -> None:
    in_radians = units.get_unit_scale(unit, "angle") == 1
    written = np.abs(angles) / units.get_unit_scale(unit, "angle")
    fractional = (np.abs(2 * written - np.round(2 * written)) > 1e-6).any()
    if written.max() > 15 if in_radians else 0.3 < written.max() < 6.3 and fractional:
        other = "degrees" if in_radians else "radians"
        problem = f"angles are read in {unit}, but look like {other}."
        warn(f"{problem} Write the unit in the header.", table.location)


def _clock_seconds(text: str) -> float | None:
    """Of "0:01:02.5", "0 days 00:01:02" or a date with a time in ISO 8601."""
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return ((24 * days + hours) * 60 + minutes) * 60 + seconds
    with contextlib.suppress(ValueError):
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None


@dataclass(frozen=True)
class _Reader:
    table: Table
    index: int
    kind: units.QuantityKind | None
    unit: str | None
    mend: str

    @property
    def column(self) -> Column:
        return self.table.columns[self.index]

    def in_si(self, values: Floats) -> Floats | None:
        """Of numbers without units of their own; None if they need a closer look."""
        if (self.kind and not self.unit) or not np.abs(values).max() < _LARGEST:
            return None
        scale = units.get_unit_scale(self.unit, self.kind) if self.kind else 1.0
        return self.column.sign * scale * values

    def read(self, cells: tuple[str, ...], lines: tuple[int, ...]) -> Floats:
        """Plain numbers are read all at once, and anything else cell by cell."""
        text, pointed = "\0".join(cells), cells
        if self.table.marks.commas:
            pointed = tuple(text.replace(".", "?").replace(",", ".").split("\0"))
        with contextlib.suppress(ValueError):
            values = self.in_si(np.fromiter(map(float, pointed), float))
            if values is not None and "_" not in text:  # Python reads "1_0" as 10
                return values
        sizes = [self._cell(cell, line) for cell, line in zip(cells, lines, strict=True)]
        return self.column.sign * np.array(sizes)

    def _cell(self, cell: str, line: int) -> float:
        name = self.column.title or self.column.role
        if not cell.strip():
            raise self.table.make_error(f'the cell in "{name}" is empty. Fill it in.', line)
        place = SourceLocation(self.table.file, line)
        text = self.table.marks.normalize_number(cell, place)
        if self.kind == "time" and ":" in text and (seconds := _clock_seconds(text)) is not None:
            return seconds
        try:
            size, unit = units.split_unit(text)
            if abs(size) >= _LARGEST:
                raise units.UnitError(f"is too large ({text}). Check it.")
            if self.kind is None:
                return units.parse_number(text)
            if size and not (unit or self.unit):
                usual = {"length": "mm", "angle": "deg", "time": "s"}[self.kind]
                raise self.table.make_error(
                    f'the column "{name}" has no unit. Write it like "{self.column.role} [{usual}]"'
                    f", or {self.mend.format(kind=self.kind, unit=usual)}."
                )
            unit = unit or self.unit or ""
            return size * units.get_unit_scale(unit, self.kind) if unit else 0.0
        except units.UnitError as error:
            raise error.name_field(f'the cell in "{name}"', place) from None
