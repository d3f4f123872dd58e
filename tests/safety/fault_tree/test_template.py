"""These tests compare the general tree with Table 4-2 of Sato's thesis."""

import itertools
import json
import re
from dataclasses import replace

import pytest

from mission.safety.fault_tree.analysis import analyze_tree
from mission.safety.fault_tree.events import Event
from mission.safety.fault_tree.files.load import load_tree
from mission.safety.fault_tree.template import general_tree

FORCES = ["Ee06", "Ee07", "Ee08", "Ee09"]
# The table has Ef23 to Ef26 here. The text gives Ef23 and Ef24 to intended commands.
UNINTENDED = ["Ef25", "Ef26", "Ef27", "Ef28"]
AUTOMATIC = ["Nb01", "Nc08", "Nc09", "Nb03"]

# The table takes the first gates for events, and assumes that the second are true.
UNDEVELOPED = {"Nb01", "Ef25", "Ee16", "Ed10", "Nc12", "Nc14", "Nc15", "Nc16"}
GRANTED = {"Eb08", "Eb11", "Condition"}


def cut_sets(part, *choices):
    """Return the cut sets in the thesis's codes. The arm is not carried by the body."""
    tree = general_tree(*choices, part)
    if part == "arm":
        tree = tree.given({"arm-carried": False})
    codes = {
        name: re.split("[.-]", item.label)[0]
        for name, item in {**tree.gates, **tree.events}.items()
    }
    leaves = {name: Event() for name in tree.gates if codes[name] in UNDEVELOPED}
    gates = {name: gate for name, gate in tree.gates.items() if name not in leaves}
    tree = replace(tree, gates=gates, events={**tree.events, **leaves})
    tree = tree.given({name: True for name, code in codes.items() if code in GRANTED})
    result = analyze_tree(tree, qualitative=True, cut_sets=10_000)
    return {frozenset(codes[name] for name in cut_set.events) for cut_set in result.cut_sets}


def sets(*columns):
    return set(map(frozenset, itertools.product(*columns)))


@pytest.mark.parametrize("part", ["arm", "body"])
@pytest.mark.parametrize(
    ("phase", "work"),
    [("transport", ["Nc03", "Nb01"]), ("set-up", ["Nc04"]), ("maintenance", ["Nc10"])],
)
def test_the_rows_of_external_forces(part, phase, work):
    actual = cut_sets(part, phase, "external", "necessary")
    uncontrolled = {codes for codes in actual if "Ef07" in codes}
    assert uncontrolled == sets({*work, "Nb01", "Nb03"}, ["Ef06"], ["Ef07"], FORCES)


@pytest.mark.parametrize(
    ("phase", "work"),
    [
        ("teaching", ["Nc05"]),
        ("test-run", ["Nc06"]),
        ("start-up", ["Nc07"]),
        ("automatic", AUTOMATIC),
        ("maintenance", ["Nc10"]),
    ],
)
def test_the_rows_of_unintended_commands(phase, work):
    rows = sets({*work, "Nb01", "Nb03"}, UNINTENDED, ["Ed10"], ["Ed11"])
    assert cut_sets("arm", phase, "unintended", "necessary") == rows
    assert cut_sets("body", phase, "unintended", "necessary") >= rows


@pytest.mark.parametrize("part", ["arm", "body"])
def test_the_rows_of_intended_commands(part):
    moving = {"Ee16", "Ed10", "Ed11"}
    actual = cut_sets(part, "automatic", "intended", "necessary")
    assert actual == {frozenset({reason, *moving}) for reason in AUTOMATIC}
    approaches = ({"Nc15", "Nc16"}, {"Nc11", "Nc12", "Nc13", "Nc14"})
    actual = cut_sets(part, "automatic", "intended", "unnecessary")
    assert actual == {frozenset(approach | moving) for approach in approaches}


def test_the_whole_tree_has_120_labelled_events():
    events = general_tree().basic_events
    assert len(events) == 120
    assert events["body-overloaded"].label == "Ef08. It is overloaded"
    assert events["arm-overloaded"].label == "Ef19. It is overloaded"


def test_the_command_writes_a_tree_that_reads_back(command):
    assert command("safety", "template", "all.yaml").code == 0
    assert load_tree("all.yaml").gates == general_tree().gates
    assert "exists already" in command("safety", "template", "all.yaml").err
    assert "Did you mean" in command("safety", "template", "t.yaml", "--phase", "teach").err
    flags = ("--phase", "teaching", "--motion", "intended", "--presence", "necessary")
    command("safety", "template", "t.yaml", *flags, "--part", "body")
    result = json.loads(command("safety", "tree", "t.yaml", "--qualitative", "--json").out)
    # The factors are the reasons to be there, commands, interlock failures and guard failures.
    assert (result["cut_set_count"], result["probability"]) == (4 * 2 * 4 * 5, None)
