"""Minimal cut sets, held as a zero-suppressed diagram so that they are counted without listing.

A cut set brings the top about while every other event is absent, and a minimal one holds no
smaller cut set. Negated events are never members. A priority-AND asks for all its inputs.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping

from oxidd.bdd import BDDManager
from oxidd.zbdd import ZBDDManager

from mission.safety.trees.boolean import MOST_NODES, Logic, Nodes, check_room, manager_of, read_out
from mission.safety.trees.tree import RAISES, FaultTree, TooLarge, bearings_of

_COST_OF_NEVER = 1e4  # in place of -log(0)
_COST_OF_A_MEMBER = 1e-9  # of equally likely sets, the smaller comes first


class CutSets:
    def __init__(self, tree: FaultTree, logic: Logic) -> None:
        self._names = logic.names
        try:
            self._nodes = _minimal(_monotone(tree, logic), len(logic.names))
        except MemoryError:
            raise TooLarge(
                f"the diagram of the cut sets passes the limit of {MOST_NODES:,} nodes."
            ) from None
        self._rows = _bottom_up(self._nodes)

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


def _bottom_up(nodes: Nodes) -> list[tuple[int, int, int, int]]:
    """The number, variable, low and high child of each inner node, last first."""
    columns = (each[:1:-1].tolist() for each in (nodes.variable, nodes.low, nodes.high))
    return list(zip(range(len(nodes.low) - 1, 1, -1), *columns, strict=True))


def _monotone(tree: FaultTree, logic: Logic) -> Nodes:
    """The function "some subset of the events that hold is a cut set, in some order"."""
    if all(name in tree.events and bearings_of(tree)[name] == RAISES for name in logic.names):
        return logic.nodes
    manager = manager_of(BDDManager, len(logic.names), MOST_NODES, 16 * len(logic.nodes.low))
    false, true = manager.false(), manager.true()
    holds = [manager.var(i) if name in tree.events else true for i, name in enumerate(logic.names)]
    closed = [false, true] + [false] * (len(logic.nodes.low) - 2)
    for node, variable, low, high in _bottom_up(logic.nodes):
        closed[node] = holds[variable].ite(closed[high] | closed[low], closed[low])
        check_room(manager, MOST_NODES)
    return read_out(closed[logic.nodes.root], false, true, len(logic.names))


def _minimal(nodes: Nodes, variables: int) -> Nodes:
    """The minimal sets of a monotone function.

    Those with a node's event are the high child's, but for any that the low child has as well.
    """
    manager = manager_of(ZBDDManager, variables, MOST_NODES, 16 * len(nodes.low))
    singletons = [manager.singleton(index) for index in range(variables)]
    empty, base = manager.empty(), manager.base()
    sets = [empty, base] + [empty] * (len(nodes.low) - 2)
    for node, variable, low, high in _bottom_up(nodes):
        sets[node] = singletons[variable].make_node(sets[low].imp_strict(sets[high]), sets[low])
        check_room(manager, MOST_NODES)
    return read_out(sets[nodes.root], empty, base, variables)
