"""Arms, legs and obstacles as the kernel's records."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mission.arm.arm import Arm, find_periodic_joints
from mission.arm.capsules import build_collision_capsules
from mission.arm.link import Link, merge_bodies
from mission.arrays import Floats
from mission.errors import MissionError
from mission.motion.kernel import records
from mission.motion.kernel.records import ARM, LEG, MAX_LIMBS, Record, Records
from mission.task.checks import Checks
from mission.task.phase_path import PhasePath
from mission.transforms import (
    build_transform,
    compute_step_angles,
    quaternion_from_matrix,
    rotation_from_z_axis,
)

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
        turn=[quaternion_from_matrix(each[:3, :3]) for each in transforms],
        shift=[each[:3, 3] for each in transforms],
        link_slides=[link.slides for link in arm.links],
        driver=[link.driver for link in arm.links],
        ratio=[link.ratio for link in arm.links],
        slides=[joint.type == "prismatic" for joint in arm.joints],
        wraps=find_periodic_joints(arm),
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
    return build_transform(rotation=rotation_from_z_axis(link.axis))


def _fill(record: Record, **columns: Sequence[Any]) -> None:
    for name, values in columns.items():
        record[name][: len(values)] = values


def _pack_bodies(whole: Record, arm: Arm) -> None:
    bodies = [link.body for link in arm.links]
    bodies[-1] = merge_bodies((bodies[-1], arm.tool_body and arm.tool_body.placed(arm.flange)))
    for index, (link, body) in enumerate(zip(arm.links, bodies, strict=True)):
        for name, value in vars(body.placed(_upright(link).T)).items() if body else ():
            whole[name][index] = value


def _pack_limbs(whole: Record, arm: Arm) -> None:
    found = build_collision_capsules(arm)
    if len(found) > MAX_LIMBS:
        raise MissionError(
            f"{arm.name} has {len(found)} capsules; the limit is {MAX_LIMBS}. Give links a radius."
        )
    whole["limb_count"] = len(found)
    into = [arm.base, *(_upright(link).T for link in arm.links)]
    for row, limb in enumerate(found):
        frames = [carrier + 1 for carrier in limb.carriers]
        ends = [(into[k] @ (*end, 1))[:3] for k, end in zip(frames, limb.ends, strict=True)]
        whole["limbs"][row] = limb.link, frames, ends, limb.radius, limb.keeps_height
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
            *quaternion_from_matrix(each.pose[:3, :3]),
            *each.half_size,
        )
        for each in checks.obstacles
    ]
    return np.array(rows, float)


def pack_legs(arm: Arm, legs: Sequence[PhasePath]) -> Records:
    checks = legs[0].checks
    bits = sum(_BITS[name] for name in checks.asked)
    alike = {
        "checks": bits,
        "max_step": _LONGEST_TIMED if bits & ~records.CLEARANCE else _LONGEST,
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


def _leg_fields(leg: PhasePath, alike: dict[str, Any]) -> tuple[Any, ...]:
    bound = leg.constraint
    kinds = records.FREE, records.TWIST, records.POINTING_TO_WORLD, records.WHOLE
    kind = records.POINTING if bound.axis else kinds[bound.orientation_dof]
    # Outside these bounds, one kind of error would drown the other in rounding.
    lever = min(max(leg.position_tolerance / leg.orientation_tolerance, 0.02), 5.0)
    length = math.hypot(leg.travel, lever * leg.turn)
    if leg.vertices is not None:
        steps = np.diff(leg.vertices[:, :4], axis=0)
        turns = 2 * compute_step_angles(leg.vertices[:, 4:])
        length = (np.hypot(np.linalg.norm(steps[:, 1:], axis=1), lever * turns) / steps[:, 0]).max()
    fields = vars(leg) | alike
    fields |= {
        "rotation": quaternion_from_matrix(leg.rotation),
        "along": bound.along,
        "orientation": kind,
        "world_axis": [held == (kind == records.TWIST) for held in bound.about],
        "freedoms": bound.dof,
        "lever": lever,
        "length": max(length, leg.position_tolerance),
        "vertex_count": 0 if leg.vertices is None else len(leg.vertices),
    }
    return tuple(fields[name] for name in LEG.names or ())
