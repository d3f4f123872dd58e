"""This module holds the inputs of a search: the problem, and the states from which it starts."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.tracking_problem import TrackingProblem
from mission.reliability.ageing import Ageing
from mission.reliability.lifetimes import Lifetimes
from mission.search.viability import Viability

# A progress callback gets the name of the present stage, and the fraction of it that is done.
Progress = Callable[[str, float], None]


def no_progress(stage: str, fraction: float) -> None:
    """Ignore a progress report. This stands in when the caller gives no progress callback."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem holds the arm, the tool path of each phase, and how the parts age.

    With `skip_redundant_sets`, redundant joint sets are tried only where no smaller set works.
    """

    tracking: TrackingProblem
    ageing: Ageing
    progress: Progress = no_progress
    skip_redundant_sets: bool = False
    _viabilities: dict[int, Viability] = field(default_factory=dict, init=False, repr=False)

    @property
    def lifetimes(self) -> Lifetimes:
        """Return the lifetime laws of the arm's parts."""
        return self.ageing.lifetimes

    @property
    def phase_count(self) -> int:
        """Return the number of phases of the task."""
        return len(self.tracking.paths)

    def get_viability(self, locked: int = 0) -> Viability:
        """Return the cached `Viability` for the arm whose `locked` joints have already failed."""
        if locked not in self._viabilities:
            self._viabilities[locked] = Viability(self.tracking, locked)
        return self._viabilities[locked]


@dataclass(frozen=True, eq=False)
class StartStates:
    """A start state says where in the task a search starts. One search can serve many of them.

    Attributes:
        phase: (starts,) the index of the phase in which the search starts.
        begin: (starts,) the fraction of that phase at which it starts.
        locked: (starts,) the mask of the joints that cannot move.
        age: (starts, parts) the age that each part is known to have survived to.
        excluded_joints: (starts,) the mask of working joints that minimal sets omit, to save time.
    """

    phase: Integers
    begin: Floats
    locked: Integers
    age: Floats
    excluded_joints: Integers

    @classmethod
    def from_state(
        cls, age: Floats, phase: int = 0, begin: float = 0.0, locked: int = 0
    ) -> "StartStates":
        """Return one search start at fraction `begin` of `phase`, with the (parts,) ages `age`."""
        columns = np.array([phase]), np.array([begin], float), np.array([locked])
        return cls(*columns, age[None], np.zeros(1, np.int64))

    def get_row(self, row: int) -> tuple[int, float, int]:
        """Return the phase, the fraction of it and the locked joints' mask of start `row`."""
        return int(self.phase[row]), float(self.begin[row]), int(self.locked[row])

    def get_begin(self, phase: int) -> Floats:
        """Return the fraction at which each search enters `phase`: 0 unless it starts there."""
        return np.where(self.phase == phase, self.begin, 0.0)
