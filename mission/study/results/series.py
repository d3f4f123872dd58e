"""A series as users get it."""

import functools
import itertools
from dataclasses import dataclass
from typing import Any

from mission.arm.arm import names_in
from mission.arrays import Floats, frozen
from mission.reliability.lifetimes import failure_probability
from mission.search.best_series import Found
from mission.search.motions import Routes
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
    _routes: Routes
    _row: int

    def __repr__(self) -> str:
        sets = self.sets if len(self.sets) <= 4 else f"<{len(self.sets)} phases>"
        return f"Series(failure_probability={self.failure_probability:.3g}, sets={sets})"

    @property
    def start_q(self) -> Floats:
        """(joints,) the posture in which it starts [rad, m]."""
        return frozen(self._routes[self._row].postures[0])

    @property
    def end_q(self) -> Floats:
        """(joints,) the posture in which it ends [rad, m]."""
        return frozen(self._routes.steps[-1].q[self._row])

    def trajectory(self, dt: float | str | None = None) -> Trajectory:
        """The motion, at every multiple of `dt` (seconds, or "10 ms") and at each phase's end.

        Without `dt`, each phase has 50 equal steps.
        """
        return sampled(self._routes.course, self._routes[self._row], dt)

    def to_dict(self) -> dict[str, Any]:
        return {
            "sets": [list(names) for names in self.sets],
            "failure_probability": self.failure_probability,
            "end_q": self.end_q.tolist(),
        }


def series_of(found: Found) -> tuple[Series, ...]:
    if not len(found.rows):
        return ()
    routes, rows = found.routes, found.rows[: found.reported]
    names = functools.cache(functools.partial(names_in, routes.course.arm))
    sets = zip(*(map(names, phase.tolist()) for phase in routes.masks(rows).T), strict=True)
    probabilities = failure_probability(found.hazards[: found.reported]).tolist()
    return tuple(map(Series, sets, probabilities, itertools.repeat(routes), rows.tolist()))
