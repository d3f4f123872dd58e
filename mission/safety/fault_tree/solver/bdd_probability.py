"""This module computes probabilities on a decision diagram whose variables have many outcomes.

Every result is a sum of products of probabilities. Nothing is subtracted, so a probability of
1e-30 keeps its digits beside one of 0.5.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.safety.fault_tree.solver.bdd import BddNodes
from mission.safety.fault_tree.tree import TooLargeError

MAX_PAIRS = 30_000_000

# These have one array (outcomes, times) for each variable.
OutcomeProbabilities = Sequence[Floats]


class LayeredDiagram:
    """This multi-valued decision diagram has one layer of nodes for each independent variable.

    Attributes:
        layers: For each layer, the children of its nodes, with the shape (nodes, outcomes).
        slices: For each layer, the numbers of its nodes. Nodes 0 and 1 are false and true.
        layer_of: The layer of each node.
    """

    def __init__(self, layers: list[Integers], root: int) -> None:
        """Store the diagram. `layers[i][n, k]` is the child of layer i's node n for outcome k."""
        self.layers, self.root = layers, root
        bounds: list[int] = np.cumsum([2, *map(len, layers)]).tolist()
        self.slices, self.size = list(map(slice, bounds, bounds[1:])), bounds[-1]
        self.layer_of = np.repeat([len(layers), *range(len(layers))], [2, *map(len, layers)])

    @classmethod
    def from_bdd(cls, nodes: BddNodes, outcomes: Sequence[NDArray[np.bool_]]) -> "LayeredDiagram":
        """Build the diagram from a binary one, merging each run of its variables into one layer.

        `outcomes[i][k]` gives the values of layer i's binary variables in that layer's outcome k.
        """
        layers = []
        firsts = np.cumsum([0, *(table.shape[1] for table in outcomes)])
        bounds = (2 + np.searchsorted(nodes.variable[2:], firsts)).tolist()
        for table, first, begin, end in zip(outcomes, firsts, bounds, bounds[1:], strict=False):
            children = np.repeat(np.arange(begin, end)[:, None], len(table), axis=1)
            for variable, values in enumerate(table.T, first):
                below = np.where(values, nodes.high[children], nodes.low[children])
                children = np.where(nodes.variable[children] == variable, below, children)
            layers.append(children)
        return cls(layers, nodes.root)

    def evaluate_nodes(
        self, probabilities: OutcomeProbabilities, time_count: int, terminal: bool = True
    ) -> Floats:
        """Return, as a (nodes, times) array, how likely each node is to evaluate to `terminal`.

        `probabilities[i]` is a (values, times) array for the possible values of variable i.
        """
        values = np.empty((self.size, time_count))
        values[0], values[1] = not terminal, terminal
        for layer in reversed(range(len(self.layers))):
            below = values[self.layers[layer]]
            np.einsum("not,ot->nt", below, probabilities[layer], out=values[self.slices[layer]])
        return values

    def compute_reach(self, probabilities: OutcomeProbabilities, time_count: int) -> Floats:
        """Return how likely the path from the root is to pass each node: a (nodes, times) array."""
        reach = np.zeros((self.size, time_count))
        reach[self.root] = 1
        columns = np.arange(time_count)
        for layer, children in enumerate(self.layers):
            onward = reach[self.slices[layer], None] * probabilities[layer]
            flat_index = (children[..., None] * time_count + columns).ravel()
            np.add.at(reach.ravel(), flat_index, onward.ravel())
        return reach

    def compute_conditionals(self, probabilities: Sequence[Floats]) -> list[tuple[Floats, float]]:
        """Return, for each variable, the top event's probability given each of its values.

        Each is a pair to be added: an array by value, from the paths that test the variable, and a
        float from the paths that skip it. `probabilities` must be for a single time.
        """
        values = self.evaluate_nodes(probabilities, 1)[:, 0]
        reach = self.compute_reach(probabilities, 1)[:, 0]
        # This is the probability of the paths to true whose next node lies in each layer.
        pending = np.zeros(len(self.layers) + 1)
        pending[self.layer_of[self.root]] = values[self.root]
        terms = []
        for layer, children in enumerate(self.layers):
            through = reach[self.slices[layer], None] * values[children]
            terms.append((through.sum(axis=0), pending[layer + 1 :].sum()))
            onward = through * probabilities[layer].T
            np.add.at(pending, self.layer_of[children].ravel(), onward.ravel())
        return terms


