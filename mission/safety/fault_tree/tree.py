"""Fault trees as frozen, checked values."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from types import MappingProxyType
from typing import Literal, get_args

from mission.errors import MissionError, SourceLocation, check_number, format_count, suggest_name
from mission.safety.fault_tree.events import Event

GateKind = Literal["and", "or", "at-least", "not", "xor", "priority-and"]
GATE_KINDS: tuple[GateKind, ...] = get_args(GateKind)

MAX_EVENTS = 20_000

# How a gate or an event bears on the top: by coming, by going, or both.
RAISES, LOWERS = 1, 2


class TooLargeError(MissionError):
    """A part of a tree is past a stated limit."""


@dataclass(frozen=True)
class Gate:
    """A gate of a fault tree.

    Attributes:
        kind: "and", "or", "at-least", "not", "xor" (an odd number of inputs hold) or
            "priority-and" (all hold, and their latest onsets came in the listed order or at once).
        inputs: Names of gates and events.
        count: How many inputs an "at-least" gate needs.
        label: What it is, in words.
    """

    kind: GateKind
    inputs: Sequence[str]
    _: KW_ONLY
    count: int | None = None
    label: str = ""
    _place: SourceLocation | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        inputs = (self.inputs,) if isinstance(self.inputs, str) else tuple(self.inputs)
        if self.kind not in GATE_KINDS:
            raise MissionError(
                f'there is no gate "{self.kind}". {suggest_name(self.kind, GATE_KINDS)}'
            )
        if not inputs or (self.kind == "not" and len(inputs) > 1):
            wanted = "one input" if self.kind == "not" else "an input"
            raise MissionError(f'"{self.kind}" needs {wanted} and has {len(inputs)}.')
        if self.kind == "at-least":
            check_number(self.count, "the number of inputs needed", 1, len(inputs), whole=True)
        elif self.count is not None:
            raise MissionError(f'only "at-least" takes a count, and this gate is "{self.kind}".')
        name, times = Counter(inputs).most_common(1)[0]
        if times > 1 and self.kind not in ("and", "or"):
            raise MissionError(f'"{self.kind}" lists "{name}" twice. Remove one.')
        object.__setattr__(self, "inputs", tuple(dict.fromkeys(inputs)))


@dataclass(frozen=True, repr=False)
class FaultTree:
    """Gates and independent events by name.

    Attributes:
        top: The name of the gate or event that is asked about.
        gates: By name.
        events: By name.
        name: For reports. By default that of the top.
        time: The mission time [s] that holds unless another is asked for.
        notes: What was assumed when it was read.
    """

    top: str
    gates: Mapping[str, Gate]
    events: Mapping[str, Event]
    _: KW_ONLY
    name: str = ""
    time: float | None = None
    notes: tuple[str, ...] = ()
    _place: SourceLocation | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        gates, events = dict(self.gates), dict(self.events)
        frozen = {"gates": MappingProxyType(gates), "events": MappingProxyType(events)}
        vars(self).update(frozen, name=self.name or self.top)
        if len(events) > MAX_EVENTS:
            problem = f"the tree passes the limit of {MAX_EVENTS:,} events. Split it."
            raise TooLargeError(problem, self._place)
        for name, gate in gates.items():
            if name in events:
                raise MissionError(
                    f'"{name}" is both a gate and an event. Rename one.', gate._place
                )
            for each in gate.inputs:
                self._require(each, f'the input "{each}" of "{name}"', gate._place)
        self._require(self.top, f'the top "{self.top}"', self._place)
        list(walk_depth_first(self, gates))

    def __reduce__(self) -> tuple[object, ...]:
        rest = {key: getattr(self, key) for key in ("name", "time", "notes", "_place")}
        return functools.partial(FaultTree, **rest), (self.top, dict(self.gates), dict(self.events))

    def __repr__(self) -> str:
        sizes = (
            f"{format_count(len(self.gates), 'gate')}, {format_count(len(self.events), 'event')}"
        )
        return f"FaultTree({self.name!r}, {sizes})"

    def _require(self, name: str, subject: str, place: SourceLocation | None = None) -> None:
        """Refuse a name that is no gate and no event."""
        if name not in self.gates and name not in self.events:
            known = [*self.gates, *self.events]
            mend = suggest_name(name, known) if known else "Define it."
            raise MissionError(f"{subject} is not defined. {mend}", place)

    @functools.cached_property
    def _used(self) -> tuple[str, ...]:
        return tuple(walk_depth_first(self, [self.top]))

    @functools.cached_property
    def basic_events(self) -> dict[str, Event]:
        """The events below the top, but for house events."""
        found = {name: self.events[name] for name in self._used if name in self.events}
        return {name: event for name, event in found.items() if event.house is None}

    @functools.cached_property
    def _bearings(self) -> dict[str, int]:
        bearings = dict.fromkeys(self._used, 0) | {self.top: RAISES}
        for name in reversed(self._used):
            if gate := self.gates.get(name):
                own, both = bearings[name], RAISES | LOWERS
                if gate.kind == "xor" or (gate.kind == "not" and own != both):
                    own = both if gate.kind == "xor" else both ^ own
                for each in gate.inputs:
                    bearings[each] |= own
        return bearings

    def given(self, settled: Mapping[str, bool]) -> "FaultTree":
        """The tree that is left if these gates and events always hold (True) or never do."""
        for name in settled:
            self._require(name, f'"{name}"')
        houses = {name: each.house for name, each in self.events.items() if each.house is not None}
        known, gates = {**houses, **settled}, {}
        for name in self._used:
            if name in self.gates and name not in known:
                left = _simplified(self.gates[name], known)
                if isinstance(left, Gate):
                    gates[name] = left
                else:
                    known[name] = left
        kept = walk_depth_first(
            self, [self.top], lambda name: gates[name].inputs if name in gates else ()
        )
        names = list(kept)
        return replace(
            self,
            gates={name: gates[name] for name in reversed(names) if name in gates},
            events={
                name: Event(house=known[name]) if name in known else self.events[name]
                for name in names
                if name not in gates
            },
        )


def list_used_names(tree: FaultTree) -> tuple[str, ...]:
    """The top and all below it, with each gate after its inputs."""
    return tree._used


def get_polarities(tree: FaultTree) -> dict[str, int]:
    """For each name in use, `RAISES`, `LOWERS` or both."""
    return tree._bearings


def find_gates(tree: FaultTree, kind: GateKind) -> list[str]:
    """The gates in use of one kind."""
    return [
        name
        for name in list_used_names(tree)
        if name in tree.gates and tree.gates[name].kind == kind
    ]


def count_needed_inputs(gate: Gate) -> int:
    """How many inputs must hold, for gates other than "not" and "xor"."""
    return gate.count or (1 if gate.kind == "or" else len(gate.inputs))


def walk_depth_first(
    tree: FaultTree,
    roots: Iterable[str],
    inputs: Callable[[str], Iterable[str]] | None = None,
) -> Iterator[str]:
    """Each name at and below the roots once, depth first, with a gate after its inputs.

    Args:
        roots: Where to start.
        inputs: Which inputs of a gate to follow, and in which order. By default all.
    """
    inputs = inputs or (lambda name: tree.gates[name].inputs)
    done: set[str] = set()
    path: dict[str, None] = {}
    waiting = [iter(roots)]
    while waiting:
        name = next(waiting[-1], None)
        if name is None:
            waiting.pop()
            if not path:
                return
            name = path.popitem()[0]
        elif name in done:
            continue
        elif name in path:
            raise _cycle(tree, list(path), name)
        elif name in tree.gates:
            path[name] = None
            waiting.append(iter(inputs(name)))
            continue
        done.add(name)
        yield name


def _cycle(tree: FaultTree, path: list[str], name: str) -> MissionError:
    loop = [*path[path.index(name) :], name]
    shown = " -> ".join(loop if len(loop) < 12 else [*loop[:5], "...", *loop[-5:]])
    problem = f"the gates form a cycle: {shown}. No gate may be its own input."
    return MissionError(problem, tree.gates[path[-1]]._place)


def _simplified(gate: Gate, known: Mapping[str, bool]) -> Gate | bool:
    left = [name for name in gate.inputs if name not in known]
    holding = sum(known.get(name, False) for name in gate.inputs)
    if len(left) == len(gate.inputs):
        return gate
    if gate.kind == "not":
        return not holding
    if gate.kind == "xor":
        return gate if left else holding % 2 == 1
    needed = count_needed_inputs(gate) - holding
    if not 0 < needed <= len(left):
        return needed <= 0
    if gate.kind == "priority-and":  # what holds from the start still has its place in the order
        return gate
    return replace(gate, inputs=left, count=needed if gate.count else None)
