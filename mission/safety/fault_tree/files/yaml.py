"""Fault trees in mission's own YAML or JSON.

The keys of a fault tree file.
"""

import copy
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import create_model

from mission import units
from mission.errors import MissionError, SourceLocation, suggest_name, warn
from mission.formats.document import Document, KeyPath, SchemaT
from mission.formats.schema_base import Quantity, Schema
from mission.formats.yaml import LocatedDict
from mission.safety.fault_tree.events import Event
from mission.safety.fault_tree.files.builder import TreeBuilder, about
from mission.safety.fault_tree.tree import GATE_KINDS, FaultTree, GateKind, list_used_names

# An input is a name, or a gate written in its place.
Inputs = list[str | dict[str, Any]]

# Three of its keys are words of Python, so this cannot be a class statement.
_GATE_KEYS: dict[str, Any] = {
    **dict.fromkeys(("and", "or", "xor", "priority_and", "of"), (Inputs | None, None)),
    "not": (str | dict[str, Any] | Inputs | None, None),
    "at_least": (Quantity | None, None),
    "label": (str, ""),
}
GateSchema = create_model("GateKeys", __base__=Schema, **_GATE_KEYS)


class EventSchema(Schema):
    probability: Quantity | None = None
    rate: Quantity | None = None
    repair: Quantity | None = None
    inspection: Quantity | None = None
    first_inspection: Quantity | None = None
    house: bool | None = None
    label: str = ""


class TreeSchema(Schema):
    format: Quantity | None = None
    name: str | None = None
    description: str = ""
    top: str | None = None
    time: Quantity | None = None
    gates: dict[str, GateSchema] = {}
    events: dict[str, EventSchema]


_SECTIONS = {"gates": "{or: [a, b]}", "events": "{probability: 0.01} or {rate: 1e-4/h}"}


class _TreeDocument(Document):
    """The keys under "gates" and "events" are names, and stay as they were written."""

    _sections: set[int] | None = None

    def _tidied(self, value: Any, seen: dict[int, Any], verbatim: bool = False) -> Any:
        if self._sections is None:  # this is the top of the file
            self._sections = {id(value[k]) for k in value if k.strip().casefold() in _SECTIONS}
        return super()._tidied(value, seen, id(value) in self._sections)

    def entry(self, data: LocatedDict, schema: type[SchemaT]) -> SchemaT:
        """One gate or event, checked."""
        return Document(Path(self.file), data).validate(schema)


def read_yaml(path: Path, top: str | None) -> FaultTree:
    return _Reader(path).tree(path.stem, top)


