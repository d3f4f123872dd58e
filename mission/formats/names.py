"""This module normalizes free text and names in safety files, and finds items by name."""

from typing import Annotated, Any, Generic, TypeVar

from pydantic import BeforeValidator

from mission.errors import MissionError, SourceLocation, suggest_name
from mission.spelling import casefold_name, normalize_text

T = TypeVar("T")


def _join_lines(value: Any) -> Any:
    """Join a list of lines, and tidy the text's line ends and spaces. Return other types as is."""
    if isinstance(value, list) and all(isinstance(line, str) for line in value):
        value = "\n".join(map(normalize_text, value))
    return normalize_text(value) if isinstance(value, str) else value


def _normalize_name_spacing(value: Any) -> Any:
    """Return text trimmed, in Unicode NFC and with single spaces. Return other types as is."""
    return " ".join(normalize_text(value).split()) if isinstance(value, str) else value


FreeText = Annotated[str, BeforeValidator(_join_lines, json_schema_input_type=str | list[str])]
Name = Annotated[str, BeforeValidator(_normalize_name_spacing)]


class NameIndex(Generic[T]):
    """A name index finds items by name, without regard to letter case and spacing."""

    def __init__(self, noun: str) -> None:
        """Start an empty index. `noun`, such as "hazard", is what errors call an item."""
        self._noun = noun
        self._items: dict[str, tuple[str, T]] = {}

    def add(self, name: str, item: T, location: SourceLocation) -> None:
        """Store an item by name. Raise MissionError at `location` for an empty or a used name."""
        if not name:
            raise MissionError(f"this {self._noun} has an empty name. Give it one.", location)
        if casefold_name(name) in self._items:
            raise MissionError(f'the {self._noun} "{name}" is given twice. Rename one.', location)
        self._items[casefold_name(name)] = name, item

    def find(self, name: str, location: SourceLocation) -> T:
        """Return the item of this name, ignoring case, or raise MissionError at `location`."""
        if casefold_name(name) not in self._items:
            hint = suggest_name(name, (known_name for known_name, _ in self._items.values()))
            raise MissionError(f'there is no {self._noun} "{name}". {hint}', location)
        return self._items[casefold_name(name)][1]
