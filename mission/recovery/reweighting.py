"""The figure with recovery at other failure rates, on the same motions and with no new replans.

Each interval of the integral is the chance of a first failure there, times what that failure costs.
Both are known part by part, so its value is scaled by how much they change with the rates.
"""

from collections.abc import Sequence

import numpy as np

from mission.arrays import Floats, Integers
from mission.recovery.policy import Responses
from mission.recovery.quadrature import Samples
from mission.recovery.states import ExecutionStates
from mission.reliability.lifetimes import Lifetimes, to_failure_probability

# So many products of a row and a draw are formed at a time, to keep memory small.
_BLOCK = 500_000

_TINY = 1e-300


class FixedContinuation:
    """The ways on that were found, each held to the end."""

    def __init__(self, lifetimes: Lifetimes, responses: Responses) -> None:
        found = responses.possible
        used, pending, age = responses.used[found], responses.pending[found], responses.age[found]
        self._lifetimes, self.rows, self.size = lifetimes, len(used), len(used)
        self._hazard_while_needed, self._hazard_after_use = (
            lifetimes.compute_hazard_increase(used, age),
            lifetimes.compute_hazard_increase(pending, age + used),
        )

    def scaled(self, factors: Floats) -> Floats:
        """(rows, draws) failure probabilities with these (parts, draws) factors."""
        lifetimes, hazard = self._lifetimes, self._hazard_while_needed @ factors
        if not lifetimes.brakes_hold:
            owned = (lifetimes.owner == owner for owner in range(lifetimes.joint_count + 1))
            later = np.stack(
                [self._hazard_after_use[:, each] @ factors[each] for each in owned], axis=-1
            )
            hazard += lifetimes.compute_brake_hazard(later).sum(axis=-1)
        return to_failure_probability(hazard)


class ReweightedIntegral:
    """An integral, with one row for each situation.

    The rows of `sequels`, one after another, are what `samples.sequel` counts.
    """

    def __init__(
        self,
        situations: ExecutionStates,
        samples: Samples,
        left: Integers,
        value: Floats,
        sequels: Sequence["FixedContinuation | ReweightedIntegral"],
    ) -> None:
        lifetimes = situations.problem.lifetimes
        left, value = left[value > 0], value[value > 0]
        which, joint = samples.which[left], samples.joint[left]
        first, last = samples.place[left], samples.place[left + 1]
        self.rows: int = len(situations)
        self.size: int = max(len(samples.place), *(each.size for each in sequels), 1)
        self._state_index, self._continuations = which, sequels
        self._ends = samples.sequel[left], samples.sequel[left + 1]
        self._brake_failure, self._owned = (
            lifetimes.brake_failure_fraction[joint, None],
            lifetimes.owner == joint[:, None],
        )
        self._hazard_before = situations.hazard_of_parts(which, situations.start[which], first)
        self._hazard_within = situations.hazard_of_parts(which, first, last)
        stated = self._products(np.ones((len(lifetimes.owner), 1)))
        self._weight = value[:, None] / np.maximum(stated, _TINY)

    def __call__(self, factors: Floats) -> Floats:
        """The `Response` of the first situation."""
        step = max(_BLOCK // self.size, 1)
        blocks = (factors[first : first + step].T for first in range(0, len(factors), step))
        return np.concatenate([self.scaled(block)[0] for block in blocks])

    def scaled(self, factors: Floats) -> Floats:
        """(rows, draws) failure probabilities with these (parts, draws) factors."""
        total = np.zeros((self.rows, factors.shape[1]))
        rows, firsts = np.unique(self._state_index, return_index=True)
        if len(rows):
            total[rows] = np.add.reduceat(self._weight * self._products(factors), firsts)
        return np.minimum(total, 1.0)

    def _products(self, factors: Floats) -> Floats:
        """(intervals, draws) the chance of each times the mean of the costs at its ends."""
        within = np.maximum(self._hazard_within @ factors, _TINY)
        share = (self._hazard_within * self._owned) @ factors / within
        chance = np.exp(-self._hazard_before @ factors) * share * to_failure_probability(within)
        fatal = np.ones_like(factors[:1])  # the last row, where a sequel of -1 leads
        costs = np.vstack((*(each.scaled(factors) for each in self._continuations), fatal))
        cost = (costs[self._ends[0]] + costs[self._ends[1]]) / 2
        return chance * (self._brake_failure + (1 - self._brake_failure) * cost)
