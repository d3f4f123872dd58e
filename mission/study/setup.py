"""Checks on the arguments that the studies share, and an arm set up for a task.

Whether an arm has the data for a task's checks, and a warning where speed goes unchecked.

The choice of the motion whose failure probability with recovery is reported.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from mission.arm.arm import MAX_JOINTS, Arm, check_configuration
from mission.arrays import Floats
from mission.errors import MissionError, check_number, suggest_name, warn
from mission.motion.kernel.batch import SPEED_EXCEEDED
from mission.motion.tracking_problem import MotionPlan, TrackingProblem
from mission.reliability.ageing import Ageing
from mission.reliability.lifetimes import Lifetimes
from mission.search.blocked import format_percent_of_limit
from mission.search.problem import Problem, Progress, no_progress
from mission.search.start_configurations import sample_start_configurations
from mission.task.phase_path import build_phase_paths, build_start_paths
from mission.task.pose import PartialPose, RawConfiguration
from mission.task.task import Task
from mission.transforms import build_transform

MAX_FAILURES = MAX_JOINTS


def check_arm(arm: object) -> None:
    if not isinstance(arm, Arm):
        raise MissionError(
            f"expected an Arm, not a {type(arm).__name__}. "
            "Get one from mission.load_arm or mission.Arm.from_toolbox."
        )


def check_options(failures: int, effort: float, require: float | None = None) -> None:
    check_number(failures, "the number of failures", 0, MAX_FAILURES, whole=True)
    check_number(effort, "the effort", 0.1, 1000)
    if require is not None:
        check_number(require, "the required failure probability", 0, 1)


def build_problem(arm: Arm, task: Task, unconditional: bool, progress: Progress | None) -> Problem:
    course = build_tracking_problem(arm, task)
    wear = Ageing.from_durations(
        Lifetimes.from_arm(arm, unconditional), course.durations, course.stress
    )
    return Problem(course, wear, progress or no_progress)


def build_tracking_problem(arm: Arm, task: Task) -> TrackingProblem:
    """The arm on the task's path, which begins where the task's start puts the tool."""
    check_arm(arm)
    if not isinstance(task, Task):
        raise MissionError(
            f"expected a Task, not a {type(task).__name__}. "
            "Get one from mission.load_task or mission.Task."
        )
    if isinstance(task.start, RawConfiguration):
        pose = arm.tool_pose(resolve_configuration(arm, task.start, "the start"))
    else:
        pose = start_pose(task.start)
    check_arm_data(arm, task)
    return TrackingProblem(arm, build_phase_paths(task, pose))


def start_pose(start: PartialPose) -> Floats:
    return build_transform(np.asarray(start.position), start.rotation)


def start_batches(course: TrackingProblem, task: Task, effort: float) -> Iterator[Floats]:
    """Batches of (postures, joints) to start from. A later one is for when the earlier fail."""
    if isinstance(task.start, RawConfiguration):
        yield resolve_configuration(course.arm, task.start, "the start")[None]
        return
    near = None if task.near is None else resolve_configuration(course.arm, task.near, '"near"')
    for stand in build_start_paths(task, course.paths):
        yield from sample_start_configurations(course, stand, near, effort)


def resolve_configuration(arm: Arm, written: RawConfiguration, subject: str) -> Floats:
    """Joint values of a task in SI, checked against this arm."""
    values = written.in_si([joint.type == "prismatic" for joint in arm.joints], subject)
    return check_configuration(arm, np.array(values), subject, written.place)


def phase_index(task: Task, phase: int | str) -> int:
    """The place of a phase that is given by its name or by its index from 0."""
    names = task.phase_names
    if not isinstance(phase, str):
        check_number(phase, "the index of a phase", 0, len(names) - 1, whole=True)
        return int(phase)
    if phase not in names:
        raise MissionError(f'{task.name} has no phase "{phase}". {suggest_name(phase, names)}')
    if names.count(phase) > 1:
        raise MissionError(f'several phases are named "{phase}". Give its index, from 0.')
    return names.index(phase)


def missing_data(arm: Arm) -> dict[str, list[tuple[str, list[str], str]]]:
    """For each check, what the arm lacks: its name, the joints concerned, and an example."""
    shapeless = (link for link in arm.links if link.capsules is None and link.radius is None)
    needs = [
        ("speed", "speed limit", [j for j in arm.joints if not j.speed], "speed: 150 deg/s"),
        ("torque", "torque limit", [j for j in arm.joints if not j.torque], "torque: 87 Nm"),
        ("torque", "mass", [k for k in arm.links if not k.body], "mass: 2 kg, center: [0, 0, 0]"),
        ("clearance", "size", list(shapeless), "radius: 60 mm"),
    ]
    missing: dict[str, list[tuple[str, list[str], str]]] = {}
    for check, noun, lacking, example in needs:
        if lacking:
            names = [each.name for each in lacking]  # type: ignore[attr-defined]
            missing.setdefault(check, []).append((noun, names, example))
    return missing


def check_arm_data(arm: Arm, task: Task) -> None:
    missing = missing_data(arm) if task.checks.asked else {}
    for check in task.checks.asked:
        if check in missing:
            lacks = ", and no ".join(
                f"{noun} for {', '.join(who)}" for noun, who, _ in missing[check]
            )
            examples = ", ".join(example for _, _, example in missing[check])
            raise MissionError(
                f"{task.name} asks for the {check} check, but {arm.name} has no {lacks}. Give each "
                f'under "joints" in the arm file, as in "{examples}".'
            )


def warn_of_speed(course: TrackingProblem, route: MotionPlan) -> None:
    """Warn if the route breaks a speed limit that the arm has and the task does not check."""
    timed = course.with_speed_check
    if timed is course:
        return
    phases = range(route.first_phase, len(course.paths))
    moves = {phase: timed.retrace(route, phase)[0] for phase in phases}
    fast = [phase for phase in phases if moves[phase]["cause"] == SPEED_EXCEEDED]
    if fast:
        phase = max(fast, key=lambda each: moves[each]["limit_ratio"])
        warn(
            f"in phase {course.paths[phase].name}, the best series needs "
            f"{format_percent_of_limit(moves[phase]['limit_ratio'])} of the speed limit of "
            f'{course.arm.joint_names[moves[phase]["joint"]]}. Add "check: [speed]" to the task to '
            "rule such motions out."
        )


MotionChoice = Literal["best", "fixed"]


def check_motion_choice(value: object) -> MotionChoice:
    """Return the value as a `MotionChoice`, or raise `MissionError` if it is none."""
    if isinstance(value, str) and value in ("best", "fixed"):
        return "best" if value == "best" else "fixed"
    given = f'"{value}"' if isinstance(value, str) else repr(value)
    raise MissionError(
        f'the motion cannot be {given}. Choose "best" for the motion that best survives a '
        'failure, or "fixed" for that of the best fixed plan.'
    )
