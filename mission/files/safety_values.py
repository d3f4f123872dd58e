"""The rates, times and shares of an interlock or cell file, in SI."""

import os
from collections.abc import Callable
from pathlib import Path

from mission import units
from mission.errors import MissionError, check_number
from mission.files.document import Document, Where
from mission.safety.trees.events import per_second


class SafetyValues:
    """Each reader takes a value as it was written, and the way to it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise MissionError(f"expected the path of a file, not {path!r}.")
        self.path = Path(path)
        self.document = Document(self.path)

    def rate(self, written: str, *where: str | int) -> float:
        return self._read(lambda: per_second(written, _subject(where)), where)

    def time(self, written: str, *where: str | int) -> float:
        return self._read(lambda: units.duration(written), where)

    def share(self, written: str, *where: str | int) -> float:
        return self._within(self._read(lambda: units.share(written), where), 0, 1, where)

    def number(self, written: str, low: float, high: float, *where: str | int) -> float:
        return self._within(self._read(lambda: units.number(written), where), low, high, where)

    def _within(self, size: float, low: float, high: float, where: Where) -> float:
        with self.document.at(where):
            check_number(size, _subject(where), low, high)
        return size

    def _read(self, read: Callable[[], float], where: Where) -> float:
        with self.document.at(where, _subject(where)):
            return read()


def _subject(where: Where) -> str:
    return " of ".join(f'"{step}"' for step in reversed(where[-2:]) if isinstance(step, str))
