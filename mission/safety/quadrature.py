"""Integrals and long sums of smooth functions that are never negative, to a relative error."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre

from mission.arrays import Floats, Integers
from mission.errors import warn

TOLERANCE = 1e-10

_POINTS = 10
_NODES, _WEIGHTS = legendre.leggauss(_POINTS)
_GROWTH = 4  # of each panel over the one before it
_SHORT_SUM = 32
_MAX_ROUNDS = 200
_MAX_SPLITS = 50_000


def integrate_from_zero(
    function: Callable[[Integers, Floats], Floats], lengths: Floats, pace: float
) -> Floats:
    """For each i, the integral of `function(i, x)` from 0 to `lengths[i]`.

    Args:
        function: Takes arrays of one length, and returns a row for each figure that is wanted.
        lengths: The upper ends.
        pace: Nothing dies away faster than exp(-pace x).

    Returns:
        A row for each figure, with a column for each length.
    """
    counts = np.ceil(np.log(np.maximum(lengths * pace, 1)) / np.log(_GROWTH)).astype(int) + 1
    owners = np.repeat(np.arange(len(lengths)), counts)
    depth = np.cumsum(counts)[owners] - np.arange(len(owners)) - 1
    highs = lengths[owners] * float(_GROWTH) ** -depth
    lows = np.where(depth == counts[owners] - 1, 0, highs / _GROWTH)

    def panels(owners: Integers, lows: Floats, highs: Floats) -> Floats:
        half = (highs - lows) / 2
        points = lows[:, None] + half[:, None] * (_NODES + 1)
        values = function(np.repeat(owners, _POINTS), points.ravel())
        return values.reshape(-1, len(owners), _POINTS) @ _WEIGHTS * half

    return _refined(panels, owners, lows, highs, lambda lows, highs: (lows + highs) / 2)


def sum_smooth_terms(function: Callable[[Floats], Floats], count: float) -> Floats:
    """The sum of `function(k)` for k = 0, 1, ..., count - 1, from a few of its terms."""
    if count <= 2 * _SHORT_SUM:
        return function(np.arange(count, dtype=float)).sum(axis=1)
    inner = _SHORT_SUM * float(_GROWTH) ** np.arange(np.log(count) / np.log(_GROWTH))
    edges = np.array([0, *inner[inner < count], count], float)

    def panels(_: Integers, lows: Floats, highs: Floats) -> Floats:
        rules = [_sum_rule(low, high - low) for low, high in zip(lows, highs, strict=True)]
        terms, index = np.unique(np.concatenate([own for own, _ in rules]), return_inverse=True)
        weighted = function(terms)[:, index] * np.concatenate([weights for _, weights in rules])
        firsts = np.cumsum([0, *(len(own) for own, _ in rules[:-1])])
        return np.add.reduceat(weighted, firsts, axis=1)

    owners = np.zeros(len(edges) - 1, np.int64)
    return _refined(panels, owners, edges[:-1], edges[1:], lambda a, b: (a + b) // 2)[:, 0]


def _sum_rule(first: float, count: float) -> tuple[Floats, Floats]:
    """Whole numbers and weights that give a polynomial's sum over `count` terms from `first`."""
    if count == 0:
        return np.array([first - 1 if first else 0.0]), np.zeros(1)
    if count <= _SHORT_SUM:
        return first + np.arange(count), np.ones(int(count))
    # Gauss's rule for equally spaced points, scaled to (-1, 1), gives the sums of polynomials.
    j = np.arange(1, _POINTS)
    beside = j * np.sqrt((1 - (j / count) ** 2) / (4 * j**2 - 1))
    nodes, vectors = np.linalg.eigh(np.diag(beside, -1))
    sums = count * vectors[0] ** 2 @ chebyshev.chebvander(nodes, _POINTS - 1)
    terms = np.round((chebyshev.chebpts2(_POINTS) + 1) / 2 * (count - 1))
    scaled = (2 * terms + 1) / count - 1
    return first + terms, np.linalg.solve(chebyshev.chebvander(scaled, _POINTS - 1).T, sums)


def _refined(
    panels: Callable[[Integers, Floats, Floats], Floats],
    owners: Integers,
    lows: Floats,
    highs: Floats,
    middle: Callable[[Floats, Floats], Floats],
) -> Floats:
    """The sum of each owner's panels, which are halved until that changes nothing."""
    whole = panels(owners, lows, highs)
    totals, splits = np.zeros((len(whole), owners[-1] + 1)), -len(owners)
    for rounds in range(_MAX_ROUNDS + 1):
        middles, size = middle(lows, highs), len(owners)
        lows, highs = np.concatenate([lows, middles]), np.concatenate([middles, highs])
        halves = panels(np.tile(owners, 2), lows, highs)
        better = halves[:, :size] + halves[:, size:]
        estimate = totals.copy()
        np.add.at(estimate.T, owners, better.T)
        errors = np.abs(better - whole)
        unsettled = (errors > TOLERANCE * np.abs(estimate[:, owners]) + 1e-300).any(axis=0)
        splits += size
        if not unsettled.any() or rounds == _MAX_ROUNDS or splits > _MAX_SPLITS + 8 * totals.size:
            break
        np.add.at(totals.T, owners[~unsettled], better[:, ~unsettled].T)
        again = np.tile(unsettled, 2)
        owners, lows, highs = np.tile(owners, 2)[again], lows[again], highs[again]
        whole = halves[:, again]
    if (errors.sum(axis=1) > 1e-6 * np.abs(estimate).sum(axis=1) + 1e-290).any():
        warn("an integral over time did not settle to six digits. Take its figure as rough.")
    return estimate
