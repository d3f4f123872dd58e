"""A narrow search from many outsets at once, for replanning."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mission.motion.course import Route
from mission.poses import Floats, Integers
from mission.search.nodes import Nodes
from mission.search.problem import Outsets, Problem
from mission.search.routes import Routes
from mission.search.rows import ranks
from mission.search.spare import Spare
from mission.search.tree import Tree, Width

# The first try, and the second for outsets that have joints to spare and found no way on.
_NARROW, _WIDER = Width(2, 1), Width(4, 1, varied=True, spare=Spare.WHOLE_ARM)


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


def ways_on(
    problem: Problem, outsets: Outsets, q: Floats, keep_routes: bool, second_try: bool
) -> WaysOn:
    """The best series from each outset, where the arm stands at its row of `q`."""
    ways = WaysOn(
        np.zeros(len(q), bool), np.zeros_like(outsets.age), np.zeros_like(outsets.age), {}
    )
    rows = np.arange(len(q))
    for width in (_NARROW, _WIDER) if second_try else (_NARROW,):
        if width is _WIDER:
            rows = np.flatnonzero(~ways.found)
            rows = rows[_have_a_choice(problem, outsets[rows], q[rows])]
        tree = _grown(problem, outsets, q, rows, width, keep_routes)
        if tree is None:
            continue
        best = np.flatnonzero(ranks(tree.hazards(), tree.nodes.outset) == 0)
        whose = tree.nodes.outset[best]
        ways.found[whose] = True
        ways.used[whose], ways.pending[whose] = tree.nodes.used[best], tree.nodes.pending[best]
        if keep_routes:
            routes = tree.routes()
            ways.source.update(
                (int(k), (routes, int(row))) for k, row in zip(whose, best, strict=True)
            )
    return ways


def _grown(
    problem: Problem, outsets: Outsets, q: Floats, rows: Integers, width: Width, keep_routes: bool
) -> Tree | None:
    """One pass over the phases, in which each of these outsets joins at its own."""
    tree = None
    nothing = np.zeros(outsets.age.shape[1])
    for phase in range(outsets.phase[rows].min(initial=problem.phases), problem.phases):
        joining = rows[outsets.phase[rows] == phase]
        if len(joining):
            roots = Nodes.roots(q[joining], joining, nothing)
            tree = (
                replace(tree, nodes=tree.nodes + roots)
                if tree
                else Tree(problem, outsets, roots, phase)
            )
        if tree:
            tree = tree.grown_within(width, "Replanning after failures")
            tree = (
                replace(tree, before=tree.before if keep_routes else None)
                if len(tree.nodes)
                else None
            )
    return tree


def _have_a_choice(problem: Problem, outsets: Outsets, q: Floats) -> NDArray[np.bool_]:
    """Whether the working joints can do some phase to come in more than one way."""
    course = problem.course
    alive = course.everything & ~outsets.locked
    bound = [np.inf if leg.waits else 0 if leg.free else leg.constraint.size for leg in course.legs]
    least = np.minimum.accumulate(bound[::-1])[::-1]
    choice = np.bitwise_count(alive) > least[outsets.phase]
    # Joints can have slack without outnumbering what is bound, as those of a planar arm do.
    for phase in set(outsets.phase[~choice].tolist()):
        rows = np.flatnonzero(~choice & (outsets.phase == phase))
        choice[rows] = course.follow(phase, alive[rows], q[rows], begins=1.0)["slack"] > 0
    return choice
