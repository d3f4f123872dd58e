"""Robots of roboticstoolbox as chains."""

from dataclasses import replace
from typing import Any

import numpy as np

from mission.arm.dh import Row, dh_linkage
from mission.arm.joint import UNLIMITED, Joint, JointType, Linkage
from mission.errors import MissionError, suggestion
from mission.poses import Floats, frozen, rigid


def toolbox_linkage(robot: Any, tip: str | None = None) -> Linkage:
    """The chain of a DHRobot, Robot, Robot2 or ETS, with joints named J1, J2, ..."""
    import roboticstoolbox as rtb

    if isinstance(robot, rtb.ETS):
        return _from_elements(robot)
    if isinstance(robot, rtb.DHRobot):
        if tip is not None:
            raise MissionError("a DH robot has one end only. Leave the tip out.")
        rows = [_row(link, f"J{number}") for number, link in enumerate(robot.links, 1)]
        linkage = dh_linkage(rows, modified=bool(robot.mdh))
    elif isinstance(robot, rtb.Robot | rtb.Robot2):
        linkage = _from_elements(robot.ets(end=_end(robot, tip)))
    else:
        raise MissionError(f"expected a robot of roboticstoolbox, not a {type(robot).__name__}.")
    return replace(linkage, base=_spatial(robot.base), tool=_spatial(robot.tool))


def _row(link: Any, name: str) -> Row:
    kind: JointType = "revolute" if link.isrevolute else "prismatic"
    theta, d = (link.offset, link.d) if link.isrevolute else (link.theta, link.offset)
    return Row(name, kind, theta, d, link.a, link.alpha, bool(link.isflip), _limits(link.qlim))


def _end(robot: Any, tip: str | None) -> Any:
    """What to hand to `robot.ets` as the end. The toolbox would take the first of several."""
    grippers = {gripper.name: gripper for gripper in robot.grippers}
    if tip is None:
        ends = list(grippers) or [link.name for link in robot.ee_links if robot.ets(end=link).n]
        if len(ends) > 1:
            raise MissionError(f"{robot.name} has several ends. Give the tip: {', '.join(ends)}.")
        if grippers or not ends:
            return None
        tip = ends[0]
    links = {link.name: link for link in robot.links} | grippers
    if tip not in links:
        raise MissionError(f'{robot.name} has no link "{tip}". {suggestion(tip, links)}')
    return links[tip]


def _from_elements(elements: Any) -> Linkage:
    joints: list[Joint] = []
    carried = np.eye(4)
    for element in elements:
        if not element.isjoint:
            carried = carried @ _spatial(element.A())
            continue
        # Moving a joint by one unit shows its type and its axis, flip included.
        moved = _spatial(element.A(1.0))
        turn = np.array([moved[2, 1], moved[0, 2], moved[1, 0]])
        kind: JointType = "revolute" if turn.any() else "prismatic"
        x, y, z = np.sign(turn if turn.any() else moved[:3, 3]).tolist()
        name = f"J{len(joints) + 1}"
        joints.append(Joint(name, kind, _limits(element.qlim), frozen(carried), (x, y, z)))
        carried = np.eye(4)
    indices = [element.jindex for element in elements if element.isjoint]
    if None not in indices and len(set(indices)) < len(indices):
        raise MissionError("two joints of this robot share one coordinate. Give each its own.")
    return Linkage(tuple(joints), base=np.eye(4), flange=carried, tool=np.eye(4))


def _limits(qlim: Any) -> tuple[float, float]:
    if qlim is None or np.isnan(qlim).any():
        return UNLIMITED
    lower, upper = np.ravel(qlim).tolist()
    return float(lower), float(upper)


def _spatial(pose: Any) -> Floats:
    """A planar or spatial transform of the toolbox as a (4, 4) matrix."""
    matrix = np.eye(4) if pose is None else np.asarray(getattr(pose, "A", pose))
    if matrix.shape == (3, 3):
        planar, matrix = matrix, np.eye(4)
        matrix[np.ix_((0, 1, 3), (0, 1, 3))] = planar
    return rigid(matrix, "a transform of the robot")
