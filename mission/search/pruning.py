"""Which nodes of a level to go on from."""

import numpy as np

from mission.search.farthest_points import sample_farthest_rows
from mission.search.grouping import coarse, distinct, ranks
from mission.search.nodes import Nodes, hazards
from mission.search.problem import Problem, StartStates


def merged(problem: Problem, outsets: StartStates, nodes: Nodes, keep: int) -> Nodes:
    """The best `keep` of each lot of nodes whose futures are the same. This loses no best series.

    Futures are the same with equal postures and pending wear, and, if parts age, equal ages.
    """
    if len(nodes) <= keep:
        return nodes
    state = [nodes.start_index, coarse(nodes.q), nodes.age_after_last_use]
    first, kind = distinct(
        *state, *([] if problem.lifetimes.has_constant_rates else [nodes.age_until_last_use])
    )
    if len(first) == len(nodes):
        return nodes
    return nodes[ranks(hazards(problem, outsets, nodes), kind) < keep]


def narrowed(
    problem: Problem,
    outsets: StartStates,
    nodes: Nodes,
    width: int,
    keep: int,
    varied: bool = False,
) -> Nodes:
    """For each outset the nodes in its best `width` postures, at most `keep` in each posture.

    Nobody knows yet which joints will be needed again, so the best if none is and the best if all
    are take turns. With `varied`, most of the places go to postures unlike those already chosen.
    """
    if len(nodes) <= min(width, keep):
        return nodes
    if_all, if_none = (
        ranks(hazards(problem, outsets, nodes, pending), nodes.start_index)
        for pending in (True, False)
    )
    turn = np.minimum(2 * if_all, 2 * if_none + 1)
    _, posture = distinct(nodes.start_index, coarse(nodes.q))
    within = ranks(turn, posture)
    best = np.flatnonzero(within == 0)
    best = best[np.lexsort((turn[best], nodes.start_index[best]))]
    if varied:
        chosen = best[sample_farthest_rows(nodes.q[best], nodes.start_index[best], width) > 0]
    else:
        chosen = best[ranks(turn[best], nodes.start_index[best]) < width]
    wanted = np.zeros(len(best), bool)
    wanted[posture[chosen]] = True
    return nodes[wanted[posture] & (within < keep)]
