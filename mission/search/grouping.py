"""This module groups, ranks and joins the rows of arrays."""

import numpy as np
from numpy.typing import ArrayLike

from mission.arrays import Floats, Integers


def group_equal_rows(*columns: ArrayLike) -> tuple[Integers, Integers]:
    """Group the equal rows of the table that the `columns` arrays form side by side.

    Return the index of each group's first row, and each row's group number, in order of appearance.
    """
    table = np.ascontiguousarray(np.column_stack(columns) + 0.0)  # This turns -0.0 into 0.0.
    keys = table.view(np.dtype((np.void, table.itemsize * table.shape[1]))).ravel()
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    earliest = np.empty(len(keys), np.int64)
    earliest[order] = order[np.searchsorted(ordered, ordered)]
    is_first = earliest == np.arange(len(keys))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[earliest]


def quantize(q: Floats, step: float = 1e-9) -> Floats:
    """Return `q / step` rounded to whole numbers, so that nearly equal joint values match."""
    return np.rint(q / step)


def rank_in_groups(scores: Floats | Integers, groups: Integers) -> Integers:
    """Return the rank of each row within its group, from 0 for the lowest score."""
    order = np.lexsort((scores, groups))
    ordered = groups[order]
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(ordered, ordered)
    return ranks


def find_matching_pairs(keys: Integers, sorted_keys: Integers) -> tuple[Integers, Integers]:
    """Return the indices i and j of every pair with keys[i] == sorted_keys[j]."""
    first = np.searchsorted(sorted_keys, keys)
    counts = np.searchsorted(sorted_keys, keys, side="right") - first
    left = np.repeat(np.arange(len(keys)), counts)
    return left, np.arange(len(left)) + (first - np.cumsum(counts) + counts)[left]
