"""Ranges and lists are read with their units, and samples cover them evenly."""

import numpy as np
import pytest
from scipy.stats.qmc import discrepancy
from urdf_text import joint, robot

import mission
from mission.design.parameters import generate_points, parse_parameter


@pytest.mark.parametrize("dimensions", [2, 3, 6])
def test_a_sample_is_more_even_than_chance(dimensions):
    ranges = [parse_parameter(f"x{k}", "0..1", None) for k in range(dimensions)]
    sample = np.array(list(generate_points(ranges, 500, seed=3)[1]))
    by_chance = np.random.default_rng(0).random((20, 500, dimensions))
    assert discrepancy(sample) < min(map(discrepancy, by_chance))


def test_pi_gives_no_unit_to_the_values_before_it():
    assert parse_parameter("J1.offset", "0..pi/2:3", "angle").values[1] == pytest.approx(np.pi / 4)
    with pytest.raises(mission.MissionError, match="no unit"):
        parse_parameter("J1.offset", "30,45,pi/4", "angle")


def test_a_joint_on_a_side_branch_has_no_length_to_vary(write):
    follower = joint("follower", "base", "link", more='<mimic joint="leader"/>')
    urdf = write("arm.urdf", robot(joint("leader", "base", "side"), follower))
    arm = mission.load_arm(urdf, tip="link", active="1e-6/h", idle="1e-7/h")
    task = mission.Task([mission.Phase(1)], start=[0])
    with pytest.raises(mission.MissionError, match=r"leader\.length"):
        mission.sweep(arm, [task], {"leader.length": "1..2 m:2"}, store=None, workers=1)
