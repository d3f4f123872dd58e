"""Leaving out the points of a path that their neighbours can stand in for.

Tracking costs time for each point. Errors are measured at equal times, so the pace is kept too.
"""

import numpy as np

from mission.arrays import Floats, Integers

# Points are always left out where that moves the path by less than this share of the tolerance,
# capped [m, rad].
_FINE_SHARE, _FINE_CAPS = 0.01, (5e-6, 5e-5)

# If more points remain, as of rounded or measured data, these shares are tried in turn.
_MANY, _COARSE_SHARES = 2000, (0.03, 0.1, 0.3)


def thinned(
    at: Floats, positions: Floats, attitudes: Floats, tolerances: tuple[float, float]
) -> tuple[Integers, float]:
    """The rows to keep, and the share of the tolerances that a coarse thinning has used up.

    `attitudes` are unit quaternions or directions, one for each of the rising times `at`.
    """
    fine = np.minimum(_FINE_SHARE * np.array(tolerances), _FINE_CAPS)
    rows, used = _halved(at, _scaled(positions, attitudes, fine), exact=False), 0.0
    kept = np.arange(len(rows))
    for share in _COARSE_SHARES:
        if len(kept) > _MANY:
            values = _scaled(positions[rows], attitudes[rows], share * np.array(tolerances))
            kept, used = _halved(at[rows], values, exact=True), share
    return (rows[kept], used) if 2 * len(kept) < len(rows) else (rows, 0.0)


def _scaled(positions: Floats, attitudes: Floats, allowed: Floats) -> Floats:
    """In units of the allowed error. A quaternion moves by half the angle."""
    return np.hstack((positions / allowed[0], attitudes * (attitudes.shape[1] - 2) / allowed[1]))


def _halved(at: Floats, values: Floats, exact: bool) -> Integers:
    """Each pass tries to drop every other row. Unless `exact`, errors of passes are added up."""
    kept, errors, idle, parity = np.arange(len(at)), np.zeros(len(at)), 0, 0
    while idle < 2 and len(kept) > 2:
        middle = np.arange(1 + parity, len(kept) - 1, 2)
        before, here, after = kept[middle - 1], kept[middle], kept[middle + 1]
        if exact and len(middle):
            rows = np.arange(before[0], after[-1])
            ends = (np.repeat(each, after - before) for each in (before, after))
            error = np.maximum.reduceat(_off(at, values, rows, *ends), before - before[0])
        else:
            error = _off(at, values, here, before, after) + np.maximum(errors[before], errors[here])
        drop = error <= 1
        errors[before[drop]] = error[drop]
        idle = idle + 1 if drop.sum() <= len(kept) // 50 else 0
        kept, parity = np.delete(kept, middle[drop]), 1 - parity
    return kept


def _off(at: Floats, values: Floats, rows: Integers, before: Integers, after: Integers) -> Floats:
    """How far these rows lie from the lines between two others."""
    share = ((at[rows] - at[before]) / (at[after] - at[before]))[:, None]
    off = values[rows] - (1 - share) * values[before] - share * values[after]
    return np.maximum(np.linalg.norm(off[:, :3], axis=1), np.linalg.norm(off[:, 3:], axis=1))
