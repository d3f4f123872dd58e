"""The ways to do one phase from given postures: by minimal sets, or with joints to spare."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mission.motion.course import Course
from mission.motion.outcome import ARRIVED
from mission.motion.threads import in_chunks
from mission.poses import Floats, Integers
from mission.search.rows import coarse, distinct
from mission.search.subsets import END, MASK, ROW, WAY, minimal_rows

# From this many joints, the sets of one posture can take long enough to delay Ctrl-C.
_MANY_JOINTS = 10

# How hard [rad or m per leg] a set is steered: one with a single joint to spare, and the whole arm.
_NUDGE, _PUSH = 0.6, 2.0

# At most so many minimal sets of a posture are tried with one more joint.
_WIDENED = 8


class Starts(NamedTuple):
    """(rows, joints) postures, each with its fraction of the leg and its locked joints."""

    q: Floats
    begin: Floats
    locked: Integers


class Moves(NamedTuple):
    """Motions through a leg, sorted by the `row` of their start. The fields are as in `Route`."""

    row: Integers
    mask: Integers
    way: Integers
    steer: Floats
    end: Floats

    def only(self, rows: NDArray[Any]) -> "Moves":
        return Moves._make(column[rows] for column in self)


class Effort(NamedTuple):
    """What finding some moves took, in postures measured, and whether they are sure to be all."""

    work: int
    sure: bool


@functools.cache
def _by_size(joints: int) -> Integers:
    return np.argsort(np.bitwise_count(np.arange(1 << joints)), kind="stable")


def minimal_moves(
    course: Course,
    phase: int,
    starts: Starts,
    report: Callable[[float], None] = lambda share: None,
    sidesteps: bool = False,
    shortcuts: bool = True,
) -> tuple[Moves, Effort]:
    """The moves of all minimal sets."""
    leg, rows = course.legs[phase], len(starts.q)
    if leg.waits:
        still = np.zeros(rows, np.int64)
        return Moves(np.arange(rows), still, still, np.zeros_like(starts.q), starts.q), Effort(
            0, True
        )

    def work(chunk: slice, stop: Integers) -> tuple[Floats, Effort]:
        q, begin, locked = starts.q[chunk], starts.begin[chunk], starts.locked[chunk]
        sets, records = _by_size(course.joints), course.records(phase)
        records[0]["sidesteps"] = sidesteps
        found, sure = minimal_rows(*records, q, begin, locked, sets, +shortcuts, stop)
        found[:, ROW] += chunk.start
        return found, Effort(int(records[0]["work"][0]), sure)

    parts = in_chunks(work, rows, course.joints >= _MANY_JOINTS, report)
    found = np.concatenate([part for part, _ in parts])
    found = found[np.lexsort((found[:, MASK], found[:, ROW]))]
    row, mask, way = found[:, [ROW, MASK, WAY]].T.astype(np.int64)
    moves = Moves(row, mask, way, np.zeros_like(found[:, END:]), found[:, END:])
    # The ends of a free leg come from a sample of seeds, and only the nearest is kept.
    sure = not leg.free and all(effort.sure for _, effort in parts)
    return moves, Effort(sum(effort.work for _, effort in parts), sure)


def with_spare_joints(course: Course, phase: int, starts: Starts, minimal: Moves) -> Moves:
    """The `minimal` moves, and moves of larger sets that end in other postures."""
    more = (_other_ends if course.legs[phase].free else _steered)(course, phase, starts, minimal)
    moves = Moves(*(np.concatenate(pair) for pair in zip(minimal, more, strict=True)))
    order = np.lexsort((np.bitwise_count(moves.mask), moves.row))
    row, end = moves.row[order], moves.end[order]
    # Of several sets that end alike, the smallest will do.
    new = np.zeros(len(order), bool)
    new[distinct(row, coarse(end, 1e-3))[0]] = True
    kept = order[new | (order < len(minimal.row))]
    return moves.only(kept)


def whole_arm_steers(course: Course, q: Floats) -> Floats:
    """(steers, joints): none, toward the middle of the limits, and along each joint both ways."""
    pushes = _PUSH * np.eye(course.joints)
    return np.vstack((np.zeros(course.joints), course.middle() - q, pushes, -pushes))


def _steered(course: Course, phase: int, starts: Starts, minimal: Moves) -> Moves:
    tries: list[tuple[int, int, Floats]] = []
    nudges = _NUDGE * np.eye(course.joints)
    for row, (q, locked) in enumerate(zip(starts.q, starts.locked, strict=True)):
        alive = course.everything & ~locked
        tries += [(row, alive, steer) for steer in whole_arm_steers(course, q)]
        for mask in minimal.mask[minimal.row == row][:_WIDENED]:
            spare = (joint for joint in range(course.joints) if (alive & ~mask) >> joint & 1)
            tries += [(row, mask | 1 << k, sign * nudges[k]) for k in spare for sign in (1, -1)]
    rows, masks, steers = (np.array(column) for column in zip(*tries, strict=True))
    made = course.follow(phase, masks, starts.q[rows], steers, starts.begin[rows])
    moves = Moves(rows, masks, np.zeros_like(rows), steers, made["end"][:, : course.joints])
    return moves.only(made["cause"] == ARRIVED)


def _other_ends(course: Course, phase: int, starts: Starts, minimal: Moves) -> Moves:
    """On a free leg, the ends on other branches and elsewhere in the self-motion."""
    rows, masks, ends = [], [], []
    for row, (q, locked) in enumerate(zip(starts.q, starts.locked, strict=True)):
        for mask in (*minimal.mask[minimal.row == row][:_WIDENED], course.everything & ~locked):
            ends.append(course.reach(phase, 1.0, int(mask), q, seeds=48, homeward=False))
            rows += [row] * len(ends[-1])
            masks += [mask] * len(ends[-1])
    end, index = np.concatenate(ends), np.array(rows, np.int64)
    return Moves(index, np.array(masks, np.int64), np.zeros_like(index), np.zeros_like(end), end)
