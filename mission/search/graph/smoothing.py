"""This module turns the states of the global search into a smooth motion that passes the checks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mission.arrays import Floats
from mission.motion.curve import JointCurve
from mission.motion.kernel.batch import ARRIVED
from mission.motion.kernel.chords import FINAL_DEVIATION, FRACTION, JOINTS
from mission.motion.kernel.tracker import MAX_START_ERROR
from mission.motion.tracking_problem import MotionPlan
from mission.search.graph.states import DeadEnd, GlobalSearch, State, make_knots, stack_q
from mission.task.phase_path import count_equivalent_moves

# A phase is resampled at so many knots, and these are averaged over so many of their neighbours.
_KNOTS, _WIDTHS = 256, (24, 12, 6, 3, 1)

# A smoother motion is worth this fraction of the cost of its phase.
_SMOOTHNESS_PRICE = 0.003


def build_smooth_motion(search: GlobalSearch, end: State) -> MotionPlan | DeadEnd:
    """Return the smoothed motion that leads to `end`, or a dead end where it fails the checks."""
    motion, states = build_rough_motion(search, end), end.trace_back()
    curves, masks = {}, motion.masks.copy()
    for index in motion.curves:
        phase, start = search.first_phase + index, states[index]
        curve = _find_smoothest_curve(search, phase, states[index + 1])
        if curve is None:
            return DeadEnd(phase, search.get_begin(phase), start.q[None], [start])
        moving = np.ptp(curve.q, axis=0) > 0
        curves[index], masks[index] = curve, moving @ (1 << np.arange(len(moving)))
    return replace(motion, masks=masks, curves=curves)


def build_rough_motion(search: GlobalSearch, end: State) -> MotionPlan:
    """Return the motion that leads to `end` as the search found it, not smoothed or checked."""
    states = end.trace_back()
    masks, branches = np.array([(state.mask, state.branch) for state in states], np.int64)[1:].T
    steered = {index: state.knots for index, state in enumerate(states[1:]) if state.steered}
    curves = {
        index: JointCurve(knots[:, FRACTION], knots[:, JOINTS:], np.ones(len(knots), bool))
        for index, knots in steered.items()
    }
    return MotionPlan(search.first_phase, search.begin, masks, branches, stack_q(states), curves)


def _find_smoothest_curve(search: GlobalSearch, phase: int, state: State) -> JointCurve | None:
    """Return the smoothest curve for the move to `state` that adds little risk.

    The candidates are moving averages, which must stay on the path and pass the checks. If all add
    risk, take the safest. The last resort is the unsmoothed move; if that fails too, return None.
    """
    tracking, speed = search.tracking, search.checked_tracking.get_speed_limits(phase)

    def project(knots: Floats) -> Floats:
        """Return the waypoints `knots` moved onto the tool path, with the original two ends."""
        fractions, q = knots[:, FRACTION], knots[:, JOINTS:]
        on_path = tracking.project(phase, state.mask, fractions, q, 0.3, speed)
        on_path[0], on_path[-1] = state.knots[0], state.knots[-1]
        return on_path

    def compute_cost(knots: Floats) -> float:
        """Return the failure cost of the motion through `knots`, from every second waypoint."""
        sparse = knots[np.append(np.arange(0, len(knots) - 1, 2), -1)]
        fractions, q = sparse[:, FRACTION], sparse[None, :, JOINTS:]
        return float(search.costs.integrate(phase, state.mask, fractions, q)[0])

    def generate_candidates() -> Iterator[Floats]:
        """Yield waypoint arrays to try: smoothest first, then riskier ones, then the original."""
        # Knots that crowd at a singularity are kept, so that a fast rotation stays where it is.
        original = state.knots[:, FRACTION]
        count = _KNOTS * (count_equivalent_moves(tracking.paths[phase]) // 8 + 1)
        even = np.linspace(original[0], 1, count + 1)
        gaps = np.abs(even[:, None] - original).min(axis=1)
        fractions = np.union1d(original, even[gaps > 0.3 * (even[1] - even[0])])
        rough = project(make_knots(fractions, state.interpolate(fractions)))
        affordable, costlier = compute_cost(rough) * (1 + _SMOOTHNESS_PRICE), []
        for width in _WIDTHS:
            knots = project(_apply_moving_average(rough, width))
            cost = compute_cost(knots)
            if cost <= affordable:
                yield knots
            else:
                costlier.append((cost, width, knots))
        yield from (knots for *_, knots in sorted(costlier, key=lambda entry: entry[:2]))
        yield state.knots

    curves = (_build_curve(search, phase, state.mask, knots) for knots in generate_candidates())
    return next((curve for curve in curves if curve is not None), None)


def _apply_moving_average(knots: Floats, width: int) -> Floats:
    """Average each waypoint with `width` neighbours on either side, twice. The two ends stay.

    Fractions and joint values get the same weights, so no joint becomes faster than it was.
    """
    width = min(width, (len(knots) - 1) // 2)
    change = knots - knots[0]  # A joint that is held then keeps its exact value.
    for _ in range(2):
        padded = np.pad(change, ((width + 1, width), (0, 0)), "reflect", reflect_type="odd")
        sums = np.cumsum(padded, axis=0)
        change = (sums[2 * width + 1 :] - sums[: -2 * width - 1]) / (2 * width + 1)
    return np.vstack((knots[0], knots[0] + change[1:-1], knots[-1]))


def _build_curve(search: GlobalSearch, phase: int, mask: int, knots: Floats) -> JointCurve | None:
    """Return a joint curve through waypoints `knots`; None if off the path or a check fails."""
    tracking, vertices = search.checked_tracking, search.tracking.paths[phase].vertices
    knots = tracking.subdivide(phase, mask, knots, FINAL_DEVIATION)
    if not len(knots):
        return None
    fractions = knots[:, FRACTION]
    corners = np.isin(fractions, () if vertices is None else vertices[:, 0])
    curve = JointCurve(fractions, knots[:, JOINTS:], corners)
    q = tracking.sample_curve(phase, mask, curve, fractions)
    if tracking.compute_path_errors(phase, fractions, q).max() > MAX_START_ERROR:
        return None
    return curve if tracking.check_curve(phase, curve)["cause"][0] == ARRIVED else None
