"""This module records tasks from joint motions by forward kinematics, so they are feasible."""

import numpy as np

import mission

KINDS = ("plain", "singular start", "through a singularity", "speed checked")


def recorded_task(name, constrain, kind, seed):
    """Return a built-in arm, and the tool path of a smooth random motion within its limits."""
    arm, rng = mission.load_arm(name), np.random.default_rng(seed)
    low, high = np.clip([joint.limits for joint in arm.joints], -3, 3).T
    start, end = low + (high - low) * rng.uniform(0.05, 0.95, (2, len(low)))
    end = start + np.clip(end - start, -1.5, 1.5)
    fractions = np.linspace(0, 1, 241)[:, None]
    q = (
        start
        + fractions * (end - start)
        + rng.uniform(-0.4, 0.4, len(low)) * np.sin(np.pi * fractions)
    )
    # The wrist is singular where its middle joint is at zero, and so is the zero configuration.
    zeros = np.clip(0, low + 0.05, high - 0.05)
    if kind == "singular start":
        chosen = rng.random(len(low)) < rng.choice([0.3, 1])
        chosen[-2] = True
        q -= chosen * (start - zeros) * (1 - fractions / 2)
    elif kind == "through a singularity":
        q[:, -2] += zeros[-2] - q[rng.integers(60, 180), -2]
    # A smooth squeeze keeps the limits, and leaves zero where it is.
    margin = np.where(q > zeros, high - zeros, zeros - low)
    q = zeros + margin * np.tanh((q - zeros) / margin)
    speeds = np.abs(np.diff(q, axis=0)).max(axis=0) * (len(q) - 1)
    seconds = 1.1 * (speeds / [joint.speed or 1 for joint in arm.joints]).max()
    poses = np.array([arm.tool_pose(row) for row in q])
    phases = [
        mission.Phase(points=poses[rows], times=seconds * fractions[rows, 0])
        for rows in (slice(0, 121), slice(120, None))
    ]
    checks = ["speed"] * (kind == "speed checked" and name != "puma560")
    return arm, mission.Task(phases, start=q[0], constrain=constrain, check=checks)
