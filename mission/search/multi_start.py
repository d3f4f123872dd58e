"""Many replans at once: a narrow search of minimal sets, and then the global search."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.motion.tracking_problem import MotionPlan, TrackingProblem
from mission.search.graph.costs import Costs
from mission.search.graph.feasibility import QUICK, find_motion_on, has_no_configuration
from mission.search.graph.forward_pass import DeadEnd, sweep
from mission.search.graph.states import GlobalSearch, stack
from mission.search.grouping import ranks
from mission.search.horizon import Horizon
from mission.search.motions import MotionTree
from mission.search.nodes import Nodes, hazards
from mission.search.problem import Problem, StartStates, no_progress
from mission.search.tree import BeamWidth, SearchTree

_NARROW = BeamWidth(2, 1)

# So many seeds of the inverse kinematics have to fail before a replan is given up unsearched.
_SEEDS = 48


@dataclass(frozen=True, eq=False)
class Replans:
    """The best series that was found from each outset.

    Attributes:
        found: (outsets,) whether there is one.
        used, pending: (outsets, parts) its wear, as in `Nodes`.
        source: For each outset, the routes and the row that hold its motion, if they were kept.
    """

    feasible: NDArray[np.bool_]
    age_until_last_use: Floats
    age_after_last_use: Floats
    source: dict[int, tuple[MotionTree, int]]

    def get_motion(self, outset: int) -> MotionPlan:
        routes, row = self.source[outset]
        return routes[row]

    def add(self, problem: Problem, outsets: StartStates, nodes: Nodes) -> Integers:
        """Note the best of each outset's finished series, and return their rows in `nodes`."""
        best = np.flatnonzero(ranks(hazards(problem, outsets, nodes), nodes.start_index) == 0)
        whose = nodes.start_index[best]
        self.feasible[whose] = True
        self.age_until_last_use[whose], self.age_after_last_use[whose] = (
            nodes.age_until_last_use[best],
            nodes.age_after_last_use[best],
        )
        return best


def find_replans(
    problem: Problem,
    outsets: StartStates,
    q: Floats,
    keep_routes: bool = False,
    thorough: bool = True,
    horizon: Horizon | None = None,
) -> Replans:
    """Return the best series from each outset, where the arm stands at its row of `q`.

    Args:
        problem, outsets, q: What is searched.
        keep_routes: Whether the motions are wanted too.
        thorough: Whether the global search goes on where minimal sets find no way.
        horizon: Completes replans that are far from the end. It gives no motions.
    """
    ways = Replans(
        np.zeros(len(q), bool), np.zeros_like(outsets.age), np.zeros_like(outsets.age), {}
    )
    stops = _grow(problem, outsets, q, ways, keep_routes, horizon)
    rows = np.flatnonzero(~ways.feasible & thorough)
    rows = rows[has_redundancy_ahead(problem.tracking, outsets.phase[rows], outsets.locked[rows])]
    if not len(rows):
        return ways
    costs = Costs(problem)
    for done, row in enumerate(rows.tolist()):
        problem.progress("Replanning after failures", done / len(rows))
        place = int(outsets.phase[row]), float(outsets.begin[row]), int(outsets.locked[row])
        search = GlobalSearch(problem.tracking, problem.tracking, costs, no_progress, *place)
        if not _leaves_reach(search, int(stops[row]), q[row]):
            _search_globally(search, problem, outsets, row, q[row], ways, keep_routes, horizon)
    return ways


