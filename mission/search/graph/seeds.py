"""Dense samples of the configurations that put the tool at one place of the path."""

import math

import numpy as np

from mission.arm.arm import find_periodic_joints
from mission.arrays import Floats
from mission.motion.kernel.chords import ERROR, JOINTS, MAX_KNOT_ERROR
from mission.motion.tracking_problem import TrackingProblem

# So many seeds of the inverse kinematics are tried for each configuration that is wanted.
_SEEDS_PER_SAMPLE = 5


def sample_configurations(
    course: TrackingProblem, phase: int, fraction: float, mask: int, home: Floats, count: int
) -> Floats:
    """Return (samples, joints) configurations on all branches and along the self-motion.

    There are at least about `count`, and some may be alike. Joints outside `mask` stay at `home`.
    """
    found = course.solve_ik(
        phase, fraction, mask, home, _SEEDS_PER_SAMPLE * count, near_start=False
    )
    return np.vstack((found, turn_further(course, found, mask)))


def sample_near(
    course: TrackingProblem,
    phase: int,
    fraction: float,
    mask: int,
    centre: Floats,
    radius: float,
    count: int,
) -> Floats:
    """Return `centre`, and then such configurations within about `radius` [rad, m] of it."""
    offsets = np.random.default_rng(0).standard_normal(
        (_SEEDS_PER_SAMPLE * count, course.joint_count)
    )
    moving = mask >> np.arange(course.joint_count) & 1
    knots = course.project(
        phase, mask, fraction, centre + radius / 2 * offsets * moving, 3 * radius
    )
    q = knots[knots[:, ERROR] <= MAX_KNOT_ERROR / 100, JOINTS:]
    return np.vstack((centre, q[np.linalg.norm(q - centre, axis=1) <= radius]))


def turn_further(course: TrackingProblem, q: Floats, mask: int = -1) -> Floats:
    """Return the configurations with one joint of `mask` a whole turn away, within its limits."""
    turns = np.array(find_periodic_joints(course.arm)) & (
        mask >> np.arange(course.joint_count) & 1 == 1
    )
    shifts = math.tau * np.eye(course.joint_count)[turns & np.isfinite(course.upper - course.lower)]
    shifted = (q[:, None] + np.vstack((shifts, -shifts))).reshape(-1, course.joint_count)
    return shifted[((course.lower <= shifted) & (shifted <= course.upper)).all(axis=1)]
