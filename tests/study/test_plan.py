"""These tests check that `plan` finds a real motion that recovers well."""

import pytest
from robots import arm_of, assert_replays, model, planar, random_task, sliders, uneven_arm

import mission
from mission import MissionError, Phase, Task

READY = [0.1, -0.4, 0.2, -2.1, 0.3, 1.9, 0.6]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("free_start", [False, True])
def test_a_plan_is_a_real_motion_and_no_worse_than_analyze(seed, free_start):
    robot = model("Panda")
    arm, (task, poses) = uneven_arm(robot, seed), random_task(robot, seed, 2, start=READY)
    planned_task = Task(task.phases, start=poses[0]) if free_start else task
    planned, baseline = mission.plan(arm, planned_task), mission.analyze(arm, planned_task)
    assert planned.baseline_failure_probability == baseline.recovery.failure_probability
    assert planned.recovery.failure_probability <= baseline.recovery.failure_probability
    assert_replays(robot, task, poses, planned.best)
    assert free_start or planned.trajectory().q[0].tolist() == READY


def test_a_plan_keeps_the_redundant_joint_for_the_end():
    """The short slider can finish the lift for the long one, unless it was used up at the start."""
    arm = arm_of(sliders(1, 0.5), active=["2e-6/h", "1e-6/h"], idle=["2e-6/h", "1e-6/h"])
    task = Task([Phase(1, by=[0, 0, 0.5])] * 2, start=[0, 0])
    planned = mission.plan(arm, task)
    assert planned.best.sets[0] == ("J1",)
    assert planned.recovery.lower_bound == pytest.approx(2e-6 / 3600, rel=0.01, abs=0)


def test_the_lower_bound_of_a_plan_agrees_with_replanning_along_it():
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
