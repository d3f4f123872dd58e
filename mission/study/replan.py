"""The best way on after a failure, for planning scripts."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mission import units
from mission.arm.arm import Arm, check_configuration, names_to_mask
from mission.errors import MissionError
from mission.search.best_series import find_best_series
from mission.search.problem import Progress, StartStates
from mission.search.tree import SearchTree
from mission.study.analyze import warn_of_speeds, with_recovery
from mission.study.results.analysis import Analysis, analysis_of
from mission.study.setup import build_problem, check_options
from mission.task.task import Task


def replan(
    arm: Arm,
    task: Task,
    time: float | str,
    q: ArrayLike,
    failed: str | Iterable[str],
    *,
    failures: int = 0,
    effort: float = 1.0,
    progress: Progress | None = None,
) -> Analysis:
    """The best series for the rest of a task. Its trajectory starts at `time`.

    Parts that wear out are taken to have been active so far.

    Args:
        arm: The arm.
        task: The whole task.
        time: How long the task has run: seconds, or text such as "1.5 s".
        q: The posture now [rad, m]. It must have the tool within tolerance of the path.
        failed: The names of the joints that are locked.
        failures: The further failures to give recovery figures for.
        effort, progress: As in `analyze`.
    """
    problem = build_problem(arm, task, False, progress)
    check_options(failures, effort)
    course, locked = problem.tracking, names_to_mask(arm, failed)
    now, start = (
        units.convert_time(time, "the time", may_be_zero=True),
        check_configuration(arm, q, "the posture"),
    )
    if now >= course.times[-1]:
        raise MissionError(f"the time must lie before the task's end at {course.times[-1]:g} s.")
    phase = int(np.searchsorted(course.times, now, side="right")) - 1
    leg = course.paths[phase]
    begin = min(float(now - course.times[phase]) / leg.duration, 1 - 1e-12)
    if not (leg.free or leg.waits or course.is_on_path(phase, begin, start)):
        raise MissionError(
            f"the posture has the tool outside the tolerance of phase {leg.name} at {now:g} s. "
            "Check the time, and that the values are in rad and m."
        )
    wear, lifetimes = problem.ageing, problem.lifetimes
    age = lifetimes.survived_age + wear.active[:phase].sum(axis=0) + begin * wear.active[phase]
    problem = replace(problem, ageing=replace(wear, lifetimes=replace(lifetimes, survived_age=age)))
    roots = SearchTree.from_start(
        problem, StartStates.single(age, phase, begin, locked), start[None]
    )
    found = find_best_series(roots, effort)
    result = with_recovery(analysis_of(problem, task, found), problem, found, failures, effort)
    warn_of_speeds(result, problem, found)
    return result
