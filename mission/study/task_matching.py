"""Match a trajectory that was planned elsewhere with the task that it is meant to do."""

from typing import NamedTuple

import numpy as np

from mission.arm.arm import Arm, compute_link_frames
from mission.arrays import Floats, Integers
from mission.errors import MissionError
from mission.motion.tracking_problem import TrackingProblem
from mission.recovery.given_motion import interpolate
from mission.study.results.trajectory import Trajectory
from mission.task.constraint import RawConstraint
from mission.task.task import Phase, Task

# The two durations may differ by this share, which is rounding.
_DURATION_ROUNDING = 1e-4

# A sample may be off the path by so many tolerances, which leaves room for rounded joint values.
# A guess between two samples gets more room, and counts as fatal where it is off the path.
_MAX_ERROR, _MAX_ERROR_BETWEEN = 1.02, 3.0

_OWN_PATH = 'To judge the motion by its own tool path, give --own-path (in Python, "own_path").'


class Matched(NamedTuple):
    """A trajectory with a sample at the end of each phase. The fields are as in `interpolate`."""

    places: Floats
    q: Floats
    masks: Integers


def own_task(arm: Arm, motion: Trajectory, constrain: RawConstraint) -> Task:
    """Return the task of taking the tool along the trajectory's own path, at its own pace."""
    poses = np.array([compute_link_frames(arm, q)[-1] for q in motion.q])
    phase = Phase(points=poses, times=motion.t - motion.t[0], name="path")
    return Task([phase], start=motion.q[0], name="its own tool path", constrain=constrain)


def match(course: TrackingProblem, name: str, motion: Trajectory, masks: Integers) -> Matched:
    """Place the samples in the task of this name. `masks` are the joints that move between them.

    Raises:
        MissionError: The trajectory takes another time than the task, or leaves its path.
    """
    t, duration = motion.t - motion.t[0], course.times[-1]
    if abs(t[-1] - duration) > _DURATION_ROUNDING * duration:
        raise MissionError(
            f"the trajectory takes {t[-1]:g} s, but {name} takes {duration:g} s. Give the task "
            f"the durations of the trajectory. {_OWN_PATH}"
        )
    ends = np.arange(len(course.times), dtype=float)
    given = np.interp(t * duration / t[-1], course.times, ends)
    given = np.where(np.abs(given - np.rint(given)) < 1e-9, np.rint(given), given)
    places = np.union1d(given, ends)
    q = interpolate(course, given, motion.q, masks, places)
    q[np.searchsorted(places, given)] = motion.q
    matched = Matched(places, q, masks[np.searchsorted(given, places[:-1], "right") - 1])
    _check_on_path(course, name, places, q, _MAX_ERROR, "has")
    middles = (places[1:] + places[:-1]) / 2
    between = interpolate(course, *matched, middles)
    verb = "has too few samples. Between two, it has"
    _check_on_path(course, name, middles, between, _MAX_ERROR_BETWEEN, verb)
    return matched


def _check_on_path(
    course: TrackingProblem, name: str, places: Floats, q: Floats, most: float, verb: str
) -> None:
    for phase, leg in enumerate(course.paths):
        first = np.searchsorted(places, phase + leg.free)
        rows = slice(first, first if leg.waits else np.searchsorted(places, phase + 1, "right"))
        errors = course.compute_path_errors(phase, places[rows] - phase, q[rows])
        if (errors > most).any():
            row = int(errors.argmax())
            time = course.times[phase] + (places[rows][row] - phase) * leg.duration
            raise MissionError(
                f"the trajectory {verb} the tool {errors[row]:.3g} tolerances off the path of "
                f"{name}, {time:.4g} s after its start, in phase {leg.name}. Check that it is for "
                f'this arm and task, or widen the "tolerance". {_OWN_PATH}'
            )
