"""The lifetime laws of all parts of an arm, as arrays.

Everything is a cumulative hazard H, which adds up over parts; the failure probability is
1 - exp(-H). *Wear* is the age that a part gains. A series splits it in two: the wear *used* up to
the end of the last phase that needs the part, and the wear *pending* since then.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mission.arm.arm import Arm
from mission.arm.joint import Part
from mission.arrays import Floats, Integers

# A hazard that stands for certain failure, and that sums and products do not overflow from.
_CERTAIN = 1e100


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """One entry for each part: those of the joints in chain order, then the shared ones.

    Attributes:
        joints: How many the arm has.
        owner: The index of the part's joint; `joints` for a shared part.
        active, idle, shape: As in `Part`.
        survived: The age that it is known to have survived to when the task starts.
        unseen: The wear before the task in which it may have failed unnoticed.
        slips: (joints + 1,) for each owner, the share of failures that end the task at any time.
    """

    joints: int
    owner: Integers
    active: Floats
    idle: Floats
    shape: Floats
    survived: Floats
    unseen: Floats
    slips: Floats

    @classmethod
    def of(cls, arm: Arm, unconditional: bool = False) -> "Lifetimes":
        """With `unconditional`, parts are known to have worked only at their last maintenance."""
        groups = [*(joint.parts for joint in arm.joints), arm.shared]
        owner = np.array([index for index, parts in enumerate(groups) for _ in parts], np.int64)
        rows = [(part.active, part.idle, part.shape, part.age) for part in parts_of(arm)]
        active, idle, shape, age = np.array(rows, float).reshape(-1, 4).T
        survived, unseen = (np.zeros_like(age), age) if unconditional else (age, np.zeros_like(age))
        slips = np.array([*(joint.brake_slips for joint in arm.joints), 1.0])
        return cls(len(arm.joints), owner, active, idle, shape, survived, unseen, slips)

    @functools.cached_property
    def constant(self) -> bool:
        """Whether every part has a constant failure rate."""
        return bool((self.shape == 1).all())

    @functools.cached_property
    def brakes_hold(self) -> bool:
        return not self.slips[:-1].any()

    def of_joints(self, masks: ArrayLike) -> NDArray[np.bool_]:
        """(..., parts) whether each part belongs to a joint of `masks`."""
        return (np.asarray(masks, np.int64)[..., None] >> self.owner & 1).astype(bool)

    def needed(self, masks: ArrayLike) -> NDArray[np.bool_]:
        """(..., parts) whether each part is at work while the joints of `masks` move."""
        return self.of_joints(np.asarray(masks, np.int64) | 1 << self.joints)

    def by_owner(self, values: Floats) -> Floats:
        """(..., parts) values summed to (..., joints + 1): each joint, then the shared parts."""
        firsts = np.searchsorted(self.owner, np.arange(self.joints + 1))
        padded = np.concatenate((values, np.zeros((*values.shape[:-1], 1))), axis=-1)
        return np.add.reduceat(padded, firsts, axis=-1)

    def gain(self, wear: Floats, age: Floats) -> Floats:
        """(..., parts) the hazard (age + wear) ** shape - age ** shape, to full precision."""
        if self.constant:
            return wear
        with np.errstate(all="ignore"):
            slight = age**self.shape * np.expm1(self.shape * np.log1p(wear / age))
            plain = (age + wear) ** self.shape - age**self.shape
        return np.where(wear > 0, np.fmin(np.where(wear < age, slight, plain), _CERTAIN), 0.0)

    def slope(self, age: Floats) -> Floats:
        """(..., parts) the hazard per unit of wear at an age."""
        with np.errstate(all="ignore"):
            return np.fmin(self.shape * age ** (self.shape - 1), _CERTAIN)

    def slipping(self, later: Floats) -> Floats:
        """(..., joints + 1) what is fatal of the hazard of joints that are no longer needed."""
        with np.errstate(divide="ignore"):
            return np.fmin(-np.log1p(self.slips * np.expm1(-later)), later)

    def hazards(
        self, used: Floats, pending: Floats, age: Floats, factors: Floats | None = None
    ) -> Floats:
        """(..., parts) the hazards of a series, for parts that are known to have reached `age`.

        `factors` (..., parts) scale the hazard of each part.
        """
        needed = self.gain(used, age) if factors is None else factors * self.gain(used, age)
        if self.brakes_hold:
            return needed
        later = self.gain(pending, age + used) * (1.0 if factors is None else factors)
        by_owner = self.by_owner(later)
        fatal = self.slipping(by_owner) / np.maximum(by_owner, 1e-300)
        return needed + later * fatal[..., self.owner]


def parts_of(arm: Arm) -> list[Part]:
    """In the order of `Lifetimes`."""
    return [*(part for joint in arm.joints for part in joint.parts), *arm.shared]


def failure_probability(hazard: ArrayLike) -> Floats:
    return np.asarray(-np.expm1(-np.asarray(hazard, float)))
