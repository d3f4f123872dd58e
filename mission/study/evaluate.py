"""The probability of a joint trajectory that was planned elsewhere."""

import re
from typing import Any

import numpy as np

from mission import units
from mission.arm.arm import Arm, limits, posture
from mission.errors import MissionError, check_number, warn
from mission.life.lifetimes import Lifetimes
from mission.life.wear import Wear
from mission.poses import Floats
from mission.search.blocked import share_of_limit
from mission.study.risk import Risk, risk_fields
from mission.study.setting import check_arm
from mission.study.trajectory import Trajectory

# A change below this [rad or m] between two samples is rounding.
_ROUNDING = 1e-12


def evaluate(
    arm: Arm, trajectory: Any, *, still_speed: float | str = 0.0, unconditional: bool = False
) -> Risk:
    """How likely the arm is to fail on a given motion.

    A joint is active between two samples if it moves and idle if not, and it counts until it has
    moved for the last time.

    Args:
        arm: The arm.
        trajectory: A `Trajectory`, one of roboticstoolbox with times in seconds, or a pair (t, q).
        still_speed: For measured, noisy values: a joint no faster than this is idle. A number
            [rad/s or m/s], or text such as "0.1 deg/s" or "0.1 deg/s, 1 mm/s".
        unconditional: As in `analyze`.
    """
    check_arm(arm)
    still = _still_speeds(arm, still_speed)
    motion = _as_trajectory(trajectory)
    posture(arm, motion.q[0], f"the trajectory at {motion.t[0]:g} s")
    lower, upper = limits(arm)
    worst = np.maximum(lower - motion.q, motion.q - upper).max(axis=1).argmax()
    posture(arm, motion.q[worst], f"the trajectory at {motion.t[worst]:g} s")
    seconds = np.diff(motion.t)
    moves = np.abs(np.diff(motion.q, axis=0))
    _warn_of_speed(arm, motion, moves / seconds[:, None])
    moving = moves > _ROUNDING + still * seconds[:, None]
    masks = moving @ (1 << np.arange(len(arm.joints)))
    runs = np.flatnonzero(np.diff(masks, prepend=-1))
    wear = Wear.over(Lifetimes.of(arm, unconditional), np.add.reduceat(seconds, runs))
    return Risk(**risk_fields(arm, wear, masks[runs]))


def _still_speeds(arm: Arm, given: float | str) -> Floats:
    if not isinstance(given, str):
        check_number(given, "still_speed", 0, 1e6)
        return np.full(len(arm.joints), given)
    speeds: dict[str, float] = {}
    for written in given.split(","):
        slides = re.search(r"m ?/|(in|inch|ft) ?/|ipm", written.casefold())
        kind: units.Kind = "speed" if slides else "angular speed"
        speeds[kind] = units.given(written, kind, "the still speed")
    kinds = [joint.unit_kind("speed") for joint in arm.joints]
    if not speeds.keys() & kinds:
        example = "1 mm/s" if kinds[0] == "speed" else "0.1 deg/s"
        raise MissionError(f'the still speed fits no joint of the arm. Write it like "{example}".')
    return np.array([speeds.get(kind, 0.0) for kind in kinds])


def _warn_of_speed(arm: Arm, motion: Trajectory, speeds: Floats) -> None:
    shares = speeds / [joint.speed or np.inf for joint in arm.joints]
    sample, joint = divmod(int(shares.argmax()), len(arm.joints))
    if shares[sample, joint] > 1.001:
        warn(
            f"at {motion.t[sample]:g} s, the trajectory needs "
            f"{share_of_limit(shares[sample, joint])} of the speed limit of "
            f"{arm.joint_names[joint]}."
        )


def _as_trajectory(given: Any) -> Trajectory:
    if getattr(given, "istime", True) is False:
        raise MissionError(
            "this trajectory counts steps, not seconds. Plan it over an array of times, "
            "or give the pair (times, trajectory.q)."
        )
    if hasattr(given, "t") and hasattr(given, "q"):
        return Trajectory(given.t, given.q)
    if isinstance(given, tuple | list) and len(given) == 2 and np.ndim(given[0]) == 1:
        return Trajectory(*given)
    raise MissionError("give the trajectory with its times: mission.Trajectory(t, q).")
