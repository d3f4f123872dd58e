"""How much each part ages in each phase."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mission.arrays import Floats, Integers
from mission.reliability.lifetimes import Lifetimes


@dataclass(frozen=True, eq=False)
class Wear:
    """The (phases, parts) wear of parts whose joints move in the phase, and of those that hold."""

    lifetimes: Lifetimes
    active: Floats
    idle: Floats

    @classmethod
    def over(cls, lifetimes: Lifetimes, seconds: Floats, stress: ArrayLike = 1.0) -> "Wear":
        """Phases of these durations. `stress` speeds up the ageing of joints only."""
        of_joint = lifetimes.owner < lifetimes.joints
        time = seconds[:, None] * np.where(of_joint, np.asarray(stress)[..., None], 1.0)
        return cls(lifetimes, time * lifetimes.active, time * lifetimes.idle)

    def after_unseen(self) -> "Wear":
        """The same with the wear before the task as a first phase of its own."""
        unseen = self.lifetimes.unseen
        lifetimes = replace(self.lifetimes, unseen=np.zeros_like(unseen))
        return Wear(lifetimes, np.vstack((unseen, self.active)), np.vstack((unseen, self.idle)))

    def from_place(self, phase: int, begin: float, locked: int, end: int | None = None) -> "Wear":
        """The phases from a fraction of one up to `end`, without the joints that are locked."""
        share = np.ones_like(self.active[phase:end]) * ~self.lifetimes.of_joints(locked)
        share[0] *= 1 - begin
        return Wear(self.lifetimes, share * self.active[phase:end], share * self.idle[phase:end])

    def during(self, phases: int | slice, masks: ArrayLike) -> Floats:
        """(..., parts) the wear in whole phases in which the joints of `masks` move."""
        return np.where(self.lifetimes.needed(masks), self.active[phases], self.idle[phases])

    def of_series(self, masks: Integers) -> tuple[Floats, Floats]:
        """The (parts,) used and pending wear of a series with these (phases,) joint sets."""
        counts = np.logical_or.accumulate(self.lifetimes.needed(masks)[::-1])[::-1]
        wear = self.during(slice(None), masks)
        return (wear * counts).sum(axis=0), (wear * ~counts).sum(axis=0)

    def hazards(self, masks: Integers, factors: Floats | None = None) -> Floats:
        """(..., parts) hazards of a series with these (phases,) joint sets, times `factors`."""
        lifetimes = self.lifetimes
        used, pending = self.of_series(masks)
        ever = lifetimes.needed(np.bitwise_or.reduce(masks))
        used, pending = used + lifetimes.unseen * ever, pending + lifetimes.unseen * ~ever
        return lifetimes.hazards(used, pending, lifetimes.survived, factors)

    def hazards_all_active(self) -> Floats:
        """(parts,) the usual estimate: every joint active throughout."""
        return self.hazards(np.full(len(self.active), (1 << self.lifetimes.joints) - 1))
