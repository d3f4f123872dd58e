"""Rigid transforms as NumPy matrices.

spatialmath has all of this, but importing it takes longer than a whole analysis.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mission.errors import MissionError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Vector = tuple[float, float, float]


def frozen(values: ArrayLike) -> Floats:
    """A copy that cannot be written to."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def finite_array(values: Any, subject: str) -> Floats:
    try:
        array = frozen(values)
    except (TypeError, ValueError):
        raise MissionError(f"{subject} must hold numbers only, in SI units.") from None
    if not np.isfinite(array).all():
        raise MissionError(f"{subject} holds a value that is not a finite number.")
    return array


def rotation_about(axis: Sequence[float] | Floats, angle: float) -> Floats:
    """The (3, 3) rotation by `angle` [rad] about a unit axis."""
    x, y, z = axis
    cos, sin = math.cos(angle), math.sin(angle)
    rest = 1 - cos
    return np.array(
        [
            [rest * x * x + cos, rest * x * y - sin * z, rest * x * z + sin * y],
            [rest * x * y + sin * z, rest * y * y + cos, rest * y * z - sin * x],
            [rest * x * z - sin * y, rest * y * z + sin * x, rest * z * z + cos],
        ]
    )


def rotation_from_rpy(rpy: Sequence[float]) -> Floats:
    """Roll, pitch and yaw [rad] about the fixed x, y and z axes in that order, as in URDF."""
    roll, pitch, yaw = map(rotation_about, ((1, 0, 0), (0, 1, 0), (0, 0, 1)), rpy)
    return yaw @ pitch @ roll


def transform(xyz: ArrayLike = (0, 0, 0), rotation: Floats | None = None) -> Floats:
    """The (4, 4) matrix of a frame at `xyz` [m], turned by `rotation`."""
    matrix = np.eye(4)
    matrix[:3, 3] = xyz
    if rotation is not None:
        matrix[:3, :3] = rotation
    return matrix


def rigid(pose: Any, subject: str) -> Floats:
    """A spatialmath SE3 or a (4, 4) matrix as a checked, frozen matrix."""
    matrix = finite_array(getattr(pose, "A", pose), subject)
    if matrix.shape != (4, 4):
        raise MissionError(f"{subject} must be one SE3 or a 4-by-4 matrix.")
    rotation = matrix[:3, :3]
    skew = max(np.abs(rotation.T @ rotation - np.eye(3)).max(), *np.abs(matrix[3] - (0, 0, 0, 1)))
    if skew > 1e-3 or np.linalg.det(rotation) < 0:
        raise MissionError(f"{subject} is not a rigid transform. Build it with spatialmath's SE3.")
    if skew > 1e-12:
        left, _, right = np.linalg.svd(rotation)
        return frozen(transform(matrix[:3, 3], left @ right))
    return matrix


def quaternion_rows(rotation: Any) -> tuple[tuple[Any, ...], ...]:
    """Four rows, each a rotation's quaternion times four times one of its parts.

    The row with the largest part is safest. The (3, 3) entries may be arrays, for many at once.
    """
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation
    return (
        (1 + xx + yy + zz, zy - yz, xz - zx, yx - xy),
        (zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx),
        (xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy),
        (yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz),
    )


def quaternion(rotation: Floats) -> tuple[float, float, float, float]:
    """The unit quaternion (w, x, y, z), with w >= 0, of a (3, 3) rotation."""
    rows = quaternion_rows(rotation.tolist())
    w, x, y, z = rows[max(range(4), key=lambda part: rows[part][part])]
    size = math.copysign(math.hypot(w, x, y, z), w)
    return w / size, x / size, y / size, z / size


def axis_angle(rotation: Floats) -> tuple[Vector, float]:
    """The unit axis and the angle [rad], from 0 to pi, of a (3, 3) rotation."""
    w, x, y, z = quaternion(rotation)
    sine = math.hypot(x, y, z)
    if sine == 0:
        return (0.0, 0.0, 1.0), 0.0
    return (x / sine, y / sine, z / sine), 2 * math.atan2(sine, abs(w))


def z_onto(axis: Vector) -> Floats:
    """A (3, 3) rotation that takes the z axis to a unit `axis`."""
    x, y, z = axis
    sine = math.hypot(x, y)
    return rotation_about((-y / sine, x / sine, 0) if sine else (1, 0, 0), math.atan2(sine, z))
