"""What tracking one joint set shows about its subsets, so that most need no tracking.

Where a set has no slack and is far from singular, its postures within tolerance form a thin tube
round the tracked motion, and the motion of any subset lies in that tube. So if a joint travels
well beyond the tube's width, every subset without that joint fails; if the set fails, all do.
The linear model that gives the width is trusted only while it stays near that of the start.
"""

import math

from mission.motion.kernel.corrector import WEAK_PIVOT
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.kinematics import widest_miss
from mission.motion.kernel.records import Record

# How many half-widths of the tube a joint must travel.
_MARGIN = 4.0

# Stands for "the set itself fails, and every subset with it" among the bits of the joints.
EVERY_SUBSET = -1


@kernel
def begin_witness(w: Record, wanted: bool) -> None:
    w.essential, w.first_spread, w.witnessing = 0, 0.0, wanted
    for k in range(w.chain.count):
        w.play[k] = 0.0


@kernel
def witness(w: Record) -> None:
    """Add to `w.essential` the joints that the posture in hand, factorized, proves needed."""
    if not w.witnessing or w.least_pivot < WEAK_PIVOT:
        w.witnessing = False
        return
    count, spread = w.chain.count, 0.0
    width = widest_miss(w)
    for k in range(count):
        # Column k of the inverse of L gives entry k of the diagonal of the inverse of J'J.
        w.trial[k], variance = 1.0, w.inverse_pivot[k]
        for j in range(k + 1, count):
            total = 0.0
            for i in range(k, j):
                total -= w.factor[j, i] * w.trial[i]
            w.trial[j] = total
            variance += total * total * w.inverse_pivot[j]
        spread += variance
        w.play[k] = max(w.play[k], width * math.sqrt(variance))
    if w.first_spread == 0:
        w.first_spread = spread
    if not w.first_spread / 4 <= spread <= w.first_spread * 4:
        w.witnessing = False
        return
    for k in range(count):
        if abs(w.q[k] - w.start[k]) > _MARGIN * w.play[k]:
            w.essential |= 1 << w.joint[k]
    if w.position_miss**2 + (w.lever * w.orientation_miss) ** 2 > (2 * width) ** 2:
        w.essential = EVERY_SUBSET
