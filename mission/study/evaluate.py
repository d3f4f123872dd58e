"""The probability of a joint trajectory that was planned elsewhere."""

from typing import Any

import numpy as np

from mission.arm.arm import Arm, limits, posture
from mission.errors import MissionError, check_number
from mission.life.lifetimes import Lifetimes
from mission.life.wear import Wear
from mission.study.risk import Risk, risk_fields
from mission.study.setting import check_arm
from mission.study.trajectory import Trajectory

# A change below this [rad or m] between two samples is rounding.
_ROUNDING = 1e-12


def evaluate(
    arm: Arm, trajectory: Any, *, still_speed: float = 0.0, unconditional: bool = False
) -> Risk:
    """How likely the arm is to fail on a given motion.

    A joint is active between two samples if it moves and idle if not, and it counts until it has
    moved for the last time.

    Args:
        arm: The arm.
        trajectory: A `Trajectory`, one of roboticstoolbox with times in seconds, or a pair (t, q).
        still_speed: A joint no faster than this [rad/s or m/s] is idle. For measured, noisy values.
        unconditional: As in `analyze`.
    """
    check_arm(arm)
    check_number(still_speed, "still_speed", 0, 1e6)
    motion = _as_trajectory(trajectory)
    posture(arm, motion.q[0], f"the trajectory at {motion.t[0]:g} s")
    lower, upper = limits(arm)
    worst = np.maximum(lower - motion.q, motion.q - upper).max(axis=1).argmax()
    posture(arm, motion.q[worst], f"the trajectory at {motion.t[worst]:g} s")
    seconds = np.diff(motion.t)
    moving = np.abs(np.diff(motion.q, axis=0)) > _ROUNDING + still_speed * seconds[:, None]
    masks = moving @ (1 << np.arange(len(arm.joints)))
    runs = np.flatnonzero(np.diff(masks, prepend=-1))
    wear = Wear.over(Lifetimes.of(arm, unconditional), np.add.reduceat(seconds, runs))
    return Risk(**risk_fields(arm, wear, masks[runs]))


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
