"""What the global search works on, and the states that it keeps between two phases."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.kernel.chords import FRACTION, JOINTS
from mission.motion.tracking_problem import TrackingProblem
from mission.search.farthest_points import thin_rows
from mission.search.graph.costs import Costs
from mission.search.problem import Progress


@dataclass(frozen=True, eq=False, slots=True)
class State:
    """A configuration at the end of a phase, with the cheapest way to it that is known.

    Attributes:
        q: (joints,) the configuration [rad, m].
        cost: That of the whole way.
        before: The state at the beginning of the phase; None at the start of the search.
        mask, way: The joints that move in the phase, and their way out, as in `Route`.
        knots: The motion through the phase, as in `chords`.
        steered: Whether the search chose the knots. Else they are samples of a tracked motion.
    """

    q: Floats
    cost: float
    before: "State | None" = None
    mask: int = 0
    way: int = 0
    knots: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    steered: bool = False

    def path(self) -> list["State"]:
        """Return the states from the start of the search to this one."""
        states = [self]
        while states[-1].before is not None:
            states.append(states[-1].before)
        return states[::-1]

    def at(self, fractions: Floats) -> Floats:
        """Return the (fractions, joints) configurations on the chords between the knots."""
        known = self.knots[:, FRACTION]
        return np.column_stack([np.interp(fractions, known, q) for q in self.knots.T[JOINTS:]])


@dataclass(frozen=True)
class Grid:
    """How finely one pass of the search samples the motions.

    Attributes:
        layers: The number in a phase of ordinary length.
        nodes: About so many configurations are kept in a layer.
        spacing: The least distance [rad, m] between them.
        sources: So many motions of each minimal set are kept in a phase.
        radius: How far [rad, m] a refinement looks from the motion that it refines.
        cautious: Whether self-motion is slow and keeps a little further from obstacles.
        thorough: Whether an arm without self-motion is steered even where the tracker gets through.
            It may then leave a singularity on the other branch.
    """

    layers: int
    nodes: int
    spacing: float
    sources: int
    radius: float = math.inf
    cautious: bool = False
    thorough: bool = False


@dataclass(frozen=True, eq=False)
class GlobalSearch:
    """What stays the same in all passes of one search.

    Attributes:
        course: The arm on its task.
        limited: The same with the checks that the motion has to pass, which may add speed.
        costs: What the search minimizes.
        progress: Hears how far a pass has come.
        first, begin: The phase in which the motion starts, and the fraction of it.
        locked: The joints that have failed, as bits.
    """

    tracking: TrackingProblem
    checked_tracking: TrackingProblem
    costs: Costs
    progress: Progress
    first: int = 0
    begin: float = 0.0
    locked: int = 0

    def begin_in(self, phase: int) -> float:
        """Return the fraction from which the motion has to follow a phase."""
        return self.begin if phase == self.first else 0.0

    def get_movable_joints(self, phase: int) -> int:
        """Return as bits the working joints that it can be of use to move in a phase."""
        return int(self.tracking.useful_joints[phase]) & ~self.locked

    def degree(self, phase: int) -> int:
        """Return the dimension of the self-motion in a phase."""
        return self.tracking.redundancy.compute_nullity(phase, self.get_movable_joints(phase))


def stack(states: Sequence[State]) -> Floats:
    """Return the (states, joints) configurations of some states."""
    return np.array([state.q for state in states])


def as_knots(fractions: Floats, q: Floats) -> Floats:
    """Return (..., fractions, joints) configurations as knots with no pose error."""
    knots = np.zeros((*q.shape[:-1], JOINTS + q.shape[-1]))
    knots[..., FRACTION], knots[..., JOINTS:] = fractions, q
    return knots


def thin(states: Sequence[State], spacing: float, most: int) -> list[State]:
    """Return at most `most` states, cheapest first, each the cheapest within some distance.

    That distance is `spacing`, or as much more as it takes to keep a state in every region.
    """
    states = sorted(states, key=lambda state: state.cost)
    if len(states) <= 1:
        return states
    return [states[row] for row in spread_out(stack(states), spacing, most)]


def spread_out(q: Floats, spacing: float, most: int) -> Integers:
    """Return the rows of `q` that `thin` keeps, if earlier rows are the cheaper ones."""
    while len(rows := thin_rows(q, spacing, most + 1)) > most:
        spacing = 1.25 * max(spacing, 0.01)
    return rows
