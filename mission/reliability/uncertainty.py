"""Rates that are known only within an error factor.

The hazard of such a part is lognormal. The stated figure is its median, and the error factor is
its 95th percentile over that median. Parts err together if they have the same source or, within one
arm, the same figures: an error in a data sheet is the same error wherever that sheet was used.
"""

import functools
import hashlib
from collections.abc import Callable
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from mission.arm.arm import Arm
from mission.arm.joint import MAX_ERROR_FACTOR, Part
from mission.arrays import Floats, freeze
from mission.errors import check_number
from mission.reliability.lifetimes import list_parts

DRAWS = 4000

# The probability that a rate is within its error factor, and that a figure is within its interval.
COVERAGE = 0.9

Interval = tuple[float, float]

# From (draws, parts) factors on the hazards to (draws,) failure probabilities.
Response = Callable[[Floats], Floats]

_TAIL = (1 - COVERAGE) / 2


def has_uncertainty(arm: Arm) -> bool:
    return any(part.error_factor > 1 for part in list_parts(arm))


def with_error_factor(arm: Arm, error_factor: float) -> Arm:
    """The arm with this error factor on every part that has none."""
    check_number(error_factor, "the error factor", 1, MAX_ERROR_FACTOR)

    def doubted(parts: tuple[Part, ...]) -> tuple[Part, ...]:
        return tuple(
            part if part.error_factor > 1 else replace(part, error_factor=float(error_factor))
            for part in parts
        )

    joints = tuple(replace(joint, parts=doubted(joint.parts)) for joint in arm.joints)
    return replace(arm, joints=joints, shared=doubted(arm.shared))


def draw_hazard_factors(arm: Arm, among: int = 0) -> Floats:
    """(draws, parts) factors on the hazards: a Latin hypercube, the same in every run.

    Arms with different numbers `among` a comparison share only the errors of their sources.
    """
    unknowns: dict[object, int] = {}
    columns = []
    for part in list_parts(arm):
        own = among, unknowns.setdefault(_figures(part), len(unknowns))
        name = " ".join(part.source.casefold().split()) or own
        columns.append(part.error_factor ** _exponents(repr(name)))
    return np.column_stack(columns)


def compute_interval(draws: Floats) -> Interval:
    low, high = np.quantile(draws, (_TAIL, 1 - _TAIL), method="hazen").tolist()
    return low, high


def _figures(part: Part) -> tuple[str, ...]:
    """Rounded, so that the unit in which a rate was written does not matter."""
    return (part.name, *(f"{each:.9e}" for each in (part.active, part.idle, part.shape)))


@functools.lru_cache(maxsize=64)
def _exponents(unknown: str) -> Floats:
    seed = int.from_bytes(hashlib.sha256(unknown.encode()).digest())
    return freeze(np.random.default_rng(seed).permutation(_strata()))


@functools.cache
def _strata() -> Floats:
    """Normal deviates, one from each of equally likely strata, that are 1 at the upper tail."""
    quantile = NormalDist().inv_cdf
    middles = ((index + 0.5) / DRAWS for index in range(DRAWS))
    return freeze([quantile(each) / quantile(1 - _TAIL) for each in middles])
