"""A beam search that widens and backs up where it dies out."""

from collections.abc import Iterator
from dataclasses import replace

from mission.search.blocked import beyond_reach
from mission.search.spare import Spare
from mission.search.tree import Tree, Width

# The tries at an obstacle, in order: so many times as wide, from so many phases back.
_WITH_MINIMAL_SETS = ((4, 3), (16, 12))
_WITH_SPARE_JOINTS = ((1, 0), (2, 2), (4, 8), (4, 64))


def beam(tree: Tree, width: Width, spare: bool = False) -> Tree:
    """Grow the tree to the end of the task, or to the furthest level that has nodes.

    With `spare`, an obstacle that minimal sets do not pass is tried with larger sets.
    """
    while not tree.finished:
        grown = tree.grown_within(width, "Searching")
        if len(grown.nodes) == 0:
            if beyond_reach(tree):
                return tree
            tries = (_retry(tree, *each) for each in _retries(tree, width, spare))
            grown = next((each for each in tries if len(each.nodes)), grown)
        if len(grown.nodes) == 0:
            return tree
        tree = grown
    return tree


def _retries(stuck: Tree, width: Width, spare: bool) -> Iterator[tuple[Tree, Width]]:
    for factor, levels in _WITH_MINIMAL_SETS:
        start = stuck.back(levels)
        if start.cuts < stuck.cuts:
            yield start, replace(width, postures=factor * width.postures, varied=True)
    last = None
    for factor, levels in _WITH_SPARE_JOINTS if spare else ():
        start = stuck.back(levels)
        attempt = start, factor * (start is not stuck)  # no width changes what the first level has
        if attempt != last:
            yield start, Width(factor * width.postures, width.keep, varied=True, spare=Spare.WIDELY)
        last = attempt


def _retry(stuck: Tree, start: Tree, width: Width) -> Tree:
    """Grow from `start` to one level past where the beam was stuck, or until no node is left."""
    tree = start
    while tree.depth <= stuck.depth and len(tree.nodes):
        tree = tree.grown_within(width, "Looking for a way round a dead end")
    return tree
