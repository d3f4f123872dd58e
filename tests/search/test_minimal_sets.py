"""Minimal joint sets are found for phases whose path is free."""

import numpy as np
import pytest
import roboticstoolbox as rtb
from hypothesis import given
from hypothesis import strategies as st
from robots import arm_of, fixed_plan, model, planar

import mission
from mission import Phase, Task

SEEDS = st.integers(0, 10**6)
READY = [0.1, -0.4, 0.2, -2.1, 0.3, 1.9, 0.6]


def test_a_free_path_goes_round_a_hole_in_a_straight_joint_move():
    task = Task(
        [Phase(2, to=[-0.6, 1, 0], path="free")], start=[0, np.pi / 2], constrain="position"
    )
    best = fixed_plan(arm_of(planar(1, 0.6)), task).best
    motion = best.trajectory()
    assert best.sets == (("J1",),)
    np.testing.assert_allclose(motion.q[:, 0], motion.t * np.pi / 4, atol=1e-9)


def test_a_free_path_may_change_branch_and_go_the_long_way():
    robot = rtb.DHRobot([rtb.RevoluteDH(a=1, qlim=[-0.3, 5]), rtb.RevoluteDH(a=0.6, qlim=[-2, 2])])
    for end in ([0.3, -np.pi / 2], [4.5, 1.0]):
        phase = Phase(1, to=robot.fkine(end), path="free")
        best = fixed_plan(arm_of(robot), Task([phase], start=[0, np.pi / 2])).best
        assert best.end_q == pytest.approx(end)


@given(SEEDS, st.sets(st.integers(0, 6), min_size=1, max_size=6))
def test_a_free_path_finds_the_joints_that_made_its_end(seed, joints):
    robot, rng, end = model("Panda"), np.random.default_rng(seed), np.array(READY)
    for joint in joints:
        end[joint] = rng.uniform(*0.9 * robot[joint].qlim + 0.1 * robot[joint].qlim.mean())
    task = Task([Phase(1, to=robot.fkine(end), path="free")], start=READY)
    joint_sets = mission.minimal_sets(arm_of(robot), task, 0, READY)
    names = {f"J{joint + 1}" for joint in joints}
    assert any(set(joint_set.joints) <= names for joint_set in joint_sets)
    for joint_set in joint_sets:
        assert np.linalg.norm(robot.fkine(joint_set.end_q).t - robot.fkine(end).t) <= 0.5e-3
