"""Whether, and for how long, a required figure holds."""

from dataclasses import dataclass
from typing import Any

from mission.motion.tracking_problem import MotionPlan
from mission.reliability.maintenance import Repeats
from mission.search.problem import Problem
from mission.study.results.risk import finite_or_none


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """A required failure probability, against the fixed plan repeated without a pause.

    Attributes:
        failure_probability: The most that is allowed.
        met: Whether one task stays within it.
        tasks: The most tasks in a row for which a failure in any of them does.
        maintenance_interval: The longest running time [s] after maintenance in which every single
            task does. Both may be infinite.
    """

    failure_probability: float
    met: bool
    tasks: float
    maintenance_interval: float

    def to_dict(self) -> dict[str, Any]:
        unlimited = ("tasks", "maintenance_interval")
        return vars(self) | {name: finite_or_none(getattr(self, name)) for name in unlimited}


def requirement_of(
    required: float, problem: Problem, route: MotionPlan | None, fixed: float, unconditional: bool
) -> Requirement:
    if route is None:
        return Requirement(failure_probability=required, met=False, tasks=0, maintenance_interval=0)
    repeats = Repeats(problem.ageing, route.masks)
    between = repeats.tasks_between_maintenance(required, unconditional)
    return Requirement(
        failure_probability=required,
        met=fixed <= required,
        tasks=repeats.tasks_within(required),
        maintenance_interval=between * float(problem.tracking.times[-1]),
    )
