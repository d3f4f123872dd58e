"""The lifetime laws of all parts of an arm, as arrays.

Everything is a cumulative hazard H, which adds up over parts; the failure probability is
1 - exp(-H). *Wear* is the age that a part gains in the task.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mission.arm.arm import Arm
from mission.poses import Floats, Integers


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """One entry for each part: those of the joints in chain order, then the shared ones.

    Attributes:
        joints: How many the arm has.
        owner: The index of the part's joint; `joints` for a shared part.
        active, idle, shape: As in `Part`.
        survived: The age that it is known to have survived to when the task starts.
        unseen: The wear before the task in which it may have failed unnoticed.
    """

    joints: int
    owner: Integers
    active: Floats
    idle: Floats
    shape: Floats
    survived: Floats
    unseen: Floats

    @classmethod
    def of(cls, arm: Arm, unconditional: bool = False) -> "Lifetimes":
        """With `unconditional`, parts are known to have worked only at their last maintenance."""
        groups = [*(joint.parts for joint in arm.joints), arm.shared]
        owner = np.array([index for index, parts in enumerate(groups) for _ in parts], np.int64)
        rows = [(part.active, part.idle, part.shape, part.age) for each in groups for part in each]
        active, idle, shape, age = np.array(rows, float).reshape(-1, 4).T
        ages = (np.zeros_like(age), age) if unconditional else (age, np.zeros_like(age))
        return cls(len(arm.joints), owner, active, idle, shape, *ages)

    @property
    def constant(self) -> bool:
        """Whether every part has a constant failure rate."""
        return bool((self.shape == 1).all())

    def needed(self, masks: ArrayLike) -> NDArray[np.bool_]:
        """(..., parts) whether each part is at work while the joints of `masks` move."""
        bits = np.asarray(masks, np.int64)[..., None] | 1 << self.joints
        return (bits >> self.owner & 1).astype(bool)

    def wear(self, masks: ArrayLike, seconds: ArrayLike, stress: ArrayLike = 1.0) -> Floats:
        """(..., parts) wear in stretches of time in which the joints of `masks` move."""
        factor = np.where(self.owner < self.joints, np.asarray(stress)[..., None], 1.0)
        speed = np.where(self.needed(masks), self.active, self.idle)
        return np.asarray(speed * factor * np.asarray(seconds)[..., None], float)

    def hazard(self, wear: Floats, age: Floats | None = None) -> Floats:
        """(age + wear) ** shape - age ** shape, to full precision; `age` is `survived` if None."""
        if self.constant:
            return wear
        age = self.survived if age is None else age
        with np.errstate(all="ignore"):
            slight = age**self.shape * np.expm1(self.shape * np.log1p(wear / age))
            plain = (age + wear) ** self.shape - age**self.shape
        # A part too old for the arithmetic is sure to fail.
        hazard = np.nan_to_num(np.where(wear < age, slight, plain), nan=1e300, posinf=1e300)
        return np.where(wear > 0, hazard, 0.0)

    def series_hazard(self, masks: Integers, seconds: Floats, stress: ArrayLike = 1.0) -> Floats:
        """(parts,) hazards of a series. A joint counts to the end of the last phase that needs it.

        Args:
            masks: (phases,) the joint sets.
            seconds: (phases,) their durations.
            stress: The factor on the joints' ageing, for all phases or for each.
        """
        counts = np.logical_or.accumulate(self.needed(masks)[::-1])[::-1]
        wear = (self.wear(masks, seconds, stress) * counts).sum(axis=0)
        return self.hazard(wear + self.unseen * counts[0])

    def by_owner(self, values: Floats) -> Floats:
        """(..., parts) values summed to (..., joints + 1): each joint, then the shared parts."""
        return values @ (self.owner[:, None] == np.arange(self.joints + 1))


def failure_probability(hazard: ArrayLike) -> Floats:
    return np.asarray(-np.expm1(-np.asarray(hazard, float)))
