"""The arm."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mission import units
from mission.arm.from_toolbox import build_toolbox_linkage
from mission.arm.joint import Joint, Part
from mission.arm.link import EARTH_GRAVITY, Body, Link, Linkage
from mission.arrays import Floats, Vector, as_finite_array
from mission.errors import MissionError, SourceLocation, format_count, suggest_name
from mission.transforms import as_rigid_transform

MAX_JOINTS = 16
MAX_LINKS = 24  # with those of mimic joints

Each = float | str | Sequence[float | str] | None

# A posture this near a limit [rad or m] is on it: the two may have been written in other units.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Arm:
    """A serial arm with failure rates. Get one from `load_arm` or `Arm.from_toolbox`.

    Attributes:
        name: What results call it.
        joints: From the base to the tool.
        links: What they move, in the same order.
        base: (4, 4) pose of the arm in the world.
        flange: (4, 4) transform from the last link to the frame that carries the tool.
        tool: (4, 4) transform from that frame to the tool point.
        tool_body: The tool's mass, in that frame.
        tool_radius: Of a tube round the tool [m]; None for that of the last link.
        gravity: In the world [m/s^2].
        shared: Parts that every phase needs, such as the controller.
        description: A line for people, shown with results.
    """

    name: str
    joints: tuple[Joint, ...]
    links: tuple[Link, ...]
    base: Floats
    flange: Floats
    tool: Floats
    tool_body: Body | None = None
    tool_radius: float | None = None
    gravity: Vector = EARTH_GRAVITY
    shared: tuple[Part, ...] = ()
    description: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "joints", tuple(self.joints))
        check_joint_count(len(self.joints))
        if len(self.links) > MAX_LINKS:
            raise MissionError(
                f"with its mimic joints the arm has {len(self.links)} moving links; the limit is "
                f"{MAX_LINKS}. Choose a tip nearer the root."
            )
        names = self.joint_names
        for name in names:
            if names.count(name) > 1:
                raise MissionError(f'two joints are named "{name}". Give each its own name.')
        for frame in ("base", "flange", "tool"):
            object.__setattr__(
                self, frame, as_rigid_transform(getattr(self, frame), f"the arm's {frame}")
            )

    def __repr__(self) -> str:
        return f"Arm({self.name!r}, joints={self.joint_names})"

    @classmethod
    def from_toolbox(
        cls,
        robot: Any,
        *,
        active: str | Sequence[str],
        idle: str | Sequence[str],
        name: str | None = None,
        tip: str | None = None,
        error_factor: float = 1.0,
    ) -> Arm:
        """An arm with the geometry, limits, base and tool of a roboticstoolbox robot.

        Args:
            robot: A DHRobot, Robot, Robot2 or ETS. Its joints are named J1, J2, ...
            active: Failure rate of a moving joint with its unit, like "5e-6/h"; or one per joint.
            idle: The same for a joint that holds still.
            name: Replaces the robot's name.
            tip: The link or gripper that carries the tool, where the robot has several ends.
            error_factor: The rates are right within this factor, 9 times in 10.
        """
        linkage = build_toolbox_linkage(robot, tip)
        arm = assemble_arm(name or getattr(robot, "name", "") or "arm", linkage)
        return arm.with_rates(active=active, idle=idle, error_factor=error_factor)

    def with_rates(
        self, *, active: str | Sequence[str], idle: str | Sequence[str], error_factor: float = 1.0
    ) -> Arm:
        """The same arm with other failure rates, given as in `from_toolbox`."""
        rates = zip(self._rates(active, "active"), self._rates(idle, "idle"), strict=True)
        joints = (
            replace(joint, parts=(Part(*pair, error_factor=error_factor),))
            for joint, pair in zip(self.joints, rates, strict=True)
        )
        return replace(self, joints=tuple(joints))

    def with_limits(self, *, speed: Each = None, torque: Each = None, radius: Each = None) -> Arm:
        """The same arm with data for a task's checks: one value for all joints, or one for each.

        Values are numbers in SI, or text such as "150 deg/s". What is left out stays.

        Args:
            speed: The highest speed of a joint.
            torque: Its highest torque or, if it is prismatic, force.
            radius: Of a tube round the link that it moves.
        """
        joints, links = list(self.joints), list(self.links)
        for key, given in (("speed", speed), ("torque", torque)):
            for k, value in enumerate(() if given is None else self._each(given, f"{key} limit")):
                subject = f"the {key} limit of {joints[k].name}"
                size = units.convert_argument(value, joints[k].unit_kind(key), subject)  # type: ignore[arg-type]
                joints[k] = replace(joints[k], **{key: size})  # type: ignore[arg-type]
        if radius is not None:
            radii = [
                units.convert_argument(each, "length", "a radius")
                for each in self._each(radius, "size")
            ]
            links = [replace(link, radius=radii[link.driver], capsules=None) for link in links]
        return replace(self, joints=tuple(joints), links=tuple(links))

    @property
    def joint_names(self) -> tuple[str, ...]:
        return tuple(joint.name for joint in self.joints)

    def tool_pose(self, q: ArrayLike) -> Floats:
        """The (4, 4) pose of the tool in the world at posture `q` [rad, m]."""
        return compute_link_frames(self, joint_values(self, q, "the posture"))[-1]

    def _each(self, given: Any, noun: str) -> list[Any]:
        each = [given] * len(self.joints) if np.ndim(given) == 0 else list(given)
        if len(each) != len(self.joints):
            raise MissionError(
                f"{format_count(len(each), noun)} for {format_count(len(self.joints), 'joint')}. "
                "Give one for all joints, or one for each."
            )
        return each

    def _rates(self, given: str | Sequence[str], kind: str) -> list[float]:
        try:
            return [units.parse_rate(value) for value in self._each(given, f"{kind} rate")]
        except units.UnitError as error:
            raise error.name_field(f"the {kind} rate") from None


def check_joint_count(count: int) -> None:
    if not 1 <= count <= MAX_JOINTS:
        mend = (
            "Leave out those that do not move the tool." if count else 'List them under "joints".'
        )
        raise MissionError(f"the arm has {count:,} joints; it may have 1 to {MAX_JOINTS}. {mend}")


def assemble_arm(name: str, linkage: Linkage, description: str = "") -> Arm:
    return Arm(name=name, description=description, **vars(linkage))


def compute_link_frames(arm: Arm, q: Floats) -> Floats:
    """(frames, 4, 4) poses in the world: the base, each moving link, the flange and the tool."""
    frames = [arm.base]
    for link in arm.links:
        frames.append(frames[-1] @ link.origin @ link.motion(q[link.driver]))
    flange = frames[-1] @ arm.flange
    return np.array([*frames, flange, flange @ arm.tool])


def joint_values(
    arm: Arm, q: ArrayLike, subject: str, place: SourceLocation | None = None
) -> Floats:
    """`q` as one finite number for each joint."""
    values = as_finite_array(q, subject)
    if values.shape != (len(arm.joints),):
        raise MissionError(
            f"{subject} has {format_count(values.size, 'value')}, but {arm.name} has "
            f"{format_count(len(arm.joints), 'joint')}. Give a flat list with one value for each of "
            f"{', '.join(arm.joint_names)}.",
            place,
        )
    return values


def check_configuration(
    arm: Arm, q: ArrayLike, subject: str, place: SourceLocation | None = None
) -> Floats:
    """`q` as a posture inside the arm's limits."""
    values = joint_values(arm, q, subject, place)
    for joint, value in zip(arm.joints, values, strict=True):
        lower, upper = joint.limits
        if not lower - _ROUNDING <= value <= upper + _ROUNDING:
            raise MissionError(
                f"{subject} puts {joint.name} at {joint.spelled(value)}, outside its limits. "
                f"Choose a value from {joint.spelled(lower)} to {joint.spelled(upper)}.",
                place,
            )
    return np.clip(values, *get_joint_limits(arm))


def get_joint_limits(arm: Arm) -> tuple[Floats, Floats]:
    """The lower and the upper limits, each (joints,)."""
    lower, upper = np.array([joint.limits for joint in arm.joints]).T
    return lower, upper


def find_periodic_joints(arm: Arm) -> list[bool]:
    """For each joint, whether a whole turn of it leaves every link where it was."""
    whole = [joint.type == "revolute" for joint in arm.joints]
    for link in arm.links:
        whole[link.driver] &= not link.slides and link.ratio % 1 == 0
    return whole


def names_to_mask(arm: Arm, names: str | Iterable[str]) -> int:
    """A set of joints as bits: joint k of the chain is bit k."""
    mask = 0
    for name in [names] if isinstance(names, str) else names:
        if name not in arm.joint_names:
            hint = suggest_name(str(name), arm.joint_names)
            raise MissionError(f'{arm.name} has no joint "{name}". {hint}')
        mask |= 1 << arm.joint_names.index(name)
    return mask


def mask_to_names(arm: Arm, mask: int) -> tuple[str, ...]:
    """The names of a set of joints, in chain order."""
    return tuple(joint.name for bit, joint in enumerate(arm.joints) if mask >> bit & 1)
