"""This module represents the motion through one phase as a curve in joint space."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats
from mission.motion.kernel.records import BEZIER_SEGMENT, Records

# This matrix converts four evenly spaced values of a cubic to its Bezier control points.
_TO_BEZIER = np.array([[6, 0, 0, 0], [-5, 18, -9, 2], [2, -9, 18, -5], [0, 0, 0, 6]]) / 6


@dataclass(frozen=True, eq=False)
class JointCurve:
    """A joint curve is a chain of straight chords in joint space, joined by parabolic blends.

    The joint speeds are continuous, except at a corner of the tool path. A blend lies in the convex
    hull of its two chords, so the curve keeps every joint limit and speed limit that they keep.

    Attributes:
        fractions: (knots,) rising fractions of the phase.
        q: (knots, joints) the configuration at each [rad, m].
        corners: (knots,) whether the tool path has a corner there, which no blend may cut.
    """

    fractions: Floats
    q: Floats
    corners: NDArray[np.bool_]

    def evaluate(self, fractions: Floats) -> Floats:
        """Return the curve's (n, joints) array of configurations at n fractions of the phase."""
        knots = self.fractions
        slopes = np.diff(self.q, axis=0) / np.diff(knots)[:, None]
        chord = np.clip(np.searchsorted(knots, fractions) - 1, 0, len(slopes) - 1)
        straight = self.q[chord] + (fractions - knots[chord])[:, None] * slopes[chord]
        nearest = chord + (2 * fractions > knots[chord] + knots[chord + 1])
        half_width = self._compute_blend_half_widths()[nearest]
        depth = np.maximum(half_width - np.abs(fractions - knots[nearest]), 0.0)
        slope_change = np.diff(slopes, axis=0, prepend=slopes[:1], append=slopes[-1:])[nearest]
        return straight + (depth**2 / np.maximum(4 * half_width, 1e-300))[:, None] * slope_change

    def to_bezier_segments(self) -> Records:
        """Return the curve as cubic Bezier pieces: BEZIER_SEGMENT records for the checks."""
        half = self._compute_blend_half_widths()
        edges = np.unique(np.concatenate((self.fractions - half, self.fractions + half)))
        edges = edges[np.append(np.diff(edges) > 1e-11, True)]
        inside = edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0, 1, 4)
        values = self.evaluate(inside.ravel()).reshape(*inside.shape, -1)
        segments = np.zeros(len(inside), BEZIER_SEGMENT)
        segments["begin"], segments["end"] = edges[:-1], edges[1:]
        segments["is_cubic"] = segments["is_tracked"] = True
        first = values[:, :1]
        segments["points"][..., : self.q.shape[1]] = first + _TO_BEZIER @ (values - first)
        return segments

    def _compute_blend_half_widths(self) -> Floats:
        """Return half the width of the blend that rounds each knot, as a fraction of the phase."""
        gaps = np.diff(self.fractions)
        return np.pad(np.minimum(gaps[:-1], gaps[1:]) / 2, 1) * ~self.corners
