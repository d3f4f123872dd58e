"""The nodes of the tree of series, a level at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.search.grouping import coarse, distinct, matches
from mission.search.minimal_sets import Effort, Starts, minimal_moves
from mission.search.problem import Outsets, Problem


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

    outset: Integers
    parent: Integers
    mask: Integers
    way: Integers
    q: Floats
    used: Floats
    pending: Floats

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


def hazards(problem: Problem, outsets: Outsets, nodes: Nodes, pending: bool = False) -> Floats:
    """(nodes,) hazard so far; with `pending`, as if every joint will be needed again."""
    lifetimes, age = problem.lifetimes, outsets.age[nodes.outset]
    if pending:
        return lifetimes.gain(nodes.used + nodes.pending, age).sum(axis=1)
    return lifetimes.hazards(nodes.used, nodes.pending, age).sum(axis=1)


def children(
    problem: Problem,
    outsets: Outsets,
    nodes: Nodes,
    phase: int,
    report: Callable[[float], None] = lambda share: None,
) -> tuple[Nodes, Effort]:
    """The nodes one phase on.

    Nodes that stand alike are tracked once, and their postures are made equal to the last digit.
    """
    lifetimes = problem.lifetimes
    begin, locked = outsets.begin_in(phase)[nodes.outset], outsets.locked[nodes.outset]
    barred = locked | outsets.shunned[nodes.outset]
    # The minimal sets without a joint are among those with it, so one search can serve any locks.
    own_search = outsets.shunned.any()
    first, kind = distinct(coarse(nodes.q), begin, *((locked, barred) if own_search else ()))
    starts = Starts(nodes.q[first], begin[first], barred[first])
    np.bitwise_and.at(starts.locked, kind, barred)
    nodes.q[:] = starts.q[kind]
    moves, effort = minimal_moves(problem.course, phase, starts, report, problem.frugal)
    parent, move = matches(kind, moves.row)
    allowed = moves.mask[move] & locked[parent] == 0
    parent, move = parent[allowed], move[allowed]
    mask = moves.mask[move]
    needed = lifetimes.needed(mask)
    share = (1 - begin[parent, None]) * ~lifetimes.of_joints(locked[parent])
    pending = nodes.pending[parent] + share * problem.wear.during(phase, mask)
    grown = Nodes(
        outset=nodes.outset[parent],
        parent=parent,
        mask=mask,
        way=moves.way[move],
        q=moves.end[move],
        used=nodes.used[parent] + pending * needed,
        pending=pending * ~needed,
    )
    return grown, effort