def _grow(
    problem: Problem,
    outsets: StartStates,
    q: Floats,
    ways: Replans,
    keep_routes: bool,
    horizon: Horizon | None,
) -> Integers:
    """Pass over the phases, which each outset joins at its own. Return the last that each began."""
    tree, stops, nothing = None, outsets.phase.copy(), np.zeros(outsets.age.shape[1])
    ends = horizon.ends(stops) if horizon else np.full(len(q), problem.phase_count)
    for phase in range(stops.min(initial=problem.phase_count), problem.phase_count):
        joining = np.flatnonzero(outsets.phase == phase)
        if len(joining):
            roots = Nodes.roots(q[joining], joining, nothing)
            tree = (
                replace(tree, nodes=tree.nodes + roots)
                if tree
                else SearchTree(problem, outsets, roots, phase)
            )
        if tree is None:
            continue
        stops[tree.nodes.start_index] = phase
        tree = tree.grow_beam(_NARROW, "Replanning after failures")
        nodes, leaving = tree.nodes, ends[tree.nodes.start_index] == phase + 1
        if horizon and not tree.finished and leaving.any():
            ways.add(problem, outsets, horizon.finish(outsets, nodes[leaving], phase + 1))
            nodes = nodes[~leaving]
        tree = (
            replace(tree, nodes=nodes, before=tree.before if keep_routes else None)
            if len(nodes)
            else None
        )
    if tree is not None:
        best = ways.add(problem, outsets, tree.nodes).tolist()
        if keep_routes:
            routes = tree.routes()
            ways.source.update((int(tree.nodes.start_index[row]), (routes, row)) for row in best)
    return stops


def has_redundancy_ahead(
    course: TrackingProblem, phases: Integers, locked: Integers
) -> NDArray[np.bool_]:
    """Return whether the working joints can do some phase from each of these on in several ways."""
    choice, redundancy = np.zeros(len(phases), bool), course.redundancy
    useful = course.useful_joints
    for lock in np.unique(locked).tolist():
        last = next(
            (
                phase
                for phase in reversed(range(len(course.paths)))
                if course.paths[phase].free
                or redundancy.compute_nullity(phase, int(useful[phase]) & ~lock)
            ),
            -1,
        )
        choice |= (locked == lock) & (phases <= last)
    return choice


def _leaves_reach(search: GlobalSearch, stop: int, q: Floats) -> bool:
    """Return whether the path is out of reach in or soon after the phase that stopped the tree."""
    course = search.tracking
    places = [
        (stop, at) for at in np.linspace(1, search.begin_in(stop), 4, endpoint=False).tolist()
    ]
    places += [(phase, 1.0) for phase in range(stop + 1, min(stop + 4, len(course.paths)))]
    return any(has_no_configuration(course, *place, search.locked, q, _SEEDS) for place in places)


def _search_globally(
    search: GlobalSearch,
    problem: Problem,
    outsets: StartStates,
    row: int,
    q: Floats,
    ways: Replans,
    keep_routes: bool,
    horizon: Horizon | None,
) -> None:
    """Add to `ways` what a quick pass of the global search finds from one outset."""
    end = int(horizon.ends(outsets.phase[row])) if horizon else problem.phase_count
    # Only a finished motion has the accelerations that a torque check needs.
    if keep_routes or ("torque" in problem.tracking.checks.asked and end == problem.phase_count):
        route = find_motion_on(search, QUICK, q[None])
        if isinstance(route, DeadEnd):
            return
        ways.source[row] = MotionTree.from_motion(problem.tracking, route), 0
        series, last = [route.masks], route.configurations[-1:]
    else:
        states = sweep(search, QUICK, q[None], "", end=end)
        if isinstance(states, DeadEnd):
            return
        series = [np.array([step.mask for step in state.path()[1:]]) for state in states]
        last = stack(states)
    wear = problem.ageing.slice_from(search.first, search.begin, search.locked, end)
    used, pending = map(np.array, zip(*map(wear.split_at_last_use, series), strict=True))
    nodes = replace(
        Nodes.roots(last, np.full(len(last), row), used[0]),
        age_until_last_use=used,
        age_after_last_use=pending,
    )
    ways.add(
        problem,
        outsets,
        horizon.finish(outsets, nodes, end) if horizon and end < problem.phase_count else nodes,
    )
