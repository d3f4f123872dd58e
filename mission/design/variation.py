"""The names that a sweep can vary in an arm, and the arm with other values for them."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mission.arm.arm import Arm
from mission.arm.joint import Joint, Part
from mission.arm.link import Capsule
from mission.arrays import Floats, freeze
from mission.design.parameters import ParameterKind
from mission.errors import MissionError
from mission.transforms import build_transform, rotation_from_rpy

_XYZ, _RPY = ("x", "y", "z"), ("roll", "pitch", "yaw")

# The owner is a joint's name, "base", "tool", or "" for all joints.
ParameterKey = tuple[str, str]


def list_parameter_kinds(arm: Arm) -> dict[ParameterKey, ParameterKind]:
    """Everything that can be varied, with the kind of its values."""
    rates: dict[str, ParameterKind] = {"active": "rate", "idle": "rate", "rates": "factor"}
    names = {("", key): kind for key, kind in rates.items()}
    for frame in ("base", "tool"):
        names |= {(frame, key): "length" if key in _XYZ else "angle" for key in (*_XYZ, *_RPY)}
    for joint in arm.joints:
        own: ParameterKind = "length" if joint.type == "prismatic" else "angle"
        keys: dict[str, ParameterKind] = {
            "length": "length",
            "lower": own,
            "upper": own,
            "limits": own,
        }
        names |= {(joint.name, key): kind for key, kind in (keys | rates).items()}
    return names


def vary_arm(arm: Arm, values: Mapping[ParameterKey, float]) -> Arm:
    """The arm with these values, in SI. What is said of one joint goes before what is of all."""

    def of(owner: str) -> dict[str, float]:
        return {key: value for (name, key), value in values.items() if name == owner}

    joints = []
    for joint in arm.joints:
        own = of("") | of(joint.name)
        if "length" in own:
            arm = _stretched(arm, joint.name, own["length"])
        own["rates"] = of("").get("rates", 1.0) * of(joint.name).get("rates", 1.0)
        joints.append(replace(joint, limits=_limits(joint, own), parts=_parts(joint, own)))
    base, tool = _placed(arm.base, of("base")), _placed(arm.tool, of("tool"))
    body = arm.tool_body
    if body and np.array_equal(body.center, arm.tool[:3, 3]):  # as it is if a file gives no centre
        body = replace(body, center=tool[:3, 3])
    return replace(arm, joints=tuple(joints), base=base, tool=tool, tool_body=body)


def _limits(joint: Joint, values: Mapping[str, float]) -> tuple[float, float]:
    lower, upper = (-values["limits"], values["limits"]) if "limits" in values else joint.limits
    return values.get("lower", lower), values.get("upper", upper)


def _parts(joint: Joint, values: Mapping[str, float]) -> tuple[Part, ...]:
    parts = joint.parts
    if "active" in values or "idle" in values:
        part, *others = parts
        if others or part.shape != 1 or part.age:
            raise MissionError(
                f"{joint.name} has parts, wear-out or an age, and so no one rate to set. "
                f'Vary "{joint.name}.rates" or "rates", a factor on all of its hazard.'
            )
        active, idle = values.get("active", part.active), values.get("idle", part.idle)
        parts = (replace(part, active=active, idle=idle),)
    if (factor := values["rates"]) < 0:
        raise MissionError(f"a factor on rates is zero or more, not {factor:g}.")
    speeds = [factor ** (1 / part.shape) for part in parts]
    return tuple(
        replace(part, active=part.active * speed, idle=part.idle * speed, age=part.age * speed)
        for part, speed in zip(parts, speeds, strict=True)
    )


def _stretched(arm: Arm, name: str, length: float) -> Arm:
    """The arm with this distance from a joint to the next, or to the flange, in the same line."""
    links, index = list(arm.links), [link.name for link in arm.links].index(name)
    last = index == len(links) - 1
    onward = arm.flange if last else links[index + 1].origin
    present = float(np.linalg.norm(onward[:3, 3]))
    if present < 1e-9:
        raise MissionError(
            f"{name} and what follows it are at one point, so no link lies between them to "
            "lengthen. Choose the joint at the root of the link."
        )
    if length < 0:
        raise MissionError(f"the length of a link is zero or more, not {length:g} m.")
    along = onward[:3, 3] / present
    stretch = np.eye(3) + (length / present - 1) * np.outer(along, along)
    link, onward = links[index], freeze(build_transform(length * along, onward[:3, :3]))
    links[index] = replace(
        link,
        body=link.body and replace(link.body, center=stretch @ link.body.center),
        capsules=link.capsules
        and tuple(Capsule(c.ends @ stretch, c.radius) for c in link.capsules),
    )
    if last:
        return replace(arm, links=tuple(links), flange=onward)
    links[index + 1] = replace(links[index + 1], origin=onward)
    return replace(arm, links=tuple(links))


def _placed(pose: Floats, values: Mapping[str, float]) -> Floats:
    xyz = [values.get(key, present) for key, present in zip(_XYZ, pose[:3, 3], strict=True)]
    if values.keys().isdisjoint(_RPY):
        return build_transform(xyz, pose[:3, :3])
    angles = zip(_RPY, compute_rpy(pose, "yaw" in values), strict=True)
    return build_transform(
        xyz, rotation_from_rpy([values.get(key, angle) for key, angle in angles])
    )


def compute_rpy(pose: Floats, rather_yaw: bool = False) -> tuple[float, float, float]:
    """Roll, pitch and yaw. At a pitch of a quarter turn, one of the other two takes all."""
    level = math.hypot(pose[0, 0], pose[1, 0])
    pitch = math.atan2(-pose[2, 0], level)
    if level > 1e-9:
        return math.atan2(pose[2, 1], pose[2, 2]), pitch, math.atan2(pose[1, 0], pose[0, 0])
    if rather_yaw:
        return 0.0, pitch, math.atan2(-pose[0, 1], pose[1, 1])
    return math.atan2(-pose[1, 2], pose[1, 1]), pitch, 0.0
