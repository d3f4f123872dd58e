"""Track given joint sets to their ends, and say why those stop that do.

The postures of a move at given fractions of its leg.

The whole arm's Jacobian at many postures.
"""

import numpy as np

from mission.arrays import Floats
from mission.motion.kernel.bezier import value
from mission.motion.kernel.checks import passes, passes_straight
from mission.motion.kernel.corrector import EXACT, fit, return_to
from mission.motion.kernel.jit import entry, kernel
from mission.motion.kernel.kinematics import aim, fold, linearize, measure, unfold
from mission.motion.kernel.linalg import factorize_all
from mission.motion.kernel.records import (
    ARMS,
    BEZIER_SEGMENT,
    CLEARANCE,
    INTEGER,
    LEGS,
    MATRIX,
    MOVES,
    SOLVERS,
    SPEED,
    TORQUE,
    VECTOR,
    Record,
    Records,
)
from mission.motion.kernel.tracker import (
    BLOCKED,
    DONE,
    JUMP,
    MAX_START_ERROR,
    PLACE,
    enter,
    most_steps,
    take_up,
    track,
)

# Why a move ends.
(
    ARRIVED,
    LOWER_LIMIT,
    UPPER_LIMIT,
    OUT_OF_REACH,
    MISSING_DIRECTION,
    SINGULAR,
    OFF_PATH,
    UNDECIDED,
) = range(8)
SPEED_EXCEEDED, TORQUE_EXCEEDED, CLEARANCE_VIOLATED = (
    8 * check for check in (SPEED, TORQUE, CLEARANCE)
)

# A joint that stopped with a pivot [m^2] below this was as good as singular.
_STRETCHED = 1e-3


@kernel
def blocking(w: Record) -> tuple[int, int]:
    """Why the set left the tolerance at `w.there`, and at the limit of which joint, if any."""
    aim(w, min(w.fraction + 1e-3, w.leg.closes))
    return_to(w, w.there)
    factorize_all(w)
    hardest, cause, joint, weak = 0.0, MISSING_DIRECTION, -1, 0
    for k in range(w.chain.count):
        weak += w.inverse_pivot[k] * _STRETCHED > 1
        pull = w.gradient[k]
        room = w.chain.upper[k] - w.there[k] if pull > 0 else w.there[k] - w.chain.lower[k]
        if room <= 1e-9 and abs(pull) > hardest:
            hardest, joint = abs(pull), w.joint[k]
            cause = UPPER_LIMIT if pull > 0 else LOWER_LIMIT
    if joint < 0 and (weak > w.slack or w.chain.count - w.slack >= w.leg.freedoms):
        cause = OUT_OF_REACH
    return cause, joint


@kernel
def note_fault(w: Record, move: Record) -> None:
    move.cause, move.reached, move.joint = 8 * w.fault, w.fault_at, w.fault_joint
    move.obstacle, move.limit_ratio = w.fault_obstacle, w.fault_share


@entry(SOLVERS, ARMS, LEGS, MOVES)
def follow_rows(solver: Records, arm: Records, leg: Records, moves: Records) -> None:
    """Make each move, and fill in its end, how far it got, and why."""
    w = solver[0]
    w.leg = leg[0]
    pieces = np.empty(most_steps(w) + 1 if w.leg.checks else 0, BEZIER_SEGMENT)
    for move in moves:
        take_up(w, arm[0], move.mask, move.start, move.begin)
        outcome, count = track(w, move.branch, PLACE, pieces)
        move.reached, move.joint, move.slack = w.fraction, -1, w.slack
        unfold(w, w.here, move.start, move.end)
        if outcome == DONE:
            move.cause = ARRIVED
        elif outcome != BLOCKED:
            move.cause = SINGULAR if outcome == JUMP else UNDECIDED
        elif w.here_excess > MAX_START_ERROR:
            move.cause = OFF_PATH
        else:
            move.cause, move.joint = blocking(w)
        if not passes(w, arm[0], move.start, pieces, count, True):
            note_fault(w, move)


@entry(SOLVERS, ARMS, LEGS, MOVES)
def straight_rows(solver: Records, arm: Records, leg: Records, moves: Records) -> None:
    """Check moves that go straight in joint space to their given ends."""
    w, pieces = solver[0], np.empty(1, BEZIER_SEGMENT)
    w.leg = leg[0]
    for move in moves:
        fold(w, arm[0], (1 << arm[0].count) - 1, move.start)
        w.begin, move.reached, move.cause, move.joint = move.begin, 1.0, ARRIVED, -1
        if not passes_straight(w, arm[0], move.start, move.end, pieces, True):
            note_fault(w, move)


# How far [rad or m] a posture may be moved off its piece to put it exactly on the path.
_POLISH = 2e-3


@kernel
def posture_on(w: Record, piece: Record, fraction: float, exactly: bool) -> None:
    """Put in `w.q` the posture at a fraction of the leg that lies in this piece."""
    t = min(max((fraction - piece.begin) / (piece.end - piece.begin), 0.0), 1.0)
    for k in range(w.chain.count):
        w.q[k] = min(max(value(piece, k, t), w.chain.lower[k]), w.chain.upper[k])
        w.low[k] = max(w.q[k] - _POLISH, w.chain.lower[k])
        w.high[k] = min(w.q[k] + _POLISH, w.chain.upper[k])
    if exactly and piece.exact and 0 < fraction < 1:
        enter(w, fraction)
        aim(w, fraction)
        fit(w, EXACT)


@entry(SOLVERS, ARMS, LEGS, MOVES, VECTOR, MATRIX, INTEGER)
def sample_rows(
    solver: Records,
    arm: Records,
    leg: Records,
    moves: Records,
    fractions: Floats,
    out: Floats,
    exactly: int,
) -> bool:
    """Fill `out` with each move's postures at rising `fractions`. False if a move stops.

    The postures are corrected onto the path if `exactly`, and else lie on the tracker's curves.
    """
    w = solver[0]
    w.leg = leg[0]
    pieces = np.empty(most_steps(w) + 1, BEZIER_SEGMENT)
    for number, move in enumerate(moves):
        take_up(w, arm[0], move.mask, move.start, move.begin)
        outcome, count = track(w, move.branch, PLACE, pieces)
        if outcome != DONE:
            return False
        index = 0
        for row in range(len(fractions)):
            while index < count - 1 and pieces[index].end < fractions[row]:
                index += 1
            posture_on(w, pieces[index], fractions[row], exactly != 0)
            unfold(w, w.q, move.start, out[number * len(fractions) + row])
    return True


@entry(SOLVERS, ARMS, LEGS, MATRIX)
def jacobian_rows(solver: Records, arm: Records, leg: Records, postures: Floats) -> Floats:
    """(postures, joints, 6) how each joint moves the tool in what the leg binds."""
    w, joints = solver[0], postures.shape[1]
    w.leg = leg[0]
    w.lever = w.leg.lever
    fold(w, arm[0], (1 << joints) - 1, postures[0])
    enter(w, 1.0)
    aim(w, 1.0)
    jacobians = np.empty((len(postures), joints, 6))
    for row in range(len(postures)):
        for k in range(joints):
            w.q[k] = postures[row, k]
        measure(w)
        linearize(w)
        for k in range(joints):
            for i in range(6):
                jacobians[row, k, i] = w.jacobian[k, i]
    return jacobians
