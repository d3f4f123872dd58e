"""Whether any motion does the task: the global search with the costs of a fixed plan."""

import math
from dataclasses import replace

from mission.arrays import Floats
from mission.motion.tracking_problem import MotionPlan, TrackingProblem
from mission.search.graph.forward_pass import DeadEnd, sweep
from mission.search.graph.smoothing import realize
from mission.search.graph.states import GlobalSearch, Grid

# The first pass is quick, and the second is for narrow passages.
QUICK = Grid(layers=12, nodes=24, spacing=0.04, sources=4)
_FINE = Grid(layers=32, nodes=200, spacing=0.01, sources=16, thorough=True)

# So many seeds of the inverse kinematics have to fail before a pose counts as out of reach.
_SEEDS = 256

_STAGE = "Looking for any motion"


def find_any_motion(search: GlobalSearch, starts: Floats, effort: float) -> MotionPlan | DeadEnd:
    """Return a motion from one of the (starts, joints) configurations, or else the dead end."""
    scale = min(max(effort, 1.0), 10.0)
    quick, fine = (replace(grid, nodes=math.ceil(grid.nodes * scale)) for grid in (QUICK, _FINE))
    result = find_motion_on(search, quick, starts)
    if isinstance(result, MotionPlan) or _is_out_of_reach(search, result):
        return result
    closer = find_motion_on(search, fine, starts)
    further = isinstance(closer, MotionPlan) or (closer.phase, closer.fraction) > (
        result.phase,
        result.fraction,
    )
    return closer if further else result


def find_motion_on(search: GlobalSearch, grid: Grid, starts: Floats) -> MotionPlan | DeadEnd:
    """Search one grid, and again more cautiously if smoothing its path breaks a check."""
    ends = sweep(search, grid, starts, _STAGE)
    if isinstance(ends, DeadEnd):
        return ends
    path = ends[0].path()
    route = realize(search, path)
    if isinstance(route, MotionPlan):
        return route
    if not grid.cautious:
        return find_motion_on(search, replace(grid, cautious=True), starts)
    stuck = path[route - search.first]
    return DeadEnd(route, search.begin_in(route), stuck.q[None], [stuck])


def has_no_configuration(
    course: TrackingProblem,
    phase: int,
    fraction: float,
    locked: int,
    q: Floats,
    seeds: int = _SEEDS,
) -> bool:
    """Return whether inverse kinematics finds nothing at a place, with `locked` joints at `q`."""
    leg, working = course.paths[phase], course.all_joints & ~locked
    place = 1.0 if leg.free else fraction
    tries = (
        course.solve_ik(phase, place, working, q, count, near_start=False) for count in (3, seeds)
    )
    return not leg.waits and not any(map(len, tries))


def _is_out_of_reach(search: GlobalSearch, stuck: DeadEnd) -> bool:
    """Return whether the path goes out of reach just after a dead end, which no pass can mend."""
    ahead = min(stuck.fraction + 0.02, 1.0)
    return has_no_configuration(search.tracking, stuck.phase, ahead, search.locked, stuck.q[0])
