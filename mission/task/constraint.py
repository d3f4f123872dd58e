"""Which parts of the tool's pose a phase prescribes, and how closely."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from mission import units
from mission.errors import MissionError, suggest_name

RawConstraint = str | Sequence[str]

_DIRECTIONS = ("x", "y", "z", "rx", "ry", "rz")
_WORDS = {"pose": _DIRECTIONS, "position": _DIRECTIONS[:3], "axis": (*_DIRECTIONS[:3], "axis")}

# Double precision cannot tell a smaller error [m or rad] from rounding along a chain of joints.
_FINEST = 1e-9


@dataclass(frozen=True)
class Constraint:
    """The world axes along and about which the tool is bound.

    With `axis`, the direction of the tool's z is bound in place of any turn about a world axis.
    """

    along: tuple[bool, ...]
    about: tuple[bool, ...]
    axis: bool = False

    @property
    def orientation_dof(self) -> int:
        """How many degrees of freedom of the orientation are bound."""
        return 2 if self.axis else sum(self.about)

    @property
    def dof(self) -> int:
        """How many degrees of freedom are bound."""
        return sum(self.along) + self.orientation_dof

    def to_text(self) -> str:
        """As a task would write it."""
        flags = zip(_DIRECTIONS, self.along + self.about, strict=True)
        words = (word for word in _WORDS if parse_constraint(word) == self)
        return next(words, ", ".join(name for name, bound in flags if bound))

    def __or__(self, other: "Constraint") -> "Constraint":
        """A constraint that binds at least what both do."""
        along = tuple(a or b for a, b in zip(self.along, other.along, strict=True))
        about = tuple(a or b for a, b in zip(self.about, other.about, strict=True))
        axis = self.axis or other.axis
        if axis and any(about):
            return Constraint(along, (True, True, True))
        return Constraint(along, about, axis)


def parse_constraint(constrain: RawConstraint) -> Constraint:
    """The meaning of "pose", "position", "axis" or a list from x, y, z, rx, ry, rz."""
    if isinstance(constrain, str):
        word = constrain.strip().casefold()
        if word not in _WORDS:
            raise MissionError(
                f'cannot constrain "{constrain}". {suggest_name(word, _WORDS)} '
                "A list such as [x, y, rz] works too."
            )
        bound = _WORDS[word]
    else:
        bound = tuple(str(part).strip().casefold() for part in constrain)
        if not bound:
            raise MissionError(f"nothing is constrained. List some of {', '.join(_DIRECTIONS)}.")
        for part in bound:
            if part not in _DIRECTIONS:
                raise MissionError(
                    f'cannot constrain "{part}". Choose from {", ".join(_DIRECTIONS)}.'
                )
    flags = tuple(direction in bound for direction in _DIRECTIONS)
    return Constraint(flags[:3], flags[3:], "axis" in bound)


@dataclass(frozen=True, init=False)
class Tolerance:
    """How far the tool may be from the path.

    Args:
        position: A distance [m], or text such as "0.1 mm".
        orientation: An angle [rad], or text such as "0.5 deg".

    What a phase leaves out comes from its task; what a task leaves out is 0.5 mm and 0.25 deg.
    """

    position: float | None
    orientation: float | None

    def __init__(
        self, *, position: float | str | None = None, orientation: float | str | None = None
    ) -> None:
        for name, value in (("position", position), ("orientation", orientation)):
            size = None
            if value is not None:
                bare = units.DefaultUnits() if isinstance(value, str) else units.SI
                try:
                    size = units.parse_coordinate(
                        value, "length" if name == "position" else "angle", bare
                    )
                except units.UnitError as error:
                    raise error.name_field(f"the {name} tolerance") from None
                if size < _FINEST:
                    raise MissionError(
                        f"the {name} tolerance must be above zero: at least {_FINEST:g} m or rad."
                    )
            object.__setattr__(self, name, size)


def resolve_tolerances(*given: Tolerance | None) -> tuple[float, float]:
    """The position [m] and orientation [rad] tolerance; the first that gives one counts."""
    stated = [tolerance for tolerance in given if tolerance is not None]
    return (
        next((each.position for each in stated if each.position), 0.5e-3),
        next((each.orientation for each in stated if each.orientation), math.radians(0.25)),
    )
