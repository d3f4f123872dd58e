"""These tests check the series that `replan` finds for the rest of a task."""

import math

import numpy as np
import pytest
from robots import (
    along,
    arm_of,
    miss,
    model,
    random_task,
    sliders,
)

import mission
from mission import MissionError, Phase, Task

READY = [0.1, -0.4, 0.2, -2.1, 0.3, 1.9, 0.6]


def test_replan_goes_on_from_the_time_and_configuration_without_the_failed_joint():
    robot = model("Panda")
    arm, (task, poses) = arm_of(robot), random_task(robot, 1, 2, start=READY)
    motion = mission.analyze(arm, task, failures=0).trajectory()
    result = mission.replan(arm, task, motion.t[70], motion.q[70], ["J1"])
    rest = result.trajectory(0.1)
    assert result.phases == ("2",) and rest.t[[0, -1]] == pytest.approx(
        motion.t[[70, -1]], rel=1e-6, abs=0
    )
    assert (rest.q[0] == motion.q[70]).all() and np.ptp(rest.q[:, 0]) == 0
    for t, q in zip(rest.t, rest.q, strict=True):
        target = along(*poses[1:], (t - task.phases[0].duration) / task.phases[1].duration)
        assert miss(robot.fkine(q), target, "pose")[0] <= 0.5e-3
    assert not mission.replan(arm, task, motion.t[20], motion.q[20], "J4").feasible


def test_replan_counts_only_the_time_that_is_left():
    arm = arm_of(sliders(2, 2, 2), active="0.1/s", idle="0.01/s")
    task = Task([Phase(4, by=[0, 0, 1])], start=[0, 0, 0])
    result = mission.replan(arm, task, "1 s", [0.25, 0, 0], "J1", failures=1)
    assert result.failure_probability == pytest.approx(-math.expm1(-0.3), rel=1e-6, abs=0)
    assert result.all_active_failure_probability == pytest.approx(
        -math.expm1(-0.6), rel=1e-6, abs=0
    )
    standby = 1 - math.exp(-0.3) * (1 + 10 * -math.expm1(-0.03))
    assert result.recovery.failure_probability == pytest.approx(standby, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("time", "q", "message"),
    [(1, 0.5, "outside the tolerance"), (4, 1, "before the task's end"), (-1, 0, "zero or more")],
)
def test_replan_refuses_a_state_that_the_task_does_not_pass(time, q, message):
    with pytest.raises(MissionError, match=message):
        mission.replan(arm_of(sliders(2)), Task([Phase(4, by=[0, 0, 1])], start=[0]), time, [q], [])
