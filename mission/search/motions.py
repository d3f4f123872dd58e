"""This module stores the motions of many series as a tree, so that they share common beginnings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.curve import JointCurve
from mission.motion.tracking_problem import MotionPlan, TrackingProblem


class MotionLevel(NamedTuple):
    """A level keeps the columns of `Nodes` that are needed to rebuild the motion to each node."""

    parent: Integers
    mask: Integers
    branch: Integers
    q: Floats


@dataclass(frozen=True, eq=False, repr=False)
class MotionTree:
    """A motion tree has one motion for each row of its last level. Indexing returns that motion.

    Motion i starts at fraction `begin[i]` of its first phase, and all stop before phase `end`. Only
    a tree of one motion can have `curves`, for the phases whose motion the global search chose.
    """

    tracking: TrackingProblem
    levels: list[MotionLevel]
    begin: Floats
    end: int
    curves: Mapping[int, JointCurve] = field(default_factory=dict)

    @classmethod
    def from_motion(cls, tracking: TrackingProblem, motion: MotionPlan) -> "MotionTree":
        """Return the tree that holds just this motion."""
        parents = np.append(-1, np.zeros_like(motion.masks))
        masks, branches = np.append(0, motion.masks), np.append(0, motion.branches)
        columns = (column[:, None] for column in (parents, masks, branches, motion.configurations))
        levels = [MotionLevel(*row) for row in zip(*columns, strict=True)]
        end = motion.first_phase + len(motion.masks)
        return cls(tracking, levels, np.array([motion.start_fraction]), end, motion.curves)

    def get_masks(self, rows: Integers) -> Integers:
        """Return the (rows, phases) joint sets of the motions `rows`, which must span the tree."""
        columns = []
        for level in self.levels[:0:-1]:
            columns.append(level.mask[rows])
            rows = level.parent[rows]
        return np.column_stack(columns[::-1])

    def __getitem__(self, row: int) -> MotionPlan:
        """Return motion number `row`, rebuilt by following parents back from its last phase."""
        begin, moves, q = float(self.begin[row]), [], []
        for level in reversed(self.levels):
            q.append(level.q[row])
            if level.parent[row] < 0:
                break
            moves.append((level.mask[row], level.branch[row]))
            row = level.parent[row]
        masks, branches = np.array(moves[::-1], np.int64).reshape(-1, 2).T
        first_phase = self.end - len(moves)
        return MotionPlan(first_phase, begin, masks, branches, np.array(q[::-1]), self.curves)
