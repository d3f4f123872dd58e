"""The parts of a tree that remember their past, each as one Markov chain.

A module is a priority-AND with all that lies below it, joined with any other that shares an event
with it. The rest of the tree sees only its `shown` gates and events, and is independent of it.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mission.arrays import Integers
from mission.errors import MissionError
from mission.safety.fault_tree.events import get_inspection_schedule
from mission.safety.fault_tree.solver.inspection_schedule import Timeline
from mission.safety.fault_tree.solver.markov_chain import (
    MarkovChain,
    automaton_of,
    product,
    reduced,
    with_order,
)
from mission.safety.fault_tree.tree import (
    FaultTree,
    Gate,
    TooLargeError,
    count_needed_inputs,
    find_gates,
    list_used_names,
    walk_depth_first,
)

MAX_STATES = 200_000


@dataclass(frozen=True)
class DynamicModule:
    """
    Attributes:
        shown: Its gates and events that are the top, or inputs of gates outside it.
        events: Its basic events.
    """

    shown: tuple[str, ...]
    events: tuple[str, ...]


def find_modules(tree: FaultTree) -> list[DynamicModule]:
    """The modules. A hidden event has three states, and so is one if it is in no other."""
    hidden = [name for name, event in tree.basic_events.items() if event.hidden]
    inside = list(walk_depth_first(tree, [*find_gates(tree, "priority-and"), *hidden]))
    leaders = {name: name for name in inside if name in tree.gates or name in tree.basic_events}

    def leader(name: str) -> str:
        while leaders[name] != name:
            leaders[name] = leaders[leaders[name]]
            name = leaders[name]
        return name

    shown = {tree.top}
    for name in list_used_names(tree):
        inputs = tree.gates[name].inputs if name in tree.gates else ()
        if name not in leaders:
            shown.update(inputs)
        for each in inputs if name in leaders else ():
            if each in leaders:
                leaders[leader(each)] = leader(name)
    members: dict[str, list[str]] = {}
    for name in leaders:
        members.setdefault(leader(name), []).append(name)
    return [
        DynamicModule(
            tuple(name for name in names if name in shown),
            tuple(name for name in names if name in tree.events),
        )
        for names in members.values()
    ]


def build_chain(tree: FaultTree, shown: Sequence[str], schedule: Timeline) -> MarkovChain:
    """The smallest Markov chain that tells whether each of these gates and events holds."""
    return _Builder(tree, shown, schedule).chain()


class _Builder:
    """Joins inputs two at a time, and shrinks the chain by what is no longer needed each time."""

    def __init__(self, tree: FaultTree, shown: Sequence[str], schedule: Timeline) -> None:
        self._tree, self._shown = tree, shown
        self._names = list(walk_depth_first(tree, shown))
        gates = [tree.gates[name] for name in self._names if name in tree.gates]
        self._uses: Counter[Hashable] = Counter(shown)
        self._uses.update(each for gate in gates for each in gate.inputs)
        self._homes: dict[Hashable, MarkovChain] = {}
        clocks = {
            get_inspection_schedule(tree.events[name])
            for name in self._names
            if name in tree.events
        }
        self._strikes = {fired & clocks for fired in set(schedule.fired)} - {frozenset()}

    def chain(self) -> MarkovChain:
        for name in self._names:
            if gate := self._tree.gates.get(name):
                self._add(name, gate)
                continue
            event = self._tree.events[name]
            if event._law:
                problem = f'"{name}" is below a priority-and, where rates must be constant.'
                raise MissionError(problem, event._place)
            self._homes[name] = reduced(automaton_of(name, event, self._strikes))
        return self._joined(self._shown, self._shown[-1])

    def _add(self, name: str, gate: Gate) -> None:
        """The gate's signal is first a tally of the inputs so far."""
        for index, each in enumerate(gate.inputs):
            home = self._joined([name, each] if index else [each], name)
            tally, value = home.signals[name] if index else None, home.signals[each]
            if gate.kind == "priority-and" and tally is not None:
                home = with_order(home, tally, value, name)
            else:
                left = len(gate.inputs) - index - 1
                home = home.showing({**home.signals, name: _tallied(gate, tally, value, left)})
            self._uses[each] -= 1
            needed = {key: values for key, values in home.signals.items() if self._uses[key]}
            home = reduced(home.showing(needed))
            self._homes.update(dict.fromkeys(needed, home))
            if each not in needed:
                del self._homes[each]

    def _joined(self, signals: Iterable[Hashable], name: str) -> MarkovChain:
        joined, *others = dict.fromkeys(self._homes[each] for each in signals)
        for other in others:
            if joined.size * other.size > MAX_STATES:
                raise too_large(self._tree, name, f"{MAX_STATES:,} states")
            joined = product(joined, other)
        return joined


def _tallied(gate: Gate, tally: Integers | None, value: Integers, left: int) -> Integers:
    """The tally with one more input. With none `left`, whether the gate holds."""
    total = value if tally is None else tally + value
    if gate.kind in ("not", "xor"):
        return 1 - value if gate.kind == "not" else total % 2
    if gate.kind == "priority-and":
        return value
    if not left:
        return (total >= count_needed_inputs(gate)).astype(np.int64)
    return np.clip(
        total, count_needed_inputs(gate) - left - 1, count_needed_inputs(gate)
    )  # hopeless tallies are all alike


def too_large(tree: FaultTree, name: str, limit: str) -> TooLargeError:
    return TooLargeError(
        f'the ordered part of the tree at "{name}" passes the limit of {limit}. Merge events '
        'below its priority-and, or write "and" in its place to disregard the order.',
        (tree.gates.get(name) or tree.events[name])._place,
    )
