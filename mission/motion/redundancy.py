"""Which joints matter to a phase, and how many of a joint set are redundant in it."""

from collections.abc import Callable, Sequence

import numpy as np

from mission.arrays import Floats
from mission.task.constraint import Constraint
from mission.task.phase_path import PhasePath

# A singular value of the Jacobian [m] below this counts as zero.
_RANK_TOLERANCE = 1e-7


class Redundancy:
    """The structure of an arm's Jacobian in each phase, from a few configurations of no symmetry.

    Args:
        legs: The path of each phase.
        jacobians: Gives the (configurations, joints, 6) Jacobians in a phase.
        joints: How many the arm has.

    Attributes:
        effective: (phases,) as bits, the joints that change what this or a later phase prescribes.
            The last joint of most arms is not among them if only the tool's axis is prescribed.
    """

    def __init__(
        self, legs: Sequence[PhasePath], jacobians: Callable[[int, Floats], Floats], joints: int
    ) -> None:
        generic = 0.9 + 0.6 * np.sin(2.4 * np.arange(3 * joints)).reshape(3, joints)
        self._paths, self._bits = legs, 1 << np.arange(joints)
        phases = {leg.constraint: phase for phase, leg in enumerate(legs)}
        self._jacobians = {bound: jacobians(phase, generic) for bound, phase in phases.items()}
        self._ranks: dict[tuple[Constraint, int], int] = {}
        acting = {
            bound: int((np.abs(columns).max(axis=(0, 2)) > _RANK_TOLERANCE) @ self._bits)
            for bound, columns in self._jacobians.items()
        }
        own = np.array([0 if leg.waits else acting[leg.constraint] for leg in legs], np.int64)
        self.effective_joints = np.bitwise_or.accumulate(own[::-1])[::-1]

    def compute_rank(self, phase: int, mask: int) -> int:
        """Return in how many prescribed directions the joints of `mask` can move the tool."""
        key = self._paths[phase].constraint, mask
        if key not in self._ranks:
            columns = self._jacobians[key[0]] * (mask & self._bits > 0)[:, None]
            self._ranks[key] = int(np.linalg.matrix_rank(columns, _RANK_TOLERANCE).max())
        return self._ranks[key]

    def compute_nullity(self, phase: int, mask: int) -> int:
        """Return the dimension of the self-motion that the joints of `mask` have in a phase."""
        return 0 if self._paths[phase].waits else mask.bit_count() - self.compute_rank(phase, mask)