class PairDiagram:
    """This product diagram gives the probability that one node is false and another is true."""

    def __init__(
        self,
        source: LayeredDiagram,
        before: Integers,
        after: Integers,
        transitions: Sequence[Integers] | None = None,
    ) -> None:
        """Build `diagram`, whose node `roots[i]` means "`before[i]` false and `after[i]` true".

        `before` and `after` are nodes of `source`. If given, `transitions` lists each variable's
        changes as rows (old, new): `before` then sees the old values, and `after` the new.
        """
        self._source, self._same_outcomes = source, transitions is None
        self._waiting: dict[int, list[tuple[Integers, Integers, Integers]]] = defaultdict(list)
        self.roots = self._request_pairs(before, after)
        layers, size = [], 2
        for layer, children in enumerate(source.layers):
            unchanged = np.repeat(np.arange(children.shape[1])[:, None], 2, axis=1)
            outcomes = unchanged if transitions is None else transitions[layer]
            pairs = self._number_pairs(layer, size)
            size += len(pairs)
            if size * len(outcomes) > 2 * MAX_PAIRS:
                raise TooLargeError(
                    f"the frequency takes more than the limit of {MAX_PAIRS:,} pairs of nodes. "
                    "Analyse the branches of the tree one by one."
                )
            sides = zip(np.divmod(pairs, source.size), outcomes.T, strict=True)
            below = [self._get_children(nodes, layer, column).ravel() for nodes, column in sides]
            layers.append(self._request_pairs(*below).reshape(len(pairs), len(outcomes)))
        self.diagram = LayeredDiagram(layers, 0)

    def _get_children(self, nodes: Integers, layer: int, outcomes: Integers) -> Integers:
        """Return the (nodes, outcomes) children in `source`. A node outside `layer` stays put."""
        children = np.repeat(nodes[:, None], len(outcomes), axis=1)
        in_layer = self._source.layer_of[nodes] == layer
        rows = nodes[in_layer] - self._source.slices[layer].start
        children[in_layer] = self._source.layers[layer][rows][:, outcomes]
        return children

    def _request_pairs(self, before: Integers, after: Integers) -> Integers:
        """Queue the pairs "`before[i]` false and `after[i]` true", and return their node numbers.

        An impossible pair is 0 and a certain one 1. `_number_pairs` writes the others in later.
        """
        certain = (before == 0) & (after == 1)
        numbers = certain.astype(np.int64)
        impossible = (before == 1) | (after == 0) | ((before == after) & self._same_outcomes)
        rows = np.flatnonzero(~(certain | impossible))
        layers = np.minimum(self._source.layer_of[before[rows]], self._source.layer_of[after[rows]])
        order = np.argsort(layers.astype(np.uint16), kind="stable")
        rows, layers = rows[order], layers[order]
        keys = before[rows] * self._source.size + after[rows]
        edges = np.flatnonzero(np.diff(layers, prepend=-1, append=-1)).tolist()
        for begin, end in itertools.pairwise(edges):
            self._waiting[int(layers[begin])].append((numbers, rows[begin:end], keys[begin:end]))
        return numbers

    def _number_pairs(self, layer: int, first: int) -> Integers:
        """Give the distinct node pairs queued for `layer` their node numbers, from `first` up.

        Return those pairs, each encoded as before * source size + after.
        """
        waiting = self._waiting.pop(layer, [])
        if not waiting:
            return np.zeros(0, np.int64)
        all_keys = np.concatenate([keys for *_, keys in waiting])
        pairs, index = np.unique(all_keys, return_inverse=True)
        begin = 0
        for numbers, rows, _ in waiting:
            numbers[rows] = first + index[begin : begin + len(rows)]
            begin += len(rows)
        return pairs


class Criticality:
    """The criticality of a variable's transition is the probability that it makes the top occur."""

    def __init__(self, diagram: LayeredDiagram, transitions: Sequence[Integers]) -> None:
        """Prepare to evaluate `transitions`: each variable's changes, as rows (old, new value)."""
        self._diagram, self._transitions = diagram, transitions
        before, after = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for children, rows in zip(diagram.layers, transitions, strict=True):
            before.append(children[:, rows[:, 0]].ravel())
            after.append(children[:, rows[:, 1]].ravel())
        self._pairs = PairDiagram(diagram, np.concatenate(before), np.concatenate(after))
        self.size = self._pairs.diagram.size + len(self._pairs.roots)

    def evaluate(self, probabilities: OutcomeProbabilities, time_count: int) -> list[Floats]:
        """Return, per variable, how likely each change (row) is to cause the top at each time."""
        reach = self._diagram.compute_reach(probabilities, time_count)
        values = self._pairs.diagram.evaluate_nodes(probabilities, time_count)
        criticalities, begin = [], 0
        for nodes, transitions in zip(self._diagram.slices, self._transitions, strict=True):
            shape = len(reach[nodes]), len(transitions)
            pairs = self._pairs.roots[begin : begin + shape[0] * shape[1]].reshape(shape)
            criticalities.append(np.einsum("nmt,nt->mt", values[pairs], reach[nodes]))
            begin += pairs.size
        return criticalities
