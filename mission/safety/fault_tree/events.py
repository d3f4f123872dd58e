"""Basic events: what a fault tree knows of its leaves."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mission import units
from mission.arrays import Floats
from mission.errors import MissionError, SourceLocation, check_number


class InspectionSchedule(NamedTuple):
    """Inspections at `first` [s] and every `interval` [s] after it."""

    interval: float
    first: float


@dataclass(frozen=True)
class Weibull:
    """An event that stays, with the cumulative hazard ((t - shift) / scale) ^ shape; times in s."""

    scale: float
    shape: float
    shift: float = 0.0

    def hazards(self, times: Floats) -> tuple[Floats, Floats]:
        """The cumulative hazard, and its rate [1/s]."""
        age = np.maximum(times - self.shift, 0)
        with np.errstate(over="ignore"):
            cumulative = np.minimum((age / self.scale) ** self.shape, 1e4)
        return cumulative, self.shape * cumulative / np.where(age > 0, age, 1)


@dataclass(frozen=True)
class Formula:
    """A probability as a function of time [s]. It does not say how often the event comes."""

    probability: Callable[[Floats], Floats]


@dataclass(frozen=True, init=False)
class Event:
    """A leaf of a fault tree. Give it a `probability`, a `rate` or a `house` value.

    Rates are numbers per second or text such as "3e-4/h"; times are seconds or text such as "8 h".

    Attributes:
        probability: Without a rate, the event holds throughout with this probability. With one,
            this is the probability that it holds at time 0.
        rate: How fast it comes while it is absent.
        repair: How fast it goes while it holds. By default it stays.
        inspection: It is put right at this interval.
        first_inspection: When that is done first. By default after one interval.
        hidden: The repair starts only when an inspection finds the event, and that alone ends it.
        house: True or False for a switch of the model, which is in no cut set.
        label: What it is, in words.
    """

    probability: float | None
    rate: float | None
    repair: float
    inspection: float | None
    first_inspection: float | None
    hidden: bool
    house: bool | None
    label: str
    _law: Weibull | Formula | None  # in place of a rate, from Open-PSA
    _place: SourceLocation | None = field(compare=False, repr=False)

    def __init__(
        self,
        *,
        probability: float | None = None,
        rate: float | str | None = None,
        repair: float | str = 0.0,
        inspection: float | str | None = None,
        first_inspection: float | str | None = None,
        hidden: bool = False,
        house: bool | None = None,
        label: str = "",
        _law: Weibull | Formula | None = None,
        _place: SourceLocation | None = None,
    ) -> None:
        if probability is not None:
            check_number(probability, "the probability", 0, 1)
        first = first_inspection
        vars(self).update(
            probability=None if probability is None else float(probability),
            rate=None if rate is None else units.convert_argument(rate, "rate", "the rate"),
            repair=units.convert_argument(repair, "rate", "the repair rate"),
            inspection=None
            if inspection is None
            else units.convert_time(inspection, "the inspection"),
            first_inspection=None
            if first is None
            else units.convert_time(first, "the first one", True),
            hidden=hidden,
            house=house,
            _law=_law,
            label=label,
            _place=_place,
        )
        self._check()

    def _check(self) -> None:
        if self.rate is None and (self.repair or self.inspection):
            raise MissionError('a repair or an inspection needs a "rate". Add one.')
        if self.inspection is None and (self.first_inspection is not None or self.hidden):
            raise MissionError('the interval between inspections is missing. Add "inspection".')
        figures = self.rate is not None or self.probability is not None
        if figures + (self.house is not None) + (self._law is not None) > 1:
            raise MissionError("a house event or a law takes no other figures. Remove one.")

    def __repr__(self) -> str:
        given = {key: each for key, each in vars(self).items() if key != "_place"}
        zeros = ("probability", "rate", "house")
        shown = (k for k, each in given.items() if each or (k in zeros and each is not None))
        return f"Event({', '.join(f'{key}={given[key]!r}' for key in shown)})"


def is_timed(event: Event) -> bool:
    """Whether its probability depends on time."""
    return event.rate is not None or event._law is not None


def is_quantified(event: Event) -> bool:
    return is_timed(event) or event.probability is not None or event.house is not None


def get_inspection_schedule(event: Event) -> InspectionSchedule | None:
    if event.inspection is None:
        return None
    return InspectionSchedule(event.inspection, event.first_inspection or event.inspection)


def compute_relaxation_rate(event: Event) -> float:
    """The rate [1/s] at which it forgets how it started."""
    if isinstance(event._law, Weibull):
        return 1 / event._law.scale
    return (event.rate or 0.0) + event.repair
