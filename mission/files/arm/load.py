"""Arm files."""

import math
import os
from dataclasses import replace
from pathlib import Path

from mission import units
from mission.arm.arm import Arm, assemble_arm, check_joint_count
from mission.arm.from_dh import DhRow, build_dh_linkage
from mission.arm.from_toolbox import build_toolbox_linkage
from mission.arm.joint import UNLIMITED, Joint
from mission.arm.link import EARTH_GRAVITY, Link, Linkage
from mission.errors import MissionError, SourceLocation, suggest_name, warn
from mission.files.arm.failures import shared_parts, with_failure
from mission.files.arm.links import body_in, with_solid
from mission.files.arm.source import read_arm_document, toolbox_model
from mission.files.arm.urdf import read_urdf
from mission.files.quantities import Values
from mission.files.schema import ArmSchema, JointSchema
from mission.formats.document import Document

_GEOMETRY = {"type", "theta", "d", "a", "alpha", "offset", "flip"}
_OF_A_LINK = {"name", "mass", "center", "inertia", "radius", "capsules"}

# The keys that only some sources take.
_SOURCES = {
    "convention": ("a DH table",),
    "tip": ("urdf", "toolbox"),
    "root": ("urdf",),
    "xacro_args": ("urdf",),
    "toolbox": ("toolbox",),
}

# The entry of "joints" that speaks of each joint, with its index in that list.
Entries = dict[str, tuple[int, JointSchema]]


def load_arm(
    source: str | os.PathLike[str],
    *,
    tip: str | None = None,
    root: str | None = None,
    active: str | None = None,
    idle: str | None = None,
    xacro: bool = False,
) -> Arm:
    """Read an arm.

    Args:
        source: An arm file in YAML or JSON; a URDF or xacro file; a DH table as CSV, TSV or xlsx;
            or the name of a shipped arm, such as "panda".
        tip: The URDF link that carries the tool.
        root: The URDF link whose frame is the arm's base.
        active: The failure rate of every moving joint, like "5e-6/h". It replaces the file's.
        idle: The same for a joint that holds still.
        xacro: Expand xacro macros. That runs the Python in them.
    """
    arm = read_arm(read_arm_document(source, tip=tip, root=root, active=active, idle=idle), xacro)
    return arm if active is None or idle is None else arm.with_rates(active=active, idle=idle)


def read_arm(document: Document, xacro: bool = False) -> Arm:
    keys = document.validate(ArmSchema)
    values = Values(document, keys.units)
    name, linkage, entries = _from_source(values, keys, xacro)
    if not (keys.failure or any(entry.failure for _, entry in entries.values())):
        raise MissionError(
            'the joints have no failure rates. Give your own, as in "--active 5e-6/h --idle 5e-7/h"'
            ' or, in an arm file, "failure: {active: 5e-6/h, idle: 5e-7/h}".',
            document.locate("joints"),
        )
    joints = tuple(_joint(values, keys, joint, entries) for joint in linkage.joints)
    linkage = replace(
        linkage,
        joints=joints,
        links=tuple(
            _link(values, keys, each, joints[each.driver], entries) for each in linkage.links
        ),
    )
    if keys.base:
        linkage = replace(
            linkage, base=values.frame(keys.base, ("base",), "the base"), gravity=EARTH_GRAVITY
        )
    with document.locate_errors(("joints",)):
        arm = assemble_arm(keys.name or name or Path(document.file).stem, linkage, keys.description)
    if keys.tool:
        arm = _with_tool(values, keys, arm)
    if keys.gravity is not None:
        down = values.amount(keys.gravity, "acceleration", ("gravity",), "the gravity")
        if down < 0:
            problem = 'gravity acts along -z of the world. Give its size, and turn the "base".'
            raise MissionError(problem, document.locate("gravity"))
        x, y, z = (down * part / math.hypot(*arm.gravity) for part in arm.gravity)
        arm = replace(arm, gravity=(x, y, z))
    values.warn_of_doubtful_angles()
    return replace(arm, shared=shared_parts(document, keys.shared))


