"""This is a slow, simple tracker on the toolbox's kinematics. It shares no code with the kernel."""

import itertools

import numpy as np
from scipy.spatial.transform import Rotation

TOLERANCES = np.repeat([0.5e-3, np.radians(0.25)], 3)


def track(robot, joints, start, first, last, constrain, steps=60):
    """Track the line between two poses by Gauss-Newton, and return the worst error and the end.

    The error is in tolerances. It is NaN where the answer is doubtful: after a step of more than
    0.15 rad, or at an end that is close to a joint limit.
    """
    chain, q, joints = robot.ets(), np.array(start), list(joints)
    rows = slice(0, 3 if constrain == "position" else 6)
    rotation_vector = Rotation.from_matrix(last.R @ first.R.T).as_rotvec()
    worst = 0.0
    for fraction in np.linspace(0, 1, steps + 1)[1:]:
        position = first.t + fraction * (last.t - first.t)
        rotation = Rotation.from_rotvec(fraction * rotation_vector).as_matrix() @ first.R
        before = q.copy()
        for _ in range(6):
            pose = chain.eval(q)
            angular = Rotation.from_matrix(rotation @ pose[:3, :3].T).as_rotvec()
            error = (np.r_[position - pose[:3, 3], angular] / TOLERANCES)[rows]
            jacobian = (chain.jacob0(q) / TOLERANCES[:, None])[rows, joints]
            step = np.linalg.lstsq(jacobian, error, rcond=1e-8)[0]
            q[joints] += step
            if np.abs(step).max(initial=0) < 1e-7:
                break
        beyond = np.maximum(robot.qlim[0] - q, q - robot.qlim[1]).max()
        worst = max(worst, np.linalg.norm(error))
        if np.abs(q - before).max() > 0.15 or (fraction == 1 and -0.02 < beyond < 0.05):
            return np.nan, q
        if worst > 3 or beyond >= 0.05:
            return np.inf, q
    return worst, q


def classify_joint_sets(robot, start, first, last, constrain):
    """Return the joint sets that clearly work, with their ends, and those that clearly fail."""
    works, fails = {}, set()
    for size in range(1, 4 if constrain == "position" else 7):
        for joints in itertools.combinations(range(robot.n), size):
            names = tuple(f"J{k + 1}" for k in joints)
            worst, end = track(robot, joints, start, first, last, constrain)
            if worst < 0.3:
                works[names] = end
            elif worst > 3:
                fails.add(names)
    return works, fails
