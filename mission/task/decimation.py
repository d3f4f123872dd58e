"""This module drops path points that interpolation can replace, since each costs time to track."""

import numpy as np

from mission.arrays import Floats, Integers

# The fine pass may move the path by this fraction of the tolerances, up to these caps [m, rad].
_FINE_FRACTION, _FINE_CAPS = 0.01, (5e-6, 5e-5)

# While more points than this remain, as with noisy data, these larger fractions are tried in order.
_MANY_POINTS, _COARSE_FRACTIONS = 2000, (0.03, 0.1, 0.3)


def decimate(
    times: Floats, positions: Floats, orientations: Floats, tolerances: Floats
) -> tuple[Integers, float]:
    """Return the indices of the path points to keep, and the fraction of tolerance this uses up.

    Points that linear interpolation in time can replace are dropped. `orientations` are (n, 4)
    quaternions or (n, 3) directions, and `tolerances` are [m, rad]. The fraction is 0 (negligible)
    unless over 2,000 points would remain; then up to 0.3 is used, if that more than halves them.
    """
    allowed = np.minimum(_FINE_FRACTION * tolerances, _FINE_CAPS)
    rows = _drop_rows(times, _scale_poses(positions, orientations, allowed), exact=False)
    kept, spent = np.arange(len(rows)), 0.0
    for fraction in _COARSE_FRACTIONS:
        if len(kept) > _MANY_POINTS:
            poses = _scale_poses(positions[rows], orientations[rows], fraction * tolerances)
            kept, spent = _drop_rows(times[rows], poses, exact=True), fraction
    return (rows[kept], spent) if 2 * len(kept) < len(rows) else (rows, 0.0)


def _scale_poses(positions: Floats, orientations: Floats, allowed: Floats) -> Floats:
    """Join positions and orientations in one array, in units of the `allowed` errors [m, rad]."""
    to_angle = orientations.shape[1] - 2  # A quaternion moves by half the angle.
    return np.hstack((positions / allowed[0], orientations * to_angle / allowed[1]))


def _drop_rows(times: Floats, poses: Floats, exact: bool) -> Integers:
    """Return the indices of `poses` to keep so that interpolating in time errs by 1 at most.

    `poses` are in units of the allowed error. Each pass tries to drop every second row. With
    `exact` the error is measured at all original rows; otherwise the passes' errors are summed.
    """
    kept, errors, stalled_passes, parity = np.arange(len(times)), np.zeros(len(times)), 0, 0
    while stalled_passes < 2 and len(kept) > 2:
        middle = np.arange(1 + parity, len(kept) - 1, 2)
        left, rows, right = kept[middle - 1], kept[middle], kept[middle + 1]
        if exact and len(middle):
            ends = (np.repeat(end, right - left) for end in (left, right))
            deviations = _measure_error(times, poses, np.arange(left[0], right[-1]), *ends)
            error = np.maximum.reduceat(deviations, left - left[0])
        else:
            earlier_error = np.maximum(errors[left], errors[rows])
            error = _measure_error(times, poses, rows, left, right) + earlier_error
        drop = error <= 1
        errors[left[drop]] = error[drop]
        stalled_passes = stalled_passes + 1 if drop.sum() <= len(kept) // 50 else 0
        kept, parity = np.delete(kept, middle[drop]), 1 - parity
    return kept


def _measure_error(t: Floats, poses: Floats, rows: Integers, a: Integers, b: Integers) -> Floats:
    """Return how far each pose of `rows` is from the interpolation in time of poses `a` and `b`."""
    fraction = ((t[rows] - t[a]) / (t[b] - t[a]))[:, None]
    error = poses[rows] - (1 - fraction) * poses[a] - fraction * poses[b]
    return np.maximum(np.linalg.norm(error[:, :3], axis=1), np.linalg.norm(error[:, 3:], axis=1))
