"""This module has the exact searches: branch and bound, and the listing of all series."""

import math

import numpy as np

from mission.arrays import Floats
from mission.errors import MissionError
from mission.search.tree import SearchTree
from mission.task.phase_path import requires_motion

MAX_LISTED = 1_000_000

# A listing with a level this wide first estimates, from samples of this size, whether it will fit.
_WIDE_LEVEL, _SAMPLE_SIZE = 100, 24


def run_branch_and_bound(
    tree: SearchTree, count: int, bound: float, budget: float
) -> SearchTree | None:
    """Search exactly for the best `count` series with a cumulative hazard of at most `bound`.

    Return the tree, grown as far as it gets, or None after over `budget` kinematics evaluations.
    """
    remaining = _bound_remaining_hazards(tree)
    while not tree.finished:
        if tree.work > budget:
            return None
        grown = tree.grow("Proving").drop_dominated(count)
        at_least = grown.compute_cumulative_hazards() + remaining[grown.depth]
        promising = at_least <= bound * (1 + 1e-9)
        if not promising.any():
            break
        tree = grown.select(promising)
    return tree


def _bound_remaining_hazards(tree: SearchTree) -> Floats:
    """Return (phases + 1,) lower bounds on the cumulative hazard from each phase to the end.

    A phase costs at least its shared parts and, if the tool must move, its most reliable joint.
    Parts whose failure rate changes with age count as 0.
    """
    lifetimes = tree.problem.lifetimes
    by_owner = lifetimes.sum_by_owner(tree.problem.ageing.active * (lifetimes.shape == 1))
    must_move = [requires_motion(path) for path in tree.problem.tracking.paths]
    by_phase = by_owner[:, -1] + by_owner[:, :-1].min(axis=1) * must_move
    by_phase[tree.depth] = 0.0  # Part of this phase may be done already.
    return np.cumsum([0.0, *by_phase[::-1]])[::-1]


def list_all_series(tree: SearchTree) -> SearchTree:
    """Return `tree` grown without pruning. Raise if a level would exceed MAX_LISTED series."""
    estimated = False
    while not tree.finished:
        if len(tree.nodes) > _WIDE_LEVEL and not estimated:
            estimated, size = True, _estimate_widest_level(tree)
            if size > 2 * MAX_LISTED:
                raise _build_size_error(f"about {round(size, 1 - int(math.log10(size))):,.0f}")
        grown = tree.grow("Listing")
        if len(grown.nodes) > MAX_LISTED:
            raise _build_size_error(f"{len(grown.nodes):,}")
        if len(grown.nodes) == 0:
            break
        tree = grown
    return tree


def _estimate_widest_level(tree: SearchTree) -> float:
    """Estimate the peak number of partial series in the full tree, by growing only samples."""
    widest = tree.uncut_size
    while not tree.finished and len(tree.nodes) and widest <= 2 * MAX_LISTED:
        rows = np.linspace(0, len(tree.nodes) - 1, min(_SAMPLE_SIZE, len(tree.nodes)))
        tree = tree.select(rows.astype(np.int64)).grow("Counting")
        widest = max(widest, tree.uncut_size)
    return widest


def _build_size_error(count: str) -> MissionError:
    """Return the error for a task that has too many series to list."""
    return MissionError(
        f"this task has too many series to list: one phase alone has {count}, "
        f"and the limit is {MAX_LISTED:,}. Ask for the best ten (leave out --all-series), "
        "or list a shorter task."
    )
