"""How much each part ages in each phase."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mission.arrays import Floats, Integers
from mission.reliability.lifetimes import Lifetimes


@dataclass(frozen=True, eq=False)
class Ageing:
    """The (phases, parts) wear of parts whose joints move in the phase, and of those that hold."""

    lifetimes: Lifetimes
    active: Floats
    idle: Floats

    @classmethod
    def from_durations(
        cls, lifetimes: Lifetimes, seconds: Floats, stress: ArrayLike = 1.0
    ) -> "Ageing":
        """Phases of these durations. `stress` speeds up the ageing of joints only."""
        of_joint = lifetimes.owner < lifetimes.joint_count
        time = seconds[:, None] * np.where(of_joint, np.asarray(stress)[..., None], 1.0)
        return cls(lifetimes, time * lifetimes.active, time * lifetimes.idle)

    def prepend_latent_phase(self) -> "Ageing":
        """The same with the wear before the task as a first phase of its own."""
        unseen = self.lifetimes.latent_age
        lifetimes = replace(self.lifetimes, latent_age=np.zeros_like(unseen))
        return Ageing(lifetimes, np.vstack((unseen, self.active)), np.vstack((unseen, self.idle)))

    def slice_from(self, phase: int, begin: float, locked: int, end: int | None = None) -> "Ageing":
        """The phases from a fraction of one up to `end`, without the joints that are locked."""
        share = np.ones_like(self.active[phase:end]) * ~self.lifetimes.is_in_joints(locked)
        share[0] *= 1 - begin
        return Ageing(self.lifetimes, share * self.active[phase:end], share * self.idle[phase:end])

    def select_increments(self, phases: int | slice, masks: ArrayLike) -> Floats:
        """(..., parts) the wear in whole phases in which the joints of `masks` move."""
        return np.where(self.lifetimes.is_needed(masks), self.active[phases], self.idle[phases])

    def split_at_last_use(self, masks: Integers) -> tuple[Floats, Floats]:
        """The (parts,) used and pending wear of a series with these (phases,) joint sets."""
        counts = np.logical_or.accumulate(self.lifetimes.is_needed(masks)[::-1])[::-1]
        wear = self.select_increments(slice(None), masks)
        return (wear * counts).sum(axis=0), (wear * ~counts).sum(axis=0)

    def compute_cumulative_hazards(self, masks: Integers, factors: Floats | None = None) -> Floats:
        """(..., parts) hazards of a series with these (phases,) joint sets, times `factors`."""
        lifetimes = self.lifetimes
        used, pending = self.split_at_last_use(masks)
        ever = lifetimes.is_needed(np.bitwise_or.reduce(masks))
        used, pending = used + lifetimes.latent_age * ever, pending + lifetimes.latent_age * ~ever
        return lifetimes.compute_cumulative_hazards(used, pending, lifetimes.survived_age, factors)

    def compute_all_active_hazards(self) -> Floats:
        """(parts,) the usual estimate: every joint active throughout."""
        return self.compute_cumulative_hazards(
            np.full(len(self.active), (1 << self.lifetimes.joint_count) - 1)
        )
