"""Whether a tracked motion keeps the limits of speed and torque, and clear of obstacles.

The motion is a list of pieces for the set in hand; the other joints stay at `start`. Checks come
after tracking, so what tracking shows about subsets holds with them too.
"""

import math

from mission.arrays import Floats
from mission.motion.kernel.bezier import accelerate, average_speeds, slope, steepest, value
from mission.motion.kernel.clearance import fastest_point, least_gap
from mission.motion.kernel.dynamics import joint_efforts
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.records import CLEARANCE, SPEED, TORQUE, Record, Records

# A motion that is exactly at a limit passes, though its speeds are known only to about this share.
_AT_LIMIT = 1.0005

# Torques are found each time a joint has moved this far [rad or m].
_TORQUE_STRIDE = 0.01

# Clearance is found again before any point can have used it up, and at least this far on [m].
_CLEARANCE_STRIDE = 2e-4


@kernel
def find_fastest(w: Record, arm: Record, piece: Record) -> float:
    """Fill `w.fastest` with the largest slope of each joint of the arm. Returns the largest."""
    most = 0.0
    for joint in range(arm.count):
        w.fastest[joint] = 0.0
    for k in range(w.chain.count):
        w.fastest[w.joint[k]] = steepest(piece, k)
        most = max(most, w.fastest[w.joint[k]])
    return most


@kernel
def stand_at(w: Record, piece: Record, t: float) -> None:
    for k in range(w.chain.count):
        w.posture[w.joint[k]] = value(piece, k, t)


@kernel
def note(w: Record, check: int, piece: Record, t: float, joint: int) -> None:
    """Keep a fault if it is the earliest."""
    at = piece.begin + t * (piece.end - piece.begin)
    if at < w.fault_at:
        w.fault, w.fault_at, w.fault_joint = check, at, joint
        w.fault_obstacle = w.nearest_obstacle


@kernel
def check_speed(w: Record, arm: Record, pieces: Records, count: int, index: int) -> None:
    piece, brief = pieces[index], average_speeds(w, pieces, count, index)
    seconds = (piece.end - piece.begin) * w.leg.duration
    for k in range(w.chain.count):
        joint = w.joint[k]
        allowed = arm.speed[joint] * seconds
        needed = abs(w.velocity[joint]) * seconds if brief else w.fastest[joint]
        if needed > _AT_LIMIT * allowed + 1e-9:
            w.peak[joint] = max(w.peak[joint], needed / allowed)
            t = 0.0
            while t < 1 and abs(slope(piece, k, t)) <= allowed:
                t += 1 / 32
            note(w, SPEED, piece, t, joint)


@kernel
def check_torque(
    w: Record, arm: Record, pieces: Records, count: int, index: int, most: float
) -> None:
    piece, brief = pieces[index], average_speeds(w, pieces, count, index)
    seconds = max((piece.end - piece.begin) * w.leg.duration, 1e-300)
    samples = min(max(math.ceil(most / _TORQUE_STRIDE), 1), 10_000)
    for sample in range(samples + 1):
        t = sample / samples
        accelerate(w, pieces, count, index, t)
        stand_at(w, piece, t)
        for k in range(0 if brief else w.chain.count):
            w.velocity[w.joint[k]] = slope(piece, k, t) / seconds if most > 1e-9 else 0.0
        joint_efforts(w, arm)
        worst = 0
        for joint in range(arm.count):
            w.effort[joint] = abs(w.effort[joint]) / arm.torque[joint]
            w.peak[joint] = max(w.peak[joint], w.effort[joint])
            worst = joint if w.effort[joint] > w.effort[worst] else worst
        if w.effort[worst] > _AT_LIMIT:
            note(w, TORQUE, piece, t, worst)


@kernel
def check_clearance(w: Record, arm: Record, piece: Record, most: float) -> None:
    t = 0.0
    while piece.begin + t * (piece.end - piece.begin) < w.fault_at:
        stand_at(w, piece, t)
        gap = least_gap(w, arm)
        if gap < -2e-6:
            note(w, CLEARANCE, piece, t, arm.driver[w.nearest_link])
        if gap < -2e-6 or t == 1 or most == 0:
            return
        t = min(t + min(max(gap, _CLEARANCE_STRIDE) / fastest_point(w, arm), 0.05 / most), 1.0)


@kernel
def passes(
    w: Record, arm: Record, start: Floats, pieces: Records, count: int, thorough: bool
) -> bool:
    """Whether the motion passes. If `thorough`, `w.fault` is the first, with its joint's peak."""
    if not w.leg.checks:
        return True
    w.fault, w.fault_at = 0, math.inf
    for check in (SPEED, CLEARANCE, TORQUE):
        for joint in range(arm.count):
            w.posture[joint] = start[joint]
            w.velocity[joint] = w.acceleration[joint] = w.peak[joint] = 0.0
        for index in range(count if w.leg.checks & check else 0):
            most = find_fastest(w, arm, pieces[index])
            if check == SPEED:
                check_speed(w, arm, pieces, count, index)
            elif check == CLEARANCE:
                check_clearance(w, arm, pieces[index], most)
            else:
                check_torque(w, arm, pieces, count, index, most)
            if w.fault and not thorough:
                return False
        if w.fault == check:
            w.fault_share = w.peak[w.fault_joint]
    return not w.fault


@kernel
def passes_straight(
    w: Record, arm: Record, start: Floats, end: Floats, pieces: Records, thorough: bool
) -> bool:
    """The same for a move of the set to `end`, straight in joint space from `w.begin` on."""
    if not w.leg.checks:
        return True
    piece = pieces[0]
    piece.begin, piece.end, piece.tracked = w.begin, 1.0, False
    for k in range(w.chain.count):
        for point in range(4):
            piece.points[point, k] = w.start[k] + point / 3 * (end[k] - w.start[k])
    return passes(w, arm, start, pieces, 1, thorough)
