import math

import pytest

from mission import units

DEGREES, RADIANS = units.DefaultUnits("mm", "deg"), units.DefaultUnits("m", "rad")


@pytest.mark.parametrize(
    "text",
    [
        "5e-6/h",
        "5E-6 / H",
        "5e-6 per hour",
        "5000 FIT",
        "0.0438/year",
        "MTBF 200000 h",
        "5e-6 h^-1",
    ],
)
def test_rates_in_every_usual_unit(text):
    assert units.parse_rate(text) == pytest.approx(5e-6 / 3600, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "value",
    [5e-6, "5e-6", "-1/h", "nan/h", "1e999/h", "MTBF 0 h", "MTBF 400", "40000 h", "1/m", True],
)
def test_what_is_no_rate_is_refused(value):
    with pytest.raises(units.UnitError):
        units.parse_rate(value)


@pytest.mark.parametrize("text", ["90", "90°", "90 Deg", "pi/2", "0.5*pi rad", "\uff19\uff10"])
def test_a_right_angle_as_people_write_it(text):
    assert units.parse_coordinate(text, "angle", DEGREES) == pytest.approx(math.pi / 2)


def test_only_zero_needs_no_unit():
    assert units.parse_coordinate("0", "length", units.DefaultUnits()) == 0
    with pytest.raises(units.UnitError, match="has no unit"):
        units.parse_coordinate("0.3", "length", units.DefaultUnits())


@pytest.mark.parametrize(
    ("values", "defaults", "suspect"),
    [
        (["0", "1.5708"], DEGREES, 1),
        (["170", "-3.14"], DEGREES, 1),
        (["0.1", "-0.4", "2.1"], DEGREES, 0),
        (["0.3", "90"], RADIANS, 1),
        (["1.5708 deg", "90"], DEGREES, None),
        (["1.5", "3", "5", "0.5"], DEGREES, None),
        (["1.5708", "6.2832", "12.566"], RADIANS, None),
    ],
)
def test_angles_that_look_like_the_other_unit(values, defaults, suspect):
    assert (units.find_suspect_angle(values, defaults) or [None])[0] == suspect


def test_a_time_in_place_of_a_rate_is_not_told_to_become_one():
    with pytest.raises(units.UnitError, match='Write "MTBF 40000 h"'):
        units.parse_rate("40000 h")
