"""The whole arm's Jacobian at many postures."""

import numpy as np

from mission.motion.compiling import entry
from mission.motion.kinematics import aim, fold, linearize, measure
from mission.motion.records import ARMS, LEGS, MATRIX, SOLVERS, Records
from mission.motion.segments import enter
from mission.poses import Floats


@entry(SOLVERS, ARMS, LEGS, MATRIX)
def jacobian_rows(solver: Records, arm: Records, leg: Records, postures: Floats) -> Floats:
    """(postures, joints, 6) how each joint moves the tool in what the leg binds."""
    w, joints = solver[0], postures.shape[1]
    w.leg = leg[0]
    w.lever = w.leg.lever
    fold(w, arm[0], (1 << joints) - 1, postures[0])
    enter(w, 1.0)
    aim(w, 1.0)
    jacobians = np.empty((len(postures), joints, 6))
    for row in range(len(postures)):
        for k in range(joints):
            w.q[k] = postures[row, k]
        measure(w)
        linearize(w)
        for k in range(joints):
            for i in range(6):
                jacobians[row, k, i] = w.jacobian[k, i]
    return jacobians
