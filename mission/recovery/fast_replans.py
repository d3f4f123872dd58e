"""How much of a recovery leans on replans that are faster than the arm's speed limits allow."""

from collections.abc import Sequence

import numpy as np

from mission.recovery.states import ExecutionStates
from mission.search.viability import Viability
from mission.task.phase_path import count_equivalent_moves


def probability_of_fast_replans(
    situations: ExecutionStates, fatal_stretches: Sequence[Sequence[tuple[float, float]]]
) -> float:
    """Return the probability of a first failure that is survived only by a replan that is too fast.

    This is an estimate on an even grid. It is 0 if the arm has no speed limits or they are checked.

    Args:
        situations: Holds the one motion.
        fatal_stretches: For each joint, from when to when [s] its loss is fatal in any case.
    """
    course, lifetimes = situations.problem.tracking, situations.problem.lifetimes
    if course.with_speed_check is course:
        return 0.0
    steps = 24 if len(course.paths) <= 10 else 4
    grids = (
        phase + np.linspace(0, 1, steps * count_equivalent_moves(leg), endpoint=False)
        for phase, leg in enumerate(course.paths)
    )
    edges = np.unique(
        np.maximum(np.concatenate((*grids, [len(course.paths)])), situations.start[0])
    )
    places, which = (edges[1:] + edges[:-1]) / 2, np.zeros(len(edges) - 1, np.int64)
    before = situations.hazard(which, situations.start[which], edges[:-1]).sum(
        axis=1, keepdims=True
    )
    chances = (
        situations.hazard(which, edges[:-1], edges[1:])
        * np.exp(-before)
        * (1 - lifetimes.brake_failure_fraction)
    )
    times = np.interp(places, np.arange(len(course.times)), course.times)
    asked = (places[:, None] < situations.needed_until[0]) & (chances > 0)
    for joint, stretches in enumerate(fatal_stretches):
        asked[:, joint] &= np.searchsorted(np.ravel(stretches), times) % 2 == 0
    if not asked.any():
        return 0.0
    viability = Viability(course.with_speed_check, int(situations.locked[0]), rough=True)
    bits = 1 << np.arange(course.joint_count + 1)
    fatal = viability.find_fatal_joints(
        *situations.split(places), situations.postures(which, places), asked @ bits
    )
    return float(chances[fatal[:, None] & bits > 0].sum())
