"""Checks on the arguments that the studies share, and an arm set up for a task."""

from collections.abc import Iterator

import numpy as np

from mission.arm.arm import MOST_JOINTS, Arm, posture
from mission.errors import MissionError, check_number, suggestion
from mission.life.lifetimes import Lifetimes
from mission.life.wear import Wear
from mission.motion.course import Course
from mission.poses import Floats, transform
from mission.search.problem import Problem, Progress, unheard
from mission.search.starts import start_postures
from mission.study.checks import check_data
from mission.task.path import legs_of, stands
from mission.task.pose import PartialPose, WrittenPosture
from mission.task.task import Task

MOST_FAILURES = MOST_JOINTS


def check_arm(arm: object) -> None:
    if not isinstance(arm, Arm):
        raise MissionError(
            f"expected an Arm, not a {type(arm).__name__}. "
            "Get one from mission.load_arm or mission.Arm.from_toolbox."
        )


def check_options(failures: int, effort: float, require: float | None = None) -> None:
    check_number(failures, "the number of failures", 0, MOST_FAILURES, whole=True)
    check_number(effort, "the effort", 0.1, 1000)
    if require is not None:
        check_number(require, "the required failure probability", 0, 1)


def problem_of(arm: Arm, task: Task, unconditional: bool, progress: Progress | None) -> Problem:
    course = course_of(arm, task)
    wear = Wear.over(Lifetimes.of(arm, unconditional), course.seconds, course.stress)
    return Problem(course, wear, progress or unheard)


def course_of(arm: Arm, task: Task) -> Course:
    """The arm on the task's path, which begins where the task's start puts the tool."""
    check_arm(arm)
    if not isinstance(task, Task):
        raise MissionError(
            f"expected a Task, not a {type(task).__name__}. "
            "Get one from mission.load_task or mission.Task."
        )
    if isinstance(task.start, WrittenPosture):
        pose = arm.tool_pose(posture_for(arm, task.start, "the start"))
    else:
        pose = start_pose(task.start)
    check_data(arm, task)
    return Course(arm, legs_of(task, pose))


def start_pose(start: PartialPose) -> Floats:
    return transform(np.asarray(start.position), start.rotation)


def start_batches(course: Course, task: Task, effort: float) -> Iterator[Floats]:
    """Batches of (postures, joints) to start from. A later one is for when the earlier fail."""
    if isinstance(task.start, WrittenPosture):
        yield posture_for(course.arm, task.start, "the start")[None]
        return
    near = None if task.near is None else posture_for(course.arm, task.near, '"near"')
    for stand in stands(task, course.legs):
        yield from start_postures(course, stand, near, effort)


def posture_for(arm: Arm, written: WrittenPosture, subject: str) -> Floats:
    """Joint values of a task in SI, checked against this arm."""
    values = written.in_si([joint.type == "prismatic" for joint in arm.joints], subject)
    return posture(arm, np.array(values), subject, written.place)


def phase_index(task: Task, phase: int | str) -> int:
    """The place of a phase that is given by its name or by its index from 0."""
    names = task.phase_names
    if not isinstance(phase, str):
        check_number(phase, "the index of a phase", 0, len(names) - 1, whole=True)
        return int(phase)
    if phase not in names:
        raise MissionError(f'{task.name} has no phase "{phase}". {suggestion(phase, names)}')
    if names.count(phase) > 1:
        raise MissionError(f'several phases are named "{phase}". Give its index, from 0.')
    return names.index(phase)
