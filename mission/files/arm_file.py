"""Arm files."""

import os
from dataclasses import replace
from pathlib import Path

from mission import units
from mission.arm.arm import Arm, assemble, check_joint_count
from mission.arm.dh import Row, dh_linkage
from mission.arm.joint import UNLIMITED, Joint, JointType, Linkage
from mission.arm.toolbox import toolbox_linkage
from mission.errors import MissionError, suggestion, warn
from mission.files.document import Document
from mission.files.failure_keys import shared_parts, with_failure
from mission.files.keys import PoseKeys
from mission.files.schema import ArmKeys, JointKeys
from mission.files.shipped import locate
from mission.files.toolbox_models import toolbox_model
from mission.files.values import Values
from mission.poses import Floats, transform

_GEOMETRY = ("type", "theta", "d", "a", "alpha", "offset", "flip")

# The entry of "joints" that speaks of each joint, with its index in that list.
Entries = dict[str, tuple[int, JointKeys]]


def load_arm(source: str | os.PathLike[str]) -> Arm:
    """The arm in a YAML or JSON file, or a shipped one by its name, such as "panda"."""
    return arm_in(Document(locate(source, "models")))


def arm_in(document: Document) -> Arm:
    if "phases" in document.data:
        problem = "this is a task, where an arm is expected. Give the arm first, then the task."
        raise MissionError(problem, document.place("phases"))
    keys = document.checked(ArmKeys)
    values = Values(document, keys.units)
    linkage, entries = (_from_table if keys.toolbox is None else _from_toolbox)(values, keys)
    linkage = replace(
        linkage,
        joints=tuple(_completed(values, keys, joint, entries) for joint in linkage.joints),
        base=_frame(values, keys.base, "base") if keys.base else linkage.base,
        tool=_frame(values, keys.tool, "tool") if keys.tool else linkage.tool,
    )
    values.warn_of_doubtful_angles()
    with document.at(("joints",)):
        arm = assemble(
            keys.name or keys.toolbox or Path(document.file).stem, linkage, keys.description
        )
    return replace(arm, shared=shared_parts(document, keys.shared))


def _from_table(values: Values, keys: ArmKeys) -> tuple[Linkage, Entries]:
    document = values.document
    if keys.tip is not None:
        raise MissionError('"tip" goes with "toolbox". Remove it.', document.place("tip"))
    with document.at(("joints",)):
        check_joint_count(len(keys.joints))
    entries = _entries(document, keys)
    rows = [_row(values, name, *entry) for name, entry in entries.items()]
    return dh_linkage(rows, modified=keys.convention == "modified"), entries


def _entries(document: Document, keys: ArmKeys) -> Entries:
    entries: Entries = {}
    for index, entry in enumerate(keys.joints):
        name = entry.name or f"J{index + 1}"
        if name in entries:
            problem = f'two joints are named "{name}". Give each its own name.'
            raise MissionError(problem, document.place("joints", index, "name"))
        entries[name] = index, entry
    return entries


def _row(values: Values, name: str, index: int, entry: JointKeys) -> Row:
    kind: JointType = entry.type or "revolute"
    variable = "d" if kind == "prismatic" else "theta"
    sizes = {}
    for key in ("theta", "d", "a", "alpha", "offset"):
        turns = (variable if key == "offset" else key) in ("theta", "alpha")
        where, subject = ("joints", index, key), f'"{key}" of {name}'
        sizes[key] = values.measure(
            getattr(entry, key), "angle" if turns else "length", where, subject
        )
    if sizes[variable]:
        raise MissionError(
            f'"{variable}" is what the {kind} joint {name} moves. Write a constant part of it '
            'as "offset".',
            values.document.place("joints", index, variable),
        )
    sizes[variable] = sizes.pop("offset")
    return Row(name, kind, sizes["theta"], sizes["d"], sizes["a"], sizes["alpha"], bool(entry.flip))


def _from_toolbox(values: Values, keys: ArmKeys) -> tuple[Linkage, Entries]:
    document = values.document
    if keys.convention is not None:
        problem = 'a toolbox model has its own convention. Remove "convention".'
        raise MissionError(problem, document.place("convention"))
    with document.at(("toolbox",)):
        robot = toolbox_model(keys.toolbox or "")
        linkage = toolbox_linkage(robot, keys.tip)
    names = [joint.name for joint in linkage.joints]
    entries = _entries(document, keys)
    for name, (index, entry) in entries.items():
        with document.at(("joints", index)):
            if entry.name is None:
                raise MissionError(f'say which joint this is, as in "name: {names[0]}".')
            if name not in names:
                raise MissionError(f'the model has no joint "{name}". {suggestion(name, names)}')
            for key in _GEOMETRY:
                if getattr(entry, key) is not None:
                    raise MissionError(f'"{key}" is fixed by the toolbox model. Remove it.')
    if not any(entry.limits for _, entry in entries.values()):
        mend = (
            'Give the maker\'s under "joints", as in "- {name: J1, limits: [-170 deg, 170 deg]}".'
        )
        if type(robot).__name__ == "LWR4":
            warn(f"the toolbox's LWR4 has the limits of a Panda. {mend}", document.place("toolbox"))
        elif all(joint.limits == UNLIMITED for joint in linkage.joints):
            warn(f"this toolbox model has no joint limits. {mend}", document.place("toolbox"))
    return linkage, entries


def _completed(values: Values, keys: ArmKeys, joint: Joint, entries: Entries) -> Joint:
    """The joint with the limits and the failure rates that the file gives it."""
    document = values.document
    index, entry = entries.get(joint.name, (len(keys.joints), JointKeys()))
    if entry.limits:
        where = ("joints", index, "limits")
        lower, upper = (_limit(values, joint, written, index) for written in entry.limits)
        with document.at(where):
            joint = replace(joint, limits=(lower, upper))
    levels = [(entry.failure, ("joints", index, "failure")), (keys.failure, ("failure",))]
    with document.at(("joints", index)):
        return with_failure(document, joint, [(each, where) for each, where in levels if each])


def _limit(values: Values, joint: Joint, written: str, index: int) -> float:
    if endless := units.infinity(written):
        return endless
    where, subject = ("joints", index, "limits"), f"a limit of {joint.name}"
    return values.measure(
        written, "length" if joint.type == "prismatic" else "angle", where, subject
    )


def _frame(values: Values, keys: PoseKeys, key: str) -> Floats:
    pose = values.pose(keys, (key,), f"the {key}")
    return transform((0, 0, 0) if pose.position is None else pose.position, pose.rotation)
