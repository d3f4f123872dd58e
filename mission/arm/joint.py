"""One joint: how far and how hard it can move, and how often it fails.

Something that can fail, and its lifetime law.
"""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from mission.errors import MissionError, check_number
from mission.units import QuantityKind

MAX_ERROR_FACTOR = 1000


@dataclass(frozen=True)
class Part:
    """A part that has survived to age x with probability exp(-x ** shape).

    Age has no unit: 1 is the characteristic life. With shape 1 the speeds of ageing are the
    failure rates.

    Attributes:
        active: How fast it ages while its joint moves [1/s].
        idle: How fast it ages while its joint holds still [1/s].
        shape: The Weibull shape.
        age: Its age when the task starts.
        name: Empty for a joint that is not divided into parts.
        error_factor: Its hazard is within this factor of the stated one with probability 0.9.
        source: Where its figures come from. Parts with one source err together, in any arm.
    """

    active: float
    idle: float
    shape: float = 1.0
    age: float = 0.0
    name: str = ""
    error_factor: float = 1.0
    source: str = ""

    def __post_init__(self) -> None:
        if not all(0 <= value < 1e100 for value in (self.active, self.idle, self.age)):
            raise MissionError("a failure rate must be zero or more, and below 1e100/s.")
        if not 0.2 <= self.shape <= 20:
            raise MissionError(f"a Weibull shape must be from 0.2 to 20, not {self.shape:g}.")
        check_number(self.error_factor, "an error factor", 1, MAX_ERROR_FACTOR)


JointType = Literal["revolute", "prismatic"]

UNLIMITED = (-math.inf, math.inf)

_KINDS: dict[str, tuple[QuantityKind, QuantityKind]] = {
    "value": ("length", "angle"),
    "speed": ("speed", "angular speed"),
    "torque": ("force", "torque"),
}


class Drive(NamedTuple):
    """What a joint's motor and gear add to its torque, all as seen from the link, in SI."""

    inertia: float = 0.0
    viscous_friction: float = 0.0
    forward_friction: float = 0.0
    backward_friction: float = 0.0


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint of an arm.

    Attributes:
        name: Unique in its arm.
        type: "revolute" or "prismatic".
        limits: Lowest and highest value [rad or m]; infinite where there is no limit.
        speed: Its highest speed [rad/s or m/s]; None if that is not known.
        torque: Its highest torque [N m] or force [N]; None if that is not known.
        parts: The joint fails when one of these does.
        brake_slips: The share of its failures in which it does not lock. Those end any task.
    """

    name: str
    type: JointType
    limits: tuple[float, float]
    speed: float | None = field(repr=False, default=None)
    torque: float | None = field(repr=False, default=None)
    drive: Drive = field(repr=False, default=Drive())
    parts: tuple[Part, ...] = field(repr=False, default=())
    brake_slips: float = field(repr=False, default=0.0)

    def __post_init__(self) -> None:
        lower, upper = self.limits
        if not lower <= upper or lower == math.inf or upper == -math.inf:
            raise MissionError(f"the limits of {self.name} are out of order. Write [lower, upper].")
        for key in ("speed", "torque"):
            if getattr(self, key) is not None and not getattr(self, key) > 0:
                raise MissionError(f"the {key} limit of {self.name} must be above zero.")
        if not 0 <= self.brake_slips <= 1:
            raise MissionError('"brake_slips" is a share of the failures, from 0 to 1.')

    def unit_kind(self, quantity: Literal["value", "speed", "torque"]) -> QuantityKind:
        """The kind of unit that its value, its speed or its torque has."""
        slides, turns = _KINDS[quantity]
        return slides if self.type == "prismatic" else turns

    def spelled(self, value: float) -> str:
        """A value of this joint as people read it."""
        size, unit = (value, "m") if self.type == "prismatic" else (math.degrees(value), "deg")
        return f"{round(size, 9) + 0.0:.6g} {unit}"
