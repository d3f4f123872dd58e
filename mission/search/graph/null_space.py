"""The directions in joint space in which the tool stays where it is, or hardly moves."""

import math

from mission.arrays import Floats
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.kinematics import get_finest_tolerance
from mission.motion.kernel.records import Record

# A direction belongs to the null space if it moves the tool less than this [m per rad or m].
_NULL = 1e-6


@kernel
def sweep_column(matrix: Floats, size: int, pivot: int) -> None:
    """Apply the sweep operator, a step of Gauss-Jordan elimination, to a symmetric matrix."""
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
    """Fill rows of `directions` with unit motions of the joints of `mask` that leave the tool.

    The solver is linearized. Joints are eliminated from J'J with full pivoting until those that
    remain add next to nothing. Each of these gives a direction in which the eliminated joints undo
    its motion.

    Returns:
        The number of directions, and as bits those that are only near the null space: they mark a
        singularity nearby.
    """
    size, matrix, remaining = solver.chain.count, solver.factor, mask
    for row in range(size):
        for column in range(size):
            matrix[row, column] = solver.gram[row, column]
    weak = min(max(20 * get_finest_tolerance(solver), 2e-3), 0.02) ** 2
    while True:
        pivot, largest = -1, weak
        for joint in range(size):
            if remaining >> joint & 1 and matrix[joint, joint] > largest:
                pivot, largest = joint, matrix[joint, joint]
        if pivot < 0:
            break
        sweep_column(matrix, size, pivot)
        remaining ^= 1 << pivot
    count = near_singular = 0
    for joint in range(size):
        if remaining >> joint & 1:
            direction, length = directions[count], 0.0
            for other in range(size):
                eliminated = (mask ^ remaining) >> other & 1
                direction[other] = -matrix[other, joint] if eliminated else 1.0 * (other == joint)
                length += direction[other] ** 2
            for other in range(size):
                direction[other] /= math.sqrt(length)
            near_singular |= (matrix[joint, joint] > _NULL**2 * length) << count
            count += 1
    return count, near_singular
