"""The figures that every result gives for one fixed motion."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mission.arm.arm import Arm
from mission.life.lifetimes import Lifetimes, failure_probability
from mission.poses import Floats

FORMAT = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Risk:
    """How likely one fixed motion is to fail.

    Attributes:
        arm: The arm that makes it.
        failure_probability: That a joint fails before the motion is done with it.
        all_active_failure_probability: The usual estimate: every joint active throughout.
        shares_by_joint: Each joint's share of the cumulative hazard, from 0 to 1.
    """

    arm: Arm
    failure_probability: float
    all_active_failure_probability: float
    shares_by_joint: dict[str, float]

    def __repr__(self) -> str:
        return f"Risk({self.arm.name!r}, failure_probability={self.failure_probability:.3g})"

    @property
    def probability(self) -> float:
        """That the motion is finished."""
        return 1 - self.failure_probability

    @property
    def mean_tasks_between_failures(self) -> float:
        """One over the failure probability."""
        return 1 / self.failure_probability if self.failure_probability else math.inf

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        between = self.mean_tasks_between_failures
        return {
            "format": FORMAT,
            "arm": self.arm.name,
            "joints": list(self.arm.joint_names),
            "failure_probability": self.failure_probability,
            "probability": self.probability,
            "mean_tasks_between_failures": between if math.isfinite(between) else None,
            "all_active_failure_probability": self.all_active_failure_probability,
            "shares_by_joint": dict(self.shares_by_joint),
        }


def all_active(lifetimes: Lifetimes, seconds: Floats, stress: ArrayLike = 1.0) -> float:
    """The failure probability with every joint active in all these stretches of time."""
    masks = np.full(len(seconds), (1 << lifetimes.joints) - 1)
    return float(failure_probability(lifetimes.series_hazard(masks, seconds, stress).sum()))


def shares(amounts: Floats) -> Floats:
    """Each over their sum; zeros if that is zero."""
    total = amounts.sum()
    return amounts / total if total > 0 else np.zeros_like(amounts)


def shares_by_joint(arm: Arm, lifetimes: Lifetimes, hazards: Floats) -> dict[str, float]:
    """From the (parts,) hazards. Shared parts hold what is missing from 1."""
    each = lifetimes.by_owner(shares(hazards))[:-1]
    return dict(zip(arm.joint_names, each.tolist(), strict=True))
