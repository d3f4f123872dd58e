"""This module reads the values of a file in SI, and names the line of one that is wrong."""

import functools
import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

from mission import units
from mission.errors import MissionError, SourceLocation, warn
from mission.formats.document import Document, KeyPath
from mission.formats.schema_base import Schema

T = TypeVar("T")

Key = str | int
CoordinateKind = Literal["length", "angle"]


@dataclass(frozen=True)
class Section:
    """A section is one mapping of a file. Its `read_` methods take a key and return a value in SI.

    `entries` are the validated values, still as text, that stand at `key_path` in the document.
    `owner`, such as a hazard or a joint, names the section in errors. All sections of a file share
    `default_units` (by kind of quantity), `coordinate_units` (the defaults for length and angle)
    and `angles` (the raw angles read so far, with their key paths).
    """

    document: Document
    entries: Mapping[Any, Any]
    key_path: KeyPath = ()
    owner: str | None = None
    default_units: Mapping[str, str] = field(default_factory=dict)
    coordinate_units: units.DefaultUnits = field(default_factory=units.DefaultUnits)
    angles: list[tuple[str, KeyPath]] = field(default_factory=list)

    @classmethod
    def from_document(cls, document: Document, schema: type[Schema]) -> "Section":
        """Validate a parsed file; return its top-level mapping, with the file's default units."""
        top = cls(document, document.validate(schema).model_dump(exclude_none=True))
        declared = top.read_units()
        coordinate_units = units.DefaultUnits(declared.get("length"), declared.get("angle"))
        return replace(top, default_units=declared, coordinate_units=coordinate_units)

    def __contains__(self, key: Key) -> bool:
        """Return True if this mapping of the file has a value other than None under `key`."""
        return self.entries.get(key) is not None

    def get(self, key: Key, default: Any = None) -> Any:
        """Return the value under `key` without parsing it, or `default` if the key is absent."""
        return self.entries.get(key, default)

    def get_section(self, key: Key, owner: str | None = None, shorthand: str = "") -> "Section":
        """Return the mapping or list under `key` as a section; an empty one if `key` is absent.

        `owner` names it in errors. If `shorthand` is set, a non-mapping becomes {shorthand: value}.
        """
        entries, key_path = self.entries.get(key, {}), (*self.key_path, key)
        if not isinstance(entries, dict):
            entries = {shorthand: entries} if shorthand else dict(enumerate(entries))
        shared = self.default_units, self.coordinate_units, self.angles
        return Section(self.document, entries, key_path, owner or self.owner or str(key), *shared)

    def list_sections(self, key: str, limit: float = math.inf) -> list["Section"]:
        """Return a section for each item of the list under `key`. Raise if more than `limit`."""
        items = self.entries.get(key, [])
        if len(items) > limit:
            raise self.make_error(key, f"has more than the limit of {limit:,} items. Split it.")
        key_path, owner = (*self.key_path, key), self.owner
        return [
            replace(self, entries=item, key_path=(*key_path, n), owner=owner or item.get("name"))
            for n, item in enumerate(items)
        ]

    def locate(self, *keys: Key) -> SourceLocation:
        """Return the file and line of the value under the nested `keys`, or else of the section."""
        return self.document.locate(*self.key_path, *keys)

    def locate_errors(self, *keys: Key, field_name: str = "") -> AbstractContextManager[None]:
        """Re-raise a `with` block's input errors with the file and line of the value at `keys`."""
        return self.document.locate_errors((*self.key_path, *keys), field_name)

    def make_error(self, key: str, predicate: str) -> MissionError:
        """Return an error at `key`'s line. Its text is the key, then a phrase like "is missing"."""
        return MissionError(f"{self._name_field(key)} {predicate}", self.locate(key))

    def require_with(self, key: str, *partners: str) -> None:
        """Raise MissionError if `key` is present and one of its `partners` is not."""
        for partner in partners:
            if key in self and partner not in self:
                raise self.make_error(partner, f'is missing, and "{key}" needs it. Add it.')

    def read(self, key: Key, parse: Callable[[Any], T], field_name: str = "", raw: Any = None) -> T:
        """Parse the value under `key` with `parse`, and add its file and line to any error.

        `field_name` names the value in errors. If `raw` is given, it is parsed instead.
        """
        with self.locate_errors(key, field_name=field_name or self._name_field(key)):
            return parse(self.entries[key] if raw is None else raw)

    def read_optional(self, key: str, parse: Callable[[Any], T], field_name: str = "") -> T | None:
        """Parse the value under `key` with `parse`, or return None if the key is absent."""
        return self.read(key, parse, field_name) if key in self else None

    def read_number(self, key: str, low: float = 0, high: float = 1e9) -> float:
        """Return the number under `key`, or `low` if absent. Raise if outside `low` to `high`."""
        value = self.read(key, units.parse_number) if key in self else low
        return self._check_range(key, value, low, high)

    def read_integer(self, key: str, low: int, high: int) -> int:
        """Return the integer under `key`, or `low` if absent. Raise if outside `low` to `high`."""
        value = self.read_number(key, low, high)
        if value % 1:
            raise self.make_error(key, f"must be a whole number, not {value:g}.")
        return int(value)

    def read_fraction(self, key: str, default: float = 0.0) -> float:
        """Return the value under `key` (0.05 or "5 %"), or `default`. Raise if outside 0 to 1."""
        value = self.read(key, units.parse_fraction) if key in self else default
        return self._check_range(key, value, 0, 1, ', as in 0.05 or "5 %"')

    def read_rate(self, key: str, high: float = 1e9) -> float:
        """Return in 1/s the rate under `key`, written as in "5e-6/h". Raise if over `high`."""
        rate = self.read(key, units.parse_rate)
        return self._check_range(key, rate, 0, high, " a second")

    def read_sizes(self, key: str, kind: units.QuantityKind) -> tuple[float, ...]:
        """Return the quantity or quantities under `key` as a tuple in SI. Raise if any is < 0."""
        raw = self.entries[key]
        texts = [raw] if isinstance(raw, str) else raw
        sizes = tuple(self.read_quantity(key, kind, raw=text) for text in texts)
        if min(sizes) < 0:
            raise self.make_error(key, "is negative. It must be zero or more.")
        return sizes

    def read_length(self, key: str) -> float:
        """Return the length [m] under `key`, or 0 if it is absent. Raise if it is negative."""
        return self.read_sizes(key, "length")[0] if key in self else 0.0

    def read_units(self) -> Mapping[str, str]:
        """Return the checked default units under "units", such as {"length": "mm"}, or {}."""
        declared = self.get_section("units")
        for kind in declared.entries:
            declared.read(kind, functools.partial(units.get_unit_scale, kind=kind), '"units"')
        return declared.entries

    def read_quantity(
        self, key: str, kind: units.QuantityKind, field_name: str = "", raw: Any = None
    ) -> float:
        """Parse the value under `key`, or `raw` if given, to SI, with the file's default units."""
        unit = self.default_units.get(kind)
        return self.read(key, lambda text: units.parse_quantity(text, kind, unit), field_name, raw)

    def read_coordinate(
        self, key: Key, kind: CoordinateKind, field_name: str, raw: Any = None
    ) -> float:
        """Return the length [m] or angle [rad] under `key`, or in the text `raw` if given.

        Errors say `field_name`. Angles are also recorded, to warn later of a degree-radian mix-up.
        """
        raw = self.entries[key] if raw is None else raw
        if kind == "angle":
            self.angles.append((raw, (*self.key_path, key)))
        try:  # This is faster than `locate_errors`, and a file may have many coordinates.
            return units.parse_coordinate(raw, kind, self.coordinate_units)
        except units.UnitError as error:
            raise error.name_field(field_name, self.locate(key)) from None

    def read_dimension(self, key: Key, field_name: str, raw: Any = None) -> float:
        """Return the length [m] under `key`, or in the text `raw` if given. Raise if negative."""
        size = self.read_coordinate(key, "length", field_name, raw)
        if size < 0:
            raise MissionError(f"{field_name} must not be negative.", self.locate(key))
        return size

    def warn_of_suspect_angles(self) -> None:
        """Warn if the angles read so far look like radians in a file in degrees, or the reverse."""
        texts = [raw for raw, _ in self.angles]
        if suspect := units.find_suspect_angle(texts, self.coordinate_units):
            warn(suspect[1], self.document.locate(*self.angles[suspect[0]][1]))

    def _name_field(self, key: Key) -> str:
        """Return what an error calls the value under `key`, such as '"rate" of "door"'."""
        return f'"{key}" of "{self.owner}"' if self.owner else f'"{key}"'

    def _check_range(self, key: str, value: float, low: float, high: float, tip: str = "") -> float:
        """Return `value` if from `low` to `high`, else raise an error for `key` that adds `tip`."""
        if not low <= value <= high:
            predicate = f"must be from {low:,.10g} to {high:,.10g}{tip}, not {value:g}."
            raise self.make_error(key, predicate)
        return value
