"""A fault tree while a file is being read, whatever its format."""

import contextlib
from collections.abc import Iterator, Sequence

from mission.errors import MissionError, SourceLocation
from mission.safety.fault_tree.events import Event
from mission.safety.fault_tree.tree import FaultTree, Gate, GateKind


class TreeBuilder:
    def __init__(self, file: str) -> None:
        self.file = file
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, Event] = {}
        self.notes: dict[str, None] = {}
        self.places: dict[str, SourceLocation] = {}
        self._unnamed: dict[str, int] = {}

    def declare(self, name: str, place: SourceLocation) -> None:
        if name in self.places:
            raise defined_twice(name, self.places[name], place)
        self.places[name] = place

    def name_within(self, owner: str) -> str:
        """A free name for a gate that is written inside another."""
        while True:
            self._unnamed[owner] = self._unnamed.get(owner, 0) + 1
            name = f"{owner}/{self._unnamed[owner]}"
            if name not in self.places:
                return name

    def add_gate(
        self,
        name: str,
        kind: GateKind,
        inputs: Sequence[str],
        place: SourceLocation,
        count: int | None = None,
        label: str = "",
    ) -> str:
        with about(f'the gate "{name}"', place):
            self.gates[name] = Gate(kind, inputs, count=count, label=label, _place=place)
        return name

    def tree(
        self,
        top: str | None,
        name: str,
        place: SourceLocation | None = None,
        time: float | None = None,
    ) -> FaultTree:
        """If no `top` is named, it is the one gate that is no input."""
        place = place or SourceLocation(self.file)
        if top is None:
            inputs = {each for gate in self.gates.values() for each in gate.inputs}
            tops = [each for each in self.gates or self.events if each not in inputs]
            if not self.gates and len(self.events) != 1:
                raise MissionError("has no gates. Add them, or also give their file.", place)
            top = tops[0] if tops else next(iter(self.gates))  # none: the cycle is named below
            if len(tops) > 1:
                FaultTree(top, self.gates, self.events)  # a misspelt input is the likelier cause
                listed = ", ".join(tops[:10]) + (", ..." if len(tops) > 10 else "")
                raise MissionError(f"has several tops: {listed}. Choose one with --top.", place)
        notes = tuple(self.notes)
        return FaultTree(
            top, self.gates, self.events, name=name, time=time, notes=notes, _place=place
        )


def defined_twice(name: str, first: SourceLocation, again: SourceLocation) -> MissionError:
    where = f"on line {first.line}" if first.file == again.file else f"in {first}"
    return MissionError(f'"{name}" is defined twice, first {where}. Rename one.', again)


@contextlib.contextmanager
def about(subject: str, place: SourceLocation) -> Iterator[None]:
    """Say whose errors those from inside the block are, unless they have a place already."""
    try:
        yield
    except MissionError as error:
        if error.place:
            raise
        raise MissionError(f"in {subject}, {error.problem}", place) from None
