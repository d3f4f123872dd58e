"""The keys of a fault tree file."""

from typing import Any

from pydantic import create_model

from mission.files.keys import Keys, Quantity

# An input is a name, or a gate written in its place.
Inputs = list[str | dict[str, Any]]

# Three of its keys are words of Python, so this cannot be a class statement.
_GATE_KEYS: dict[str, Any] = {
    **dict.fromkeys(("and", "or", "xor", "priority_and", "of"), (Inputs | None, None)),
    "not": (str | dict[str, Any] | Inputs | None, None),
    "at_least": (Quantity | None, None),
    "label": (str, ""),
}
GateKeys = create_model("GateKeys", __base__=Keys, **_GATE_KEYS)


class EventKeys(Keys):
    probability: Quantity | None = None
    rate: Quantity | None = None
    repair: Quantity | None = None
    inspection: Quantity | None = None
    first_inspection: Quantity | None = None
    house: bool | None = None
    label: str = ""


class TreeKeys(Keys):
    format: Quantity | None = None
    name: str | None = None
    description: str = ""
    top: str | None = None
    time: Quantity | None = None
    gates: dict[str, GateKeys] = {}
    events: dict[str, EventKeys]
