"""The nodes of the tree of series, a level at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.search.grouping import coarse, distinct, matches
from mission.search.minimal_sets import MoveStarts, SearchCost, find_minimal_moves
from mission.search.problem import Problem, StartStates


@dataclass(frozen=True, eq=False)
class Nodes:
    """Partial series that have come to the end of the same phase.

    Attributes:
        outset: (nodes,) which of the search's outsets each grew from.
        parent: (nodes,) its row in the level before; -1 for a root.
        mask, way: The move that led here, as in `Route`.
        q: (nodes, joints) the posture.
        used: (nodes, parts) wear up to the end of the last phase that needed the part.
        pending: (nodes, parts) wear since then, which counts only if it is needed again.
    """

    start_index: Integers
    parent: Integers
    mask: Integers
    branch: Integers
    q: Floats
    age_until_last_use: Floats
    age_after_last_use: Floats

    @classmethod
    def roots(cls, q: Floats, outset: Integers, unseen: Floats) -> "Nodes":
        """Series that have yet to start, at (nodes, joints) postures."""
        q, none = np.array(q, float), np.zeros(len(q), np.int64)
        pending = np.tile(unseen, (len(q), 1))
        used = np.zeros_like(pending)
        return cls(outset, none - 1, none, none, q, used, pending)

    def __len__(self) -> int:
        return len(self.q)

    def __getitem__(self, rows: NDArray[Any]) -> "Nodes":
        return Nodes(*(column[rows] for column in vars(self).values()))

    def __add__(self, other: "Nodes") -> "Nodes":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Nodes(*(np.concatenate(pair) for pair in pairs))


def hazards(problem: Problem, outsets: StartStates, nodes: Nodes, pending: bool = False) -> Floats:
    """(nodes,) hazard so far; with `pending`, as if every joint will be needed again."""
    lifetimes, age = problem.lifetimes, outsets.age[nodes.start_index]
    if pending:
        return lifetimes.compute_hazard_increase(
            nodes.age_until_last_use + nodes.age_after_last_use, age
        ).sum(axis=1)
    return lifetimes.compute_cumulative_hazards(
        nodes.age_until_last_use, nodes.age_after_last_use, age
    ).sum(axis=1)


def children(
    problem: Problem,
    outsets: StartStates,
    nodes: Nodes,
    phase: int,
    report: Callable[[float], None] = lambda share: None,
) -> tuple[Nodes, SearchCost]:
    """The nodes one phase on.

    Nodes that stand alike are tracked once, and their postures are made equal to the last digit.
    """
    lifetimes = problem.lifetimes
    begin, locked = outsets.get_begin(phase)[nodes.start_index], outsets.locked[nodes.start_index]
    barred = locked | outsets.excluded_joints[nodes.start_index]
    # The minimal sets without a joint are among those with it, so one search can serve any locks.
    own_search = outsets.excluded_joints.any()
    first, kind = distinct(coarse(nodes.q), begin, *((locked, barred) if own_search else ()))
    starts = MoveStarts(nodes.q[first], begin[first], barred[first])
    np.bitwise_and.at(starts.locked, kind, barred)
    nodes.q[:] = starts.q[kind]
    moves, effort = find_minimal_moves(
        problem.tracking, phase, starts, report, problem.skip_redundant_sets
    )
    parent, move = matches(kind, moves.row)
    allowed = moves.mask[move] & locked[parent] == 0
    parent, move = parent[allowed], move[allowed]
    mask = moves.mask[move]
    needed = lifetimes.is_needed(mask)
    share = (1 - begin[parent, None]) * ~lifetimes.is_in_joints(locked[parent])
    pending = nodes.age_after_last_use[parent] + share * problem.ageing.select_increments(
        phase, mask
    )
    grown = Nodes(
        start_index=nodes.start_index[parent],
        parent=parent,
        mask=mask,
        branch=moves.branch[move],
        q=moves.end[move],
        age_until_last_use=nodes.age_until_last_use[parent] + pending * needed,
        age_after_last_use=pending * ~needed,
    )
    return grown, effort
