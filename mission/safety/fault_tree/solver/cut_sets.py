"""This module finds minimal cut sets as a zero-suppressed BDD (ZBDD), without listing them.

A cut set causes the top event while every other event is false, and a minimal one contains no
smaller cut set. Negated events are never members. A priority-AND needs all its inputs.
"""

import heapq
import itertools
import math
from collections.abc import Generator, Iterator, Mapping

import numpy as np
from oxidd.zbdd import ZBDDManager

from mission.safety.fault_tree.solver import bdd
from mission.safety.fault_tree.tree import POSITIVE, FaultTree, TooLargeError

_COST_OF_NEVER = 1e4  # This stands for -log(0).
_COST_OF_A_MEMBER = 1e-9  # Among equally likely sets, this puts the smaller first.

_Recursion = Generator[tuple[int, int], int, int]


class MinimalCutSets:
    """This object holds all minimal cut sets of a tree, to be counted or listed by probability."""

    def __init__(self, tree: FaultTree, structure: bdd.StructureFunction) -> None:
        """Find the minimal cut sets from the top's decision diagram, or raise TooLargeError."""
        is_coherent = all(tree._polarities[name] == POSITIVE for name in tree.basic_events)
        try:
            nodes = (_minimize_coherent if is_coherent else _minimize_noncoherent)(structure.nodes)
        except MemoryError:
            problem = f"the diagram of the cut sets passes the limit of {bdd.MAX_NODES:,} nodes."
            raise TooLargeError(problem) from None
        self._names, self._root, self._rows = structure.names, nodes.root, nodes.list_bottom_up()

    def count(self) -> int:
        """Return the number of minimal cut sets, without listing them."""
        counts = [0, 1] + [0] * len(self._rows)
        for node, _, low, high in self._rows:
            counts[node] = counts[low] + counts[high]
        return counts[self._root]

    def iterate_likeliest(self, probabilities: Mapping[str, float]) -> Iterator[tuple[str, ...]]:
        """Yield the cut sets, likeliest first. An event missing from `probabilities` has 1."""
        by_variable = (probabilities.get(name, 1.0) for name in self._names)
        costs = [(-math.log(p) if p else _COST_OF_NEVER) + _COST_OF_A_MEMBER for p in by_variable]
        least = [math.inf, 0.0] + [0.0] * len(self._rows)
        for node, variable, low, high in self._rows:
            least[node] = min(least[low], costs[variable] + least[high])
        tie_breaker = itertools.count()
        queue: list[tuple[float, int, float, int, tuple[str, ...]]] = []
        if self._root:
            queue.append((least[self._root], 0, 0.0, self._root, ()))
        while queue:
            _, _, spent, node, members = heapq.heappop(queue)
            while node > 1:  # Follow the cheaper branch, and queue the other for later.
                _, variable, low, high = self._rows[len(self._rows) + 1 - node]
                taken = (spent + costs[variable], high, (*members, self._names[variable]))
                branches = sorted([taken, (spent, low, members)], key=lambda b: b[0] + least[b[1]])
                (spent, node, members), later = branches
                if later[1]:
                    heapq.heappush(queue, (later[0] + least[later[1]], next(tie_breaker), *later))
            yield members


def _minimize_coherent(nodes: bdd.BddNodes) -> bdd.BddNodes:
    """Convert the top event's BDD to a diagram of its minimal cut sets, if nothing is negated."""
    # At a node with the event x, cuts = cuts(low) + {x} * (cuts(high) without those in cuts(low)).
    variables = int(nodes.variable[0])
    manager = bdd.create_manager(ZBDDManager, variables, bdd.MAX_NODES, 16 * len(nodes.low))
    singletons = [manager.singleton(index) for index in range(variables)]
    sets = [manager.empty(), manager.base()] + [manager.empty()] * (len(nodes.low) - 2)
    for node, variable, low, high in nodes.list_bottom_up():
        sets[node] = singletons[variable].make_node(sets[low].imp_strict(sets[high]), sets[low])
        bdd.check_capacity(manager, bdd.MAX_NODES)
    return bdd.export_nodes(sets[nodes.root])


def _minimize_noncoherent(nodes: bdd.BddNodes) -> bdd.BddNodes:
    """Convert the top event's BDD to a diagram of its minimal cut sets, even with negations."""
    # At a node with the event x, cuts = cuts(low) + {x} * (cuts(high) without supersets of
    # cuts(low)). The method is from Rauzy, "New algorithms for fault trees analysis".
    zbdd = _Zbdd(int(nodes.variable[0]))
    sets = [0, 1] + [0] * (len(nodes.low) - 2)
    for node, variable, low, high in nodes.list_bottom_up():
        sets[node] = zbdd.add_node(variable, sets[low], zbdd.drop_supersets(sets[high], sets[low]))
    return zbdd.export_nodes(sets[nodes.root])


# oxidd cannot remove supersets. With it, one would have to build the diagram of all supersets,
# which can be hundreds of times as large as the result.
class _Zbdd:
    """Each node of this ZBDD is a family (a set of sets). Node 0 is {}, and node 1 is {{}}."""

    def __init__(self, variables: int) -> None:
        """Start a diagram of sets over this many `variables`, with only its two terminals."""
        self._rows = [(variables, 0, 0), (variables, 1, 1)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._cache: dict[int, int] = {}

    def add_node(self, variable: int, low: int, high: int) -> int:
        """Return the node for the sets of `low` and, with `variable` added to each, of `high`."""
        if not high:
            return low
        row = (variable, low, high)
        number = self._numbers.setdefault(row, len(self._rows))
        if number == len(self._rows):
            self._rows.append(row)
        return number

    def drop_supersets(self, family: int, subsets: int) -> int:
        """Return the node for the sets of node `family` that contain no set of node `subsets`."""
        stack: list[tuple[int, _Recursion]] = []  # Diagrams are too deep for Python's own stack.
        while True:
            if subsets == 1 or family == subsets:
                result = 0
            elif family < 2 or not subsets:
                result = family
            elif (result := self._cache.get(key := family << 32 | subsets, -1)) < 0:
                if len(self._cache) + len(self._rows) > bdd.MAX_NODES:
                    raise MemoryError
                stack.append((key, recursion := self._recurse(family, subsets)))
                family, subsets = next(recursion)
                continue
            while stack:
                try:
                    family, subsets = stack[-1][1].send(result)
                    break
                except StopIteration as end:
                    result = self._cache[stack.pop()[0]] = end.value
            else:
                return result

    def _recurse(self, family: int, subsets: int) -> _Recursion:
        """Do one step of `drop_supersets`, as a generator in which a yield is a recursive call."""
        variable, low, high = self._rows[family]
        subset_variable, subset_low, subset_high = self._rows[subsets]
        if subset_variable < variable:
            return (yield family, subset_low)
        if subset_variable == variable:
            high, subsets = (yield high, subset_high), subset_low
        return self.add_node(variable, (yield low, subsets), (yield high, subsets))

    def export_nodes(self, root: int) -> bdd.BddNodes:
        """Return the nodes at and below `root` as arrays, renumbered in order of variable."""
        used = {0, 1, root}
        for node in range(root, 1, -1):
            if node in used:
                used.update(self._rows[node][1:])
        kept = [0, 1, *sorted(used - {0, 1}, key=lambda node: self._rows[node])]
        new_index = np.zeros(len(self._rows), np.int64)
        new_index[kept] = np.arange(len(kept))
        variable, low, high = np.array([self._rows[node] for node in kept]).T
        return bdd.BddNodes(variable, new_index[low], new_index[high], int(new_index[root]))
