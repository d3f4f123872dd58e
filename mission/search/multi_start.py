"""Many replans at once: a narrow search of minimal sets, and then the global search."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.motion.tracking_problem import Course, Route
from mission.search.graph.costs import Costs
from mission.search.graph.feasibility import QUICK, find_motion_on, has_no_configuration
from mission.search.graph.forward_pass import DeadEnd, sweep
from mission.search.graph.states import Search, stack
from mission.search.grouping import ranks
from mission.search.horizon import Horizon
from mission.search.motions import Routes
from mission.search.nodes import Nodes, hazards
from mission.search.problem import Outsets, Problem, unheard
from mission.search.tree import Tree, Width

_NARROW = Width(2, 1)

# So many seeds of the inverse kinematics have to fail before a replan is given up unsearched.
_SEEDS = 48


@dataclass(frozen=True, eq=False)
class WaysOn:
    """The best series that was found from each outset.

    Attributes:
        found: (outsets,) whether there is one.
        used, pending: (outsets, parts) its wear, as in `Nodes`.
        source: For each outset, the routes and the row that hold its motion, if they were kept.
    """

    found: NDArray[np.bool_]
    used: Floats
    pending: Floats
    source: dict[int, tuple[Routes, int]]

    def route(self, outset: int) -> Route:
        routes, row = self.source[outset]
        return routes[row]

    def add(self, problem: Problem, outsets: Outsets, nodes: Nodes) -> Integers:
        """Note the best of each outset's finished series, and return their rows in `nodes`."""
        best = np.flatnonzero(ranks(hazards(problem, outsets, nodes), nodes.outset) == 0)
        whose = nodes.outset[best]
        self.found[whose] = True
        self.used[whose], self.pending[whose] = nodes.used[best], nodes.pending[best]
        return best


def ways_on(
    problem: Problem,
    outsets: Outsets,
    q: Floats,
    keep_routes: bool = False,
    thorough: bool = True,
    horizon: Horizon | None = None,
) -> WaysOn:
    """Return the best series from each outset, where the arm stands at its row of `q`.

    Args:
        problem, outsets, q: What is searched.
        keep_routes: Whether the motions are wanted too.
        thorough: Whether the global search goes on where minimal sets find no way.
        horizon: Completes replans that are far from the end. It gives no motions.
    """
    ways = WaysOn(
        np.zeros(len(q), bool), np.zeros_like(outsets.age), np.zeros_like(outsets.age), {}
    )
    stops = _grow(problem, outsets, q, ways, keep_routes, horizon)
    rows = np.flatnonzero(~ways.found & thorough)
    rows = rows[have_a_choice(problem.course, outsets.phase[rows], outsets.locked[rows])]
    if not len(rows):
        return ways
    costs = Costs(problem)
    for done, row in enumerate(rows.tolist()):
        problem.progress("Replanning after failures", done / len(rows))
        place = int(outsets.phase[row]), float(outsets.begin[row]), int(outsets.locked[row])
        search = Search(problem.course, problem.course, costs, unheard, *place)
        if not _leaves_reach(search, int(stops[row]), q[row]):
            _search_globally(search, problem, outsets, row, q[row], ways, keep_routes, horizon)
    return ways


def _grow(
    problem: Problem,
    outsets: Outsets,
    q: Floats,
    ways: WaysOn,
    keep_routes: bool,
    horizon: Horizon | None,
) -> Integers:
    """Pass over the phases, which each outset joins at its own. Return the last that each began."""
    tree, stops, nothing = None, outsets.phase.copy(), np.zeros(outsets.age.shape[1])
    ends = horizon.ends(stops) if horizon else np.full(len(q), problem.phases)
    for phase in range(stops.min(initial=problem.phases), problem.phases):
        joining = np.flatnonzero(outsets.phase == phase)
        if len(joining):
            roots = Nodes.roots(q[joining], joining, nothing)
            tree = (
                replace(tree, nodes=tree.nodes + roots)
                if tree
                else Tree(problem, outsets, roots, phase)
            )
        if tree is None:
            continue
        stops[tree.nodes.outset] = phase
        tree = tree.grown_within(_NARROW, "Replanning after failures")
        nodes, leaving = tree.nodes, ends[tree.nodes.outset] == phase + 1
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
            ways.source.update((int(tree.nodes.outset[row]), (routes, row)) for row in best)
    return stops


def have_a_choice(course: Course, phases: Integers, locked: Integers) -> NDArray[np.bool_]:
    """Return whether the working joints can do some phase from each of these on in several ways."""
    choice, redundancy = np.zeros(len(phases), bool), course.redundancy
    useful = course.useful_joints
    for lock in np.unique(locked).tolist():
        last = next(
            (
                phase
                for phase in reversed(range(len(course.legs)))
                if course.legs[phase].free or redundancy.degree(phase, int(useful[phase]) & ~lock)
            ),
            -1,
        )
        choice |= (locked == lock) & (phases <= last)
    return choice


def _leaves_reach(search: Search, stop: int, q: Floats) -> bool:
    """Return whether the path is out of reach in or soon after the phase that stopped the tree."""
    course = search.course
    places = [
        (stop, at) for at in np.linspace(1, search.begin_in(stop), 4, endpoint=False).tolist()
    ]
    places += [(phase, 1.0) for phase in range(stop + 1, min(stop + 4, len(course.legs)))]
    return any(has_no_configuration(course, *place, search.locked, q, _SEEDS) for place in places)


def _search_globally(
    search: Search,
    problem: Problem,
    outsets: Outsets,
    row: int,
    q: Floats,
    ways: WaysOn,
    keep_routes: bool,
    horizon: Horizon | None,
) -> None:
    """Add to `ways` what a quick pass of the global search finds from one outset."""
    end = int(horizon.ends(outsets.phase[row])) if horizon else problem.phases
    # Only a finished motion has the accelerations that a torque check needs.
    if keep_routes or ("torque" in problem.course.checks.asked and end == problem.phases):
        route = find_motion_on(search, QUICK, q[None])
        if isinstance(route, DeadEnd):
            return
        ways.source[row] = Routes.of(problem.course, route), 0
        series, last = [route.masks], route.postures[-1:]
    else:
        states = sweep(search, QUICK, q[None], "", end=end)
        if isinstance(states, DeadEnd):
            return
        series = [np.array([step.mask for step in state.path()[1:]]) for state in states]
        last = stack(states)
    wear = problem.wear.from_place(search.first, search.begin, search.locked, end)
    used, pending = map(np.array, zip(*map(wear.of_series, series), strict=True))
    nodes = replace(Nodes.roots(last, np.full(len(last), row), used[0]), used=used, pending=pending)
    ways.add(
        problem,
        outsets,
        horizon.finish(outsets, nodes, end) if horizon and end < problem.phases else nodes,
    )
