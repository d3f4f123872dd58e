"""The ways in which minimal sets do one phase from given postures."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.motion.threads import run_in_chunks
from mission.motion.tracking_problem import TrackingProblem
from mission.search.minimal_sets_kernel import BRANCH, END, MASK, ROW, find_minimal_sets

# From this many joints, the sets of one posture can take long enough to delay Ctrl-C.
_MANY_JOINTS = 10


class MoveStarts(NamedTuple):
    """(rows, joints) postures, each with its fraction of the leg and its locked joints."""

    q: Floats
    begin: Floats
    locked: Integers


class Moves(NamedTuple):
    """Motions through a leg, sorted by the `row` of their start. The fields are as in `Route`."""

    row: Integers
    mask: Integers
    branch: Integers
    end: Floats

    def only(self, rows: NDArray[Any]) -> "Moves":
        return Moves._make(column[rows] for column in self)


class SearchCost(NamedTuple):
    """What finding some moves took, in postures measured, and whether they are sure to be all."""

    work: int
    is_exhaustive: bool


@functools.cache
def _by_size(joints: int) -> Integers:
    return np.argsort(np.bitwise_count(np.arange(1 << joints)), kind="stable")


def find_minimal_moves(
    course: TrackingProblem,
    phase: int,
    starts: MoveStarts,
    report: Callable[[float], None] = lambda share: None,
    skip_redundant_sets: bool = False,
    shortcuts: bool = True,
) -> tuple[Moves, SearchCost]:
    """The moves of all minimal sets.

    Args:
        course, phase, starts: From where, on which leg.
        report: Hears the share that is done.
        frugal: Sets with more joints than the leg binds, which are dear to track, are tried only
            from postures where no smaller set works.
        shortcuts: As in `minimal_rows`.
    """
    leg, rows = course.paths[phase], len(starts.q)
    if leg.waits:
        still = np.zeros(rows, np.int64)
        waiting = Moves(np.arange(rows), still, still, starts.q)
        bearable = (
            course.passes_static_checks(phase, starts.q) if course.checks.asked else waiting.row
        )
        return waiting.only(bearable), SearchCost(0, True)

    def work(chunk: slice, stop: Integers) -> tuple[Floats, SearchCost]:
        q, begin, locked = starts.q[chunk], starts.begin[chunk], starts.locked[chunk]
        sets, records = _by_size(course.joint_count), course.make_records(phase)
        small = sets[np.bitwise_count(sets) <= leg.constraint.dof] if skip_redundant_sets else sets
        found, sure = find_minimal_sets(*records, q, begin, locked, small, +shortcuts, stop)
        if skip_redundant_sets and not len(found):
            found, sure = find_minimal_sets(*records, q, begin, locked, sets, +shortcuts, stop)
        found[:, ROW] += chunk.start
        return found, SearchCost(int(records[0]["evaluations"][0]), sure)

    parts = run_in_chunks(
        work, rows, skip_redundant_sets or course.joint_count >= _MANY_JOINTS, report
    )
    found = np.concatenate([part for part, _ in parts])
    found = found[np.lexsort((found[:, MASK], found[:, ROW]))]
    row, mask, way = found[:, [ROW, MASK, BRANCH]].T.astype(np.int64)
    moves = Moves(row, mask, way, found[:, END:])
    # The ends of a free leg come from a sample of seeds, and only the nearest is kept.
    sure = not (leg.free or skip_redundant_sets) and all(
        effort.is_exhaustive for _, effort in parts
    )
    return moves, SearchCost(sum(effort.work for _, effort in parts), sure)
