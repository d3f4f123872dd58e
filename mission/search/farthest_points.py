"""Choosing postures that are unlike each other, compiled."""

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.kernel.jit import entry
from mission.motion.kernel.records import INTEGER, INTEGERS, MATRIX, NUMBER


@entry(MATRIX, INTEGERS, INTEGER)
def sample_farthest_rows(q: Floats, group: Integers, width: int) -> Integers:
    """(rows,) the turn, from 1, at which each row is chosen among its group; 0 if it is not.

    Groups are contiguous. The first quarter of `width` goes to a group's first rows, and each
    further place to the row that is farthest from all chosen.
    """
    turns, gap = np.zeros(len(q), np.int64), np.full(len(q), np.inf)
    first = 0
    while first < len(q):
        last = first
        while last < len(q) and group[last] == group[first]:
            last += 1
        pick = first
        for turn in range(1, min(width, last - first) + 1):
            turns[pick], farthest, following = turn, -1.0, first
            for row in range(first, last):
                apart = 0.0
                for k in range(q.shape[1]):
                    apart += (q[row, k] - q[pick, k]) ** 2
                gap[row] = min(gap[row], apart)
                if turns[row] == 0 and gap[row] > farthest:
                    farthest, following = gap[row], row
            pick = first + turn if turn < width // 4 else following
        first = last
    return turns


@entry(MATRIX, NUMBER, INTEGER)
def thin_rows(q: Floats, spacing: float, most: int) -> Integers:
    """Return the first `most` rows that lie further than `spacing` from every row kept before."""
    kept, count = np.empty(most, np.int64), 0
    for row in range(len(q)):
        crowded = False
        for other in range(count):
            room = spacing * spacing
            for joint in range(q.shape[1]):
                room -= (q[row, joint] - q[kept[other], joint]) ** 2
                if room < 0:
                    break
            if room >= 0:
                crowded = True
                break
        if not crowded and count < most:
            kept[count] = row
            count += 1
    return kept[:count]
