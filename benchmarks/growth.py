"""Measure how the time of `analyze` grows with phases and with joints, on seeded random tasks."""

import time
import warnings

import numpy as np
import roboticstoolbox as rtb

import mission


def snake(joints: int) -> mission.Arm:
    """Return an arm of 1.2 m whose axes cross at right angles, a little apart."""
    links = [
        rtb.RevoluteDH(
            d=2.4 / joints * (k % 2 == 0), a=0.03, alpha=np.pi / 2 * (-1) ** k, qlim=[-2.8, 2.8]
        )
        for k in range(joints)
    ]
    return mission.Arm.from_toolbox(rtb.DHRobot(links), active="5e-6/h", idle="5e-7/h")


def seconds(arm: mission.Arm, start: list[float], phases: int, failures: int) -> float:
    goals = start + np.random.default_rng(0).uniform(-0.15, 0.15, (phases, len(start)))
    task = mission.Task([mission.Phase(2, to=arm.tool_pose(q)) for q in goals], start=start)
    began = time.perf_counter()
    result = mission.analyze(arm, task, failures=failures)
    return time.perf_counter() - began if result.feasible else float("nan")


def main() -> None:
    warnings.simplefilter("ignore", mission.MissionWarning)  # random moves can be too fast
    panda, ready = mission.load_arm("panda"), [0.1, -0.4, 0.2, -2.1, 0.3, 1.9, 0.6]
    seconds(panda, ready, 3, 1)
    print("Panda: phases, then seconds for 0, 1 and 2 failures")
    for phases, most in ((3, 2), (30, 2), (300, 1), (10_000, 0)):
        print(phases, *(f"{seconds(panda, ready, phases, n):.3g}" for n in range(most + 1)))
    print("3 phases: joints, then seconds for 0 and 1 failures")
    for joints in (6, 7, 8, 10, 12, 16):
        start = [0.9 * (k % 2) * (-1) ** (k // 4) + 0.3 for k in range(joints)]
        print(joints, *(f"{seconds(snake(joints), start, 3, n):.3g}" for n in (0, 1)))


if __name__ == "__main__":
    main()
