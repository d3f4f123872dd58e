"""This module computes with 3-vectors as tuples, which compiled code keeps in registers."""

import math

from mission.arrays import Floats, Vector
from mission.motion.kernel.jit import kernel


@kernel
def as_vector(array: Floats) -> Vector:
    """Return the first three elements of an array as an (x, y, z) tuple."""
    return array[0], array[1], array[2]


@kernel
def store_vector(array: Floats, v: Vector) -> None:
    """Write the 3-vector `v` to the first three elements of `array`."""
    array[0], array[1], array[2] = v


@kernel
def add(a: Vector, factor: float, b: Vector) -> Vector:
    """Return the 3-vector a + factor * b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@kernel
def scale(factor: float, v: Vector) -> Vector:
    """Return the 3-vector factor * v."""
    return factor * v[0], factor * v[1], factor * v[2]


@kernel
def dot(a: Vector, b: Vector) -> float:
    """Return the dot product of two 3-vectors."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def norm(v: Vector) -> float:
    """Return the Euclidean length of a 3-vector."""
    return math.sqrt(dot(v, v))


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    """Return the cross product a x b of two 3-vectors."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
