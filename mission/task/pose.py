"""Poses and postures as a task gives them: in part, or before the arm is known."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mission import units
from mission.arrays import Floats, as_finite_array
from mission.errors import MissionError, SourceLocation, warn
from mission.transforms import as_rigid_transform


@dataclass(frozen=True, eq=False)
class PartialPose:
    """A position (3,) [m], a rotation (3, 3), or both."""

    position: Floats | None = None
    rotation: Floats | None = None

    def placed(self, frame: Floats) -> "PartialPose":
        """The pose in the world, if it was given in a frame with this (4, 4) pose."""
        turn = frame[:3, :3]
        position = None if self.position is None else turn @ self.position + frame[:3, 3]
        return PartialPose(position, None if self.rotation is None else turn @ self.rotation)

    def turned(self, axes: Floats) -> "PartialPose":
        """The shift and turn in the world's axes, if they were given in these (3, 3) ones."""
        position = None if self.position is None else axes @ self.position
        return PartialPose(
            position, None if self.rotation is None else axes @ self.rotation @ axes.T
        )


def partial_pose(given: Any, subject: str) -> PartialPose:
    """An SE3 or (4, 4) matrix as both parts, an SO3 or (3, 3) matrix or a point as one."""
    if isinstance(given, PartialPose):
        return given
    array = as_finite_array(getattr(given, "A", given), subject)
    if array.shape == (3,):
        return PartialPose(position=array)
    if array.shape == (3, 3):
        padded = [[*row, 0.0] for row in array.tolist()] + [[0.0, 0.0, 0.0, 1.0]]
        return PartialPose(rotation=as_rigid_transform(padded, subject)[:3, :3])
    if array.shape == (4, 4):
        matrix = as_rigid_transform(array, subject)
        return PartialPose(matrix[:3, 3], matrix[:3, :3])
    raise MissionError(f"{subject} must be one SE3, one SO3, or a point [x, y, z] in m.")


@dataclass(frozen=True)
class RawConfiguration:
    """Joint values as written. Whether each is an angle or a length depends on the arm."""

    values: tuple[str | float, ...]
    bare: units.DefaultUnits = units.SI
    place: SourceLocation | None = field(default=None, compare=False)

    def in_si(self, prismatic: Sequence[bool], subject: str) -> list[float]:
        """The values [rad, m] for an arm whose joints are `prismatic` or not."""
        if len(prismatic) != len(self.values):
            return [0.0] * len(self.values)  # the count is what is wrong, and the caller says so
        sizes = []
        for number, (value, slides) in enumerate(zip(self.values, prismatic, strict=True), 1):
            try:
                sizes.append(
                    units.parse_coordinate(value, "length" if slides else "angle", self.bare)
                )
            except units.UnitError as error:
                raise error.name_field(f"value {number} of {subject}", self.place) from None
        angles = [value for value, slides in zip(self.values, prismatic, strict=True) if not slides]
        if self.place and (doubt := units.find_suspect_angle(angles, self.bare)):
            warn(doubt[1], self.place)
        return sizes


def written_posture(given: Any, subject: str) -> RawConfiguration:
    if isinstance(given, RawConfiguration):
        return given
    array = as_finite_array(given, subject)
    if array.ndim != 1:
        raise MissionError(f"{subject} must be a flat list with one value for each joint.")
    return RawConfiguration(tuple(array.tolist()))


def written_start(given: Any) -> RawConfiguration | PartialPose:
    """A task's start: an SE3 or a (4, 4) matrix is a pose, and a flat list is a posture."""
    if isinstance(given, RawConfiguration | PartialPose):
        return given
    is_pose = as_finite_array(getattr(given, "A", given), "the start").shape == (4, 4)
    return (partial_pose if is_pose else written_posture)(given, "the start")
