"""The minimal cut sets of logic with negation (Rauzy, New algorithms for fault trees analysis).

The method removes supersets from a family of sets, for which oxidd has no operation. Doing without
it takes the diagram of all supersets, which can be hundreds of times as large as the result.
"""

from collections.abc import Generator

import numpy as np

from mission.safety.fault_tree.solver.bdd import MAX_NODES, BddNodes, list_nodes_bottom_up

_Steps = Generator[tuple[int, int], int, int]


def find_noncoherent_cut_sets(logic: BddNodes) -> BddNodes:
    """Those with a node's event are the high child's, but for any that hold one of the low's."""
    families = _Families(int(logic.variable[0]))
    sets = [0, 1] + [0] * (len(logic.low) - 2)
    for node, variable, low, high in list_nodes_bottom_up(logic):
        sets[node] = families.node(variable, sets[low], families.without(sets[high], sets[low]))
    return families.below(sets[logic.root])


class _Families:
    """A zero-suppressed diagram, in which no set of a family holds another.

    Node 0 has no set, and node 1 only the empty one.
    """

    def __init__(self, variables: int) -> None:
        self._rows = [(variables, 0, 0), (variables, 1, 1)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._known: dict[int, int] = {}

    def node(self, variable: int, low: int, high: int) -> int:
        if not high:
            return low
        row = (variable, low, high)
        number = self._numbers.setdefault(row, len(self._rows))
        if number == len(self._rows):
            self._rows.append(row)
        return number

    def without(self, family: int, others: int) -> int:
        """The sets that hold none of the others. It keeps its own stack, as diagrams are deep."""
        stack: list[tuple[int, _Steps]] = []
        while True:
            if others == 1 or family == others:
                found = 0
            elif family < 2 or not others:
                found = family
            elif (found := self._known.get(key := family << 32 | others, -1)) < 0:
                if len(self._known) + len(self._rows) > MAX_NODES:
                    raise MemoryError
                stack.append((key, steps := self._steps(family, others)))
                family, others = next(steps)
                continue
            while stack:
                try:
                    family, others = stack[-1][1].send(found)
                    break
                except StopIteration as end:
                    found = self._known[stack.pop()[0]] = end.value
            else:
                return found

    def _steps(self, family: int, others: int) -> _Steps:
        """One step of `without`, which yields where it would call itself."""
        variable, low, high = self._rows[family]
        theirs, other_low, other_high = self._rows[others]
        if theirs < variable:
            return (yield family, other_low)
        if theirs == variable:
            high, others = (yield high, other_high), other_low
        return self.node(variable, (yield low, others), (yield high, others))

    def below(self, root: int) -> BddNodes:
        used = {0, 1, root}
        for node in range(root, 1, -1):
            if node in used:
                used.update(self._rows[node][1:])
        kept = [0, 1, *sorted(used - {0, 1}, key=lambda node: self._rows[node])]
        moved = np.zeros(len(self._rows), np.int64)
        moved[kept] = np.arange(len(kept))
        variable, low, high = np.array([self._rows[node] for node in kept]).T
        return BddNodes(variable, moved[low], moved[high], int(moved[root]))
