"""Replanning on long tasks, in time that is linear in their length.

A replan is searched for a few phases only. From there the shared tracks of `Viability` say whether
the task can be finished, and one replan that was searched much further says which joints move.
"""

import functools
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.search.nodes import Nodes
from mission.search.problem import Problem, StartStates
from mission.search.tree import BeamWidth, SearchTree

# A replan is searched for so many phases, or to the end if that is at most as many further.
_PHASES_AHEAD = 8

# In a task of more phases than this, those are too few to matter, and fewer still are searched.
_LONG_TASK, _PHASES_AHEAD_IF_LONG = 100, 2

# The one longer replan is searched for so many phases, and later moves repeat its joint sets.
_MAX_SEARCHED = 100


class Horizon:
    """Completes the replans after one more failure, on an arm whose `locked` joints have failed."""

    def __init__(self, problem: Problem, locked: int) -> None:
        self._problem, self._locked = problem, locked
        self._rests: dict[int, tuple[Floats, Floats, NDArray[np.bool_]]] = {}

    def ends(self, phases: Integers) -> Integers:
        """Return the phase before which the search stops, for replans that begin in these."""
        last = self._problem.phase_count
        ahead = _PHASES_AHEAD if last <= _LONG_TASK else _PHASES_AHEAD_IF_LONG
        return np.where(phases + 2 * _PHASES_AHEAD < last, phases + ahead, last)

    def finish(self, outsets: StartStates, nodes: Nodes, phase: int) -> Nodes:
        """Return those nodes at the beginning of `phase` that can finish, with the wear of that."""
        locks, parts = outsets.locked[nodes.start_index], [nodes[np.zeros(0, np.int64)]]
        for locked in np.unique(locks).tolist():
            own, joint = nodes[locks == locked], (locked & ~self._locked).bit_length() - 1
            own = own[
                self._problem.get_viability(self._locked).can_survive(joint, phase, 0.0, own.q)
            ]
            if not len(own):
                continue
            if locked not in self._rests:
                self._rests[locked] = self._search_rest(
                    outsets[own.start_index[:1]], own.q[0], phase
                )
            used, pending, needed = (column[phase] for column in self._rests[locked])
            used = own.age_until_last_use + used + own.age_after_last_use * needed
            parts.append(
                replace(
                    own,
                    age_until_last_use=used,
                    age_after_last_use=pending + own.age_after_last_use * ~needed,
                )
            )
        return functools.reduce(Nodes.__add__, parts)

    def _search_rest(
        self, outset: StartStates, q: Floats, phase: int
    ) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """Return the (phases, parts) used and pending wear from each phase on, and what is needed.

        All working joints count as moving in the phases after one that the search cannot pass.
        """
        problem, lifetimes, locked = self._problem, self._problem.lifetimes, int(outset.locked[0])
        outset = replace(outset, phase=np.array([phase]), begin=np.zeros(1))
        tree = SearchTree.from_start(problem, outset, q[None])
        end = min(phase + _MAX_SEARCHED, problem.phase_count)
        while tree.depth < end:
            grown = tree.grow_beam(BeamWidth(2, 1), "Replanning after failures")
            if not len(grown.nodes):
                break
            tree = grown
        moves = np.array([not leg.waits for leg in problem.tracking.paths])
        masks = moves * (problem.tracking.all_joints & ~locked)
        masks[phase : tree.depth] = found = tree.routes()[int(tree.hazards().argmin())].masks
        if tree.depth == end and found.any():
            masks[end:][moves[end:]] = np.resize(found[found != 0], moves[end:].sum())
        needed = np.logical_or.accumulate(lifetimes.is_needed(masks)[::-1])[::-1]
        wear = problem.ageing.select_increments(slice(None), masks) * ~lifetimes.is_in_joints(
            locked
        )
        used, pending = (
            np.cumsum((wear * counts)[::-1], axis=0)[::-1] for counts in (needed, ~needed)
        )
        return used, pending, needed
