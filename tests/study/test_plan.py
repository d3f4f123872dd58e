"""plan and replan."""

import math

import numpy as np
import pytest
from robots import (
    along,
    arm_of,
    assert_replays,
    miss,
    model,
    planar,
    random_task,
    sliders,
    uneven_arm,
)

import mission
from mission import MissionError, Phase, Task

READY = [0.1, -0.4, 0.2, -2.1, 0.3, 1.9, 0.6]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("free_start", [False, True])
def test_a_plan_is_a_real_motion_and_no_worse_than_analyze(seed, free_start):
    robot = model("Panda")
    arm, (task, poses) = uneven_arm(robot, seed), random_task(robot, seed, 2, start=READY)
    asked = Task(task.phases, start=poses[0]) if free_start else task
    planned, usual = mission.plan(arm, asked), mission.analyze(arm, asked)
    assert planned.baseline_failure_probability == usual.recovery.failure_probability
    assert planned.recovery.failure_probability <= usual.recovery.failure_probability
    assert_replays(robot, task, poses, planned.best)
    assert free_start or planned.trajectory().q[0].tolist() == READY


def test_a_plan_keeps_the_spare_for_the_end():
    """The short slider can finish the lift for the long one, unless it was spent at the start."""
    arm = arm_of(sliders(1, 0.5), active=["2e-6/h", "1e-6/h"], idle=["2e-6/h", "1e-6/h"])
    task = Task([Phase(1, by=[0, 0, 0.5])] * 2, start=[0, 0])
    planned = mission.plan(arm, task)
    assert planned.best.sets[0] == ("J1",)
    assert planned.recovery.lower_bound == pytest.approx(2e-6 / 3600, rel=0.01, abs=0)


def test_the_figure_of_a_plan_agrees_with_replanning_along_it():
    robot = planar(0.4, 0.3, 0.2, limits=[-2, 2])
    arm = arm_of(robot, active="1e-6/s", idle="1e-6/s")
    task, _ = random_task(robot, 4, 2, "position", reach=0.7, start=[0.2, 0.8, 0.7])
    planned = mission.plan(arm, task)
    motion = planned.trajectory(0.05)
    fatal = [
        not mission.replan(arm, task, t, q, joint).feasible
        for t, q in zip(motion.t[1:-1:2], motion.q[1:-1:2], strict=True)
        for joint in arm.joint_names
    ]
    assert 0 < sum(fatal) * 0.1e-6 == pytest.approx(planned.recovery.lower_bound, abs=0.15e-6)


def test_no_plan_for_a_task_that_cannot_be_done():
    planned = mission.plan(arm_of(sliders(1)), Task([Phase(1, by=[0, 0, 2])], start=[0]))
    assert planned.blocked.cause == "upper-limit"
    with pytest.raises(MissionError, match="no motion found"):
        planned.trajectory()


def test_replan_goes_on_from_the_time_and_posture_without_the_failed_joint():
    robot = model("Panda")
    arm, (task, poses) = arm_of(robot), random_task(robot, 1, 2, start=READY)
    motion = mission.analyze(arm, task, failures=0).trajectory()
    result = mission.replan(arm, task, motion.t[70], motion.q[70], ["J1"])
    rest = result.trajectory(0.1)
    assert result.phases == ("2",) and rest.t[[0, -1]] == pytest.approx(motion.t[[70, -1]])
    assert (rest.q[0] == motion.q[70]).all() and np.ptp(rest.q[:, 0]) == 0
    for t, q in zip(rest.t, rest.q, strict=True):
        target = along(*poses[1:], (t - task.phases[0].duration) / task.phases[1].duration)
        assert miss(robot.fkine(q), target, "pose")[0] <= 0.5e-3
    assert not mission.replan(arm, task, motion.t[20], motion.q[20], "J4").feasible


def test_replan_counts_only_the_time_that_is_left():
    arm = arm_of(sliders(2, 2, 2), active="0.1/s", idle="0.01/s")
    task = Task([Phase(4, by=[0, 0, 1])], start=[0, 0, 0])
    result = mission.replan(arm, task, "1 s", [0.25, 0, 0], "J1", failures=1)
    assert result.failure_probability == pytest.approx(-math.expm1(-0.3))
    assert result.all_active_failure_probability == pytest.approx(-math.expm1(-0.6))
    standby = 1 - math.exp(-0.3) * (1 + 10 * -math.expm1(-0.03))
    assert result.recovery.failure_probability == pytest.approx(standby, rel=1e-3)


@pytest.mark.parametrize(
    ("time", "q", "words"),
    [(1, 0.5, "outside the tolerance"), (4, 1, "before the task's end"), (-1, 0, "zero or more")],
)
def test_replan_refuses_a_state_that_the_task_does_not_pass(time, q, words):
    with pytest.raises(MissionError, match=words):
        mission.replan(arm_of(sliders(2)), Task([Phase(4, by=[0, 0, 1])], start=[0]), time, [q], [])
