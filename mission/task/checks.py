"""What a task asks of a motion besides following the path."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mission import units
from mission.errors import MissionError, suggestion
from mission.poses import Floats, finite_array, frozen
from mission.task.obstacle import Obstacle

CHECKS = ("speed", "torque", "clearance")

MOST_OBSTACLES = 1000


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


NO_PAYLOAD = Payload(0.0, frozen(np.zeros(3)))


def checks_of(check: str | Iterable[str], obstacles: Iterable[Obstacle], margin: Any) -> Checks:
    written = check.replace(",", " ").split() if isinstance(check, str) else check
    names = [str(name).strip().casefold() for name in written]
    for name in names:
        if name not in CHECKS:
            raise MissionError(f'there is no check "{name}". {suggestion(name, CHECKS)}')
    solids = (obstacles,) if isinstance(obstacles, Obstacle) else tuple(obstacles)
    if not all(isinstance(each, Obstacle) for each in solids):
        raise MissionError("every obstacle must be a mission.Obstacle.")
    if len(solids) > MOST_OBSTACLES:
        raise MissionError(f"a task may have {MOST_OBSTACLES:,} obstacles. Join small ones.")
    if "clearance" in names and not solids:
        raise MissionError('the clearance check needs something to clear. Add "obstacles".')
    asked = tuple(name for name in CHECKS if name in names)
    return Checks(asked, solids, units.given(margin, "length", "the margin"))


def payload_of(given: Any) -> Payload | None:
    """From a mass, or a pair of a mass and its place."""
    if given is None or isinstance(given, Payload):
        return given
    mass, center = given if isinstance(given, tuple) and len(given) == 2 else (given, np.zeros(3))
    place = finite_array(center, "the centre of the payload")
    if place.shape != (3,):
        raise MissionError("the centre of the payload must be a point [x, y, z] in m.")
    return Payload(units.given(mass, "mass", "the payload"), place)
