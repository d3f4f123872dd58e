"""Motions of the whole arm that are given as straight joint-space chords between configurations.

The tracker decides how a joint set moves. Here the caller decides, and these kernels put its
configurations on the path and bisect the chords between them until those are on the path too.

A *knot* is a row of a fraction of the phase, the pose error in tolerances, and the joint values.
"""

import math

import numpy as np

from mission.arrays import Floats
from mission.motion.kernel.batch import ARRIVED, note_fault
from mission.motion.kernel.checks import passes
from mission.motion.kernel.jit import entry, kernel
from mission.motion.kernel.kinematics import excess, fold, get_finest_tolerance, linearize, measure
from mission.motion.kernel.linalg import copy, damped_step, place
from mission.motion.kernel.multistart_ik import aim_freely
from mission.motion.kernel.pointers import number_at
from mission.motion.kernel.records import (
    ARMS,
    BEZIER_SEGMENT,
    INTEGER,
    LEGS,
    MATRIX,
    MOVES,
    NUMBER,
    PIECES,
    SOLVERS,
    VECTOR,
    VERTEX,
    Record,
    Records,
)

# These are the columns of a knot. The joint values begin at JOINTS.
FRACTION, ERROR, JOINTS = range(3)

# A knot and a chord may have these pose errors, in tolerances. The rest is for rounding corners.
MAX_KNOT_ERROR, _MAX_CHORD_ERROR = 0.9, 0.95

# A chord may sag so far [m] from the path in a search, and so far in a finished motion.
SEARCH_DEVIATION, FINAL_DEVIATION = 4e-4, 2e-5

# Chords cannot keep a tolerance [m] below this, so samples of them are corrected onto the path.
MIN_CHORD_TOLERANCE = 1e-4

# A chord is bisected at most so many times over.
MAX_DEPTH = 24


@kernel
def use_whole_arm(solver: Record, arm: Record) -> None:
    """Make all joints the set in hand. A joint is then held by giving it equal bounds."""
    fold(solver, arm, (1 << arm.count) - 1, solver.posture)
    solver.slack = 1


@kernel
def bound_joint(solver: Record, joint: int, guess: float, low: float, high: float) -> None:
    """Start a joint at `guess`, and keep its correction within these bounds and its limits."""
    lower, upper = solver.chain.lower[joint], solver.chain.upper[joint]
    solver.low[joint] = min(max(low, lower), upper)
    solver.high[joint] = max(min(high, upper), solver.low[joint])
    solver.q[joint] = min(max(guess, solver.low[joint]), solver.high[joint])


@kernel
def settle(solver: Record) -> float:
    """Move `solver.q` onto the target by damped least squares, and return its error in tolerances.

    The damping leaves alone the directions in which the tool hardly moves. A configuration that is
    within tolerance near a singularity therefore stays where it is, and does not swing round.
    """
    tolerance = get_finest_tolerance(solver)
    size = measure(solver)
    for iteration in range(20):
        if size <= min(1e-3 * tolerance, 5e-7):
            break
        linearize(solver)
        damped_step(solver, solver.floor + min(10 * tolerance, 5e-3, 20 * size) ** 2)
        copy(solver, solver.q, solver.before_step)
        after = size
        for share in (1.0, 0.3, 0.0):
            place(solver, solver.before_step, share, solver.step)
            after = measure(solver)
            if after < size:
                break
        slow = iteration >= 2 and after > 0.5 * size and excess(solver) < 0.5
        if slow or after > 0.97 * size:
            break
        size = after
    return excess(solver)


@kernel
def store_knot(solver: Record, fraction: float, error: float, knot: Floats) -> None:
    """Write the configuration in hand to `knot`."""
    knot[FRACTION], knot[ERROR] = fraction, error
    for joint in range(solver.chain.count):
        knot[JOINTS + joint] = solver.q[joint]


@kernel
def copy_knot(source: Floats, target: Floats) -> None:
    for column in range(len(target)):
        target[column] = source[column]


