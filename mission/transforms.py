"""This module converts between rigid transforms, rotation matrices and quaternions.

A quaternion has unit length and the order w, x, y, z; many of them form an (n, 4) array.
spatialmath has most of this, but importing it takes longer than a whole analysis.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mission.arrays import Floats, Vector, as_finite_array, freeze
from mission.errors import MissionError


def rotation_from_axis(axis: Sequence[float] | Floats, angle: float) -> Floats:
    """Return the (3, 3) rotation by `angle` [rad] about a unit axis, by Rodrigues' formula."""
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
    """Return the (3, 3) rotation by roll, pitch and yaw [rad] about fixed x, y, z, as in URDF."""
    roll, pitch, yaw = map(rotation_from_axis, ((1, 0, 0), (0, 1, 0), (0, 0, 1)), rpy)
    return yaw @ pitch @ roll


def build_transform(xyz: ArrayLike = (0, 0, 0), rotation: Floats | None = None) -> Floats:
    """Return the (4, 4) pose of a frame at `xyz` [m] with a (3, 3) `rotation`."""
    matrix = np.eye(4)
    matrix[:3, 3] = xyz
    if rotation is not None:
        matrix[:3, :3] = rotation
    return matrix


def as_rigid_transform(pose: Any, field_name: str) -> Floats:
    """Return an SE3 or matrix as a read-only (4, 4) pose. Remove rounding; raise if not rigid."""
    matrix = as_finite_array(getattr(pose, "A", pose), field_name)
    if matrix.shape != (4, 4):
        raise MissionError(f"{field_name} must be one SE3 or a 4-by-4 matrix.")
    rotation = matrix[:3, :3]
    skew = max(np.abs(rotation.T @ rotation - np.eye(3)).max(), *np.abs(matrix[3] - (0, 0, 0, 1)))
    if skew > 1e-3 or np.linalg.det(rotation) < 0:
        raise MissionError(f"{field_name} is not a rigid transform. Use spatialmath's SE3.")
    if skew > 1e-12:
        left, _, right = np.linalg.svd(rotation)
        return freeze(build_transform(matrix[:3, 3], left @ right))
    return matrix


def _build_quaternion_rows(rotation: Any) -> tuple[tuple[Any, ...], ...]:
    """Return the rows of 4 q q^T for the quaternion q of a (3, 3) rotation (Shepperd's method).

    The row with the largest diagonal entry gives q most precisely. The entries may be arrays.
    """
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation
    return (
        (1 + xx + yy + zz, zy - yz, xz - zx, yx - xy),
        (zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx),
        (xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy),
        (yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz),
    )


def quaternion_from_matrix(rotation: Floats) -> tuple[float, float, float, float]:
    """Return the unit quaternion (w, x, y, z), with w >= 0, of a (3, 3) rotation."""
    rows = _build_quaternion_rows(rotation.tolist())
    w, x, y, z = rows[max(range(4), key=lambda part: rows[part][part])]
    size = math.copysign(math.hypot(w, x, y, z), w)
    return w / size, x / size, y / size, z / size


def axis_angle_from_matrix(rotation: Floats) -> tuple[Vector, float]:
    """Return the unit axis and the angle [rad], from 0 to pi, of a (3, 3) rotation."""
    w, x, y, z = quaternion_from_matrix(rotation)
    sine = math.hypot(x, y, z)
    if sine == 0:
        return (0.0, 0.0, 1.0), 0.0
    return (x / sine, y / sine, z / sine), 2 * math.atan2(sine, abs(w))


def rotation_from_z_axis(axis: Vector) -> Floats:
    """Return a (3, 3) rotation that takes the z axis to a unit `axis`."""
    x, y, z = axis
    sine = math.hypot(x, y)
    return rotation_from_axis((-y / sine, x / sine, 0) if sine else (1, 0, 0), math.atan2(sine, z))


def multiply_quaternions(a: Floats, b: Floats) -> Floats:
    """Return the Hamilton products of (4,) or (n, 4) quaternions: rotate by `b`, then by `a`."""
    (aw, ax, ay, az), (bw, bx, by, bz) = a.T, b.T
    parts = (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )
    return np.stack(parts, axis=-1)


def normalize_vectors(vectors: Floats) -> Floats:
    """Return the vectors, which lie along the array's last axis, each divided by its length."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def quaternions_from_vectors(vectors: Floats) -> Floats:
    """Return the (n, 4) quaternions of (n, 3) rotation vectors, each an axis times an angle."""
    half = np.linalg.norm(vectors, axis=1, keepdims=True) / 2
    return np.hstack((np.cos(half), vectors * np.sinc(half / np.pi) / 2))


def quaternions_from_rpy(rpy: Floats) -> Floats:
    """Return the (n, 4) quaternions of (n, 3) roll, pitch and yaw angles [rad], as in URDF."""
    roll, pitch, yaw = (quaternions_from_vectors(rpy * axis) for axis in np.eye(3))
    return multiply_quaternions(yaw, multiply_quaternions(pitch, roll))


def quaternions_from_matrices(matrices: Floats) -> Floats:
    """Return the (n, 4) quaternions of (n, 3, 3) rotation matrices, which may be rounded."""
    rows = np.array(_build_quaternion_rows(matrices.transpose(1, 2, 0)))
    best = rows[np.einsum("iin->ni", rows).argmax(axis=1), :, np.arange(len(matrices))]
    return normalize_vectors(np.einsum("ijn,nj->ni", rows, best))  # This evens out the rounding.


def matrix_from_quaternion(quaternion: Floats) -> Floats:
    """Return the (3, 3) rotation matrix of one unit quaternion (w, x, y, z)."""
    w, (x, y, z) = quaternion[0], quaternion[1:]
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * w * skew + 2 * skew @ skew


def compute_z_axes(rotations: Floats) -> Floats:
    """Return the (n, 3) directions into which (n, 4) quaternions rotate the z axis."""
    w, x, y, z = rotations.T
    return np.column_stack((2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)))


def align_signs(rotations: Floats) -> Floats:
    """Return (n, 4) quaternions, each as q or -q, whichever is nearer to the one before it."""
    flips = np.einsum("ij,ij->i", rotations[:-1], rotations[1:]) < 0
    return rotations * np.append(1, 1 - 2 * (np.cumsum(flips) % 2))[:, None]


def compute_step_angles(vectors: Floats) -> Floats:
    """Return the (n - 1,) angles [rad] between consecutive rows of (n, any) unit vectors."""
    apart, along = np.diff(vectors, axis=0), vectors[:-1] + vectors[1:]
    return 2 * np.arctan2(np.linalg.norm(apart, axis=1), np.linalg.norm(along, axis=1))


def parallel_transport(first: Floats, directions: Floats) -> Floats:
    """Return (n, 4) quaternions whose z axes are the (n, 3) unit `directions`, without twist.

    From the quaternion `first` on, each is the one before, turned by the smallest rotation.
    """
    before = np.vstack((compute_z_axes(first[None]), directions[:-1]))
    cosine = np.einsum("ij,ij->i", before, directions)
    steps = np.column_stack((1 + cosine, np.cross(before, directions)))
    if cosine[0] < 1e-12 - 1:  # For a half turn, any axis at right angles will do.
        steps[0] = 0, *matrix_from_quaternion(first)[:, 0]
    steps, span = normalize_vectors(steps), 1
    while span < len(steps):  # This forms the running products by doubling.
        steps[span:], span = multiply_quaternions(steps[span:], steps[:-span]), 2 * span
    return normalize_vectors(multiply_quaternions(steps, first))
