"""Ranges and lists are read with their units, and samples cover them evenly."""

import numpy as np
import pytest
from scipy.stats.qmc import discrepancy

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
