"""An arm and the legs that it has to follow, packed once for the kernel."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from mission.arm.arm import Arm, limits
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
from mission.motion.threads import in_chunks
from mission.task.phase_path import Leg, tightened

_packed = functools.lru_cache(maxsize=32)(pack_arm)  # scripts call with one arm again and again


@dataclass(frozen=True, eq=False)
class Route:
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

    first: int
    begin: float
    masks: Integers
    ways: Integers
    postures: Floats
    curves: Mapping[int, JointCurve] = field(default_factory=dict)


class Course:
    """What can be asked about one arm on one list of legs. Joint sets are bits, joint 0 lowest."""

    def __init__(self, arm: Arm, legs: Sequence[Leg]) -> None:
        self.arm, self.legs = arm, legs
        self.joints = len(arm.joints)
        self.everything = (1 << self.joints) - 1
        self.lower, self.upper = limits(arm)
        self.seconds = np.array([leg.duration for leg in legs])
        self.stress = np.array([leg.stress for leg in legs])
        self.times = np.concatenate(([0.0], np.cumsum(self.seconds)))
        self.checks = legs[0].checks
        self._arm, self._legs = _packed(arm, self.checks.asked), pack_legs(arm, legs)
        self._obstacles = pack_obstacles(self.checks)

    def records(self, phase: int) -> tuple[Records, Records, Records]:
        """The first three arguments of every compiled entry: a fresh solver, the arm, the leg."""
        leg, vertices = self._legs[phase : phase + 1], self.legs[phase].vertices
        if vertices is not None or self.checks.asked:
            leg = leg.copy()  # no address is kept, as a course may go to another process
            leg["vertices"] = 0 if vertices is None else vertices.ctypes.data
            leg["obstacles"] = self._obstacles.ctypes.data
        return np.zeros(1, SOLVER), self._arm, leg

    def all_legs(self) -> Records:
        """Return the records of all legs, for an entry that goes on from phase to phase."""
        legs = self._legs.copy()
        legs["vertices"] = [
            0 if leg.vertices is None else leg.vertices.ctypes.data for leg in self.legs
        ]
        legs["obstacles"] = self._obstacles.ctypes.data
        return legs

    @functools.cached_property
    def redundancy(self) -> Redundancy:
        """The joints that matter to each phase, and the self-motion that they have."""
        return Redundancy(self.legs, self.jacobians, self.joints)

    @functools.cached_property
    def useful_joints(self) -> Integers:
        """(legs,) as bits, the joints whose motion can matter to the path or to the checks."""
        all_matter = bool({"torque", "clearance"} & set(self.checks.asked))
        return np.where(all_matter, self.everything, self.redundancy.effective)

    @functools.cached_property
    def tightened(self) -> "Course":
        """The same course with each phase also held to what the next ones prescribe."""
        legs = tightened(self.legs)
        return self if legs == list(self.legs) else Course(self.arm, legs)

    @functools.cached_property
    def timed(self) -> "Course":
        """The same course with the speed check; itself if that would add nothing."""
        if "speed" in self.checks.asked or not any(joint.speed for joint in self.arm.joints):
            return self
        checks = replace(self.checks, asked=("speed", *self.checks.asked))
        return Course(self.arm, [replace(leg, checks=checks) for leg in self.legs])

    def speed_limits(self, phase: int) -> Floats:
        """Return the (joints,) checked speed limits per whole phase [rad, m]; else infinities."""
        limits = self._arm["speed"][0, : self.joints] * self.seconds[phase]
        return limits if "speed" in self.checks.asked else np.full(self.joints, np.inf)

    @functools.cached_property
    def middle(self) -> Floats:
        """The posture midway between the limits; 0, or the one limit, for joints that lack any."""
        bounded = np.isfinite(self.upper) & np.isfinite(self.lower)
        halfway = (np.where(bounded, self.lower, 0) + np.where(bounded, self.upper, 0)) / 2
        return np.clip(halfway, self.lower, self.upper)

    @property
    def tolerance_share(self) -> Floats:
        """(legs,) the fraction of each leg in which its target moves by the finer tolerance."""
        return self._finer_tolerance / self._legs["length"]

    @functools.cached_property
    def _finer_tolerance(self) -> Floats:
        legs = self._legs
        turned = legs["lever"] * legs["orientation_tolerance"]
        return np.minimum(legs["position_tolerance"], turned)

    def follow(
        self,
        phase: int,
        masks: Integers | int,
        starts: Floats,
        begins: Floats | float = 0.0,
        ways: Integers | int = 0,
    ) -> Records:
        """Track a set from each of `starts`. Returns MOVE records with their outcomes."""
        moves = self._moves(masks, starts, begins)
        moves["way"] = ways
        in_chunks(lambda rows, _: follow_rows(*self.records(phase), moves[rows]), len(moves))
        return moves

    def straight(self, phase: int, starts: Floats, ends: Floats, begins: Floats | float) -> Records:
        """MOVE records of going straight in joint space, with what the checks make of that."""
        moves = self._moves(self.everything, starts, begins)
        moves["end"][:, : self.joints] = ends
        if self.checks.asked:
            in_chunks(lambda rows, _: straight_rows(*self.records(phase), moves[rows]), len(moves))
        return moves

    def bearable(self, phase: int, q: Floats) -> NDArray[np.bool_]:
        """(postures,) whether the checks let the arm stand so."""
        return self.straight(phase, q, q, 0.0)["cause"] == ARRIVED

    def retrace(self, route: Route, phase: int) -> Records:
        """The MOVE record of a route's motion in one of its legs."""
        if curve := route.curves.get(phase - route.first):
            return self.check(phase, curve)
        move = self._move_of(route, phase)
        if self.legs[phase].free or not move["mask"][0]:
            straight_rows(*self.records(phase), move)
        else:
            follow_rows(*self.records(phase), move)
        return move

    def on_path(self, phase: int, fraction: float, q: Floats) -> bool:
        """Whether a posture has the tool within tolerance of a point of a leg."""
        return bool(self.follow(phase, 0, q[None], begins=fraction)["cause"][0] != OFF_PATH)

    def reach(
        self, phase: int, fraction: float, mask: int, start: Floats, seeds: int, homeward: bool
    ) -> Floats:
        """(found, joints) postures on target at a point of a leg, from any branch, with repeats.

        Joints outside `mask` stay at `start`. With `homeward`, slack is spent to get near `start`.
        """
        start = np.array(start, float)
        return reach_rows(*self.records(phase), float(fraction), mask, start, seeds, int(homeward))

    def jacobians(self, phase: int, postures: Floats) -> Floats:
        """(postures, joints, 6) how each joint moves the tool in what the leg binds."""
        return jacobian_rows(*self.records(phase), np.array(postures, float))

    def sample(self, route: Route, phase: int, fractions: Floats) -> Floats:
        """(fractions, joints) postures of a route at rising fractions of one of its legs."""
        index = phase - route.first
        start, end = route.postures[index : index + 2]
        begin = route.begin if index == 0 else 0.0
        if self.legs[phase].free or not route.masks[index]:
            return start + np.outer((fractions - begin) / (1 - begin), end - start)
        if curve := route.curves.get(index):
            postures = self.sample_curve(phase, int(route.masks[index]), curve, fractions)
        else:
            postures = self._sample_moves(phase, self._move_of(route, phase), fractions, True)[0]
        postures[fractions <= begin], postures[fractions >= 1] = start, end
        return postures

    def sketch(
        self, phase: int, masks: Integers, ways: Integers, starts: Floats, fractions: Floats
    ) -> Floats:
        """Return (moves, fractions, joints) configurations of moves that are known to arrive.

        The moves begin at the first fraction. The tool is within about 20 µm of where they put it.
        """
        moves = self._moves(masks, starts, fractions[0])
        moves["way"] = ways
        parts = in_chunks(
            lambda rows, _: self._sample_moves(phase, moves[rows], fractions, False), len(moves)
        )
        return np.concatenate(parts)

    def project(
        self,
        phase: int,
        mask: int,
        fractions: Floats | float,
        q: Floats,
        room: float,
        speed: Floats | None = None,
    ) -> Floats:
        """Move (rows, joints) configurations onto the path, and return them as knots.

        The joints of `mask` move by at most `room` [rad, m]. With `speed` limits per whole phase,
        each row also stays within those of the row before it.
        """
        knots = np.column_stack((np.broadcast_to(fractions, len(q)), np.zeros(len(q)), q))
        speed = np.full(self.joints, np.inf) if speed is None else speed
        project_rows(*self.records(phase), mask, speed, room, knots)
        return knots

    def path_errors(self, phase: int, fractions: Floats | float, q: Floats) -> Floats:
        """Return how far (rows, joints) configurations put the tool off the path, in tolerances."""
        return self.project(phase, 0, fractions, q, 0.0)[:, ERROR]

    def subdivide(self, phase: int, mask: int, knots: Floats, sag: float) -> Floats:
        """Add knots until no chord sags from the path by more than `sag` [m].

        Returns no knots if a chord cannot be brought onto the path, or fails a check.
        """
        given = self.speed_limits(phase), sag, np.array(knots, order="C")
        count, out = 4 * len(knots), knots[:0]
        while count > len(out):
            out = np.empty((count, knots.shape[1]))
            count = subdivide_rows(*self.records(phase), mask, *given, out)
        return out[: max(count, 0)]

    def check(self, phase: int, curve: JointCurve) -> Records:
        """Return a MOVE record with what the checks make of a curve."""
        move = self._moves(self.everything, curve.q[:1], curve.fractions[0])
        check_pieces(*self.records(phase), curve.pieces(), move)
        return move

    def sample_curve(self, phase: int, mask: int, curve: JointCurve, fractions: Floats) -> Floats:
        """Return the (fractions, joints) configurations on a curve in which `mask` moves."""
        q = np.clip(curve.at(fractions), self.lower, self.upper)
        if self._finer_tolerance[phase] < MIN_CHORD_TOLERANCE:
            return self.project(phase, mask, fractions, q, 2e-3)[:, JOINTS:]
        return q

    def _sample_moves(self, phase: int, moves: Records, fractions: Floats, exactly: bool) -> Floats:
        postures = np.empty((len(moves) * len(fractions), self.joints))
        at = np.array(fractions, float)
        if not sample_rows(*self.records(phase), moves, at, postures, +exactly):
            raise RuntimeError(f"the tracker did not repeat its motion in phase {phase + 1}")
        return postures.reshape(len(moves), len(fractions), self.joints)

    def _move_of(self, route: Route, phase: int) -> Records:
        index = phase - route.first
        start, end = route.postures[index : index + 2]
        begin = route.begin if index == 0 else 0.0
        move = self._moves(route.masks[index], start[None], begin)
        move["way"], move["end"][0, : self.joints] = route.ways[index], end
        return move

    def _moves(self, masks: Integers | int, starts: Floats, begins: Floats | float) -> Records:
        moves = np.zeros(len(starts), MOVE)
        moves["mask"], moves["begin"] = masks, begins
        moves["start"][:, : self.joints] = starts
        return moves
