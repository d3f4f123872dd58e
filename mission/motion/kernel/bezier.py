"""This module computes joint values, speeds and accelerations on a list of Bezier segments."""

from mission.arrays import Floats
from mission.motion.kernel.corrector import EXACT, is_rank_deficient, minimize_residual
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.kinematics import set_target
from mission.motion.kernel.linalg import factorize_all
from mission.motion.kernel.records import Record, Records

# On lines and arcs, accelerations are differences of exact configurations these fractions apart.
_MIN_SPACING, _MAX_SPACING = 5e-5, 5e-4

_MAX_CORRECTION = 0.02  # Such a configuration lies within this distance [rad or m] of its guess.

# Elsewhere they are differences over this time [s] each way, but at most this fraction of the path.
# A polyline has corners, which a controller rounds, and so it gets the longer time.
_WINDOW, _WINDOW_FRACTION = 0.005, 0.005
_CORNER_WINDOW, _CORNER_FRACTION = 0.05, 0.125

_SPEED_WINDOW = 0.01  # Rounded points jitter, so speeds are means over at least this time [s].


@kernel
def evaluate_bezier(a: float, b: float, c: float, d: float, t: float) -> float:
    """Return the value at `t` in [0, 1] of the cubic Bezier curve with these control points."""
    rest = 1 - t
    return a + 3 * rest * t * (rest * (b - a) + t * (c - a)) + t * t * t * (d - a)


@kernel
def evaluate_joint(segment: Record, k: int, t: float) -> float:
    """Return the value [rad or m] of moving joint k at `t` in [0, 1] of a Bezier segment."""
    points = segment.points
    return evaluate_bezier(points[0, k], points[1, k], points[2, k], points[3, k], t)


@kernel
def compute_slope(segment: Record, k: int, t: float) -> float:
    """Return the derivative dq/dt of moving joint k at `t` in [0, 1] of a Bezier segment."""
    points, rest = segment.points, 1 - t
    a, b, c = points[1, k] - points[0, k], points[2, k] - points[1, k], points[3, k] - points[2, k]
    return 3 * (rest * rest * a + 2 * rest * t * b + t * t * c)


@kernel
def compute_max_slope(segment: Record, k: int) -> float:
    """Return the largest |dq/dt| of moving joint k on a Bezier segment, over `t` in [0, 1]."""
    first, last = compute_slope(segment, k, 0.0), compute_slope(segment, k, 1.0)
    curvature = first - 2 * compute_slope(segment, k, 0.5) + last
    extremum = min(max(0.5 - (last - first) / (4 * curvature), 0.0), 1.0) if curvature else 0.0
    return max(abs(first), abs(last), abs(compute_slope(segment, k, extremum)))


@kernel
def locate(segments: Records, fraction: float) -> tuple[int, float]:
    """Return the index of the Bezier segment at a fraction of the path, and its parameter there."""
    first, last = 0, len(segments) - 1
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if segments[middle].end < fraction else (first, middle)
    return first, (fraction - segments[first].begin) / (segments[first].end - segments[first].begin)


@kernel
def add_weighted_sample(
    solver: Record, segments: Records, fraction: float, weight: float, out: Floats
) -> None:
    """Add `weight` times the joint values of `segments` at a path fraction to the array `out`."""
    index, t = locate(segments, fraction)
    for k in range(solver.chain.count):
        out[solver.arm_joint[k]] += weight * evaluate_joint(segments[index], k, t)


@kernel
def average_speeds(solver: Record, segments: Records, segment: Record) -> bool:
    """Smooth the joint speeds on a very short `segment` of a polyline; return whether it is one.

    If so, the mean speeds over the time `_SPEED_WINDOW` are stored in `solver.velocity`.
    """
    begin, end, duration = segments[0].begin, segments[-1].end, solver.path.duration
    window = min(_SPEED_WINDOW / duration, end - begin)
    if not solver.path.vertex_count or segment.end - segment.begin >= window:
        return False
    solver.velocity[:] = 0.0
    first = min(segment.begin, end - window)
    add_weighted_sample(solver, segments, first + window, 1 / (window * duration), solver.velocity)
    add_weighted_sample(solver, segments, first, -1 / (window * duration), solver.velocity)
    return True


@kernel
def add_exact_acceleration(solver: Record, segment: Record, t: float) -> bool:
    """Add the joint accelerations at `t` in [0, 1] of a Bezier segment to `solver.acceleration`.

    They are central differences of three IK solutions on the path. Return whether they are valid,
    which they are not at a singularity or a joint limit.
    """
    chain, q, length = solver.chain, solver.q, segment.end - segment.begin
    spacing = min(max(length / 16, _MIN_SPACING), _MAX_SPACING)
    solver.ramp_end = -1.0
    for side in range(-1, 2):
        for k in range(chain.count):
            offset = side * spacing / length * compute_slope(segment, k, t)
            q[k] = evaluate_joint(segment, k, t) + offset
            if not (segment.is_exact or chain.lower[k] + 1e-6 < q[k] < chain.upper[k] - 1e-6):
                return False
            solver.low[k], solver.high[k] = q[k] - _MAX_CORRECTION, q[k] + _MAX_CORRECTION
        set_target(solver, segment.begin + t * length + side * spacing)
        minimize_residual(solver, EXACT / 100)
        weight = (1.0 if side else -2.0) / (spacing * solver.path.duration) ** 2
        for k in range(chain.count):
            if not solver.low[k] < q[k] < solver.high[k]:
                return False
            solver.acceleration[solver.arm_joint[k]] += weight * q[k]
    factorize_all(solver)
    return not is_rank_deficient(solver)


@kernel
def compute_acceleration(solver: Record, segments: Records, segment: Record, t: float) -> None:
    """Store the joint accelerations at `t` in [0, 1] of a Bezier segment, by finite differences."""
    path, acceleration = solver.path, solver.acceleration
    acceleration[:] = 0.0
    is_unique = not (path.vertex_count or solver.nullity)
    if not segment.is_tracked or (is_unique and add_exact_acceleration(solver, segment, t)):
        return
    acceleration[:] = 0.0
    begin, end, length = segments[0].begin, segments[-1].end, segment.end - segment.begin
    window = min(_WINDOW / path.duration, _WINDOW_FRACTION)
    if path.vertex_count:
        window = min(_CORNER_WINDOW / path.duration, _CORNER_FRACTION)
    window = min(window if segment.is_cubic else max(window, length), (end - begin) / 2)
    middle = min(max(segment.begin + t * length, begin + window), end - window)
    for side in range(-1, 2 if window * path.duration > 1e-6 else -1):
        weight = (1.0 if side else -2.0) / (window * path.duration) ** 2
        add_weighted_sample(solver, segments, middle + side * window, weight, acceleration)
