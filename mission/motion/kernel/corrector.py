"""Inverse kinematics at one point of the path, from a guess nearby.

Every function leaves `w` measured and linearized at the posture that it ends in.
"""

import math

from mission.arrays import Floats
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.kinematics import (
    excess,
    get_finest_tolerance,
    linearize,
    measure,
    pose_error,
    widest_miss,
)
from mission.motion.kernel.linalg import (
    copy,
    damped_step,
    distance,
    factorize_all,
    idle_direction,
    inner,
    place,
    unmet,
)
from mission.motion.kernel.records import Record

# A joint whose pivot [m^2] is below this adds next to nothing to the joints before it.
WEAK_PIVOT = 4e-6

# The miss [m] that counts as none at all.
EXACT = 1e-12

# The share of a tolerance from which position and orientation are traded against each other.
_CROWDED = 0.95

# The logarithm of the largest weight that such a trade gives either.
_HEAVIEST = 8.0

# The nearest posture can jump. Slack is spent no faster than this [rad or m per leg], so the
# motion does not.
_SLIDING_SPEED = 30.0


@kernel
def is_weak(w: Record) -> bool:
    """Whether the set, factorized, has slack or is near singular."""
    weak: bool = w.least_pivot < WEAK_PIVOT or w.chain.count > w.leg.freedoms
    return weak


@kernel
def fit(w: Record, precision: float) -> bool:
    """Make the miss least, by Levenberg-Marquardt. False if it was still falling at the end."""
    size = measure(w)
    linearize(w)
    damping, measured, settled = 0.0, True, False
    hopeless = 2 * widest_miss(w)
    for _ in range(50):
        if size <= precision:
            settled = True
            break
        damped_step(w, w.floor + damping)
        slope, length = inner(w, w.gradient, w.step), inner(w, w.step, w.step)
        promised = slope + (w.floor + damping) * length
        for k in range(w.chain.count):
            if w.pinned[k]:
                promised += w.step[k] * unmet(w, w.floor + damping, k)
        negligible = max(0.1 * precision, (1e-3 if size > hopeless else 1e-6) * size)
        if not promised > 2 * size * negligible:
            settled = True
            break
        copy(w, w.q, w.before_step)
        place(w, w.before_step, 1.0, w.step)
        after = measure(w)
        gained = size * size - after * after
        # What the model missed is curvature along the step. Damping of that size stands in for it.
        curvature = (promised - gained) / length
        measured = gained > 0
        if measured:
            size = after
            linearize(w)
            damping = max(curvature, 0.1 * damping) if gained < 0.9 * promised else 0.1 * damping
        else:
            copy(w, w.before_step, w.q)
            damping = max(2 * damping, min(curvature, 4 * slope / length))
    if not measured:
        measure(w)
    return settled


@kernel
def leave_saddle(w: Record, precision: float) -> None:
    """At a singular posture the miss may be level and yet fall away on either side: look."""
    size = pose_error(w)
    copy(w, w.q, w.before_move)
    for i in range(6):
        w.normal[i] = w.residual[i] / size * (1.0 if i < 3 else w.lever**2)
    for joint in range(w.chain.count):
        if w.inverse_pivot[joint] * WEAK_PIVOT < 1:
            continue
        idle_direction(w, joint, w.direction)
        backward = inner(w, w.direction, w.start) - inner(w, w.direction, w.before_move)
        for side in (1.0, -1.0):  # first the side that the arm came from: that is its branch
            place(w, w.before_move, math.copysign(0.05, backward) * side, w.direction)
            measure(w)
            rise = -size
            for i in range(6):
                rise += w.normal[i] * w.residual[i]
            if rise < 1e-6:
                fit(w, precision)
                if pose_error(w) < 0.99 * size:
                    return
        return_to(w, w.before_move)
        factorize_all(w)


@kernel
def return_to(w: Record, q: Floats) -> None:
    copy(w, q, w.q)
    measure(w)
    linearize(w)


