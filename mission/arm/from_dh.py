"""Denavit-Hartenberg tables as chains."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mission.arm.joint import UNLIMITED, Joint, JointType
from mission.arm.link import IDENTITY, Link, Linkage
from mission.arrays import freeze
from mission.transforms import build_transform, rotation_from_axis


@dataclass(frozen=True)
class DhRow:
    """One row of a DH table [m, rad].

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
    """The chain of a table. Each row is a screw along z and one along x; `modified` has x first."""
    joints: list[Joint] = []
    links = []
    carried = IDENTITY
    for row in rows:
        along_z = build_transform((0, 0, row.d), rotation_from_axis((0, 0, 1), row.theta))
        along_x = build_transform((row.a, 0, 0), rotation_from_axis((1, 0, 0), row.alpha))
        before, after = (along_x @ along_z, IDENTITY) if modified else (along_z, along_x)
        if row.type == "fixed":
            carried = carried @ before @ after
            continue
        axis, slides = (0.0, 0.0, -1.0 if row.flip else 1.0), row.type == "prismatic"
        origin = freeze(carried @ before)
        links.append(Link(row.name, len(joints), slides, origin, axis, source_frame=after))
        joints.append(Joint(row.name, row.type, row.limits))
        carried = after
    return Linkage(tuple(joints), tuple(links), flange=carried)
