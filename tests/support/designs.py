"""This module makes seeded arms and tasks, and changes to them with a known effect."""

import json
import math
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import roboticstoolbox as rtb
from robots import along
from spatialmath import SE3

import mission

# Each row is d [m], a [m], alpha, the lower and upper limit [deg], and the speed limit [deg/s].
# The first three are the iiwa 14, the Panda and the UR5 in the standard convention.
TABLES = {
    "iiwa": [
        (0.36, 0, -90, -170, 170, 85),
        (0, 0, 90, -120, 120, 85),
        (0.42, 0, 90, -170, 170, 100),
        (0, 0, -90, -120, 120, 75),
        (0.4, 0, -90, -170, 170, 130),
        (0, 0, 90, -120, 120, 135),
        (0.126, 0, 0, -175, 175, 135),
    ],
    "panda": [
        (0.333, 0, -90, -166, 166, 125),
        (0, 0, 90, -101, 101, 125),
        (0.316, 0.0825, 90, -166, 166, 125),
        (0, -0.0825, -90, -176, -4, 125),
        (0.384, 0, 90, -166, 166, 150),
        (0, 0.088, 90, -1, 215, 150),
        (0.21, 0, 0, -166, 166, 150),
    ],
    "ur5": [
        (0.089159, 0, 90, -180, 180, 180),
        (0, -0.425, 0, -180, 180, 180),
        (0, -0.39225, 0, -170, 170, 180),
        (0.10915, 0, 90, -180, 180, 180),
        (0.09465, 0, -90, -180, 180, 180),
        (0.0823, 0, 0, -180, 180, 180),
    ],
    "four": [
        (0.3, 0, 90, -160, 160, 120),
        (0, 0.4, 0, -60, 120, 120),
        (0, 0.3, 0, -150, 150, 120),
        (0, 0.2, 0, -120, 120, 150),
    ],
}
_TO_SI = np.array([1, 1, *[math.pi / 180] * 4])


@dataclass(frozen=True)
class Design:
    """A design is an arm, as a table like those above in SI, and a task through `poses`."""

    table: np.ndarray
    rates: np.ndarray  # (joints, 2) active and idle [1/h]
    constrain: str
    poses: list
    durations: list
    start: np.ndarray | None  # None leaves the start configuration to the search.
    base: SE3
    effort: float = 1.0
    metric: bool = True

    @property
    def robot(self):
        rows = [
            rtb.RevoluteDH(d=d, a=a, alpha=alpha, qlim=[low, high])
            for d, a, alpha, low, high, _ in self.table
        ]
        return rtb.DHRobot(rows, base=self.base)

    def load(self, **keys):
        """Return the arm and the task, read from files in m and rad, or else in mm and deg."""
        length, angle = (1, 1) if self.metric else (1000, 180 / math.pi)
        units = {"length": "m", "angle": "rad"} if self.metric else {"length": "mm", "angle": "deg"}

        def format_pose(pose):
            return {"xyz": (length * pose.t).tolist(), "rpy": (angle * pose.rpy()).tolist()}

        joints = [
            {"d": length * d, "a": length * a, "alpha": angle * alpha, "speed": f"{speed} rad/s"}
            | {"limits": [angle * low, angle * high]}
            | {"failure": {"active": f"{active}/h", "idle": f"{idle}/h"}}
            for d, a, alpha, low, high, speed, active, idle in np.hstack((self.table, self.rates))
        ]
        arm = {"convention": "standard", "joints": joints, "base": format_pose(self.base)}
        start = None if self.start is None else {"q": (angle * self.start).tolist()}
        moves = zip(self.durations, self.poses[1:], strict=True)
        phases = [{"duration": f"{seconds} s", "to": format_pose(pose)} for seconds, pose in moves]
        task = {"constrain": self.constrain, "start": start or format_pose(self.poses[0])}
        with tempfile.TemporaryDirectory() as folder:
            paths = Path(folder, "arm.json"), Path(folder, "task.json")
            for path, content in zip(paths, (arm, task | keys | {"phases": phases}), strict=True):
                path.write_text(json.dumps({"units": units} | content))
            return mission.load_arm(paths[0]), mission.load_task(paths[1])

    def plan(self):
        return mission.plan(*self.load(), effort=self.effort)


