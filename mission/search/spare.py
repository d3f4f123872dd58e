"""Moves with joints to spare, which end in postures that minimal sets do not reach."""

import enum
from collections.abc import Callable

import numpy as np

from mission.motion.course import Course
from mission.motion.outcome import ARRIVED
from mission.poses import Floats, Integers
from mission.search.moves import Effort, Moves, Starts, minimal_moves
from mission.search.problem import Problem
from mission.search.rows import coarse, distinct

# How hard [rad or m per leg] a set is steered: one with a single joint to spare, and the whole arm.
_NUDGE, _PUSH = 0.6, 2.0

# At most so many minimal sets of a posture are tried with one more joint.
_WIDENED = 8


class Spare(enum.IntEnum):
    """Which moves to try besides those of minimal sets."""

    NONE = 0
    WHOLE_ARM = 1  # all working joints, not steered and steered to the middle of their limits
    WIDELY = 2  # steered every way, minimal sets with one more joint, and sidesteps
    ONLY = 3  # all working joints steered every way, and no minimal sets


def moves_from(
    problem: Problem,
    phase: int,
    starts: Starts,
    failed: Integers,
    spare: Spare,
    report: Callable[[float], None],
) -> tuple[Moves, Effort]:
    """The moves of minimal sets, and those of larger sets that end elsewhere.

    Larger sets may hold any joint that has not `failed`, even if it is locked in `starts`.
    """
    course = problem.course
    if spare == Spare.ONLY:
        none, nowhere = np.zeros(0, np.int64), starts.q[:0]
        minimal, effort = Moves(none, none, none, nowhere, nowhere), Effort(0, False)
    else:
        minimal, effort = minimal_moves(
            course, phase, starts, report, spare == Spare.WIDELY, problem.frugal
        )
    if not spare or (spare == Spare.WHOLE_ARM and course.legs[phase].waits):
        return minimal, effort
    larger = _other_ends if course.legs[phase].free else _steered
    more = larger(course, phase, starts._replace(locked=failed), minimal, spare)
    moves = Moves._make(np.concatenate(pair) for pair in zip(minimal, more, strict=True))
    order = np.lexsort((np.bitwise_count(moves.mask), moves.row))
    # Of several sets that end alike, the smallest will do.
    new = np.zeros(len(order), bool)
    new[distinct(moves.row[order], coarse(moves.end[order], 1e-3))[0]] = True
    return moves.only(order[new | (order < len(minimal.row))]), effort


def whole_arm_steers(course: Course, q: Floats) -> Floats:
    """(steers, joints): none, toward the middle of the limits, and along each joint both ways."""
    pushes = _PUSH * np.eye(course.joints)
    return np.vstack((np.zeros(course.joints), course.middle - q, pushes, -pushes))


def _steered(course: Course, phase: int, starts: Starts, minimal: Moves, spare: Spare) -> Moves:
    tries: list[tuple[int, int, Floats]] = []
    nudges = _NUDGE * np.eye(course.joints)
    for row, (q, locked) in enumerate(zip(starts.q, starts.locked.tolist(), strict=True)):
        alive = course.everything & ~locked
        steers = whole_arm_steers(course, q)[: 2 if spare == Spare.WHOLE_ARM else None]
        tries += [(row, alive, steer) for steer in steers]
        for mask in minimal.mask[minimal.row == row][:_WIDENED] if spare == Spare.WIDELY else ():
            others = (joint for joint in range(course.joints) if (alive & ~mask) >> joint & 1)
            tries += [(row, mask | 1 << k, sign * nudges[k]) for k in others for sign in (1, -1)]
    rows, masks, steers = (np.array(column) for column in zip(*tries, strict=True))
    made = course.follow(phase, masks, starts.q[rows], steers, starts.begin[rows])
    moves = Moves(rows, masks, np.zeros_like(rows), steers, made["end"][:, : course.joints])
    return moves.only(made["cause"] == ARRIVED)


def _other_ends(course: Course, phase: int, starts: Starts, minimal: Moves, spare: Spare) -> Moves:
    """On a free leg, the ends on other branches and elsewhere in the self-motion."""
    rows, masks, ends = [], [], []
    widened, seeds = (0, 16) if spare == Spare.WHOLE_ARM else (_WIDENED, 48)
    for row, (q, locked) in enumerate(zip(starts.q, starts.locked, strict=True)):
        for mask in (*minimal.mask[minimal.row == row][:widened], course.everything & ~locked):
            ends.append(course.reach(phase, 1.0, int(mask), q, seeds, homeward=False))
            rows += [row] * len(ends[-1])
            masks += [mask] * len(ends[-1])
    end, index = np.concatenate(ends), np.array(rows, np.int64)
    moves = Moves(index, np.array(masks, np.int64), np.zeros_like(index), np.zeros_like(end), end)
    made = course.straight(phase, starts.q[index], end, starts.begin[index])
    return moves.only(made["cause"] == ARRIVED)
