"""Things that the arm has to keep clear of."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mission import units
from mission.errors import MissionError
from mission.poses import Floats, Vector, frozen, transform
from mission.task.pose import partial_pose

Shape = Literal["box", "sphere", "cylinder", "floor"]


@dataclass(frozen=True, eq=False)
class Obstacle:
    """A solid in the world. Get one from `box`, `sphere`, `cylinder` or `floor`.

    Sizes are numbers [m] or text such as "50 mm", and `at` is the centre: an SE3 or a point [m].
    The last link and the tool may touch a `workpiece`; the other links may not.
    """

    name: str
    shape: Shape
    pose: Floats
    half_size: Vector
    workpiece: bool = False

    @classmethod
    def box(cls, size: Any, at: Any, *, name: str = "box", workpiece: bool = False) -> "Obstacle":
        """A box with these three edge lengths."""
        if np.shape(size) != (3,):
            raise MissionError("the size of a box is three lengths.")
        x, y, z = (units.given(edge, "length", "an edge of a box") / 2 for edge in size)
        return cls(name, "box", _pose(at), (x, y, z), workpiece)

    @classmethod
    def sphere(
        cls, radius: float | str, at: Any, *, name: str = "sphere", workpiece: bool = False
    ) -> "Obstacle":
        size = units.given(radius, "length", "the radius")
        return cls(name, "sphere", _pose(at), (size, size, size), workpiece)

    @classmethod
    def cylinder(
        cls,
        radius: float | str,
        length: float | str,
        at: Any,
        *,
        name: str = "cylinder",
        workpiece: bool = False,
    ) -> "Obstacle":
        """A cylinder along its own z."""
        size = units.given(radius, "length", "the radius")
        half = units.given(length, "length", "the length") / 2
        return cls(name, "cylinder", _pose(at), (size, size, half), workpiece)

    @classmethod
    def floor(cls, height: float = 0.0) -> "Obstacle":
        """Everything below this z [m] of the world."""
        return cls("floor", "floor", _pose([0.0, 0.0, height]), (0.0, 0.0, 0.0))


def _pose(at: Any) -> Floats:
    pose = partial_pose(at, '"at"')
    if pose.position is None:
        raise MissionError('"at" needs a position. Give an SE3 or a point.')
    return frozen(transform(pose.position, pose.rotation))
