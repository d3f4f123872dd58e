"""The best series of a task: exact while that is cheap, and from a beam beyond."""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.tracking_problem import MotionPlan, TrackingProblem
from mission.search.beam import run_beam_search
from mission.search.branch_and_bound import branch_and_bound, list_all_series
from mission.search.graph.costs import Costs
from mission.search.graph.feasibility import find_any_motion
from mission.search.graph.forward_pass import DeadEnd
from mission.search.graph.smoothing import outline
from mission.search.graph.states import GlobalSearch
from mission.search.motions import MotionTree
from mission.search.problem import Problem, StartStates
from mission.search.tree import BeamWidth, SearchTree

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
class SearchResult:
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

    start_state: StartStates
    motions: MotionTree
    rows: Integers
    cumulative_hazards: Floats
    reported: int = 1
    proven: bool = False
    dead_end: DeadEnd | None = None

    @classmethod
    def from_motion(
        cls, problem: Problem, outset: StartStates, route: MotionPlan
    ) -> "SearchResult":
        """Return the result that holds just this motion."""
        wear = problem.ageing.slice_from(
            route.first_phase, route.start_fraction, int(outset.locked[0])
        )
        hazards = wear.compute_cumulative_hazards(route.masks).sum(keepdims=True)
        return cls(
            outset, MotionTree.from_motion(problem.tracking, route), np.zeros(1, np.int64), hazards
        )

    @property
    def feasible(self) -> bool:
        return self.dead_end is None

    @functools.cached_property
    def motion(self) -> MotionPlan:
        """The motion of the best series, or else one through the phases before the dead end."""
        return self.motions[self.rows[0] if self.feasible else 0]


# Puts first the series that is to win a tie.
TieBreak = Callable[[SearchResult], SearchResult]


def search_from_best_start(
    problem: Problem, batches: Iterable[Floats], effort: float, every: bool, break_tie: TieBreak
) -> SearchResult | None:
    """The series from the best start in the first batch of postures that has any.

    If none has, the search that got furthest; None if there are no postures.
    """
    outset = StartStates.single(problem.lifetimes.survived_age)
    failed = []
    for starts in batches:
        roots = SearchTree.from_start(problem, outset, starts)
        found = break_tie(find_best_series(roots, effort, every and len(starts) == 1))
        if found.dead_end:
            failed.append((found.dead_end.phase, found.dead_end.fraction, found))
        elif len(starts) == 1 or found.motion.curves:
            return found
        else:
            alone = find_best_series(
                SearchTree.from_start(problem, outset, found.motion.configurations[:1]),
                effort,
                every,
            )
            good = alone.feasible and alone.cumulative_hazards[0] <= found.cumulative_hazards[0] * (
                1 + 1e-12
            )
            return break_tie(alone) if good else replace(found, reported=1)
    return max(failed, key=lambda entry: entry[:2])[2] if failed else None


def find_best_series(roots: SearchTree, effort: float = 1.0, every: bool = False) -> SearchResult:
    """The best few series from these roots, or `every` one.

    If minimal sets cannot do the task, the result is the one motion of the global search.
    """
    problem = roots.problem
    scale = effort * affordable_share(problem.tracking)
    scale *= min(1.0, _USUAL_PHASES / problem.phase_count) ** 0.15
    if not every and effort * affordable_share(problem.tracking) < _FRUGAL_BELOW:
        roots = replace(roots, problem=replace(problem, skip_redundant_sets=True))
    width = BeamWidth(max(round(_WIDTH * scale), math.ceil(2 * effort)), BEST_FEW)
    budget = _PROOF * effort / len(roots.nodes)  # a sample of starts proves little
    tree = list_all_series(roots) if every else _of_minimal_sets(roots, width, budget)
    if not tree.finished:
        return _of_any_sets(problem, roots.start_states, roots.nodes.q, effort)
    hazards = tree.hazards()
    order = np.argsort(hazards, kind="stable")
    reported, proven = len(order) if every else BEST_FEW, tree.sure and not tree.cuts
    return SearchResult(tree.start_states, tree.routes(), order, hazards[order], reported, proven)


def _of_minimal_sets(roots: SearchTree, width: BeamWidth, budget: float) -> SearchTree:
    """A beam, and then a proof if the beam shows the whole tree to be small."""
    tree = run_beam_search(roots, width)
    if not tree.cuts or tree.full_work > budget:
        return tree
    hazards = np.sort(tree.hazards()) if tree.finished else np.zeros(0)
    bound = hazards[width.keep - 1] if len(hazards) >= width.keep else math.inf
    exact = branch_and_bound(roots, width.keep, bound, 2 * budget)
    return exact if exact is not None and exact.depth >= tree.depth else tree


def _of_any_sets(
    problem: Problem, outset: StartStates, starts: Floats, effort: float
) -> SearchResult:
    """Search all motions of all working joints."""
    course, place = problem.tracking, (int(outset.phase[0]), float(outset.begin[0]))
    search = GlobalSearch(
        course, course, Costs(problem), problem.progress, *place, int(outset.locked[0])
    )
    result = find_any_motion(search, starts, effort)
    if isinstance(result, MotionPlan):
        return SearchResult.from_motion(problem, outset, result)
    routes = MotionTree.from_motion(course, outline(search, result.states[0].path()))
    return SearchResult(outset, routes, np.zeros(0, np.int64), np.zeros(0), dead_end=result)


def affordable_share(course: TrackingProblem) -> float:
    """The share of the usual postures to follow: below 1 where each has many sets to track."""
    freedoms = max(leg.constraint.dof for leg in course.paths)
    return min(1.0, _USUAL_SETS / math.comb(course.joint_count, min(freedoms, course.joint_count)))
