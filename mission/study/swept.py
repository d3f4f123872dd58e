"""What `sweep` returns."""

import functools
from dataclasses import dataclass, replace
from typing import Any

from mission.arm.arm import Arm
from mission.package import Displayed
from mission.study.analysis import Analysis
from mission.study.duty import Duty
from mission.study.parameters import Parameter
from mission.study.risk import FORMAT
from mission.study.sweep_points import Point, Points
from mission.study.warning_log import WarningLog


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(Displayed):
    """Designs of one arm on a mix of tasks.

    Attributes:
        points: In the order of the grid, with the last parameter changing fastest, or the sample.
        best: The point that is least likely to fail; of those that tie, that furthest from any
            worse. None if none can do the duty.
        best_arm: The arm of that point.
        as_given: The figures of the arm with nothing varied; None if a function made the arms.
        seed: That of a sample; None for a grid.
        reused: How many points were taken from the store.
    """

    points: Points
    best: Point | None
    best_arm: Arm | None
    as_given: Point | None
    seed: int | None
    reused: int
    _first_arm: Arm
    _parameters: tuple[Parameter, ...]
    _duty: Duty

    def __repr__(self) -> str:
        best = f"{self.best.deciding:.3g} at {self.best.values}" if self.best else None
        return f"Sweep({self._first_arm.name!r}, points={len(self.points)}, best={best})"

    @property
    def tied(self) -> tuple[int, ...]:
        """These indices of `points` tie for best: no point leads them beyond the search error."""
        return tuple(self.points._find_tied().nonzero()[0].tolist())

    @functools.cached_property
    def _at_best(self) -> tuple[Analysis, ...]:
        """Analyse the best design again, for its motions and warnings. Points keep neither."""
        arm, duty, results = self.best_arm, self._duty, []
        if duty.motion == "fixed":
            duty = replace(duty, failures=0)  # recovery does not change this motion
        with WarningLog() as log:
            for task, weight in zip(duty.tasks, duty.weights, strict=True):
                if arm and weight:
                    with log.record(f"the best design of {arm.name} on {task.name}"):
                        results.append(duty.attempt(arm, task))
        return tuple(results)

    def to_dict(self) -> dict[str, Any]:
        """Plain values in SI units: what `--json` prints."""
        return {
            "format": FORMAT,
            "arm": self._first_arm.name,
            **self._duty.to_dict(),
            "parameters": [each.to_dict() for each in self._parameters],
            "seed": self.seed,
            "best": self.best and self.best.to_dict(),
            "as_given": self.as_given and self.as_given.to_dict(),
            "points": [each.to_dict() for each in self.points],
            "motion": self._duty.motion,
            "tied": list(self.tied),
        }
