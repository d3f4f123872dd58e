"""Tables of any length, which a record can hold only by their address.

`Course.records` fills the addresses in for each call, and the course keeps the tables alive.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from mission.arrays import Vector
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.rotations import Quaternion


@intrinsic  # type: ignore[untyped-decorator]
def _floats_at(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.float64)(types.int64), emit


@kernel
def number_at(address: int, index: int) -> float:
    number: float = _floats_at(address)[index]
    return number


@kernel
def vector_at(address: int, index: int) -> Vector:
    return number_at(address, index), number_at(address, index + 1), number_at(address, index + 2)


@kernel
def quaternion_at(address: int, index: int) -> Quaternion:
    x, y, z = vector_at(address, index + 1)
    return number_at(address, index), x, y, z
