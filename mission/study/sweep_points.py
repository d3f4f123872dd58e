"""The points of a sweep, kept as columns so that a million of them stay small."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from mission.poses import Floats
from mission.study.duty import Figures
from mission.study.parameters import Parameter
from mission.study.ties import find_unbeaten


@dataclass(frozen=True, kw_only=True, slots=True)
class Point(Figures):
    """One design of a sweep. If it cannot do the whole duty, its figures are 1.

    Attributes:
        values: Those of the parameters, in SI, by name.
        weakest_joint: The joint with the largest share of the risk.
        reason: Why it cannot do the duty; else None.
    """

    values: dict[str, float]
    weakest_joint: str | None = None
    reason: str | None = None

    @property
    def feasible(self) -> bool:
        return self.reason is None

    def to_dict(self) -> dict[str, Any]:
        return {
            "values": dict(self.values),
            "feasible": self.feasible,
            **self._to_dict_with(weakest_joint=self.weakest_joint, reason=self.reason),
        }


class Points(Sequence[Point]):
    """A sequence whose items are made as they are asked for."""

    def __init__(self, parameters: Sequence[Parameter], count: int) -> None:
        self._names = [each.name for each in parameters]
        self._whole = [all(isinstance(v, int) for v in each.values) for each in parameters]
        self._values = np.empty((count, len(parameters)))
        self._figures = np.empty((count, 7))  # NaN stands for None
        self._words = np.empty((count, 2), object)

    def __repr__(self) -> str:
        return f"<{len(self):,} points>"

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    @overload
    def __getitem__(self, index: int) -> Point: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[Point, ...]: ...

    def __getitem__(self, index: int | slice) -> Point | tuple[Point, ...]:
        if isinstance(index, slice):
            return tuple(self[each] for each in range(len(self))[index])
        columns = zip(self._names, self._values[index].tolist(), self._whole, strict=True)
        fixed, recovery, *bounds, search_error = self._figures[index].tolist()
        low, high, recovery_low, recovery_high = bounds
        return Point(
            values={name: int(value) if whole else value for name, value, whole in columns},
            failure_probability=fixed,
            recovery_failure_probability=None if math.isnan(recovery) else recovery,
            interval=None if math.isnan(low) else (low, high),
            recovery_interval=None if math.isnan(recovery_low) else (recovery_low, recovery_high),
            search_error=None if math.isnan(search_error) else search_error,
            weakest_joint=self._words[index, 0],
            reason=self._words[index, 1],
        )

    def _find_tied(self) -> NDArray[np.bool_]:
        """Mark the points that tie for best: they can do the duty, and no other leads them."""
        feasible = np.fromiter((reason is None for reason in self._words[:, 1]), bool)
        probabilities, errors = self._get_ranking_columns()
        tied = np.zeros(len(self), bool)
        tied[feasible] = find_unbeaten(probabilities[feasible], errors[feasible])
        return tied

    def _get_ranking_columns(self) -> tuple[Floats, Floats]:
        """Return the probability that each point is ranked by, and its search error or 0."""
        fixed, recovery, errors = (self._figures[:, column] for column in (0, 1, 6))
        return np.where(np.isnan(recovery), fixed, recovery), np.nan_to_num(errors)

    def _put(self, index: int, point: Point) -> None:
        self._values[index] = [point.values[name] for name in self._names]
        self._figures[index] = np.array([*point._flat(), point.search_error], float)
        self._words[index] = [
            each and sys.intern(each) for each in (point.weakest_joint, point.reason)
        ]
