"""Chains of actions, their types, and the rules for controls."""

import json
from itertools import pairwise, permutations

import pytest
from folders import ROOT
from hypothesis import given
from hypothesis import strategies as st

from mission.errors import MissionError, MissionWarning
from mission.safety.hazard_chains.load import find_hazards
from mission.safety.hazard_chains.model import Action
from mission.safety.hazard_chains.search import classify_chain, find_chains_to_harm
from mission.safety.risk_assessment.files.load import assess_risk

MACHINING = ROOT / "examples/machining-cell/hazards.yaml"
CELL = """
elements: [arm, worker, gripper, sensor, logic, spare, brake]
actions:
- {name: lets go, source: gripper, kind: failure, target: arm}
- {name: hit, source: arm, kind: energy, target: worker, harm: Bruise}
"""
STOP = {"breaks": "hit", "principle": "source", "chain": ["sensor", "logic"]}
STOP |= {"drives": "speed", "toward": "down"}


@pytest.fixture
def judged(write):
    """Controls, each given by how it differs from a plain stop."""

    def judged(*changes):
        controls = [{"name": f"c{n}", **STOP, **each} for n, each in enumerate(changes)]
        return find_hazards(write("cell.yaml", f"{CELL}controls: {json.dumps(controls)}"))

    return judged


def ending(kind, element="logic"):
    return {"chain": [{"element": element, "kind": kind}]}


def rules(reasons):
    return " ".join(each.rule for each in reasons)


def test_the_mobile_robot():
    result = find_hazards(ROOT / "examples/mobile-robot/hazards.yaml")
    assert {each.name: each.can_be_fail_safe for each in result.controls} == {
        "plain braking": True,
        "anti-skid braking": False,
        "balancing": False,
        "steering round one obstacle": True,
        "avoiding several obstacles": False,
        "avoiding moving obstacles": False,
    }
    assert not result.faulty + result.unbroken


def test_the_machining_cell():
    assert [(str(each), each.broken_by) for each in find_hazards(MACHINING).chains] == [
        ("worker -presence-> robot -energy-> worker", ("fence", "waiting for standstill")),
        (
            "machine -information-> robot -presence-> power supply "
            "-energy-> robot -energy-> worker",
            ("manual stop", "interlock"),
        ),
    ]


def test_the_keys_of_the_json(command):
    run = command("safety", "hazards", ROOT / "tests/samples/format-1/hazards.yaml", "--json")
    result = json.loads(run.out)
    (chain,), (control,) = result["chains"], result["controls"]
    parts = (result, chain, control, control["reasons"][0], control["links"][0])
    assert [" ".join(each) for each in parts] == [
        "format name longest unbroken chains controls",
        "number harm actions elements kinds origin type types broken_by",
        "name breaks principle can_be_fail_safe faults reasons links",
        "rule text",
        "element kind can_cease covered_by",
    ]
    assert (run.code, chain["types"]) == (0, {"gripper": 3, "load": 1})


@pytest.mark.parametrize(
    ("elements", "expected"),
    # The robot's chains in the thesis's tables 2-1 and 2-2, and its equation 2-1.
    {"RH": 1, "HRH": 1, "RHRH": 1, "SHSRH": 1, "RHPH": 2, "RHPHH": 2, "RPH": 3, "RPQH": 4}.items(),
)
def test_the_types(elements, expected):
    chain = tuple(Action("", a, "energy", b) for a, b in pairwise(elements))
    assert classify_chain(chain)["R"] == expected


@given(st.data())
def test_the_chains_are_those_of_brute_force(data):
    ends = data.draw(st.lists(st.tuples(*[st.sampled_from("abc")] * 2), min_size=2, max_size=6))
    named = st.none() | st.lists(st.sampled_from("012345"), unique=True).map(tuple)
    actions = [
        Action(str(n), a, "energy", b, "harm" if n < 2 else None, data.draw(named))
        for n, (a, b) in enumerate(ends)
    ]
    expected = {
        chain
        for length in range(1, 7)
        for chain in permutations(actions, length)
        if chain[-1].harm and not chain[0].induced_by
        if all(
            a.target == b.source and (b.induced_by is None or a.name in b.induced_by)
            for a, b in pairwise(chain)
        )
    }
    found = find_chains_to_harm(actions)
    assert (len(found), set(found)) == (len(expected), expected)
    assert set(find_chains_to_harm(actions, 2)) >= {chain[-2:] for chain in expected}


def test_too_many_chains_are_refused_or_cut_short(write, command):
    actions = [
        {"name": a + b, "source": a, "target": b, "kind": "energy", "harm": "hurt"}
        for a, b in permutations("abcdefgh", 2)
    ]
    file = write("dense.json", json.dumps({"elements": list("abcdefgh"), "actions": actions}))
    run = command("safety", "hazards", file)
    assert (run.code, "limit of 10,000 chains" in run.err) == (2, True)
    run = command("safety", "hazards", file, "--longest", 2)
    assert (run.code, f"{56 + 56 * 7} chains to harm" in run.out) == (1, True)


