"""Show what a 7-joint arm gains if its start and its motion are chosen for recovery."""

import numpy as np
import roboticstoolbox as rtb
from spatialmath import SE3

import mission

robot = rtb.models.DH.Panda()
arm = mission.Arm.from_toolbox(robot, active="5e-6/h", idle="5e-7/h")  # illustrative rates
start = SE3(0.45, -0.15, 0.4) * SE3.RPY(np.pi, 0.2, 0.3)
phases = [
    mission.Phase("2 s", by=[0.05, 0.02, -0.12], name="approach"),
    mission.Phase("6 s", by=SE3(0, 0.25, 0) * SE3.Rx(0.2), name="seam"),
    mission.Phase("2 s", by=[-0.05, 0, 0.12], name="retreat"),
]
task = mission.Task(phases, start=start)

# A user might get start configurations like these, by inverse kinematics from random seeds.
seeds = np.random.default_rng(0).uniform(*robot.qlim, (60, robot.n))
solutions = [robot.ets().ik_LM(start, q0=seed, slimit=1, tol=1e-12) for seed in seeds]
results = [mission.analyze(arm, mission.Task(phases, start=s.q)) for s in solutions if s.success]
probabilities = [result.recovery.failure_probability for result in results if result.feasible]

planned = mission.plan(arm, task)
print("Failure probability with recovery")
print(f"  median of {len(probabilities)} random starts   {np.median(probabilities):.3g}")
print(f"  analyze                      {planned.baseline_failure_probability:.3g}")
print(f"  plan                         {planned.recovery.failure_probability:.3g}")

# Halfway along the seam, J2 fails.
motion = planned.trajectory(dt=0.5)
print(mission.replan(arm, task, motion.t[10], motion.q[10], failed=["J2"]))
