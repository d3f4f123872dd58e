"""This module converts a Denavit-Hartenberg (DH) table to a linkage."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mission.arm.joint import UNLIMITED, Joint, JointType
from mission.arm.link import IDENTITY, Link, Linkage
from mission.arrays import freeze
from mission.transforms import build_transform, rotation_from_axis


@dataclass(frozen=True)
class DhRow:
    """A DH row holds the parameters of one joint or one fixed transform [m, rad].

    The joint's value, negated if `flip`, adds to `theta` if it is revolute and else to `d`.
    """

    name: str
    type: JointType | Literal["fixed"] = "revolute"
    theta: float = 0.0
    d: float = 0.0
    a: float = 0.0
    alpha: float = 0.0
    flip: bool = False
    limits: tuple[float, float] = UNLIMITED


def build_dh_linkage(rows: Sequence[DhRow], modified: bool) -> Linkage:
    """Return the joints and links of a DH table: standard, or in Craig's form if `modified`."""
    joints: list[Joint] = []
    links = []
    offset = IDENTITY  # This is the fixed transform since the last joint.
    for row in rows:
        # Each row is a screw motion along z and one along x. The modified convention has x first.
        along_z = build_transform((0, 0, row.d), rotation_from_axis((0, 0, 1), row.theta))
        along_x = build_transform((row.a, 0, 0), rotation_from_axis((1, 0, 0), row.alpha))
        before, after = (along_x @ along_z, IDENTITY) if modified else (along_z, along_x)
        if row.type == "fixed":
            offset = offset @ before @ after
            continue
        axis, is_prismatic = (0.0, 0.0, -1.0 if row.flip else 1.0), row.type == "prismatic"
        origin = freeze(offset @ before)
        links.append(Link(row.name, len(joints), is_prismatic, origin, axis, source_frame=after))
        joints.append(Joint(row.name, row.type, row.limits))
        offset = after
    return Linkage(tuple(joints), tuple(links), flange=offset)
