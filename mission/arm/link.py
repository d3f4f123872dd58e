"""The moving links of a chain, which are all that an arm keeps of its source."""

from dataclasses import dataclass, field

import numpy as np

from mission.arm.body import Body, Capsule
from mission.arm.joint import Joint
from mission.poses import Floats, Vector, frozen, rotation_about, transform

IDENTITY = frozen(np.eye(4))

EARTH: Vector = (0.0, 0.0, -9.81)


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
            return transform([self.ratio * value * part for part in self.axis])
        return transform(rotation=rotation_about(self.axis, self.ratio * value))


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
    gravity: Vector = EARTH
