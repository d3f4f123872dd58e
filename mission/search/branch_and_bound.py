"""Searches that miss nothing: the best series by branch and bound, and the list of all."""

import math
from dataclasses import replace

import numpy as np

from mission.arrays import Floats
from mission.errors import MissionError
from mission.search.tree import SearchTree
from mission.task.phase_path import requires_motion

MAX_LISTED = 1_000_000

# A listing this wide first estimates from a sample of this size whether it will fit.
_WIDE, _SAMPLE = 100, 24


def branch_and_bound(tree: SearchTree, keep: int, bound: float, budget: float) -> SearchTree | None:
    """A tree that holds the best `keep` series with a hazard up to `bound`.

    Returns its last level that has nodes, or None if the work passes the `budget`.
    """
    to_come = _least_to_come(tree)
    while not tree.finished:
        if tree.work > budget:
            return None
        grown = tree.grown("Proving").merged(keep)
        promising = grown.hazards() + to_come[grown.depth] <= bound * (1 + 1e-9)
        if not promising.any():
            break
        tree = replace(grown, nodes=grown.nodes[promising])
    return tree


def _least_to_come(tree: SearchTree) -> Floats:
    """(phases + 1,) a true lower bound on the hazard that the phases from each one on add.

    A phase that must move needs a joint, at best the most reliable. Parts that age count as 0.
    """
    lifetimes, legs = tree.problem.lifetimes, tree.problem.tracking.paths
    hazards = lifetimes.sum_by_owner(tree.problem.ageing.active * (lifetimes.shape == 1))
    each = hazards[:, -1] + hazards[:, :-1].min(axis=1) * [requires_motion(leg) for leg in legs]
    each[tree.depth] = 0.0  # part of this one may be done already
    return np.cumsum([0.0, *each[::-1]])[::-1]


def list_all_series(tree: SearchTree) -> SearchTree:
    """The whole tree, down to its last level that has nodes."""
    checked = False
    while not tree.finished:
        if len(tree.nodes) > _WIDE and not checked:
            checked = True
            _refuse_beyond(_widest_level(tree), 2 * MAX_LISTED, "about ")
        grown = tree.grown("Listing")
        _refuse_beyond(len(grown.nodes), MAX_LISTED, "")
        if len(grown.nodes) == 0:
            break
        tree = grown
    return tree


def _widest_level(tree: SearchTree) -> float:
    """An estimate of the most nodes in any level to come, from an even sample of each."""
    widest = tree.full_size
    while not tree.finished and len(tree.nodes) and widest <= 2 * MAX_LISTED:
        rows = np.linspace(0, len(tree.nodes) - 1, min(_SAMPLE, len(tree.nodes))).astype(np.int64)
        tree = replace(tree, nodes=tree.nodes[rows]).grown("Counting")
        widest = max(widest, tree.full_size)
    return widest


def _refuse_beyond(count: float, most: int, roughly: str) -> None:
    if count > most:
        shown = round(count, 1 - int(math.log10(count))) if roughly else count
        raise MissionError(
            f"this task has too many series to list: one phase alone has {roughly}{shown:,.0f}, "
            f"and the limit is {MAX_LISTED:,}. Ask for the best ten (leave out --all-series), "
            "or list a shorter task."
        )