@kernel
def slide_home(w: Record, closeness: float, allowance: float) -> None:
    """Spend the set's slack: move toward `w.home` in the ways that leave the tool where it is.

    It stops within `closeness` of the nearest posture, or after `allowance` [rad, m] of travel.
    """
    fit(w, EXACT)
    bearable = pose_error(w) + 1e-4 * get_finest_tolerance(w)
    stride, moved = 1.0, False
    for _ in range(40):
        for k in range(w.chain.count):
            w.gradient[k] = stride * w.floor * (w.home[k] - w.q[k])
        damped_step(w, w.floor)
        length = math.sqrt(inner(w, w.step, w.step))
        if length < closeness * min(stride, 1.0) or stride < 0.01 or allowance <= 0:
            break
        if moved:
            # What is left of the last step's pull shows how far that step should have gone.
            left = inner(w, w.step, w.direction) / inner(w, w.direction, w.direction)
            stride, moved = stride * min(max(1 / max(1 - left, 1e-9), 0.2), 4.0), False
            continue
        away = distance(w, w.q, w.home)
        copy(w, w.q, w.before_move)
        copy(w, w.step, w.direction)
        place(w, w.before_move, min(1.0, allowance / length), w.direction)
        fit(w, EXACT)
        moved = pose_error(w) <= bearable and distance(w, w.q, w.home) < away
        if moved:
            allowance -= length
        else:
            return_to(w, w.before_move)
            stride /= 3
    linearize(w)


@kernel
def imbalance(w: Record, turning: bool) -> float:
    """The logarithm of how far the pressing miss is above both the other one and `_CROWDED`."""
    position = w.position_miss / w.leg.position_tolerance
    orientation = w.orientation_miss / w.leg.orientation_tolerance
    pressing, other = (orientation, position) if turning else (position, orientation)
    return math.log(max(pressing, 1e-9) / max(other, _CROWDED))


@kernel
def balance(w: Record, precision: float) -> None:
    """One miss nears its tolerance while the other has room: trade, but no more than is needed.

    The logarithm of the weight on the pressing miss is found by the secant method, in a bracket.
    """
    leg = w.leg
    turning = w.orientation_miss / leg.orientation_tolerance == excess(w)
    too_little, enough = 0.0, _HEAVIEST
    last, last_gap = 0.0, imbalance(w, turning)
    weight = min(last_gap, 1.0)
    for _ in range(20):
        w.lever = leg.lever * math.exp(weight if turning else -weight)
        fit(w, precision * min(w.lever / leg.lever, 1.0))
        gap = imbalance(w, turning)
        both = w.position_miss > leg.position_tolerance
        both &= w.orientation_miss > leg.orientation_tolerance
        too_little, enough = (weight, enough) if gap > 0 else (too_little, weight)
        if both or abs(gap) < 2e-5 or enough - too_little < 1e-4:
            break
        guess = weight + gap * (weight - last) / (last_gap - gap)
        last, last_gap = weight, gap
        if enough == _HEAVIEST:
            weight = min(guess if weight < guess < 4 * weight + 1 else 4 * weight + 1, _HEAVIEST)
        else:
            weight = guess if too_little < guess < enough else (too_little + enough) / 2
    w.lever = leg.lever
    linearize(w)


@kernel
def correct(w: Record, step: float, last: bool) -> bool:
    """Move `w.q` onto the target, or as near as it goes, and factorize. False if unsettled.

    Only the `last` point of a leg is solved to rounding: the next leg starts from it.
    """
    precision = max(1e-3 * min(get_finest_tolerance(w), step * w.leg.length) * (not last), EXACT)
    settled = fit(w, precision)
    factorize_all(w)
    if is_weak(w):
        if pose_error(w) > 0.01 * get_finest_tolerance(w):
            leave_saddle(w, precision)
        if w.slack and excess(w) < 2:
            slide_home(w, 1e-6 if last else 1e-4, _SLIDING_SPEED * step)
        factorize_all(w)
    if excess(w) > _CROWDED and w.leg.orientation and pose_error(w) < widest_miss(w):
        balance(w, precision)
        factorize_all(w)
    return settled
