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

    joint_count: int
    owner: Integers
    active: Floats
    idle: Floats
    shape: Floats
    survived_age: Floats
    latent_age: Floats
    brake_failure_fraction: Floats

    @classmethod
    def from_arm(cls, arm: Arm, unconditional: bool = False) -> "Lifetimes":
        """With `unconditional`, parts are known to have worked only at their last maintenance."""
        groups = [*(joint.parts for joint in arm.joints), arm.shared]
        owner = np.array([index for index, parts in enumerate(groups) for _ in parts], np.int64)
        rows = [(part.active, part.idle, part.shape, part.age) for part in list_parts(arm)]
        active, idle, shape, age = np.array(rows, float).reshape(-1, 4).T
        survived, unseen = (np.zeros_like(age), age) if unconditional else (age, np.zeros_like(age))
        slips = np.array([*(joint.brake_slips for joint in arm.joints), 1.0])
        return cls(len(arm.joints), owner, active, idle, shape, survived, unseen, slips)

    @functools.cached_property
    def has_constant_rates(self) -> bool:
        """Whether every part has a constant failure rate."""
        return bool((self.shape == 1).all())

    @functools.cached_property
    def brakes_hold(self) -> bool:
        return not self.brake_failure_fraction[:-1].any()

    def is_in_joints(self, masks: ArrayLike) -> NDArray[np.bool_]:
        """(..., parts) whether each part belongs to a joint of `masks`."""
        return (np.asarray(masks, np.int64)[..., None] >> self.owner & 1).astype(bool)

    def is_needed(self, masks: ArrayLike) -> NDArray[np.bool_]:
        """(..., parts) whether each part is at work while the joints of `masks` move."""
        return self.is_in_joints(np.asarray(masks, np.int64) | 1 << self.joint_count)

    def sum_by_owner(self, values: Floats) -> Floats:
        """(..., parts) values summed to (..., joints + 1): each joint, then the shared parts."""
        firsts = np.searchsorted(self.owner, np.arange(self.joint_count + 1))
        padded = np.concatenate((values, np.zeros((*values.shape[:-1], 1))), axis=-1)
        return np.add.reduceat(padded, firsts, axis=-1)

    def compute_hazard_increase(self, wear: Floats, age: Floats) -> Floats:
        """(..., parts) the hazard (age + wear) ** shape - age ** shape, to full precision."""
        if self.has_constant_rates:
            return wear
        with np.errstate(all="ignore"):
            slight = age**self.shape * np.expm1(self.shape * np.log1p(wear / age))
            plain = (age + wear) ** self.shape - age**self.shape
        return np.where(wear > 0, np.fmin(np.where(wear < age, slight, plain), _CERTAIN), 0.0)

    def compute_hazard_rate(self, age: Floats) -> Floats:
        """(..., parts) the hazard per unit of wear at an age."""
        with np.errstate(all="ignore"):
            return np.fmin(self.shape * age ** (self.shape - 1), _CERTAIN)

    def compute_brake_hazard(self, later: Floats) -> Floats:
        """(..., joints + 1) what is fatal of the hazard of joints that are no longer needed."""
        with np.errstate(divide="ignore"):
            return np.fmin(-np.log1p(self.brake_failure_fraction * np.expm1(-later)), later)

    def compute_cumulative_hazards(
        self, used: Floats, pending: Floats, age: Floats, factors: Floats | None = None
    ) -> Floats:
        """(..., parts) the hazards of a series, for parts that are known to have reached `age`.

        `factors` (..., parts) scale the hazard of each part.
        """
        needed = (
            self.compute_hazard_increase(used, age)
            if factors is None
            else factors * self.compute_hazard_increase(used, age)
        )
        if self.brakes_hold:
            return needed
        later = self.compute_hazard_increase(pending, age + used) * (
            1.0 if factors is None else factors
        )
        by_owner = self.sum_by_owner(later)
        fatal = self.compute_brake_hazard(by_owner) / np.maximum(by_owner, 1e-300)
        return needed + later * fatal[..., self.owner]


def list_parts(arm: Arm) -> list[Part]:
    """In the order of `Lifetimes`."""
    return [*(part for joint in arm.joints for part in joint.parts), *arm.shared]


def to_failure_probability(hazard: ArrayLike) -> Floats:
    return np.asarray(-np.expm1(-np.asarray(hazard, float)))