def random_design(seed, name, constrain, free_start, phases=3, reach=0.35):
    """Return a task through the tool poses of a random walk in joint space, with random rates."""
    rng = np.random.default_rng(seed)
    table = np.array(TABLES[name]) * _TO_SI
    low, high = table[:, 3:5].T
    active = rng.uniform(3e-6, 9e-6, len(table))
    rates = np.column_stack((active, active * rng.choice([0.1, 0.1, 1])))
    design = Design(table, rates, constrain, [], [2.0] * phases, None, SE3())
    robot = design.robot
    while True:
        start = low + (high - low) * rng.uniform(0.2, 0.8, len(table))
        steps = rng.uniform(-reach, reach, (phases, len(table)))
        walk = np.clip(np.cumsum(np.vstack((start, steps)), axis=0), low, high)
        # An everyday task keeps the arm away from being stretched out or folded flat.
        jacobians = [robot.jacob0(q)[: 3 if len(table) < 6 else 6] for q in walk]
        if np.linalg.svd(jacobians, compute_uv=False).min() > 0.04:
            poses = [SE3(robot.fkine(q)) for q in walk]
            return replace(design, poses=poses, start=None if free_start else start)


def moved(design, rng):
    shift = SE3(rng.uniform(-1, 1, 3)) * SE3.RPY(rng.uniform(-1, 1, 3))
    return replace(design, base=shift * design.base, poses=[shift * p for p in design.poses])


def mirrored(design, _):
    flip = np.diag([1, -1, 1, 1])
    return replace(
        design,
        table=design.table[:, [0, 1, 2, 4, 3, 5]] * [1, 1, -1, -1, -1, 1],
        poses=[SE3(flip @ pose.A @ flip, check=False) for pose in design.poses],
        start=None if design.start is None else -design.start,
    )


def in_other_units(design, _):
    return replace(design, metric=False)


def target_nudged(design, rng):
    poses, shift = list(design.poses), rng.normal(size=3)
    index = rng.integers(1, len(poses))
    poses[index] = SE3(1e-5 * shift / np.linalg.norm(shift)) * poses[index]
    return replace(design, poses=poses)


def rates_nudged(design, rng):
    return replace(
        design, rates=design.rates * (1 + rng.choice([-1e-4, 1e-4], (len(design.rates), 1)))
    )


def wider_limits(design, rng):
    table = design.table.copy()
    table[:, 3:5] += rng.uniform(0, 0.2, (len(table), 2)) * [-1, 1]
    return replace(design, table=table)


def better_joint(design, rng):
    rates = design.rates.copy()
    rates[rng.integers(len(rates))] *= 0.9
    return replace(design, rates=rates)


def phase_split(design, rng):
    poses, durations = list(design.poses), list(design.durations)
    index = rng.integers(len(durations))
    poses.insert(index + 1, along(*poses[index : index + 2], 0.5))
    durations[index : index + 1] = [durations[index] / 2] * 2
    return replace(design, poses=poses, durations=durations)


def perfect_joint_added(design, _):
    """Stand the arm on a turntable whose axis lies 0.1 m beside that of its first joint."""
    return replace(
        design,
        table=np.vstack(([0, 0.1, 0, -0.5, 0.5, 2], design.table)),
        rates=np.vstack(([0, 0], design.rates)),
        base=design.base * SE3(-0.1, 0, 0),
        start=None if design.start is None else np.append(0, design.start),
    )


def more_effort(design, _):
    return replace(design, effort=2 * design.effort)


NO_CHANGE = (moved, mirrored, in_other_units, target_nudged, rates_nudged)
NEVER_WORSE = (wider_limits, better_joint, phase_split, perfect_joint_added, more_effort)
