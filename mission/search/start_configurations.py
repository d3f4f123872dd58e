"""This module samples the start configurations of a task that gives its start as a tool pose."""

import math
from collections.abc import Iterator

import numpy as np

from mission.arrays import Floats
from mission.motion.tracking_problem import TrackingProblem
from mission.search.best_series import compute_width_factor
from mission.search.farthest_points import sample_farthest_rows
from mission.search.graph.seeds import shift_by_full_turn
from mission.search.grouping import group_equal_rows, quantize
from mission.task.phase_path import PhasePath

# These are the numbers of seeds and of solutions kept at effort 1, and the fewest ever kept.
_IK_SEEDS, _USUAL_COUNT, _MIN_COUNT = 400, 64, 8

# So many more are tried at a time when the one nearest to `near` leads nowhere.
_NEXT_NEAREST = 8


def sample_start_configurations(
    tracking: TrackingProblem, path: PhasePath, near: Floats | None, effort: float
) -> Iterator[Floats]:
    """Return batches of configurations that put the tool at the start of `path`, to try in turn.

    Each is a (rows, joints) array, whose size grows with `effort`. The first holds varied solutions
    or, given `near`, only the one nearest to it. The last holds copies with a joint turned by 360°.
    """
    at_start = TrackingProblem(tracking.arm, [path])
    q_rest = tracking.q_middle if near is None else near
    seeds = round(_IK_SEEDS * min(max(effort, 1), 25))
    count = max(math.ceil(_USUAL_COUNT * effort * compute_width_factor(tracking)), _MIN_COUNT)
    solutions = [
        at_start.solve_ik(0, 0.0, tracking.all_joints, q_rest, seeds, near_start)
        for near_start in ((False,) if near is None else (True, False))
    ]
    q = np.concatenate(solutions)
    passes = tracking.passes_static_checks(0, q)
    q = _choose_diverse(q[passes] if passes.any() else q, q_rest, count)
    if near is None:
        aligned = _solve_with_a_joint_at_zero(at_start, q_rest)
        q = np.vstack((_choose_diverse(aligned, q_rest, count // 2), q))
    batches = [q] if near is None else np.split(q, [1, 1 + _NEXT_NEAREST])
    batches.append(_choose_diverse(shift_by_full_turn(tracking, q), q_rest, count))
    return (batch for batch in batches if len(batch))


def _solve_with_a_joint_at_zero(at_start: TrackingProblem, q_rest: Floats) -> Floats:
    """Return IK solutions for the start pose with one joint at 0, where axes tend to line up."""
    solutions = [np.zeros((0, at_start.joint_count))]
    for joint in np.flatnonzero((at_start.lower <= 0) & (at_start.upper >= 0)).tolist():
        q = np.where(np.arange(at_start.joint_count) == joint, 0.0, q_rest)
        solutions.append(at_start.solve_ik(0, 0.0, at_start.all_joints ^ 1 << joint, q, 8, True))
    return np.concatenate(solutions)


def _choose_diverse(q: Floats, q_rest: Floats, count: int) -> Floats:
    """Return at most `count` rows of `q` that lie far apart, the nearest to `q_rest` first."""
    q = q[np.argsort(np.linalg.norm(q - q_rest, axis=1), kind="stable")]
    q = q[group_equal_rows(quantize(q, 1e-3))[0]]
    return q[sample_farthest_rows(q, np.zeros(len(q), np.int64), count) > 0]