@pytest.mark.parametrize(
    ("change", "faults", "reasons"),
    [
        ({"breaks": "lets go"}, "3-1", ""),
        ({"principle": "stand-in"}, "3-1", "3-2"),
        (ending("stand-in"), "3-2", ""),
        ({"breaks": "lets go", "principle": "stand-in", **ending("ceasing")}, "3-2", "3-2"),
        ({"toward": ["up", "down"], **ending("ceasing")}, "3-7", "3-7"),
        ({"breaks": "lets go", "principle": "Stand in"}, "", "3-2"),
        ({"toward": ["up", "down"]}, "", "3-7"),
        ({"follows": "the distance"}, "", "3-8 3-7"),
        (ending("information"), "", "3-10"),
    ],
)
def test_what_cannot_be_fail_safe(change, faults, reasons, judged):
    result = judged(change)
    (control,) = result.controls
    assert not control.can_be_fail_safe
    assert (rules(control.faults), rules(control.reasons)) == (faults, reasons)
    assert bool(result.chains[-1].broken_by) == (not faults)


@pytest.mark.parametrize(
    "change",
    [{}, {"principle": "path"}, {"principle": "both"}, ending("ceasing"), {"toward": ["a", "A"]}],
)
def test_what_can_be_fail_safe(change, judged):
    assert judged(change).controls[0].can_be_fail_safe


@pytest.mark.parametrize(
    ("first", "second", "verdicts"),
    [
        ({}, {"toward": "up"}, [False, False]),
        ({}, {"toward": "Down"}, [True, True]),
        ({}, {"toward": "up", "drives": "heat"}, [True, True]),
        ({}, {"toward": "up", "chain": ["spare"]}, [True, True]),
        ({}, {"toward": "up", **ending("energy")}, [True, False]),
        (
            {"actuator": "brake"},
            {"toward": "up", "chain": ["spare"], "actuator": "brake"},
            [False, False],
        ),
    ],
)
def test_opposed_hazards_need_separate_controllers(first, second, verdicts, judged):
    assert [each.can_be_fail_safe for each in judged(first, second).controls] == verdicts


def test_one_element_cannot_cease_both_ways(judged, command):
    result = judged(ending("ceasing"), {"toward": "up", **ending("ceasing")})
    assert [rules(each.faults) for each in result.controls] == ["3-9", "3-9"]
    run = command("safety", "hazards", "cell.yaml")
    assert (run.code, "2 controls cannot work" in run.out) == (1, True)


def test_a_control_upstream_leaves_what_starts_by_itself(judged, command):
    result = judged({"breaks": "lets go", "principle": "stand-in"})
    assert [str(each) for each in result.unbroken] == ["arm -energy-> worker"]
    run = command("safety", "hazards", "cell.yaml")
    assert (run.code, run.out.count("NO CONTROL")) == (1, 1)


@pytest.mark.parametrize("name", ["risk.xlsx", "risk.yaml"])
def test_form_2_is_started_and_never_replaces_a_file(name, command):
    assert command("safety", "hazards", MACHINING, "--forms", name).code == 0
    started = assess_risk(name)
    assert [each.findings for each in started.hazards] == [("unrated",)] * 2
    first = started.entries["hazards"][0]
    assert [first[key] for key in ("source", "people", "harm")] == [
        "robot",
        "worker",
        "Struck by the arm",
    ]
    assert command("safety", "hazards", MACHINING, "--forms", name).code == 2


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("source: arm", "source: arms", 'line 5: there is no element "arms". Did you mean "arm"?'),
        ("actions:", "hazards:", "mission safety risk"),
        ("kind: energy", "kind: enrgy", 'Did you mean "energy"?'),
        ("name: hit", "name: Lets go", "given twice"),
        (", harm: Bruise", "", "no action ends in harm"),
        ("harm: Bruise", "harm: Bruise, induced_by: [hit]", "cannot induce"),
        ("target: worker", "target: arm, induced_by: [hit]", "can never happen"),
    ],
)
def test_bad_input_is_named(old, new, words, write):
    with pytest.raises(MissionError) as error:
        find_hazards(write("cell.yaml", CELL.replace(old, new)))
    assert words in str(error.value)


def test_two_directions_in_one_text_are_not_taken_for_one(judged):
    with pytest.raises(MissionError, match="as a list"):
        judged({"toward": "up and down"})


def test_an_action_that_leads_nowhere_is_pointed_out(write):
    with pytest.warns(MissionWarning, match='"lets go" leads to no harm'):
        find_hazards(write("cell.yaml", CELL.replace("target: arm", "target: brake")))
