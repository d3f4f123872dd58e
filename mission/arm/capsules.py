"""The capsules that stand for an arm when its clearance is checked."""

from typing import NamedTuple

import numpy as np

from mission.arm.arm import Arm, compute_link_frames
from mission.arm.link import Link
from mission.arrays import Floats

_TINY = 1e-6


class CollisionCapsule(NamedTuple):
    """A capsule. The links that carry its two ends differ where a prismatic joint stretches it.

    Attributes:
        link: The index of the link that it belongs to.
        carriers: For each end the index of a link, or -1 for the base.
        ends: (2, 3) each in the frame of its carrier [m].
        radius: [m]
        level: Whether it keeps its height, as the turret of an arm on a floor does.
    """

    link: int
    carriers: tuple[int, int]
    ends: Floats
    radius: float
    keeps_height: bool


def build_collision_capsules(arm: Arm) -> list[CollisionCapsule]:
    """Those of the links and the tool. What only spins about the first axis is left out."""
    found: list[CollisionCapsule] = []
    last, level = len(arm.links) - 1, True
    frames = compute_link_frames(arm, np.zeros(len(arm.joints)))
    for index, link in enumerate(arm.links):
        upright = abs(frames[index + 1][2, :3] @ link.axis)
        own, radius = (index, index), link.radius or 0.0
        if link.capsules is None and link.slides:
            ends = np.array([link.origin[:3, 3], np.zeros(3)])
            found.append(
                CollisionCapsule(index, (index - 1, index), ends, radius, level and index == 0)
            )
        level &= upright < _TINY if link.slides else upright > 1 - _TINY
        if link.capsules is None:
            found += [
                CollisionCapsule(k, own, ends, radius, level) for k, ends in _tube(arm, index)
            ]
        else:
            found += [
                CollisionCapsule(index, own, each.ends, each.radius, level)
                for each in link.capsules
            ]
    ends = np.array([arm.flange[:3, 3], (arm.flange @ arm.tool)[:3, 3]])
    radius = (arm.links[-1].radius or 0.0) if arm.tool_radius is None else arm.tool_radius
    if np.ptp(ends, axis=0).any() or arm.tool_radius is not None:
        found.append(CollisionCapsule(last, (last, last), ends, radius, False))
    return [limb for limb in found if not _only_spins(arm.links[0], limb)]


def _tube(arm: Arm, index: int) -> list[tuple[int, Floats]]:
    """From a link's root straight to the next axis, and along that to the next link's root.

    Each piece comes with its link. One along the last axis is the stub that carries the tool.
    """
    last = len(arm.links) - 1
    if index == last:
        return [(last, np.array([np.zeros(3), arm.flange[:3, 3]]))]
    after = arm.links[index + 1]
    end, axis = after.origin[:3, 3], after.origin[:3, :3] @ after.axis
    corners = np.array([np.zeros(3), end - (end @ axis) * axis, end])
    pieces = [(index, corners[:2]), (last if index + 1 == last else index, corners[1:])]
    return [each for each in pieces if np.ptp(each[1], axis=0).max() > _TINY] or pieces[:1]


def _only_spins(first: Link, limb: CollisionCapsule) -> bool:
    on_axis = np.abs(np.cross(limb.ends, first.axis)).max() < _TINY
    return limb.link == 0 and not first.slides and bool(on_axis)
