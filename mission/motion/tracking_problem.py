"""An arm and the legs that it has to follow, packed once for the kernel."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from mission.arm.arm import Arm, get_joint_limits
from mission.arrays import Floats, Integers
from mission.motion.curve import JointCurve
from mission.motion.kernel.batch import (
    ARRIVED,
    OFF_PATH,
    follow_rows,
    jacobian_rows,
    sample_rows,
    straight_rows,
)
from mission.motion.kernel.chords import (
    ERROR,
    JOINTS,
    MIN_CHORD_TOLERANCE,
    check_pieces,
    project_rows,
    subdivide_rows,
)
from mission.motion.kernel.multistart_ik import reach_rows
from mission.motion.kernel.records import MOVE, SOLVER, Records
from mission.motion.packing import pack_arm, pack_legs, pack_obstacles
from mission.motion.redundancy import Redundancy
from mission.motion.threads import run_in_chunks
from mission.task.phase_path import PhasePath, tighten_paths

_packed = functools.lru_cache(maxsize=32)(pack_arm)  # scripts call with one arm again and again


@dataclass(frozen=True, eq=False)
class MotionPlan:
    """One motion through the legs from `first` to the last: a joint set for each.

    Attributes:
        first: The index of the leg in which it starts.
        begin: The fraction of that leg at which it starts.
        masks: (legs,) the joints that move, as bits.
        ways: (legs,) which way each set leaves a singular start.
        postures: (legs + 1, joints) at the start and at the end of each leg [rad, m].
        curves: By their index in `masks`, the legs whose motion the global search chose. In the
            others, the tracker decides how the set moves.
    """

    first_phase: int
    start_fraction: float
    masks: Integers
    branches: Integers
    configurations: Floats
    curves: Mapping[int, JointCurve] = field(default_factory=dict)


class TrackingProblem:
    """What can be asked about one arm on one list of legs. Joint sets are bits, joint 0 lowest."""

    def __init__(self, arm: Arm, legs: Sequence[PhasePath]) -> None:
        self.arm, self.paths = arm, legs
        self.joint_count = len(arm.joints)
        self.all_joints = (1 << self.joint_count) - 1
        self.lower, self.upper = get_joint_limits(arm)
        self.durations = np.array([leg.duration for leg in legs])
        self.stress = np.array([leg.stress for leg in legs])
        self.times = np.concatenate(([0.0], np.cumsum(self.durations)))
        self.checks = legs[0].checks
        self._arm, self._legs = _packed(arm, self.checks.asked), pack_legs(arm, legs)
        self._obstacles = pack_obstacles(self.checks)

    def make_records(self, phase: int) -> tuple[Records, Records, Records]:
        """The first three arguments of every compiled entry: a fresh solver, the arm, the leg."""
        leg, vertices = self._legs[phase : phase + 1], self.paths[phase].vertices
        if vertices is not None or self.checks.asked:
            leg = leg.copy()  # no address is kept, as a course may go to another process
            leg["vertices"] = 0 if vertices is None else vertices.ctypes.data
            leg["obstacles"] = self._obstacles.ctypes.data
        return np.zeros(1, SOLVER), self._arm, leg

    def make_path_records(self) -> Records:
        """Return the records of all legs, for an entry that goes on from phase to phase."""
        legs = self._legs.copy()
        legs["vertices"] = [
            0 if leg.vertices is None else leg.vertices.ctypes.data for leg in self.paths
        ]
        legs["obstacles"] = self._obstacles.ctypes.data
        return legs

    @functools.cached_property
    def redundancy(self) -> Redundancy:
        """The joints that matter to each phase, and the self-motion that they have."""
        return Redundancy(self.paths, self.compute_jacobians, self.joint_count)

    @functools.cached_property
    def useful_joints(self) -> Integers:
        """(legs,) as bits, the joints whose motion can matter to the path or to the checks."""
        all_matter = bool({"torque", "clearance"} & set(self.checks.asked))
        return np.where(all_matter, self.all_joints, self.redundancy.effective_joints)

    @functools.cached_property
    def tightened(self) -> "TrackingProblem":
        """The same course with each phase also held to what the next ones prescribe."""
        legs = tighten_paths(self.paths)
        return self if legs == list(self.paths) else TrackingProblem(self.arm, legs)

    @functools.cached_property
    def with_speed_check(self) -> "TrackingProblem":
        """The same course with the speed check; itself if that would add nothing."""
        if "speed" in self.checks.asked or not any(joint.speed for joint in self.arm.joints):
            return self
        checks = replace(self.checks, asked=("speed", *self.checks.asked))
        return TrackingProblem(self.arm, [replace(leg, checks=checks) for leg in self.paths])

    def get_speed_limits(self, phase: int) -> Floats:
        """Return the (joints,) checked speed limits per whole phase [rad, m]; else infinities."""
        limits = self._arm["speed"][0, : self.joint_count] * self.durations[phase]
        return limits if "speed" in self.checks.asked else np.full(self.joint_count, np.inf)

    @functools.cached_property
    def q_middle(self) -> Floats:
        """The posture midway between the limits; 0, or the one limit, for joints that lack any."""
        bounded = np.isfinite(self.upper) & np.isfinite(self.lower)
        halfway = (np.where(bounded, self.lower, 0) + np.where(bounded, self.upper, 0)) / 2
        return np.clip(halfway, self.lower, self.upper)

    @property
    def tolerance_fractions(self) -> Floats:
        """(legs,) the fraction of each leg in which its target moves by the finer tolerance."""
        return self._finer_tolerance / self._legs["length"]

    @functools.cached_property
    def _finer_tolerance(self) -> Floats:
        legs = self._legs
        turned = legs["lever"] * legs["orientation_tolerance"]
        return np.minimum(legs["position_tolerance"], turned)

    def track(
        self,
        phase: int,
        masks: Integers | int,
        starts: Floats,
        begins: Floats | float = 0.0,
        branches: Integers | int = 0,
    ) -> Records:
        """Track a set from each of `starts`. Returns MOVE records with their outcomes."""
        moves = self._moves(masks, starts, begins)
        moves["branch"] = branches
        run_in_chunks(
            lambda rows, _: follow_rows(*self.make_records(phase), moves[rows]), len(moves)
        )
        return moves

    def check_straight_moves(
        self, phase: int, starts: Floats, ends: Floats, begins: Floats | float
    ) -> Records:
        """MOVE records of going straight in joint space, with what the checks make of that."""
        moves = self._moves(self.all_joints, starts, begins)
        moves["end"][:, : self.joint_count] = ends
        if self.checks.asked:
            run_in_chunks(
                lambda rows, _: straight_rows(*self.make_records(phase), moves[rows]), len(moves)
            )
        return moves

    def passes_static_checks(self, phase: int, q: Floats) -> NDArray[np.bool_]:
        """(postures,) whether the checks let the arm stand so."""
        return self.check_straight_moves(phase, q, q, 0.0)["cause"] == ARRIVED

    def retrace(self, route: MotionPlan, phase: int) -> Records:
        """The MOVE record of a route's motion in one of its legs."""
        if curve := route.curves.get(phase - route.first_phase):
            return self.check_curve(phase, curve)
        move = self._move_of(route, phase)
        if self.paths[phase].free or not move["mask"][0]:
            straight_rows(*self.make_records(phase), move)
        else:
            follow_rows(*self.make_records(phase), move)
        return move

    def is_on_path(self, phase: int, fraction: float, q: Floats) -> bool:
        """Whether a posture has the tool within tolerance of a point of a leg."""
        return bool(self.track(phase, 0, q[None], begins=fraction)["cause"][0] != OFF_PATH)

    def solve_ik(
        self, phase: int, fraction: float, mask: int, start: Floats, seeds: int, near_start: bool
    ) -> Floats:
        """(found, joints) postures on target at a point of a leg, from any branch, with repeats.

        Joints outside `mask` stay at `start`. With `homeward`, slack is spent to get near `start`.
        """
        start = np.array(start, float)
        return reach_rows(
            *self.make_records(phase), float(fraction), mask, start, seeds, int(near_start)
        )

    def compute_jacobians(self, phase: int, postures: Floats) -> Floats:
        """(postures, joints, 6) how each joint moves the tool in what the leg binds."""
        return jacobian_rows(*self.make_records(phase), np.array(postures, float))

    def sample(self, route: MotionPlan, phase: int, fractions: Floats) -> Floats:
        """(fractions, joints) postures of a route at rising fractions of one of its legs."""
        index = phase - route.first_phase
        start, end = route.configurations[index : index + 2]
        begin = route.start_fraction if index == 0 else 0.0
        if self.paths[phase].free or not route.masks[index]:
            return start + np.outer((fractions - begin) / (1 - begin), end - start)
        if curve := route.curves.get(index):
            postures = self.sample_curve(phase, int(route.masks[index]), curve, fractions)
        else:
            postures = self._sample_moves(phase, self._move_of(route, phase), fractions, True)[0]
        postures[fractions <= begin], postures[fractions >= 1] = start, end
        return postures

    def sample_roughly(
        self, phase: int, masks: Integers, ways: Integers, starts: Floats, fractions: Floats
    ) -> Floats:
        """Return (moves, fractions, joints) configurations of moves that are known to arrive.

        The moves begin at the first fraction. The tool is within about 20 µm of where they put it.
        """
        moves = self._moves(masks, starts, fractions[0])
        moves["branch"] = ways
        parts = run_in_chunks(
            lambda rows, _: self._sample_moves(phase, moves[rows], fractions, False), len(moves)
        )
        return np.concatenate(parts)

    def project(
        self,
        phase: int,
        mask: int,
        fractions: Floats | float,
        q: Floats,
        max_move: float,
        speed: Floats | None = None,
    ) -> Floats:
        """Move (rows, joints) configurations onto the path, and return them as knots.

        The joints of `mask` move by at most `room` [rad, m]. With `speed` limits per whole phase,
        each row also stays within those of the row before it.
        """
        knots = np.column_stack((np.broadcast_to(fractions, len(q)), np.zeros(len(q)), q))
        speed = np.full(self.joint_count, np.inf) if speed is None else speed
        project_rows(*self.make_records(phase), mask, speed, max_move, knots)
        return knots

    def compute_path_errors(self, phase: int, fractions: Floats | float, q: Floats) -> Floats:
        """Return how far (rows, joints) configurations put the tool off the path, in tolerances."""
        return self.project(phase, 0, fractions, q, 0.0)[:, ERROR]

    def subdivide(self, phase: int, mask: int, knots: Floats, sag: float) -> Floats:
        """Add knots until no chord sags from the path by more than `sag` [m].

        Returns no knots if a chord cannot be brought onto the path, or fails a check.
        """
        given = self.get_speed_limits(phase), sag, np.array(knots, order="C")
        count, out = 4 * len(knots), knots[:0]
        while count > len(out):
            out = np.empty((count, knots.shape[1]))
            count = subdivide_rows(*self.make_records(phase), mask, *given, out)
        return out[: max(count, 0)]

    def check_curve(self, phase: int, curve: JointCurve) -> Records:
        """Return a MOVE record with what the checks make of a curve."""
        move = self._moves(self.all_joints, curve.q[:1], curve.fractions[0])
        check_pieces(*self.make_records(phase), curve.to_bezier_segments(), move)
        return move

    def sample_curve(self, phase: int, mask: int, curve: JointCurve, fractions: Floats) -> Floats:
        """Return the (fractions, joints) configurations on a curve in which `mask` moves."""
        q = np.clip(curve.evaluate(fractions), self.lower, self.upper)
        if self._finer_tolerance[phase] < MIN_CHORD_TOLERANCE:
            return self.project(phase, mask, fractions, q, 2e-3)[:, JOINTS:]
        return q

    def _sample_moves(self, phase: int, moves: Records, fractions: Floats, exactly: bool) -> Floats:
        postures = np.empty((len(moves) * len(fractions), self.joint_count))
        at = np.array(fractions, float)
        if not sample_rows(*self.make_records(phase), moves, at, postures, +exactly):
            raise RuntimeError(f"the tracker did not repeat its motion in phase {phase + 1}")
        return postures.reshape(len(moves), len(fractions), self.joint_count)

    def _move_of(self, route: MotionPlan, phase: int) -> Records:
        index = phase - route.first_phase
        start, end = route.configurations[index : index + 2]
        begin = route.start_fraction if index == 0 else 0.0
        move = self._moves(route.masks[index], start[None], begin)
        move["branch"], move["end"][0, : self.joint_count] = route.branches[index], end
        return move

    def _moves(self, masks: Integers | int, starts: Floats, begins: Floats | float) -> Records:
        moves = np.zeros(len(starts), MOVE)
        moves["mask"], moves["begin"] = masks, begins
        moves["start"][:, : self.joint_count] = starts
        return moves
