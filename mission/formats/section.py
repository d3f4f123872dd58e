"""This module reads the values of a file in SI, and names the line of one that is wrong."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from mission import units
from mission.errors import MissionError, SourceLocation
from mission.formats.document import Document, KeyPath

T = TypeVar("T")


@dataclass(frozen=True)
class Section:
    """A section is one mapping of a file. Its `read_` methods take a key and return a value in SI.

    `entries` are the validated values, still as text, that stand at `key_path` in the document.
    Errors name `owner`, such as a hazard, as the thing that the values belong to.
    """

    document: Document
    entries: Mapping[str, Any]
    key_path: KeyPath = ()
    owner: str | None = None

    def __contains__(self, key: str) -> bool:
        return self.entries.get(key) is not None

    def get_section(self, key: str) -> "Section":
        """Return the mapping under `key`."""
        key_path = (*self.key_path, key)
        return replace(self, entries=self.entries[key], key_path=key_path, owner=self.owner or key)

    def list_sections(self, key: str, limit: int) -> list["Section"]:
        """Return the mappings in the list under `key`, which may have `limit` items at most."""
        items = self.entries.get(key, [])
        if len(items) > limit:
            raise self.make_error(key, f"has more than the limit of {limit:,} items. Split it.")
        return [
            Section(self.document, item, (*self.key_path, key, n), self.owner or item.get("name"))
            for n, item in enumerate(items)
        ]

    def locate(self, *keys: str) -> SourceLocation:
        """Return the file and line of a key, or of the section itself."""
        return self.document.locate(*self.key_path, *keys)

    def make_error(self, key: str, predicate: str) -> MissionError:
        """Return the error whose sentence is the name of a key followed by `predicate`."""
        return MissionError(f"{self._name_field(key)} {predicate}", self.locate(key))

    def require_with(self, key: str, *partners: str) -> None:
        """Raise MissionError if `key` is present and one of its `partners` is not."""
        for partner in partners:
            if key in self and partner not in self:
                raise self.make_error(partner, f'is missing, and "{key}" needs it. Add it.')

    def read(self, key: str, parse: Callable[[Any], T]) -> T:
        """Return the value under `key` as `parse` converts it, with its line in any error."""
        with self.document.locate_errors((*self.key_path, key), self._name_field(key)):
            return parse(self.entries[key])

    def read_optional(self, key: str, parse: Callable[[Any], T]) -> T | None:
        """Return the parsed value under `key`, or None if the key is absent."""
        return self.read(key, parse) if key in self else None

    def read_number(self, key: str, low: float = 0, high: float = 1e9) -> float:
        """Return a plain number from `low` to `high`. An absent one counts as `low`."""
        value = self.read(key, units.parse_number) if key in self else low
        return self._check_range(key, value, low, high)

    def read_integer(self, key: str, low: int, high: int) -> int:
        """Return a whole number from `low` to `high`. An absent one counts as `low`."""
        value = self.read_number(key, low, high)
        if value % 1:
            raise self.make_error(key, f"must be a whole number, not {value:g}.")
        return int(value)

    def read_fraction(self, key: str, default: float = 0.0) -> float:
        """Return a number from 0 to 1, which the file may give as a percentage."""
        value = self.read(key, units.parse_fraction) if key in self else default
        return self._check_range(key, value, 0, 1, ', as in 0.05 or "5 %"')

    def read_rate(self, key: str) -> float:
        """Return a rate [1/s], which must carry its unit."""
        return self._check_range(
            key, self.read(key, units.parse_rate), 0, units.MAX_RATE, " a second"
        )

    def read_sizes(self, key: str, kind: units.QuantityKind) -> tuple[float, ...]:
        """Return one quantity or a list of them as a tuple. None of them may be negative."""

        def parse(raw: str | list[str]) -> list[float]:
            return [
                units.parse_quantity(text, kind)
                for text in ([raw] if isinstance(raw, str) else raw)
            ]

        sizes = self.read(key, parse)
        if min(sizes) < 0:
            raise self.make_error(key, "is negative. It must be zero or more.")
        return tuple(sizes)

    def read_length(self, key: str) -> float:
        """Return a length [m] that cannot be negative. An absent one counts as zero."""
        return self.read_sizes(key, "length")[0] if key in self else 0.0

    def _name_field(self, key: str) -> str:
        return f'"{key}" of "{self.owner}"' if self.owner else f'"{key}"'

    def _check_range(
        self, key: str, value: float, low: float, high: float, hint: str = ""
    ) -> float:
        if not low <= value <= high:
            raise self.make_error(
                key, f"must be from {low:,.10g} to {high:,.10g}{hint}, not {value:g}."
            )
        return value
