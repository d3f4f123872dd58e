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


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(Displayed):
    """Designs of one arm on a mix of tasks.

    Attributes:
        points: In the order of the grid, with the last parameter changing fastest, or the sample.
        best: The point that is least likely to fail; of equals, that furthest from any worse.
            None if none can do the duty.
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

    @functools.cached_property
    def _at_best(self) -> tuple[Analysis, ...]:
        """The motions of the best design, which points are too many to keep."""
        arm, duty = self.best_arm, replace(self._duty, failures=0)
        pairs = zip(duty.tasks, duty.weights, strict=True)
        return tuple(duty.attempt(arm, task) for task, weight in pairs if arm and weight)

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
        }
