"""These tests check the minimal joint sets of one phase, as planning scripts ask for them."""

import pytest
from robots import arm_of, fixed_plan, sliders

import mission
from mission import MissionError, Phase, Task


def test_minimal_sets_of_a_phase_with_joints_locked():
    arm, task = mission.load_arm("inspection-7"), mission.load_task("pipe-inspection")
    start = fixed_plan(arm, task).best.start_q

    def names(**locked):
        joint_sets = mission.minimal_sets(arm, task, "lift", start, **locked)
        return [joint_set.joints for joint_set in joint_sets]

    assert names() == [("J2", "J3", "J6"), ("J2", "J4", "J6")]
    assert names(locked="J3") == [("J2", "J4", "J6")]
    with pytest.raises(MissionError, match='no joint "J9"'):
        names(locked=["J9"])


def test_from_a_configuration_off_the_path_to_keeps_its_goal_and_by_counts_from_there():
    arm = arm_of(sliders(2))
    task = Task([Phase(1, to=[0, 0, 1]), Phase(1, by=[0, 0, 0.5])], start=[0])
    ends = [mission.minimal_sets(arm, task, phase, [0.2])[0].end_q[0] for phase in (0, 1)]
    assert ends == pytest.approx([1, 0.7], rel=1e-6, abs=0)
    assert mission.minimal_sets(arm, task, 1, [1.0003])[0].end_q[0] == pytest.approx(
        1.5, rel=1e-6, abs=0
    )
