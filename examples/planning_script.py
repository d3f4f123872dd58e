"""Take a toolbox robot through a task, and compare the result with a motion planned elsewhere."""

import numpy as np
import roboticstoolbox as rtb
from spatialmath import SE3

import mission

robot = rtb.models.DH.Panda()
arm = mission.Arm.from_toolbox(robot, active="5e-6/h", idle="5e-7/h")  # illustrative rates
start = np.array([0.1, -0.4, 0.2, -2.1, 0.3, 1.9, 0.6])
above = SE3(0.1, -0.15, 0) * robot.fkine(start)
task = mission.Task(
    [
        mission.Phase("2 s", to=above, name="approach"),
        mission.Phase("1 s", by=[0, 0, -0.1], name="lower"),
    ],
    start=start,
)

result = mission.analyze(arm, task)
motion = result.best.trajectory(dt=0.01)
print(f"Best series: {result.best.sets}")
print(f"It fails with probability {result.failure_probability:.3g}; {motion}")

recovery = mission.evaluate(arm, motion, task=task).recovery
print(f"If the arm replans, it fails with probability {recovery.failure_probability:.3g}")
fatal = mission.FatalMap(arm, task).fatal_joints(motion.t, motion.q)
print(f"The fraction of the time in which each joint is fatal: {fatal.mean(axis=0).round(2)}")

for joint_set in mission.minimal_sets(arm, task, "approach", start, locked=["J3"]):
    print(f"With J3 locked, the approach needs {' '.join(joint_set.joints)}")

end = robot.ikine_LM(robot.fkine(result.best.end_q), q0=start).q
direct = rtb.jtraj(start, end, np.linspace(0, 3, 100))
risk = mission.evaluate(arm, direct)
print(f"A joint move to the same pose fails with probability {risk.failure_probability:.3g}")
