"""Singular postures: how to tell one, and the ways out of it."""

import math

from mission.motion.kernel.corrector import WEAK_PIVOT, return_to
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.linalg import factorize_all, idle_direction
from mission.motion.kernel.records import Record


@kernel
def weak_joints(w: Record) -> int:
    weak = 0
    for k in range(w.chain.count):
        weak += w.inverse_pivot[k] * WEAK_PIVOT > 1
    return weak


@kernel
def count_ways(w: Record) -> int:
    """How many ways to try from the posture in hand, factorized: 1 unless it is singular.

    A set with slack has weak joints everywhere. It is singular only if it has fewer nearby.
    """
    weak = weak_joints(w)
    w.slack = least = max(w.chain.count - w.leg.freedoms, 0)
    if weak > least:
        for k in range(w.chain.count):
            w.q[k] = w.start[k] + 0.3 + 0.2 * math.sin(2.4 * k)
        return_to(w, w.q)
        factorize_all(w)
        w.slack = max(min(weak, weak_joints(w)), least)
    return 1 + 2 * weak if w.slack < weak else 1


@kernel
def singular_excess(w: Record) -> float:
    """The miss in tolerances, for a set that has run out of reach at a singular posture; else 0.

    There two branches meet, and the set is given no trade between the two tolerances: what counts
    is the nearest pose in plain m and rad. The edge of reach has the normal (miss, lever^2 turn).
    """
    if w.least_pivot >= WEAK_PIVOT or weak_joints(w) <= w.slack:
        return 0.0
    apart, turned = w.position_miss, w.lever**2 * w.orientation_miss
    share = (apart**2 + turned * w.orientation_miss) / max(apart**2 + turned**2, 1e-300)
    position: float = share * apart / w.leg.position_tolerance
    orientation: float = share * turned / w.leg.orientation_tolerance
    return max(position, orientation)


@kernel
def choose_way(w: Record, way: int) -> None:
    """Set `w.way_out`: nothing for way 0, then each idle direction forward and backward."""
    for k in range(w.chain.count):
        w.way_out[k] = 0.0
    passed = 0
    for joint in range(w.chain.count if way > 0 else 0):
        if w.inverse_pivot[joint] * WEAK_PIVOT > 1:
            passed += 2
            if passed >= way:
                idle_direction(w, joint, w.way_out)
                for k in range(w.chain.count):
                    w.way_out[k] *= 1 if way % 2 else -1
                return
