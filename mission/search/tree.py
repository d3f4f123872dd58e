"""The tree of series, as far as a search has kept it."""

from dataclasses import dataclass, replace

import numpy as np

from mission.arrays import Floats
from mission.search.motions import MotionLevel, MotionTree
from mission.search.nodes import Nodes, children, hazards
from mission.search.problem import Problem, StartStates
from mission.search.pruning import merged, narrowed

# Keeping track of a node costs about as much as measuring this many postures.
_WORK_PER_NODE = 4


@dataclass(frozen=True)
class BeamWidth:
    """How much of a level is kept: see `narrowed`."""

    postures: int
    keep: int
    varied: bool = False


@dataclass(frozen=True, eq=False)
class SearchTree:
    """The last level of a tree, which leads back to the others. Growing one leaves it as it is.

    Attributes:
        nodes: The level.
        depth: The index of the next phase.
        before: The tree one level up; None at the roots.
        cuts: How many levels lost nodes that might have led to a best series.
        sure: Whether every minimal set of the nodes that were kept is known.
        work: What the levels so far took, counted in postures measured.
        full_size: An estimate of the nodes in this level had none been cut.
        full_work: An estimate of the work had none been cut.
    """

    problem: Problem
    start_states: StartStates
    nodes: Nodes
    depth: int
    before: "SearchTree | None" = None
    cuts: int = 0
    sure: bool = True
    work: int = 0
    full_size: float = 1.0
    full_work: float = 0.0

    def __repr__(self) -> str:
        return f"Tree(depth={self.depth}, nodes={len(self.nodes)})"

    @classmethod
    def from_start(cls, problem: Problem, outset: StartStates, starts: Floats) -> "SearchTree":
        """The tree of one outset, with a root in each of the (roots, joints) postures."""
        roots = Nodes.roots(starts, np.zeros(len(starts), np.int64), problem.lifetimes.latent_age)
        return cls(problem, outset, roots, int(outset.phase[0]), full_size=len(roots))

    @property
    def finished(self) -> bool:
        """Whether its nodes are whole series."""
        return self.depth == self.problem.phase_count and len(self.nodes) > 0

    def hazards(self) -> Floats:
        return hazards(self.problem, self.start_states, self.nodes)

    def grown(self, stage: str) -> "SearchTree":
        """The tree with all children of its last level. `stage` is what progress calls this."""
        problem = self.problem
        nodes, effort = children(
            problem,
            self.start_states,
            self.nodes,
            self.depth,
            lambda share: problem.progress(stage, (self.depth + share) / problem.phase_count),
        )
        work = effort.work + _WORK_PER_NODE * len(nodes)
        return replace(
            self,
            nodes=nodes,
            depth=self.depth + 1,
            before=self,
            sure=self.sure and effort.is_exhaustive,
            work=self.work + work,
            full_size=min(self.full_size * len(nodes) / len(self.nodes), 1e100),
            full_work=self.full_work + work * self.full_size / len(self.nodes),
        )

    def merged(self, keep: int) -> "SearchTree":
        nodes = merged(self.problem, self.start_states, self.nodes, keep)
        share = len(nodes) / max(len(self.nodes), 1)
        return replace(self, nodes=nodes, full_size=self.full_size * share)

    def grow_beam(self, width: BeamWidth, stage: str) -> "SearchTree":
        """One step of a beam. The last level, of whole series, is not cut."""
        tree = self.grown(stage).merged(width.keep)
        if tree.finished:
            return tree
        nodes = narrowed(
            self.problem, self.start_states, tree.nodes, width.postures, width.keep, width.varied
        )
        return replace(tree, nodes=nodes, cuts=tree.cuts + (len(nodes) < len(tree.nodes)))

    def back(self, levels: int) -> "SearchTree":
        """The tree so many levels up, or at its roots."""
        tree = self
        while levels > 0 and tree.before is not None:
            tree, levels = tree.before, levels - 1
        return tree

    def routes(self) -> MotionTree:
        """The motions that lead to the nodes of this level."""
        levels, tree = [self.nodes], self
        while tree.before is not None:
            tree = tree.before
            levels.append(tree.nodes)
        steps = [MotionLevel(each.parent, each.mask, each.branch, each.q) for each in levels]
        return MotionTree(
            self.problem.tracking,
            steps[::-1],
            self.start_states.begin[self.nodes.start_index],
            self.depth,
        )
