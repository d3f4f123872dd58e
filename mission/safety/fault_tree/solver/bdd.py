"""This module builds a tree's binary decision diagram (BDD) with the library oxidd."""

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
from mission.safety.fault_tree.tree import FaultTree, Gate, TooLargeError, walk_depth_first

MAX_NODES = 2**24

_FEW_NODES = 2**20
_SMALL_ENOUGH = 50_000  # No other variable order is tried for a diagram with so few nodes.

OutputGroups = Mapping[str, Sequence[str]]


class BddNodes(NamedTuple):
    """These arrays hold a decision diagram, with its inner nodes sorted by variable, root first.

    A node leads to its child `low` if its `variable` is false, and to `high` if it is true.
    Nodes 0 and 1 are the terminals false and true. Their `variable` is the number of variables.
    """

    variable: Integers
    low: Integers
    high: Integers
    root: int

    def list_bottom_up(self) -> list[tuple[int, int, int, int]]:
        """List the inner nodes as (node, variable, low, high), each after its two children."""
        columns = (column[:1:-1].tolist() for column in (self.variable, self.low, self.high))
        return list(zip(range(len(self.low) - 1, 1, -1), *columns, strict=True))


class StructureFunction(NamedTuple):
    """A structure function is the BDD of the top event, with the name of each variable."""

    nodes: BddNodes
    names: list[str]


def build_structure_function(tree: FaultTree, groups: OutputGroups) -> StructureFunction:
    """Return the top event's binary decision diagram (BDD), and the names of its variables.

    `groups` maps each output of a separately solved subtree to all outputs of that subtree. Each
    output is one variable, as is each basic event outside them. Other priority-ANDs take whichever
    order of inputs causes the top. Of the variable orders tried, the smallest diagram is kept.
    """
    for capacity in (_FEW_NODES, MAX_NODES):
        diagrams: list[tuple[int, BDDFunction, list[str]]] = []
        for names in _propose_variable_orders(tree, groups):
            try:
                top = _build_bdd(tree, names, groups, capacity)
            except MemoryError:
                continue
            diagrams.append((top.node_count(), top, names))
            if diagrams[-1][0] <= _SMALL_ENOUGH or len(diagrams) == 2 or capacity == MAX_NODES:
                break
        if diagrams:
            _, top, names = min(diagrams, key=operator.itemgetter(0))
            return StructureFunction(export_nodes(top), names)
    problem = f"the decision diagram passes the limit of {MAX_NODES:,} nodes."
    raise TooLargeError(f"{problem} Analyse the branches of the tree one by one.", tree._place)


def _propose_variable_orders(tree: FaultTree, groups: OutputGroups) -> Iterator[list[str]]:
    """Yield four candidate orders of the decision diagram's variables, as lists of names.

    Each name in `groups` stands for its whole subtree, and stays next to the others of its group.
    """
    below: dict[str, int] = {}  # Each name has one bit for each event below it.
    sizes: dict[str, float] = {}
    bits = (1 << index for index in itertools.count())
    for name, inputs in tree._used.items():
        below[name] = functools.reduce(operator.or_, (below[n] for n in inputs), 0) or next(bits)
        sizes[name] = sum(map(sizes.__getitem__, inputs)) or 1.0
    visited = 0

    def rank_by_new_events(name: str) -> tuple[float, int]:
        """Return a sort key that puts first the input with the least share of unvisited events."""
        count = below[name].bit_count()
        return -(below[name] & visited).bit_count() / count, count

    def take_fewest_new_events_first(inputs: Sequence[str]) -> Iterator[str]:
        """Yield a gate's inputs, preferring those whose events were mostly visited already."""
        nonlocal visited
        remaining = list(inputs)
        while remaining:
            remaining.sort(key=rank_by_new_events)
            step = 1 + len(remaining) // 8  # A wide gate is not sorted again for every input.
            for name in remaining[:step]:
                yield name
                visited |= below[name]
            del remaining[:step]

    def list_variables(sort_inputs: Callable[[Sequence[str]], Iterable[str]]) -> list[str]:
        """Return the variables' names depth-first, taking gate inputs in `sort_inputs` order."""
        names: dict[str, None] = {}
        for name in _walk_to_variables(tree, groups, sort_inputs):
            gate = tree.gates.get(name)
            if name in groups:
                names.update(dict.fromkeys(groups[name]))
            elif name in tree.basic_events or (gate and gate.kind == "priority-and"):
                names[name] = None
        return list(names)

    yield list_variables(take_fewest_new_events_first)
    yield list_variables(lambda inputs: sorted(inputs, key=lambda name: -sizes[name]))
    yield list_variables(lambda inputs: sorted(inputs, key=sizes.__getitem__))
    yield list_variables(list)


