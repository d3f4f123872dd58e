"""For how long a figure holds when one series is repeated without a pause."""

import math
from collections.abc import Callable

import numpy as np

from mission.arrays import Floats, Integers
from mission.reliability.ageing import Ageing
from mission.reliability.lifetimes import to_failure_probability

# More tasks than this are as good as unlimited.
_COUNTLESS = 2**62


class Repeats:
    """A series done again and again. Ages pile up, and only maintenance takes them back to zero."""

    def __init__(self, wear: Ageing, masks: Integers) -> None:
        self._lifetimes = wear.lifetimes
        self._used, self._pending = wear.split_at_last_use(masks)
        self._ever = wear.lifetimes.is_needed(np.bitwise_or.reduce(masks))

    def tasks_within(self, required: float) -> float:
        """The most tasks in a row, from today's ages, that fail with at most this probability."""
        lifetimes = self._lifetimes
        return _most(
            lambda tasks: (
                self._failure(lifetimes.survived_age, lifetimes.latent_age + self._before(tasks))
                <= required
            )
        )

    def tasks_between_maintenance(self, required: float, unconditional: bool) -> float:
        """The most tasks after maintenance of which each fails with at most this probability."""

        def holds(task: int) -> bool:
            ages = self._before(task), np.zeros_like(self._used)
            return self._failure(*(ages[::-1] if unconditional else ages)) <= required

        return _most(holds)

    def _before(self, task: int) -> Floats:
        return float(task - 1) * (self._used + self._pending)

    def _failure(self, survived: Floats, unseen: Floats) -> float:
        used, pending = self._used + unseen * self._ever, self._pending + unseen * ~self._ever
        return float(
            to_failure_probability(
                self._lifetimes.compute_cumulative_hazards(used, pending, survived).sum()
            )
        )


def _most(holds: Callable[[int], bool]) -> float:
    """The count before the first at which a condition stops holding; infinite if it never does."""
    good, bad = 0, 1
    while holds(bad):
        if bad >= _COUNTLESS:
            return math.inf
        good, bad = bad, 2 * bad
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good
