"""The motions of many series, stored as a tree so that common beginnings stand once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mission.motion.course import Course, Route
from mission.poses import Floats, Integers


class Step(NamedTuple):
    """The columns of `Nodes` that say how a level was reached."""

    parent: Integers
    mask: Integers
    way: Integers
    steer: Floats
    q: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Routes:
    """Routes to the end of a course, one for each row of the last of `steps`.

    `begin` holds, for each of those rows, the fraction of its first leg at which it starts.
    """

    course: Course
    steps: list[Step]
    begin: Floats

    def masks(self, rows: Integers) -> Integers:
        """(rows, phases) the joint sets of routes that all start in the first step."""
        columns = []
        for step in self.steps[:0:-1]:
            columns.append(step.mask[rows])
            rows = step.parent[rows]
        return np.column_stack(columns[::-1])

    def __getitem__(self, row: int) -> Route:
        begin, moves = float(self.begin[row]), []
        for step in reversed(self.steps):
            if step.parent[row] < 0:
                break
            moves.append((step.mask[row], step.way[row], step.steer[row], step.q[row]))
            row = step.parent[row]
        masks, ways, steers, ends = (np.array(column[::-1]) for column in zip(*moves, strict=True))
        first = len(self.course.legs) - len(moves)
        return Route(first, begin, masks, ways, steers, np.vstack((step.q[row], ends)))
