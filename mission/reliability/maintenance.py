"""This module counts how often a series can be repeated within a required failure probability."""

import math
from collections.abc import Callable

import numpy as np

from mission.arrays import Floats, Integers
from mission.reliability.ageing import Ageing
from mission.reliability.lifetimes import to_failure_probability

_MAX_COUNT = 2**62  # More tasks than this count as unlimited.


def count_allowed_tasks(
    ageing: Ageing, masks: Integers, required: float, unconditional: bool
) -> tuple[float, float]:
    """Return how many tasks can run in a row, and how many between two maintenances.

    Each task moves the joints of `masks[i]` in phase i. The first count starts at today's ages, and
    keeps the probability of any failure in the whole run within `required`. The second starts at
    age zero, and keeps that of each single task within `required`; with `unconditional`, this
    includes undetected failures since maintenance. Both counts may be infinite.
    """
    lifetimes = ageing.lifetimes
    until_use, after_use = ageing.split_at_last_use(masks)
    is_used = lifetimes.is_needed(np.bitwise_or.reduce(masks))
    age_per_task, zero = until_use + after_use, np.zeros_like(until_use)

    def is_met(survived_age: Floats, latent_age: Floats) -> bool:
        """Return whether a task meets `required`, counting all failures since `survived_age`."""
        increments = until_use + latent_age * is_used, after_use + latent_age * ~is_used
        hazards = lifetimes.compute_cumulative_hazards(*increments, survived_age)
        return float(to_failure_probability(hazards.sum())) <= required

    def is_met_in_a_row(count: int) -> bool:
        """Return whether the chance of any failure in the next `count` tasks meets `required`."""
        earlier_tasks = float(count - 1) * age_per_task
        return is_met(lifetimes.survived_age, lifetimes.latent_age + earlier_tasks)

    def is_met_in_last_task(count: int) -> bool:
        """Return whether task number `count` after maintenance, by itself, meets `required`."""
        age = float(count - 1) * age_per_task
        return is_met(zero, age) if unconditional else is_met(age, zero)

    return _find_max_count(is_met_in_a_row), _find_max_count(is_met_in_last_task)


def _find_max_count(is_met: Callable[[int], bool]) -> float:
    """Return the largest count for which `is_met` holds: 0 if none, infinity if it always does."""
    good, bad = 0, 1
    while is_met(bad):
        if bad >= _MAX_COUNT:
            return math.inf
        good, bad = bad, 2 * bad
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if is_met(middle) else (good, middle)
    return good
