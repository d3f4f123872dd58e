"""A hazard as its assessor states it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mission.errors import SourceLocation
from mission.safety.risk_assessment.calculations import HarmRate, Stopping
from mission.units import HOUR

MAX_HAZARDS = 2000
MAX_MEASURES = 10  # for each hazard

# Part of an assessment as plain mappings, lists and text, with the keys of its YAML file.
AssessmentEntries = Mapping[str, Any]


@dataclass(frozen=True)
class Evidence:
    """A rate computed from another file, and the assessor's thresholds for it."""

    file: str
    rate: float  # [1/s]
    thresholds: tuple[float, ...]  # [1/s] at which P1, P2 and P3 begin

    @property
    def probability(self) -> int:
        """A rate on a threshold has the worse class, whichever way it was rounded."""
        return sum(self.rate >= each * (1 - 1e-12) for each in self.thresholds)

    def __str__(self) -> str:
        return f"{self.file} gives {self.rate * HOUR:.2e}/h, which is P{self.probability}"

    def to_dict(self) -> dict[str, Any]:
        return {"file": self.file, "rate_per_hour": self.rate * HOUR}


@dataclass(frozen=True)
class ChosenScore:
    """The score that the assessor chose in a cell."""

    score: int
    place: SourceLocation | None = None


@dataclass(frozen=True)
class Measure:
    """A protective measure. It moves the rating by so many cells, or to a computed class."""

    category: int
    effect: int | Evidence
    pick: ChosenScore | None = None


@dataclass(frozen=True)
class Hazard:
    name: str
    severity: int | None = None
    probability: int | Evidence | None = None
    pick: ChosenScore | None = None
    frequency: int = 0
    protective: tuple[Measure, ...] = ()
    administrative: int | None = None
    stopping: Stopping | None = None
    harm_rate: HarmRate | None = None
    entries: AssessmentEntries = field(default_factory=dict, repr=False)
