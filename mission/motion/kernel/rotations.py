"""Vectors and unit quaternions (w, x, y, z) as tuples, which compiled code keeps in registers."""

import math

from mission.arrays import Floats, Vector
from mission.motion.kernel.jit import kernel

Quaternion = tuple[float, float, float, float]


@kernel
def vector(array: Floats) -> Vector:
    return array[0], array[1], array[2]


@kernel
def quaternion(array: Floats) -> Quaternion:
    return array[0], array[1], array[2], array[3]


@kernel
def store_vector(array: Floats, v: Vector) -> None:
    array[0], array[1], array[2] = v


@kernel
def store_quaternion(array: Floats, r: Quaternion) -> None:
    array[0], array[1], array[2], array[3] = r


@kernel
def added(a: Vector, scale: float, b: Vector) -> Vector:
    """a + scale * b"""
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@kernel
def scaled(scale: float, v: Vector) -> Vector:
    return scale * v[0], scale * v[1], scale * v[2]


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def product(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


@kernel
def inverse(r: Quaternion) -> Quaternion:
    return r[0], -r[1], -r[2], -r[3]


@kernel
def rotated(r: Quaternion, v: Vector) -> Vector:
    twice = scaled(2.0, cross(r[1:], v))
    return added(added(v, r[0], twice), 1.0, cross(r[1:], twice))


@kernel
def z_axis(r: Quaternion) -> Vector:
    w, x, y, z = r
    return 2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)


@kernel
def turned_about_z(r: Quaternion, angle: float) -> Quaternion:
    """`r`, then a turn by `angle` about its own z."""
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    w, x, y, z = r
    return w * cos - z * sin, x * cos + y * sin, y * cos - x * sin, z * cos + w * sin


@kernel
def angle_per_sine(sine: float, cosine: float) -> float:
    """The angle with this sine (not negative) and cosine, over the sine."""
    if sine < 1e-3 and cosine > 0:
        return 1 + sine * sine / 6
    return math.atan2(sine, cosine) / max(sine, 1e-300)


@kernel
def rotation_vector(r: Quaternion) -> Vector:
    """The axis times the angle, the short way round."""
    size = 2 * angle_per_sine(math.sqrt(dot(r[1:], r[1:])), abs(r[0]))
    return scaled(math.copysign(size, r[0]), r[1:])


@kernel
def turn_between(a: Vector, b: Vector) -> Vector:
    """The rotation vector of the shortest turn from unit vector `a` to `b`."""
    normal = cross(a, b)
    sine, cosine = math.sqrt(dot(normal, normal)), dot(a, b)
    if sine < 1e-12 and cosine < 0:  # opposite: any axis at right angles will do
        normal = cross(a, (1.0, 0.0, 0.0) if abs(a[0]) < 0.5 else (0.0, 1.0, 0.0))
        return scaled(math.pi / math.sqrt(dot(normal, normal)), normal)
    return scaled(angle_per_sine(sine, cosine), normal)
