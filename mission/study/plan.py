"""The start and the motion with which an arm that replans is least likely to fail."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mission.arm.arm import Arm
from mission.arrays import Floats
from mission.errors import check_number
from mission.motion.kernel.batch import ARRIVED
from mission.motion.tracking_problem import MotionPlan, TrackingProblem
from mission.recovery.tie_break import roughly_best
from mission.reliability.lifetimes import to_failure_probability
from mission.search.best_series import SearchResult
from mission.search.farthest_points import thin_rows
from mission.search.graph.best_motion import (
    UNRESOLVED_ERROR,
    BestMotion,
    StartSampler,
    find_best_motion,
)
from mission.search.graph.costs import Costs
from mission.search.graph.seeds import sample_configurations, sample_near
from mission.search.graph.states import GlobalSearch, Grid
from mission.search.problem import Problem, Progress, StartStates
from mission.study.analyze import against, searched, warn_of_speeds, with_recovery
from mission.study.results.analysis import Analysis, analysis_of
from mission.study.setup import MAX_FAILURES, build_problem, check_options
from mission.study.ties import TIE_TOLERANCE
from mission.task.phase_path import build_start_paths
from mission.task.pose import RawConfiguration
from mission.task.task import Task

# A motion that is worse than the search expects by this share has a fatal stretch that it missed.
_SURPRISE = 0.012


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Analysis):
    """The `Analysis` of the best motion.

    Attributes:
        baseline_failure_probability: The with-recovery figure of the motion of `analyze`.
        refinement_change: The share by which the search's last refinement moved the with-recovery
            figure. A gain is negative.
        search_error: An estimate of how far that figure may lie above the least possible, as a
            share of it. A lead of one design over another within this is a tie.
    """

    baseline_failure_probability: float
    refinement_change: float = 0.0
    search_error: float = 0.0
    _baseline: Analysis  # what `analyze` returns for the same arguments

    __repr__ = Analysis.__repr__

    def to_dict(self) -> dict[str, Any]:
        own = "baseline_failure_probability", "refinement_change", "search_error"
        return super().to_dict() | {name: getattr(self, name) for name in own}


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
    """Find the motion with which an arm that replans after a failure is least likely to fail.

    The search covers all motions of all joints, and all start configurations if the task gives only
    a start pose. The motion is smooth within each phase, and keeps the arm's speed limits if any
    motion can, whether or not the task checks them. So its with-recovery figure is above that of
    `analyze` only if the motion of `analyze` is too fast.

    Args:
        arm, task, failures, effort, unconditional, require, progress: As in `analyze`, but
            `failures` is at least 1.

    Returns:
        The motion as the only series, with its figures.

    Raises:
        MissionError: An argument is out of range, or the task does not fit the arm.
    """
    problem = build_problem(arm, task, unconditional, progress)
    check_number(failures, "the number of failures", 1, MAX_FAILURES, whole=True)
    check_options(failures, effort, require)
    result, found = plan_of(problem, task, failures, effort)
    warn_of_speeds(result, problem, found)
    return Plan(**vars(against(require, result, problem, found, unconditional)))


def plan_of(
    problem: Problem, task: Task, failures: int, effort: float
) -> tuple[Plan, SearchResult | None]:
    """Return the plan, and the result of the search that holds its motion."""
    usual = searched(problem, task, effort, failures)
    baseline = with_recovery(analysis_of(problem, task, usual), problem, usual, failures, effort)
    if usual is None or not usual.feasible:
        return Plan(**vars(baseline), baseline_failure_probability=1.0, _baseline=baseline), usual
    course = problem.tracking
    search = GlobalSearch(
        course, course.with_speed_check, Costs(problem, problem.get_viability()), problem.progress
    )
    starts = _starts(search, task, usual.motion.configurations[0])
    best = find_best_motion(search, starts, effort)
    usual_too_fast = _is_too_fast(course, usual.motion)
    if best is None and usual_too_fast:  # No motion keeps the speed limits.
        best = find_best_motion(replace(search, checked_tracking=course), starts, effort)
        usual_too_fast = False
    found, result = usual, replace(baseline, series=baseline.series[:1])
    if best is not None:
        own, judged = _judge(problem, task, usual.start_state, best, failures, effort)
        if usual_too_fast or _figure(judged) < _figure(baseline) * (1 - TIE_TOLERANCE):
            found, result = own, judged
    return Plan(
        **vars(result),
        baseline_failure_probability=_figure(baseline),
        refinement_change=best.change if best else 0.0,
        search_error=_estimate_error(problem, best, _figure(result)),
        _baseline=baseline,
    ), found


def _judge(
    problem: Problem,
    task: Task,
    outset: StartStates,
    best: BestMotion,
    failures: int,
    effort: float,
) -> tuple[SearchResult, Analysis]:
    """Integrate the search's motion, and its runners-up while they have a chance to be better."""

    def judge(route: MotionPlan) -> tuple[SearchResult, Analysis]:
        own = SearchResult.from_motion(problem, outset, route)
        return own, with_recovery(analysis_of(problem, task, own), problem, own, failures, effort)

    def could_win(hazard: float) -> bool:
        return _expected(problem, hazard) < (1 - _SURPRISE) * _figure(winner[1])

    winner = judge(best.finalists[roughly_best(problem, best.finalists)])
    while (
        could_win(best.cumulative_hazard)
        and (other := next(best.runners_up, None))
        and could_win(other[0])
    ):
        winner = min(winner, judge(other[1]), key=lambda pair: _figure(pair[1]))
    return winner


