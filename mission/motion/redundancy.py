"""This module finds which joints matter to a phase, and how redundant a joint set is in it."""

from collections.abc import Callable, Sequence

import numpy as np

from mission.arrays import Floats
from mission.task.constraint import Constraint
from mission.task.phase_path import PhasePath

_RANK_TOLERANCE = 1e-7  # A singular value of the Jacobian [m] below this counts as zero.


class Redundancy:
    """This class finds an arm's redundancy from its Jacobians at three generic configurations.

    Attributes:
        effective_joints: (phases,) masks of the joints that move the tool in a direction that this
            or a later phase constrains. A joint that only spins a drill is not effective.
    """

    def __init__(
        self, paths: Sequence[PhasePath], jacobians: Callable[[int, Floats], Floats], joints: int
    ) -> None:
        """Sample the Jacobians of an arm with `joints` joints, and find the effective joints.

        `paths` has each phase's path. `jacobians(phase, q)` returns an (n, joints, 6) array.
        """
        q = 0.9 + 0.6 * np.sin(2.4 * np.arange(3 * joints)).reshape(3, joints)
        self._paths, self._bits = paths, 1 << np.arange(joints)
        phases = {path.constraint: phase for phase, path in enumerate(paths)}
        self._jacobians = {constraint: jacobians(phase, q) for constraint, phase in phases.items()}
        self._ranks: dict[tuple[Constraint, int], int] = {}
        acting = {
            constraint: int((np.abs(columns).max(axis=(0, 2)) > _RANK_TOLERANCE) @ self._bits)
            for constraint, columns in self._jacobians.items()
        }
        masks = np.array([0 if path.waits else acting[path.constraint] for path in paths], np.int64)
        self.effective_joints = np.bitwise_or.accumulate(masks[::-1])[::-1]

    def compute_nullity(self, phase: int, mask: int) -> int:
        """Return how many joints of `mask` are redundant in a phase: count minus Jacobian rank."""
        path = self._paths[phase]
        if path.waits:
            return 0
        if (key := (path.constraint, mask)) not in self._ranks:
            columns = self._jacobians[path.constraint] * (mask & self._bits > 0)[:, None]
            self._ranks[key] = int(np.linalg.matrix_rank(columns, _RANK_TOLERANCE).max())
        return mask.bit_count() - self._ranks[key]
