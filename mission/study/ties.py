"""This module decides whether one failure probability leads (is clearly below) another, or ties.

Leads are transitive and ties are not: A may tie with B, and B with C, while A leads C.
"""

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats

# Values this near each other always tie: the integral of recovery is good to about five digits.
TIE_TOLERANCE = 1e-4


def leads(
    risk: Floats | float, error: Floats | float, rival: Floats | float, rival_error: Floats | float
) -> NDArray[np.bool_]:
    """Return whether the failure probability `risk` is clearly below the probability `rival`.

    The gap, as a fraction of `rival`, must exceed each of the two relative errors, and 0.01 %.
    """
    margin = np.maximum(np.maximum(error, rival_error), TIE_TOLERANCE)
    return np.asarray(risk < rival * (1 - margin))


def find_unbeaten(probabilities: Floats, errors: Floats) -> NDArray[np.bool_]:
    """Return whether each probability ties for lowest, given the relative `errors` of them all."""
    scales = 1 - np.clip(errors, TIE_TOLERANCE, 1 - 1e-12)
    order = np.argsort(probabilities)
    # A rival must lie below a value by that value's error, and also by its own.
    rivals = np.searchsorted(probabilities[order], probabilities * scales)
    least_bound = np.minimum.accumulate(np.append(np.inf, (probabilities / scales)[order]))
    return np.asarray(probabilities <= least_bound[rivals])
