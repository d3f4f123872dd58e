"""The logic of a tree as a binary decision diagram, built by oxidd and read out into arrays."""

import functools
import itertools
import operator
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager

from mission.arrays import Integers
from mission.safety.fault_tree.tree import (
    FaultTree,
    Gate,
    TooLargeError,
    count_needed_inputs,
    list_used_names,
    walk_depth_first,
)

MAX_NODES = 2**24

_FEW_NODES = 2**20
_SMALL_ENOUGH = 50_000  # no other order is tried for a diagram of this size


class BddNodes(NamedTuple):
    """A diagram. Nodes 0 and 1 are false and true; the rest are sorted by variable, top first.

    The variable of those two is the number of variables.
    """

    variable: Integers
    low: Integers
    high: Integers
    root: int


class StructureFunction(NamedTuple):
    """A diagram and the name of each of its variables."""

    nodes: BddNodes
    names: list[str]


def build_structure_function(
    tree: FaultTree, together: Mapping[str, Sequence[str]]
) -> StructureFunction:
    """The top as a function of the basic events.

    Args:
        tree: A priority-AND that is reached counts as an AND whose order is right or wrong,
            whichever brings the top about.
        together: Gates and events that are variables themselves. Each maps to the names, itself
            among them, that must be next to one another in the order of variables.
    """
    for capacity in (_FEW_NODES, MAX_NODES):
        found: list[tuple[int, BDDFunction, list[str]]] = []
        for names in _orders(tree, together):
            try:
                top = _built(tree, names, together, capacity)
            except MemoryError:
                continue
            found.append((top.node_count(), top, names))
            if found[-1][0] <= _SMALL_ENOUGH or len(found) == 2 or capacity == MAX_NODES:
                break
        if found:
            _, top, names = min(found, key=lambda each: each[0])
            return StructureFunction(export_nodes(top), names)
    raise TooLargeError(
        f"the decision diagram passes the limit of {MAX_NODES:,} nodes. "
        "Analyse the branches of the tree one by one.",
        tree._place,
    )


def _orders(tree: FaultTree, together: Mapping[str, Sequence[str]]) -> Iterator[list[str]]:
    """Variables as they are met depth first, with the inputs of each gate taken in several ways.

    First, the input that brings the least that is new; then large inputs first, small ones first,
    and as they are written.
    """
    below: dict[str, int] = {}  # a bit for each event
    sizes: dict[str, float] = {}
    bits = (1 << index for index in itertools.count())
    for name in list_used_names(tree):
        inputs = tree.gates[name].inputs if name in tree.gates else ()
        below[name] = functools.reduce(operator.or_, map(below.__getitem__, inputs), 0) or next(
            bits
        )
        sizes[name] = sum(map(sizes.__getitem__, inputs)) or 1.0
    met = 0

    def novelty(name: str) -> tuple[float, int]:
        count = below[name].bit_count()
        return -(below[name] & met).bit_count() / count, count

    def familiar_first(inputs: Sequence[str]) -> Iterator[str]:
        nonlocal met
        left = list(inputs)
        while left:
            left.sort(key=novelty)
            step = 1 + len(left) // 8  # a wide gate is not sorted again for every input
            for name in left[:step]:
                yield name
                met |= below[name]
            del left[:step]

    def met_by(arranged: Callable[[Sequence[str]], Iterable[str]]) -> list[str]:
        names: dict[str, None] = {}
        for name in walk_depth_first(
            tree, [tree.top], lambda n: () if n in together else arranged(tree.gates[n].inputs)
        ):
            if name in together:
                names.update(dict.fromkeys(together[name]))
            elif name in tree.basic_events or _is_ordered(tree.gates.get(name)):
                names[name] = None
        return list(names)

    yield met_by(familiar_first)
    yield met_by(lambda inputs: sorted(inputs, key=lambda each: -sizes[each]))
    yield met_by(lambda inputs: sorted(inputs, key=sizes.__getitem__))
    yield met_by(list)


def _is_ordered(gate: Gate | None) -> bool:
    return gate is not None and gate.kind == "priority-and"


