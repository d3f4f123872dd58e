"""The figures that every result gives for one fixed motion."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mission.arm.arm import Arm
from mission.life.lifetimes import failure_probability
from mission.life.wear import Wear
from mission.poses import Floats

FORMAT = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Risk:
    """How likely one fixed motion is to fail.

    Attributes:
        arm: The arm that makes it.
        failure_probability: That a joint fails before the motion is done with it.
        all_active_failure_probability: The usual estimate: every joint active throughout.
        shares_by_joint: Each joint's share of the cumulative hazard. Shared parts hold the rest.
        shares_by_part: The same for each name of a part, over all joints and the shared parts.
    """

    arm: Arm
    failure_probability: float
    all_active_failure_probability: float
    shares_by_joint: dict[str, float]
    shares_by_part: dict[str, float]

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
        return {
            "format": FORMAT,
            "arm": self.arm.name,
            "joints": list(self.arm.joint_names),
            "failure_probability": self.failure_probability,
            "probability": self.probability,
            "mean_tasks_between_failures": finite_or_none(self.mean_tasks_between_failures),
            "all_active_failure_probability": self.all_active_failure_probability,
            "shares_by_joint": dict(self.shares_by_joint),
            "shares_by_part": dict(self.shares_by_part),
        }


def risk_fields(arm: Arm, wear: Wear, hazards: Floats) -> dict[str, Any]:
    """The fields of a `Risk` with these (parts,) hazards."""
    each = shares(hazards)
    parts = [*(part for joint in arm.joints for part in joint.parts), *arm.shared]
    by_part: dict[str, float] = {}
    for part, share in zip(parts, each.tolist(), strict=True):
        if part.name:
            by_part[part.name] = by_part.get(part.name, 0.0) + share
    by_joint = wear.lifetimes.by_owner(each)[:-1].tolist()
    usual = wear.hazards_all_active().sum()
    return {
        "arm": arm,
        "failure_probability": float(failure_probability(hazards.sum())),
        "all_active_failure_probability": float(failure_probability(usual)),
        "shares_by_joint": dict(zip(arm.joint_names, by_joint, strict=True)),
        "shares_by_part": by_part,
    }


def shares(amounts: Floats) -> Floats:
    """Each over their sum; zeros if that is zero."""
    total = amounts.sum()
    return amounts / total if total > 0 else np.zeros_like(amounts)


def finite_or_none(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None
