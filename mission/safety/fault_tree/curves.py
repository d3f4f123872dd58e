"""A tree's figures over time, and over the interval between inspections."""

import contextlib
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mission.arrays import Floats
from mission.safety.fault_tree.analysis import TreeAnalysis, add_inspections, quantify_top_event
from mission.safety.fault_tree.events import get_inspection_schedule, is_timed
from mission.safety.fault_tree.solver.quantify import TreeSolver
from mission.safety.fault_tree.tree import FaultTree, TooLargeError

_POINTS = 160
_MAX_TEETH = 200


class TimeCurves(NamedTuple):
    """
    Attributes:
        times: [s]
        probability, frequency: Of the top at each; the frequency in 1/s.
        peaks_only: Whether the inspections are too many to draw, and each time is just before one.
    """

    times: Floats
    probability: Floats
    frequency: Floats
    peaks_only: bool


def compute_time_curves(result: TreeAnalysis) -> TimeCurves | None:
    """Up to the mission time. None if there is none, or nothing depends on it."""
    events = result.tree.basic_events.values()
    if not result.time or not any(is_timed(each) for each in events):
        return None
    model, end = TreeSolver(result.tree, result.time), result.time
    times = np.concatenate([np.linspace(0, end, _POINTS), end * np.geomspace(1e-5, 1e-2, 10)])
    clocks = sorted(
        {each for each in map(get_inspection_schedule, events) if each and each.first < end}
    )
    peaks_only = sum(end / each.interval for each in clocks) > _MAX_TEETH
    if peaks_only:
        interval, first = clocks[0]
        times = first + np.maximum((times - first) // interval, 0) * interval
    elif clocks:
        dates = np.concatenate([np.arange(each.first, end, each.interval) for each in clocks])
        times = np.concatenate([times, dates, np.minimum(dates + 1e-9 * end, end)])
    times = np.unique(times)
    probability, frequency = model.compute_probability_and_frequency(model.schedule.locate(times))
    return TimeCurves(times, probability, frequency, peaks_only)


def vary_inspection_interval(result: TreeAnalysis) -> list[tuple[float, TreeAnalysis]]:
    """The figures with other intervals, each under its shortest interval [s].

    The tree's intervals are scaled together. If it has none, every event with a rate gets one.
    """
    tree, horizon = result.tree, math.inf if result.steady else result.time
    if not horizon or all(each.rate is None for each in tree.basic_events.values()):
        return []
    if not any(each.inspection for each in tree.basic_events.values()):
        if result.steady:
            return []
        tree = add_inspections(tree, horizon / 16)
    shortest = min(each.inspection for each in tree.basic_events.values() if each.inspection)
    found = []
    for interval in list_trial_intervals(shortest):
        with contextlib.suppress(TooLargeError):
            found.append(
                (
                    interval,
                    quantify_top_event(TreeSolver(_scaled(tree, interval / shortest), horizon)),
                )
            )
    return found


def list_trial_intervals(interval: float) -> list[float]:
    """Intervals to try around one."""
    return [interval * 2.0**power for power in range(-4, 5)]


def _scaled(tree: FaultTree, factor: float) -> FaultTree:
    changed = {
        name: replace(
            each,
            inspection=clock.interval * factor,
            first_inspection=clock.first * factor,
        )
        for name, each in tree.basic_events.items()
        if (clock := get_inspection_schedule(each))
    }
    return replace(tree, events={**tree.events, **changed})
