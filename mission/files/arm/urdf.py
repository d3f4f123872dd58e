"""URDF files. Meshes are never opened."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from mission import units
from mission.arm.joint import UNLIMITED
from mission.arm.kinematic_tree import KinematicTree, TreeJoint, TreeLink
from mission.arm.link import Body, Capsule, build_inertia_matrix
from mission.arrays import Floats, freeze
from mission.errors import MissionError, SourceLocation, suggest_name
from mission.files.arm.xacro import expanded
from mission.formats.text import read_text
from mission.formats.xml import Element, parse_xml
from mission.transforms import build_transform, rotation_from_rpy

MAX_LINKS_IN_FILE = 5000

_TYPES = ("revolute", "continuous", "prismatic", "fixed", "floating", "planar")

_NEEDS_XACRO = (
    "this is xacro, and expanding it runs the Python in it. If you trust the file, add --xacro "
    "(in Python, xacro=True)."
)


def read_urdf(path: Path, xacro: dict[str, str] | None) -> tuple[str, KinematicTree]:
    """The robot's name and its tree. Macros are expanded only if `xacro` holds their arguments."""
    robot = parse_xml(read_text(path), str(path))
    if robot.tag != "robot":
        problem = f"this is no URDF: it begins with <{robot.tag}>, where URDF has <robot>."
        raise MissionError(problem, robot.location)
    if macro := _first_macro(robot):
        if xacro is None:
            raise MissionError(_NEEDS_XACRO, macro.location)
        robot = parse_xml(expanded(path, xacro), f"{path} (expanded)")
    links, joints = _by_name(robot, "link"), _by_name(robot, "joint")
    if not links:
        problem = "has no links. If it only defines macros, name the file that calls them."
        raise MissionError(problem, SourceLocation(str(path)))
    if len(links) > MAX_LINKS_IN_FILE:
        problem = f"has more than the limit of {MAX_LINKS_IN_FILE:,} links."
        raise MissionError(problem, SourceLocation(str(path)))
    solids = {name: TreeLink(_body(link), _capsules(link)) for name, link in links.items()}
    tree = KinematicTree(solids, [_edge(name, joint) for name, joint in joints.items()])
    return robot.attributes.get("name", ""), tree


def _first_macro(robot: Element) -> Element | None:
    for element in robot.walk():
        texts = (text for key, text in element.attributes.items() if key != "filename")
        if element.tag.startswith("xacro:") or any("${" in text or "$(" in text for text in texts):
            return element
    return None


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in robot.find_children(tag):
        name = element.require_attribute("name")
        if name in found:
            problem = f'the {tag} "{name}" is also on line {found[name].location.line}. Rename one.'
            raise MissionError(problem, element.location)
        found[name] = element
    return found


def _edge(name: str, joint: Element) -> TreeJoint:
    kind = joint.require_attribute("type").strip().casefold()
    if kind not in _TYPES:
        raise MissionError(
            f'a joint cannot be "{kind}". {suggest_name(kind, _TYPES)}', joint.location
        )
    parent, child = (_child(joint, tag).require_attribute("link") for tag in ("parent", "child"))
    edge = TreeJoint(
        name, kind.replace("continuous", "revolute"), parent, child, _origin(joint), joint.location
    )
    if edge.type not in ("revolute", "prismatic"):
        return edge
    x, y, z = _numbers(joint.find_child("axis"), "xyz", 1.0, 0.0, 0.0)
    size = math.hypot(x, y, z)
    if size == 0:
        raise MissionError(f'the axis of "{name}" is zero. Give it a direction.', joint.location)
    limit, mimic = joint.find_child("limit"), joint.find_child("mimic")
    limits = _number(limit, "lower", 0.0, True), _number(limit, "upper", 0.0, True)
    ranged = limit is not None and bool({"lower", "upper"} & limit.attributes.keys())
    # Exporters write 0 or -1 for a speed or an effort that they do not know.
    speed, torque = (max(_number(limit, key, 0.0, True), 0) for key in ("velocity", "effort"))
    return replace(
        edge,
        axis=(x / size, y / size, z / size),
        limits=UNLIMITED if kind == "continuous" else limits if ranged else None,
        speed=speed or None,
        torque=torque or None,
        mimic=None if mimic is None else mimic.require_attribute("joint"),
        ratio=_number(mimic, "multiplier", 1.0),
        offset=_number(mimic, "offset", 0.0),
    )


def _body(link: Element) -> Body | None:
    inertial = link.find_child("inertial")
    if inertial is None or (mass := inertial.find_child("mass")) is None:
        return None
    size = _number(mass, "value", 0.0)
    if size < 0:
        raise MissionError("a mass cannot be negative. Correct it.", mass.location)
    keys = ("ixx", "iyy", "izz", "ixy", "iyz", "ixz")
    inertia = build_inertia_matrix(
        [_number(inertial.find_child("inertia"), key, 0.0) for key in keys]
    )
    return Body(size, np.zeros(3), inertia).placed(_origin(inertial))


def _capsules(link: Element) -> tuple[Capsule, ...] | None:
    """Capsules that enclose the link's collision shapes; None if it has one of unknown size."""
    capsules = []
    for collision in link.find_children("collision"):
        shapes = [
            shape for geometry in collision.find_children("geometry") for shape in geometry.children
        ]
        if len(shapes) != 1 or shapes[0].tag not in ("box", "cylinder", "capsule", "sphere"):
            return None
        if shapes[0].tag == "box":
            half = np.abs(_numbers(shapes[0], "size", 0.0, 0.0, 0.0)) / 2
            end = half * (np.arange(3) == half.argmax())
            radius = float(np.linalg.norm(half - end))
        else:
            end = np.array([0.0, 0.0, _number(shapes[0], "length", 0.0) / 2])
            radius = abs(_number(shapes[0], "radius", 0.0))
        capsules.append(Capsule(np.array([-end, end]), radius).placed(_origin(collision)))
    return tuple(capsules) if capsules or not link.find_children("visual") else None


def _origin(element: Element) -> Floats:
    origin = element.find_child("origin")
    if origin is not None and "quat_xyzw" in origin.attributes:
        raise MissionError('"quat_xyzw" is not read. Write the turn as "rpy".', origin.location)
    rotation = rotation_from_rpy(_numbers(origin, "rpy", 0.0, 0.0, 0.0))
    return freeze(build_transform(_numbers(origin, "xyz", 0.0, 0.0, 0.0), rotation))


def _child(element: Element, tag: str) -> Element:
    child = element.find_child(tag)
    if child is None:
        raise MissionError(f"<{element.tag}> lacks <{tag}>. Add it.", element.location)
    return child


def _number(element: Element | None, key: str, default: float, endless: bool = False) -> float:
    written = element.attributes.get(key, "") if element is not None else ""
    return (endless and units.parse_infinity(written)) or _numbers(element, key, default)[0]


def _numbers(element: Element | None, key: str, *default: float) -> list[float]:
    """An attribute's numbers, which are as many as the `default` ones."""
    if element is None or key not in element.attributes:
        return list(default)
    written = element.attributes[key]
    try:
        numbers = [float(word) for word in written.split()]
    except ValueError:
        numbers = []
    if len(numbers) != len(default) or not all(map(math.isfinite, numbers)):
        wanted = "one number" if len(default) == 1 else f"{len(default)} numbers between spaces"
        raise MissionError(
            f'{key}="{written[:80]}" must be {wanted}, in SI units and with a decimal point.',
            element.location,
        )
    return numbers
