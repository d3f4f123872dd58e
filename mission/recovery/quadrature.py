"""The integral, over where a joint fails, of what that failure costs.

The cost is dear to find and jumps; the chance of the failure is cheap and smooth in each phase. So
the cost is sampled at a few places and interpolated, and the chance is integrated around that.

Every figure has one column for each row of `variants`, and a last one for the lower bound.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.recovery.states import ExecutionStates

_NODES = 0.5 + np.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])
_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 18


def variants(joints: int) -> Floats:
    """(joints + 2, joints + 1) factors on the hazards: 1, each joint's halved, and 1 again."""
    factors = np.ones((joints + 2, joints + 1))
    factors[1:-1, :-1] -= np.eye(joints) / 2
    return factors


@dataclass(frozen=True, eq=False)
class Samples:
    """Failures whose cost is known, sorted. The joint after the last stands for the shared parts.

    Attributes:
        which, joint, place: (samples,) the situation, and what fails where.
        possible: (samples,) whether there is a way on.
        cost: (samples, columns) the failure probability from then on.
        sequel: (samples,) the number of the way on, where those are kept; else -1.
    """

    which: Integers
    joint: Integers
    place: Floats
    possible: NDArray[np.bool_]
    cost: Floats
    sequel: Integers

    def __add__(self, other: "Samples") -> "Samples":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        columns: list[NDArray[Any]] = [np.concatenate(pair) for pair in pairs]
        order = np.lexsort(columns[2::-1])
        return Samples(*(column[order] for column in columns))

    def intervals(self) -> Integers:
        """The samples that have a next one for the same joint in the same situation."""
        return np.flatnonzero((np.diff(self.which) == 0) & (np.diff(self.joint) == 0))


def integrate(
    situations: ExecutionStates, samples: Samples, left: Integers
) -> tuple[Floats, Floats]:
    """The (intervals, columns) integrals from samples `left` to the next, and their errors."""
    lifetimes = situations.problem.lifetimes
    which, joint = samples.which[left], samples.joint[left]
    first, last = samples.place[left], samples.place[left + 1]
    factors, rows = variants(lifetimes.joint_count), np.arange(len(left))
    places = first[:, None] + (last - first)[:, None] * _NODES
    nodes = np.broadcast_to(which[:, None], places.shape)

    within = situations.hazard(which, first, last)
    so_far = situations.hazard(which, situations.start[which], first)
    since = situations.hazard(nodes, np.broadcast_to(first[:, None], places.shape), places)
    survival = np.exp(-np.einsum("inj,cj->inc", so_far[:, None] + since, factors))
    ages = situations.age_at(nodes, places)
    rate = lifetimes.sum_by_owner(
        situations.pace(nodes, places) * lifetimes.compute_hazard_rate(ages)
    )[rows, :, joint]
    weights = _WEIGHTS * rate
    own, rough = within[rows, joint], weights.sum(axis=1) * (last - first)
    # The joint's hazard is known exactly, so the nodes only have to say where in it things happen.
    weights *= (own / np.maximum(weights.sum(axis=1), 1e-300))[:, None]
    chance = weights[..., None] * survival * factors.T[joint][:, None]

    slips = lifetimes.brake_failure_fraction[joint][:, None, None]
    cost, doubt = _interpolated(samples, left, places)
    cost, doubt = slips + (1 - slips) * cost, (1 - slips) * doubt
    value, error = (chance * cost).sum(axis=1), (chance * doubt).sum(axis=1)
    error += np.abs(rough - own)[:, None] * np.ptp(survival * cost, axis=1)
    # Where failure is all but certain, the nodes may miss the moment in which it comes.
    steep = np.maximum(within.sum(axis=1) - 1, 0).clip(max=1) * np.exp(-so_far.sum(axis=1))
    return value, error + (steep * (own > 0))[:, None]


def _interpolated(samples: Samples, left: Integers, places: Floats) -> tuple[Floats, Floats]:
    """The (intervals, nodes, columns) cost at `places`, and how far that may be off.

    It is the mean of the parabolas through the interval and its neighbour on either side, where
    those lie in the same phase with no jump between; else the straight line.
    """
    place, cost = samples.place, samples.cost
    gaps = np.diff(place)
    smooth = np.zeros(len(gaps), bool)
    smooth[samples.intervals()] = True
    smooth &= samples.possible[1:] == samples.possible[:-1]
    slopes = np.diff(cost, axis=0) / np.where(gaps > 0, gaps, 1.0)[:, None]
    joined = smooth[1:] & smooth[:-1] & (place[1:-1] % 1 != 0)
    bends = np.diff(slopes, axis=0) / np.where(joined, place[2:] - place[:-2], np.inf)[:, None]
    bends, joined = np.pad(bends, ((1, 1), (0, 0))), np.pad(joined, 1)
    sides = (joined[left].astype(int) + joined[left + 1])[:, None]
    bend = (bends[left] + bends[left + 1]) / np.maximum(sides, 1)
    ahead, behind = places - place[left, None], places - place[left + 1, None]
    hollow = (ahead * behind)[..., None]
    line = cost[left, None] + ahead[..., None] * slopes[left, None]
    spread = np.abs(bends[left] - bends[left + 1]) / np.where(sides == 2, 2, 4)
    step = np.abs(cost[left + 1] - cost[left]) * np.where(smooth[left, None], 0.05, 0.5)
    doubt = np.where(sides[:, None] > 0, np.abs(hollow) * spread[:, None], step[:, None])
    return np.clip(line + hollow * bend[:, None], 0.0, 1.0), doubt
