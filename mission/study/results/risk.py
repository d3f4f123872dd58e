"""The figures that every result gives for one fixed motion."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mission._notebook import Displayed
from mission.arm.arm import Arm
from mission.arrays import Floats, Integers
from mission.reliability.ageing import Ageing
from mission.reliability.lifetimes import list_parts, to_failure_probability
from mission.reliability.uncertainty import (
    Interval,
    Response,
    compute_interval,
    draw_hazard_factors,
    has_uncertainty,
)
from mission.version import FORMAT


@dataclass(frozen=True, eq=False, kw_only=True)
class Risk(Displayed):
    """How likely one fixed motion is to fail.

    Attributes:
        arm: The arm that makes it.
        failure_probability: That a joint fails before the motion is done with it.
        all_active_failure_probability: The usual estimate: every joint active throughout.
        shares_by_joint: Each joint's share of the cumulative hazard. Shared parts hold the rest.
        shares_by_part: The same for each name of a part, over all joints and the shared parts.
        interval: If a rate has an error factor, the 5th and 95th percentiles of
            `failure_probability` on this motion; else None.
    """

    arm: Arm
    failure_probability: float
    all_active_failure_probability: float
    shares_by_joint: dict[str, float]
    shares_by_part: dict[str, float]
    interval: Interval | None = None
    _response: Response | None = None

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
            **interval_key(self.interval),
        }


def compute_risk_fields(arm: Arm, wear: Ageing, masks: Integers | None) -> dict[str, Any]:
    """The fields of a `Risk` with these (phases,) joint sets; None stands for no motion."""
    hazards = (
        np.zeros_like(wear.lifetimes.active)
        if masks is None
        else wear.compute_cumulative_hazards(masks)
    )
    each, response = shares(hazards), None
    if masks is not None and has_uncertainty(arm):
        response = functools.partial(_compute_scaled_probability, wear, masks)
    by_part: dict[str, float] = {}
    for part, share in zip(list_parts(arm), each.tolist(), strict=True):
        if part.name:
            by_part[part.name] = by_part.get(part.name, 0.0) + share
    by_joint = wear.lifetimes.sum_by_owner(each)[:-1].tolist()
    usual = wear.compute_all_active_hazards().sum()
    return {
        "arm": arm,
        "failure_probability": float(to_failure_probability(hazards.sum())),
        "all_active_failure_probability": float(to_failure_probability(usual)),
        "shares_by_joint": dict(zip(arm.joint_names, by_joint, strict=True)),
        "shares_by_part": by_part,
        "interval": compute_interval(response(draw_hazard_factors(arm))) if response else None,
        "_response": response,
    }


def _compute_scaled_probability(wear: Ageing, masks: Integers, scale: Floats) -> Floats:
    return to_failure_probability(wear.compute_cumulative_hazards(masks, scale).sum(axis=-1))


def interval_key(bounds: Interval | None) -> dict[str, list[float]]:
    """The key is there only where rates have error factors."""
    return {} if bounds is None else {"interval": list(bounds)}


def shares(amounts: Floats) -> Floats:
    """Each over their sum; zeros if that is zero."""
    total = amounts.sum()
    return amounts / total if total > 0 else np.zeros_like(amounts)


def finite_or_none(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None
