"""This module computes with unit quaternions (w, x, y, z), which are stored as tuples."""

import math

from mission.arrays import Floats, Vector
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.vectors import add, cross, dot, norm, scale

Quaternion = tuple[float, float, float, float]


@kernel
def as_quaternion(array: Floats) -> Quaternion:
    """Return the first four elements of an array as a quaternion tuple (w, x, y, z)."""
    return array[0], array[1], array[2], array[3]


@kernel
def store_quaternion(array: Floats, r: Quaternion) -> None:
    """Write the quaternion `r` to the first four elements of `array`."""
    array[0], array[1], array[2], array[3] = r


@kernel
def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    """Return the Hamilton product, which is the rotation `b` followed by the rotation `a`."""
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


@kernel
def invert(r: Quaternion) -> Quaternion:
    """Return the inverse rotation of the unit quaternion `r`, which is its conjugate."""
    return r[0], -r[1], -r[2], -r[3]


@kernel
def rotate(r: Quaternion, v: Vector) -> Vector:
    """Return the vector `v` rotated by the quaternion `r`."""
    twice = scale(2.0, cross(r[1:], v))
    return add(add(v, r[0], twice), 1.0, cross(r[1:], twice))


@kernel
def get_z_axis(r: Quaternion) -> Vector:
    """Return the unit vector into which the quaternion `r` turns the z axis."""
    w, x, y, z = r
    return 2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)


@kernel
def rotate_about_z(r: Quaternion, angle: float) -> Quaternion:
    """Return the quaternion `r` followed by a rotation of `angle` [rad] about its own z axis."""
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    w, x, y, z = r
    return w * cos - z * sin, x * cos + y * sin, y * cos - x * sin, z * cos + w * sin


@kernel
def compute_angle_per_sine(sine: float, cosine: float) -> float:
    """Return angle / sin(angle), given the sine (not negative) and the cosine of the angle."""
    if sine < 1e-3 and cosine > 0:
        return 1 + sine * sine / 6
    return math.atan2(sine, cosine) / max(sine, 1e-300)


@kernel
def to_rotation_vector(r: Quaternion) -> Vector:
    """Return the rotation axis of the quaternion `r` times its angle, at most pi [rad]."""
    factor = 2 * compute_angle_per_sine(norm(r[1:]), abs(r[0]))
    return scale(math.copysign(factor, r[0]), r[1:])


@kernel
def find_rotation_between(a: Vector, b: Vector) -> Vector:
    """Return the rotation vector [rad] of the shortest rotation from unit vector `a` to `b`."""
    normal = cross(a, b)
    sine, cosine = norm(normal), dot(a, b)
    if sine < 1e-12 and cosine < 0:  # They are opposite, so any perpendicular axis will do.
        normal = cross(a, (1.0, 0.0, 0.0) if abs(a[0]) < 0.5 else (0.0, 1.0, 0.0))
        return scale(math.pi / norm(normal), normal)
    return scale(compute_angle_per_sine(sine, cosine), normal)
