"""A series as users get it."""

import functools
import itertools
from dataclasses import dataclass
from typing import Any

from mission.arm.arm import mask_to_names
from mission.arrays import Floats, freeze
from mission.reliability.lifetimes import to_failure_probability
from mission.search.best_series import SearchResult
from mission.search.motions import MotionTree
from mission.study.results.trajectory import Trajectory, sampled


@dataclass(frozen=True, eq=False, slots=True)
class Series:
    """One joint set for each phase, and the motion that goes with them.

    Attributes:
        sets: For each phase the names of the joints that move, in chain order.
        failure_probability: That a joint fails before the series is done with it.
    """

    sets: tuple[tuple[str, ...], ...]
    failure_probability: float
    _motion_plans: MotionTree
    _row: int

    def __repr__(self) -> str:
        sets = self.sets if len(self.sets) <= 4 else f"<{len(self.sets)} phases>"
        return f"Series(failure_probability={self.failure_probability:.3g}, sets={sets})"

    @property
    def start_q(self) -> Floats:
        """(joints,) the posture in which it starts [rad, m]."""
        return freeze(self._motion_plans[self._row].configurations[0])

    @property
    def end_q(self) -> Floats:
        """(joints,) the posture in which it ends [rad, m]."""
        return freeze(self._motion_plans.levels[-1].q[self._row])

    def trajectory(self, dt: float | str | None = None) -> Trajectory:
        """The motion, at every multiple of `dt` (seconds, or "10 ms") and at each phase's end.

        Without `dt`, each phase has 50 equal steps.
        """
        return sampled(self._motion_plans.tracking, self._motion_plans[self._row], dt)

    def to_dict(self) -> dict[str, Any]:
        return {
            "sets": [list(names) for names in self.sets],
            "failure_probability": self.failure_probability,
            "end_q": self.end_q.tolist(),
        }


def series_of(found: SearchResult) -> tuple[Series, ...]:
    if not len(found.rows):
        return ()
    routes, rows = found.motions, found.rows[: found.reported]
    names = functools.cache(functools.partial(mask_to_names, routes.tracking.arm))
    sets = zip(*(map(names, phase.tolist()) for phase in routes.get_masks(rows).T), strict=True)
    probabilities = to_failure_probability(found.cumulative_hazards[: found.reported]).tolist()
    return tuple(map(Series, sets, probabilities, itertools.repeat(routes), rows.tolist()))
