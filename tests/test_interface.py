"""What is released stays: names, arguments, flags, JSON keys and stored files."""

import ast
import inspect
from pathlib import Path

import pytest
import typer

import mission
from mission.cli.app import app

SAMPLES = Path(__file__).parent / "samples" / "format-1"

SIGNATURES = {
    "load_arm": "source tip root active idle xacro",
    "load_trajectory": "source arm units columns sheet",
    "load_task": "source",
    "analyze": "arm task all_series failures effort unconditional require progress",
    "plan": "arm task failures effort unconditional require progress",
    "simulate": "arm task failures runs seed effort unconditional progress",
    "replan": "arm task time q failed failures effort progress",
    "minimal_sets": "arm task phase q locked",
    "evaluate": "arm trajectory still_speed unconditional",
    "compare": "arms tasks weights error_factor failures effort unconditional progress",
    "sweep": "arm tasks vary samples seed weights failures effort unconditional store workers "
    "scheduler progress",
    "to_html": "result page",
    "Task": "phases start near name constrain tolerance check payload obstacles margin "
    "weight description",
    "Phase": "duration to by through points times speed turn_speed path name constrain "
    "tolerance stress payload",
    "Tolerance": "position orientation",
    "Trajectory": "t q",
}
TYPES = (
    "Analysis Arm Blocked Comparison JointSet MissionError MissionWarning Obstacle Plan Recovery "
    "Requirement Risk Series Simulation Sweep"
)
OF_AN_ARM = "tip root active idle xacro"
FLAGS = {
    "analyze": "all-series failures effort unconditional require trajectory dt json report "
    + OF_AN_ARM,
    "plan": "failures effort unconditional require trajectory dt json report " + OF_AN_ARM,
    "simulate": "failures runs seed effort unconditional json " + OF_AN_ARM,
    "compare": "arm weight error-factor failures effort unconditional json csv xlsx report "
    + OF_AN_ARM,
    "sweep": "vary samples seed weight failures effort unconditional store workers scheduler json "
    "csv xlsx report " + OF_AN_ARM,
    "list": "",
    "init": "",
}


def test_the_public_names():
    assert set(mission.__all__) == {*SIGNATURES, *TYPES.split()}
    imports = ast.walk(ast.parse(inspect.getsource(mission)))
    for_type_checkers = {each.asname for each in imports if isinstance(each, ast.alias)} - {None}
    assert for_type_checkers == set(mission.__all__)
    assert all(getattr(mission, name).__doc__ for name in mission.__all__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_arguments(name):
    arguments = inspect.signature(getattr(mission, name)).parameters
    assert [each for each in arguments if not each.startswith("_")] == SIGNATURES[name].split()


def test_the_flags():
    found = {
        name: " ".join(o[2:] for each in command.params for o in each.opts if o.startswith("--"))
        for name, command in typer.main.get_command(app).commands.items()
        if name in FLAGS
    }
    assert found == FLAGS


def test_the_json_keys():
    inputs = mission.load_arm(SAMPLES / "arm.yaml"), mission.load_task(SAMPLES / "task.yaml")
    result = mission.plan(*inputs, require=1e-3, effort=0.1).to_dict()
    parts = result, result["series"][0], result["recovery"], result["requirement"]
    assert [" ".join(each) for each in (*parts, mission.simulate(*inputs, runs=100).to_dict())] == [
        "format arm task feasible joints failure_probability probability "
        "mean_tasks_between_failures all_active_failure_probability shares_by_joint "
        "shares_by_part duration phases start_q proven blocked recovery requirement series "
        "baseline_failure_probability",
        "sets failure_probability end_q",
        "failures failure_probability lower_bound shares_by_joint shares_by_phase "
        "fatal_stretches if_halved most_worth_improving",
        "failure_probability met tasks maintenance_interval",
        "format arm task feasible failures runs seed failure_probability interval confidence "
        "blocked",
    ]


@pytest.mark.parametrize(
    ("arm", "task", "failure_probability"),
    [
        ("arm.yaml", "task.yaml", 1.7049191e-07),
        ("toolbox-arm.json", "posture-task.yaml", 5e-6 / 3600),
    ],
)
def test_stored_files_mean_what_they_did(arm, task, failure_probability):
    result = mission.analyze(mission.load_arm(SAMPLES / arm), mission.load_task(SAMPLES / task))
    assert result.failure_probability == pytest.approx(failure_probability, rel=1e-6, abs=0)
