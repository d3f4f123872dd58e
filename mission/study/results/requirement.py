"""This module holds the verdict on a required failure probability."""

from dataclasses import dataclass
from typing import Any

from mission.study.results.risk import replace_infinity


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """A requirement says how long the fixed plan, repeated without a pause, is reliable enough.

    Attributes:
        failure_probability: The highest failure probability that is allowed.
        met: Whether the failure probability of one run of the task is within that limit.
        tasks: The most runs in a row whose total failure probability is within the limit.
        maintenance_interval: The longest running time [s] after maintenance in which every single
            run is within the limit. This and `tasks` may be infinite.
    """

    failure_probability: float
    met: bool
    tasks: float
    maintenance_interval: float

    def to_dict(self) -> dict[str, Any]:
        """Return the plain values that `--json` prints, with None for infinity."""
        unlimited = ("tasks", "maintenance_interval")
        return vars(self) | {name: replace_infinity(getattr(self, name)) for name in unlimited}
