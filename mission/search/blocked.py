"""Where and why a task cannot be done."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mission.motion.kernel import batch
from mission.motion.kernel.records import Records
from mission.motion.tracking_problem import TrackingProblem
from mission.search.farthest_points import sample_farthest_rows
from mission.search.graph.forward_pass import DeadEnd

_CAUSES = {
    batch.LOWER_LIMIT: ("lower-limit", "{joint} reaches its lower limit"),
    batch.UPPER_LIMIT: ("upper-limit", "{joint} reaches its upper limit"),
    batch.OUT_OF_REACH: ("out-of-reach", "the path goes out of the arm's reach"),
    batch.MISSING_DIRECTION: ("direction", "the joints cannot move the tool that way"),
    batch.SINGULAR: ("singular", "the joints would have to jump at a singular posture"),
    batch.OFF_PATH: ("off-path", "the tool is already off the path that this phase prescribes"),
    batch.UNDECIDED: ("undecided", "the tracker ran out of steps"),
    batch.SPEED_EXCEEDED: (
        "speed",
        "{joint} exceeds its speed limit, and would need {share} of it",
    ),
    batch.TORQUE_EXCEEDED: (
        "torque",
        "{joint} exceeds its torque limit, and would need {share} of it",
    ),
    batch.CLEARANCE_VIOLATED: ("clearance", 'the link of {joint} comes too near to "{obstacle}"'),
}

# So many of the stuck postures are looked at, and so many seeds are tried for a pose.
_POSTURES, _SEEDS = 32, 64


@dataclass(frozen=True)
class Blocked:
    """The furthest that any motion got. A numerical search does not prove that none gets further.

    Attributes:
        phase: The name of the phase.
        phase_index: Its place in the task, from 0.
        fraction: How far along it, from 0 to 1.
        cause: "lower-limit", "upper-limit", "out-of-reach", "direction", "singular", "off-path",
            "speed", "torque", "clearance", "start" or "undecided".
        joint: The joint that is at a limit or moves the link that is too near; else None.
        reason: The cause in words.
    """

    phase: str
    phase_index: int
    fraction: float
    cause: str
    joint: str | None
    reason: str

    def __str__(self) -> str:
        return f"phase {self.phase}, {100 * self.fraction:.0f} % along: {self.reason}"

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def explain_unreachable_start(first_phase: str) -> Blocked:
    reason = "no posture inside the limits puts the tool at the start pose"
    return Blocked(first_phase, 0, 0.0, "start", None, reason)


def explain_dead_end(course: TrackingProblem, stuck: DeadEnd, locked: int) -> Blocked:
    """Say where the last way ends and why, by tracking on from the last layer that it reached."""
    phase, name = stuck.phase, course.paths[stuck.phase].name
    moves = _attempts(course, stuck, locked)
    if not len(moves):
        reason = "no posture inside the limits puts the tool at the end pose"
        return Blocked(name, phase, 1.0, "out-of-reach", None, reason)
    # The place is known only roughly, so of moves that get about as far, the plainest speaks.
    furthest = moves[np.argmax(moves["reached"] >= moves["reached"].max() - 2e-3)]
    cause, words = _CAUSES.get(int(furthest["cause"]), _CAUSES[batch.UNDECIDED])
    joint = course.arm.joint_names[furthest["joint"]] if furthest["joint"] >= 0 else None
    obstacle = course.checks.obstacles[furthest["obstacle"]].name if cause == "clearance" else ""
    reason = words.format(
        joint=joint, obstacle=obstacle, share=format_percent_of_limit(furthest["limit_ratio"])
    )
    return Blocked(name, phase, float(furthest["reached"]), cause, joint, reason)


def format_percent_of_limit(share: float) -> str:
    """A share of a limit, rounded up."""
    return f"{math.ceil(100 * share - 0.05):,} %" if share < 100 else "over 10,000 %"


def _attempts(course: TrackingProblem, stuck: DeadEnd, locked: int) -> Records:
    """Return the moves with which all working joints try to go on from a dead end."""
    phase, begin, working = stuck.phase, stuck.fraction, course.all_joints & ~locked
    q = stuck.q[
        sample_farthest_rows(np.array(stuck.q), np.zeros(len(stuck.q), np.int64), _POSTURES) > 0
    ]
    if course.paths[phase].waits:
        return course.check_straight_moves(phase, q, q, begin)
    if course.paths[phase].free:
        ends = course.solve_ik(phase, 1.0, working, q[0], _SEEDS, near_start=True)
        ends = ends[np.argsort(np.linalg.norm(ends - q[0], axis=1), kind="stable")]
        moves = course.check_straight_moves(phase, np.broadcast_to(q[0], ends.shape), ends, begin)
        return moves[moves["cause"] != batch.ARRIVED]
    return course.track(phase, working, q, begin)
