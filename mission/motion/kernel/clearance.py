"""This module finds how far the arm's capsules are from obstacles, and how fast that can change."""

import math

from mission.arrays import Vector
from mission.motion.kernel.dynamics import compute_frames, get_link_offset
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.pointers import read_number, read_pose, read_vector
from mission.motion.kernel.records import BOX, FLOOR, OBSTACLE_SIZE, SPHERE, Record
from mission.motion.kernel.rotations import as_quaternion, invert, rotate
from mission.motion.kernel.vectors import add, as_vector, norm

_GOLDEN = (math.sqrt(5) - 1) / 2

_RESOLUTION = 1e-6  # The nearest point of a capsule is found to this distance [m].


@kernel
def compute_point_distance(shape: float, half_size: Vector, point: Vector) -> float:
    """Return the signed distance [m] from a box, sphere or cylinder to a point in its frame."""
    if shape == SPHERE:
        return norm(point) - half_size[0]
    x, y, z = add((abs(point[0]), abs(point[1]), abs(point[2])), -1.0, half_size)
    if shape != BOX:
        x, y = math.sqrt(point[0] ** 2 + point[1] ** 2) - half_size[0], -math.inf
    return norm((max(x, 0.0), max(y, 0.0), max(z, 0.0))) + min(max(x, y, z), 0.0)


@kernel
def compute_line_distance(shape: float, half: Vector, a: Vector, b: Vector, cutoff: float) -> float:
    """Return the least distance [m] from a solid of half size `half` to any point from a to b.

    The points are in the solid's frame. The distance is convex along the line, so a golden-section
    search finds its minimum. If that is above `cutoff`, the result is only a lower bound.
    """
    if shape == FLOOR:
        return min(a[2], b[2])
    direction = add(b, -1.0, a)
    length, low, high, best = norm(direction), 0.0, 1.0, _GOLDEN
    least = compute_point_distance(shape, half, add(a, best, direction))
    while length * (high - low) > _RESOLUTION and least - length * (high - low) < cutoff:
        far = low if best - low > high - best else high
        probe = best + (1 - _GOLDEN) * (far - best)
        distance = compute_point_distance(shape, half, add(a, probe, direction))
        if distance < least:
            best, probe, least = probe, best, distance
        low, high = (probe, high) if probe < best else (low, probe)
    return least - length * (high - low)


@kernel
def locate_capsule_end(solver: Record, capsule: Record, end: int) -> Vector:
    """Return the world position [m] of end 0 or end 1 of a capsule, in the stored link frames."""
    frame = capsule.frames[end]
    offset = rotate(as_quaternion(solver.frame_rotation[frame]), as_vector(capsule.ends[end]))
    return add(as_vector(solver.frame_position[frame]), 1.0, offset)


@kernel
def compute_clearance(solver: Record, arm: Record) -> float:
    """Return the least distance [m] between the arm and any obstacle, minus the required margin.

    The arm is at `solver.arm_q`. The solver also records which link and obstacle are nearest.
    """
    compute_frames(solver, arm)
    table, least = solver.path.obstacles, math.inf
    for index in range(arm.capsule_count):
        capsule = arm.capsules[index]
        first, last = locate_capsule_end(solver, capsule, 0), locate_capsule_end(solver, capsule, 1)
        for obstacle in range(solver.path.obstacle_count):
            row = OBSTACLE_SIZE * obstacle
            shape, is_workpiece = read_number(table, row), read_number(table, row + 1)
            may_touch = is_workpiece != 0 and capsule.link == arm.link_count - 1
            if may_touch or (shape == FLOOR and capsule.keeps_height):
                continue
            (center, rotation), half = read_pose(table, row + 2), read_vector(table, row + 9)
            a = rotate(invert(rotation), add(first, -1.0, center))
            b = rotate(invert(rotation), add(last, -1.0, center))
            gap = compute_line_distance(shape, half, a, b, least + capsule.radius) - capsule.radius
            if gap < least:
                least, solver.nearest_link, solver.nearest_obstacle = gap, capsule.link, obstacle
    return least - solver.path.margin


@kernel
def bound_capsule_speed(solver: Record, arm: Record) -> float:
    """Return an upper bound on how fast any point of the arm's collision capsules moves.

    It is in m per Bezier segment, and holds near the last pose for joint rates `solver.max_slope`.
    """
    reach, speed = 0.0, 0.0
    for link in range(arm.link_count - 1, -1, -1):
        reach = max(reach, arm.extent[link])
        lever_arm = 1.0 if arm.link_is_prismatic[link] else reach
        speed += abs(arm.ratio[link]) * solver.max_slope[arm.driver[link]] * lever_arm
        reach += norm(get_link_offset(solver, link)) + 0.05 * arm.link_is_prismatic[link]
    return speed
