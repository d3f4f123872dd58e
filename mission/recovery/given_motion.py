"""An arm on a motion that is given as samples, in which joints may start and stop at any time."""

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.kernel.chords import JOINTS
from mission.motion.tracking_problem import MotionPlan, TrackingProblem
from mission.recovery.states import ExecutionStates, setting_out
from mission.search.problem import Problem

# A configuration between two samples is moved onto the path if its pose error is above so many
# tolerances, and by at most so much [rad, m].
_NEGLIGIBLE_ERROR, _MAX_CORRECTION = 0.05, 0.3


def interpolate(
    course: TrackingProblem, places: Floats, q: Floats, masks: Integers, at: Floats
) -> Floats:
    """Return the (at, joints) configurations between samples, with the tool on the path.

    Args:
        course: The arm on its task.
        places: (samples,) where in the task the samples lie, as in `ExecutionStates`.
        q: (samples, joints) their configurations [rad, m].
        masks: (samples - 1,) as bits, the joints that move from each sample to the next.
        at: The places that are wanted.
    """
    between = np.column_stack([np.interp(at, places, column) for column in q.T])
    phases = np.minimum(at.astype(np.int64), len(course.paths) - 1)
    moving = masks[np.clip(np.searchsorted(places, at, "right") - 1, 0, len(masks) - 1)]
    for phase, mask in np.unique((phases, moving), axis=1).T.tolist():
        if not (course.paths[phase].free or course.paths[phase].waits):
            rows = np.flatnonzero((phases == phase) & (moving == mask))
            rows = rows[
                course.compute_path_errors(phase, at[rows] - phase, between[rows])
                > _NEGLIGIBLE_ERROR
            ]
            knots = course.project(phase, mask, at[rows] - phase, between[rows], _MAX_CORRECTION)
            between[rows] = knots[:, JOINTS:]
    return between


class GivenMotion(ExecutionStates):
    """The one situation of an arm that follows samples. It serves for one failure only.

    Args:
        problem: The arm on its task.
        places, q, masks: As in `interpolate`. The places include the ends of all phases.
    """

    def __init__(self, problem: Problem, places: Floats, q: Floats, masks: Integers) -> None:
        idle = np.zeros(problem.phase_count, np.int64)
        still = setting_out(problem, [MotionPlan(0, 0.0, idle, idle, q[np.append(idle, 0)])])
        super().__init__(still.problem, still.routes, still.start, still.locked, still.age)
        if (
            self.problem.phase_count > problem.phase_count
        ):  # Unseen failures come in a wait before the task.
            places, q, masks = np.append(0, places + 1), np.vstack((q[0], q)), np.append(0, masks)
        self._places, self._q, self._masks = places, q, masks
        wear = self.problem.ageing
        joints = problem.tracking.joint_count
        phases = places[:-1].astype(np.int64)
        needed = problem.lifetimes.is_needed(masks)
        self._paces = np.where(needed, wear.active[phases], wear.idle[phases])
        gained = np.cumsum(self._paces * np.diff(places)[:, None], axis=0)
        self._so_far = np.vstack((np.zeros_like(gained[0]), gained))
        moving = (masks | 1 << joints)[:, None] >> np.arange(joints + 1) & 1
        self.uses = (np.diff(places) @ moving)[None]
        self.needed_until = (moving * places[1:, None]).max(axis=0)[None]

    def pace(self, which: Integers, place: Floats) -> Floats:
        # A part that wears only between the nodes of the quadrature must still have a weight there.
        floor = 1e-12 * self.problem.ageing.active[self.split(place)[0]]
        return np.maximum(self._paces[self._step_at(place)], floor)

    def wear(self, which: Integers, first: Floats, last: Floats) -> Floats:
        return np.maximum(self._wear_until(last) - self._wear_until(first), 0.0)

    def rest(self, which: Integers, place: Floats) -> tuple[Floats, Floats]:
        owner = self.problem.lifetimes.owner
        until_last_use = np.diagonal(self._wear_until(self.needed_until[0, owner]))
        now = self._wear_until(place)
        used = np.maximum(until_last_use - now, 0.0)
        return used, np.maximum(self._so_far[-1] - now - used, 0.0)

    def postures(self, which: Integers, place: Floats) -> Floats:
        return interpolate(self.problem.tracking, self._places, self._q, self._masks, place)

    def _step_at(self, place: Floats) -> Integers:
        return np.clip(np.searchsorted(self._places, place, "right") - 1, 0, len(self._masks) - 1)

    def _wear_until(self, place: Floats) -> Floats:
        step = self._step_at(place)
        return np.asarray(
            self._so_far[step] + (place - self._places[step])[..., None] * self._paces[step]
        )
