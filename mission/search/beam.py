"""A beam search that widens and backs up where it dies out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mission.search.graph.feasibility import has_no_configuration
from mission.search.tree import BeamWidth, SearchTree

# The tries at an obstacle, in order: so many times as wide, from so many phases back.
_RETRIES = ((4, 3), (16, 12))


def run_beam_search(tree: SearchTree, width: BeamWidth) -> SearchTree:
    """Grow the tree to the end of the task, or to the furthest level that has nodes."""
    while not tree.finished:
        grown = tree.grow_beam(width, "Searching")
        if len(grown.nodes) == 0 and tree.cuts and not _is_beyond_reach(tree):
            tries = (_retry(tree, *retry) for retry in _retries(tree, width))
            grown = next((tried for tried in tries if len(tried.nodes)), grown)
        if len(grown.nodes) == 0:
            return tree
        tree = grown
    return tree


def _is_beyond_reach(stuck: SearchTree) -> bool:
    """Return whether no configuration at all is found for some point of the next phase."""
    course, phase, locked = stuck.problem.tracking, stuck.depth, int(stuck.start_states.locked[0])
    fractions = np.linspace(1, stuck.start_states.get_begin(phase)[0], 4, endpoint=False).tolist()
    return any(
        has_no_configuration(course, phase, at, locked, stuck.nodes.q[0]) for at in fractions
    )


def _retries(stuck: SearchTree, width: BeamWidth) -> Iterator[tuple[SearchTree, BeamWidth]]:
    for factor, levels in _RETRIES:
        start = stuck.back(levels)
        if start.cuts < stuck.cuts:
            yield start, replace(width, postures=factor * width.postures, varied=True)


def _retry(stuck: SearchTree, start: SearchTree, width: BeamWidth) -> SearchTree:
    """Grow from `start` to one level past where the beam was stuck, or until no node is left."""
    tree = start
    while tree.depth <= stuck.depth and len(tree.nodes):
        tree = tree.grow_beam(width, "Looking for a way round a dead end")
    return tree
