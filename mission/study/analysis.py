"""What `analyze` returns."""

from dataclasses import dataclass
from typing import Any

from mission.search.blocked import Blocked
from mission.study.risk import Risk
from mission.study.series import Series
from mission.task.task import Task


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Risk):
    """An arm on a task. The figures of `Risk` are those of the best series.

    Attributes:
        task: The task.
        series: Best first: the best ten, or all. Empty if no motion was found.
        proven: True only if no better series of minimal sets can exist from this start.
        blocked: If no motion was found, where and why; else None.
    """

    task: Task
    series: tuple[Series, ...]
    proven: bool
    blocked: Blocked | None

    def __repr__(self) -> str:
        if self.blocked:
            verdict = f"no motion found: {self.blocked}"
        else:
            verdict = f"failure_probability={self.failure_probability:.3g}, proven={self.proven}"
        return f"Analysis({self.arm.name!r}, {self.task.name!r}, {verdict})"

    @property
    def feasible(self) -> bool:
        """Whether a motion was found."""
        return bool(self.series)

    @property
    def best(self) -> Series | None:
        """The series that is least likely to fail; None if no motion was found."""
        return self.series[0] if self.series else None

    def to_dict(self) -> dict[str, Any]:
        """Plain values in SI units: what `--json` prints."""
        head = {"format": None, "arm": None, "task": self.task.name, "feasible": self.feasible}
        return (
            head
            | super().to_dict()
            | {
                "phases": list(self.task.phase_names),
                "start_q": self.best.start_q.tolist() if self.best else None,
                "proven": self.proven,
                "blocked": self.blocked.to_dict() if self.blocked else None,
                "series": [each.to_dict() for each in self.series],
            }
        )
