"""The global search finds a motion where one is known to exist, and says why where none does."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from recorded import KINDS, recorded_task
from robots import arm_of, assert_replays, fixed_plan, planar, sliders
from spatialmath import SE3

import mission
from mission import Obstacle, Phase, Task

pytestmark = pytest.mark.filterwarnings("ignore:.*speed limit")

ARMS = st.sampled_from(["puma560", "ur5", "panda", "iiwa14"])


@pytest.mark.parametrize("kind", KINDS)
@given(ARMS, st.sampled_from(["pose", "axis", "position"]), st.integers(0, 10**6))
def test_the_tool_path_of_a_joint_motion_is_feasible(kind, name, constrain, seed):
    assert fixed_plan(*recorded_task(name, constrain, kind, seed)).blocked is None


@pytest.mark.parametrize(
    "case",
    [
        ("puma560", "pose", "plain", 240),  # It has to leave a singularity on the other branch.
        ("puma560", "axis", "through a singularity", 198),
        ("ur5", "position", "speed checked", 263),  # It needs several self-motions at full speed.
    ],
)
def test_a_narrow_passage_is_found_and_keeps_to_the_path(case):
    arm, task = recorded_task(*case)
    motion = fixed_plan(arm, task).trajectory(0.002)
    times, points = (
        np.concatenate([getattr(phase.points, name) for phase in task.phases])
        for name in ("times", "positions")
    )
    wanted = np.column_stack([np.interp(motion.t, times, axis) for axis in points.T])
    reached = np.array([arm.tool_pose(q)[:3, 3] for q in motion.q])
    assert np.linalg.norm(reached - wanted, axis=1).max() <= 0.51e-3
    assert np.abs(np.diff(motion.q, axis=0)).max() < 0.5


def test_self_motion_goes_round_an_obstacle():
    robot = planar(0.4, 0.4, 0.3, limits=[-2.8, 2.8])
    start = [0.1, 0.9, 0.9]
    centre = [0.15, 0.22, 0]
    arm, ball = arm_of(robot).with_limits(radius=0.02), Obstacle.sphere(0.05, centre)
    moves = [Phase(2, by=[-0.7, 0.1, 0])]
    task = Task(moves, start=start, constrain="position", check="clearance", obstacles=[ball])
    assert not mission.minimal_sets(arm, task, 0, start)
    for result in (fixed_plan(arm, task), mission.plan(arm, task)):
        first = robot.fkine(start)
        assert_replays(robot, task, [first, SE3(-0.7, 0.1, 0) * first], result.best)
        joints = np.array([robot.fkine_all(q).t for q in result.trajectory(0.02).q])
        links = np.linspace(joints[:, :-1], joints[:, 1:], 100)
        assert np.linalg.norm(links - centre, axis=-1).min() >= 0.07 - 1e-4


@pytest.mark.parametrize(("lift", "cause", "fraction"), [(1, None, 1), (1.5, "upper-limit", 0.8)])
def test_sliders_share_a_lift_that_none_is_fast_enough_for(lift, cause, fraction):
    arm = arm_of(sliders(0.6, 0.6)).with_limits(speed=0.8)
    blocked = fixed_plan(
        arm, Task([Phase(1, by=[0, 0, lift])], start=[0, 0], check="speed")
    ).blocked
    outcome = (blocked.cause, blocked.fraction) if blocked else (None, 1)
    assert outcome == (cause, pytest.approx(fraction, abs=0.01))
