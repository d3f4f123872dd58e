"""This module reads the positions and orientations of arm and task files in SI."""

from mission.arrays import Floats, freeze
from mission.formats.section import CoordinateKind, Section
from mission.task.pose import PartialPose
from mission.transforms import build_transform, rotation_from_rpy


def read_triple(triple: Section, kind: CoordinateKind, raw: list[str] | None = None) -> Floats:
    """Return a position [m] or roll, pitch, yaw [rad] from a file's list, or from `raw` if set."""
    axes = ("x", "y", "z") if kind == "length" else ("roll", "pitch", "yaw")
    names = enumerate(f"{axis} of {triple.owner}" for axis in axes)
    return freeze([triple.read_coordinate(k, kind, name, raw and raw[k]) for k, name in names])


def read_pose(section: Section) -> PartialPose:
    """Return the pose in a section's "xyz" and "rpy". A position or rotation not given is None."""
    xyz = read_triple(section.get_section("xyz"), "length") if "xyz" in section else None
    if "rpy" not in section:
        return PartialPose(xyz)
    rpy = read_triple(section.get_section("rpy"), "angle")
    return PartialPose(xyz, freeze(rotation_from_rpy(rpy.tolist())))


def read_transform(section: Section) -> Floats:
    """Return the (4, 4) transform of a section's "xyz" and "rpy". An absent one counts as zero."""
    pose = read_pose(section)
    return build_transform((0, 0, 0) if pose.position is None else pose.position, pose.rotation)
