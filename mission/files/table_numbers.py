"""The numeric columns of a table as arrays in SI, in time and memory linear in its rows."""

import itertools
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mission import units
from mission.errors import Place, warn
from mission.files.table import Column, Table
from mission.poses import Floats, Integers

_CHUNK = 5000


@dataclass(frozen=True, eq=False)
class Numbers:
    """(rows,) arrays by role, each row's line, and the rows at which a column of text changes."""

    by_role: dict[str, Floats]
    lines: Integers
    labels: dict[int, str]


@dataclass(frozen=True)
class GivenUnits:
    """Units for columns whose header has none: `own` ones for this table, else the `usual` ones.

    `mend` tells how to give one, with {kind} and {unit} to fill in.
    """

    own: Mapping[str, str]
    usual: Mapping[str, str]
    mend: str


def read_numbers(
    table: Table, kinds: Mapping[str, units.Kind | None], given: GivenUnits, label: str = ""
) -> Numbers:
    """Read the columns with these roles, and the `label` column if there is one."""
    places = {role: k for role in kinds if (k := table.index(role)) is not None}
    unit_of = {role: _unit(table, k, kinds, given) for role, k in places.items()}
    parts: dict[str, list[Floats]] = {role: [] for role in places}
    lines: list[Integers] = []
    labels: dict[int, str] = {}
    rows, labelled, last = table.rows(), table.index(label), ""
    while chunk := list(itertools.islice(rows, _CHUNK)):
        at, cells = zip(*chunk, strict=True)
        columns = list(zip(*cells, strict=True))
        for role, k in places.items():
            reader = _Reader(table, table.columns[k], kinds[role], unit_of[role], given.mend)
            parts[role].append(reader.read(columns[k], at))
        for row, text in enumerate(() if labelled is None else columns[labelled]):
            if text != last and text.strip() and _label(text) != _label(last):
                last = text
                labels[_CHUNK * len(lines) + row] = unicodedata.normalize("NFKC", text).strip()
        lines.append(np.array(at))
    if not lines:
        raise table.error("has no rows with numbers. Check the file.")
    by_role = {role: np.concatenate(each) for role, each in parts.items()}
    for role, k in places.items():
        if kinds[role] == "angle" and not table.columns[k].unit and not given.own.get("angle"):
            _doubt(table, table.columns[k], by_role[role], unit_of[role])
    return Numbers(by_role, np.concatenate(lines), labels)


def _label(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip().removesuffix(".")


def _unit(
    table: Table, k: int, kinds: Mapping[str, units.Kind | None], given: GivenUnits
) -> str | None:
    column = table.columns[k]
    kind = kinds[column.role or ""]
    if kind is None:
        return None
    if column.unit is None:
        alike = (each for each in table.columns if each.unit and kinds.get(each.role or "") == kind)
        return given.own.get(kind) or (None if any(alike) else given.usual.get(kind))
    try:
        scale = units.unit_scale(column.unit, kind)
    except units.UnitError as error:
        raise error.of(f'the column "{column.written}"', table.place) from None
    if kind in given.own and units.unit_scale(given.own[kind], kind) != scale:
        problem = f'"{column.written}" is said elsewhere to be in {given.own[kind]}. Keep one unit.'
        raise table.error(problem)
    return column.unit


def _doubt(table: Table, column: Column, values: Floats, unit: str | None) -> None:
    if unit and units.unit_scale(unit, "angle") == 1 and np.abs(values).max() > 15:
        warn(
            f'"{column.written}" is read in radians, but looks like degrees. Write its unit in '
            "the header.",
            table.place,
        )
    elif unit and abs(np.abs(values).max() / np.radians(np.pi) - 1) < 2e-3:
        warn(
            f'"{column.written}" is read in degrees, but looks like radians. Write its unit in '
            "the header.",
            table.place,
        )


@dataclass(frozen=True)
class _Reader:
    table: Table
    column: Column
    kind: units.Kind | None
    unit: str | None
    mend: str

    def read(self, cells: tuple[str, ...], lines: tuple[int, ...]) -> Floats:
        """Plain numbers are read all at once, and anything else cell by cell."""
        text = "\0".join(cells)
        if self.table.decimal_commas:
            text = "?" if "." in text else text.replace(",", ".")
        try:
            values = np.array(text.split("\0"), float)
        except ValueError:
            values = np.array([np.nan])
        if (np.abs(values) < 1e15).all() and "_" not in text and (self.unit or not self.kind):
            return values * (units.unit_scale(self.unit, self.kind) if self.kind else 1.0)
        return np.array([self._cell(cell, line) for cell, line in zip(cells, lines, strict=True)])

    def _cell(self, cell: str, line: int) -> float:
        name = self.column.written or self.column.role
        if not cell.strip():
            raise self.table.error(f'the cell in "{name}" is empty. Fill it in.', line)
        try:
            size, unit = units.split(text := self.table.with_point(cell, line))
            if self.kind is None:
                return units.number(text)
            if size and not (unit or self.unit):
                usual = {"length": "mm", "angle": "deg", "time": "s"}[self.kind]
                raise self.table.error(
                    f'the column "{name}" has no unit. Write it like "{self.column.role} [{usual}]"'
                    f", or {self.mend.format(kind=self.kind, unit=usual)}."
                )
            return size and size * units.unit_scale(unit or self.unit, self.kind)
        except units.UnitError as error:
            raise error.of(f'the cell in "{name}"', Place(self.table.file, line)) from None
