"""This module chooses configurations that lie far apart from each other."""

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.kernel.jit import entry
from mission.motion.kernel.records import INTEGER, INTEGERS, MATRIX, NUMBER


@entry(MATRIX, INTEGERS, INTEGER)
def sample_farthest_rows(q: Floats, group: Integers, count: int) -> Integers:
    """Choose up to `count` rows of `q` in each contiguous group, by farthest-point sampling.

    The first `count // 4` rows of a group are always chosen. Returns for each row the order in
    which it was chosen, from 1, or 0 if it was not.
    """
    order, gap = np.zeros(len(q), np.int64), np.full(len(q), np.inf)
    first = 0
    while first < len(q):
        last = first
        while last < len(q) and group[last] == group[first]:
            last += 1
        pick = first
        for number in range(1, min(count, last - first) + 1):
            order[pick], largest_gap, farthest = number, -1.0, first
            for row in range(first, last):
                squared_distance = 0.0
                for joint in range(q.shape[1]):
                    squared_distance += (q[row, joint] - q[pick, joint]) ** 2
                gap[row] = min(gap[row], squared_distance)
                if order[row] == 0 and gap[row] > largest_gap:
                    largest_gap, farthest = gap[row], row
            pick = first + number if number < count // 4 else farthest
        first = last
    return order


@entry(MATRIX, NUMBER, INTEGER)
def thin_rows(q: Floats, spacing: float, max_count: int) -> Integers:
    """Return the indices of up to `max_count` rows of `q` that lie more than `spacing` apart.

    The rows are visited in order, and each is kept unless it is too near to one already kept.
    """
    kept, count = np.empty(max_count, np.int64), 0
    for row in range(len(q)):
        crowded = False
        for earlier in range(count):
            margin = spacing * spacing
            for joint in range(q.shape[1]):
                margin -= (q[row, joint] - q[kept[earlier], joint]) ** 2
                if margin < 0:
                    break
            if margin >= 0:
                crowded = True
                break
        if not crowded and count < max_count:
            kept[count] = row
            count += 1
    return kept[:count]


def find_covering_rows(q: Floats, max_count: int, spacing: float = 0.0) -> Integers:
    """Return indices of rows spread over `q`, widening `spacing` until at most `max_count` stay."""
    while len(rows := thin_rows(q, spacing, max_count + 1)) > max_count:
        spacing = 1.25 * max(spacing, 0.01)
    return rows
