"""Rigid bodies: their mass, and the room that they take."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mission.errors import MissionError
from mission.poses import Floats, frozen


@dataclass(frozen=True, eq=False)
class Body:
    """A mass [kg], its centre (3,) [m], and its (3, 3) inertia about that centre [kg m^2]."""

    mass: float
    center: Floats
    inertia: Floats

    def __post_init__(self) -> None:
        if not 0 <= self.mass < np.inf:
            raise MissionError(f"a mass is zero or more, not {self.mass:g} kg.")

    def placed(self, pose: Floats) -> "Body":
        """The body in another frame, in which its own has this (4, 4) pose."""
        turn = pose[:3, :3]
        return Body(self.mass, turn @ self.center + pose[:3, 3], turn @ self.inertia @ turn.T)


def point_mass(mass: float, center: Floats | None = None) -> Body:
    return Body(mass, frozen(np.zeros(3) if center is None else center), frozen(np.zeros((3, 3))))


def inertia_matrix(entries: Sequence[float]) -> Floats:
    """The matrix with the entries xx, yy, zz and, if they are given, xy, yz, xz."""
    xx, yy, zz, xy, yz, xz = [*entries, 0.0, 0.0, 0.0][:6]
    return frozen([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def joined(bodies: Iterable[Body | None]) -> Body | None:
    """Bodies in one frame as one; None if there are none."""
    given = [body for body in bodies if body is not None]
    if not given:
        return None
    mass = sum(body.mass for body in given)
    center = sum((body.mass * body.center for body in given), np.zeros(3)) / (mass or 1.0)
    inertia = np.zeros((3, 3))
    for body in given:
        away = body.center - center
        inertia += body.inertia + body.mass * (away @ away * np.eye(3) - np.outer(away, away))
    return Body(mass, frozen(center), frozen(inertia))


@dataclass(frozen=True, eq=False)
class Capsule:
    """All points within `radius` [m] of the line between two (2, 3) `ends` [m]."""

    ends: Floats
    radius: float

    def placed(self, pose: Floats) -> "Capsule":
        return Capsule(frozen(self.ends @ pose[:3, :3].T + pose[:3, 3]), self.radius)
