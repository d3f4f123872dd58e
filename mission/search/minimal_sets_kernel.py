"""The minimal sets of one leg from each of many postures, compiled.

Sets are tried from small to large, and those that hold a working set are skipped. Before that, the
sets with no slack are tried from large to small, because each rules out most of its subsets.
"""

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.kernel.checks import passes
from mission.motion.kernel.jit import entry, kernel
from mission.motion.kernel.kinematics import size_of, unfold
from mission.motion.kernel.multistart_ik import reach_nearest
from mission.motion.kernel.records import (
    ARMS,
    BEZIER_SEGMENT,
    INTEGER,
    INTEGERS,
    LEGS,
    MATRIX,
    SOLVERS,
    VECTOR,
    Record,
    Records,
)
from mission.motion.kernel.subset_pruning import EVERY_SUBSET
from mission.motion.kernel.tracker import (
    DONE,
    GAVE_UP,
    OUTCOME,
    PLACE,
    SUBSETS,
    most_steps,
    take_up,
    track,
)

# What is known of a set.
_OPEN, _FAILS, _WORKS, _HOLDS_ONE = range(4)

# Two ways out that end nearer than this [rad, m] are the same motion.
_SAME_END = 1e-3

# The columns of a row of results: which start, the set, its way out, and then the end posture.
ROW, MASK, BRANCH, END = range(4)


@kernel
def rule_out(state: Integers, mask: int) -> None:
    """Mark a set and all its subsets as failing, but for those that were seen to work."""
    subset = mask
    while True:
        if state[subset] == _OPEN:
            state[subset] = _FAILS
        if subset == 0:
            return
        subset = (subset - 1) & mask


@kernel
def learn(w: Record, state: Integers, mask: int) -> None:
    """Rule out the subsets that the try just made shows to fail."""
    if w.essential == EVERY_SUBSET:
        rule_out(state, mask)
        return
    for k in range(w.chain.count):
        bit = 1 << w.joint[k]
        if w.essential & bit and state[mask ^ bit] == _OPEN:
            rule_out(state, mask ^ bit)


@kernel
def holds_a_working_set(state: Integers, mask: int) -> bool:
    rest = mask
    while rest:
        bit = rest & -rest
        if state[mask ^ bit] >= _WORKS:
            return True
        rest ^= bit
    return False


@kernel
def note_end(w: Record, way: int, start: Floats, found: Floats, count: int) -> int:
    """Add `w.here` to the first `count` rows unless one ends there. Returns the new count."""
    found[count, MASK], found[count, BRANCH] = w.mask, way
    unfold(w, w.here, start, found[count, END:])
    for row in range(count):
        apart = 0.0
        for column in range(END, found.shape[1]):
            apart += (found[row, column] - found[count, column]) ** 2
        if apart < _SAME_END**2:
            return count
    return count + 1


@kernel
def try_set(
    w: Record, arm: Record, ways: int, wanted: int, start: Floats, found: Floats, pieces: Records
) -> tuple[int, bool]:
    """Make each distinct end of the set in hand a row. Returns how many, and if that is sure."""
    if w.leg.free:
        reached = reach_nearest(w, arm, start, wanted == SUBSETS, pieces)
        return (note_end(w, 0, start, found, 0) if reached else 0), True
    ends, sure = 0, True
    for way in range(ways):
        outcome, count = track(w, way, wanted, pieces)
        sure &= outcome != GAVE_UP
        if outcome == DONE and passes(w, arm, start, pieces, count, False):
            ends = note_end(w, way, start, found, ends)
    return ends, sure


@kernel
def keep_minimal(state: Integers, found: Floats, row: int) -> int:
    """Move the rows of minimal sets to the front, as results of start `row`, and count them."""
    kept = 0
    for candidate in range(len(found)):
        if state[int(found[candidate, MASK])] == _WORKS:
            for column in range(found.shape[1]):
                found[kept, column] = found[candidate, column]
            found[kept, ROW] = row
            kept += 1
    return kept


@entry(SOLVERS, ARMS, LEGS, MATRIX, VECTOR, INTEGERS, INTEGERS, INTEGER, INTEGERS)
def find_minimal_sets(
    solver: Records,
    arm: Records,
    leg: Records,
    starts: Floats,
    begins: Floats,
    locked: Integers,
    by_size: Integers,
    shortcuts: int,
    stop: Integers,
) -> tuple[Floats, bool]:
    """A row for each end of each minimal set, and whether the tracker decided every set.

    Args:
        solver, arm, leg: One record each.
        starts, begins, locked: For each start its posture, fraction of the leg and locked joints.
        by_size: The sets to try, small ones first: all up to some size.
        shortcuts: 0 tracks every set to where it stops. The answer is the same, only slower.
        stop: Once its first value is not 0, the work is dropped.
    """
    w, joints = solver[0], starts.shape[1]
    w.leg = leg[0]
    pieces = np.empty(most_steps(w) + 1 if w.leg.checks else 0, BEZIER_SEGMENT)
    state = np.zeros(1 << joints, np.int64)
    room = 2 * joints + 2
    found, count, sure = np.empty((8 * len(starts) + room, END + joints)), 0, True
    for row in range(len(starts)):
        start, first = starts[row], count
        state[:] = _OPEN
        for visit in range(-len(by_size) if shortcuts else 0, len(by_size)):
            downward = visit < 0
            mask = by_size[-1 - visit if downward else visit]
            if mask & locked[row] or (downward and size_of(mask) > w.leg.freedoms):
                continue
            if not downward and holds_a_working_set(state, mask):
                state[mask] = _HOLDS_ONE
            if state[mask] != _OPEN or stop[0]:
                continue
            if count + room > len(found):
                found = np.concatenate((found, np.empty_like(found)))
            wanted = SUBSETS if downward else OUTCOME if shortcuts else PLACE
            ways = take_up(w, arm[0], mask, start, begins[row])
            ends, decided = try_set(w, arm[0], ways, wanted, start, found[count:], pieces)
            sure &= decided
            state[mask] = _WORKS if ends else _FAILS
            count += ends
            learn(w, state, mask)
        count = first + keep_minimal(state, found[first:count], row)
    return found[:count], sure
