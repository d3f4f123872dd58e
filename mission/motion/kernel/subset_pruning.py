"""This module rules out subsets of a tracked joint set, so that most of them need no tracking.

If a set is not redundant and is far from singular, its configurations within tolerance form a thin
tube around the tracked motion, and the motion of any subset lies in that tube. So if a joint moves
well beyond the tube's width, every subset without that joint fails. If the set fails, all do.
The linear model that gives the width is trusted only while the width changes little from the start.
"""

import math

from mission.motion.kernel.corrector import SINGULAR_PIVOT
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.kinematics import get_max_residual
from mission.motion.kernel.records import Record

_MARGIN = 4.0  # A joint is needed if it moves by this many half-widths of the tube.
ALL_SUBSETS_FAIL = -1  # As `needed_joints`, this means that the set and all its subsets fail.


@kernel
def begin_pruning(solver: Record, enabled: bool) -> None:
    """Start a new search for the joints that no subset can omit; turn it off unless `enabled`."""
    solver.needed_joints, solver.start_variance, solver.is_pruning = 0, 0.0, enabled
    for k in range(solver.chain.count):
        solver.joint_tolerance[k] = 0.0
    update_needed_joints(solver)


@kernel
def update_needed_joints(solver: Record) -> None:
    """Add to `solver.needed_joints` those that have moved so far that no subset can omit them.

    This stops near a singularity. If the tool is far off the path, all subsets are ruled out.
    """
    if not solver.is_pruning or solver.min_pivot < SINGULAR_PIVOT:
        solver.is_pruning = False
        return
    count, total_variance, width = solver.chain.count, 0.0, get_max_residual(solver)
    for k in range(count):
        # Column k of the inverse of L gives entry k of the diagonal of the inverse of J'J.
        solver.scratch[k], variance = 1.0, solver.inverse_pivot[k]
        for j in range(k + 1, count):
            total = 0.0
            for i in range(k, j):
                total -= solver.factor[j, i] * solver.scratch[i]
            solver.scratch[j] = total
            variance += total * total * solver.inverse_pivot[j]
        total_variance += variance
        solver.joint_tolerance[k] = max(solver.joint_tolerance[k], width * math.sqrt(variance))
    if solver.start_variance == 0:
        solver.start_variance = total_variance
    if not solver.start_variance / 4 <= total_variance <= solver.start_variance * 4:
        solver.is_pruning = False
        return
    for k in range(count):
        if abs(solver.q[k] - solver.q_start[k]) > _MARGIN * solver.joint_tolerance[k]:
            solver.needed_joints |= 1 << solver.arm_joint[k]
    angular = solver.angle_weight * solver.orientation_error
    if solver.position_error**2 + angular**2 > (2 * width) ** 2:
        solver.needed_joints = ALL_SUBSETS_FAIL
