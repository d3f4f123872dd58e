"""What a search is given."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.tracking_problem import TrackingProblem
from mission.reliability.ageing import Ageing
from mission.reliability.lifetimes import Lifetimes
from mission.search.viability import Viability

# Hears what is being done, and the share of it that is done.
Progress = Callable[[str, float], None]


def no_progress(stage: str, share: float) -> None:
    """The `Progress` of a caller who gave none."""


@dataclass(frozen=True, eq=False)
class Problem:
    """An arm on its legs, and how its parts fail. `frugal` is as in `minimal_moves`."""

    tracking: TrackingProblem
    ageing: Ageing
    progress: Progress = no_progress
    skip_redundant_sets: bool = False
    _viabilities: dict[int, Viability] = field(default_factory=dict, init=False, repr=False)

    @property
    def lifetimes(self) -> Lifetimes:
        return self.ageing.lifetimes

    @property
    def phase_count(self) -> int:
        return len(self.tracking.paths)

    def get_viability(self, locked: int = 0) -> Viability:
        """Return what decides further failures after `locked`. Its users share its tracks."""
        if locked not in self._viabilities:
            self._viabilities[locked] = Viability(self.tracking, locked)
        return self._viabilities[locked]


@dataclass(frozen=True, eq=False)
class StartStates:
    """Situations from each of which a best series is wanted. One search can serve many.

    Attributes:
        phase: (outsets,) the leg in which each starts.
        begin: (outsets,) the fraction of that leg.
        locked: (outsets,) the joints that cannot move, as bits.
        age: (outsets, parts) the age that each part is known to have survived to.
        shunned: (outsets,) working joints that minimal sets are not to hold, to save time.
    """

    phase: Integers
    begin: Floats
    locked: Integers
    age: Floats
    excluded_joints: Integers

    @classmethod
    def single(
        cls, age: Floats, phase: int = 0, begin: float = 0.0, locked: int = 0
    ) -> "StartStates":
        place, none = (np.array([phase]), np.array([begin], float)), np.zeros(1, np.int64)
        return cls(*place, np.array([locked]), age[None], none)

    def __len__(self) -> int:
        return len(self.phase)

    def __getitem__(self, rows: Integers | slice) -> "StartStates":
        return StartStates(*(column[rows] for column in vars(self).values()))

    def get_begin(self, phase: int) -> Floats:
        """(outsets,) the fraction from which each has to follow this leg."""
        return np.where(self.phase == phase, self.begin, 0.0)
