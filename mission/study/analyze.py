"""How likely an arm is to finish a task."""

import numpy as np

from mission.arm.arm import Arm
from mission.errors import check_number
from mission.life.lifetimes import Lifetimes
from mission.search.blocked import blocked_at_start, why_blocked
from mission.search.problem import Problem, Progress, unheard
from mission.search.series import from_best_start
from mission.study.analysis import Analysis
from mission.study.risk import all_active, shares_by_joint
from mission.study.series import motion_of, series_of
from mission.study.setting import course_of, start_batches
from mission.task.pose import WrittenPosture
from mission.task.task import Task


def analyze(
    arm: Arm,
    task: Task,
    *,
    all_series: bool = False,
    effort: float = 1.0,
    progress: Progress | None = None,
) -> Analysis:
    """Find the series of joint sets with which the arm is least likely to fail the task.

    Args:
        arm: The arm.
        task: The task.
        all_series: List every series, not only the best ten.
        effort: Scales the work that the search may do, from 0.1 to 1000.
        progress: Is called now and then with what is being done and the share that is done.
    """
    check_number(effort, "the effort", 0.1, 1000)
    course, lifetimes = course_of(arm, task), Lifetimes.of(arm)
    problem = Problem(course, lifetimes, progress or unheard)
    found = from_best_start(problem, start_batches(course, task, effort), effort, all_series)
    series = series_of(found) if found else ()
    blocked = None
    if not series:
        blocked = why_blocked(found.tree) if found else blocked_at_start(task.phase_names[0])
    masks = motion_of(series[0])[1].masks if series else np.zeros(problem.phases, np.int64)
    hazards = lifetimes.series_hazard(masks, course.seconds, course.stress) * bool(series)
    return Analysis(
        arm=arm,
        task=task,
        series=series,
        failure_probability=series[0].failure_probability if series else 1.0,
        all_active_failure_probability=all_active(lifetimes, course.seconds, course.stress),
        shares_by_joint=shares_by_joint(arm, lifetimes, hazards),
        proven=found is not None and found.proven and isinstance(task.start, WrittenPosture),
        blocked=blocked,
    )