def _walk_to_variables(
    tree: FaultTree, groups: OutputGroups, sort: Callable[[Sequence[str]], Iterable[str]] = list
) -> Iterator[str]:
    """Yield the tree's names depth-first, each gate after its inputs, but none below `groups`."""
    return walk_depth_first(tree, [tree.top], lambda n: () if n in groups else sort(tree._used[n]))


def create_manager(kind: Callable[..., Any], variables: int, capacity: int, cache: int) -> Any:
    """Create an oxidd node store of the class `kind`, with room for `capacity` diagram nodes.

    `variables` is the number of variables, and `cache` the wanted size of the operation cache.
    """
    manager = kind(capacity, min(capacity // 16, max(cache, 2**12)), 1)
    manager.add_vars(variables)
    return manager


def check_capacity(manager: Any, capacity: int) -> None:
    """Raise MemoryError if the node store `manager` is over 80 % full, where it gets slow."""
    if manager.approx_num_inner_nodes() > 0.8 * capacity:
        raise MemoryError


def _build_bdd(tree: FaultTree, names: list[str], groups: OutputGroups, limit: int) -> BDDFunction:
    """Build the top event's BDD on the variables `names`. Raise MemoryError near `limit` nodes."""
    manager = create_manager(BDDManager, len(names), limit, 2**4 * len(names) ** 2)
    variables = {name: manager.var(index) for index, name in enumerate(names)}
    functions: dict[str, BDDFunction] = {}
    for name in _walk_to_variables(tree, groups):
        if name in groups or name in tree.basic_events:
            functions[name] = variables[name]
        elif name in tree.events:
            functions[name] = manager.true() if tree.events[name].house else manager.false()
        else:
            inputs = [functions[child] for child in tree.gates[name].inputs]
            # A priority-AND has a variable of its own, which means "the order is right".
            inputs += [variables[name]] if name in variables else []
            functions[name] = _apply_gate(tree.gates[name], inputs, manager)
        check_capacity(manager, limit)
    orders = (variables[name] for name in names if name in tree.gates and name not in groups)
    return functions[tree.top].exists(functools.reduce(operator.and_, orders, manager.true()))


def _apply_gate(gate: Gate, inputs: list[BDDFunction], manager: BDDManager) -> BDDFunction:
    """Combine the decision diagrams of a gate's inputs into its own. A priority-AND acts as AND."""
    # From the bottom of the diagram up, each input only adds nodes on top of the last.
    inputs.sort(key=lambda function: -(function.node_level() or 0))
    if gate.kind == "not":
        return ~inputs[0]
    if gate.kind != "at-least":
        operation = {"or": operator.or_, "xor": operator.xor}.get(gate.kind, operator.and_)
        return functools.reduce(operation, inputs)
    at_least = [manager.true()] + [manager.false()] * gate._threshold
    for seen, function in enumerate(inputs, 1):
        fewest = max(gate._threshold - (len(inputs) - seen), 1)
        for count in range(min(seen, gate._threshold), fewest - 1, -1):
            at_least[count] = function.ite(at_least[count - 1], at_least[count])
    return at_least[-1]


def export_nodes(root: Any) -> BddNodes:
    """Return the nodes of the decision diagram at `root`, from the library oxidd, as arrays."""
    # A DDDMP file is many times faster than asking for the nodes one by one. Its rows are a
    # node's number, its variable among those in use, and its high and low child.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        root.manager.export_dddmp(path, [root], ascii=True)
        head, body = path.read_bytes().split(b".nodes")
    fields = {key: rest for key, *rest in map(bytes.split, head.splitlines())}
    # The terminals are named false and true, or empty and base. Here they become -2 and -1.
    body = body.partition(b".end")[0].replace(b"F", b"-2").replace(b"E", b"-2")
    body = body.replace(b"T", b"-1").replace(b"B", b"-1")
    number, variable, high, low = np.fromstring(body, np.int64, sep=" ").reshape(-1, 4).T
    inner = np.flatnonzero(variable >= 0)
    inner = inner[np.argsort(variable[inner], kind="stable")]
    new_index = np.zeros(len(number) + 1, np.int64)
    new_index[number[variable == -1]], new_index[number[inner]] = 1, 2 + np.arange(len(inner))
    in_use, count = np.array(list(map(int, fields[b".ids"])), np.int64), root.manager.num_vars()
    return BddNodes(
        np.concatenate([[count, count], in_use[variable[inner]]]),
        np.concatenate([[0, 1], new_index[low[inner]]]),
        np.concatenate([[0, 1], new_index[high[inner]]]),
        int(new_index[int(fields[b".rootids"][0])]),
    )
