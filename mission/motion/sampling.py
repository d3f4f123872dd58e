"""The postures of a move at given fractions of its leg."""

import numpy as np

from mission.motion.compiling import entry, kernel
from mission.motion.corrector import EXACT, fit
from mission.motion.kinematics import aim, unfold
from mission.motion.pieces import value
from mission.motion.records import (
    ARMS,
    INTEGER,
    LEGS,
    MATRIX,
    MOVES,
    PIECE,
    SOLVERS,
    VECTOR,
    Record,
    Records,
)
from mission.motion.segments import enter
from mission.motion.tracker import DONE, PLACE, most_steps, take_up, track
from mission.poses import Floats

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
    pieces = np.empty(most_steps(w) + 1, PIECE)
    for number, move in enumerate(moves):
        take_up(w, arm[0], move.mask, move.start, move.begin)
        outcome, count = track(w, move.way, PLACE, pieces)
        if outcome != DONE:
            return False
        index = 0
        for row in range(len(fractions)):
            while index < count - 1 and pieces[index].end < fractions[row]:
                index += 1
            posture_on(w, pieces[index], fractions[row], exactly != 0)
            unfold(w, w.q, move.start, out[number * len(fractions) + row])
    return True
