"""The best series of a task: exact while that is cheap, and from a beam beyond."""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.tracking_problem import Course, Route
from mission.search.beam import beam
from mission.search.branch_and_bound import branch_and_bound, listing
from mission.search.graph.costs import Costs
from mission.search.graph.feasibility import find_any_motion
from mission.search.graph.forward_pass import DeadEnd
from mission.search.graph.smoothing import outline
from mission.search.graph.states import Search
from mission.search.motions import Routes
from mission.search.problem import Outsets, Problem
from mission.search.tree import Tree, Width

# How many series are reported unless all are asked for.
BEST_FEW = 10

# At effort 1: the postures that a beam keeps, and the postures that a proof may measure.
_WIDTH, _PROOF = 32, 5e6

# The beam narrows in proportion where a phase has more sets to try than this, and slowly where a
# task has more phases.
_USUAL_SETS, _USUAL_PHASES = 100, 30

# With less than this share of the usual effort for each set, the search is frugal.
_FRUGAL_BELOW = 0.09


@dataclass(frozen=True, eq=False)
class Found:
    """What a search found.

    Attributes:
        outset: The situation from which it started.
        routes: The motions that it found. If none does the task, they lead to the dead end.
        rows: The series, best first, as rows of `routes`; none if the task cannot be done.
        hazards: Their cumulative hazards as fixed plans.
        reported: How many of them are reported. The others are kept to break ties.
        proven: Whether no better series of minimal sets can exist.
        dead_end: If the task cannot be done, where the last way ends.
    """

    outset: Outsets
    routes: Routes
    rows: Integers
    hazards: Floats
    reported: int = 1
    proven: bool = False
    dead_end: DeadEnd | None = None

    @classmethod
    def of(cls, problem: Problem, outset: Outsets, route: Route) -> "Found":
        """Return the result that holds just this motion."""
        wear = problem.wear.from_place(route.first, route.begin, int(outset.locked[0]))
        hazards = wear.hazards(route.masks).sum(keepdims=True)
        return cls(outset, Routes.of(problem.course, route), np.zeros(1, np.int64), hazards)

    @property
    def feasible(self) -> bool:
        return self.dead_end is None

    @functools.cached_property
    def route(self) -> Route:
        """The motion of the best series, or else one through the phases before the dead end."""
        return self.routes[self.rows[0] if self.feasible else 0]


# Puts first the series that is to win a tie.
TieBreak = Callable[[Found], Found]


def from_best_start(
    problem: Problem, batches: Iterable[Floats], effort: float, every: bool, break_tie: TieBreak
) -> Found | None:
    """The series from the best start in the first batch of postures that has any.

    If none has, the search that got furthest; None if there are no postures.
    """
    outset = Outsets.one(problem.lifetimes.survived)
    failed = []
    for starts in batches:
        roots = Tree.rooted(problem, outset, starts)
        found = break_tie(best_series(roots, effort, every and len(starts) == 1))
        if found.dead_end:
            failed.append((found.dead_end.phase, found.dead_end.fraction, found))
        elif len(starts) == 1 or found.route.curves:
            return found
        else:
            alone = best_series(
                Tree.rooted(problem, outset, found.route.postures[:1]), effort, every
            )
            good = alone.feasible and alone.hazards[0] <= found.hazards[0] * (1 + 1e-12)
            return break_tie(alone) if good else replace(found, reported=1)
    return max(failed, key=lambda entry: entry[:2])[2] if failed else None


def best_series(roots: Tree, effort: float = 1.0, every: bool = False) -> Found:
    """The best few series from these roots, or `every` one.

    If minimal sets cannot do the task, the result is the one motion of the global search.
    """
    problem = roots.problem
    scale = effort * affordable_share(problem.course)
    scale *= min(1.0, _USUAL_PHASES / problem.phases) ** 0.15
    if not every and effort * affordable_share(problem.course) < _FRUGAL_BELOW:
        roots = replace(roots, problem=replace(problem, frugal=True))
    width = Width(max(round(_WIDTH * scale), math.ceil(2 * effort)), BEST_FEW)
    budget = _PROOF * effort / len(roots.nodes)  # a sample of starts proves little
    tree = listing(roots) if every else _of_minimal_sets(roots, width, budget)
    if not tree.finished:
        return _of_any_sets(problem, roots.outsets, roots.nodes.q, effort)
    hazards = tree.hazards()
    order = np.argsort(hazards, kind="stable")
    reported, proven = len(order) if every else BEST_FEW, tree.sure and not tree.cuts
    return Found(tree.outsets, tree.routes(), order, hazards[order], reported, proven)


def _of_minimal_sets(roots: Tree, width: Width, budget: float) -> Tree:
    """A beam, and then a proof if the beam shows the whole tree to be small."""
    tree = beam(roots, width)
    if not tree.cuts or tree.full_work > budget:
        return tree
    hazards = np.sort(tree.hazards()) if tree.finished else np.zeros(0)
    bound = hazards[width.keep - 1] if len(hazards) >= width.keep else math.inf
    exact = branch_and_bound(roots, width.keep, bound, 2 * budget)
    return exact if exact is not None and exact.depth >= tree.depth else tree


def _of_any_sets(problem: Problem, outset: Outsets, starts: Floats, effort: float) -> Found:
    """Search all motions of all working joints."""
    course, place = problem.course, (int(outset.phase[0]), float(outset.begin[0]))
    search = Search(course, course, Costs(problem), problem.progress, *place, int(outset.locked[0]))
    result = find_any_motion(search, starts, effort)
    if isinstance(result, Route):
        return Found.of(problem, outset, result)
    routes = Routes.of(course, outline(search, result.states[0].path()))
    return Found(outset, routes, np.zeros(0, np.int64), np.zeros(0), dead_end=result)


def affordable_share(course: Course) -> float:
    """The share of the usual postures to follow: below 1 where each has many sets to track."""
    freedoms = max(leg.constraint.size for leg in course.legs)
    return min(1.0, _USUAL_SETS / math.comb(course.joints, min(freedoms, course.joints)))