def _from_source(values: Values, keys: ArmSchema, xacro: bool) -> tuple[str, Linkage, Entries]:
    document = values.document
    source = "urdf" if keys.urdf else "toolbox" if keys.toolbox else "a DH table"
    for key, sources in _SOURCES.items():
        if key in keys.model_fields_set and source not in sources:
            problem = f'"{key}" goes with {" or ".join(sources)}, not with {source}. Remove it.'
            raise MissionError(problem, document.locate(key))
    entries = _entries(document, keys)
    if keys.urdf:
        path = document.resolve_path(keys.urdf, "urdf")
        name, tree = read_urdf(path, keys.xacro_args if xacro else None)
        with document.locate_errors(("tip" if keys.tip else "urdf",)):
            linkage = tree.build_linkage(keys.root, keys.tip)
    elif keys.toolbox:
        name, linkage = keys.toolbox, _from_toolbox(document, keys)
    else:
        with document.locate_errors(("joints",)):
            check_joint_count(sum(entry.type != "fixed" for entry in keys.joints))
        rows = [_row(values, name, *entry) for name, entry in entries.items()]
        _doubt_the_convention(keys, rows, document.locate("joints", 0))
        return "", build_dh_linkage(rows, modified=keys.convention == "modified"), entries
    _check_overrides(document, linkage, entries)
    return name, linkage, entries


def _entries(document: Document, keys: ArmSchema) -> Entries:
    entries: Entries = {}
    moving = 0
    for index, entry in enumerate(keys.joints):
        moving += entry.type != "fixed"
        name = entry.name or (f"row {index + 1}" if entry.type == "fixed" else f"J{moving}")
        if name in entries:
            problem = f'two joints are named "{name}". Give each its own name.'
            raise MissionError(problem, document.locate("joints", index, "name"))
        entries[name] = index, entry
    return entries


def _row(values: Values, name: str, index: int, entry: JointSchema) -> DhRow:
    kind = entry.type or "revolute"
    variable = "d" if kind == "prismatic" else "theta"
    sizes = {}
    for key in ("theta", "d", "a", "alpha", "offset"):
        turns = (variable if key == "offset" else key) in ("theta", "alpha")
        where, subject = ("joints", index, key), f'"{key}" of {name}'
        sizes[key] = values.measure(
            getattr(entry, key), "angle" if turns else "length", where, subject
        )
    if kind == "fixed":
        if extra := sorted(entry.model_fields_set - _GEOMETRY - {"name"}):
            problem = f'a fixed row has no "{extra[0]}". Remove it.'
            raise MissionError(problem, values.document.locate("joints", index, extra[0]))
    elif sizes[variable]:
        raise MissionError(
            f'"{variable}" is what the {kind} joint {name} moves. Write a constant part of it '
            'as "offset".',
            values.document.locate("joints", index, variable),
        )
    sizes[variable] += sizes.pop("offset")
    return DhRow(
        name, kind, sizes["theta"], sizes["d"], sizes["a"], sizes["alpha"], bool(entry.flip)
    )


def _doubt_the_convention(keys: ArmSchema, rows: list[DhRow], place: SourceLocation) -> None:
    turning = len(rows) > 2 and rows[0].type == rows[1].type == "revolute"
    spread = any(row.alpha or row.a for row in rows)
    if keys.convention is None and turning and spread and rows[0].a == rows[0].alpha == 0:
        warn(
            "read as standard DH, the first two joints turn about one line. If the table is "
            'modified DH, write "convention: modified" in an arm file.',
            place,
        )


