"""Free text and names in the safety files, and finding a thing by its name."""

from typing import Annotated, Any, Generic, TypeVar

from pydantic import BeforeValidator

from mission.errors import MissionError, SourceLocation, suggest_name
from mission.spelling import casefold_name, normalize_text

T = TypeVar("T")


def _prose(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        value = "\n".join(map(normalize_text, value))
    return normalize_text(value) if isinstance(value, str) else value


def _name(value: Any) -> Any:
    return " ".join(normalize_text(value).split()) if isinstance(value, str) else value


# Text, or a list of its lines.
FreeText = Annotated[str, BeforeValidator(_prose, json_schema_input_type=str | list[str])]
Name = Annotated[str, BeforeValidator(_name)]


class NameIndex(Generic[T]):
    """Things of one kind, whose names differ in more than letter case and spacing."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._known: dict[str, tuple[str, T]] = {}

    def add(self, name: str, thing: T, place: SourceLocation) -> None:
        if not name:
            raise MissionError(f"this {self._noun} has an empty name. Give it one.", place)
        if casefold_name(name) in self._known:
            raise MissionError(f'the {self._noun} "{name}" is given twice. Rename one.', place)
        self._known[casefold_name(name)] = name, thing

    def find(self, name: str, place: SourceLocation) -> T:
        if casefold_name(name) not in self._known:
            valid = (each for each, _ in self._known.values())
            raise MissionError(
                f'there is no {self._noun} "{name}". {suggest_name(name, valid)}', place
            )
        return self._known[casefold_name(name)][1]
