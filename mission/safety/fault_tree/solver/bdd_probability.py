"""Probabilities on a decision diagram whose variables may have more than two outcomes.

Every figure is a sum of products of probabilities. Nothing is subtracted, so a figure of 1e-30
keeps its digits beside one of 0.5.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.safety.fault_tree.solver.bdd import BddNodes
from mission.safety.fault_tree.tree import TooLargeError

MAX_PAIRS = 30_000_000

# For each layer, an array with a row for each outcome and a column for each time.
Shares = Sequence[Floats]


class LayeredDiagram:
    """Nodes in layers, one for each variable. Nodes 0 and 1 are false and true.

    Attributes:
        layers: For each, the children of its nodes: a row a node, a column an outcome.
        firsts: The number of each layer's first node, and last the number of nodes.
    """

    def __init__(self, layers: list[Integers], root: int) -> None:
        self.layers, self.root = layers, root
        self.firsts: list[int] = np.cumsum([2, *map(len, layers)]).tolist()
        self.size = self.firsts[-1]
        self.depths = np.repeat([len(layers), *range(len(layers))], [2, *map(len, layers)])

    @classmethod
    def of(cls, nodes: BddNodes, outcomes: Sequence[NDArray[np.bool_]]) -> "LayeredDiagram":
        """Join binary variables into layers. A row of `outcomes[layer]` gives their values."""
        layers, first = [], 0
        edges = np.cumsum([0, *(each.shape[1] for each in outcomes)])
        bounds = (2 + np.searchsorted(nodes.variable[2:], edges)).tolist()
        for table, begin, end in zip(outcomes, bounds, bounds[1:], strict=False):
            children = np.repeat(np.arange(begin, end)[:, None], len(table), axis=1)
            for variable, values in enumerate(table.T, first):
                below = np.where(values, nodes.high[children], nodes.low[children])
                children = np.where(nodes.variable[children] == variable, below, children)
            layers.append(children)
            first += table.shape[1]
        return cls(layers, nodes.root)

    def rows(self, layer: int) -> slice:
        return slice(self.firsts[layer], self.firsts[layer + 1])

    def values(self, shares: Shares, times: int, end: bool = True) -> Floats:
        """For each node and time, the probability of ending at true, or at false."""
        values = np.empty((self.size, times))
        values[0], values[1] = not end, end
        for layer in reversed(range(len(self.layers))):
            below = values[self.layers[layer]]
            np.einsum("not,ot->nt", below, shares[layer], out=values[self.rows(layer)])
        return values

    def reach(self, shares: Shares, times: int) -> Floats:
        """For each node and time, the probability of passing through it."""
        reach = np.zeros((self.size, times))
        reach[self.root] = 1
        columns = np.arange(times)
        for layer, children in enumerate(self.layers):
            onward = reach[self.rows(layer), None] * shares[layer]
            np.add.at(
                reach.ravel(), (children[..., None] * times + columns).ravel(), onward.ravel()
            )
        return reach

    def conditionals(self, shares: Shares) -> list[tuple[Floats, float]]:
        """For each layer and outcome, the top's probability given that outcome; at one time.

        It is in two terms: of the paths through the layer, and of those that pass it by.
        """
        values, reach = self.values(shares, 1)[:, 0], self.reach(shares, 1)[:, 0]
        # The probability of the paths to true that next meet a node in each layer.
        bound_for = np.zeros(len(self.layers) + 1)
        bound_for[self.depths[self.root]] = values[self.root]
        found = []
        for layer, children in enumerate(self.layers):
            through = reach[self.rows(layer), None] * values[children]
            found.append((through.sum(axis=0), bound_for[layer + 1 :].sum()))
            np.add.at(bound_for, self.depths[children].ravel(), (through * shares[layer].T).ravel())
        return found


class PairDiagram:
    """The probabilities that one node leads to false and another to true, for pairs of nodes.

    Attributes:
        diagram: Has a node for each pair that is asked for or follows from one.
        roots: The numbers in it of the pairs that were asked for.
    """

    def __init__(
        self,
        source: LayeredDiagram,
        before: Integers,
        after: Integers,
        steps: Sequence[Integers] | None = None,
    ) -> None:
        """
        Args:
            source: The diagram that the nodes belong to.
            before, after: The pairs.
            steps: For each layer, rows of the outcomes that the two nodes see. By default both
                see the same.
        """
        self._source, self._same_is_false = source, steps is None
        self._waiting: dict[int, list[tuple[Integers, Integers, Integers]]] = defaultdict(list)
        self.roots = self._numbers_to_be(before, after)
        layers, size = [], 2
        for layer, children in enumerate(source.layers):
            same = np.repeat(np.arange(children.shape[1])[:, None], 2, axis=1)
            seen = same if steps is None else steps[layer]
            pairs = self._numbered(layer, size)
            size += len(pairs)
            if size * len(seen) > 2 * MAX_PAIRS:
                raise TooLargeError(
                    f"the frequency takes more than the limit of {MAX_PAIRS:,} pairs of nodes. "
                    "Analyse the branches of the tree one by one."
                )
            sides = zip(np.divmod(pairs, source.size), seen.T, strict=True)
            below = [self._children(nodes, layer, outcomes) for nodes, outcomes in sides]
            layers.append(self._numbers_to_be(*(each.ravel() for each in below)))
            layers[-1] = layers[-1].reshape(len(pairs), len(seen))
        self.diagram = LayeredDiagram(layers, 0)

    def _children(self, nodes: Integers, layer: int, outcomes: Integers) -> Integers:
        children = np.repeat(nodes[:, None], len(outcomes), axis=1)
        here = self._source.depths[nodes] == layer
        own = self._source.layers[layer][nodes[here] - self._source.firsts[layer]]
        children[here] = own[:, outcomes]
        return children

    def _numbers_to_be(self, before: Integers, after: Integers) -> Integers:
        """An array that will hold the numbers of these pairs once their layers are reached."""
        certain = (before == 0) & (after == 1)
        numbers = certain.astype(np.int64)
        impossible = (before == 1) | (after == 0) | ((before == after) & self._same_is_false)
        rows = np.flatnonzero(~(certain | impossible))
        depths = np.minimum(self._source.depths[before[rows]], self._source.depths[after[rows]])
        order = np.argsort(depths.astype(np.uint16), kind="stable")
        rows, depths = rows[order], depths[order]
        keys = before[rows] * self._source.size + after[rows]
        edges = np.flatnonzero(np.diff(depths, prepend=-1, append=-1)).tolist()
        for begin, end in zip(edges, edges[1:], strict=False):  # noqa: RUF007
            self._waiting[int(depths[begin])].append((numbers, rows[begin:end], keys[begin:end]))
        return numbers

    def _numbered(self, layer: int, first: int) -> Integers:
        """The distinct pairs of a layer, whose numbers are handed to those who wait for them."""
        waiting = self._waiting.pop(layer, [])
        if not waiting:
            return np.zeros(0, np.int64)
        pairs, index = np.unique(
            np.concatenate([keys for *_, keys in waiting]), return_inverse=True
        )
        begin = 0
        for numbers, rows, _ in waiting:
            numbers[rows] = first + index[begin : begin + len(rows)]
            begin += len(rows)
        return pairs


class Criticality:
    """For moves of a variable from one outcome to another: how likely each is to raise the top."""

    def __init__(self, diagram: LayeredDiagram, moves: Sequence[Integers]) -> None:
        """`moves` has, for each layer, rows of the outcome before and after."""
        self._diagram, self._moves = diagram, moves
        before, after = (
            np.concatenate(
                [np.zeros(0, np.int64)]
                + [c[:, own[:, side]].ravel() for c, own in zip(diagram.layers, moves, strict=True)]
            )
            for side in (0, 1)
        )
        self._changes = PairDiagram(diagram, before, after)
        self.size = self._changes.diagram.size + len(before)

    def __call__(self, shares: Shares, times: int) -> list[Floats]:
        """For each layer, a row for each move and a column for each time."""
        reach = self._diagram.reach(shares, times)
        values = self._changes.diagram.values(shares, times)
        gains, begin = [], 0
        for layer, moves in enumerate(self._moves):
            own = reach[self._diagram.rows(layer)]
            pairs = self._changes.roots[begin : begin + len(own) * len(moves)]
            gains.append(np.einsum("nmt,nt->mt", values[pairs.reshape(len(own), len(moves))], own))
            begin += len(pairs)
        return gains
