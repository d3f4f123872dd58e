"""This module defines and validates the waypoints of a tool path."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mission import transforms
from mission.arrays import Floats, Integers, as_finite_array, freeze
from mission.errors import MissionError, SourceLocation
from mission.task.pose import PartialPose


@dataclass(frozen=True, eq=False)
class Waypoints:
    """Waypoints are tool poses in the world, with at most one of `rotations` and `directions`."""

    positions: Floats  # (n, 3) [m]
    rotations: Floats | None = None  # (n, 4) unit quaternions w, x, y, z
    directions: Floats | None = None  # (n, 3) unit vectors along the tool's z axis
    times: Floats | None = None  # (n,) non-decreasing [s]
    _file: str | None = field(default=None, repr=False)
    _lines: Integers | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        return f"Waypoints({len(self):,})"

    def __getitem__(self, rows: slice) -> "Waypoints":
        """Return the waypoints in a slice, with their orientations, times and line numbers."""
        arrays = [name for name, value in vars(self).items() if isinstance(value, np.ndarray)]
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})

    def place(self, row: int) -> SourceLocation | None:
        """Return the file and line of a waypoint, or None if it came from no path file."""
        if self._file is None or self._lines is None:
            return None
        return SourceLocation(self._file, int(self._lines[row]))

    def transform(self, frame: Floats) -> "Waypoints":
        """Convert the waypoints from the coordinates of `frame`, a (4, 4) pose, to the world's."""
        axes, rotations, directions = frame[:3, :3], self.rotations, self.directions
        if rotations is not None:
            quaternion = np.array(transforms.quaternion_from_matrix(axes))
            rotations = transforms.multiply_quaternions(quaternion, rotations)
        elif directions is not None:
            directions = directions @ axes.T
        positions = self.positions @ axes.T + frame[:3, 3]
        return replace(self, positions=positions, rotations=rotations, directions=directions)

    def get_first_pose(self) -> PartialPose:
        """Return the first waypoint as a pose. If it gives only a z axis, the roll is arbitrary."""
        first = None if self.rotations is None else self.rotations[0]
        if self.directions is not None:
            first = transforms.parallel_transport(np.array([0.0, 1, 0, 0]), self.directions[:1])[0]
        rotation = None if first is None else transforms.matrix_from_quaternion(first)
        return PartialPose(self.positions[0], rotation)


def parse_waypoints(raw: Any, times: Any) -> Waypoints:
    """Convert the `points` and optional `times` arguments of a Phase to validated Waypoints."""
    if isinstance(raw, Waypoints):
        return raw
    if hasattr(raw, "A"):
        raw = raw.data
    elif isinstance(raw, list | tuple):
        raw = [getattr(pose, "A", pose) for pose in raw]
    array = as_finite_array(raw, '"points"')
    if array.shape[1:] not in ((3,), (6,), (4, 4)) or not len(array):
        raise MissionError(
            '"points" must be poses (SE3), or rows of x, y, z in m, or rows with the direction of '
            "the tool's z after those."
        )
    times = None if times is None else as_finite_array(times, '"times"')
    if times is not None and times.shape != (len(array),):
        raise MissionError(f'"times" needs one value for each of the {len(array):,} points.')
    if array.ndim == 3:
        return normalize_waypoints(Waypoints(array[:, :3, 3], times=times), array[:, :3, :3])
    directions = array[:, 3:] if array.shape[1] > 3 else None
    return normalize_waypoints(Waypoints(array[:, :3], None, directions, times))


def normalize_waypoints(points: Waypoints, matrices: Floats | None = None) -> Waypoints:
    """Validate waypoints, and return them with unit directions or unit quaternions.

    If they have neither, their rotations come from the (n, 3, 3) `matrices`, which may be rounded.
    """

    def refuse(is_bad: Any, problem: str) -> None:
        """Raise MissionError "point N `problem`" at the first True in `is_bad`, if any."""
        if is_bad.any():
            row = int(is_bad.argmax())
            raise MissionError(f"point {row + 1:,} {problem}", points.place(row))

    refuse(np.abs(points.positions).max(axis=1) > 1e6, "is over a million m away. Check its unit.")
    if points.times is not None:
        is_early = np.diff(points.times, prepend=-np.inf) < 0
        refuse(is_early, "comes earlier than the one before it. Sort the points by time.")
    if points.rotations is not None:
        is_bad = np.abs(np.linalg.norm(points.rotations, axis=1) - 1) > 0.01
        refuse(is_bad, "has a quaternion whose length is not 1. Check which columns hold it.")
        return replace(points, rotations=freeze(transforms.normalize_vectors(points.rotations)))
    if points.directions is not None:
        refuse(np.linalg.norm(points.directions, axis=1) < 1e-9, "has no direction. Give it one.")
        return replace(points, directions=freeze(transforms.normalize_vectors(points.directions)))
    if matrices is not None:
        skew = np.abs(matrices.transpose(0, 2, 1) @ matrices - np.eye(3)).max(axis=(1, 2))
        is_bad = (skew > 3e-3) | (np.linalg.det(matrices) < 0)
        refuse(is_bad, "has a matrix that is no rotation. Give it to three places or more.")
        return replace(points, rotations=freeze(transforms.quaternions_from_matrices(matrices)))
    return points