def _expected(problem: Problem, hazard: float) -> float:
    """Return the failure probability for this hazard of the joints, with the shared parts."""
    shared = problem.lifetimes.sum_by_owner(problem.ageing.compute_all_active_hazards())[-1]
    return float(to_failure_probability(hazard + shared))


def _figure(result: Analysis) -> float:
    return (result.recovery or result).failure_probability


def _estimate_error(problem: Problem, best: BestMotion | None, figure: float) -> float:
    """Return the search's own estimate, or more if the real motion is worse than it expected.

    No motion changes the risk of shared parts, so that has no error.
    """
    if not figure:
        return 0.0
    movable = max(1 - _expected(problem, 0.0) / figure, 0.0)
    if best is None:
        return UNRESOLVED_ERROR * movable
    return max(best.error * movable, 1 - _expected(problem, best.cumulative_hazard) / figure)


def _is_too_fast(course: TrackingProblem, route: MotionPlan) -> bool:
    moves = (course.with_speed_check.retrace(route, phase) for phase in range(len(course.paths)))
    return course.with_speed_check is not course and any(
        move["cause"][0] != ARRIVED for move in moves
    )


def _starts(search: GlobalSearch, task: Task, usual: Floats) -> StartSampler:
    """Return what samples the start configurations. `usual` is that of the best fixed plan."""
    if isinstance(task.start, RawConfiguration) or task.near is not None:
        return lambda grid, guide: usual[None]
    course = search.tracking
    at_start = [
        TrackingProblem(course.arm, [stand]) for stand in build_start_paths(task, course.paths)
    ]

    def sample_at(stand: TrackingProblem, grid: Grid, guide: Floats | None) -> Floats:
        # A joint that matters nowhere keeps one value, and so does not thin out the samples.
        place = 0, 0.0, search.get_movable_joints(0) | int(stand.redundancy.effective_joints[0])
        if guide is None:
            return np.vstack((usual, sample_configurations(stand, *place, usual, grid.nodes)))
        return sample_near(stand, *place, guide, grid.radius, grid.nodes)

    def sample(grid: Grid, guide: Floats | None) -> Floats:
        q = np.vstack([sample_at(stand, grid, guide) for stand in at_start])
        q = q[course.passes_static_checks(0, q)]
        return q[thin_rows(q, 0.7 * grid.spacing, len(q))]

    return sample
