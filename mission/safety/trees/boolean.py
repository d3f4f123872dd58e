"""The logic of a tree as a binary decision diagram, built by oxidd and read out into arrays."""

import functools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager

from mission.safety.trees.schedule import Ints
from mission.safety.trees.tree import FaultTree, Gate, TooLarge, in_use, needed_by, walk

MOST_NODES = 2**24

_FEW_NODES = 2**20
_SMALL_ENOUGH = 5000  # no other order is tried for a diagram of this size


class Nodes(NamedTuple):
    """A diagram. Nodes 0 and 1 are false and true; the rest are sorted by variable, top first."""

    variable: Ints
    low: Ints
    high: Ints
    root: int


class Logic(NamedTuple):
    """A diagram and the name of each of its variables."""

    nodes: Nodes
    names: list[str]


def logic_of(tree: FaultTree, together: Mapping[str, Sequence[str]]) -> Logic:
    """The top as a function of the basic events.

    Args:
        tree: A priority-AND that is reached counts as an AND with one more variable, named after
            the gate, for "the order was right".
        together: Gates and events that are variables themselves. Each maps to the names, itself
            among them, that must be next to one another in the order of variables.
    """
    orders = list(_orders(tree, together))
    for capacity in (_FEW_NODES, MOST_NODES):
        found: list[tuple[int, BDDFunction, list[str]]] = []
        for names in orders:
            try:
                top = _built(tree, names, together, capacity)
            except MemoryError:
                continue
            found.append((top.node_count(), top, names))
            if found[-1][0] <= _SMALL_ENOUGH or len(found) == 2 or capacity == MOST_NODES:
                break
        if found:
            _, top, names = min(found, key=lambda each: each[0])
            return Logic(read_out(top, top.manager.false(), top.manager.true(), len(names)), names)
    raise TooLarge(
        f"the decision diagram passes the limit of {MOST_NODES:,} nodes. "
        "Analyse the branches of the tree one by one.",
        tree._place,
    )


def _orders(tree: FaultTree, together: Mapping[str, Sequence[str]]) -> Iterator[list[str]]:
    """Variables as they are met depth first: small branches first, large first, and as written."""
    sizes: dict[str, float] = {}
    for name in in_use(tree):
        gate = tree.gates.get(name)
        sizes[name] = sum(sizes[each] for each in gate.inputs) if gate else 1.0
    for sign in (1, -1, 0):

        def inputs(name: str, sign: int = sign) -> list[str]:
            own = () if name in together else tree.gates[name].inputs
            return sorted(own, key=lambda each: sign and sign * sizes[each])

        names: dict[str, None] = {}
        for name in walk(tree, [tree.top], inputs):
            if name in together:
                names.update(dict.fromkeys(together[name]))
            elif name in tree.basic_events or _is_ordered(tree.gates.get(name)):
                names[name] = None
        yield list(names)


def _is_ordered(gate: Gate | None) -> bool:
    return gate is not None and gate.kind == "priority-and"


def manager_of(
    kind: Callable[[int, int, int], Any], variables: int, capacity: int, cache: int
) -> Any:
    """`cache` is how many results are worth remembering; setting up room for them takes time."""
    manager = kind(capacity, min(capacity // 4, max(cache, 2**12)), 1)
    manager.add_vars(variables)
    return manager


def _built(
    tree: FaultTree, names: list[str], together: Mapping[str, Sequence[str]], capacity: int
) -> BDDFunction:
    manager = manager_of(BDDManager, len(names), capacity, 2**8 * len(names) ** 2)
    variables = {name: manager.var(index) for index, name in enumerate(names)}
    functions: dict[str, BDDFunction] = {}
    for name in walk(tree, [tree.top], lambda n: () if n in together else tree.gates[n].inputs):
        if name in together or name in tree.basic_events:
            functions[name] = variables[name]
        elif name in tree.events:
            functions[name] = manager.true() if tree.events[name].house else manager.false()
        else:
            inputs = [functions[each] for each in tree.gates[name].inputs]
            inputs += [variables[name]] if name in variables else []
            functions[name] = _combined(tree.gates[name], inputs, manager)
        check_room(manager, capacity)
    return functions[tree.top]


def check_room(manager: Any, capacity: int) -> None:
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
    at_least = [manager.true()] + [manager.false()] * needed_by(gate)
    for seen, each in enumerate(inputs, 1):
        fewest = max(needed_by(gate) - (len(inputs) - seen), 1)
        for count in range(min(seen, needed_by(gate)), fewest - 1, -1):
            at_least[count] = each.ite(at_least[count - 1], at_least[count])
    return at_least[-1]


def read_out(root: Any, false: Any, true: Any, variables: int) -> Nodes:
    """The nodes below the root of one of oxidd's diagrams, binary or zero-suppressed."""
    numbers, queue = {false: 0, true: 1}, []
    if root not in numbers:
        numbers[root] = 2
        queue.append(root)
    rows = [variables, 0, 0, variables, 1, 1]
    for node in queue:
        rows.append(node.node_var())
        for child in reversed(node.cofactors()):
            number = numbers.get(child)
            if number is None:
                number = numbers[child] = len(numbers)
                queue.append(child)
            rows.append(number)
    variable, low, high = np.array(rows, np.int64).reshape(-1, 3).T
    order = np.concatenate([[0, 1], 2 + np.argsort(variable[2:], kind="stable")])
    moved = np.argsort(order)
    return Nodes(variable[order], moved[low[order]], moved[high[order]], int(moved[numbers[root]]))
