"""Inverse kinematics with no path to follow: every branch, from a fixed spread of seeds."""

import math

import numpy as np

from mission.arrays import Floats
from mission.motion.kernel.checks import passes_straight
from mission.motion.kernel.corrector import EXACT, correct, fit
from mission.motion.kernel.jit import entry, kernel
from mission.motion.kernel.kinematics import aim, excess, fold, pose_error, unfold, widest_miss
from mission.motion.kernel.linalg import copy, distance
from mission.motion.kernel.records import (
    ARMS,
    INTEGER,
    LEGS,
    NUMBER,
    SOLVERS,
    VECTOR,
    Record,
    Records,
)
from mission.motion.kernel.subset_pruning import EVERY_SUBSET, begin_witness, witness
from mission.motion.kernel.tracker import enter

# Multiples of these, modulo 1, fill the space of postures evenly and are the same in every run.
_STRIDES = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53]) % 1


@kernel
def sow(w: Record, seed: int) -> None:
    """Put the set in posture number `seed` of the spread. Number 0 is its start."""
    chain = w.chain
    for k in range(chain.count):
        half = 1.0 if chain.slides[k] else math.pi
        low, high = chain.lower[k], chain.upper[k]
        if not math.isfinite(high - low) or (high - low > 2 * half and chain.wraps[k]):
            low = min(max(w.start[k] - half, low), high - 2 * half)
            high = low + 2 * half
        w.q[k] = low + (0.5 + seed * _STRIDES[k]) % 1 * (high - low) if seed else w.start[k]


@kernel
def turn_nearest(w: Record, k: int) -> float:
    """Joint k's angle, give or take whole turns: nearest its start among those in the limits."""
    lower, upper = w.chain.lower[k], w.chain.upper[k]
    angle: float = w.q[k] + math.tau * np.rint((w.start[k] - w.q[k]) / math.tau)
    if angle > upper and lower - (angle - math.tau) < angle - upper:
        return angle - math.tau
    if angle < lower and angle + math.tau - upper < lower - angle:
        return angle + math.tau
    return angle


@kernel
def reach(w: Record, seed: int, homeward: bool) -> bool:
    """Whether a seed leads to a posture on target, which is then in `w.q`, factorized.

    A set with slack spends it to get near its start if `homeward`, and else stays near the seed.
    """
    chain = w.chain
    sow(w, seed)
    # Limits would trap the descent, so angles are left free until it has ended.
    for k in range(chain.count):
        w.low[k] = -math.inf if chain.wraps[k] else chain.lower[k]
        w.high[k] = math.inf if chain.wraps[k] else chain.upper[k]
    fit(w, 1e4 * EXACT)
    if pose_error(w) > 2 * widest_miss(w):
        return False
    for k in range(chain.count):
        value = turn_nearest(w, k) if chain.wraps[k] else w.q[k]
        w.low[k], w.high[k], w.home[k] = chain.lower[k], chain.upper[k], w.start[k]
        w.q[k] = min(max(value, chain.lower[k]), chain.upper[k])
    w.slack = homeward
    correct(w, 1.0, True)
    return excess(w) <= 1


@kernel
def aim_freely(w: Record, fraction: float) -> None:
    w.lever, w.fade_end = w.leg.lever, -1.0
    enter(w, fraction)
    aim(w, fraction)


@kernel
def reach_nearest(w: Record, arm: Record, start: Floats, witnessing: bool, pieces: Records) -> bool:
    """Whether the set can end the leg. If so, `w.here` is the nearest end that passes the checks.

    A subset can only end where the set can, so `w.essential` gets the joints that every end moves.
    """
    aim_freely(w, 1.0)
    nearest, essential = math.inf, EVERY_SUBSET
    for seed in range(1 + 6 * min(w.chain.count, 7)):
        if reach(w, seed, True):
            begin_witness(w, witnessing)
            witness(w)
            essential &= w.essential
            away = distance(w, w.q, w.start)
            if away < nearest - 1e-9 and passes_straight(w, arm, start, w.q, pieces, False):
                nearest = away
                copy(w, w.q, w.here)
    w.essential = essential if witnessing else 0
    return nearest < math.inf


@entry(SOLVERS, ARMS, LEGS, NUMBER, INTEGER, VECTOR, INTEGER, INTEGER)
def reach_rows(
    solver: Records,
    arm: Records,
    leg: Records,
    fraction: float,
    mask: int,
    start: Floats,
    seeds: int,
    homeward: int,
) -> Floats:
    """The postures at a fraction of the leg that the first `seeds` seeds lead to, with repeats."""
    w = solver[0]
    w.leg = leg[0]
    fold(w, arm[0], mask, start)
    aim_freely(w, fraction)
    found, count = np.empty((seeds, len(start))), 0
    for seed in range(seeds):
        if reach(w, seed, homeward != 0):
            unfold(w, w.q, start, found[count])
            count += 1
    return found[:count]
