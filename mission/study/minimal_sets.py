"""The minimal sets of one phase, for planning scripts."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mission.arm.arm import Arm, check_configuration, mask_to_names, names_to_mask
from mission.arrays import Floats, freeze
from mission.motion.tracking_problem import TrackingProblem
from mission.search.minimal_sets import MoveStarts, find_minimal_moves
from mission.study.setup import build_tracking_problem, phase_index
from mission.task.phase_path import build_phase_paths
from mission.task.task import Task


@dataclass(frozen=True, eq=False)
class JointSet:
    """Joints that can do a phase.

    Attributes:
        joints: Their names, in chain order.
        end_q: (joints,) the posture of the whole arm when the phase ends [rad, m].
    """

    joints: tuple[str, ...]
    end_q: Floats


def minimal_sets(
    arm: Arm, task: Task, phase: int | str, q: ArrayLike, *, locked: str | Iterable[str] = ()
) -> tuple[JointSet, ...]:
    """The joint sets that can do one phase and hold no smaller set that can, small ones first.

    If `q` has the tool within tolerance of where the task starts the phase, the path is the task's.
    Otherwise it starts where the tool is: `to` keeps its goal, and `by` counts from there.
    A set that can leave a singular posture in several ways comes once for each.

    Args:
        arm: The arm.
        task: The task.
        phase: Its name, or its index from 0.
        q: The posture in which the phase starts [rad, m].
        locked: Names of joints that cannot move.
    """
    course = build_tracking_problem(arm, task)
    index, start = phase_index(task, phase), check_configuration(arm, q, "the posture")
    if not course.is_on_path(index, 0.0, start):
        legs = build_phase_paths(task, arm.tool_pose(start), range(index, index + 1))
        course, index = TrackingProblem(arm, legs), 0
    starts = MoveStarts(start[None], np.zeros(1), np.array([names_to_mask(arm, locked)]))
    moves, _ = find_minimal_moves(course, index, starts)
    order = np.argsort(np.bitwise_count(moves.mask), kind="stable")
    return tuple(
        JointSet(mask_to_names(arm, moves.mask[row]), freeze(moves.end[row])) for row in order
    )
