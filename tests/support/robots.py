"""This module builds toolbox robots, and seeded random tasks for them."""

import functools

import numpy as np
import roboticstoolbox as rtb
from spatialmath import SE3, SO3

import mission

RATES = {"active": "0.01/h", "idle": "0.001/h"}


def planar(*lengths, limits=None):
    """Return a planar toolbox robot with revolute joints and these link lengths [m]."""
    return rtb.DHRobot([rtb.RevoluteDH(a=length, qlim=limits) for length in lengths])


def sliders(*strokes):
    """Return a toolbox robot of prismatic joints along z, with these strokes [m]."""
    return rtb.DHRobot([rtb.PrismaticDH(qlim=[0, stroke]) for stroke in strokes])


@functools.cache
def model(name):
    """Return the toolbox's DH model of this name."""
    return getattr(rtb.models.DH, name)()


def arm_of(robot, **rates):
    """Return the Arm of a toolbox robot, by default with `RATES`."""
    return mission.Arm.from_toolbox(robot, **(rates or RATES))


def uneven_arm(robot, seed, scale=1e-6):
    """Return the Arm of a toolbox robot, with random rates for each joint."""
    rng = np.random.default_rng(seed)
    active = [f"{rate * scale}/h" for rate in rng.uniform(2, 9, robot.n)]
    idle = [f"{rate * scale}/h" for rate in rng.uniform(0.1, 0.9, robot.n)]
    return mission.Arm.from_toolbox(robot, active=active, idle=idle)


def limits_of(robot):
    """Return the (2, joints) lower and upper limits of a toolbox robot."""
    return np.array([(-np.inf, np.inf) if link.qlim is None else link.qlim for link in robot]).T


def random_posture(robot, rng, margin=0.2):
    """Return a random configuration that keeps this fraction of each range from the limits."""
    lower, upper = np.clip(limits_of(robot), -3, 3)
    return lower + (upper - lower) * rng.uniform(margin, 1 - margin, robot.n)


def random_task(robot, seed, phases, constrain="pose", reach=0.25, start=None, **keywords):
    """Return a task through the tool poses of configurations near its start, and those poses."""
    rng = np.random.default_rng(seed)
    start = random_posture(robot, rng) if start is None else np.array(start, float)
    targets = np.clip(start + rng.uniform(-reach, reach, (phases, robot.n)), *limits_of(robot))
    poses = [SE3(robot.fkine(q)) for q in (start, *targets)]
    moves = [mission.Phase(float(rng.integers(1, 6)), to=pose, **keywords) for pose in poses[1:]]
    return mission.Task(moves, start=start, constrain=constrain), poses


def along(first, last, fraction):
    """Return the pose at a fraction of the straight line and shortest rotation between two."""
    twist = SO3(last.R @ first.R.T, check=False).log(twist=True)
    position = first.t + fraction * (last.t - first.t)
    return SE3.Rt(SO3.Exp(fraction * twist).R @ first.R, position, check=False)


def miss(pose, target, constrain):
    """Return the constrained position [m] and orientation [rad] error between two poses."""
    distance = np.linalg.norm(pose.t - target.t)
    if constrain == "position":
        return distance, 0.0
    if constrain == "axis":
        return distance, np.linalg.norm(pose.R[:, 2] - target.R[:, 2])
    return distance, np.linalg.norm(pose.R - target.R) / np.sqrt(2)


def assert_replays(robot, task, poses, series, dt=None):
    """Assert by the toolbox's fkine that a series keeps the path, the limits and held joints."""
    motion = series.trajectory(dt)
    lower, upper = limits_of(robot)
    assert (motion.q >= lower).all() and (motion.q <= upper).all()
    np.testing.assert_allclose(motion.q[-1], series.end_q, atol=1e-12)
    begin = 0.0
    for phase, moving, first, last in zip(task.phases, series.sets, poses, poses[1:], strict=False):
        rows = (motion.t >= begin - 1e-9) & (motion.t <= begin + phase.duration + 1e-9)
        held = [k for k in range(robot.n) if f"J{k + 1}" not in moving]
        assert np.ptp(motion.q[rows][:, held], axis=0).max(initial=0) < 2e-9
        for t, pose in zip(motion.t[rows], robot.fkine(motion.q[rows]), strict=True):
            target = along(first, last, (t - begin) / phase.duration)
            distance, angle = miss(pose, target, phase.constrain or task.constrain)
            assert distance <= 0.5e-3 * 1.002 and angle <= np.radians(0.25) * 1.002
        begin += phase.duration


def fixed_plan(arm, task, **options):
    """Return the analysis without recovery."""
    return mission.analyze(arm, task, failures=0, **options)