def _from_toolbox(document: Document, keys: ArmSchema) -> Linkage:
    with document.locate_errors(("toolbox",)):
        robot = toolbox_model(keys.toolbox or "")
        linkage = build_toolbox_linkage(robot, keys.tip)
    if not any(entry.limits for entry in keys.joints):
        mend = (
            'Give the maker\'s under "joints", as in "- {name: J1, limits: [-170 deg, 170 deg]}".'
        )
        if type(robot).__name__ == "LWR4":
            warn(
                f"the toolbox's LWR4 has the limits of a Panda. {mend}", document.locate("toolbox")
            )
        elif all(joint.limits == UNLIMITED for joint in linkage.joints):
            warn(f"this toolbox model has no joint limits. {mend}", document.locate("toolbox"))
    return linkage


def _check_overrides(document: Document, linkage: Linkage, entries: Entries) -> None:
    joints = [joint.name for joint in linkage.joints]
    names = joints + [link.name for link in linkage.links]
    for name, (index, entry) in entries.items():
        with document.locate_errors(("joints", index)):
            if entry.name is None:
                raise MissionError(f'say which joint this is, as in "name: {names[0]}".')
            if name not in names:
                raise MissionError(f'the chain has no joint "{name}". {suggest_name(name, names)}')
            if fixed := sorted(entry.model_fields_set & _GEOMETRY):
                raise MissionError(f'"{fixed[0]}" is fixed by the model. Remove it.')
            if name not in joints and (led := sorted(entry.model_fields_set - _OF_A_LINK)):
                raise MissionError(f'{name} mimics another joint. Give "{led[0]}" to that one.')


def _joint(values: Values, keys: ArmSchema, joint: Joint, entries: Entries) -> Joint:
    """The joint with the limits and the failure rates that the file gives it."""
    document = values.document
    index, entry = entries.get(joint.name, (len(keys.joints), JointSchema()))
    if entry.limits:
        lower, upper = (_limit(values, joint, written, index) for written in entry.limits)
        with document.locate_errors(("joints", index, "limits")):
            joint = replace(joint, limits=(lower, upper))
    for key in ("speed", "torque"):
        if (written := getattr(entry, key)) is not None:
            with document.locate_errors(("joints", index, key), f"the {key} limit of {joint.name}"):
                endless = units.parse_infinity(written) == math.inf
                size = math.inf if endless else units.parse_quantity(written, joint.unit_kind(key))
                joint = replace(joint, **{key: size})  # type: ignore[arg-type]
    levels = [(entry.failure, ("joints", index, "failure")), (keys.failure, ("failure",))]
    with document.locate_errors(("joints", index)):
        return with_failure(document, joint, [(each, where) for each, where in levels if each])


def _limit(values: Values, joint: Joint, written: str, index: int) -> float:
    if endless := units.parse_infinity(written):
        return endless
    where, subject = ("joints", index, "limits"), f"a limit of {joint.name}"
    return values.measure(
        written, "length" if joint.type == "prismatic" else "angle", where, subject
    )


def _link(values: Values, keys: ArmSchema, link: Link, driver: Joint, entries: Entries) -> Link:
    """The link with its mass and size. A joint's radius outranks a URDF's shapes."""
    if keys.radius is not None:
        link = replace(link, radius=values.size(keys.radius, ("radius",), "the radius"))
    for name in (driver.name, link.name):
        index, entry = entries.get(name, (0, JointSchema()))
        if entry.radius is not None:
            radius = values.size(entry.radius, ("joints", index, "radius"), f"the radius of {name}")
            link = replace(link, radius=radius, capsules=None)
    return with_solid(values, link, entry, ("joints", index))


def _with_tool(values: Values, keys: ArmSchema, arm: Arm) -> Arm:
    tool, where = keys.tool, ("tool",)
    assert tool is not None
    if tool.xyz or tool.rpy or not tool.model_fields_set:
        arm = replace(arm, tool=values.frame(tool, where, "the tool"))
    if tool.radius is not None:
        radius = values.size(tool.radius, ("tool", "radius"), "the tool's radius")
        arm = replace(arm, tool_radius=radius)
    body = body_in(values, tool, where, "the tool")
    if body and not tool.center:
        body = replace(body, center=arm.tool[:3, 3])
    return replace(arm, tool_body=body)
