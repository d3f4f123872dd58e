"""The moving links of a chain, which are all that an arm keeps of its source.

Rigid bodies: their mass, and the room that they take.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from mission.arm.joint import Joint
from mission.arrays import Floats, Vector, freeze
from mission.errors import MissionError
from mission.transforms import build_transform, rotation_from_axis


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


def build_point_mass(mass: float, center: Floats | None = None) -> Body:
    return Body(mass, freeze(np.zeros(3) if center is None else center), freeze(np.zeros((3, 3))))


def build_inertia_matrix(entries: Sequence[float]) -> Floats:
    """The matrix with the entries xx, yy, zz and, if they are given, xy, yz, xz."""
    xx, yy, zz, xy, yz, xz = [*entries, 0.0, 0.0, 0.0][:6]
    return freeze([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def merge_bodies(bodies: Iterable[Body | None]) -> Body | None:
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
    return Body(mass, freeze(center), freeze(inertia))


@dataclass(frozen=True, eq=False)
class Capsule:
    """All points within `radius` [m] of the line between two (2, 3) `ends` [m]."""

    ends: Floats
    radius: float

    def placed(self, pose: Floats) -> "Capsule":
        return Capsule(freeze(self.ends @ pose[:3, :3].T + pose[:3, 3]), self.radius)


IDENTITY = freeze(np.eye(4))

EARTH_GRAVITY: Vector = (0.0, 0.0, -9.81)


@dataclass(frozen=True, eq=False)
class Link:
    """A link and how it moves. A joint drives one, and one more for each joint that mimics it.

    Attributes:
        name: That of the joint, or the mimic joint, at its root.
        driver: The index of the arm's joint that moves it.
        slides: Whether it slides along its axis; else it turns about it.
        origin: (4, 4) transform from the link before it to its own frame, at a value of zero.
        axis: Unit vector in its own frame.
        ratio: How far it moves for each unit that the driver moves.
        source_frame: (4, 4) pose, in its own frame, of the frame that its source gives it.
        body: Its mass, in its own frame, if that is known.
        capsules: The room that it takes, in its own frame, if that is known.
        radius: Without capsules, the radius [m] of a tube from its root to the next link's.
    """

    name: str
    driver: int
    slides: bool
    origin: Floats
    axis: Vector
    ratio: float = 1.0
    source_frame: Floats = field(default_factory=lambda: IDENTITY)
    body: Body | None = None
    capsules: tuple[Capsule, ...] | None = None
    radius: float | None = None

    def motion(self, value: float) -> Floats:
        """The (4, 4) transform that the link adds when its driver is at `value` [rad or m]."""
        if self.slides:
            return build_transform([self.ratio * value * part for part in self.axis])
        return build_transform(rotation=rotation_from_axis(self.axis, self.ratio * value))


@dataclass(frozen=True, eq=False)
class Linkage:
    """What a source of arms yields: joints that have no rates yet, links and (4, 4) end frames.

    `flange` leads from the last link to the frame that carries the tool.
    """

    joints: tuple[Joint, ...]
    links: tuple[Link, ...]
    flange: Floats
    base: Floats = field(default_factory=lambda: IDENTITY)
    tool: Floats = field(default_factory=lambda: IDENTITY)
    gravity: Vector = EARTH_GRAVITY
