"""This module computes integrals and long sums of smooth functions that are never negative."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre

from mission.arrays import Floats, Integers
from mission.errors import warn

_RELATIVE_TOLERANCE = 1e-10
_POINTS = 10
_NODES, _WEIGHTS = legendre.leggauss(_POINTS)
_GROWTH = 4  # At the start, each panel ends this many times as far from 0 as the one before it.
_SHORT_SUM = 32
_MAX_ROUNDS = 200
_MAX_SPLITS = 50_000


def integrate_from_zero(
    function: Callable[[Integers, Floats], Floats], lengths: Floats, decay_rate: float
) -> Floats:
    """Integrate `function(i, x)` from 0 to `lengths[i]` for each i, by adaptive Gauss-Legendre.

    `function` takes two arrays of shape (n,) and returns (quantities, n). None of its terms may
    decay faster than exp(-decay_rate x). The result has the shape (quantities, len(lengths)).
    """
    counts = np.ceil(np.log(np.maximum(lengths * decay_rate, 1)) / np.log(_GROWTH)).astype(int) + 1
    owners = np.repeat(np.arange(len(lengths)), counts)
    depth = np.cumsum(counts)[owners] - np.arange(len(owners)) - 1
    highs = lengths[owners] * float(_GROWTH) ** -depth
    lows = np.where(depth == counts[owners] - 1, 0, highs / _GROWTH)

    def integrate_panels(owners: Integers, lows: Floats, highs: Floats) -> Floats:
        """Integrate `function(owners[i], x)` from `lows[i]` to `highs[i]`, into column i."""
        half = (highs - lows) / 2
        points = lows[:, None] + half[:, None] * (_NODES + 1)
        values = function(np.repeat(owners, _POINTS), points.ravel())
        return values.reshape(-1, len(owners), _POINTS) @ _WEIGHTS * half

    return _bisect_panels(integrate_panels, owners, lows, highs, lambda a, b: (a + b) / 2)


def sum_smooth_terms(function: Callable[[Floats], Floats], count: float) -> Floats:
    """Sum `function(k)` over k = 0 ... count - 1, by adaptive Chebyshev interpolation in k.

    `function` maps (n,) to (quantities, n). The result has the shape (quantities,).
    """
    if count <= 2 * _SHORT_SUM:
        return function(np.arange(count, dtype=float)).sum(axis=1)
    inner = _SHORT_SUM * float(_GROWTH) ** np.arange(np.log(count) / np.log(_GROWTH))
    edges = np.array([0, *inner[inner < count], count], float)

    def sum_panels(_: Integers, lows: Floats, highs: Floats) -> Floats:
        """Estimate the sum of `function(k)` for lows[i] <= k < highs[i], into column i."""
        nodes, weights = zip(*map(_build_sum_rule, lows, highs - lows), strict=True)
        terms, index = np.unique(np.concatenate(nodes), return_inverse=True)
        weighted = function(terms)[:, index] * np.concatenate(weights)
        return np.add.reduceat(weighted, np.cumsum([0, *map(len, nodes[:-1])]), axis=1)

    owners, lows, highs = np.zeros(len(edges) - 1, np.int64), edges[:-1], edges[1:]
    return _bisect_panels(sum_panels, owners, lows, highs, lambda a, b: (a + b) // 2)[:, 0]


def _build_sum_rule(first: float, count: float) -> tuple[Floats, Floats]:
    """Return sample points and weights for a sum over the `count` integers from `first` up."""
    if count == 0:
        return np.array([first - 1 if first else 0.0]), np.zeros(1)
    if count <= _SHORT_SUM:
        return first + np.arange(count), np.ones(int(count))
    # Gauss's rule for equally spaced points, scaled to (-1, 1), gives the sums of polynomials.
    j = np.arange(1, _POINTS)
    off_diagonal = j * np.sqrt((1 - (j / count) ** 2) / (4 * j**2 - 1))
    nodes, vectors = np.linalg.eigh(np.diag(off_diagonal, -1))
    sums = count * vectors[0] ** 2 @ chebyshev.chebvander(nodes, _POINTS - 1)
    terms = np.round((chebyshev.chebpts2(_POINTS) + 1) / 2 * (count - 1))
    scaled = (2 * terms + 1) / count - 1
    return first + terms, np.linalg.solve(chebyshev.chebvander(scaled, _POINTS - 1).T, sums)


def _bisect_panels(
    rule: Callable[[Integers, Floats, Floats], Floats],
    owners: Integers,
    lows: Floats,
    highs: Floats,
    midpoint: Callable[[Floats, Floats], Floats],
) -> Floats:
    """Integrate or sum over panels (subintervals), halving each until its estimate converges.

    `rule(owners, lows, highs)` estimates the panels, and `midpoint` says where to split them.
    Panel i adds to column `owners[i]` of the result. Warn if the result does not converge.
    """
    coarse = rule(owners, lows, highs)
    totals, splits = np.zeros((len(coarse), owners[-1] + 1)), -len(owners)
    for rounds in range(_MAX_ROUNDS + 1):
        middles, size = midpoint(lows, highs), len(owners)
        lows, highs = np.concatenate([lows, middles]), np.concatenate([middles, highs])
        halves = rule(np.tile(owners, 2), lows, highs)
        fine = halves[:, :size] + halves[:, size:]
        estimate = totals.copy()
        np.add.at(estimate.T, owners, fine.T)
        errors = np.abs(fine - coarse)
        inexact = (errors > _RELATIVE_TOLERANCE * np.abs(estimate[:, owners]) + 1e-300).any(axis=0)
        splits += size
        if not inexact.any() or rounds == _MAX_ROUNDS or splits > _MAX_SPLITS + 8 * totals.size:
            break
        np.add.at(totals.T, owners[~inexact], fine[:, ~inexact].T)
        again = np.tile(inexact, 2)
        owners, lows, highs = np.tile(owners, 2)[again], lows[again], highs[again]
        coarse = halves[:, again]
    if (errors.sum(axis=1) > 1e-6 * np.abs(estimate).sum(axis=1) + 1e-290).any():
        warn("an integral over time did not converge to six digits. Take its value as rough.")
    return estimate
