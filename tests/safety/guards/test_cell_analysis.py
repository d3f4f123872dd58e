"""These tests check the machining cell against the values in chapter 6 of Sato's thesis."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from folders import SAMPLES

import mission
from mission.safety.guards.cell import RecurringEvent
from mission.safety.guards.cell_analysis import analyze_cell
from mission.safety.guards.load import load_cell

SAMPLE = SAMPLES / "cell.yaml"
WITHOUT_MOTION = SAMPLE.read_text().replace("motion: {rate: 20/h, duration: 9 s}\n", "")
PIPE = ("--arm", "inspection-7", "--task", "pipe-inspection")


@pytest.mark.parametrize(
    ("guard", "ratio", "hours", "strikes"),
    [
        ("manual-stop", 0, 100, 0.039940),
        ("interlock", 0, 10, 0.0095149),
        ("interlock", 0, 50, 0.037233),
        ("interlock", 0, 100, 0.057280),
        ("interlock", 1e2, 100, 5.7592e-4),
        ("interlock", 1e4, 100, 1.9014e-5),
        ("interlock", 1e5, 100, 1.3901e-5),
        ("interlock", 1e6, 100, 1.3390e-5),
        ("both", 0, 100, 3.4316e-4),
        ("both", 1e5, 100, 8.3281e-8),
    ],
)
def test_the_strikes_match_the_thesis(guard, ratio, hours, strikes):
    result = analyze_cell(load_cell(), guard=guard, fail_safe_ratio=ratio, inspection=f"{hours} h")
    assert float(f"{result.strikes_per_10000_hours:.5g}") == strikes
    assert sum(result.cuts.values()) == pytest.approx(
        result.strikes_per_10000_hours, rel=1e-12, abs=0
    )


def test_inspections_so_frequent_that_they_cut_stays_short_draw_a_warning():
    with pytest.warns(mission.MissionWarning, match="empty after each inspection"):
        analyze_cell(load_cell(), inspection="1 min")


def test_the_sample_of_format_1_keeps_its_strikes():
    assert f"{analyze_cell(load_cell(SAMPLE)).strikes_per_10000_hours:.4e}" == "8.3281e-08"


def test_an_arm_gives_the_motions_and_adds_entries():
    arm, task = mission.load_arm("inspection-7"), mission.load_task("pipe-inspection")
    analysis = mission.analyze(arm, task)
    options = {"cycle": "3 min", "guard": "manual stop", "motion": "fixed"}
    result = analyze_cell(load_cell(SAMPLE), arm, task, **options)
    moving = sum(phase.duration for phase in task.phases)
    assert result.cell.motion == RecurringEvent(1 / 180, moving)
    probabilities = [0, analysis.failure_probability, analysis.recovery.failure_probability]
    assert [case.failure_probability for case in result.cases] == probabilities
    for case, probability in zip(result.cases, probabilities, strict=True):
        inside = (0.01 * 12 + 20 * probability * 120) / 3600  # This is a fraction of the time.
        expected = 1e4 * 20 * inside * (1 - 0.997**2)
        assert case.strikes["manual-stop"] == pytest.approx(expected, rel=1e-4, abs=0)
    assert result.strikes_per_10000_hours == result.cases[-1].strikes["manual-stop"]


def test_waits_separate_the_motions():
    arm, task = mission.load_arm("inspection-7"), mission.load_task("pipe-inspection")
    first, *rest = task.phases
    phases = [first, mission.Phase("20 s"), *rest, mission.Phase("10 s")]
    paused = mission.Task(
        phases, start=np.radians([0, 40, -80, -85, 0, 35, 0]), constrain=task.constrain
    )
    motion = analyze_cell(load_cell(), arm, paused, failures=0).cell.motion
    moving = sum(phase.duration for phase in task.phases)
    expected = (2 / (30 + moving), moving / 2)
    assert (motion.rate, motion.duration) == pytest.approx(expected, rel=1e-6, abs=0)


def test_an_arm_that_never_stands_still_is_the_limit_of_one_that_hardly_does():
    busy, nearly = (
        replace(load_cell(), motion=RecurringEvent(0.1, duration)) for duration in (10, 9.9999)
    )
    strikes = [analyze_cell(cell).strikes_per_10000_hours for cell in (busy, nearly)]
    assert strikes[0] == pytest.approx(strikes[1], rel=1e-6, abs=0)


def test_the_command_prints_the_released_json_keys(write, command):
    name = write("cell.yaml", WITHOUT_MOTION + "arm: inspection-7\ntask: pipe-inspection\n")
    run = command("safety", "cell", name, "--failures", 0, "--json")
    result = json.loads(run.out)
    assert " ".join(result) == (
        "format cell guard arm task feasible blocked strikes_per_10000_hours motions_per_hour "
        "motion_duration cuts cases motion search_error"
    )
    assert [case["case"] for case in result["cases"]] == ["no_failures", "fixed_plan"]
    assert (
        " ".join(result["cases"][0]) == "case failure_probability failure_entries_per_hour strikes"
    )
    assert "never stands still" in run.err


def test_a_task_that_the_arm_cannot_do_exits_with_1(write, command):
    phases = "phases: [{duration: 1 s, by: {xyz: [9 m, 0, 0]}}]"
    task = write("far.yaml", f"start: {{q: [0, 40 deg, -80 deg, -85 deg, 0, 35 deg, 0]}}\n{phases}")
    run = command("safety", "cell", *PIPE[:3], task, "--cycle", "1 min", "--report", "cell.html")
    assert run.code == 1
    assert "No motion found" in run.out and "No motion found" in Path("cell.html").read_text()


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (WITHOUT_MOTION, (), "motions are missing"),
        (WITHOUT_MOTION, PIPE[:2], "an arm and a task go together"),
        (WITHOUT_MOTION, (*PIPE, "--cycle", "1 s"), "shorter than the task"),
        (WITHOUT_MOTION + "arm: ur5", (), 'line 6: "arm" and "task" go together'),
        (WITHOUT_MOTION + "motion: {rate: 20/h, duration: 1 h}", (), "over before the next"),
        (WITHOUT_MOTION.replace("2e-6", "2"), (), '"relay" of "interlock" must be from 0'),
        (WITHOUT_MOTION.split("interlock")[0], ("--guard", "both"), "needs a section"),
        (WITHOUT_MOTION.split("manual")[0], (), "has no guard"),
        (WITHOUT_MOTION, ("--guard", "bth"), 'Did you mean "both"?'),
    ],
    ids=range(9),
)
def test_bad_input_is_named(write, command, text, flags, message):
    run = command("safety", "cell", write("cell.yaml", text), *flags)
    assert (run.code, run.out) == (2, "")
    assert message in run.err
