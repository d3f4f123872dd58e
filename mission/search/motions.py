"""The motions of many series, stored as a tree so that common beginnings stand once."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.curve import JointCurve
from mission.motion.tracking_problem import MotionPlan, TrackingProblem


class MotionLevel(NamedTuple):
    """The columns of `Nodes` that say how a level was reached."""

    parent: Integers
    mask: Integers
    branch: Integers
    q: Floats


@dataclass(frozen=True, eq=False, repr=False)
class MotionTree:
    """Routes up to the beginning of phase `end`, one for each row of the last of `steps`.

    `begin` holds, for each of those rows, the fraction of its first leg at which it starts.
    Only a single route can have `curves`, which are as in `MotionPlan`.
    """

    tracking: TrackingProblem
    levels: list[MotionLevel]
    begin: Floats
    end: int
    curves: Mapping[int, JointCurve] = field(default_factory=dict)

    @classmethod
    def from_motion(cls, course: TrackingProblem, route: MotionPlan) -> "MotionTree":
        """Return the tree that holds just this route."""
        parents = np.append(-1, np.zeros_like(route.masks))
        columns = (
            parents,
            np.append(0, route.masks),
            np.append(0, route.branches),
            route.configurations,
        )
        steps = [
            MotionLevel(*row) for row in zip(*(column[:, None] for column in columns), strict=True)
        ]
        return cls(
            course,
            steps,
            np.array([route.start_fraction]),
            route.first_phase + len(route.masks),
            route.curves,
        )

    def get_masks(self, rows: Integers) -> Integers:
        """(rows, phases) the joint sets of routes that all start in the first step."""
        columns = []
        for step in self.levels[:0:-1]:
            columns.append(step.mask[rows])
            rows = step.parent[rows]
        return np.column_stack(columns[::-1])

    def __getitem__(self, row: int) -> MotionPlan:
        begin, moves, q = float(self.begin[row]), [], []
        for step in reversed(self.levels):
            q.append(step.q[row])
            if step.parent[row] < 0:
                break
            moves.append((step.mask[row], step.branch[row]))
            row = step.parent[row]
        masks, ways = np.array(moves[::-1], np.int64).reshape(-1, 2).T
        return MotionPlan(self.end - len(moves), begin, masks, ways, np.array(q[::-1]), self.curves)
