"""An arm and the legs that it has to follow, packed once for the kernel."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mission.arm.arm import Arm, limits
from mission.motion.jacobian import jacobian_rows
from mission.motion.outcome import ARRIVED, OFF_PATH, follow_rows, straight_rows
from mission.motion.packing import pack_arm, pack_legs, pack_obstacles
from mission.motion.reach import reach_rows
from mission.motion.records import MOVE, SOLVER, Records
from mission.motion.sampling import sample_rows
from mission.motion.threads import in_chunks
from mission.poses import Floats, Integers
from mission.task.path import Leg

_packed = functools.lru_cache(maxsize=32)(pack_arm)  # scripts call with one arm again and again


@dataclass(frozen=True, eq=False)
class Route:
    """One motion through the legs from `first` to the last: a joint set for each.

    Attributes:
        first: The index of the leg in which it starts.
        begin: The fraction of that leg at which it starts.
        masks: (legs,) the joints that move, as bits.
        ways: (legs,) which way each set leaves a singular start.
        steers: (legs, joints) where slack is spent: toward the leg's start plus this much per leg.
        postures: (legs + 1, joints) at the start and at the end of each leg [rad, m].
    """

    first: int
    begin: float
    masks: Integers
    ways: Integers
    steers: Floats
    postures: Floats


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

    @functools.cached_property
    def middle(self) -> Floats:
        """The posture midway between the limits; 0, or the one limit, for joints that lack any."""
        bounded = np.isfinite(self.upper) & np.isfinite(self.lower)
        halfway = (np.where(bounded, self.lower, 0) + np.where(bounded, self.upper, 0)) / 2
        return np.clip(halfway, self.lower, self.upper)

    @property
    def tolerance_share(self) -> Floats:
        """(legs,) the fraction of each leg in which its target moves by the finer tolerance."""
        legs = self._legs
        finer = np.minimum(
            legs["position_tolerance"], legs["lever"] * legs["orientation_tolerance"]
        )
        return finer / legs["length"]

    def follow(
        self,
        phase: int,
        masks: Integers | int,
        starts: Floats,
        steers: Floats | float = 0.0,
        begins: Floats | float = 0.0,
    ) -> Records:
        """Track a set from each of `starts`. Returns MOVE records with their outcomes."""
        moves = self._moves(masks, starts, steers, begins)
        in_chunks(lambda rows, _: follow_rows(*self.records(phase), moves[rows]), len(moves))
        return moves

    def straight(self, phase: int, starts: Floats, ends: Floats, begins: Floats | float) -> Records:
        """MOVE records of going straight in joint space, with what the checks make of that."""
        moves = self._moves(self.everything, starts, 0.0, begins)
        moves["end"][:, : self.joints] = ends
        if self.checks.asked:
            in_chunks(lambda rows, _: straight_rows(*self.records(phase), moves[rows]), len(moves))
        return moves

    def bearable(self, phase: int, q: Floats) -> NDArray[np.bool_]:
        """(postures,) whether the checks let the arm stand so."""
        return self.straight(phase, q, q, 0.0)["cause"] == ARRIVED

    def retrace(self, route: Route, phase: int) -> Records:
        """The MOVE record of a route's motion in one of its legs."""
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
        move = self._move_of(route, phase)
        postures = np.empty((len(fractions), self.joints))
        if not sample_rows(*self.records(phase), move, np.array(fractions, float), postures):
            raise RuntimeError(f"the tracker did not repeat its motion in phase {phase + 1}")
        postures[fractions <= begin], postures[fractions >= 1] = start, end
        return postures

    def _move_of(self, route: Route, phase: int) -> Records:
        index = phase - route.first
        start, end = route.postures[index : index + 2]
        begin = route.begin if index == 0 else 0.0
        move = self._moves(route.masks[index], start[None], route.steers[index], begin)
        move["way"], move["end"][0, : self.joints] = route.ways[index], end
        return move

    def _moves(
        self, masks: Integers | int, starts: Floats, steers: Floats | float, begins: Floats | float
    ) -> Records:
        moves = np.zeros(len(starts), MOVE)
        moves["mask"], moves["begin"] = masks, begins
        moves["start"][:, : self.joints], moves["steer"][:, : self.joints] = starts, steers
        return moves
