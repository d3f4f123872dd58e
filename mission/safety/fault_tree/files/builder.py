"""This module collects the parts of a fault tree while a file of any format is read."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from mission.errors import MissionError, SourceLocation
from mission.safety.fault_tree.events import Event
from mission.safety.fault_tree.tree import FaultTree, Gate, GateKind


class TreeBuilder:
    """A builder holds the gates, events and notes that were read so far from the file `path`."""

    def __init__(self, path: Path) -> None:
        """Start with no gates, events or notes. `path` is the file, for errors and the title."""
        self._path = path
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, Event] = {}
        self.notes: list[str] = []
        self.locations: dict[str, SourceLocation] = {}
        self._nested_counts: Counter[str] = Counter()

    def declare(self, name: str, location: SourceLocation) -> None:
        """Record where a gate or event is defined. Raise MissionError if the name is taken."""
        if name in self.locations:
            raise make_duplicate_error(name, self.locations[name], location)
        self.locations[name] = location

    def make_nested_name(self, owner: str) -> str:
        """Return a free name, such as "owner/1", for a gate that is written inside `owner`."""
        while True:
            self._nested_counts[owner] += 1
            if (name := f"{owner}/{self._nested_counts[owner]}") not in self.locations:
                return name

    def add_gate(
        self,
        name: str,
        kind: GateKind,
        inputs: Sequence[str],
        location: SourceLocation,
        count: int | None = None,
        label: str = "",
    ) -> str:
        """Check and store a gate, and return its name. `count` is the k of an "at-least" gate."""
        with prefix_errors(f'the gate "{name}"', location):
            self.gates[name] = Gate(kind, inputs, count=count, label=label, _place=location)
        return name

    def build(
        self,
        top: str | None,
        name: str | None = None,
        location: SourceLocation | None = None,
        time: float | None = None,
    ) -> FaultTree:
        """Return the checked tree, with the title `name` and the default mission `time` [s].

        Without `top`, take the gate that is no other gate's input, and refuse if there are several.
        """
        location = location or SourceLocation(str(self._path))
        if top is None:
            inputs = {child for gate in self.gates.values() for child in gate.inputs}
            tops = [key for key in self.gates or self.events if key not in inputs]
            if not self.gates and len(self.events) != 1:
                raise MissionError("has no gates. Add them, or also give their file.", location)
            top = tops[0] if tops else next(iter(self.gates))  # FaultTree then names the cycle.
            if len(tops) > 1:
                FaultTree(top, self.gates, self.events)  # A misspelt input is the likelier cause.
                listed = ", ".join(tops[:10]) + (", ..." if len(tops) > 10 else "")
                raise MissionError(f"has several tops: {listed}. Choose one with --top.", location)
        name, notes = self._path.stem if name is None else name, tuple(dict.fromkeys(self.notes))
        return FaultTree(
            top, self.gates, self.events, name=name, time=time, notes=notes, _place=location
        )


def make_duplicate_error(name: str, first: SourceLocation, second: SourceLocation) -> MissionError:
    """Return the error for a name that is defined at two locations."""
    earlier = f"on line {first.line}" if first.file == second.file else f"in {first}"
    return MissionError(f'"{name}" is defined twice, first {earlier}. Rename one.', second)


@contextlib.contextmanager
def prefix_errors(owner: str, location: SourceLocation) -> Iterator[None]:
    """Re-raise a MissionError that has no location at `location`, starting "in <owner>,"."""
    try:
        yield
    except MissionError as error:
        if error.place:
            raise
        raise MissionError(f"in {owner}, {error.problem}", location) from None
