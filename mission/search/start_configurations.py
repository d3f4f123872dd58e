"""The postures to try when a task gives its start as a tool pose."""

import math
from collections.abc import Iterator

import numpy as np

from mission.arrays import Floats
from mission.motion.tracking_problem import TrackingProblem
from mission.search.best_series import affordable_share
from mission.search.farthest_points import sample_farthest_rows
from mission.search.graph.seeds import turn_further
from mission.search.grouping import coarse, distinct
from mission.task.phase_path import PhasePath

# At effort 1: the seeds of the inverse kinematics, the postures kept, and the fewest ever.
_SEEDS, _POSTURES, _FEWEST = 400, 64, 8

# So many more are tried at a time when the one nearest to `near` leads nowhere.
_NEXT_NEAREST = 8


def sample_start_configurations(
    course: TrackingProblem, stand: PhasePath, near: Floats | None, effort: float
) -> Iterator[Floats]:
    """Batches of (postures, joints) that put the tool where `stand` begins, the preferred first.

    Without `near` they are a spread over branches and self-motion, first with angles toward the
    middle of their limits and then a turn further. With `near` the nearest comes first, alone.
    """
    at_start = TrackingProblem(course.arm, [stand])
    home = course.q_middle if near is None else near
    seeds = round(_SEEDS * min(max(effort, 1), 25))
    most = max(math.ceil(_POSTURES * effort * affordable_share(course)), _FEWEST)
    found = [
        at_start.solve_ik(0, 0.0, course.all_joints, home, seeds, homeward)
        for homeward in ((False,) if near is None else (True, False))
    ]
    postures = np.concatenate(found)
    bearable = course.passes_static_checks(0, postures)
    postures = _spread(postures[bearable] if bearable.any() else postures, home, most)
    if near is None:
        postures = np.vstack((_spread(_aligned(at_start, home), home, most // 2), postures))
    batches = [postures] if near is None else np.split(postures, [1, 1 + _NEXT_NEAREST])
    batches.append(_spread(turn_further(course, postures), home, most))
    return (batch for batch in batches if len(batch))


def _aligned(at_start: TrackingProblem, home: Floats) -> Floats:
    """Postures with a joint at zero. There axes line up, and small sets can do the most."""
    found = [np.zeros((0, at_start.joint_count))]
    for joint in np.flatnonzero((at_start.lower <= 0) & (at_start.upper >= 0)).tolist():
        held = np.where(np.arange(at_start.joint_count) == joint, 0.0, home)
        found.append(at_start.solve_ik(0, 0.0, at_start.all_joints ^ 1 << joint, held, 8, True))
    return np.concatenate(found)


def _spread(postures: Floats, home: Floats, most: int) -> Floats:
    """At most so many postures that are unlike each other, nearest to `home` first."""
    postures = postures[np.argsort(np.linalg.norm(postures - home, axis=1), kind="stable")]
    postures = postures[distinct(coarse(postures, 1e-3))[0]]
    return postures[sample_farthest_rows(postures, np.zeros(len(postures), np.int64), most) > 0]
