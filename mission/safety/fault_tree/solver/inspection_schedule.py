"""Time, cut at the inspections into stretches within which everything changes smoothly."""

import bisect
import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.safety.fault_tree.events import InspectionSchedule
from mission.safety.fault_tree.tree import TooLargeError

MAX_STRETCHES = 20_000


class TimePoints(NamedTuple):
    """Times, each as an offset [s] into a stretch, in a turn of the cycle counted from 0.

    So a microsecond after the billionth inspection keeps its digits. The long run is an infinite
    turn or, where nothing is inspected, an infinite offset.
    """

    turn: Floats
    stretch: Integers
    offset: Floats

    def part(self, rows: slice) -> "TimePoints":
        return TimePoints(self.turn[rows], self.stretch[rows], self.offset[rows])


class Timeline:
    """The stretches up to a horizon [s]: `lead` of them once, and then the rest in a cycle.

    Attributes:
        begins, lengths: Of each stretch [s]; for those of the cycle, in its first turn.
        fired: The clocks that strike at the end of each.
        period: Of the cycle [s]; 0 if there is none.
    """

    def __init__(self, clocks: Iterable[InspectionSchedule], horizon: float) -> None:
        self.horizon, self._clocks = horizon, set(clocks)
        start = max((_exact(clock.first) for clock in self._clocks), default=Fraction(0))
        period = _common_multiple([_exact(clock.interval) for clock in self._clocks])
        if not period or start + period >= horizon:
            period = Fraction(0)
            start = _exact(horizon) if horizon < math.inf else start
        strikes = self._strikes(start + period)
        self._ends = sorted({*strikes, start, start + period})
        self._begins = [Fraction(0), *self._ends[:-1]]
        self.lead, self.period = self._ends.index(start) + 1, float(period)
        self.fired = [frozenset(strikes.get(end, ())) for end in self._ends]
        self.begins = np.array(self._begins, float)
        self.lengths = np.diff(np.array([Fraction(0), *self._ends], object)).astype(float)
        self._ages: dict[InspectionSchedule, Floats] = {}

    def _strikes(self, until: Fraction) -> dict[Fraction, list[InspectionSchedule]]:
        strikes = defaultdict(list)
        for clock in self._clocks:
            first, interval = _exact(clock.first), _exact(clock.interval)
            for index in range(min((until - first) // interval, MAX_STRETCHES) + 1):
                strikes[first + index * interval].append(clock)
            if len(strikes) > MAX_STRETCHES:
                raise TooLargeError(
                    f"the inspections take more than the limit of {MAX_STRETCHES:,} dates to "
                    "repeat. Make the intervals small multiples of one another, or give the most "
                    "often inspected events a repair rate in their place."
                )
        return strikes

    def locate(self, times: Iterable[float]) -> TimePoints:
        """An instant at which inspections are due is taken just before them."""
        start, rows = self._ends[self.lead - 1], []
        for time in times:
            moment, turn = _exact(time), 0
            if self.period and moment > start:
                turn = math.ceil((moment - start) / (self._ends[-1] - start)) - 1
                moment -= turn * (self._ends[-1] - start)
            stretch = min(bisect.bisect_left(self._ends, moment), len(self._ends) - 1)
            rows.append((turn, stretch, moment - self._begins[stretch]))
        turns, stretches, offsets = np.array(rows, float).T
        return TimePoints(turns, stretches.astype(np.int64), offsets)

    def last(self) -> TimePoints:
        """The horizon. In the long run, the end of the cycle."""
        if self.horizon < math.inf:
            return self.locate([self.horizon])
        turn, offset = (math.inf, self.lengths[-1]) if self.period else (0.0, math.inf)
        return TimePoints(np.array([turn]), np.array([len(self.lengths) - 1]), np.array([offset]))

    def times(self, instants: TimePoints) -> Floats:
        return self.begins[instants.stretch] + instants.turn * self.period + instants.offset

    def ages(
        self, clock: InspectionSchedule, instants: TimePoints
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """The time [s] since the clock last struck or since 0, and whether it has struck."""
        first, interval = _exact(clock.first), _exact(clock.interval)
        if clock not in self._ages:
            since = [each if each < first else (each - first) % interval for each in self._begins]
            self._ages[clock] = np.array(since, float)
        struck = self.begins[instants.stretch] >= float(first)
        return self._ages[clock][instants.stretch] + instants.offset, struck


def _exact(time: float) -> Fraction:
    """The decimal that was meant, so that inspections that should coincide do."""
    return Fraction(f"{time:.14g}")


def _common_multiple(intervals: list[Fraction]) -> Fraction:
    if not intervals:
        return Fraction(0)
    numerator = math.lcm(*(each.numerator for each in intervals))
    return Fraction(numerator, math.gcd(*(each.denominator for each in intervals)))
