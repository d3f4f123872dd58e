"""What a task asks of a motion besides following the path.

Things that the arm has to keep clear of.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mission import units
from mission.arrays import Floats, Vector, as_finite_array, freeze
from mission.errors import MissionError, suggest_name
from mission.task.pose import partial_pose
from mission.transforms import build_transform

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
        x, y, z = (units.convert_argument(edge, "length", "an edge of a box") / 2 for edge in size)
        return cls(name, "box", _pose(at), (x, y, z), workpiece)

    @classmethod
    def sphere(
        cls, radius: float | str, at: Any, *, name: str = "sphere", workpiece: bool = False
    ) -> "Obstacle":
        size = units.convert_argument(radius, "length", "the radius")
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
        size = units.convert_argument(radius, "length", "the radius")
        half = units.convert_argument(length, "length", "the length") / 2
        return cls(name, "cylinder", _pose(at), (size, size, half), workpiece)

    @classmethod
    def floor(cls, height: float = 0.0) -> "Obstacle":
        """Everything below this z [m] of the world."""
        return cls("floor", "floor", _pose([0.0, 0.0, height]), (0.0, 0.0, 0.0))


def _pose(at: Any) -> Floats:
    pose = partial_pose(at, '"at"')
    if pose.position is None:
        raise MissionError('"at" needs a position. Give an SE3 or a point.')
    return freeze(build_transform(pose.position, pose.rotation))


CHECKS = ("speed", "torque", "clearance")

MAX_OBSTACLES = 1000


@dataclass(frozen=True, eq=False)
class Checks:
    """The checks that are `asked` for, and the `margin` [m] to keep from the `obstacles`."""

    asked: tuple[str, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()
    margin: float = 0.0


@dataclass(frozen=True, eq=False)
class Payload:
    """A point mass [kg] at a (3,) place in the tool's frame [m]."""

    mass: float
    center: Floats


NO_PAYLOAD = Payload(0.0, freeze(np.zeros(3)))


def parse_checks(check: str | Iterable[str], obstacles: Iterable[Obstacle], margin: Any) -> Checks:
    written = check.replace(",", " ").split() if isinstance(check, str) else check
    names = [str(name).strip().casefold() for name in written]
    for name in names:
        if name not in CHECKS:
            raise MissionError(f'there is no check "{name}". {suggest_name(name, CHECKS)}')
    solids = (obstacles,) if isinstance(obstacles, Obstacle) else tuple(obstacles)
    if not all(isinstance(each, Obstacle) for each in solids):
        raise MissionError("every obstacle must be a mission.Obstacle.")
    if len(solids) > MAX_OBSTACLES:
        raise MissionError(f"a task may have {MAX_OBSTACLES:,} obstacles. Join small ones.")
    if "clearance" in names and not solids:
        raise MissionError('the clearance check needs something to clear. Add "obstacles".')
    asked = tuple(name for name in CHECKS if name in names)
    return Checks(asked, solids, units.convert_argument(margin, "length", "the margin"))


def parse_payload(given: Any) -> Payload | None:
    """From a mass, or a pair of a mass and its place."""
    if given is None or isinstance(given, Payload):
        return given
    mass, center = given if isinstance(given, tuple) and len(given) == 2 else (given, np.zeros(3))
    place = as_finite_array(center, "the centre of the payload")
    if place.shape != (3,):
        raise MissionError("the centre of the payload must be a point [x, y, z] in m.")
    return Payload(units.convert_argument(mass, "mass", "the payload"), place)
