"""This module handles motions of the whole arm that are given as straight chords in joint space.

Here the caller chooses the configurations, and not the tracker. These kernels move them until the
tool is on the path, and bisect the chords between them until the tool stays on the path throughout.

A *knot* is a row that holds a fraction of the path, the normalized error, and the joint values.
"""

import math

import numpy as np

from mission.arrays import Floats
from mission.motion.kernel import kinematics, linalg, records
from mission.motion.kernel.batch import ARRIVED, report_violation
from mission.motion.kernel.checks import passes_checks, passes_checks_straight
from mission.motion.kernel.jit import entry, kernel
from mission.motion.kernel.pointers import read_number
from mission.motion.kernel.records import INTEGER, MATRIX, NUMBER, PROBLEM, VECTOR, Record, Records

FRACTION, ERROR, JOINTS = range(3)  # These are a knot's columns. Joint values begin at JOINTS.

# A knot and a chord may have these normalized errors. The rest is left for rounding corners.
MAX_KNOT_ERROR, _MAX_CHORD_ERROR = 0.9, 0.95

# A chord may deviate this far [m] from the path in a search, and this far in a finished motion.
SEARCH_DEVIATION, FINAL_DEVIATION = 4e-4, 2e-5

MIN_CHORD_TOLERANCE = 1e-4  # Chords cannot keep a finer tolerance [m], so IK corrects samples.
MAX_DEPTH = 24  # The bisection of a chord goes at most this many levels deep.


@kernel
def select_whole_arm(solver: Record, arm: Record, path: Record) -> None:
    """Set up the solver to follow `path` with all joints of the arm, and not only a subset."""
    solver.path, solver.nullity = path, 1
    kinematics.reduce_chain(solver, arm, (1 << arm.count) - 1, solver.arm_q)


@kernel
def bound_joint(solver: Record, joint: int, guess: float, low: float, high: float) -> None:
    """Start IK for `joint` at `guess`, and confine it to `low`..`high` and to its own limits."""
    lower, upper = solver.chain.lower[joint], solver.chain.upper[joint]
    solver.low[joint] = min(max(low, lower), upper)
    solver.high[joint] = max(min(high, upper), solver.low[joint])
    solver.q[joint] = min(max(guess, solver.low[joint]), solver.high[joint])


@kernel
def project_onto_path(solver: Record, fraction: float) -> float:
    """Move `solver.q` to the pose at `fraction` by IK; return the error left, in tolerances.

    The IK is damped, so that a configuration within tolerance near a singularity does not swing.
    """
    kinematics.reset_target(solver, fraction)
    tolerance, residual = kinematics.get_finest_tolerance(solver), kinematics.evaluate_pose(solver)
    for iteration in range(20):
        if residual <= min(1e-3 * tolerance, 5e-7):
            break
        kinematics.linearize(solver)
        damping = solver.min_damping + min(10 * tolerance, 5e-3, 20 * residual) ** 2
        linalg.compute_damped_step(solver, damping)
        linalg.copy_joints(solver, solver.q, solver.q_before_step)
        before = residual
        for factor in (1.0, 0.3, 0.0):
            linalg.step_clamped(solver, solver.q_before_step, factor, solver.step)
            residual = kinematics.evaluate_pose(solver)
            if residual < before:
                break
        is_slow = iteration >= 2 and residual > 0.5 * before
        if residual > 0.97 * before or (is_slow and kinematics.get_normalized_error(solver) < 0.5):
            break
    return kinematics.get_normalized_error(solver)


@kernel
def store_knot(solver: Record, fraction: float, error: float, q: Floats, knot: Floats) -> None:
    """Fill the row `knot` with a path fraction, its pose error and the joint values `q`."""
    knot[FRACTION], knot[ERROR] = fraction, error
    for joint in range(solver.chain.count):
        knot[JOINTS + joint] = q[joint]


@kernel
def interpolate_chord(first: Floats, last: Floats, fraction: float, out: Floats) -> None:
    """Write to `out` the joint values at a path fraction, linear between two waypoint rows."""
    t = (fraction - first[FRACTION]) / (last[FRACTION] - first[FRACTION])
    for column in range(JOINTS, len(first)):
        out[column - JOINTS] = first[column] + t * (last[column] - first[column])


