"""This module runs a beam search that backtracks and widens at a dead end."""

from dataclasses import replace

import numpy as np

from mission.search.graph.feasibility import is_out_of_reach
from mission.search.tree import BeamWidth, SearchTree

# Each retry at a dead end makes the beam so many times as wide, from so many phases back.
_RETRIES = ((4, 3), (16, 12))


def run_beam_search(tree: SearchTree, width: BeamWidth) -> SearchTree:
    """Return `tree` grown by beam search to the task's end, or as far as any series gets."""
    while not tree.finished:
        grown = tree.grow_beam(width, "Searching")
        next_tree = grown if len(grown.nodes) else _retry_wider(tree, width)
        if next_tree is None:
            break
        tree = next_tree
    return tree


def _retry_wider(stuck: SearchTree, width: BeamWidth) -> SearchTree | None:
    """Get `stuck` through its next phase by backtracking with a wider beam; None on failure."""
    phase, locked = stuck.depth, int(stuck.start_states.locked[0])
    fractions = np.linspace(1, stuck.start_states.get_begin(phase)[0], 4, endpoint=False)
    points = [(phase, fraction) for fraction in fractions.tolist()]
    if not stuck.cuts or is_out_of_reach(stuck.problem.tracking, points, locked, stuck.nodes.q[0]):
        return None
    for factor, levels in _RETRIES:
        tree = stuck
        for _ in range(levels):
            tree = tree.previous or tree
        if tree.cuts == stuck.cuts:
            continue
        wider = replace(width, configurations=factor * width.configurations, diverse=True)
        while tree.depth <= phase and len(tree.nodes):
            tree = tree.grow_beam(wider, "Looking for a way round a dead end")
        if len(tree.nodes):
            return tree
    return None
