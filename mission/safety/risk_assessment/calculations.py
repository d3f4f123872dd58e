"""Harm in figures: its rate as predicted (appendix 1) and as recorded (appendix 2).

Whether a machine stops in time for work near the danger point.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from mission.units import HOUR, YEAR

DAYS_FOR_A_DEATH = 7500
WORKING_SHARE = 300 / 365


@dataclass(frozen=True)
class HarmRate:
    """U = W β H (K (ληt)^N / (N + 1) + 1 - K). What is unknown has its worst value.

    The paper prints the term in 1 - K without β, which would add a pure number to a rate.
    """

    event_rate: float  # β [1/s], of hazardous events during the work
    exposure: float = 1.0  # W, the share of all time spent at the work
    harm_share: float = 1.0  # H, the share of events that end in harm
    coverage: float = 0.0  # K, the share that the protective measure deals with
    channels: int = 0  # N
    channel_hazard: float = 0.0  # ληt, a channel's dangerous failures in one check interval
    target: float | None = None  # [1/s]

    @property
    def rate(self) -> float:
        """[1/s]. The channels are down all of the time at worst, where the formula passes 1."""
        down = min(1.0, min(self.channel_hazard, 2.0) ** self.channels / (self.channels + 1))
        unguarded = self.coverage * down + (1 - self.coverage)
        return self.exposure * self.event_rate * self.harm_share * unguarded

    @property
    def meets_target(self) -> bool | None:
        return None if self.target is None else self.rate < self.target * (1 - 1e-12)

    def to_dict(self) -> dict[str, Any]:
        return {
            "rate_per_hour": self.rate * HOUR,
            "target_per_hour": None if self.target is None else self.target * HOUR,
            "meets_target": self.meets_target,
        }


@dataclass(frozen=True)
class AccidentRecord:
    """The accidents at one kind of machine."""

    name: str
    period: float | None  # [s]
    deaths: float
    disabilities: float
    disability_days: float  # working days lost by each, on average
    absences: float
    absence_days: float  # calendar days off for each, on average

    @property
    def lost_days(self) -> float:
        return (
            self.deaths * DAYS_FOR_A_DEATH
            + self.disabilities * self.disability_days
            + self.absences * self.absence_days * WORKING_SHARE
        )

    @property
    def lost_days_per_year(self) -> float | None:
        return self.lost_days * YEAR / self.period if self.period else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "lost_days": self.lost_days,
            "lost_days_per_year": self.lost_days_per_year,
        }


@dataclass(frozen=True)
class Approach:
    """Something that moves towards harm while the machine stops."""

    time: float  # [s] from the demand to standstill
    speeds: tuple[float, ...]  # [m/s] one that holds throughout, or several at even steps
    room: float  # [m]

    @property
    def travel(self) -> float:
        """The integral of the speed [m], which is taken as linear between its values."""
        means = [(a + b) / 2 for a, b in pairwise(self.speeds)] or self.speeds
        return self.time * math.fsum(means) / len(means)

    @property
    def holds(self) -> bool:
        """The inequality is strict, and rounding must not make it hold."""
        return self.travel < self.room - 1e-12

    def to_dict(self) -> dict[str, Any]:
        return {"travel": self.travel, "room": self.room, "holds": self.holds}


@dataclass(frozen=True)
class Stopping:
    """The two conditions, of which one is enough.

    The machine stops with the least safe gap left: ∫ v_M dt < c = z0 - d - h (equation 11).
    Or it stops before the hand arrives: ∫ v_H dt < e (equation 12).
    """

    machine: Approach | None
    hand: Approach | None

    @property
    def holds(self) -> bool:
        return any(each.holds for each in (self.machine, self.hand) if each)

    def to_dict(self) -> dict[str, Any]:
        return {
            "holds": self.holds,
            "machine": self.machine and self.machine.to_dict(),
            "hand": self.hand and self.hand.to_dict(),
        }
