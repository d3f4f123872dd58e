"""A leg through many points is tracked one straight segment at a time."""

import math

from mission.motion.addresses import number_at, quaternion_at, vector_at
from mission.motion.compiling import kernel
from mission.motion.records import VERTEX, Record
from mission.motion.rotations import (
    added,
    dot,
    inverse,
    product,
    rotation_vector,
    scaled,
    store_quaternion,
    store_vector,
)


@kernel
def enter(w: Record, fraction: float) -> None:
    """Make the leg's shape that of the segment which leads on from this fraction."""
    leg = w.leg
    if leg.vertex_count == 0:
        return
    first, last = 0, leg.vertex_count - 1
    while last - first > 1:
        middle = (first + last) // 2
        if number_at(leg.vertices, VERTEX * middle) <= fraction:
            first = middle
        else:
            last = middle
    here, there = VERTEX * first, VERTEX * last
    leg.opens, leg.closes = number_at(leg.vertices, here), number_at(leg.vertices, there)
    leg.pace = 1 / (leg.closes - leg.opens)
    position, rotation = vector_at(leg.vertices, here + 1), quaternion_at(leg.vertices, here + 4)
    store_vector(leg.position, position)
    store_vector(leg.shift, added(vector_at(leg.vertices, there + 1), -1.0, position))
    store_quaternion(leg.rotation, rotation)
    turn = rotation_vector(product(quaternion_at(leg.vertices, there + 4), inverse(rotation)))
    leg.turn = math.sqrt(dot(turn, turn))
    store_vector(leg.turn_axis, scaled(1 / max(leg.turn, 1e-150), turn))
