"""The best motion: the one with the least probability of a fatal failure."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mission.arrays import Floats
from mission.motion.kernel.chords import JOINTS
from mission.motion.tracking_problem import MotionPlan
from mission.search.farthest_points import thin_rows
from mission.search.graph.forward_pass import DeadEnd, sweep
from mission.search.graph.smoothing import realize
from mission.search.graph.states import GlobalSearch, Grid, State
from mission.search.graph.steering import count_layers

# Gives (starts, joints) configurations for a grid: anywhere, or round the start of a guide.
StartSampler = Callable[[Grid, Floats | None], Floats]

# The passes at effort 1, for one degree of redundancy and for more.
_ALONG_A_CURVE = (
    Grid(layers=16, nodes=200, spacing=0.1, sources=32),
    Grid(layers=32, nodes=26, spacing=0.03, sources=12, radius=0.6),
    Grid(layers=64, nodes=10, spacing=0.01, sources=8, radius=0.1),
)
_IN_A_VOLUME = (
    Grid(layers=12, nodes=160, spacing=0.1, sources=24),
    Grid(layers=16, nodes=60, spacing=0.05, sources=12, radius=1.0),
    Grid(layers=32, nodes=40, spacing=0.03, sources=8, radius=0.4),
    Grid(layers=64, nodes=20, spacing=0.01, sources=4, radius=0.12),
)

# Beyond so many phases the grids get coarser, down to this share of the effort. Beyond twice as
# many, the finest is left out.
_USUAL_PHASES, _LONG_TASK_EFFORT = 8, 0.2

# Paths are compared on this grid.
_JUDGE = Grid(layers=512, nodes=0, spacing=0.0, sources=0)

# The passes above place the ends of fatal stretches to about this much cost. Where that is over
# this share of the whole, one more pass follows.
_TIME_RESOLUTION, _MAX_BLUR = 0.004, 0.012
_SHARP = Grid(layers=256, nodes=10, spacing=0.004, sources=8, radius=0.06)

# So many other paths are offered in case the real motion is worse than the search expects.
_RUNNERS_UP = 2

# The coarse grid cannot rank paths whose costs lie within this share of each other. At effort 1,
# so many of them are refined, if they run this far apart [rad, m].
_CLOSE_COST, _RIVALS, _APART = 0.08, 3, 0.8

# A refinement is repeated, up to so many times, while it gains more than this share.
_MAX_REPEATS, _GAIN = 3, 0.03

# Where no first failure is fatal, so many paths are handed on to be judged by their replans.
_FINALISTS = 8

# These are the usual errors with no, one and more degrees of redundancy, as shares of the cost,
# from effort 1 up. `tests/search_laws.py` measures them.
_USUAL_ERRORS = (0.001, 0.02, 0.05)

# This is the error where the search's costs do not tell the best motions apart.
UNRESOLVED_ERROR = 0.25


@dataclass(frozen=True, eq=False)
class BestMotion:
    """The result of the search.

    Attributes:
        routes: The motion. If it survives every first failure, others follow that do so too: the
            search's costs cannot say which of them has the safest replans.
        hazard: The cumulative hazard of the joints' fatal failures that the search expects of it.
        change: The share by which the last refinement changed the cost; a gain is negative.
        error: An estimate of how far the cost lies above the least possible, as a share of it.
        runners_up: The next best motions with their hazards, which are made when asked for.
    """

    finalists: list[MotionPlan]
    cumulative_hazard: float
    change: float
    error: float
    runners_up: Iterator[tuple[float, MotionPlan]]


@dataclass(frozen=True, eq=False)
class _Path:
    """A path of states with its measured cost.

    Attributes:
        grid, change: The last refinement that was tried on it, and what that changed the cost by.
        beaten: The paths that it has beaten, which include those that it refines.
    """

    states: list[State]
    cost: float
    grid: Grid | None = None
    change: float = 0.0
    beaten: tuple["_Path", ...] = ()


def find_best_motion(
    search: GlobalSearch, starts: StartSampler, effort: float
) -> BestMotion | None:
    """Search a coarse grid and refine its cheapest paths. Returns None if that finds no motion."""
    thrift = max(min(_USUAL_PHASES / len(search.tracking.paths), 1) ** 0.7, _LONG_TASK_EFFORT)
    for cautious in (False, True):
        grids = _grids(search, effort, thrift)
        coarse, *finer = (replace(grid, cautious=cautious) for grid in grids)
        ends = _sweep_everywhere(search, coarse, starts)
        if not ends:
            return None
        rivals = _rivals(ends, _CLOSE_COST, _APART, math.ceil(_RIVALS * max(effort, 1) * thrift**2))
        best = _refine_rivals(search, finer[0], starts, rivals)
        for grid in finer:
            for _ in range(_MAX_REPEATS):
                if best.grid is not grid or best.change < -_GAIN:
                    best = _refine(search, grid, starts, best)
        survives_all = best.cost <= 1.001 * search.costs.of_survivable_failures()
        blurred = best.cost * _MAX_BLUR < _TIME_RESOLUTION
        if blurred and _highest_degree(search) and thrift == 1 and not survives_all:
            best = _refine(search, replace(_SHARP, cautious=cautious), starts, best)
        motions = _realize_in_order(search, best)
        for hazard, route in motions:
            routes = [route]
            if survives_all:
                routes += _find_other_survivors(search, ends, effort)
            error = _estimate_error(search, best, survives_all, effort * thrift)
            others = itertools.islice(motions, 0 if survives_all else _RUNNERS_UP)
            return BestMotion(routes, hazard, best.change, error, others)
    return None


def _sweep_everywhere(search: GlobalSearch, grid: Grid, starts: StartSampler) -> list[State]:
    """Return the ends of the coarse pass. It is made finer if it misses a narrow passage."""
    finer = replace(grid, layers=2 * grid.layers, spacing=grid.spacing / 8, thorough=True)
    for own in (grid, finer):
        q = starts(own, None)
        if len(q) > 1:  # Every branch of the inverse kinematics is then in the layers.
            own = replace(own, nodes=5 * own.nodes // 4, sources=5 * own.sources)
        ends = sweep(search, own, q, "Searching for the best motion")
        if not isinstance(ends, DeadEnd):
            return ends
    return []


def _rivals(ends: list[State], share: float, apart: float, most: int) -> list[State]:
    """Return the cheapest end, and others that cost at most `share` more.

    Their paths lie `apart` [rad, m] from each other, as a root mean square over the phases.
    """
    close = [end for end in ends if end.cost <= ends[0].cost * (1 + share)]
    middles = np.array(
        [[step.knots[len(step.knots) // 2, JOINTS:] for step in end.path()[1:]] for end in close]
    )
    rows = thin_rows(middles.reshape(len(close), -1), apart * math.sqrt(middles.shape[1]), most)
    return [close[row] for row in rows]


def _refine_rivals(
    search: GlobalSearch, grid: Grid, starts: StartSampler, ends: list[State]
) -> _Path:
    """Refine the paths to these ends while they have a chance to win, and return the cheapest."""
    first, *others = sorted((_measured(search, end) for end in ends), key=lambda path: path.cost)
    best = _refine(search, grid, starts, first)
    for path in others:
        if path.cost <= min(first.cost, 1.01 * best.cost) * (1 + _CLOSE_COST - 0.02):
            best = _better(best, _refine(search, grid, starts, path))
    return best


def _refine(search: GlobalSearch, grid: Grid, starts: StartSampler, path: _Path) -> _Path:
    """Return the cheapest path on a grid round this one, or this one if that is no cheaper."""
    guide = path.states
    ends = sweep(search, grid, starts(grid, guide[0].q), "Refining the motion", guide)
    refined = None if isinstance(ends, DeadEnd) else _measured(search, ends[0])
    if refined is None or refined.cost > 1.001 * path.cost:
        beaten = path.beaten if refined is None else (*path.beaten, refined)
        return replace(path, grid=grid, change=0.0, beaten=beaten)
    change = refined.cost / path.cost - 1 if path.cost else 0.0
    return replace(refined, grid=grid, change=change, beaten=(path, *path.beaten))


def _better(first: _Path, second: _Path) -> _Path:
    winner, loser = (second, first) if second.cost < first.cost else (first, second)
    return replace(winner, beaten=(*winner.beaten, loser, *loser.beaten))


def _realize_in_order(search: GlobalSearch, best: _Path) -> Iterator[tuple[float, MotionPlan]]:
    """Yield the hazard and the motion of a path and of those that it has beaten, cheapest first.

    A path is passed over if it has no valid motion, or costs the same as the one before.
    """
    last = math.nan
    for path in (best, *sorted(best.beaten, key=lambda own: own.cost)):
        if math.isclose(path.cost, last, rel_tol=1e-4):
            continue
        if isinstance(route := realize(search, path.states), MotionPlan):
            last = path.cost
            yield path.cost * search.costs.unit, route


def _find_other_survivors(
    search: GlobalSearch, ends: list[State], effort: float
) -> list[MotionPlan]:
    """Return motions to other ends of the coarse pass that survive every first failure."""
    bound = 1.001 * search.costs.of_survivable_failures()
    paths = (
        _measured(search, end) for end in _rivals(ends, 0.3, 0.5, math.ceil(effort * _FINALISTS))
    )
    routes = (realize(search, path.states) for path in paths if path.cost <= bound)
    return [route for route in routes if isinstance(route, MotionPlan)]


def _estimate_error(search: GlobalSearch, path: _Path, survives_all: bool, effort: float) -> float:
    """Return the last change, or the error that is usual for this redundancy if that is more."""
    degree = _highest_degree(search)
    if degree and survives_all:
        return UNRESOLVED_ERROR
    resolution = _TIME_RESOLUTION / (3 if path.grid and path.grid.layers == _SHARP.layers else 1)
    blur = resolution / path.cost if degree and path.cost else 0.0
    usual = _USUAL_ERRORS[min(degree, 2)] / math.sqrt(min(effort, 1.0))
    return max(abs(path.change), usual, min(blur, UNRESOLVED_ERROR))


def _highest_degree(search: GlobalSearch) -> int:
    return max(map(search.degree, range(len(search.tracking.paths))))


def _grids(search: GlobalSearch, effort: float, thrift: float) -> list[Grid]:
    """Return the grids of the passes. `thrift` is the share of the effort that a long task gets."""
    coarse, *finer = _IN_A_VOLUME if _highest_degree(search) > 1 else _ALONG_A_CURVE
    if len(search.tracking.paths) > 2 * _USUAL_PHASES:
        finer.pop()
    # A refinement with few nodes cannot leave the path that it has, so low effort saves less there.
    refining = max(effort, effort**0.25) * thrift
    return [_scaled(coarse, effort * thrift), *(_scaled(grid, refining) for grid in finer)]


def _scaled(grid: Grid, factor: float) -> Grid:
    nodes, sources = math.ceil(grid.nodes * factor), math.ceil(grid.sources * factor)
    return replace(grid, nodes=nodes, sources=sources, spacing=grid.spacing / math.sqrt(factor))


def _measured(search: GlobalSearch, end: State) -> _Path:
    """Return the path to a state, with its cost on a finer grid than paths are found on."""
    path, coarser = end.path(), 1 if len(search.tracking.paths) <= _USUAL_PHASES else 4
    total = float(search.costs.compute_latent_costs(path[0].q[None])[0])
    for phase, state in enumerate(path[1:]):
        leg = search.tracking.paths[phase]
        fractions = np.linspace(0, 1, count_layers(search, _JUDGE, phase) // coarser + 1)
        q = state.at(fractions)
        if not (leg.free or leg.waits):
            q = search.tracking.project(phase, state.mask, fractions, q, 0.3)[:, JOINTS:]
        total += float(
            search.costs.integrate(phase, state.mask, fractions, q[None], 8 // coarser)[0]
        )
    return _Path(path, total)