@kernel
def compute_chord_error(solver: Record, first: Floats, last: Floats, fraction: float) -> float:
    """Return the pose error, in tolerances, at `fraction` on the chord from `first` to `last`."""
    interpolate_chord(first, last, fraction, solver.q)
    kinematics.reset_target(solver, fraction)
    kinematics.evaluate_pose(solver)
    return kinematics.get_normalized_error(solver)


@kernel
def count_vertices_before(path: Record, fraction: float) -> int:
    """Return how many vertices of a path lie before a fraction of it, by binary search."""
    low, high = 0, path.vertex_count
    while low < high:
        middle = (low + high) // 2
        is_before = read_number(path.vertices, records.VERTEX_SIZE * middle) < fraction
        low, high = (middle + 1, high) if is_before else (low, middle)
    return low


@kernel
def find_split(solver: Record, first: Floats, last: Floats, max_deviation: float) -> float:
    """Return the path fraction at which to insert a waypoint between two others, or -1 if none.

    One is needed if joint-space interpolation takes the tool over `max_deviation` [m] off the path.
    """
    path, begin, end = solver.path, first[FRACTION], last[FRACTION]
    end_error, tolerance = max(first[ERROR], last[ERROR]), kinematics.get_finest_tolerance(solver)
    allowed, is_final = end_error + max_deviation / tolerance, max_deviation <= FINAL_DEVIATION
    if tolerance >= MIN_CHORD_TOLERANCE:
        allowed = min(allowed, max(_MAX_CHORD_ERROR, end_error))
    low = count_vertices_before(path, begin + 1e-12)
    high = max(count_vertices_before(path, end - 1e-12), low)
    split = (begin + end) / 2
    if low < high:
        split = read_number(path.vertices, records.VERTEX_SIZE * ((low + high) // 2))
    if compute_chord_error(solver, first, last, (begin + end) / 2) > allowed:
        return split
    for vertex in range(low, high, 1 if is_final else 1 + (high - low) // 6):
        corner = read_number(path.vertices, records.VERTEX_SIZE * vertex)
        if compute_chord_error(solver, first, last, corner) > allowed:
            return split
    # An error that changes its sign along the chord is small in the middle.
    if is_final or end_error > 0.05:
        for t in (0.2, 0.8):
            if compute_chord_error(solver, first, last, begin + t * (end - begin)) > allowed:
                return split
    return -1.0


@kernel
def project_chord_point(
    solver: Record, mask: int, speed: Floats, first: Floats, last: Floats, fraction: float
) -> float:
    """Set `solver.q` to the chord's point at `fraction`, corrected onto the path by IK.

    The chord joins the waypoints `first` and `last`. Only the joints of `mask` move, within their
    `speed` limits. Return the pose error that is left, in tolerances.
    """
    before, after, length = fraction - first[FRACTION], last[FRACTION] - fraction, 0.0
    for joint in range(solver.chain.count):
        length = max(length, abs(last[JOINTS + joint] - first[JOINTS + joint]))
    for joint in range(solver.chain.count):
        start, end = first[JOINTS + joint], last[JOINTS + joint]
        guess = start + before / (before + after) * (end - start)
        max_move = 0.3 * length + 0.05 if mask >> joint & 1 else 0.0
        low = max(guess - max_move, start - speed[joint] * before, end - speed[joint] * after)
        high = min(guess + max_move, start + speed[joint] * before, end + speed[joint] * after)
        bound_joint(solver, joint, guess, min(low, guess), max(high, guess))
    return project_onto_path(solver, fraction)


@kernel
def connect_knots(
    solver: Record,
    arm: Record,
    mask: int,
    speed: Floats,
    max_deviation: float,
    stack: Floats,
    segments: Records,
    out: Floats,
    count: int,
) -> int:
    """Join waypoint `stack[0]` to `stack[1]` by straight joint-space moves, found by bisection.

    They keep the tool within `max_deviation` [m] of the path, and pass the checks, accelerations
    aside. Only the joints of `mask` move, within `speed` limits [rad or m per phase]. The solver
    must hold the whole arm. `stack` (MAX_DEPTH rows) and `segments` (one) are working space.
    Waypoints after the first go to `out` from row `count`, while they fit. Return the new count, or
    -1 if no continuous motion near the straight line joins the two.
    """
    first, top = stack[0], 1
    while top:
        last = stack[top]
        split = find_split(solver, first, last, max_deviation)
        if split < 0:
            if solver.path.checks:
                solver.begin, q0, q1 = first[FRACTION], solver.q_start, last[JOINTS:]
                linalg.copy_joints(solver, first[JOINTS:], q0)
                if not passes_checks_straight(solver, arm, q0, q1, last[FRACTION], segments, False):
                    return -1
            if count < len(out):
                linalg.copy(last, out[count])
            linalg.copy(last, first)
            top, count = top - 1, count + 1
            continue
        if top + 1 == len(stack) or not first[FRACTION] < split < last[FRACTION]:
            return -1
        error = project_chord_point(solver, mask, speed, first, last, split)
        if error > max(_MAX_CHORD_ERROR, first[ERROR], last[ERROR]):
            return -1
        top += 1
        store_knot(solver, split, error, solver.q, stack[top])
    return count


@entry(*PROBLEM, INTEGER, VECTOR, NUMBER, MATRIX, MATRIX)
def subdivide_chords(
    solvers: Records,
    arms: Records,
    paths: Records,
    mask: int,
    speed: Floats,
    max_deviation: float,
    knots: Floats,
    out: Floats,
) -> int:
    """Copy the waypoints `knots` to `out`, adding more until linear interpolation fits the path.

    The joints of `mask` move within `speed` limits, and the tool may stray by `max_deviation` [m].
    Return the count of waypoints, even if `out` is too short, or -1 if two cannot be joined.
    """
    solver, arm, count = solvers[0], arms[0], 1
    select_whole_arm(solver, arm, paths[0])
    stack, segments = np.empty((MAX_DEPTH, knots.shape[1])), np.empty(1, records.BEZIER_SEGMENT)
    for row in range(len(knots)):
        linalg.copy(knots[row], stack[1])
        linalg.copy_joints(solver, knots[row, JOINTS:], solver.q)
        kinematics.reset_target(solver, knots[row, FRACTION])
        kinematics.evaluate_pose(solver)
        stack[1, ERROR] = kinematics.get_normalized_error(solver)
        if row == 0:
            linalg.copy(stack[1], stack[0])
            linalg.copy(stack[1], out[0])
            continue
        count = connect_knots(solver, arm, mask, speed, max_deviation, stack, segments, out, count)
        if count < 0:
            break
    return count


@entry(*PROBLEM, INTEGER, VECTOR, NUMBER, MATRIX)
def project_knots(
    solvers: Records,
    arms: Records,
    paths: Records,
    mask: int,
    speed: Floats,
    max_move: float,
    knots: Floats,
) -> None:
    """Correct each waypoint in `knots` onto the path by IK, and fill in its remaining pose error.

    The joints of `mask` move by at most `max_move` [rad, m], and keep any finite `speed` limits.
    """
    solver = solvers[0]
    select_whole_arm(solver, arms[0], paths[0])
    for row in range(len(knots)):
        knot, before = knots[row], knots[max(row - 1, 0)]
        for joint in range(solver.chain.count):
            guess, margin = knot[JOINTS + joint], max_move if mask >> joint & 1 else 0.0
            low, high = guess - margin, guess + margin
            if math.isfinite(speed[joint]):
                step = speed[joint] * (knot[FRACTION] - before[FRACTION])
                lowest, highest = before[JOINTS + joint] - step, before[JOINTS + joint] + step
                low, high = min(max(low, lowest), highest), max(min(high, highest), lowest)
            bound_joint(solver, joint, guess, low, high)
        error = project_onto_path(solver, knot[FRACTION])
        store_knot(solver, knot[FRACTION], error, solver.q, knot)


@entry(*PROBLEM, records.SEGMENTS, records.MOVES)
def check_segments(
    solvers: Records, arms: Records, paths: Records, segments: Records, moves: Records
) -> None:
    """Check the arm's motion `segments` for speed, torque and clearance, as the task asks.

    The outcome goes into the MOVE record `moves[0]`: ARRIVED, or which check fails first and where.
    """
    solver, move = solvers[0], moves[0]
    select_whole_arm(solver, arms[0], paths[0])
    move.reached, move.cause, move.joint = 1.0, ARRIVED, -1
    if not passes_checks(solver, arms[0], move.start, segments, True):
        report_violation(solver, move)
