"""This module samples the configurations that put the tool at one point of its path."""

import math

import numpy as np

from mission.arm.arm import find_periodic_joints
from mission.arrays import Floats
from mission.motion.kernel.chords import ERROR, JOINTS, MAX_KNOT_ERROR
from mission.motion.tracking_problem import TrackingProblem

# So many seeds of the inverse kinematics are tried for each configuration that is wanted.
_SEEDS_PER_SAMPLE = 5


def sample_configurations(
    tracking: TrackingProblem, phase: int, fraction: float, mask: int, q_rest: Floats, count: int
) -> Floats:
    """Return (samples, joints) varied configurations that put the tool at `fraction` of `phase`.

    Inverse kinematics tries a few times `count` seeds, so there may be more than `count`, or none.
    Some may be alike, or a full turn apart. Joints outside `mask` stay at `q_rest`.
    """
    seeds = _SEEDS_PER_SAMPLE * count
    q = tracking.solve_ik(phase, fraction, mask, q_rest, seeds, near_start=False)
    return np.vstack((q, shift_by_full_turn(tracking, q, mask)))


def sample_near(
    tracking: TrackingProblem,
    phase: int,
    fraction: float,
    mask: int,
    centre: Floats,
    radius: float,
    count: int,
) -> Floats:
    """Return `centre`, then IK solutions within `radius` [rad, m] of it at `fraction` of `phase`.

    A few times `count` random offsets of the joints of `mask` are projected onto the path.
    """
    shape = _SEEDS_PER_SAMPLE * count, tracking.joint_count
    moving = mask >> np.arange(tracking.joint_count) & 1
    guesses = centre + radius / 2 * np.random.default_rng(0).standard_normal(shape) * moving
    knots = tracking.project(phase, mask, fraction, guesses, 3 * radius)
    q = knots[knots[:, ERROR] <= MAX_KNOT_ERROR / 100, JOINTS:]
    return np.vstack((centre, q[np.linalg.norm(q - centre, axis=1) <= radius]))


def shift_by_full_turn(tracking: TrackingProblem, q: Floats, mask: int = -1) -> Floats:
    """Return every variant of the rows of `q` with one `mask` joint turned ±360°, within limits."""
    lower, upper, joint_count = tracking.lower, tracking.upper, tracking.joint_count
    moving = mask >> np.arange(joint_count) & 1 == 1
    shiftable = np.array(find_periodic_joints(tracking.arm)) & moving & np.isfinite(upper - lower)
    shifts = math.tau * np.eye(joint_count)[shiftable]
    shifted = (q[:, None] + np.vstack((shifts, -shifts))).reshape(-1, joint_count)
    return shifted[((lower <= shifted) & (shifted <= upper)).all(axis=1)]
