"""The points of a tool path, as a task gives them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mission import transforms
from mission.arrays import Floats, Integers, as_finite_array, freeze
from mission.errors import MissionError, SourceLocation
from mission.task.pose import PartialPose
from mission.transforms import quaternion_from_matrix


@dataclass(frozen=True, eq=False)
class Waypoints:
    """Points in the world, with at most one of `rotations` and `directions`.

    Attributes:
        positions: (n, 3) [m].
        rotations: (n, 4) unit quaternions w, x, y, z.
        directions: (n, 3) unit vectors along the tool's z.
        times: (n,) that never fall [s].
    """

    positions: Floats
    rotations: Floats | None = None
    directions: Floats | None = None
    times: Floats | None = None
    _file: str | None = field(default=None, repr=False)
    _lines: Integers | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        return f"Points({len(self):,})"

    def __getitem__(self, rows: slice) -> "Waypoints":
        arrays: dict[str, Any] = {
            name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        return replace(self, **{name: each[rows] for name, each in arrays.items()})

    def place(self, row: int) -> SourceLocation | None:
        """Where a point stands in its path file."""
        if self._file is None or self._lines is None:
            return None
        return SourceLocation(self._file, int(self._lines[row]))

    def placed(self, frame: Floats) -> "Waypoints":
        """The points of a work frame with this (4, 4) pose."""
        turn = frame[:3, :3]
        points = replace(self, positions=self.positions @ turn.T + frame[:3, 3])
        if self.rotations is not None:
            rotations = transforms.multiply_quaternions(
                np.array(quaternion_from_matrix(turn)), self.rotations
            )
            return replace(points, rotations=rotations)
        return (
            points
            if self.directions is None
            else replace(points, directions=self.directions @ turn.T)
        )

    def first_pose(self) -> PartialPose:
        """Where the path begins. Of a direction, the spin about it is arbitrary."""
        first = None if self.rotations is None else self.rotations[0]
        if self.directions is not None:
            first = transforms.parallel_transport(np.array([0.0, 1, 0, 0]), self.directions[:1])[0]
        return PartialPose(
            self.positions[0], None if first is None else transforms.matrix_from_quaternion(first)
        )


def points_of(given: Any, times: Any) -> Waypoints:
    """Points from poses, from (n, 3) positions, or from (n, 6) positions and directions."""
    if isinstance(given, Waypoints):
        return given
    if hasattr(given, "A"):
        given = given.data
    elif isinstance(given, list | tuple):
        given = [getattr(each, "A", each) for each in given]
    array = as_finite_array(given, '"points"')
    if len(array.shape) < 2 or not len(array) or array.shape[1:] not in ((3,), (6,), (4, 4)):
        raise MissionError(
            '"points" must be poses (SE3), or rows of x, y, z in m, or rows with the direction of '
            "the tool's z after those."
        )
    clock = None if times is None else as_finite_array(times, '"times"')
    if clock is not None and clock.shape != (len(array),):
        raise MissionError(f'"times" needs one value for each of the {len(array):,} points.')
    if array.ndim == 3:
        return normalize_waypoints(
            Waypoints(array[:, :3, 3], times=clock), matrices=array[:, :3, :3]
        )
    return normalize_waypoints(
        Waypoints(array[:, :3], None, array[:, 3:] if array.shape[1] > 3 else None, clock)
    )


def normalize_waypoints(points: Waypoints, matrices: Floats | None = None) -> Waypoints:
    """The points with their rounding evened out, and with rotations from (n, 3, 3) `matrices`."""

    def refuse(bad: Any, problem: str) -> None:
        if bad.any():
            row = int(bad.argmax())
            raise MissionError(f"point {row + 1:,} {problem}", points.place(row))

    refuse(np.abs(points.positions).max(axis=1) > 1e6, "is over a million m away. Check its unit.")
    if points.times is not None:
        falls = np.diff(points.times, prepend=-np.inf) < 0
        refuse(falls, "comes earlier than the one before it. Sort the points by time.")
    if points.rotations is not None:
        odd = np.abs(np.linalg.norm(points.rotations, axis=1) - 1) > 0.01
        refuse(odd, "has a quaternion whose length is not 1. Check which columns hold it.")
        return replace(points, rotations=freeze(transforms.normalize_vectors(points.rotations)))
    if points.directions is not None:
        refuse(np.linalg.norm(points.directions, axis=1) < 1e-9, "has no direction. Give it one.")
        return replace(points, directions=freeze(transforms.normalize_vectors(points.directions)))
    if matrices is not None:
        skew = np.abs(matrices.transpose(0, 2, 1) @ matrices - np.eye(3)).max(axis=(1, 2))
        odd = (skew > 3e-3) | (np.linalg.det(matrices) < 0)
        refuse(odd, "has a matrix that is no rotation. Give it to three places or more.")
        return replace(points, rotations=freeze(transforms.quaternions_from_matrices(matrices)))
    return points
