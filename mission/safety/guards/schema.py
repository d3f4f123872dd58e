"""The keys of interlock and cell files.

The rates, times and shares of an interlock or cell file, in SI.
"""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from pydantic import Field

from mission import units
from mission.errors import MissionError, check_number
from mission.formats.document import Document, Where
from mission.formats.schema_base import Keys, Quantity
from mission.safety.fault_tree.events import per_second


class _NamedKeys(Keys):
    format: Quantity | None = None
    name: str | None = None
    description: str = ""


class CheckedKeys(Keys):
    rate: Quantity
    dangerous: Quantity = "1"
    check: Quantity | None = None


class ChannelKeys(CheckedKeys):
    count: Quantity = "1"
    common_cause: Quantity | None = None


class DemandKeys(Keys):
    name: str | None = None
    rate: Quantity
    channel: ChannelKeys
    voter: CheckedKeys | None = None


class InterlockKeys(_NamedKeys):
    target: Quantity = "death"
    avoidance_failure: Quantity = "1"
    life: Quantity | None = None
    common_cause: Quantity = "0"
    gate: CheckedKeys | None = None
    demands: Annotated[list[DemandKeys], Field(min_length=1)]


class RecurringKeys(Keys):
    rate: Quantity
    duration: Quantity


class EntryKeys(RecurringKeys):
    after_failure: Quantity | None = None


class ManualStopKeys(Keys):
    forgotten: Quantity
    not_awaited: Quantity


class AutomaticStopKeys(RecurringKeys):
    fail_safe_ratio: Quantity = "0"
    inspection: Quantity | None = None
    relay: Quantity


class CellKeys(_NamedKeys):
    entry: EntryKeys
    motion: RecurringKeys | None = None
    arm: str | None = None
    task: str | None = None
    cycle: Quantity | None = None
    manual_stop: ManualStopKeys | None = None
    interlock: AutomaticStopKeys | None = None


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
