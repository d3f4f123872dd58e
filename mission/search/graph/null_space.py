"""This module finds the null space of the Jacobian: joint motions that hardly move the tool."""

import math

from mission.arrays import Floats
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.kinematics import get_finest_tolerance
from mission.motion.kernel.records import Record

# A direction belongs to the null space if it moves the tool less than this [m per rad or m].
_NULL_TOLERANCE = 1e-6


@kernel
def apply_sweep_operator(matrix: Floats, size: int, pivot: int) -> None:
    """Do one step of Gauss-Jordan elimination in place, on a symmetric matrix at a pivot."""
    scale = 1 / matrix[pivot, pivot]
    for column in range(size):
        matrix[pivot, column] *= scale
    for row in range(size):
        if row != pivot:
            factor = matrix[row, pivot]
            for column in range(size):
                matrix[row, column] -= factor * matrix[pivot, column]


@kernel
def find_null_space(solver: Record, mask: int, directions: Floats) -> tuple[int, int]:
    """Fill rows of `directions` with unit vectors that span the null space of the `mask` joints.

    The solver must hold the Jacobian J; the method is Gauss-Jordan elimination of J'J with
    pivoting. Return the number of directions, and a bit mask of those that still move the tool
    slightly, which mark a singularity nearby.
    """
    size, matrix, remaining = solver.chain.count, solver.factor, mask
    for row in range(size):
        for column in range(size):
            matrix[row, column] = solver.gram[row, column]
    min_pivot = min(max(20 * get_finest_tolerance(solver), 2e-3), 0.02) ** 2
    while True:
        pivot, largest = -1, min_pivot
        for joint in range(size):
            if remaining >> joint & 1 and matrix[joint, joint] > largest:
                pivot, largest = joint, matrix[joint, joint]
        if pivot < 0:
            break
        apply_sweep_operator(matrix, size, pivot)
        remaining ^= 1 << pivot
    count = near_singular = 0
    for joint in range(size):
        if remaining >> joint & 1:
            direction, squared_norm = directions[count], 0.0
            for row in range(size):
                eliminated = (mask ^ remaining) >> row & 1
                direction[row] = -matrix[row, joint] if eliminated else 1.0 * (row == joint)
                squared_norm += direction[row] ** 2
            for row in range(size):
                direction[row] /= math.sqrt(squared_norm)
            near_singular |= (matrix[joint, joint] > _NULL_TOLERANCE**2 * squared_norm) << count
            count += 1
    return count, near_singular
