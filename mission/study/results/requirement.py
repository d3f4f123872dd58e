"""This module holds the verdict on a required failure probability."""

from dataclasses import dataclass
from typing import Any

from mission.study.results.risk import finite_or_none


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """A requirement says how long the fixed plan, repeated without a pause, is reliable enough.

    Attributes:
        failure_probability: The highest failure probability that is allowed.
        met: Whether one task stays within it.
        tasks: The most tasks in a row for which a failure in any of them stays within it.
        maintenance_interval: The longest running time [s] after maintenance in which every single
            task stays within it. This and `tasks` may be infinite.
    """

    failure_probability: float
    met: bool
    tasks: float
    maintenance_interval: float

    def to_dict(self) -> dict[str, Any]:
        unlimited = ("tasks", "maintenance_interval")
        return vars(self) | {name: finite_or_none(getattr(self, name)) for name in unlimited}
