"""What an arm does when a joint fails: it locks the joint and takes the best way on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.recovery.states import ExecutionStates
from mission.search.horizon import Horizon
from mission.search.multi_start import find_replans
from mission.search.problem import Problem, StartStates

# The sets of a phase multiply with the joints, so minimal sets are sought among at most so many.
_POOL = 8


@dataclass(frozen=True, eq=False)
class Responses:
    """The answers to some failures.

    Attributes:
        possible: (failures,) whether a way on was found.
        used, pending, age: (failures, parts) the wear of that way, and the ages at its start.
        after: The situations that the possible ones lead to, in order, if they were asked for.
    """

    possible: NDArray[np.bool_]
    used: Floats
    pending: Floats
    age: Floats
    after: ExecutionStates | None


def batch_size(problem: Problem) -> int:
    """How many failures to answer at a time, so that memory stays small."""
    return max(4_000_000 // (problem.phase_count * max(len(problem.lifetimes.owner), 8)), 1)


def respond(
    situations: ExecutionStates,
    which: Integers,
    joint: Integers,
    place: Floats,
    go_on: bool,
    rough: bool = False,
    horizon: Horizon | None = None,
) -> Responses:
    """Replan for each failure of a `joint` at a `place`. The present plan stays if it is as good.

    With `go_on`, the responses hold the new situations, in which further joints can fail.
    A `rough` search gives up sooner. A `horizon` saves time, but gives no new situations.
    """
    problem, lifetimes = situations.problem, situations.problem.lifetimes
    locked = situations.locked[which] | 1 << joint
    age = situations.age_at(which, place)
    outsets = StartStates(
        *situations.split(place), locked, age, _shunned(situations, which, locked)
    )
    ways = find_replans(
        problem, outsets, situations.postures(which, place), go_on, not rough, horizon
    )
    used, pending = (
        wear * ~lifetimes.is_in_joints(locked) for wear in situations.rest(which, place)
    )
    present = lifetimes.compute_cumulative_hazards(used, pending, age).sum(axis=1)
    new = np.where(
        ways.feasible,
        lifetimes.compute_cumulative_hazards(
            ways.age_until_last_use, ways.age_after_last_use, age
        ).sum(axis=1),
        np.inf,
    )
    stays = (situations.needed_until[which, joint] <= place) & (present <= new * (1 + 1e-9))
    possible, after = stays | ways.feasible, None
    if go_on:
        rows = np.flatnonzero(possible)
        routes = [
            situations.routes[which[k]] if stays[k] else ways.get_motion(k) for k in rows.tolist()
        ]
        after = ExecutionStates(problem, routes, place[rows], locked[rows], age[rows])
    return Responses(
        possible,
        np.where(stays[:, None], used, ways.age_until_last_use),
        np.where(stays[:, None], pending, ways.age_after_last_use),
        age,
        after,
    )


def _shunned(situations: ExecutionStates, which: Integers, locked: Integers) -> Integers:
    """The working joints beyond the pool: those that the plan uses least, and then the frailest."""
    problem, joints = situations.problem, np.arange(situations.problem.tracking.joint_count)
    if len(joints) <= _POOL + 1:
        return np.zeros_like(locked)
    frailty = problem.lifetimes.sum_by_owner(problem.ageing.compute_all_active_hazards())[:-1]
    uses = np.where(locked[:, None] >> joints & 1, -1, situations.uses[which, :-1])
    order = np.lexsort((np.broadcast_to(frailty, uses.shape), -uses))
    return (1 << order[:, _POOL:]).sum(axis=1) & ~locked