def create_manager(
    kind: Callable[[int, int, int], Any], variables: int, capacity: int, cache: int
) -> Any:
    """`cache` is how many results are worth remembering; setting up room for them takes time."""
    manager = kind(capacity, min(capacity // 16, max(cache, 2**12)), 1)
    manager.add_vars(variables)
    return manager


def _built(
    tree: FaultTree, names: list[str], together: Mapping[str, Sequence[str]], capacity: int
) -> BDDFunction:
    manager = create_manager(BDDManager, len(names), capacity, 2**4 * len(names) ** 2)
    variables = {name: manager.var(index) for index, name in enumerate(names)}
    functions: dict[str, BDDFunction] = {}
    for name in walk_depth_first(
        tree, [tree.top], lambda n: () if n in together else tree.gates[n].inputs
    ):
        if name in together or name in tree.basic_events:
            functions[name] = variables[name]
        elif name in tree.events:
            functions[name] = manager.true() if tree.events[name].house else manager.false()
        else:
            inputs = [functions[each] for each in tree.gates[name].inputs]
            inputs += [variables[name]] if name in variables else []
            functions[name] = _combined(tree.gates[name], inputs, manager)
        check_capacity(manager, capacity)
    orders = (variables[name] for name in names if name in tree.gates and name not in together)
    return functions[tree.top].exists(functools.reduce(operator.and_, orders, manager.true()))


def check_capacity(manager: Any, capacity: int) -> None:
    """Give up before a nearly full manager spends all its time collecting garbage."""
    if manager.approx_num_inner_nodes() > 0.8 * capacity:
        raise MemoryError


def _combined(gate: Gate, inputs: list[BDDFunction], manager: BDDManager) -> BDDFunction:
    # From the bottom of the diagram up, each input only adds nodes on top of the last.
    inputs.sort(key=lambda each: -(each.node_level() or 0))
    if gate.kind == "not":
        return ~inputs[0]
    if gate.kind != "at-least":
        operation = {"or": operator.or_, "xor": operator.xor}.get(gate.kind, operator.and_)
        return functools.reduce(operation, inputs)
    at_least = [manager.true()] + [manager.false()] * count_needed_inputs(gate)
    for seen, each in enumerate(inputs, 1):
        fewest = max(count_needed_inputs(gate) - (len(inputs) - seen), 1)
        for count in range(min(seen, count_needed_inputs(gate)), fewest - 1, -1):
            at_least[count] = each.ite(at_least[count - 1], at_least[count])
    return at_least[-1]


def export_nodes(root: Any) -> BddNodes:
    """The nodes below the root of one of oxidd's diagrams, binary or zero-suppressed.

    They pass through a DDDMP file, which is many times faster than asking for them one by one.
    Its rows are a node's number, its variable among those in use, and its high and low child.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        root.manager.export_dddmp(path, [root], ascii=True)
        head, body = path.read_bytes().split(b".nodes")
    fields = {key: rest for key, *rest in map(bytes.split, head.splitlines())}
    # The ends are named false and true, or empty and base. Here they become -2 and -1.
    body = body.partition(b".end")[0].replace(b"F", b"-2").replace(b"E", b"-2")
    body = body.replace(b"T", b"-1").replace(b"B", b"-1")
    number, kind, high, low = np.fromstring(body, np.int64, sep=" ").reshape(-1, 4).T
    inner = np.flatnonzero(kind >= 0)
    inner = inner[np.argsort(kind[inner], kind="stable")]
    moved = np.zeros(len(number) + 1, np.int64)
    moved[number[kind == -1]], moved[number[inner]] = 1, 2 + np.arange(len(inner))
    in_use, count = np.array(list(map(int, fields[b".ids"])), np.int64), root.manager.num_vars()
    return BddNodes(
        np.concatenate([[count, count], in_use[kind[inner]]]),
        np.concatenate([[0, 1], moved[low[inner]]]),
        np.concatenate([[0, 1], moved[high[inner]]]),
        int(moved[int(fields[b".rootids"][0])]),
    )


def list_nodes_bottom_up(nodes: BddNodes) -> list[tuple[int, int, int, int]]:
    """The number, variable, low and high child of each inner node, last first."""
    columns = (each[:1:-1].tolist() for each in (nodes.variable, nodes.low, nodes.high))
    return list(zip(range(len(nodes.low) - 1, 1, -1), *columns, strict=True))
