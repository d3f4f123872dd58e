"""A file that passes a limit on its size or structure is refused with a clear message."""

import pytest
from robots import RATES

import mission
from mission import MissionError

NESTED_ALIASES = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)
)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (NESTED_ALIASES, "500,000 values"),
        ("a: " + "[" * 5000, "nested deeper"),
        ("#" * 9 * 2**20, "limit of 8 MiB"),
        ("phases:\n" + "- {duration: 1 s}\n" * 10_001, "may have 1 to 10,000"),
        (b"PK\x03\x04\x00\x00\x08\x00" + bytes(range(256)), "not a text file"),
    ],
    ids=["aliases", "nesting", "size", "phases", "binary"],
)
def test_input_past_a_limit_is_refused(write, content, words):
    with pytest.raises(MissionError, match=words):
        mission.load_task(write("task.yaml", content))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE r [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><robot name="&b;"/>', "entity"),
        ('<!DOCTYPE r [<!ENTITY a SYSTEM "other.txt">]><robot>&a;</robot>', "another file"),
        ("<robot>" + "<a>" * 200, "nested deeper"),
    ],
)
def test_xml_past_a_limit_is_refused(write, text, message):
    with pytest.raises(MissionError, match=message):
        mission.load_arm(write("r.urdf", text), **RATES)
