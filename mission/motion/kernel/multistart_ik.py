"""This module solves inverse kinematics without a path, on every IK branch, from fixed seeds."""

import math

import numpy as np

from mission.arrays import Floats
from mission.motion.kernel import corrector, kinematics, linalg
from mission.motion.kernel.checks import passes_checks_straight
from mission.motion.kernel.jit import entry, kernel
from mission.motion.kernel.predictor import guess_joint
from mission.motion.kernel.records import FLAG, INTEGER, NUMBER, PROBLEM, VECTOR, Record, Records
from mission.motion.kernel.subset_pruning import ALL_SUBSETS_FAIL, begin_pruning

# Multiples of these, modulo 1, fill the joint space evenly and are the same in every run.
_STRIDES = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53]) % 1


@kernel
def place_at_seed(solver: Record, seed: int) -> None:
    """Set `solver.q` to IK guess number `seed`: the start for 0, and else a quasi-random point."""
    chain, q_start = solver.chain, solver.q_start
    for k in range(chain.count):
        half_range = 1.0 if chain.is_prismatic[k] else math.pi
        low, high = chain.lower[k], chain.upper[k]
        if not math.isfinite(high - low) or (high - low > 2 * half_range and chain.is_periodic[k]):
            low = min(max(q_start[k] - half_range, low), high - 2 * half_range)
            high = low + 2 * half_range
        solver.q[k] = low + (0.5 + seed * _STRIDES[k]) % 1 * (high - low) if seed else q_start[k]


@kernel
def unwrap_angle(solver: Record, k: int) -> float:
    """Return joint k's angle, shifted by full turns to lie near its start and within its limits."""
    lower, upper = solver.chain.lower[k], solver.chain.upper[k]
    angle = solver.q[k] + math.tau * np.rint((solver.q_start[k] - solver.q[k]) / math.tau)
    if angle > upper and lower - (angle - math.tau) < angle - upper:
        return angle - math.tau
    if angle < lower and angle + math.tau - upper < lower - angle:
        return angle + math.tau
    return angle


@kernel
def solve_from_seed(solver: Record, seed: int, near_start: bool) -> bool:
    """Solve IK from initial guess number `seed`; return whether `solver.q` ends within tolerance.

    With `near_start`, a redundant set gets as near to its start configuration as it can.
    """
    chain = solver.chain
    place_at_seed(solver, seed)
    # Limits would trap the descent, so angles are left free until it has ended.
    for k in range(chain.count):
        solver.low[k] = -math.inf if chain.is_periodic[k] else chain.lower[k]
        solver.high[k] = math.inf if chain.is_periodic[k] else chain.upper[k]
    corrector.minimize_residual(solver, 1e4 * corrector.EXACT)
    if kinematics.update_residual(solver) > 2 * kinematics.get_max_residual(solver):
        return False
    for k in range(chain.count):
        value = unwrap_angle(solver, k) if chain.is_periodic[k] else solver.q[k]
        guess_joint(solver, k, value, math.inf)
        solver.q_rest[k] = solver.q_start[k]
    solver.nullity = near_start
    corrector.correct(solver, 1.0, True)
    return kinematics.get_normalized_error(solver) <= 1


@kernel
def find_nearest_end(
    solver: Record, arm: Record, start: Floats, prune: bool, segments: Records
) -> bool:
    """Return whether a straight joint-space move can reach the phase's end and pass the checks.

    If so, `solver.q0` is the end configuration nearest to `start`. With `prune`, the joints that
    every IK solution moves go to `solver.needed_joints`. `segments` is working space.
    """
    kinematics.reset_target(solver, 1.0)
    q, nearest, needed_joints = solver.q, math.inf, ALL_SUBSETS_FAIL
    for seed in range(1 + 6 * min(solver.chain.count, 7)):
        if solve_from_seed(solver, seed, True):
            begin_pruning(solver, prune)
            needed_joints &= solver.needed_joints
            distance = linalg.compute_distance(solver, q, solver.q_start)
            is_best = distance < nearest - 1e-9
            if is_best and passes_checks_straight(solver, arm, start, q, 1.0, segments, False):
                nearest = distance
                linalg.copy_joints(solver, q, solver.q0)
    solver.needed_joints = needed_joints if prune else 0
    return nearest < math.inf


@entry(*PROBLEM, NUMBER, INTEGER, VECTOR, INTEGER, FLAG)
def solve_from_seeds(
    solvers: Records,
    arms: Records,
    paths: Records,
    fraction: float,
    mask: int,
    start: Floats,
    seed_count: int,
    near_start: bool,
) -> Floats:
    """Return an (n, joints) array of IK solutions at a path fraction, from `seed_count` guesses.

    Joints outside `mask` stay at `start`. With `near_start`, a redundant set moves least from it.
    """
    solver = solvers[0]
    solver.path = paths[0]
    kinematics.reduce_chain(solver, arms[0], mask, start)
    kinematics.reset_target(solver, fraction)
    solutions, count = np.empty((seed_count, len(start))), 0
    for seed in range(seed_count):
        if solve_from_seed(solver, seed, near_start):
            kinematics.expand_to_arm(solver, solver.q, start, solutions[count])
            count += 1
    return solutions[:count]
