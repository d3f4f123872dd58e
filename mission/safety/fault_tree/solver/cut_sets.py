"""Minimal cut sets, held as a zero-suppressed diagram so that they are counted without listing.

A cut set brings the top about while every other event is absent, and a minimal one holds no
smaller cut set. Negated events are never members. A priority-AND asks for all its inputs.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping

from oxidd.zbdd import ZBDDManager

from mission.safety.fault_tree.solver.bdd import (
    MAX_NODES,
    BddNodes,
    StructureFunction,
    check_capacity,
    create_manager,
    export_nodes,
    list_nodes_bottom_up,
)
from mission.safety.fault_tree.solver.cut_sets_noncoherent import find_noncoherent_cut_sets
from mission.safety.fault_tree.tree import RAISES, FaultTree, TooLargeError, get_polarities

_COST_OF_NEVER = 1e4  # in place of -log(0)
_COST_OF_A_MEMBER = 1e-9  # of equally likely sets, the smaller comes first


class MinimalCutSets:
    def __init__(self, tree: FaultTree, logic: StructureFunction) -> None:
        self._names = logic.names
        monotone = all(get_polarities(tree)[name] == RAISES for name in tree.basic_events)
        try:
            self._nodes = (_minimal if monotone else find_noncoherent_cut_sets)(logic.nodes)
        except MemoryError:
            raise TooLargeError(
                f"the diagram of the cut sets passes the limit of {MAX_NODES:,} nodes."
            ) from None
        self._rows = list_nodes_bottom_up(self._nodes)

    def count(self) -> int:
        counts = [0, 1] + [0] * len(self._rows)
        for node, _, low, high in self._rows:
            counts[node] = counts[low] + counts[high]
        return counts[self._nodes.root]

    def likeliest(self, probabilities: Mapping[str, float]) -> Iterator[tuple[str, ...]]:
        """All of them, by falling product of their events' probabilities."""
        chances = (probabilities.get(name, 1.0) for name in self._names)
        costs = [(-math.log(p) if p else _COST_OF_NEVER) + _COST_OF_A_MEMBER for p in chances]
        least = [math.inf, 0.0] + [0.0] * len(self._rows)
        for node, variable, low, high in self._rows:
            least[node] = min(least[low], costs[variable] + least[high])
        root, ties = self._nodes.root, itertools.count()
        queue: list[tuple[float, int, float, int, tuple[str, ...]]] = []
        if root:
            queue.append((least[root], 0, 0.0, root, ()))
        while queue:
            _, _, spent, node, members = heapq.heappop(queue)
            while node > 1:  # go the best way, and keep the other for later
                _, variable, low, high = self._rows[len(self._rows) + 1 - node]
                taken = (spent + costs[variable], high, (*members, self._names[variable]))
                ways = sorted([taken, (spent, low, members)], key=lambda w: w[0] + least[w[1]])
                (spent, node, members), other = ways
                if other[1]:
                    heapq.heappush(queue, (other[0] + least[other[1]], next(ties), *other))
            yield members


def _minimal(nodes: BddNodes) -> BddNodes:
    """The minimal sets of a monotone function.

    Those with a node's event are the high child's, but for any that the low child has as well.
    """
    variables = int(nodes.variable[0])
    manager = create_manager(ZBDDManager, variables, MAX_NODES, 16 * len(nodes.low))
    singletons = [manager.singleton(index) for index in range(variables)]
    empty, base = manager.empty(), manager.base()
    sets = [empty, base] + [empty] * (len(nodes.low) - 2)
    for node, variable, low, high in list_nodes_bottom_up(nodes):
        sets[node] = singletons[variable].make_node(sets[low].imp_strict(sets[high]), sets[low])
        check_capacity(manager, MAX_NODES)
    return export_nodes(sets[nodes.root])
