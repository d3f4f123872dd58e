"""This module finds the accident rate of an interlock: a redundant, self-checked safety system.

The model is that of Umezaki, Ikeda, Saito and Sugimoto (2002), with common-cause failures added.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from mission._notebook import Displayed
from mission.arrays import Floats
from mission.errors import MissionError, warn
from mission.safety.guards.unavailability import approximate_unavailability
from mission.safety.quadrature import integrate_from_zero
from mission.units import HOUR
from mission.version import FORMAT

MAX_CHANNELS = 16

# These are the tolerable accidents per hour, by the worst harm.
TARGETS = {"death": 1e-11, "serious": 1e-9, "slight": 1e-7}


@dataclass(frozen=True)
class Subsystem:
    """A subsystem has one or more copies of a part, and is down when all have failed dangerously.

    Attributes:
        rate: The rate [1/s] of dangerous failures of one copy.
        check: The time [s] between the checks that repair every copy.
        count: The number of copies.
        common_cause: The fraction of a copy's dangerous failures that hit all copies (beta factor).
    """

    rate: float
    check: float
    count: int = 1
    common_cause: float = 0.0

    def compute_unavailability(self) -> tuple[float, float]:
        """Return the fractions of time spent down from (independent, common-cause) failures."""
        independent, common = self._compute_expected_failures()

        def compute_down(_: object, times: Floats) -> Floats:
            """Return the unavailability from independent and from common-cause failures, as rows.

            `times` are fractions of the check interval.
            """
            all_failed = (-np.expm1(-independent * times)) ** self.count
            return np.array([all_failed * np.exp(-common * times), -np.expm1(-common * times)])

        means = integrate_from_zero(compute_down, np.ones(1), independent + common)
        return float(means[0, 0]), float(means[1, 0])

    def estimate_unavailability(self) -> tuple[float, float]:
        """Approximate the fractions of time down from (independent, common-cause) failures."""
        independent, common = self._compute_expected_failures()
        return approximate_unavailability(independent, self.count), common / 2

    def _compute_expected_failures(self) -> tuple[float, float]:
        """Return one copy's expected (independent, common-cause) failures in one check interval."""
        beta = self.common_cause if self.count > 1 else 0.0
        return (1 - beta) * self.rate * self.check, beta * self.rate * self.check


@dataclass(frozen=True)
class Demand:
    """A demand is an event, such as an entry, that the system must answer `rate` times a second."""

    name: str
    rate: float
    channel: Subsystem
    voter: Subsystem | None = None  # A single channel uses no voter.


@dataclass(frozen=True)
class Interlock:
    """An interlock is a safety system of redundant channels, a voter and a final element.

    Attributes:
        demands: The events that it must react to, each with its channels and their voter.
        gate: The final element, which every demand needs. It is no fault-tree gate.
        target: The tolerable accident rate [1/s].
        avoidance_failure: The fraction of unanswered demands that end in an accident.
        life: The service life [s]. No check interval is longer.
    """

    name: str
    demands: tuple[Demand, ...]
    gate: Subsystem | None = None
    target: float = TARGETS["death"] / HOUR
    avoidance_failure: float = 1.0
    life: float = math.inf

    def with_channels(self, **changes: Any) -> "Interlock":
        """Return a copy with `changes`, such as `count=2`, made to each `Demand.channel`."""
        demands = (replace(old, channel=replace(old.channel, **changes)) for old in self.demands)
        return replace(self, demands=tuple(demands))

    def list_accident_rates(
        self, down: Callable[[Subsystem], tuple[float, float]] = Subsystem.compute_unavailability
    ) -> Iterator[tuple[str | None, str, float]]:
        """Yield (demand's name, part's name, accident rate [1/s]) for each part that can be down.

        `down` returns a part's (independent, common-cause) unavailabilities. The final element,
        "gate", serves all demands, so its demand is None.
        """
        for demand in self.demands:
            unguarded_rate = self.avoidance_failure * demand.rate
            independent, common = down(demand.channel)
            yield demand.name, "channels", unguarded_rate * independent
            if demand.channel.count > 1 and demand.channel.common_cause:
                yield demand.name, "common cause", unguarded_rate * common
            if demand.channel.count > 1 and demand.voter:
                yield demand.name, "voter", unguarded_rate * down(demand.voter)[0]
        if self.gate:
            yield None, "gate", self._compute_unguarded_rate() * down(self.gate)[0]

    def sum_accident_rates(
        self, down: Callable[[Subsystem], tuple[float, float]] = Subsystem.compute_unavailability
    ) -> float:
        """Return the total accident rate [1/s]. `down(part)` gives a part's unavailabilities."""
        return math.fsum(rate for *_, rate in self.list_accident_rates(down))

    def meets_target(self) -> bool:
        """Return True if the accident rate is no higher than the target."""
        return self.sum_accident_rates() <= self.target

    def _compute_unguarded_rate(self) -> float:
        """Return the accident rate [1/s] if the interlock failed each time that it is needed."""
        return self.avoidance_failure * sum(demand.rate for demand in self.demands)


