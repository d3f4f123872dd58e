"""A section reads values with the file's default units, and names the line of a wrong one."""

import math
from pathlib import Path

import pytest

from mission import MissionError, MissionWarning
from mission.files.schema import TaskSchema
from mission.formats.document import Document
from mission.formats.section import Section

TASK = """\
units: {length: mm, angle: deg, mass: g}
margin: -2
payload: 500
frame:
  rpy:
    - 90
    - 1.5708
    - 3 kg
phases: [{payload: {mass: 250}}]
"""


@pytest.fixture
def top(write):
    return Section.from_document(Document(Path(write("task.yaml", TASK))), TaskSchema)


def test_nested_sections_use_the_default_units_of_the_file(top):
    (phase,) = top.list_sections("phases")
    assert phase.get_section("payload").read_quantity("mass", "mass") == 0.25
    assert top.read_coordinate("margin", "length", "the margin") == -0.002


def test_one_value_may_stand_for_a_mapping(top):
    assert top.get_section("payload", shorthand="mass").read_quantity("mass", "mass") == 0.5


def test_an_error_names_the_field_and_the_line_of_its_value(top):
    with pytest.raises(MissionError, match="line 2: the margin must not be negative"):
        top.read_dimension("margin", "the margin")
    with pytest.raises(MissionError, match='line 8: the yaw has the unit "kg"'):
        top.get_section("frame").get_section("rpy").read_coordinate(2, "angle", "the yaw")


def test_the_top_section_warns_of_an_angle_that_a_nested_one_read(top):
    rpy = top.get_section("frame").get_section("rpy")
    assert rpy.read_coordinate(0, "angle", "the roll") == math.pi / 2
    rpy.read_coordinate(1, "angle", "the pitch")
    with pytest.warns(MissionWarning, match=r"line 7: the angle 1\.5708 is read in degrees"):
        top.warn_of_suspect_angles()
