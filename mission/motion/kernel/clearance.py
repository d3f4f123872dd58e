"""How far the arm's capsules are from the obstacles, and how fast that can change."""

import math

from mission.arrays import Vector
from mission.motion.kernel.dynamics import place_frames
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.pointers import number_at, quaternion_at, vector_at
from mission.motion.kernel.records import BOX, FLOOR, OBSTACLE, SPHERE, Record
from mission.motion.kernel.rotations import added, dot, inverse, quaternion, rotated, vector

_GOLDEN = (math.sqrt(5) - 1) / 2

# The nearest point of a capsule is found to this [m].
_NEAR_ENOUGH = 1e-6


@kernel
def depth_outside(shape: float, half: Vector, point: Vector) -> float:
    """The distance of a point from a solid, in the solid's frame; negative inside."""
    if shape == FLOOR:
        return point[2]
    if shape == SPHERE:
        return math.sqrt(dot(point, point)) - half[0]
    x, y, z = abs(point[0]) - half[0], abs(point[1]) - half[1], abs(point[2]) - half[2]
    if shape != BOX:
        x, y = math.sqrt(point[0] ** 2 + point[1] ** 2) - half[0], -math.inf
    outside = max(x, 0.0), max(y, 0.0), max(z, 0.0)
    return math.sqrt(dot(outside, outside)) + min(max(x, y, z), 0.0)


@kernel
def line_distance(shape: float, half: Vector, a: Vector, b: Vector, enough: float) -> float:
    """The least distance on the line from a to b or, if that is above `enough`, a bound below it.

    The distance from a convex solid is convex along a line, so a golden-section search finds it.
    """
    if shape == FLOOR:
        return min(a[2], b[2])
    way = added(b, -1.0, a)
    length, low, high = math.sqrt(dot(way, way)), 0.0, 1.0
    inner = _GOLDEN
    least = depth_outside(shape, half, added(a, inner, way))
    while length * (high - low) > _NEAR_ENOUGH and least - length * (high - low) < enough:
        far = low if inner - low > high - inner else high
        other = inner + (1 - _GOLDEN) * (far - inner)
        value = depth_outside(shape, half, added(a, other, way))
        if value < least:
            inner, other, least = other, inner, value
        low, high = (other, high) if other < inner else (low, other)
    return least - length * (high - low)


@kernel
def end_of(w: Record, limb: Record, end: int) -> Vector:
    frame = limb.frames[end]
    own = rotated(quaternion(w.frame_rotation[frame]), vector(limb.ends[end]))
    return added(vector(w.frame_position[frame]), 1.0, own)


@kernel
def least_gap(w: Record, arm: Record) -> float:
    """The least clearance [m] at `w.posture`, less the margin. Notes the link and the obstacle."""
    place_frames(w, arm)
    table, least = w.leg.obstacles, math.inf
    for index in range(arm.limb_count):
        limb = arm.limbs[index]
        a, b = end_of(w, limb, 0), end_of(w, limb, 1)
        for obstacle in range(w.leg.obstacle_count):
            row = OBSTACLE * obstacle
            shape, workpiece = number_at(table, row), number_at(table, row + 1)
            if (shape == FLOOR and limb.level) or (workpiece and limb.link == arm.links - 1):
                continue
            center, back = vector_at(table, row + 2), inverse(quaternion_at(table, row + 5))
            first, second = (
                rotated(back, added(a, -1.0, center)),
                rotated(back, added(b, -1.0, center)),
            )
            half = vector_at(table, row + 9)
            gap = line_distance(shape, half, first, second, least + limb.radius) - limb.radius
            if gap < least:
                least, w.nearest_link, w.nearest_obstacle = gap, limb.link, obstacle
    margin: float = w.leg.margin
    return least - margin


@kernel
def fastest_point(w: Record, arm: Record) -> float:
    """A bound on the speed of any point of a capsule, near the frames in hand, by `w.fastest`."""
    beyond, speed = 0.0, 0.0
    for link in range(arm.links - 1, -1, -1):
        beyond = max(beyond, arm.extent[link])
        lever = 1.0 if arm.link_slides[link] else beyond
        speed += abs(arm.ratio[link]) * w.fastest[arm.driver[link]] * lever
        step = added(vector(w.frame_position[link + 1]), -1.0, vector(w.frame_position[link]))
        beyond += math.sqrt(dot(step, step)) + 0.05 * arm.link_slides[link]
    return speed