@dataclass(frozen=True)
class PartContribution:
    """A contribution is the accident rate that one part causes, and its `share` of the total."""

    demand: str | None  # It is None for the gate, which serves all demands.
    part: str
    accident_rate_per_hour: float
    share: float


@dataclass(frozen=True, eq=False, kw_only=True)
class InterlockAnalysis(Displayed):
    """An interlock analysis gives a system's accident rate. `analyze_interlock` returns it.

    Attributes:
        interlock: The system.
        accident_rate_per_hour: The rate from the exact mean unavailability of each part.
        approximate_rate_per_hour: The rate from the first-order formula, which is never lower.
        target_per_hour: The tolerable rate.
        meets_target: Whether the exact rate is within the target.
        shares: The contribution of each part, the greatest first.
        longest_check: The longest check interval [s], the same for all channels, that meets the
            target. If all do, it is the service life (by default inf). If none does, it is None.
        fewest_channels: The fewest channels, the same for all demands, that meet it, or None.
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
        verdict = f"{self.accident_rate_per_hour:.3g}/h, meets_target={self.meets_target}"
        return f"InterlockAnalysis({self.interlock.name!r}, {verdict})"

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints. Values are in SI units, unless a key names another."""
        return {
            "format": FORMAT,
            **vars(self),
            "interlock": self.interlock.name,
            "shares": [asdict(contribution) for contribution in self.shares],
            "longest_check": "inf" if self.longest_check == math.inf else self.longest_check,
        }


def analyze_interlock(interlock: Interlock) -> InterlockAnalysis:
    """Find a safety system's accident rate, and what it would take to meet its target.

    Args:
        interlock: The system from `load_interlock`.

    Returns:
        The accidents per hour, and the check interval [s] and channel count that meet the target.

    Raises:
        MissionError: The argument is no interlock.
    """
    if not isinstance(interlock, Interlock):
        raise MissionError(f"expected what load_interlock returns, not {interlock!r}.")
    total = interlock.sum_accident_rates()
    if total > interlock._compute_unguarded_rate() * 1.001:
        warn(
            "the parts are down so much that the sum over them gives more accidents than demands. "
            "Take it as an upper bound."
        )
    counts = range(1, MAX_CHANNELS + 1)
    sufficient = (count for count in counts if interlock.with_channels(count=count).meets_target())
    return InterlockAnalysis(
        interlock=interlock,
        accident_rate_per_hour=total * HOUR,
        approximate_rate_per_hour=interlock.sum_accident_rates(Subsystem.estimate_unavailability)
        * HOUR,
        target_per_hour=float(f"{interlock.target * HOUR:.15g}"),
        meets_target=total <= interlock.target,
        shares=tuple(
            PartContribution(name, part, rate * HOUR, rate / total if total else 0.0)
            for name, part, rate in sorted(interlock.list_accident_rates(), key=lambda row: -row[2])
        ),
        longest_check=_find_longest_check(interlock),
        fewest_channels=next(sufficient, None),
    )


def _find_longest_check(interlock: Interlock) -> float | None:
    """Return the longest time [s] between checks of the channels that meets the target, or None."""
    low, high = 1e-12, min(interlock.life, 1e24)
    if interlock.with_channels(check=high).meets_target():
        return interlock.life
    if not interlock.with_channels(check=low).meets_target():
        return None
    while high > low * (1 + 1e-10):
        middle = math.sqrt(low * high)
        meets_target = interlock.with_channels(check=middle).meets_target()
        low, high = (middle, high) if meets_target else (low, middle)
    return low


def compute_rates_over_check(result: InterlockAnalysis) -> dict[int, list[tuple[float, float]]]:
    """Return a curve of (check interval [s], accidents per hour) for several channel counts."""
    interlock = result.interlock
    channels = [demand.channel for demand in interlock.demands]
    checks = [channel.check for channel in channels]
    if result.longest_check and result.longest_check < math.inf:
        checks.append(result.longest_check)
    grid = np.geomspace(min(checks) / 1e3, min(max(checks) * 1e3, interlock.life), 41).tolist()
    counts = {1, 2, 3, result.fewest_channels or 1, *(channel.count for channel in channels)}
    return {
        count: [
            (t, interlock.with_channels(count=count, check=t).sum_accident_rates() * HOUR)
            for t in grid
        ]
        for count in sorted(counts)
    }
