"""Track given joint sets to their ends, and say why those stop that do."""

import numpy as np

from mission.motion.checks import passes, passes_straight
from mission.motion.compiling import entry, kernel
from mission.motion.corrector import return_to
from mission.motion.kinematics import aim, fold, unfold
from mission.motion.linear import factorize_all
from mission.motion.records import (
    ARMS,
    CLEARANCE,
    LEGS,
    MOVES,
    PIECE,
    SOLVERS,
    SPEED,
    TORQUE,
    Record,
    Records,
)
from mission.motion.tracker import (
    BLOCKED,
    DONE,
    JUMP,
    ON_PATH,
    PLACE,
    most_steps,
    take_up,
    track,
)

# Why a move ends.
ARRIVED, LOWER_LIMIT, UPPER_LIMIT, REACH, DIRECTION, SINGULAR, OFF_PATH, UNDECIDED = range(8)
TOO_FAST, TOO_HEAVY, TOO_NEAR = (8 * check for check in (SPEED, TORQUE, CLEARANCE))

# A joint that stopped with a pivot [m^2] below this was as good as singular.
_STRETCHED = 1e-3


@kernel
def blocking(w: Record) -> tuple[int, int]:
    """Why the set left the tolerance at `w.there`, and at the limit of which joint, if any."""
    aim(w, min(w.fraction + 1e-3, w.leg.closes))
    return_to(w, w.there)
    factorize_all(w)
    hardest, cause, joint, weak = 0.0, DIRECTION, -1, 0
    for k in range(w.chain.count):
        weak += w.inverse_pivot[k] * _STRETCHED > 1
        pull = w.gradient[k]
        room = w.chain.upper[k] - w.there[k] if pull > 0 else w.there[k] - w.chain.lower[k]
        if room <= 1e-9 and abs(pull) > hardest:
            hardest, joint = abs(pull), w.joint[k]
            cause = UPPER_LIMIT if pull > 0 else LOWER_LIMIT
    if joint < 0 and (weak > w.slack or w.chain.count - w.slack >= w.leg.freedoms):
        cause = REACH
    return cause, joint


@kernel
def note_fault(w: Record, move: Record) -> None:
    move.cause, move.reached, move.joint = 8 * w.fault, w.fault_at, w.fault_joint
    move.obstacle, move.share = w.fault_obstacle, w.fault_share


@entry(SOLVERS, ARMS, LEGS, MOVES)
def follow_rows(solver: Records, arm: Records, leg: Records, moves: Records) -> None:
    """Make each move, and fill in its end, how far it got, and why."""
    w = solver[0]
    w.leg = leg[0]
    pieces = np.empty(most_steps(w) + 1 if w.leg.checks else 0, PIECE)
    for move in moves:
        take_up(w, arm[0], move.mask, move.start, move.begin)
        outcome, count = track(w, move.way, PLACE, pieces)
        move.reached, move.joint, move.slack = w.fraction, -1, w.slack
        unfold(w, w.here, move.start, move.end)
        if outcome == DONE:
            move.cause = ARRIVED
        elif outcome != BLOCKED:
            move.cause = SINGULAR if outcome == JUMP else UNDECIDED
        elif w.here_excess > ON_PATH:
            move.cause = OFF_PATH
        else:
            move.cause, move.joint = blocking(w)
        if not passes(w, arm[0], move.start, pieces, count, True):
            note_fault(w, move)


@entry(SOLVERS, ARMS, LEGS, MOVES)
def straight_rows(solver: Records, arm: Records, leg: Records, moves: Records) -> None:
    """Check moves that go straight in joint space to their given ends."""
    w, pieces = solver[0], np.empty(1, PIECE)
    w.leg = leg[0]
    for move in moves:
        fold(w, arm[0], (1 << arm[0].count) - 1, move.start)
        w.begin, move.reached, move.cause, move.joint = move.begin, 1.0, ARRIVED, -1
        if not passes_straight(w, arm[0], move.start, move.end, pieces, True):
            note_fault(w, move)
