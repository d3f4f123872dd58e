"""How likely an arm is to finish a task."""

from dataclasses import replace

from mission.arm.arm import Arm
from mission.recovery.states import setting_out
from mission.recovery.tie_break import prefer_recovery
from mission.search.best_series import SearchResult, search_from_best_start
from mission.search.problem import Problem, Progress
from mission.study.results.analysis import Analysis, analysis_of
from mission.study.results.recovery import recovery_of, warn_of_fast_replans
from mission.study.results.requirement import requirement_of
from mission.study.setup import build_problem, check_options, start_batches, warn_of_speed
from mission.task.pose import RawConfiguration
from mission.task.task import Task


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

    The series is the best fixed plan. Its figure with recovery is that of this one motion, and
    `plan` often finds a motion with a much lower one. Compare arms by that.

    Args:
        arm: The arm.
        task: The task.
        all_series: List every series, not only the best ten.
        failures: After so many failures the arm replans; 0 leaves recovery out. By default 1.
        effort: Scales the work that the search may do, from 0.1 to 1000.
        unconditional: Also count failures since the last maintenance. By default the arm is known
            to work at the start.
        require: A failure probability to check the fixed plan against.
        progress: Is called now and then with what is being done and the share that is done.
    """
    problem = build_problem(arm, task, unconditional, progress)
    failures = 1 if failures is None else failures
    check_options(failures, effort, require)
    found = searched(problem, task, effort, failures, all_series)
    result = with_recovery(analysis_of(problem, task, found), problem, found, failures, effort)
    warn_of_speeds(result, problem, found)
    return against(require, result, problem, found, unconditional)


def searched(
    problem: Problem, task: Task, effort: float, failures: int, every: bool = False
) -> SearchResult | None:
    """Return the best series from the task's start; None if no configuration has its start pose.

    If the arm is to survive `failures`, that breaks a tie between series.
    """

    def break_tie(found: SearchResult) -> SearchResult:
        return prefer_recovery(problem, found) if failures else found

    batches = start_batches(problem.tracking, task, effort)
    found = search_from_best_start(problem, batches, effort, every, break_tie)
    if found is None or isinstance(task.start, RawConfiguration):
        return found
    return replace(found, proven=False)  # the postures that have a pose were only sampled


def with_recovery(
    result: Analysis,
    problem: Problem,
    found: SearchResult | None,
    failures: int,
    effort: float,
) -> Analysis:
    """Return the result with the recovery of its best series, if it has one and that is wanted."""
    if found is None or not (found.feasible and failures):
        return result
    situations = setting_out(problem, [found.motion], int(found.start_state.locked[0]))
    fixed = result.failure_probability
    return replace(result, recovery=recovery_of(situations, problem, fixed, failures, effort))


def warn_of_speeds(result: Analysis, problem: Problem, found: SearchResult | None) -> None:
    """Warn if the motion of a result, or its replans, break speed limits that go unchecked."""
    if found is None or not found.feasible:
        return
    warn_of_speed(problem.tracking, found.motion)
    if result.recovery:
        situations = setting_out(problem, [found.motion], int(found.start_state.locked[0]))
        warn_of_fast_replans(situations, result.recovery, result.failure_probability)


def against(
    require: float | None,
    result: Analysis,
    problem: Problem,
    found: SearchResult | None,
    unconditional: bool,
) -> Analysis:
    """The result with its requirement, if there is one."""
    if require is None:
        return result
    route = found.motion if found and result.feasible else None
    fixed = result.failure_probability
    return replace(
        result, requirement=requirement_of(float(require), problem, route, fixed, unconditional)
    )
