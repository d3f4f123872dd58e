"""One joint: where it sits, how it moves, and how often it fails."""

import math
from dataclasses import dataclass, field
from typing import Literal

from mission.arm.part import Part
from mission.errors import MissionError
from mission.poses import Floats, Vector, rotation_about, transform

JointType = Literal["revolute", "prismatic"]

UNLIMITED = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint of an arm.

    Attributes:
        name: Unique in its arm.
        type: "revolute" or "prismatic".
        limits: Lowest and highest value [rad or m]; infinite where there is no limit.
        origin: (4, 4) transform from the frame that the joint before it moves to this joint's.
        axis: Unit vector in the joint's own frame.
        parts: The joint fails when one of these does.
        brake_slips: The share of its failures in which it does not lock. Those end any task.
    """

    name: str
    type: JointType
    limits: tuple[float, float]
    origin: Floats = field(repr=False)
    axis: Vector = field(repr=False)
    parts: tuple[Part, ...] = field(repr=False, default=())
    brake_slips: float = field(repr=False, default=0.0)

    def __post_init__(self) -> None:
        lower, upper = self.limits
        if not lower <= upper or lower == math.inf or upper == -math.inf:
            raise MissionError(f"the limits of {self.name} are out of order. Write [lower, upper].")
        if not 0 <= self.brake_slips <= 1:
            raise MissionError('"brake_slips" is a share of the failures, from 0 to 1.')

    def motion(self, value: float) -> Floats:
        """The (4, 4) transform that the joint adds at `value` [rad or m]."""
        if self.type == "prismatic":
            return transform([value * part for part in self.axis])
        return transform(rotation=rotation_about(self.axis, value))

    def spelled(self, value: float) -> str:
        """A value of this joint as people read it."""
        size, unit = (value, "m") if self.type == "prismatic" else (math.degrees(value), "deg")
        return f"{round(size, 9) + 0.0:.6g} {unit}"


@dataclass(frozen=True, eq=False)
class Linkage:
    """What a source of arms yields: joints that have no rates yet, and the (4, 4) end frames.

    `flange` leads from the last joint to the frame that carries the tool.
    """

    joints: tuple[Joint, ...]
    base: Floats
    flange: Floats
    tool: Floats
