"""Denavit-Hartenberg tables as chains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mission.arm.joint import UNLIMITED, Joint, JointType, Linkage
from mission.poses import frozen, rotation_about, transform


@dataclass(frozen=True)
class Row:
    """One row of a DH table [m, rad].

    The joint's value, negated if `flip`, adds to `theta` if it is revolute and else to `d`.
    """

    name: str
    type: JointType = "revolute"
    theta: float = 0.0
    d: float = 0.0
    a: float = 0.0
    alpha: float = 0.0
    flip: bool = False
    limits: tuple[float, float] = UNLIMITED


def dh_linkage(rows: Sequence[Row], modified: bool) -> Linkage:
    """The chain of a table. Each row is a screw along z and one along x; `modified` has x first."""
    joints = []
    carried = np.eye(4)
    for row in rows:
        along_z = transform((0, 0, row.d), rotation_about((0, 0, 1), row.theta))
        along_x = transform((row.a, 0, 0), rotation_about((1, 0, 0), row.alpha))
        origin = (along_x if modified else carried) @ along_z
        if not modified:
            carried = along_x
        axis = (0.0, 0.0, -1.0 if row.flip else 1.0)
        joints.append(Joint(row.name, row.type, row.limits, frozen(origin), axis))
    return Linkage(tuple(joints), base=np.eye(4), flange=carried, tool=np.eye(4))