@kernel
def error_on_chord(solver: Record, first: Floats, last: Floats, fraction: float) -> float:
    """Return the pose error, in tolerances, of the chord between two knots at a fraction."""
    share = (fraction - first[FRACTION]) / (last[FRACTION] - first[FRACTION])
    for joint in range(solver.chain.count):
        start = first[JOINTS + joint]
        solver.q[joint] = start + share * (last[JOINTS + joint] - start)
    aim_freely(solver, fraction)
    measure(solver)
    return excess(solver)


@kernel
def count_vertices(solver: Record, fraction: float) -> int:
    """Return how many of the path's vertices lie before a fraction."""
    low, high = 0, solver.leg.vertex_count
    while low < high:
        middle = (low + high) // 2
        if number_at(solver.leg.vertices, VERTEX * middle) < fraction:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def find_split(solver: Record, first: Floats, last: Floats, sag: float) -> float:
    """Return the fraction at which a chord has to be split, or -1 if it stays on the path."""
    begin, end = first[FRACTION], last[FRACTION]
    at_ends, tolerance = max(first[ERROR], last[ERROR]), get_finest_tolerance(solver)
    allowed = at_ends + sag / tolerance
    if tolerance >= MIN_CHORD_TOLERANCE:
        allowed = min(allowed, max(_MAX_CHORD_ERROR, at_ends))
    low = count_vertices(solver, begin + 1e-12)
    high = max(count_vertices(solver, end - 1e-12), low)
    split: float = (begin + end) / 2
    if low < high:
        split = number_at(solver.leg.vertices, VERTEX * ((low + high) // 2))
    if error_on_chord(solver, first, last, (begin + end) / 2) > allowed:
        return split
    for vertex in range(low, high, 1 if sag <= FINAL_DEVIATION else 1 + (high - low) // 6):
        corner = number_at(solver.leg.vertices, VERTEX * vertex)
        if error_on_chord(solver, first, last, corner) > allowed:
            return split
    # An error that changes its sign along the chord is small in the middle.
    if sag <= FINAL_DEVIATION or at_ends > 0.05:
        for share in (0.2, 0.8):
            if error_on_chord(solver, first, last, begin + share * (end - begin)) > allowed:
                return split
    return -1.0


@kernel
def settle_between(
    solver: Record, mask: int, speed: Floats, first: Floats, last: Floats, fraction: float
) -> float:
    """Put a point of a chord on the path, within the speed limits as seen from both of its ends."""
    before, after, length = fraction - first[FRACTION], last[FRACTION] - fraction, 0.0
    for joint in range(solver.chain.count):
        length = max(length, abs(last[JOINTS + joint] - first[JOINTS + joint]))
    for joint in range(solver.chain.count):
        start, end = first[JOINTS + joint], last[JOINTS + joint]
        guess = start + before / (before + after) * (end - start)
        room = 0.3 * length + 0.05 if mask >> joint & 1 else 0.0
        low = max(guess - room, start - speed[joint] * before, end - speed[joint] * after)
        high = min(guess + room, start + speed[joint] * before, end + speed[joint] * after)
        bound_joint(solver, joint, guess, min(low, guess), max(high, guess))
    aim_freely(solver, fraction)
    return settle(solver)


@kernel
def chord_passes(solver: Record, arm: Record, first: Floats, last: Floats, pieces: Records) -> bool:
    """Return whether a chord passes the checks of the task, accelerations aside."""
    if not solver.leg.checks:
        return True
    piece = pieces[0]
    piece.begin, piece.end, piece.tracked = first[FRACTION], last[FRACTION], False
    for joint in range(solver.chain.count):
        start, end = first[JOINTS + joint], last[JOINTS + joint]
        solver.start[joint] = start
        for point in range(4):
            piece.points[point, joint] = start + point / 3 * (end - start)
    return passes(solver, arm, solver.start, pieces, 1, False)


@kernel
def connect(
    solver: Record,
    arm: Record,
    mask: int,
    speed: Floats,
    sag: float,
    stack: Floats,
    pieces: Records,
    out: Floats,
    count: int,
) -> int:
    """Join knot `stack[0]` to knot `stack[1]` by chords that stay on the path and pass the checks.

    Args:
        solver, arm: The solver has the whole arm in hand.
        mask: The joints that may move.
        speed: The speed limit of each joint, per whole phase [rad, m].
        sag: How far a chord may sag from the path [m].
        stack, pieces: Working space, for MAX_DEPTH knots and one piece.
        out, count: The knots after the first are added to `out`, from row `count`, while they fit.

    Returns:
        The new count of knots, or -1 if no continuous motion near the chord joins the two.
    """
    first, top = stack[0], 1
    while top:
        last = stack[top]
        split = find_split(solver, first, last, sag)
        if split < 0:
            if not chord_passes(solver, arm, first, last, pieces):
                return -1
            if count < len(out):
                copy_knot(last, out[count])
            copy_knot(last, first)
            top, count = top - 1, count + 1
            continue
        if top + 1 == len(stack) or not first[FRACTION] < split < last[FRACTION]:
            return -1
        error = settle_between(solver, mask, speed, first, last, split)
        if error > max(_MAX_CHORD_ERROR, first[ERROR], last[ERROR]):
            return -1
        top += 1
        store_knot(solver, split, error, stack[top])
    return count


@entry(SOLVERS, ARMS, LEGS, INTEGER, VECTOR, NUMBER, MATRIX, MATRIX)
def subdivide_rows(
    solvers: Records,
    arms: Records,
    legs: Records,
    mask: int,
    speed: Floats,
    sag: float,
    knots: Floats,
    out: Floats,
) -> int:
    """Fill `out` with the knots and those that `connect` puts between them.

    Returns how many there are, even if they do not fit, or minus the row that cannot be reached.
    """
    solver, arm = solvers[0], arms[0]
    solver.leg = legs[0]
    use_whole_arm(solver, arm)
    stack, pieces = np.empty((MAX_DEPTH, knots.shape[1])), np.empty(1, BEZIER_SEGMENT)
    count = 1
    for row in range(len(knots)):
        copy_knot(knots[row], stack[1])
        for joint in range(arm.count):
            solver.q[joint] = knots[row, JOINTS + joint]
        aim_freely(solver, knots[row, FRACTION])
        measure(solver)
        stack[1, ERROR] = excess(solver)
        if row == 0:
            copy_knot(stack[1], stack[0])
            copy_knot(stack[1], out[0])
        else:
            count = connect(solver, arm, mask, speed, sag, stack, pieces, out, count)
            if count < 0:
                return -row
    return count


@entry(SOLVERS, ARMS, LEGS, INTEGER, VECTOR, NUMBER, MATRIX)
def project_rows(
    solvers: Records,
    arms: Records,
    legs: Records,
    mask: int,
    speed: Floats,
    room: float,
    knots: Floats,
) -> None:
    """Move each knot onto the path, by at most `room` [rad, m], and fill in its error.

    A knot stays within the speed limits of the row before it, where those are finite.
    """
    solver = solvers[0]
    solver.leg = legs[0]
    use_whole_arm(solver, arms[0])
    for row in range(len(knots)):
        knot, before = knots[row], knots[max(row - 1, 0)]
        for joint in range(solver.chain.count):
            guess, free = knot[JOINTS + joint], room if mask >> joint & 1 else 0.0
            low, high = guess - free, guess + free
            if math.isfinite(speed[joint]):
                step = speed[joint] * (knot[FRACTION] - before[FRACTION])
                slowest, fastest = before[JOINTS + joint] - step, before[JOINTS + joint] + step
                low, high = min(max(low, slowest), fastest), max(min(high, fastest), slowest)
            bound_joint(solver, joint, guess, low, high)
        aim_freely(solver, knot[FRACTION])
        store_knot(solver, knot[FRACTION], settle(solver), knot)


@entry(SOLVERS, ARMS, LEGS, PIECES, MOVES)
def check_pieces(
    solvers: Records, arms: Records, legs: Records, pieces: Records, moves: Records
) -> None:
    """Note in the first move what the task's checks find on a motion of the whole arm."""
    solver, move = solvers[0], moves[0]
    solver.leg = legs[0]
    use_whole_arm(solver, arms[0])
    move.reached, move.cause, move.joint = 1.0, ARRIVED, -1
    if not passes(solver, arms[0], move.start, pieces, len(pieces), True):
        note_fault(solver, move)
