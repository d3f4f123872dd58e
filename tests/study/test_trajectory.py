"""These tests check how the motion of a series is sampled as a trajectory."""

import math

import numpy as np
import pytest
import roboticstoolbox as rtb
from robots import arm_of, fixed_plan, sliders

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
