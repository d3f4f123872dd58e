"""Arms, legs and obstacles as the kernel's records."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mission.arm.arm import Arm, wraps
from mission.arm.capsules import limbs
from mission.arm.link import Link, joined
from mission.arrays import Floats
from mission.errors import MissionError
from mission.motion.kernel import records
from mission.motion.kernel.records import ARM, LEG, MOST_LIMBS, Record, Records
from mission.task.checks import Checks
from mission.task.phase_path import Leg
from mission.transforms import angles_between, quaternion, transform, z_onto

_BITS = {"speed": records.SPEED, "torque": records.TORQUE, "clearance": records.CLEARANCE}
_SHAPES = {
    "box": records.BOX,
    "sphere": records.SPHERE,
    "cylinder": records.CYLINDER,
    "floor": records.FLOOR,
}

# The longest step as a fraction of the leg, and the same where speeds have to be accurate.
_LONGEST, _LONGEST_TIMED = 1 / 4, 1 / 32


def pack_arm(arm: Arm, checks: tuple[str, ...]) -> Records:
    """The arm as an array of one ARM, with the data of these checks."""
    packed = np.zeros(1, ARM)
    whole = packed[0]
    transforms = []
    carried = arm.base
    for link in arm.links:
        transforms.append(carried @ link.origin @ _upright(link))
        carried = _upright(link).T
    transforms.append(carried @ arm.flange @ arm.tool)
    whole["count"], whole["links"], whole["gravity"] = len(arm.joints), len(arm.links), arm.gravity
    _fill(
        whole,
        turn=[quaternion(each[:3, :3]) for each in transforms],
        shift=[each[:3, 3] for each in transforms],
        link_slides=[link.slides for link in arm.links],
        driver=[link.driver for link in arm.links],
        ratio=[link.ratio for link in arm.links],
        slides=[joint.type == "prismatic" for joint in arm.joints],
        wraps=wraps(arm),
        lower=[joint.limits[0] for joint in arm.joints],
        upper=[joint.limits[1] for joint in arm.joints],
        speed=[joint.speed or math.inf for joint in arm.joints],
        torque=[joint.torque or math.inf for joint in arm.joints],
        drive=[joint.drive for joint in arm.joints],
    )
    if "torque" in checks:
        _pack_bodies(whole, arm)
    if "clearance" in checks:
        _pack_limbs(whole, arm)
    return packed


def _upright(link: Link) -> Floats:
    """The pose, in a link's frame, of the kernel's frame for it: that has the axis as its z."""
    return transform(rotation=z_onto(link.axis))


def _fill(record: Record, **columns: Sequence[Any]) -> None:
    for name, values in columns.items():
        record[name][: len(values)] = values


def _pack_bodies(whole: Record, arm: Arm) -> None:
    bodies = [link.body for link in arm.links]
    bodies[-1] = joined((bodies[-1], arm.tool_body and arm.tool_body.placed(arm.flange)))
    for index, (link, body) in enumerate(zip(arm.links, bodies, strict=True)):
        for name, value in vars(body.placed(_upright(link).T)).items() if body else ():
            whole[name][index] = value


def _pack_limbs(whole: Record, arm: Arm) -> None:
    found = limbs(arm)
    if len(found) > MOST_LIMBS:
        raise MissionError(
            f"{arm.name} has {len(found)} capsules; the limit is {MOST_LIMBS}. Give links a radius."
        )
    whole["limb_count"] = len(found)
    into = [arm.base, *(_upright(link).T for link in arm.links)]
    for row, limb in enumerate(found):
        frames = [carrier + 1 for carrier in limb.carriers]
        ends = [(into[k] @ (*end, 1))[:3] for k, end in zip(frames, limb.ends, strict=True)]
        whole["limbs"][row] = limb.link, frames, ends, limb.radius, limb.level
        for carrier, end in zip(limb.carriers, ends, strict=True):
            if carrier >= 0:
                whole["extent"][carrier] = max(whole["extent"][carrier], np.linalg.norm(end))


def pack_obstacles(checks: Checks) -> Floats:
    """Rows of shape, whether it is a workpiece, position, quaternion and half size."""
    rows = [
        (
            _SHAPES[each.shape],
            each.workpiece,
            *each.pose[:3, 3],
            *quaternion(each.pose[:3, :3]),
            *each.half_size,
        )
        for each in checks.obstacles
    ]
    return np.array(rows, float)


def pack_legs(arm: Arm, legs: Sequence[Leg]) -> Records:
    checks = legs[0].checks
    bits = sum(_BITS[name] for name in checks.asked)
    alike = {
        "checks": bits,
        "longest_step": _LONGEST_TIMED if bits & ~records.CLEARANCE else _LONGEST,
        "margin": checks.margin,
        "obstacle_count": len(checks.obstacles),
        **dict.fromkeys(("vertices", "obstacles", "opens", "payload_mass", "payload_center"), 0),
        **dict.fromkeys(("closes", "pace"), 1),
    }
    packed = np.array([_leg_fields(leg, alike) for leg in legs], LEG)
    if bits & records.TORQUE:
        tool = _upright(arm.links[-1]).T @ arm.flange @ arm.tool
        packed["payload_mass"] = [leg.payload.mass for leg in legs]
        packed["payload_center"] = [(tool @ (*leg.payload.center, 1))[:3] for leg in legs]
    return packed


def _leg_fields(leg: Leg, alike: dict[str, Any]) -> tuple[Any, ...]:
    bound = leg.constraint
    kinds = records.FREE, records.TWIST, records.POINTING_TO_WORLD, records.WHOLE
    kind = records.POINTING if bound.axis else kinds[bound.turns]
    # Outside these bounds, one kind of error would drown the other in rounding.
    lever = min(max(leg.position_tolerance / leg.orientation_tolerance, 0.02), 5.0)
    length = math.hypot(leg.travel, lever * leg.turn)
    if leg.vertices is not None:
        steps = np.diff(leg.vertices[:, :4], axis=0)
        turns = 2 * angles_between(leg.vertices[:, 4:])
        length = (np.hypot(np.linalg.norm(steps[:, 1:], axis=1), lever * turns) / steps[:, 0]).max()
    fields = vars(leg) | alike
    fields |= {
        "rotation": quaternion(leg.rotation),
        "along": bound.along,
        "orientation": kind,
        "world_axis": [held == (kind == records.TWIST) for held in bound.about],
        "freedoms": bound.size,
        "lever": lever,
        "length": max(length, leg.position_tolerance),
        "vertex_count": 0 if leg.vertices is None else len(leg.vertices),
    }
    return tuple(fields[name] for name in LEG.names or ())
