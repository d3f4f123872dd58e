"""The probability of a joint trajectory that was planned elsewhere."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from mission import units
from mission.arm.arm import Arm, check_configuration, get_joint_limits
from mission.arrays import Floats, Integers
from mission.errors import MissionError, check_number, warn
from mission.recovery.given_motion import GivenMotion
from mission.reliability.ageing import Ageing
from mission.reliability.lifetimes import Lifetimes
from mission.search.blocked import format_percent_of_limit
from mission.search.problem import Problem, Progress
from mission.study.results.recovery import Recovery, recovery_of, warn_of_fast_replans
from mission.study.results.risk import Risk, compute_risk_fields
from mission.study.results.trajectory import Trajectory
from mission.study.setup import build_problem, check_arm
from mission.study.task_matching import match, own_task
from mission.task.constraint import RawConstraint
from mission.task.task import Task

# A change below this [rad or m] between two samples is rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation(Risk):
    """The `Risk` of a given motion, and its recovery on the task that it does.

    Attributes:
        task: That task.
        recovery: The figures if the arm replans after its first failure. Its times count from the
            first sample.
    """

    task: Task
    recovery: Recovery

    def __repr__(self) -> str:
        figures = (
            f"{self.failure_probability:.3g}, with recovery {self.recovery.failure_probability:.3g}"
        )
        return f"Evaluation({self.arm.name!r}, {self.task.name!r}, failure_probability={figures})"

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"task": self.task.name, "recovery": self.recovery.to_dict()}


def evaluate(
    arm: Arm,
    trajectory: Any,
    *,
    still_speed: float | str = 0.0,
    unconditional: bool = False,
    task: Task | None = None,
    own_path: RawConstraint | None = None,
    progress: Progress | None = None,
) -> Risk:
    """Find how likely the arm is to fail on a given motion.

    A joint is active between two samples if it moves and idle if not, and it counts until it has
    moved for the last time.

    Args:
        arm: The arm.
        trajectory: A `Trajectory`, one of roboticstoolbox with times in seconds, or a pair (t, q).
        still_speed: For measured, noisy values: a joint no faster than this is idle. A number
            [rad/s or m/s], or text such as "0.1 deg/s" or "0.1 deg/s, 1 mm/s".
        unconditional, progress: As in `analyze`.
        task: The task that the motion does, on its path and at its pace.
        own_path: Takes the trajectory's own tool path as the task. The value says what a replan has
            to keep of it: "pose", "axis" or "position", as in a task's `constrain`.

    Returns:
        A `Risk`. With `task` or `own_path` it is an `Evaluation`, which also has the recovery.

    Raises:
        MissionError: The trajectory breaks a joint limit, or does not do the task.
    """
    if task is not None and own_path is not None:
        raise MissionError("give either a task or the trajectory's own path, and not both.")
    check_arm(arm)
    still = _still_speeds(arm, still_speed)
    motion = _as_trajectory(trajectory)
    check_configuration(arm, motion.q[0], f"the trajectory at {motion.t[0]:g} s")
    lower, upper = get_joint_limits(arm)
    worst = np.maximum(lower - motion.q, motion.q - upper).max(axis=1).argmax()
    check_configuration(arm, motion.q[worst], f"the trajectory at {motion.t[worst]:g} s")
    seconds = np.diff(motion.t)
    moves = np.abs(np.diff(motion.q, axis=0))
    _warn_of_speed(arm, motion, moves / seconds[:, None])
    moving = moves > _ROUNDING + still * seconds[:, None]
    masks = moving @ (1 << np.arange(len(arm.joints)))
    task = task if own_path is None else own_task(arm, motion, own_path)
    if task is None:
        lifetimes = Lifetimes.from_arm(arm, unconditional)
        return _fixed_risk(arm, lifetimes, masks, seconds, np.ones(len(masks)))
    return _on_task(build_problem(arm, task, unconditional, progress), task, motion, masks)


def _fixed_risk(
    arm: Arm, lifetimes: Lifetimes, masks: Integers, seconds: Floats, stress: Floats
) -> Risk:
    """Return the risk of steps with these joint sets, durations [s] and stresses."""
    runs = np.flatnonzero(np.diff((masks, stress), prepend=-1).any(axis=0))
    wear = Ageing.from_durations(lifetimes, np.add.reduceat(seconds, runs), stress[runs])
    return Risk(**compute_risk_fields(arm, wear, masks[runs]))


def _on_task(problem: Problem, task: Task, motion: Trajectory, masks: Integers) -> Evaluation:
    course = problem.tracking
    matched = match(course, task.name, motion, masks)
    phases = matched.places[:-1].astype(np.int64)
    steps = matched.masks, np.diff(matched.places) * course.durations[phases], course.stress[phases]
    risk = _fixed_risk(course.arm, problem.lifetimes, *steps)
    situations = GivenMotion(problem, *matched)
    recovery = recovery_of(situations, problem, risk.failure_probability, 1, 1.0)
    warn_of_fast_replans(situations, recovery, risk.failure_probability)
    return Evaluation(**vars(risk), task=task, recovery=recovery)


def _still_speeds(arm: Arm, given: float | str) -> Floats:
    if not isinstance(given, str):
        check_number(given, "still_speed", 0, 1e6)
        return np.full(len(arm.joints), given)
    speeds: dict[str, float] = {}
    for written in given.split(","):
        slides = re.search(r"m ?/|(in|inch|ft) ?/|ipm", written.casefold())
        kind: units.QuantityKind = "speed" if slides else "angular speed"
        speeds[kind] = units.convert_argument(written, kind, "the still speed")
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
            f"{format_percent_of_limit(shares[sample, joint])} of the speed limit of "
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
