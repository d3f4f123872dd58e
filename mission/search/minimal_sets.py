"""This module finds the minimal joint sets that can do one phase from given configurations."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mission.arrays import Floats, Integers, take_rows
from mission.motion.threads import run_in_chunks
from mission.motion.tracking_problem import TrackingProblem
from mission.search.minimal_sets_kernel import BRANCH, END, MASK, ROW, find_minimal_sets

# From this many joints, the sets of one configuration can take long enough to delay Ctrl-C.
_MANY_JOINTS = 10


class MoveStarts(NamedTuple):
    """Each row starts a move at configuration `q` and fraction `begin`, with `locked` joints."""

    q: Floats
    begin: Floats
    locked: Integers


@dataclass(frozen=True, eq=False)
class Moves:
    """A move takes the joints of `mask` through one phase, from start `row` to the `end` [rad, m].

    `branch` says how the move leaves a singular start. Each field has one row for each move.
    """

    row: Integers
    mask: Integers
    branch: Integers
    end: Floats


class SearchCost(NamedTuple):
    """This counts a search's evaluations of the kinematics, and says if it found all sets."""

    evaluations: int
    is_exhaustive: bool


@functools.cache
def _list_masks_by_size(joint_count: int) -> Integers:
    """Return the masks of all joint sets, those with the fewest joints first."""
    return np.argsort(np.bitwise_count(np.arange(1 << joint_count)), kind="stable")


def find_minimal_moves(
    tracking: TrackingProblem,
    phase: int,
    starts: MoveStarts,
    report: Callable[[float], None] = lambda fraction: None,
    skip_redundant_sets: bool = False,
    shortcuts: bool = True,
) -> tuple[Moves, SearchCost]:
    """Return the moves of all minimal joint sets through a phase, by start, and the work done.

    A set is minimal if it can do the phase and none of its subsets can. `report` gets the fraction
    of the work that is done. With `skip_redundant_sets`, sets with more joints than the phase
    constrains, which are slow to track, are tried only where no smaller set works. Without
    `shortcuts`, every set is tracked, which gives the same answer more slowly.
    """
    path, count = tracking.paths[phase], len(starts.q)
    dof = path.constraint.dof
    if path.waits:
        zeros = np.zeros(count, np.int64)
        moves = Moves(np.arange(count), zeros, zeros, starts.q)
        if tracking.checks.asked:
            moves = take_rows(moves, tracking.passes_static_checks(phase, starts.q))
        return moves, SearchCost(0, True)

    def search_chunk(chunk: slice, stop: Integers) -> tuple[Floats, int, bool]:
        """Search a slice of the starts; return moves, work, and False if tracking gave up."""
        masks, records = _list_masks_by_size(tracking.joint_count), tracking.make_records(phase)
        inputs = *records, starts.q[chunk], starts.begin[chunk], starts.locked[chunk]
        small = masks[np.bitwise_count(masks) <= dof] if skip_redundant_sets else masks
        table, decided = find_minimal_sets(*inputs, small, +shortcuts, stop)
        if skip_redundant_sets and not len(table):
            table, decided = find_minimal_sets(*inputs, masks, +shortcuts, stop)
        table[:, ROW] += chunk.start
        return table, int(records[0]["evaluations"][0]), decided

    is_slow = skip_redundant_sets or tracking.joint_count >= _MANY_JOINTS
    tables, counts, decided = zip(*run_in_chunks(search_chunk, count, is_slow, report), strict=True)
    table = np.concatenate(tables)
    table = table[np.lexsort((table[:, MASK], table[:, ROW]))]
    row, mask, branch = table[:, [ROW, MASK, BRANCH]].T.astype(np.int64)
    # The ends of a free phase come from a sample of seeds, and only the nearest is kept.
    is_exhaustive = not (path.free or skip_redundant_sets) and all(decided)
    return Moves(row, mask, branch, table[:, END:]), SearchCost(sum(counts), is_exhaustive)