class _Reader:
    def __init__(self, path: Path) -> None:
        self._document, self._draft = _TreeDocument(path), TreeBuilder(str(path))
        self._spellings: dict[str, list[str]] = {}

    def tree(self, stem: str, top: str | None) -> FaultTree:
        document, draft = self._document, self._draft
        gates, events = (self._section(key) for key in _SECTIONS)
        head = copy.copy(document.data)
        head.update({key: {} for key in _SECTIONS if key in head})
        keys = document.entry(head, TreeSchema)
        for name in events:
            draft.events[name] = self._event(name, events[name])
        for name in gates:
            self._gate(name, name, gates[name], ("gates", name))
        with document.locate_errors(("time",), '"time"'):
            time = None if keys.time is None else units.parse_duration(keys.time, may_be_zero=True)
        chosen = keys.top if top is None else top
        place = document.locate("top") if top is None and keys.top else None
        tree = draft.tree(chosen and self._meant(chosen), keys.name or stem, place, time)
        used = set(list_used_names(tree))
        unused = [name for name in draft.places if name not in used]
        if unused and top is None:
            more = f" Nor do {len(unused) - 1} more." if len(unused) > 1 else ""
            warn(f'"{unused[0]}" does not lead to the top.{more}', draft.places[unused[0]])
        return tree

    def _section(self, key: str) -> LocatedDict:
        section = self._document.data.get(key, LocatedDict())
        if not isinstance(section, LocatedDict):
            problem = f'"{key}" must give each name its keys, as in "name: {_SECTIONS[key]}".'
            raise MissionError(problem, self._document.locate(key))
        for name, entry in section.items():
            place = self._document.locate(key, name)
            if not isinstance(entry, LocatedDict):
                raise MissionError(f'"{name}" needs keys, such as {_SECTIONS[key]}.', place)
            self._draft.declare(name, place)
            self._spellings.setdefault(name.strip().casefold(), []).append(name)
        return section

    def _meant(self, name: str) -> str:
        """Letter case counts only where it tells two names apart."""
        spellings = self._spellings.get(name.strip().casefold(), [])
        return spellings[0] if len(spellings) == 1 else name

    def _event(self, name: str, data: LocatedDict) -> Event:
        keys, place = self._document.entry(data, EventSchema), self._draft.places[name]
        if keys.probability is not None and keys.rate is not None:
            raise MissionError(f'"{name}" has a probability and a rate. Remove one.', place)
        readers: dict[str, Callable[[str], float]] = {
            "probability": units.parse_fraction,
            "rate": units.parse_rate,
            "repair": _repair_rate,
            "inspection": units.parse_duration,
            "first_inspection": lambda text: units.parse_duration(text, may_be_zero=True),
        }
        values: dict[str, Any] = {}
        for key, read in readers.items():
            if key in data:
                with self._document.locate_errors(("events", name, key), f'the {key} of "{name}"'):
                    values[key] = read(data[key])
        with about(f'the event "{name}"', place):
            return Event(**values, house=keys.house, label=keys.label, _place=place)

    def _gate(self, name: str, owner: str, data: LocatedDict, where: KeyPath) -> str:
        place = self._document.locate(*where)
        kind = _kind(owner, data, place)
        label = self._document.entry(data, GateSchema).label  # type: ignore[attr-defined]
        key = "of" if kind == "at-least" else kind.replace("-", "_")
        listed = isinstance(data[key], list)
        inputs = []
        for index, each in enumerate(data[key] if listed else [data[key]]):
            if isinstance(each, LocatedDict):
                inside = (*where, key, index) if listed else (*where, key)
                inputs.append(self._gate(self._draft.name_within(owner), owner, each, inside))
            else:
                inputs.append(self._meant(each))
        count: Any = None
        if kind == "at-least":
            with self._document.locate_errors((*where, "at_least"), f'"at-least" in "{owner}"'):
                count = units.parse_number(data["at_least"])
                count = int(count) if count.is_integer() else count
        if kind == "xor" and len(inputs) > 2:
            self._draft.notes["An xor of more than two inputs holds if an odd number do."] = None
        return self._draft.add_gate(name, kind, inputs, place, count, label)


def _kind(name: str, data: LocatedDict, place: SourceLocation) -> GateKind:
    kinds = [kind for kind in GATE_KINDS if kind.replace("-", "_") in data]
    if unknown := [key for key in data if key not in GateSchema.model_fields]:
        key = unknown[0].replace("_", "-")
        mend = suggest_name(key, GATE_KINDS)
        raise MissionError(f'"{name}" has "{key}", which is not supported. {mend}', place)
    if len(kinds) != 1:
        raise MissionError(
            f'the gate "{name}" needs exactly one of {", ".join(GATE_KINDS)}.', place
        )
    if (kinds == ["at-least"]) != ("of" in data) or not isinstance(data.get("at_least", ""), str):
        raise MissionError(f'write the gate "{name}" like {{at-least: 2, of: [a, b, c]}}.', place)
    return kinds[0]


def _repair_rate(text: str) -> float:
    """From a rate, or from a mean time such as "MTTR 8 h"."""
    words = text.split(maxsplit=1)
    if len(words) == 2 and words[0].casefold().rstrip(":=") == "mttr":
        return 1 / units.parse_duration(words[1])
    try:
        units.parse_duration(text)
    except units.UnitError:
        return units.parse_rate(text)
    raise units.UnitError(f'is a time ({text}). For a mean time to repair, write "MTTR {text}".')
