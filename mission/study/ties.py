"""This module decides whether one failure probability leads (is clearly below) another, or ties.

A search error is a fraction of its failure probability, and 0 where no motion was searched for.
Leads are transitive and ties are not: A may tie with B, and B with C, while A leads C.
"""

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats

# Values this near each other always tie: the integral of recovery is good to about five digits.
TIE_TOLERANCE = 1e-4


def leads(
    probability: Floats | float,
    error: Floats | float,
    rival: Floats | float,
    rival_error: Floats | float,
) -> NDArray[np.bool_]:
    """Return whether `probability` lies below `rival` by more than either relative search error."""
    margin = np.maximum(np.maximum(error, rival_error), TIE_TOLERANCE)
    return np.asarray(probability < rival * (1 - margin))


def find_unbeaten(probabilities: Floats, errors: Floats) -> NDArray[np.bool_]:
    """Return a mask of the probabilities that no other one `leads`, in O(n log n) by sorting."""
    scales = 1 - np.clip(errors, TIE_TOLERANCE, 1 - 1e-12)
    order = np.argsort(probabilities)
    # A rival must lie below a value by that value's error, and also by its own.
    rivals = np.searchsorted(probabilities[order], probabilities * scales)
    least_bound = np.minimum.accumulate(np.append(np.inf, (probabilities / scales)[order]))
    return np.asarray(probabilities <= least_bound[rivals])
