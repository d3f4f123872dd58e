"""Which nodes of a level to go on from."""

import numpy as np

from mission.motion.compiling import entry
from mission.motion.records import INTEGER, INTEGERS, MATRIX
from mission.poses import Floats, Integers
from mission.search.nodes import Nodes, hazards
from mission.search.problem import Outsets, Problem
from mission.search.rows import coarse, distinct, ranks


def merged(problem: Problem, outsets: Outsets, nodes: Nodes, keep: int) -> Nodes:
    """The best `keep` of each lot of nodes whose futures are the same. This loses no best series.

    Futures are the same with equal postures and pending wear, and, if parts age, equal ages.
    """
    if len(nodes) <= keep:
        return nodes
    state = [nodes.outset, coarse(nodes.q), nodes.pending]
    first, kind = distinct(*state, *([] if problem.lifetimes.constant else [nodes.used]))
    if len(first) == len(nodes):
        return nodes
    return nodes[ranks(hazards(problem, outsets, nodes), kind) < keep]


def narrowed(
    problem: Problem, outsets: Outsets, nodes: Nodes, width: int, keep: int, varied: bool = False
) -> Nodes:
    """For each outset the nodes in its best `width` postures, at most `keep` in each posture.

    Nobody knows yet which joints will be needed again, so the best if none is and the best if all
    are take turns. With `varied`, most of the places go to postures unlike those already chosen.
    """
    if len(nodes) <= min(width, keep):
        return nodes
    if_all, if_none = (
        ranks(hazards(problem, outsets, nodes, pending), nodes.outset) for pending in (True, False)
    )
    turn = np.minimum(2 * if_all, 2 * if_none + 1)
    _, posture = distinct(nodes.outset, coarse(nodes.q))
    within = ranks(turn, posture)
    best = np.flatnonzero(within == 0)
    best = best[np.lexsort((turn[best], nodes.outset[best]))]
    if varied:
        chosen = best[spread_rows(nodes.q[best], nodes.outset[best], width) > 0]
    else:
        chosen = best[ranks(turn[best], nodes.outset[best]) < width]
    wanted = np.zeros(len(best), bool)
    wanted[posture[chosen]] = True
    return nodes[wanted[posture] & (within < keep)]


@entry(MATRIX, INTEGERS, INTEGER)
def spread_rows(q: Floats, group: Integers, width: int) -> Integers:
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
