"""The accident rate of a redundant, self-checked safety system.

The model is that of Umezaki, Ikeda, Saito and Sugimoto (2002), with a common cause added.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mission._notebook import Displayed
from mission.arrays import Floats
from mission.errors import MissionError, warn
from mission.safety.quadrature import integrate_from_zero
from mission.units import HOUR
from mission.version import FORMAT

MAX_CHANNELS = 16

# Tolerable accidents per hour, by the worst harm.
TARGETS = {"death": 1e-11, "serious": 1e-9, "slight": 1e-7}


@dataclass(frozen=True)
class Subsystem:
    """A part in one or more copies, which is down when all have failed dangerously.

    Attributes:
        rate: Of the dangerous failures of one copy [1/s].
        check: The time [s] between the checks that put every copy right.
        count: The number of copies.
        common_cause: The share of a copy's dangerous failures that take all copies at once.
    """

    rate: float
    check: float
    count: int = 1
    common_cause: float = 0.0

    def down(self) -> tuple[float, float]:
        """The mean share of time that it is down by separate failures, and by a common one."""
        alone, together = self._exposures()

        def shares(_: object, time: Floats) -> Floats:
            separate = (-np.expm1(-alone * time)) ** self.count * np.exp(-together * time)
            return np.array([separate, -np.expm1(-together * time)])

        separate, common = integrate_from_zero(shares, np.ones(1), alone + together)[:, 0].tolist()
        return separate, common

    def roughly_down(self) -> tuple[float, float]:
        """The same to first order: x^N / (N + 1), where x is the rate times the check interval."""
        alone, together = self._exposures()
        return min(alone, 1e15) ** self.count / (self.count + 1), together / 2

    def _exposures(self) -> tuple[float, float]:
        common = self.common_cause if self.count > 1 else 0.0
        return (1 - common) * self.rate * self.check, common * self.rate * self.check


@dataclass(frozen=True)
class Demand:
    """Something that the system must answer, at a rate [1/s]. One channel uses no voter."""

    name: str
    rate: float
    channel: Subsystem
    voter: Subsystem | None = None


@dataclass(frozen=True)
class Interlock:
    """
    Attributes:
        name: For reports.
        demands: What it must answer, and with which parts.
        gate: The last element, which every demand needs.
        target: The tolerable accident rate [1/s].
        avoidance_failure: The share of unanswered demands that end in an accident.
        life: The service life [s], which no check interval passes.
    """

    name: str
    demands: tuple[Demand, ...]
    gate: Subsystem | None = None
    target: float = TARGETS["death"] / HOUR
    avoidance_failure: float = 1.0
    life: float = math.inf

    def with_channels(self, **changes: Any) -> "Interlock":
        """The same system with the channels of every demand changed."""
        demands = (replace(each, channel=replace(each.channel, **changes)) for each in self.demands)
        return replace(self, demands=tuple(demands))

    def rates(
        self, down: Callable[[Subsystem], tuple[float, float]] = Subsystem.down
    ) -> Iterator[tuple[str | None, str, float]]:
        """The demand, the part, and the accidents [1/s] for which that part is to blame."""
        for each in self.demands:
            exposure, several = self.avoidance_failure * each.rate, each.channel.count > 1
            separate, common = down(each.channel)
            yield each.name, "channels", exposure * separate
            if several and each.channel.common_cause:
                yield each.name, "common cause", exposure * common
            if several and each.voter:
                yield each.name, "voter", exposure * down(each.voter)[0]
        if self.gate:
            exposure = self.avoidance_failure * sum(each.rate for each in self.demands)
            yield None, "gate", exposure * down(self.gate)[0]

    def rate(self, down: Callable[[Subsystem], tuple[float, float]] = Subsystem.down) -> float:
        """Accidents [1/s]."""
        return math.fsum(rate for *_, rate in self.rates(down))

    def meets_target(self) -> bool:
        return self.rate() <= self.target


@dataclass(frozen=True)
class PartContribution:
    """What one part adds to the accident rate. The gate belongs to no one demand."""

    demand: str | None
    part: str
    accident_rate_per_hour: float
    share: float


@dataclass(frozen=True, eq=False, kw_only=True)
class InterlockAnalysis(Displayed):
    """
    Attributes:
        interlock: The system.
        accident_rate_per_hour: From the exact mean time that each part is down.
        approximate_rate_per_hour: From the first-order formula, which is never lower.
        target_per_hour: The tolerable rate.
        meets_target: Whether the exact rate is within it.
        shares: Of each part, the greatest first.
        longest_check: The longest check interval [s], the same for all channels, that meets the
            target. It is infinite if any does, and None if none does.
        fewest_channels: The fewest channels, the same for all demands, that meet it; or None.
    """

    interlock: Interlock
    accident_rate_per_hour: float
    approximate_rate_per_hour: float
    target_per_hour: float
    meets_target: bool
    shares: tuple[PartContribution, ...]
    longest_check: float | None
    fewest_channels: int | None

    def __repr__(self) -> str:
        figures = f"{self.accident_rate_per_hour:.3g}/h, meets_target={self.meets_target}"
        return f"InterlockAnalysis({self.interlock.name!r}, {figures})"

    def to_dict(self) -> dict[str, Any]:
        """Plain values in SI units, unless a key names another: what `--json` prints."""
        return {
            "format": FORMAT,
            **vars(self),
            "interlock": self.interlock.name,
            "shares": [dict(vars(each)) for each in self.shares],
            "longest_check": "inf" if self.longest_check == math.inf else self.longest_check,
        }


def analyze_interlock(interlock: Interlock) -> InterlockAnalysis:
    """Find a safety system's accident rate, and what it would take to meet its target."""
    if not isinstance(interlock, Interlock):
        raise MissionError(f"expected what load_interlock returns, not {interlock!r}.")
    total = interlock.rate()
    if total > interlock.avoidance_failure * sum(each.rate for each in interlock.demands) * 1.001:
        warn(
            "the parts are down so much that the sum over them gives more accidents than demands. "
            "Take it as an upper bound."
        )
    parts = sorted(interlock.rates(), key=lambda each: -each[2])
    counts = range(1, MAX_CHANNELS + 1)
    enough = (count for count in counts if interlock.with_channels(count=count).meets_target())
    return InterlockAnalysis(
        interlock=interlock,
        accident_rate_per_hour=total * HOUR,
        approximate_rate_per_hour=interlock.rate(Subsystem.roughly_down) * HOUR,
        target_per_hour=float(f"{interlock.target * HOUR:.15g}"),
        meets_target=interlock.meets_target(),
        shares=tuple(
            PartContribution(demand, part, rate * HOUR, rate / total if total else 0.0)
            for demand, part, rate in parts
        ),
        longest_check=_longest_check(interlock),
        fewest_channels=next(enough, None),
    )


def _longest_check(interlock: Interlock) -> float | None:
    def meets(check: float) -> bool:
        return interlock.with_channels(check=check).meets_target()

    low, high = 1e-12, min(interlock.life, 1e24)
    if meets(high):
        return interlock.life
    if not meets(low):
        return None
    while high > low * (1 + 1e-10):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if meets(middle) else (low, middle)
    return low


def compute_rates_over_check(result: InterlockAnalysis) -> dict[int, list[tuple[float, float]]]:
    """For several numbers of channels, the accidents per hour at many check intervals [s]."""
    interlock = result.interlock
    own = [each.channel.check for each in interlock.demands]
    if result.longest_check and result.longest_check < math.inf:
        own.append(result.longest_check)
    checks = np.geomspace(min(own) / 1e3, min(max(own) * 1e3, interlock.life), 41).tolist()
    counts = {1, 2, 3, result.fewest_channels or 1, *(e.channel.count for e in interlock.demands)}
    return {
        count: [(t, interlock.with_channels(count=count, check=t).rate() * HOUR) for t in checks]
        for count in sorted(counts)
    }
