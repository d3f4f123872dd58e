"""Arms on their way, each with a plan that it follows until a joint fails.

A *place* in the task is the index of a phase plus the fraction of it that is done.

The situations in which a task begins.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.tracking_problem import MotionPlan, TrackingProblem
from mission.search.problem import Problem

# The last place at which a joint can fail lies this far before the end.
_BEFORE_THE_END = 1e-10


class ExecutionStates:
    """Many at once. Methods take `which`, an array of their indices, and arrays like it.

    Attributes:
        routes: The plan of each.
        start: (situations,) the place from which each follows its plan.
        locked: (situations,) the joints that have failed, as bits.
        age: (situations, parts) ages at the start.
        uses: (situations, joints + 1) in how many phases of the plan each joint moves.
        needed_until: (situations, joints + 1) the place where each joint's last phase ends.
    """

    def __init__(
        self,
        problem: Problem,
        routes: Sequence[MotionPlan],
        start: Floats,
        locked: Integers,
        age: Floats,
    ) -> None:
        self.problem, self.routes = problem, routes
        self.start, self.locked, self.age = start, locked, age
        lifetimes, phases = problem.lifetimes, problem.phase_count
        masks = np.zeros((len(routes), phases), np.int64)
        for row, route in enumerate(routes):
            masks[row, route.first_phase :] = route.masks
        moving = (masks | 1 << lifetimes.joint_count)[..., None] >> np.arange(
            lifetimes.joint_count + 1
        ) & 1
        self.uses = moving.sum(axis=1)
        self.needed_until = (moving * np.arange(1, phases + 1)[:, None]).max(axis=1, initial=0)
        self._pace = (
            problem.ageing.select_increments(slice(None), masks)
            * ~lifetimes.is_in_joints(locked)[:, None]
        )
        to_come = np.cumsum(self._pace[:, ::-1], axis=1)[:, ::-1]
        self._to_come = np.concatenate((to_come, np.zeros_like(to_come[:, :1])), axis=1)

    def __len__(self) -> int:
        return len(self.routes)

    def split(self, place: Floats) -> tuple[Integers, Floats]:
        """Places as phases and fractions. The end of a phase is the beginning of the next."""
        place = np.minimum(place, self.problem.phase_count - _BEFORE_THE_END)
        phase = place.astype(np.int64)
        return phase, place - phase

    def pace(self, which: Integers, place: Floats) -> Floats:
        """(..., parts) wear per phase."""
        return self._pace[which, self.split(place)[0]]

    def wear(self, which: Integers, first: Floats, last: Floats) -> Floats:
        """(..., parts) the wear between two places."""
        begun, phase = self.split(first)[0], self.split(last)[0]
        between = self._to_come[which, np.minimum(begun + 1, phase)] - self._to_come[which, phase]
        head = np.minimum(last, begun + 1) - first
        tail = np.where(phase > begun, last - phase, 0.0)
        return (
            between
            + head[..., None] * self._pace[which, begun]
            + tail[..., None] * self._pace[which, phase]
        )

    def age_at(self, which: Integers, place: Floats) -> Floats:
        """(..., parts) the ages at a place."""
        return self.age[which] + self.wear(which, self.start[which], place)

    def hazard(self, which: Integers, first: Floats, last: Floats) -> Floats:
        """(..., joints + 1) the hazard of each working joint between two places, needed or not."""
        return self.problem.lifetimes.sum_by_owner(self.hazard_of_parts(which, first, last))

    def hazard_of_parts(self, which: Integers, first: Floats, last: Floats) -> Floats:
        """(..., parts) the same for each part."""
        lifetimes = self.problem.lifetimes
        wear = self.wear(which, first, last)
        age = wear if lifetimes.has_constant_rates else self.age_at(which, first)
        return lifetimes.compute_hazard_increase(wear, age)

    def rest(self, which: Integers, place: Floats) -> tuple[Floats, Floats]:
        """The (rows, parts) used and pending wear of the plans from a place to the end."""
        owner = self.problem.lifetimes.owner
        whole = self.wear(which, place, np.full(len(place), float(self.problem.phase_count)))
        until = self.needed_until[which][:, owner]
        pending = np.where(
            until > place[:, None],
            self._to_come[which[:, None], until, np.arange(len(owner))],
            whole,
        )
        return np.maximum(whole - pending, 0.0), pending

    def postures(self, which: Integers, place: Floats) -> Floats:
        """(rows, joints) where the arms stand at these places."""
        phase, fraction = self.split(place)
        order = np.lexsort((fraction, phase, which))
        breaks = np.flatnonzero(np.diff(which[order]) | np.diff(phase[order])) + 1
        q = np.empty((len(place), self.problem.tracking.joint_count))
        for rows in np.split(order, breaks) if len(order) else ():
            route = self.routes[which[rows[0]]]
            q[rows] = self.problem.tracking.sample(route, int(phase[rows[0]]), fraction[rows])
        return q


def setting_out(problem: Problem, routes: Sequence[MotionPlan], locked: int = 0) -> ExecutionStates:
    """Arms at the start of these routes.

    Where parts may have failed unseen before the task, that time becomes a wait before the first
    phase. A joint that fails in it is locked in the start posture, and takes up one replan.
    """
    if problem.lifetimes.latent_age.any():
        legs = problem.tracking.paths
        course = TrackingProblem(
            problem.tracking.arm, [replace(legs[0], waits=True, free=False, duration=0.0), *legs]
        )
        problem = replace(problem, tracking=course, ageing=problem.ageing.prepend_latent_phase())
        routes = [_after_a_wait(route) for route in routes]
    start = np.array([route.first_phase + route.start_fraction for route in routes])
    age = np.tile(problem.lifetimes.survived_age, (len(routes), 1))
    return ExecutionStates(problem, routes, start, np.full(len(routes), locked), age)


def _after_a_wait(route: MotionPlan) -> MotionPlan:
    masks, ways = np.insert(route.masks, 0, 0), np.insert(route.branches, 0, 0)
    curves = {index + 1: curve for index, curve in route.curves.items()}
    return MotionPlan(
        0, 0.0, masks, ways, np.vstack((route.configurations[0], route.configurations)), curves
    )
