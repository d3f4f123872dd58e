"""The values of one mapping of an assessment, in SI and within their ranges."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from mission import units
from mission.errors import MissionError, Place, suggestion
from mission.formats.document import Document, Where

T = TypeVar("T")

_LARGEST = 1e9


@dataclass(frozen=True)
class Fields:
    """`entries` are at `where` in the document, and belong to the hazard or record `owner`."""

    document: Document
    entries: Mapping[str, Any]
    where: Where = ()
    owner: str | None = None

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def inner(self, key: str) -> "Fields":
        return Fields(self.document, self.entries[key], (*self.where, key), self.owner)

    def each(self, key: str, most: int) -> list["Fields"]:
        items = self.entries.get(key, [])
        if len(items) > most:
            raise self.error(key, f"has more than the limit of {most:,} items. Split it.")
        return [
            Fields(self.document, item, (*self.where, key, n), self.owner or item.get("name"))
            for n, item in enumerate(items)
        ]

    def place(self, key: str) -> Place:
        return self.document.place(*self.where, key)

    def error(self, key: str, predicate: str) -> MissionError:
        return MissionError(f"{self._subject(key)} {predicate}", self.place(key))

    def _subject(self, key: str) -> str:
        return f'"{key}" of "{self.owner}"' if self.owner else f'"{key}"'

    def need(self, key: str, *others: str) -> None:
        """Refuse `key` without the others."""
        for other in others:
            if key in self and other not in self:
                raise self.error(other, f'is missing, and "{key}" needs it. Add it.')

    def read(self, key: str, reader: Callable[[Any], T]) -> T:
        with self.document.at((*self.where, key), self._subject(key)):
            return reader(self.entries[key])

    def code(self, key: str, scale: Mapping[str, str]) -> int:
        """The digit in a code such as S3 or 2a."""
        written = self.entries[key]
        if written not in scale:
            near = written[:1].isalpha() and written[1:].isdigit()  # another grade is no spelling
            advice = suggestion("" if near or written.isdigit() else written, scale)
            raise self.error(key, f'cannot be "{written}". {advice}')
        return int(next(filter(str.isdigit, written)))

    def number(self, key: str, low: float = 0, high: float = _LARGEST) -> float:
        """A plain number, which is `low` if it is absent."""
        size = self.read(key, units.number) if key in self else low
        if not low <= size <= high:
            raise self.error(key, f"must be from {low:,.0f} to {high:,.0f}, not {size:g}.")
        return size

    def whole(self, key: str, low: int, high: int) -> int:
        size = self.number(key, low, high)
        if size % 1:
            raise self.error(key, f"must be a whole number, not {size:g}.")
        return int(size)

    def share(self, key: str, default: float) -> float:
        size = self.read(key, units.share) if key in self else default
        if not 0 <= size <= 1:
            raise self.error(key, f'must be from 0 to 1, as in 0.05 or "5 %", not {size:g}.')
        return size

    def sizes(self, key: str, kind: units.Kind) -> tuple[float, ...]:
        """One quantity or a list of them, each zero or more."""
        sizes = self.read(
            key,
            lambda written: [
                units.amount(each, kind)
                for each in (written if isinstance(written, list) else [written])
            ],
        )
        if min(sizes) < 0:
            raise self.error(key, "is negative. It must be zero or more.")
        return tuple(sizes)

    def length(self, key: str) -> float:
        return self.sizes(key, "length")[0] if key in self else 0.0

    def rate(self, key: str) -> float:
        size = self.read(key, units.rate)
        if size > _LARGEST:
            raise self.error(key, f"is too large ({self.entries[key]}).")
        return size
