"""This module cuts time at the inspections into intervals, in which probabilities are smooth."""

import bisect
import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.safety.fault_tree.events import Event, InspectionSchedule
from mission.safety.fault_tree.tree import TooLargeError

MAX_INTERVALS = 20_000


class TimePoints(NamedTuple):
    """Each time point is an offset [s] into an interval of a `Timeline`, in one of its cycles.

    Unlike plain seconds, this form stays precise after a billion inspections. The steady state
    has an infinite cycle index or, where nothing is inspected, an infinite offset.
    """

    cycle_index: Floats
    interval_index: Integers
    offset: Floats

    def take(self, rows: slice | Integers) -> "TimePoints":
        """Return the time points with these indices."""
        return TimePoints(self.cycle_index[rows], self.interval_index[rows], self.offset[rows])

    def map_batches(self, function: Callable[["TimePoints"], Floats], batch_size: int) -> Floats:
        """Call `function` on `batch_size` points at a time, and join the results' columns."""
        step = max(batch_size, 1)
        starts = range(0, len(self.offset), step)
        return np.hstack([function(self.take(slice(start, start + step))) for start in starts])


class Timeline:
    """A timeline cuts the time up to a `horizon` [s] into intervals at the events' inspections.

    Attributes:
        lead_in: The number of intervals that happen only once. The rest repeat as a cycle.
        period: The length of the cycle [s], or 0 if there is none.
        starts, lengths: The start [s] of each interval, in the first cycle, and its length [s].
        due: The schedules that have an inspection at the end of each interval.
    """

    def __init__(self, events: Iterable[Event], horizon: float) -> None:
        """Cut time up to `horizon` [s] at the events' inspections, and find where they repeat."""
        self.horizon = horizon
        self.schedules = {schedule for event in events if (schedule := event._schedule)}
        cycle_start = max((_round_time(first) for _, first in self.schedules), default=Fraction(0))
        period = _find_common_multiple([_round_time(interval) for interval, _ in self.schedules])
        if not period or cycle_start + period >= horizon:
            period = Fraction(0)
            cycle_start = _round_time(horizon) if horizon < math.inf else cycle_start
        dates = self._list_inspections(cycle_start + period)
        self._ends = sorted({*dates, cycle_start, cycle_start + period})
        self._starts = [Fraction(0), *self._ends[:-1]]
        self.lead_in, self.period = self._ends.index(cycle_start) + 1, float(period)
        self.due = [frozenset(dates.get(end, ())) for end in self._ends]
        self.starts = np.array(self._starts, float)
        self.lengths = np.diff(np.array([Fraction(0), *self._ends], object)).astype(float)
        self._ages: dict[InspectionSchedule, Floats] = {}

    def _list_inspections(self, until: Fraction) -> dict[Fraction, list[InspectionSchedule]]:
        """Return each inspection time [s] up to `until`, with the schedules that are due then."""
        dates = defaultdict(list)
        for schedule in self.schedules:
            interval, first = map(_round_time, schedule)
            for index in range(min((until - first) // interval, MAX_INTERVALS) + 1):
                dates[first + index * interval].append(schedule)
            if len(dates) > MAX_INTERVALS:
                raise TooLargeError(
                    f"the inspections take more than the limit of {MAX_INTERVALS:,} dates to "
                    "repeat. Make the intervals small multiples of one another, or give the most "
                    "often inspected events a repair rate in their place."
                )
        return dates

    def locate(self, times: Iterable[float]) -> TimePoints:
        """Convert times [s] to time points. The time of an inspection means just before it."""
        cycle_start, rows = self._ends[self.lead_in - 1], []
        for time in map(_round_time, times):
            cycle = 0
            if self.period and time > cycle_start:
                cycle = math.ceil((time - cycle_start) / (self._ends[-1] - cycle_start)) - 1
                time -= cycle * (self._ends[-1] - cycle_start)
            interval = min(bisect.bisect_left(self._ends, time), len(self._ends) - 1)
            rows.append((cycle, interval, time - self._starts[interval]))
        cycles, intervals, offsets = np.array(rows, float).T
        return TimePoints(cycles, intervals.astype(np.int64), offsets)

    @functools.cached_property
    def end(self) -> TimePoints:
        """Return the mission's end as a time point. In the steady state, it is infinitely late."""
        if self.horizon < math.inf:
            return self.locate([self.horizon])
        cycle, offset = (math.inf, self.lengths[-1]) if self.period else (0.0, math.inf)
        return TimePoints(np.array([cycle]), np.array([len(self.lengths) - 1]), np.array([offset]))

    def to_seconds(self, points: TimePoints) -> Floats:
        """Convert time points to plain times [s] since the start of the mission."""
        return self.starts[points.interval_index] + points.cycle_index * self.period + points.offset

    def compute_ages(
        self, schedule: InspectionSchedule, points: TimePoints
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Return the time [s] since the last inspection of `schedule` at each point, and a mask.

        The mask is False before the first inspection, where the time counts from 0.
        """
        interval, first = map(_round_time, schedule)
        if schedule not in self._ages:
            ages = [time if time < first else (time - first) % interval for time in self._starts]
            self._ages[schedule] = np.array(ages, float)
        was_inspected = self.starts[points.interval_index] >= float(first)
        return self._ages[schedule][points.interval_index] + points.offset, was_inspected


def _round_time(time: float) -> Fraction:
    """Return a time as an exact decimal of 14 digits, so that inspections can coincide exactly."""
    return Fraction(f"{time:.14g}")


def _find_common_multiple(intervals: list[Fraction]) -> Fraction:
    """Return the least common multiple of the fractions, or 0 if there are none."""
    if not intervals:
        return Fraction(0)
    numerator = math.lcm(*(interval.numerator for interval in intervals))
    return Fraction(numerator, math.gcd(*(interval.denominator for interval in intervals)))
