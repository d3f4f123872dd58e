"""What was understood of an arm, a task or a path, as plain values in SI."""

from typing import Any

import numpy as np

from mission.arm.arm import Arm, compute_link_frames
from mission.arm.joint import Part
from mission.arrays import Floats
from mission.study.results.risk import finite_or_none
from mission.study.setup import build_tracking_problem, missing_data, start_pose
from mission.task.checks import CHECKS
from mission.task.constraint import parse_constraint, resolve_tolerances
from mission.task.phase_path import PhasePath, build_phase_paths, compute_position
from mission.task.pose import PartialPose
from mission.task.task import Phase, Task
from mission.task.waypoints import Waypoints
from mission.transforms import quaternion_from_matrix
from mission.units import HOUR


def describe_arm(arm: Arm, rated: bool = True) -> dict[str, Any]:
    """Places are those in the world with every joint at zero."""
    frames = compute_link_frames(arm, np.zeros(len(arm.joints)))
    joints = [
        {
            "name": joint.name,
            "type": joint.type,
            "limits": [finite_or_none(limit) for limit in joint.limits],
            "speed": joint.speed and finite_or_none(joint.speed),
            "torque": joint.torque and finite_or_none(joint.torque),
            "parts": [_part(part) for part in joint.parts] if rated else [],
        }
        for joint in arm.joints
    ]
    links = [
        {
            "name": link.name,
            "joint": arm.joint_names[link.driver],
            "ratio": link.ratio,
            "position": _rounded(frame[:3, 3]),
            "axis": _rounded(frame[:3, :3] @ link.axis),
            "mass": link.body.mass if link.body else None,
        }
        for link, frame in zip(arm.links, frames[1:], strict=False)
    ]
    return {
        "name": arm.name,
        "joints": joints,
        "links": links,
        "shared": [_part(part) for part in arm.shared],
        "tool_position": _rounded(frames[-1][:3, 3]),
        "tool_quaternion_wxyz": _rounded(quaternion_from_matrix(frames[-1][:3, :3])),
        "checks": [check for check in CHECKS if check not in missing_data(arm)],
    }


def _part(part: Part) -> dict[str, Any]:
    """Of a Weibull part, the rates are one over its lives."""
    rates = {"active_per_hour": part.active * HOUR, "idle_per_hour": part.idle * HOUR}
    return {"name": part.name, **rates, "shape": part.shape, "error_factor": part.error_factor}


def describe_task(task: Task, arm: Arm | None) -> dict[str, Any]:
    """Without an arm, what depends on where a start posture puts the tool is None."""
    legs: list[PhasePath | None]
    if arm is not None:
        legs = list(build_tracking_problem(arm, task).paths)
    elif isinstance(task.start, PartialPose):
        legs = list(build_phase_paths(task, start_pose(task.start)))
    else:
        legs = _legs_of_any_arm(task)
    phases = [_phase(task, *each) for each in zip(task.phase_names, task.phases, legs, strict=True)]
    durations = [phase["duration"] for phase in phases]
    return {
        "name": task.name,
        "start": "pose" if isinstance(task.start, PartialPose) else "posture",
        "duration": None if None in durations else sum(durations),
        "checks": list(task.checks.asked),
        "obstacles": [each.name for each in task.checks.obstacles],
        "phases": phases,
    }


def _legs_of_any_arm(task: Task) -> list[PhasePath | None]:
    """The legs after the first phase that ends in a whole pose which the task states."""
    for index, phase in enumerate(task.phases):
        end = phase.points[-1:].first_pose() if phase.points else phase.to
        turns = parse_constraint(task.constrain).orientation_dof
        if end and end.position is not None and (end.rotation is not None or not turns):
            later = build_phase_paths(task, start_pose(end), range(index + 1, len(task.phases)))
            return [*[None] * (index + 1), *later]
    return [None] * len(task.phases)


def _phase(task: Task, name: str, phase: Phase, leg: PhasePath | None) -> dict[str, Any]:
    shapes = {"wait": phase.waits, "points": phase.points, "free": phase.path == "free"}
    shapes |= {"arc": phase.through is not None, "straight": True}
    shape = next(shape for shape, holds in shapes.items() if holds)
    length = 0.0 if phase.waits else None
    if phase.by and shape != "arc":
        length = 0.0 if phase.by.position is None else float(np.linalg.norm(phase.by.position))
    bound = leg.constraint if leg else parse_constraint(phase.constrain or task.constrain)
    payload = phase.payload or task.payload
    position_tolerance, orientation_tolerance = resolve_tolerances(phase.tolerance, task.tolerance)
    return {
        "name": name,
        "shape": shape,
        "points": len(phase.points) if phase.points else None,
        "duration": leg.duration if leg else phase.duration,
        "length": leg.travel if leg else length,
        "end_position": _rounded(compute_position(leg, 1.0)) if leg else None,
        "constrain": bound.to_text(),
        "position_tolerance": position_tolerance,
        "orientation_tolerance": orientation_tolerance,
        "payload": payload.mass if payload else 0.0,
    }


def describe_path(points: Waypoints, labels: dict[int, str]) -> dict[str, Any]:
    attitudes = {"quaternion_wxyz": points.rotations, "direction": points.directions}
    columns = {"position": points.positions} | {k: v for k, v in attitudes.items() if v is not None}
    return {
        "points": len(points),
        "length": float(np.linalg.norm(np.diff(points.positions, axis=0), axis=1).sum()),
        "duration": None if points.times is None else float(np.ptp(points.times)),
        "phases": list(labels.values()),
        "first": {name: _rounded(column[0]) for name, column in columns.items()},
        "last": {name: _rounded(column[-1]) for name, column in columns.items()},
    }


def _rounded(values: Floats | tuple[float, ...]) -> list[float]:
    return (np.round(values, 12) + 0.0).tolist()
