"""This module builds the capsules that represent an arm in the clearance check."""

from typing import NamedTuple

import numpy as np

from mission.arm.arm import Arm, compute_link_frames
from mission.arm.link import Link
from mission.arrays import Floats

_EPSILON = 1e-6


class CollisionCapsule(NamedTuple):
    """A collision capsule is a capsule whose two ends may move with different links."""

    link: int  # This is the index of the link that it belongs to.
    carriers: tuple[int, int]  # Each end moves with this link, or with the base for -1.
    ends: Floats  # (2, 3) [m], each in the frame of its carrier
    radius: float  # [m]
    keeps_height: bool  # No joint can change its height, as with the turret of an upright arm.


def build_collision_capsules(arm: Arm) -> list[CollisionCapsule]:
    """Return the capsules (segments with a radius) of links and tool for the clearance check.

    A link without shapes gets a tube to the next link and, if prismatic, one along its stroke.
    Capsules of the first link that only spin about their own axis are left out.
    """
    capsules = []
    last, keeps_height = len(arm.links) - 1, True
    frames = compute_link_frames(arm, np.zeros(len(arm.joints)))
    for index, link in enumerate(arm.links):
        radius = link.radius or 0.0
        if link.capsules is None and link.slides:
            ends = np.array([link.origin[:3, 3], np.zeros(3)])
            capsules.append(CollisionCapsule(index, (index - 1, index), ends, radius, index == 0))
        axis_z = abs(frames[index + 1][2, :3] @ link.axis)
        keeps_height &= axis_z < _EPSILON if link.slides else axis_z > 1 - _EPSILON
        if link.capsules is None:
            shapes = [(owner, ends, radius) for owner, ends in _build_tube(arm, index)]
        else:
            shapes = [(index, capsule.ends, capsule.radius) for capsule in link.capsules]
        for owner, ends, radius in shapes:
            capsules.append(CollisionCapsule(owner, (index, index), ends, radius, keeps_height))
    ends = np.array([arm.flange[:3, 3], (arm.flange @ arm.tool)[:3, 3]])
    radius = (arm.links[-1].radius or 0.0) if arm.tool_radius is None else arm.tool_radius
    if np.ptp(ends, axis=0).any() or arm.tool_radius is not None:
        capsules.append(CollisionCapsule(last, (last, last), ends, radius, False))
    return [capsule for capsule in capsules if not _only_spins(capsule, arm.links[0])]


def _build_tube(arm: Arm, index: int) -> list[tuple[int, Floats]]:
    """Return a link's centre line: from its origin to the next joint's axis, then along that axis.

    Each segment is the index of the link that it belongs to, and its (2, 3) ends [m] in the frame
    of link `index`. A segment along the last axis carries the tool, so it belongs to the last link.
    """
    last = len(arm.links) - 1
    if index == last:
        return [(last, np.array([np.zeros(3), arm.flange[:3, 3]]))]
    next_link = arm.links[index + 1]
    end, axis = next_link.origin[:3, 3], next_link.origin[:3, :3] @ next_link.axis
    corners = np.array([np.zeros(3), end - (end @ axis) * axis, end])
    tube = [(index, corners[:2]), (last if index + 1 == last else index, corners[1:])]
    return [(k, ends) for k, ends in tube if np.ptp(ends, axis=0).max() > _EPSILON] or tube[:1]


def _only_spins(capsule: CollisionCapsule, first_link: Link) -> bool:
    """Return whether the capsule belongs to a revolute first link and lies on its joint axis."""
    on_axis = np.abs(np.cross(capsule.ends, first_link.axis)).max() < _EPSILON
    return capsule.link == 0 and not first_link.slides and bool(on_axis)
