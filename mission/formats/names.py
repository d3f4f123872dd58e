"""Free text and names in the safety files, and finding a thing by its name."""

import re
import unicodedata
from typing import Annotated, Any, Generic, TypeVar

from pydantic import BeforeValidator

from mission.errors import MissionError, Place, suggestion

T = TypeVar("T")


def tidy(text: str) -> str:
    """With plain line ends and spaces, and each accent in one piece with its letter."""
    text = re.sub("[\u00a0\u202f]", " ", re.sub("\r\n?", "\n", text))
    return unicodedata.normalize("NFC", text).strip()


def _prose(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        value = "\n".join(map(tidy, value))
    return tidy(value) if isinstance(value, str) else value


def _name(value: Any) -> Any:
    return " ".join(tidy(value).split()) if isinstance(value, str) else value


# Text, or a list of its lines.
Prose = Annotated[str, BeforeValidator(_prose, json_schema_input_type=str | list[str])]
Name = Annotated[str, BeforeValidator(_name)]


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Register(Generic[T]):
    """Things of one kind, whose names differ in more than letter case and spacing."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._known: dict[str, tuple[str, T]] = {}

    def add(self, name: str, thing: T, place: Place) -> None:
        if not name:
            raise MissionError(f"this {self._noun} has an empty name. Give it one.", place)
        if folded(name) in self._known:
            raise MissionError(f'the {self._noun} "{name}" is given twice. Rename one.', place)
        self._known[folded(name)] = name, thing

    def find(self, name: str, place: Place) -> T:
        if folded(name) not in self._known:
            valid = (each for each, _ in self._known.values())
            raise MissionError(
                f'there is no {self._noun} "{name}". {suggestion(name, valid)}', place
            )
        return self._known[folded(name)][1]
