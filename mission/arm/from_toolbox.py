"""Robots of roboticstoolbox as chains."""

from dataclasses import replace
from typing import Any

import numpy as np

from mission.arm.from_dh import DhRow, build_dh_linkage
from mission.arm.joint import UNLIMITED, Drive, Joint, JointType
from mission.arm.link import Body, Link, Linkage, merge_bodies
from mission.arrays import Floats, freeze
from mission.errors import MissionError, suggest_name
from mission.transforms import as_rigid_transform


def build_toolbox_linkage(robot: Any, tip: str | None = None) -> Linkage:
    """The chain of a DHRobot, Robot, Robot2 or ETS, with joints named J1, J2, ..."""
    import roboticstoolbox as rtb

    if isinstance(robot, rtb.ETS):
        return _from_elements(robot)
    if isinstance(robot, rtb.DHRobot):
        if tip is not None:
            raise MissionError("a DH robot has one end only. Leave the tip out.")
        rows = [_row(link, f"J{number}") for number, link in enumerate(robot.links, 1)]
        linkage = build_dh_linkage(rows, modified=bool(robot.mdh))
        linkage = _with_dynamics(linkage, robot.links, [_body(link) for link in robot.links])
    elif isinstance(robot, rtb.Robot | rtb.Robot2):
        end = _end(robot, tip)
        linkage = _from_elements(robot.ets(end=end))
        if isinstance(robot, rtb.Robot):
            moving = [link for link in robot.get_path(end=end)[0] if link.isjoint]
            if len(moving) == len(linkage.joints):
                linkage = _with_dynamics(linkage, moving, _carried(robot, moving))
    else:
        raise MissionError(f"expected a robot of roboticstoolbox, not a {type(robot).__name__}.")
    x, y, z = np.ravel(robot.gravity).tolist()
    return replace(linkage, base=_spatial(robot.base), tool=_spatial(robot.tool), gravity=(x, y, z))


def _row(link: Any, name: str) -> DhRow:
    kind: JointType = "revolute" if link.isrevolute else "prismatic"
    theta, d = (link.offset, link.d) if link.isrevolute else (link.theta, link.offset)
    return DhRow(name, kind, theta, d, link.a, link.alpha, bool(link.isflip), _limits(link.qlim))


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
        raise MissionError(f'{robot.name} has no link "{tip}". {suggest_name(tip, links)}')
    return links[tip]


def _from_elements(elements: Any) -> Linkage:
    joints: list[Joint] = []
    links = []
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
        links.append(Link(name, len(joints), kind == "prismatic", freeze(carried), (x, y, z)))
        joints.append(Joint(name, kind, _limits(element.qlim)))
        carried = np.eye(4)
    indices = [element.jindex for element in elements if element.isjoint]
    if None not in indices and len(set(indices)) < len(indices):
        raise MissionError("two joints of this robot share one coordinate. Give each its own.")
    return Linkage(tuple(joints), tuple(links), flange=carried)


def _with_dynamics(linkage: Linkage, sources: list[Any], bodies: list[Body | None]) -> Linkage:
    """The toolbox has zeros for what is not known, so a robot with no mass at all has no bodies."""
    joints = tuple(
        replace(joint, speed=source.qdlim or None, torque=source.tlim or None, drive=_drive(source))
        for joint, source in zip(linkage.joints, sources, strict=True)
    )
    known = any(body and body.mass for body in bodies)
    links = tuple(
        replace(link, body=body.placed(link.source_frame) if known and body else None)
        for link, body in zip(linkage.links, bodies, strict=True)
    )
    return replace(linkage, joints=joints, links=links)


def _drive(link: Any) -> Drive:
    gear = abs(float(link.G or 0))
    forward, backward = (gear * float(part) for part in link.Tc)
    return Drive(gear**2 * float(link.Jm or 0), gear**2 * float(link.B or 0), forward, backward)


def _body(link: Any) -> Body:
    return Body(float(link.m or 0), freeze(np.ravel(link.r)), freeze(link.I))


def _carried(robot: Any, moving: list[Any]) -> list[Body | None]:
    """For each moving link, itself and all that hangs on it, with other joints at zero."""
    bodies: dict[int, list[Body]] = {id(link): [] for link in moving}
    hands = [link for gripper in robot.grippers for link in gripper.links]
    for link in {id(each): each for each in (*robot.links, *hands)}.values():
        carrier, pose = link, np.eye(4)
        while carrier is not None and id(carrier) not in bodies:
            carrier, pose = carrier.parent, _spatial(carrier.A(0.0)) @ pose
        if carrier is not None:
            bodies[id(carrier)].append(_body(link).placed(pose))
    return [merge_bodies(each) for each in bodies.values()]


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
    return as_rigid_transform(matrix, "a transform of the robot")
