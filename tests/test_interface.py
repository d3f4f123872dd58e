"""What is released stays: names, arguments, flags, JSON keys and stored files."""

import json
import re

import jsonschema
import pytest
from folders import SAMPLES
from interface import PINNED, interface
from ruamel.yaml import YAML

import mission


def test_the_names_arguments_and_flags():
    """A line of interface.txt may be added or lengthened, but never taken back."""
    assert interface() == PINNED.read_text().splitlines()


def test_every_public_name_loads_and_is_documented():
    assert all(getattr(mission, name).__doc__ for name in mission.__all__)


def test_the_json_keys():
    inputs = mission.load_arm(SAMPLES / "arm.yaml"), mission.load_task(SAMPLES / "task.yaml")
    result = mission.plan(*inputs, require=1e-3, effort=0.1).to_dict()
    parts = result, result["series"][0], result["recovery"], result["requirement"]
    assert [" ".join(each) for each in (*parts, mission.simulate(*inputs, runs=100).to_dict())] == [
        "format arm task feasible joints failure_probability probability "
        "mean_tasks_between_failures all_active_failure_probability shares_by_joint "
        "shares_by_part duration phases start_q proven blocked recovery requirement series "
        "baseline_failure_probability refinement_change search_error",
        "sets failure_probability end_q",
        "failures failure_probability lower_bound shares_by_joint shares_by_phase "
        "fatal_stretches if_halved most_worth_improving",
        "failure_probability met tasks maintenance_interval",
        "format arm task feasible failures runs seed failure_probability interval confidence "
        "blocked motion",
    ]


@pytest.mark.parametrize(
    ("arm", "task", "failure_probability"),
    [
        ("arm.yaml", "task.yaml", 1.7049191e-07),
        ("toolbox-arm.json", "posture-task.yaml", 5e-6 / 3600),
        ("urdf-arm.yaml", "path-task.yaml", 1 / 50_961_727),
    ],
)
def test_stored_files_mean_what_they_did(arm, task, failure_probability):
    result = mission.analyze(mission.load_arm(SAMPLES / arm), mission.load_task(SAMPLES / task))
    assert result.failure_probability == pytest.approx(failure_probability, rel=1e-6, abs=0)


def test_a_stored_table_arm_and_trajectory_mean_what_they_did():
    arm = mission.load_arm(SAMPLES / "dh.csv")
    result = mission.evaluate(arm, mission.load_trajectory(SAMPLES / "trajectory.csv", arm))
    fit_seconds = 5000 * 1.5 + (500 * 0.5 + 5000) + (600 * 1.5 + 9000 * 0.5)
    assert result.failure_probability == pytest.approx(fit_seconds / 3600e9, rel=1e-6, abs=0)


@pytest.mark.parametrize("path", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_check_takes_every_sample_and_its_schema_does_too(path, command):
    arm = [SAMPLES / "dh.csv"] * (path.name == "trajectory.csv")
    run = command("check", *arm, path, "--json")
    assert (run.code, run.err) == (0, "")
    kind = json.loads(run.out)["files"][-1]["kind"]
    assert f"valid {kind} file" in command("check", *arm, path).out
    if path.suffix in (".yaml", ".json"):
        data, schema = YAML(typ="base").load(path), json.loads(command("schema", kind).out)
        jsonschema.validate(as_an_editor_sees(data), schema)
        assert not jsonschema.Draft202012Validator(schema).is_valid(data | {"colour": "red"})


def as_an_editor_sees(value):
    if isinstance(value, dict):
        return {key: as_an_editor_sees(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(as_an_editor_sees, value))
    return json.loads(value) if re.fullmatch(r"-?\d+(\.\d+)?|true|false", value) else value
