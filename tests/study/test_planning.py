"""What planning scripts call: trajectories, the sets of one phase, and evaluate."""

import math

import numpy as np
import pytest
import roboticstoolbox as rtb
from robots import arm_of, fixed_plan, planar, sliders

import mission
from mission import MissionError, Phase, Task

ARM, TASK = mission.load_arm("inspection-7"), mission.load_task("pipe-inspection")


@pytest.fixture(scope="module")
def best():
    return fixed_plan(ARM, TASK).best


def test_a_trajectory_has_every_tick_and_every_end_of_a_phase(best):
    np.testing.assert_allclose(best.trajectory("100 ms").t, np.arange(61) / 10)
    np.testing.assert_allclose(best.trajectory(1.5).t, [0, 1, 1.5, 2, 3, 4.5, 6])
    assert len(best.trajectory().t) == 151


@pytest.mark.parametrize("dt", [0, -1, math.nan, "5", 1e-12])
def test_a_bad_time_step_is_refused(best, dt):
    with pytest.raises(MissionError, match="time step"):
        best.trajectory(dt)


def test_a_trajectory_converts_to_the_toolbox():
    task = Task([Phase(4, by=[0, 0, 1])], start=[0])
    converted = fixed_plan(arm_of(sliders(1)), task).best.trajectory().to_toolbox()
    assert isinstance(converted, rtb.tools.trajectory.Trajectory) and converted.istime
    np.testing.assert_allclose(converted.qd, 0.25)


def test_evaluating_the_best_trajectory_gives_its_own_figure(best):
    risk = mission.evaluate(ARM, best.trajectory())
    assert risk.failure_probability == pytest.approx(best.failure_probability, rel=1e-12)


def test_a_joint_is_active_while_it_moves_and_counts_until_its_last_move():
    t, q = [0, 1, 3, 7, 15], [[0, 0], [1, 0], [1, 0], [1, 1], [1, 1]]
    risk = mission.evaluate(arm_of(planar(1, 1), active="0.01/s", idle="0.001/s"), (t, q))
    assert risk.failure_probability == pytest.approx(1 - math.exp(-(0.01 + 0.003 + 0.04)))
    assert risk.all_active_failure_probability == pytest.approx(1 - math.exp(-0.3))


def test_noise_below_the_still_speed_is_idle():
    motion = mission.Trajectory([0, 1, 2], [[0, 0], [1, 1e-5], [2, 0]])
    assert mission.evaluate(arm_of(planar(1, 1)), motion).shares_by_joint["J2"] == 0.5
    assert (
        mission.evaluate(arm_of(planar(1, 1)), motion, still_speed=1e-4).shares_by_joint["J2"] == 0
    )


def test_a_toolbox_trajectory_is_evaluated():
    motion = rtb.jtraj([0, 0.3], [1, 0.3], np.linspace(0, 2, 40))
    risk = mission.evaluate(arm_of(planar(1, 1)), motion)
    assert risk.failure_probability == pytest.approx(-math.expm1(-0.02 / 3600))


@pytest.mark.parametrize(
    ("motion", "words"),
    [
        (([0, 1], [[0, 0], [45, 0]]), "at 1 s puts J1 at .* outside its limits"),
        (([0, 1], [[0], [1]]), "has 1 value"),
        (([0, 0], [[0, 0], [1, 0]]), "must rise"),
        (np.zeros((5, 2)), "with its times"),
        (rtb.mtraj(rtb.quintic, [0, 0], [1, 1], 5), "counts steps"),
    ],
)
def test_a_bad_trajectory_is_refused(motion, words):
    with pytest.raises(MissionError, match=words):
        mission.evaluate(arm_of(planar(1, 1, limits=[-2, 2])), motion)


def test_minimal_sets_of_a_phase_with_joints_locked(best):
    def names(**locked):
        return [
            each.joints for each in mission.minimal_sets(ARM, TASK, "lift", best.start_q, **locked)
        ]

    assert names() == [("J2", "J3", "J6"), ("J2", "J4", "J6")]
    assert names(locked="J3") == [("J2", "J4", "J6")]
    with pytest.raises(MissionError, match='no joint "J9"'):
        names(locked=["J9"])


def test_from_a_posture_off_the_path_to_keeps_its_goal_and_by_counts_from_there():
    arm = arm_of(sliders(2))
    task = Task([Phase(1, to=[0, 0, 1]), Phase(1, by=[0, 0, 0.5])], start=[0])
    ends = [mission.minimal_sets(arm, task, phase, [0.2])[0].end_q[0] for phase in (0, 1)]
    assert ends == pytest.approx([1, 0.7])
    assert mission.minimal_sets(arm, task, 1, [1.0003])[0].end_q[0] == pytest.approx(1.5)
