"""This module reads tables of any length, which a record can hold only by their memory address.

A `TrackingProblem` keeps the tables alive, and fills in their addresses in `make_records`.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from mission.arrays import Vector
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.rotations import Quaternion


@intrinsic  # type: ignore[untyped-decorator]
def _as_pointer(_: Any, address: Any) -> Any:
    """Tell Numba how to cast an integer address to a pointer to float64."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        """Generate the LLVM instruction that casts the integer argument to a pointer."""
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.float64)(types.int64), emit


@kernel
def read_number(address: int, index: int) -> float:
    """Return element `index` of the float64 table at a memory address."""
    return _as_pointer(address)[index]


@kernel
def read_vector(address: int, index: int) -> Vector:
    """Return the three numbers that begin at element `index` of the float64 table at an address."""
    table = _as_pointer(address)
    return table[index], table[index + 1], table[index + 2]


@kernel
def read_pose(address: int, index: int) -> tuple[Vector, Quaternion]:
    """Return the position and the quaternion that begin at element `index` of a float64 table."""
    x, y, z = read_vector(address, index + 4)
    return read_vector(address, index), (read_number(address, index + 3), x, y, z)
