"""Which joints an arm cannot do without, for other planners to use as a cost."""

import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mission.arm.arm import Arm
from mission.arrays import Floats, Integers, as_finite_array
from mission.errors import MissionError
from mission.motion.kernel.tracker import MAX_START_ERROR
from mission.recovery.policy import batch_size
from mission.search.multi_start import find_replans, has_redundancy_ahead
from mission.search.problem import StartStates
from mission.study.setup import build_problem
from mission.task.task import Task

# A time [s] or a joint value [rad, m] this far outside its range is rounding.
_ROUNDING = 1e-9


class FatalMap:
    """A map of the joints whose locking would end a task, by time and configuration.

    The map keeps the replans that earlier questions needed, so later ones are answered faster.
    Build it once, and ask for many configurations at a time.

    Args:
        arm: The arm.
        task: The task. Replans have to pass its checks.

    Raises:
        MissionError: The task does not fit the arm.
    """

    def __init__(self, arm: Arm, task: Task) -> None:
        self._arm, self._task = arm, task
        self._problem = build_problem(arm, task, False, None)
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        return f"FatalMap({self._arm.name!r}, {self._task.name!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return FatalMap, (self._arm, self._task)

    def fatal_joints(self, t: ArrayLike, q: ArrayLike) -> NDArray[np.bool_]:
        """Return for each joint whether the arm could not finish the task if it locked there.

        Args:
            t: (...) times since the start of the task [s], or one time for all.
            q: (..., joints) configurations [rad, m].

        Returns:
            A (..., joints) array. Every joint is fatal in a configuration that breaks a joint limit
            or has the tool outside the tolerance of the path at that time.

        Raises:
            MissionError: The shapes do not fit, or a time lies outside the task.
        """
        course, (times, rows) = self._problem.tracking, self._broadcast(t, q)
        shape, times, rows = rows.shape, times.ravel(), rows.reshape(-1, rows.shape[-1])
        phases = np.clip(
            np.searchsorted(course.times, times, "right") - 1, 0, len(course.paths) - 1
        )
        fractions = np.clip((times - course.times[phases]) / course.durations[phases], 0, 1 - 1e-9)
        valid = self._is_valid(phases, fractions, rows)
        fatal = np.ones(rows.shape, bool)
        if valid.any():
            fatal[valid] = self._decide(phases[valid], fractions[valid], rows[valid])
        return fatal.reshape(shape)

    def _broadcast(self, t: ArrayLike, q: ArrayLike) -> tuple[Floats, Floats]:
        course, times, rows = (
            self._problem.tracking,
            as_finite_array(t, "t"),
            as_finite_array(q, "q"),
        )
        try:
            shape = np.broadcast_shapes(times.shape, rows.shape[:-1])
        except ValueError:
            shape = None
        if shape is None or rows.shape[-1:] != (course.joint_count,):
            raise MissionError(
                f"t has the shape {times.shape} and q has {rows.shape}. Give a row of "
                f"{course.joint_count} joint values for each time, or many rows for one time."
            )
        if ((times < -_ROUNDING) | (times > course.times[-1] + _ROUNDING)).any():
            raise MissionError(
                f"the times must lie from 0 to the task's end at {course.times[-1]:g} s."
            )
        return np.broadcast_to(times, shape), np.broadcast_to(rows, (*shape, course.joint_count))

    def _is_valid(self, phases: Integers, fractions: Floats, q: Floats) -> NDArray[np.bool_]:
        course = self._problem.tracking
        inside = (course.lower - _ROUNDING <= q) & (q <= course.upper + _ROUNDING)
        valid = np.asarray(inside.all(axis=1))
        for phase in np.unique(phases).tolist():
            if not (course.paths[phase].free or course.paths[phase].waits):
                own = phases == phase
                valid[own] &= (
                    course.compute_path_errors(phase, fractions[own], q[own]) <= MAX_START_ERROR
                )
        return valid

    def _decide(self, phases: Integers, fractions: Floats, q: Floats) -> NDArray[np.bool_]:
        """Ask the shared tracks, and confirm a fatal loss by a replan where there is a choice."""
        problem = self._problem
        with self._lock:
            bits = problem.get_viability().find_fatal_joints(phases, fractions, q)
        fatal = bits[:, None] >> np.arange(q.shape[1]) & 1 == 1
        rows, joints = np.nonzero(fatal)
        doubtful = np.flatnonzero(has_redundancy_ahead(problem.tracking, phases[rows], 1 << joints))
        for first in range(0, len(doubtful), size := batch_size(problem)):
            row, joint = (column[doubtful[first : first + size]] for column in (rows, joints))
            age = np.tile(problem.lifetimes.survived_age, (len(row), 1))
            outsets = StartStates(phases[row], fractions[row], 1 << joint, age, 0 * joint)
            fatal[row, joint] = ~find_replans(problem, outsets, q[row]).feasible
        return np.asarray(fatal)
