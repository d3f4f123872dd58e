"""This module names the array types, and makes checked, read-only arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mission.errors import MissionError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Vector = tuple[float, float, float]


def frozen(values: ArrayLike) -> Floats:
    """A copy that cannot be written to."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def finite_array(values: Any, subject: str) -> Floats:
    try:
        array = frozen(values)
    except (TypeError, ValueError):
        raise MissionError(f"{subject} must hold numbers only, in SI units.") from None
    if not np.isfinite(array).all():
        raise MissionError(f"{subject} holds a value that is not a finite number.")
    return array
