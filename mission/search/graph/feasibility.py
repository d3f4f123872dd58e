"""This module looks for any motion that does the task, by the global search for a fixed plan."""

import math
from dataclasses import replace

from mission.arrays import Floats
from mission.motion.tracking_problem import MotionPlan, TrackingProblem
from mission.search.graph.forward_pass import run_forward_pass
from mission.search.graph.smoothing import build_smooth_motion
from mission.search.graph.states import DeadEnd, GlobalSearch, Grid

# The first pass is quick, and the second is for narrow passages.
QUICK_GRID = Grid(layers=12, nodes=24, spacing=0.04, sources=4)
_FINE_GRID = Grid(layers=32, nodes=200, spacing=0.01, sources=16, thorough=True)

# A point of the task is a phase and a fraction of it.
TaskPoint = tuple[int, float]


def find_any_motion(search: GlobalSearch, starts: Floats, effort: float) -> MotionPlan | DeadEnd:
    """Search coarsely, then finely, for a motion from any of `starts`; else return the dead end."""
    scale, grids = min(max(effort, 1.0), 10.0), (QUICK_GRID, _FINE_GRID)
    quick, fine = (replace(grid, nodes=math.ceil(grid.nodes * scale)) for grid in grids)
    first = find_motion_on_grid(search, quick, starts)
    if isinstance(first, MotionPlan):
        return first
    just_ahead = first.phase, min(first.fraction + 0.02, 1.0)
    if is_out_of_reach(search.tracking, [just_ahead], search.locked, first.q[0]):
        return first  # No finer grid can help.
    second = find_motion_on_grid(search, fine, starts)
    if isinstance(second, MotionPlan):
        return second
    return max(first, second, key=lambda dead_end: (dead_end.phase, dead_end.fraction))


def find_motion_on_grid(search: GlobalSearch, grid: Grid, starts: Floats) -> MotionPlan | DeadEnd:
    """Search at resolution `grid` from `starts`; return the best smooth motion or the dead end."""
    ends = run_forward_pass(search, grid, starts, "Looking for any motion")
    if isinstance(ends, DeadEnd):
        return ends
    outcome = build_smooth_motion(search, ends[0])
    if isinstance(outcome, DeadEnd) and not grid.cautious:
        return find_motion_on_grid(search, replace(grid, cautious=True), starts)
    return outcome


def is_out_of_reach(
    tracking: TrackingProblem, points: list[TaskPoint], locked: int, q: Floats, seeds: int = 256
) -> bool:
    """Return whether the arm cannot reach the tool pose at some (phase, fraction) in `points`.

    Inverse kinematics tries `seeds` guesses, with the `locked` joints held at their values in `q`.
    A phase with a free path is tested only at its end pose, and a wait is not tested.
    """
    working = tracking.all_joints & ~locked
    for phase, fraction in points:
        path = tracking.paths[phase]
        point = phase, 1.0 if path.free else fraction
        tries = (tracking.solve_ik(*point, working, q, count, False) for count in (3, seeds))
        if not path.waits and not any(map(len, tries)):
            return True
    return False
