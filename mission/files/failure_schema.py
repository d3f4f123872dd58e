"""The keys that say how things fail."""

from typing import Annotated

from pydantic import Field

from mission.files.keys import Keys, Quantity


class TimeKeys(Keys):
    active: Quantity
    idle: Quantity


class DoubtKeys(Keys):
    error_factor: Quantity | None = None
    source: str | None = None


class LawKeys(DoubtKeys):
    active: Quantity | None = None
    idle: Quantity | None = None
    shape: Quantity | None = None
    life: TimeKeys | None = None
    since_maintenance: Quantity | TimeKeys | None = None


class PartKeys(LawKeys):
    name: str


class FailureKeys(LawKeys):
    parts: Annotated[list[PartKeys], Field(min_length=1)] | None = None
    brake_slips: Quantity | None = None


class SharedKeys(DoubtKeys):
    name: str
    rate: Quantity | None = None
    shape: Quantity | None = None
    life: Quantity | None = None
    since_maintenance: Quantity | None = None
