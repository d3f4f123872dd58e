"""The choice that `plan` had: the self-motion round its motion, with the fatal failures on it."""

from dataclasses import dataclass

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.kernel.chords import ERROR, JOINTS
from mission.motion.tracking_problem import MotionPlan, TrackingProblem
from mission.reliability.ageing import Ageing
from mission.reliability.lifetimes import Lifetimes
from mission.search.graph.costs import Costs
from mission.search.problem import Problem

# The self-motion is followed in steps of this length [rad, m], and so many in either direction.
_STEP, _STEPS = 0.05, 70

# The map has about so many columns, and the motion is sampled so many times for each.
_COLUMNS, _FINER = 120, 4


@dataclass(frozen=True, eq=False)
class SelfMotionMap:
    """A grid of times and places on the self-motion, which is measured by its joint-space length.

    Attributes:
        times: (columns,) the middle of each column [s].
        places: (rows,) the middle of each row [rad, m], from where the motion starts.
        fatal: (rows, columns) as bits, the joints whose loss is fatal; -1 where the arm cannot be.
        rates: (rows, columns) the sum of their active failure rates [1/s]; NaN where it cannot be.
        motion: (columns,) the place of the chosen motion.
    """

    times: Floats
    arc_lengths: Floats
    fatal: Integers
    rates: Floats
    motion_arc_lengths: Floats


def map_self_motion(course: TrackingProblem, route: MotionPlan) -> SelfMotionMap | None:
    """Return the map round a route. It is None unless the task leaves one degree of redundancy."""
    tight, effective = course.tightened, course.redundancy.effective_joints
    tracked = [phase for phase, leg in enumerate(course.paths) if not (leg.free or leg.waits)]
    if (
        max((tight.redundancy.compute_nullity(k, int(effective[k])) for k in tracked), default=0)
        != 1
    ):
        return None
    wear = Ageing.from_durations(Lifetimes.from_arm(course.arm), course.durations, course.stress)
    problem = Problem(course, wear)
    costs = Costs(problem, problem.get_viability())
    times: list[float] = []
    motion: list[float] = []
    columns: list[tuple[Integers, Floats]] = []
    place, before, way = 0.0, route.configurations[0], np.ones(course.joint_count)
    for phase, leg in enumerate(course.paths):
        count = max(round(_COLUMNS * leg.duration / course.times[-1]), 1)
        mask = int(effective[phase])
        fractions = np.arange(1, _FINER * count + 1) / (_FINER * count)
        q, places = course.sample(route, phase, fractions), []
        ways = _null_directions(tight, phase, mask, q)
        for row in range(len(q)):
            way = ways[row] = ways[row] * np.copysign(1, ways[row] @ way)
            place, before = place + (q[row] - before) @ way * (not leg.free), q[row]
            places.append(place)
        middles = slice(_FINER // 2 - 1, None, _FINER)
        times += (course.times[phase] + fractions[middles] * leg.duration).tolist()
        motion += places[middles]
        fatal = np.full((count, 2 * _STEPS + 1), -1)
        if not leg.free and tight.redundancy.compute_nullity(phase, mask) == 1:
            curves = _follow(tight, phase, mask, fractions[middles], q[middles], ways[middles])
            there = ~np.isnan(curves[..., 0])
            at = np.broadcast_to(fractions[middles, None], there.shape)[there]
            fatal[there] = costs.find_fatal_joints(phase, at, curves[there])
        columns += zip(fatal, costs.compute_fatal_hazards(phase, fatal) / leg.duration, strict=True)
    return _on_one_grid(np.array(times), np.array(motion), columns)


def _null_directions(course: TrackingProblem, phase: int, mask: int, q: Floats) -> Floats:
    """Return for each row of `q` the unit motion of `mask` that moves the tool least."""
    jacobians, held = (
        course.compute_jacobians(phase, q),
        mask >> np.arange(course.joint_count) & 1 == 0,
    )
    return np.asarray(np.linalg.eigh(jacobians @ jacobians.mT + np.diag(held))[1][..., 0])


def _follow(
    course: TrackingProblem, phase: int, mask: int, fractions: Floats, q: Floats, ways: Floats
) -> Floats:
    """Return the (times, steps, joints) self-motions through `q`, with NaN beyond their ends.

    A self-motion ends at a joint limit, or where its two directions meet.
    """
    curves = np.full((len(q), 2 * _STEPS + 1, course.joint_count), np.nan)
    curves[:, _STEPS] = q
    ends, heading, at = np.array((q, q)), np.array((-ways, ways)), np.tile(fractions, (2, 1))
    alive = np.ones(at.shape, bool)
    for step in range(1, _STEPS + 1):
        knots = course.project(phase, mask, at[alive], (ends + _STEP * heading)[alive], _STEP)
        moved = knots[:, JOINTS:] - ends[alive]
        turned = _null_directions(course, phase, mask, knots[:, JOINTS:])
        heading[alive] = turned * np.copysign(1, (turned * heading[alive]).sum(axis=1))[:, None]
        ends[alive] = knots[:, JOINTS:]
        alive[alive] = (knots[:, ERROR] <= 1) & (np.linalg.norm(moved, axis=1) > _STEP / 2)
        for side, column in enumerate((_STEPS - step, _STEPS + step)):
            curves[alive[side], column] = ends[side, alive[side]]
        alive &= (np.linalg.norm(ends[0] - ends[1], axis=1) > 2 * _STEP) | (step < 4)
        if not alive.any():
            break
    return curves


def _on_one_grid(
    times: Floats, motion: Floats, columns: list[tuple[Integers, Floats]]
) -> SelfMotionMap:
    """Shift each column, whose middle is on the motion, to the motion's place at that time."""
    shifts = np.rint(motion / _STEP).astype(np.int64)
    places = _STEP * np.arange(shifts.min() - _STEPS, shifts.max() + _STEPS + 1)
    fatal, rates = np.full((len(places), len(times)), -1), np.zeros((len(places), len(times)))
    for column, (first, own) in enumerate(zip(shifts - shifts.min(), columns, strict=True)):
        rows = slice(first, first + 2 * _STEPS + 1)
        fatal[rows, column], rates[rows, column] = own
    used = (fatal >= 0).any(axis=1)
    rates = np.where(fatal < 0, np.nan, rates)
    return SelfMotionMap(times, places[used], fatal[used], rates[used], motion)
