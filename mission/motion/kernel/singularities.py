"""This module detects singular configurations, and finds the branches that lead out of them."""

import math

from mission.motion.kernel.corrector import SINGULAR_PIVOT, factorize_at
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.linalg import compute_null_direction
from mission.motion.kernel.records import Record


@kernel
def count_small_pivots(solver: Record, threshold: float) -> int:
    """Return the Jacobian's loss of rank: how many pivots of J'J are below `threshold` [m^2]."""
    count = 0
    for k in range(solver.chain.count):
        count += solver.inverse_pivot[k] * threshold > 1
    return count


@kernel
def count_branches(solver: Record) -> int:
    """Return how many directions to try out of the start configuration: 1 unless it is singular.

    Its Jacobian must be factorized. This also sets `solver.nullity`, the count of redundant joints.
    """
    lost_rank = count_small_pivots(solver, SINGULAR_PIVOT)
    solver.nullity = surplus = max(solver.chain.count - solver.path.dof, 0)
    if lost_rank > surplus:
        for k in range(solver.chain.count):
            solver.q[k] = solver.q_start[k] + 0.3 + 0.2 * math.sin(2.4 * k)
        factorize_at(solver, solver.q)
        solver.nullity = max(min(lost_rank, count_small_pivots(solver, SINGULAR_PIVOT)), surplus)
    return 1 + 2 * lost_rank if solver.nullity < lost_rank else 1


@kernel
def compute_singular_error(solver: Record) -> float:
    """Return the pose error, in tolerances, if the joint set is at a singularity, and else 0.

    A singularity counts as an edge of the workspace, where position is not traded against
    orientation. So the error is measured to the nearest point of that edge in unweighted m and rad.
    The edge is taken as a plane with the normal (position error, weight^2 * orientation error).
    """
    is_regular = solver.min_pivot >= SINGULAR_PIVOT
    if is_regular or count_small_pivots(solver, SINGULAR_PIVOT) <= solver.nullity:
        return 0.0
    linear, angular = solver.position_error, solver.angle_weight**2 * solver.orientation_error
    factor = (linear**2 + angular * solver.orientation_error) / max(linear**2 + angular**2, 1e-300)
    position = factor * linear / solver.path.position_tolerance
    return max(position, factor * angular / solver.path.orientation_tolerance)


@kernel
def select_branch(solver: Record, branch: int) -> None:
    """Set `solver.branch_direction`, in which the first step leaves a singular start.

    Branch 0 has no direction. The others follow each null direction, forward and then backward.
    """
    for k in range(solver.chain.count):
        solver.branch_direction[k] = 0.0
    passed = 0
    for joint in range(solver.chain.count if branch > 0 else 0):
        if solver.inverse_pivot[joint] * SINGULAR_PIVOT > 1:
            passed += 2
            if passed >= branch:
                compute_null_direction(solver, joint, solver.branch_direction)
                for k in range(solver.chain.count):
                    solver.branch_direction[k] *= 1 if branch % 2 else -1
                return
