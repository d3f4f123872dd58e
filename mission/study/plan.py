"""The start and the motion with which an arm that replans is least likely to fail."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mission.arm.arm import Arm
from mission.errors import check_number
from mission.recovery.candidates import candidates
from mission.recovery.probability import Integrator
from mission.recovery.setting_out import setting_out
from mission.search.problem import Problem, Progress
from mission.search.series import Found
from mission.study.analysis import Analysis, analysis_of
from mission.study.analyze import against, searched
from mission.study.checks import warn_of_speed
from mission.study.recovery import recovery_of
from mission.study.setting import MOST_FAILURES, check_options, problem_of, start_batches
from mission.task.task import Task

# So many of the candidates that look best on a coarse grid are integrated in full.
_FINALISTS = 3

# The effort of that grid.
_COARSE = 0.25


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Analysis):
    """The `Analysis` of the one motion that `plan` chose.

    Attributes:
        baseline_failure_probability: The with-recovery figure of the motion of `analyze`.
    """

    baseline_failure_probability: float

    __repr__ = Analysis.__repr__

    def to_dict(self) -> dict[str, Any]:
        baseline = {"baseline_failure_probability": self.baseline_failure_probability}
        return super().to_dict() | baseline


def plan(
    arm: Arm,
    task: Task,
    *,
    failures: int = 1,
    effort: float = 1.0,
    unconditional: bool = False,
    require: float | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Choose the motion, and the start posture if the task leaves it free, for use with recovery.

    Its with-recovery figure is never worse than that of `analyze`, whose arguments these are.
    """
    problem = problem_of(arm, task, unconditional, progress)
    check_number(failures, "the number of failures", 1, MOST_FAILURES, whole=True)
    check_options(failures, effort, require)
    found = searched(problem, task, effort)
    if found is None or not found.tree.finished:
        result = against(require, analysis_of(problem, task, found), problem, found, unconditional)
        return Plan(**vars(result), baseline_failure_probability=1.0)
    problem = found.tree.problem
    finalists = [replace(found, rows=found.rows[:1]), *_finalists(problem, task, found, effort)]
    results = [_with_recovery(problem, task, each, failures, effort) for each in finalists]
    figures = [figure for figure, _ in results]
    # A gain within the precision of the integral is none.
    best = int(np.argmin(figures)) if min(figures) < figures[0] * (1 - 1e-4) else 0
    warn_of_speed(problem.course, finalists[best].route)
    result = against(require, results[best][1], problem, finalists[best], unconditional)
    return Plan(**vars(result), baseline_failure_probability=figures[0])


def _finalists(problem: Problem, task: Task, usual: Found, effort: float) -> list[Found]:
    """The candidates that do best with one replan, judged on a coarse grid."""
    starts = usual.route.postures[:1]
    if task.near is None:
        starts = np.vstack(
            (starts, *itertools.islice(start_batches(problem.course, task, effort), 1))
        )
    found = candidates(problem, starts, effort)
    if not found:
        return []
    situations = setting_out(problem, [each.route for each in found])
    figures = Integrator(_COARSE, rough=True)(situations, 1).total[:, 0]
    order = np.argsort(figures, kind="stable")[: math.ceil(_FINALISTS * math.sqrt(effort))]
    return [found[index] for index in order]


def _with_recovery(
    problem: Problem, task: Task, found: Found, failures: int, effort: float
) -> tuple[float, Analysis]:
    result = analysis_of(problem, task, found)
    recovery = recovery_of(problem, found.route, result.failure_probability, failures, effort)
    return recovery.failure_probability, replace(result, recovery=recovery)
