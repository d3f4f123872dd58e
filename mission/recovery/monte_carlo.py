"""Monte Carlo runs of the policy, which share nothing with its integral but the replanning.

Failures are far too rare to wait for. So each run is made to have one more failure until one is
fatal or none can come, and is weighted by the probability that it would have had them.
"""

import numpy as np

from mission.arrays import Floats, Integers
from mission.recovery.policy import respond
from mission.recovery.states import ExecutionStates
from mission.reliability.lifetimes import to_failure_probability


def scores(
    situations: ExecutionStates, runs: int, failures: int, rng: np.random.Generator
) -> Floats:
    """(2, runs) the scores, and the weight of each run's first failure, which bounds its score.

    The mean score estimates the failure probability of the first situation.
    """
    problem, lifetimes = situations.problem, situations.problem.lifetimes
    score, weight, bound = np.zeros(runs), np.ones(runs), None
    run, which = np.arange(runs), np.zeros(runs, np.int64)
    place, locked = situations.start[which], situations.locked[which]
    while len(run):
        chance, place, joint = _next_failure(situations, which, place, locked, rng)
        weight[run] *= chance
        bound = weight.copy() if bound is None else bound
        goes_on = (rng.random(len(run)) >= lifetimes.brake_failure_fraction[joint]) & (chance > 0)
        if failures > 0:
            rows = np.flatnonzero(goes_on)
            responses = respond(situations, which[rows], joint[rows], place[rows], go_on=True)
            goes_on[rows] = responses.possible
            situations, which = responses.after or situations, np.cumsum(goes_on) - 1
        else:
            goes_on &= situations.needed_until[which, joint] <= place
        score[run[~goes_on]] = weight[run[~goes_on]]
        goes_on &= place < problem.phase_count
        run, which, place = run[goes_on], which[goes_on], place[goes_on]
        locked = (locked | 1 << joint)[goes_on]
        failures -= 1
    return np.array([score, bound])


def _next_failure(
    situations: ExecutionStates,
    which: Integers,
    place: Floats,
    locked: Integers,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Integers]:
    """The probability of another failure before the end and, given one, its place and its joint."""
    lifetimes = situations.problem.lifetimes
    working = locked[:, None] >> np.arange(lifetimes.joint_count + 1) & 1 == 0
    early, late = place, np.full(len(place), float(situations.problem.phase_count))
    chance = to_failure_probability((situations.hazard(which, place, late) * working).sum(axis=1))
    drawn = -np.log1p(-chance * rng.random(len(place)))
    for _ in range(36):
        middle = (early + late) / 2
        passed = (situations.hazard(which, place, middle) * working).sum(axis=1) >= drawn
        early, late = np.where(passed, early, middle), np.where(passed, middle, late)
    rates = np.cumsum(situations.hazard(which, early, late) * working, axis=1)
    joint = (rates <= rng.random(len(place))[:, None] * rates[:, -1:]).sum(axis=1)
    return chance, early, np.minimum(joint, lifetimes.joint_count)
