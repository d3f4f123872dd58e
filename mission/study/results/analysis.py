"""What `analyze`, `plan` and `replan` return."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mission.arrays import Floats
from mission.errors import MissionError
from mission.motion.tracking_problem import MotionPlan, TrackingProblem
from mission.search.best_series import SearchResult
from mission.search.blocked import Blocked, explain_dead_end, explain_unreachable_start
from mission.search.problem import Problem
from mission.study.results.recovery import Recovery
from mission.study.results.requirement import Requirement
from mission.study.results.risk import Risk, compute_risk_fields
from mission.study.results.series import Series, series_of
from mission.study.results.trajectory import Trajectory
from mission.task.task import Task


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Risk):
    """An arm on a task. The figures of `Risk` are those of the best series as a fixed plan.

    Attributes:
        task: The task.
        duration: Of the whole task [s]; 0 in a comparison if its start does not fit the arm.
        phases: The names of the phases that the series cover.
        series: Best first: the best ten, or all. Empty if no motion was found.
        proven: True only if no better series of minimal sets can exist from this start.
        blocked: If no motion was found, where and why; else None.
        recovery: The figures with replanning, unless `failures` was 0 or no motion was found.
        requirement: If a figure was required, whether and for how long it holds.
    """

    task: Task
    duration: float
    phases: tuple[str, ...]
    series: tuple[Series, ...]
    proven: bool
    blocked: Blocked | None
    recovery: Recovery | None = None
    requirement: Requirement | None = None
    _unconditional: bool = False
    _tracking: TrackingProblem | None = None
    _motion_plan: MotionPlan | None = None  # the best motion, or one up to the phase that blocks

    def __repr__(self) -> str:
        if self.blocked:
            verdict = f"no motion found: {self.blocked}"
        else:
            verdict = f"failure_probability={self.failure_probability:.3g}, proven={self.proven}"
        if self.recovery:
            verdict += f", with recovery {self.recovery.failure_probability:.3g}"
        return f"{type(self).__name__}({self.arm.name!r}, {self.task.name!r}, {verdict})"

    @property
    def feasible(self) -> bool:
        """Whether a motion was found."""
        return bool(self.series)

    @property
    def best(self) -> Series | None:
        """The first of `series`; None if no motion was found."""
        return self.series[0] if self.series else None

    @property
    def _phase_times(self) -> Floats:
        """When each of `phases` begins, and the last ends [s]. Empty if the start is unknown."""
        if self._tracking is None or self._motion_plan is None:
            return np.zeros(0)
        times = self._tracking.times[self._motion_plan.first_phase :].copy()
        times[0] += self._motion_plan.start_fraction * (times[1] - times[0])
        return times

    def trajectory(self, dt: float | str | None = None) -> Trajectory:
        """That of the best series. Raises `MissionError` if no motion was found."""
        if self.best is None:
            raise MissionError(f"no motion found: {self.blocked}.")
        return self.best.trajectory(dt)

    def to_dict(self) -> dict[str, Any]:
        """Plain values in SI units: what `--json` prints."""
        head = {"format": None, "arm": None, "task": self.task.name, "feasible": self.feasible}
        asked = {"recovery": self.recovery, "requirement": self.requirement}
        return {
            **head,
            **super().to_dict(),
            "duration": self.duration,
            "phases": list(self.phases),
            "start_q": self.best.start_q.tolist() if self.best else None,
            "proven": self.proven,
            "blocked": self.blocked.to_dict() if self.blocked else None,
            **{key: part.to_dict() for key, part in asked.items() if part},
            "series": [each.to_dict() for each in self.series],
        }


def analysis_of(problem: Problem, task: Task, found: SearchResult | None) -> Analysis:
    """The fixed-plan result of a search. `found` is None if no start posture was found."""
    series = series_of(found) if found else ()
    wear, first = problem.ageing, 0
    masks, blocked = None, None
    if found is None:
        blocked = explain_unreachable_start(task.phase_names[0])
    else:
        outset = found.start_state
        first = int(outset.phase[0])
        wear = wear.slice_from(first, float(outset.begin[0]), int(outset.locked[0]))
        if found.dead_end:
            blocked = explain_dead_end(problem.tracking, found.dead_end, int(outset.locked[0]))
        else:
            masks = found.motion.masks
    fields = compute_risk_fields(problem.tracking.arm, wear, masks)
    fields["failure_probability"] = series[0].failure_probability if series else 1.0
    return Analysis(
        **fields,
        task=task,
        duration=float(problem.tracking.times[-1]),
        phases=task.phase_names[first:],
        series=series,
        proven=found is not None and found.proven,
        blocked=blocked,
        _unconditional=bool(wear.lifetimes.latent_age.any()),
        _tracking=problem.tracking,
        _motion_plan=found.motion if found else _standing(problem.tracking),
    )


def _standing(course: TrackingProblem) -> MotionPlan:
    """With no start posture, the arm stands in the middle of its limits."""
    none = np.zeros(0, np.int64)
    return MotionPlan(0, 0.0, none, none, course.q_middle[None])
