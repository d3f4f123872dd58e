"""The points of a sweep, kept as columns so that a million of them stay small."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from mission.study.duty import TIE, Figures
from mission.study.parameters import Parameter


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
            **Figures.to_dict(self),
            "weakest_joint": self.weakest_joint,
            "reason": self.reason,
        }


def ties(point: Point, least: float) -> bool:
    """Whether a point is as good as the least figure."""
    return point.feasible and point.deciding * (1 - TIE) <= least


class Points(Sequence[Point]):
    """A sequence whose items are made as they are asked for."""

    def __init__(self, parameters: Sequence[Parameter], count: int) -> None:
        self._names = [each.name for each in parameters]
        self._whole = [all(isinstance(v, int) for v in each.values) for each in parameters]
        self._values = np.empty((count, len(parameters)))
        self._figures = np.empty((count, 6))  # NaN stands for None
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
        fixed, recovery, low, high, recovery_low, recovery_high = self._figures[index].tolist()
        return Point(
            values={name: int(value) if whole else value for name, value, whole in columns},
            failure_probability=fixed,
            recovery_failure_probability=None if math.isnan(recovery) else recovery,
            interval=None if math.isnan(low) else (low, high),
            recovery_interval=None if math.isnan(recovery_low) else (recovery_low, recovery_high),
            weakest_joint=self._words[index, 0],
            reason=self._words[index, 1],
        )

    def _put(self, index: int, point: Point) -> None:
        self._values[index] = [point.values[name] for name in self._names]
        self._figures[index] = np.array(point._flat(), float)
        self._words[index] = [
            each and sys.intern(each) for each in (point.weakest_joint, point.reason)
        ]
