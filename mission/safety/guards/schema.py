"""These schemas give the keys of interlock and cell files."""

from typing import Annotated

from pydantic import Field

from mission.formats.schema_base import Keys, Quantity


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
