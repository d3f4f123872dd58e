"""Turn a path through the graph into a smooth motion that keeps the tolerance and the checks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mission.arrays import Floats
from mission.motion.curve import JointCurve
from mission.motion.kernel.batch import ARRIVED
from mission.motion.kernel.chords import FINAL_DEVIATION, FRACTION, JOINTS
from mission.motion.kernel.tracker import MAX_START_ERROR
from mission.motion.tracking_problem import MotionPlan
from mission.search.graph.states import GlobalSearch, State, as_knots, stack
from mission.task.phase_path import count_equivalent_moves

# A phase is resampled at so many knots, and these are averaged over so many of their neighbours.
_KNOTS, _WIDTHS = 256, (24, 12, 6, 3, 1)

# A smoother motion is worth this share of the cost of its phase.
_SMOOTHNESS_PRICE = 0.003


def realize(search: GlobalSearch, path: list[State]) -> MotionPlan | int:
    """Return the motion along a path of states, or else the first phase that has none."""
    route = outline(search, path)
    curves, masks = {}, route.masks.copy()
    for index in route.curves:
        curve = _smoothest_curve(search, search.first + index, path[index + 1])
        if curve is None:
            return search.first + index
        moving = np.ptp(curve.q, axis=0) > 0
        curves[index], masks[index] = curve, moving @ (1 << np.arange(len(moving)))
    return replace(route, masks=masks, curves=curves)


def outline(search: GlobalSearch, path: list[State]) -> MotionPlan:
    """Return a path of states as a route whose curves are the search's own chords, unchecked."""
    masks, ways = np.array([(state.mask, state.way) for state in path], np.int64)[1:].T
    curves = {
        index: JointCurve(
            state.knots[:, FRACTION], state.knots[:, JOINTS:], np.ones(len(state.knots), bool)
        )
        for index, state in enumerate(path[1:])
        if state.steered
    }
    return MotionPlan(search.first, search.begin, masks, ways, stack(path), curves)


def _smoothest_curve(search: GlobalSearch, phase: int, state: State) -> JointCurve | None:
    """Return the smoothest valid curve that costs no more, or else the cheapest valid one."""
    course = search.tracking
    even = np.linspace(
        state.knots[0, FRACTION],
        1,
        _KNOTS * (count_equivalent_moves(course.paths[phase]) // 8 + 1) + 1,
    )
    # Knots that crowd at a singularity are kept, so that a fast turn there stays where it is.
    own = state.knots[:, FRACTION]
    gaps = np.abs(even[:, None] - own).min(axis=1)
    fractions = np.union1d(own, even[gaps > 0.3 * (even[1] - even[0])])
    rough = _onto_path(search, phase, state, as_knots(fractions, state.at(fractions)))

    def cost(knots: Floats) -> float:
        sparse = knots[np.append(np.arange(0, len(knots) - 1, 2), -1)]
        return float(
            search.costs.integrate(
                phase, state.mask, sparse[:, FRACTION], sparse[None, :, JOINTS:]
            )[0]
        )

    def candidates() -> Iterator[Floats]:
        affordable, dearer = cost(rough) * (1 + _SMOOTHNESS_PRICE), []
        for width in _WIDTHS:
            knots = _onto_path(search, phase, state, _averaged(rough, width))
            price = cost(knots)
            if price <= affordable:
                yield knots
            else:
                dearer.append((price, width, knots))
        yield from (knots for *_, knots in sorted(dearer, key=lambda entry: entry[:2]))
        yield state.knots

    curves = (_as_curve(search, phase, state.mask, knots) for knots in candidates())
    return next((curve for curve in curves if curve is not None), None)


def _averaged(knots: Floats, width: int) -> Floats:
    """Average each knot with `width` neighbours on either side, twice. The two ends stay.

    Fractions and joint values get the same weights, so no joint becomes faster than it was.
    """
    width = min(width, (len(knots) - 1) // 2)
    change = knots - knots[0]  # a joint that is held then stays so to the last digit
    for _ in range(2):
        padded = np.pad(change, ((width + 1, width), (0, 0)), "reflect", reflect_type="odd")
        sums = np.cumsum(padded, axis=0)
        change = (sums[2 * width + 1 :] - sums[: -2 * width - 1]) / (2 * width + 1)
    return np.vstack((knots[0], knots[0] + change[1:-1], knots[-1]))


def _onto_path(search: GlobalSearch, phase: int, state: State, knots: Floats) -> Floats:
    speed = search.checked_tracking.get_speed_limits(phase)
    moved = search.tracking.project(
        phase, state.mask, knots[:, FRACTION], knots[:, JOINTS:], 0.3, speed
    )
    moved[0], moved[-1] = state.knots[0], state.knots[-1]
    return moved


def _as_curve(search: GlobalSearch, phase: int, mask: int, knots: Floats) -> JointCurve | None:
    """Return the curve through these knots, if it stays on the path and passes the checks."""
    course, leg = search.checked_tracking, search.tracking.paths[phase]
    knots = course.subdivide(phase, mask, knots, FINAL_DEVIATION)
    if not len(knots):
        return None
    fractions = knots[:, FRACTION]
    corners = np.isin(fractions, () if leg.vertices is None else leg.vertices[:, 0])
    curve = JointCurve(fractions, knots[:, JOINTS:], corners)
    if (
        course.compute_path_errors(
            phase, fractions, course.sample_curve(phase, mask, curve, fractions)
        ).max()
        > MAX_START_ERROR
    ):
        return None
    return curve if course.check_curve(phase, curve)["cause"][0] == ARRIVED else None
