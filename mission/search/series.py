"""The best series of a task: exact while that is cheap, and from a beam beyond."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from mission.motion.course import Course, Route
from mission.poses import Floats, Integers
from mission.search.beam import beam
from mission.search.exhaustive import branch_and_bound, listing
from mission.search.problem import Outsets, Problem
from mission.search.tree import Tree, Width
from mission.task.path import tightened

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
        tree: Finished if the task can be done; else it ends where the search got stuck.
        rows: The series to report, best first, as rows of the tree's last level.
        proven: Whether no better series of minimal sets can exist.
    """

    tree: Tree
    rows: Integers
    proven: bool

    @functools.cached_property
    def route(self) -> Route:
        """The motion of the best series."""
        return self.tree.routes()[self.rows[0]]

    @property
    def hazard(self) -> float:
        """That of the best series; infinite if there is none."""
        return float(self.tree.hazards()[self.rows[0]]) if len(self.rows) else math.inf


def from_best_start(
    problem: Problem, batches: Iterable[Floats], effort: float, every: bool
) -> Found | None:
    """The series from the best start in the first batch of postures that has any.

    If none has, the search that got furthest; None if there are no postures.
    """
    outset = Outsets.one(problem.lifetimes.survived)
    furthest = None
    for starts in batches:
        found = best_series(
            Tree.rooted(problem, outset, starts), effort, every and len(starts) == 1
        )
        if found.tree.finished and len(starts) > 1:
            chosen = found.route.postures[:1]
            alone = best_series(Tree.rooted(problem, outset, chosen), effort, every)
            good = alone.hazard <= found.hazard * (1 + 1e-12)
            return alone if good else replace(found, rows=found.rows[:1])
        if furthest is None or found.tree.depth > furthest.tree.depth:
            furthest = found
        if found.tree.finished:
            break
    return furthest


def best_series(roots: Tree, effort: float = 1.0, every: bool = False) -> Found:
    """The best few series from these roots, or `every` one."""
    scale = effort * affordable_share(roots.problem.course)
    scale *= min(1.0, _USUAL_PHASES / roots.problem.phases) ** 0.15
    if not every and effort * affordable_share(roots.problem.course) < _FRUGAL_BELOW:
        roots = replace(roots, problem=replace(roots.problem, frugal=True))
    width = Width(max(round(_WIDTH * scale), math.ceil(2 * effort)), BEST_FEW)
    budget = _PROOF * effort / len(roots.nodes)  # a sample of starts proves little
    tree = listing(roots) if every else _of_minimal_sets(roots, width, budget)
    proven = tree.finished and tree.sure and not tree.cuts
    if not tree.finished:
        tree = _of_any_sets(roots, tree, width)
    order = np.argsort(tree.hazards(), kind="stable") if tree.finished else np.zeros(0, np.int64)
    return Found(tree, order if every and not tree.spare else order[:BEST_FEW], proven)


def _of_minimal_sets(roots: Tree, width: Width, budget: float) -> Tree:
    """A beam, and then a proof if the beam shows the whole tree to be small."""
    tree = beam(roots, width)
    if not tree.cuts or tree.full_work > budget:
        return tree
    hazards = np.sort(tree.hazards()) if tree.finished else np.zeros(0)
    bound = hazards[width.keep - 1] if len(hazards) >= width.keep else math.inf
    exact = branch_and_bound(roots, width.keep, bound, 2 * budget)
    return exact if exact is not None and exact.depth >= tree.depth else tree


def _of_any_sets(roots: Tree, stuck: Tree, width: Width) -> Tree:
    """Go on with joints to spare; failing that, also keep to what later phases will bind."""
    tree = beam(roots, width, spare=True)
    course = roots.problem.course
    legs = tightened(course.legs)
    if not tree.finished and legs != list(course.legs):
        problem = replace(roots.problem, course=Course(course.arm, legs))
        tight = beam(replace(roots, problem=problem, spare=True), width, spare=True)
        tree = tight if tight.depth > tree.depth else tree
    return tree if tree.depth >= stuck.depth else stuck


def affordable_share(course: Course) -> float:
    """The share of the usual postures to follow: below 1 where each has many sets to track."""
    freedoms = max(leg.constraint.size for leg in course.legs)
    return min(1.0, _USUAL_SETS / math.comb(course.joints, min(freedoms, course.joints)))
