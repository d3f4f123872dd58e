"""Grouping and ranking the rows of arrays."""

import numpy as np
from numpy.typing import ArrayLike

from mission.arrays import Floats, Integers


def distinct(*columns: ArrayLike) -> tuple[Integers, Integers]:
    """The first row of each kind, and the kind of each row. Kinds are in order of appearance."""
    table = np.ascontiguousarray(np.column_stack(columns) + 0.0)  # -0.0 becomes 0.0
    keys = table.view(np.dtype((np.void, table.itemsize * table.shape[1]))).ravel()
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    earliest = np.empty(len(keys), np.int64)
    earliest[order] = order[np.searchsorted(ordered, ordered)]
    is_first = earliest == np.arange(len(keys))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[earliest]


def coarse(q: Floats, grain: float = 1e-9) -> Floats:
    """Postures as whole numbers that are equal where the postures differ only by rounding."""
    return np.rint(q / grain)


def ranks(scores: Floats | Integers, groups: Integers) -> Integers:
    """The place of each row among those of its group, from 0 for the lowest score."""
    order = np.lexsort((scores, groups))
    ordered = groups[order]
    result = np.empty(len(order), np.int64)
    result[order] = np.arange(len(order)) - np.searchsorted(ordered, ordered)
    return result


def matches(keys: Integers, ordered: Integers) -> tuple[Integers, Integers]:
    """Every pair of indices (i, j) with keys[i] == ordered[j], for a sorted `ordered`."""
    first = np.searchsorted(ordered, keys)
    counts = np.searchsorted(ordered, keys, side="right") - first
    left = np.repeat(np.arange(len(keys)), counts)
    return left, np.arange(len(left)) + (first - np.cumsum(counts) + counts)[left]
