"""How likely an arm is to finish a task."""

from dataclasses import replace

from mission.arm.arm import Arm
from mission.errors import warn
from mission.search.problem import Problem, Progress
from mission.search.series import Found, from_best_start
from mission.study.analysis import Analysis, analysis_of
from mission.study.checks import warn_of_speed
from mission.study.recovery import recovery_of
from mission.study.requirement import requirement_of
from mission.study.setting import check_options, problem_of, start_batches
from mission.task.pose import WrittenPosture
from mission.task.task import Task

# Recovery costs the square of the phases. Beyond so many, it has to be asked for.
_RECOVERY_BY_DEFAULT = 1000


def analyze(
    arm: Arm,
    task: Task,
    *,
    all_series: bool = False,
    failures: int | None = None,
    effort: float = 1.0,
    unconditional: bool = False,
    require: float | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Find the series of joint sets with which the arm is least likely to fail the task.

    Args:
        arm: The arm.
        task: The task.
        all_series: List every series, not only the best ten.
        failures: After so many failures the arm replans; 0 leaves recovery out. By default 1, or
            0 with a warning for a task of over 1,000 phases.
        effort: Scales the work that the search may do, from 0.1 to 1000.
        unconditional: Also count failures since the last maintenance. By default the arm is known
            to work at the start.
        require: A failure probability to check the fixed plan against.
        progress: Is called now and then with what is being done and the share that is done.
    """
    problem = problem_of(arm, task, unconditional, progress)
    failures = default_failures(task) if failures is None else failures
    check_options(failures, effort, require)
    found = searched(problem, task, effort, all_series)
    result = analysis_of(problem, task, found)
    if found and result.feasible:
        warn_of_speed(found.tree.problem.course, found.route)
    if found and result.feasible and failures:
        fixed = result.failure_probability
        recovery = recovery_of(found.tree.problem, found.route, fixed, failures, effort)
        result = replace(result, recovery=recovery)
    return against(require, result, problem, found, unconditional)


def searched(problem: Problem, task: Task, effort: float, every: bool = False) -> Found | None:
    """The best series from the task's start; None if no posture has its start pose."""
    found = from_best_start(problem, start_batches(problem.course, task, effort), effort, every)
    if found is None or isinstance(task.start, WrittenPosture):
        return found
    return replace(found, proven=False)  # the postures that have a pose were only sampled


def against(
    require: float | None,
    result: Analysis,
    problem: Problem,
    found: Found | None,
    unconditional: bool,
) -> Analysis:
    """The result with its requirement, if there is one."""
    if require is None:
        return result
    route = found.route if found and result.feasible else None
    fixed = result.failure_probability
    return replace(
        result, requirement=requirement_of(float(require), problem, route, fixed, unconditional)
    )


def default_failures(task: Task) -> int:
    if len(task.phases) <= _RECOVERY_BY_DEFAULT:
        return 1
    warn(
        f"recovery is left out, as it can take hours for over {_RECOVERY_BY_DEFAULT:,} phases. "
        "Ask for 1 failure to have it, or for 0 to do without this warning."
    )
    return 0
