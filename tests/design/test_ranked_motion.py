"""`compare`, `sweep` and `analyze_cell` report the recovery of the motion that is asked for."""

import contextlib
import json
import pickle
import sqlite3
from dataclasses import replace
from pathlib import Path

import pytest
from lifts import lift, slider

import mission
from mission import MissionError, MissionWarning
from mission.design import task_mix
from mission.errors import warn

# This arm's best motion recovers far better than its best fixed plan, and differs as a plan too.
ARM, TASK, EFFORT = "iiwa14", "pick-and-place", 0.2


@pytest.fixture(scope="module")
def expected():
    """Return the fixed plan's probability, and that with recovery for each motion."""
    arm, task = mission.load_arm(ARM), mission.load_task(TASK)
    analysis = mission.analyze(arm, task, effort=EFFORT)
    planned = mission.plan(arm, task, effort=EFFORT)
    recovery = {"best": planned.recovery, "fixed": analysis.recovery}
    assert planned.failure_probability != analysis.failure_probability
    assert planned.recovery.failure_probability < analysis.recovery.failure_probability
    return {
        motion: (analysis.failure_probability, result.failure_probability)
        for motion, result in recovery.items()
    }


@pytest.fixture
def sweep(write):
    arm, task = write("arm.json", slider()), write("lift.json", lift())
    return lambda **options: mission.sweep(arm, task, {"rates": [2, 3]}, workers=1, **options)


@pytest.mark.filterwarnings("ignore:.*speed limit")
@pytest.mark.parametrize(("flags", "motion"), [("", "best"), ("--motion fixed", "fixed")])
def test_each_command_agrees_with_analyze_and_plan(expected, command, flags, motion):
    def run(line):
        result = json.loads(command(*f"{line} {flags} --effort {EFFORT} --json".split()).out)
        assert result["motion"] == motion
        return result

    arm = run(f"compare --arm {ARM} {TASK}")["arms"][0]
    point = run(f"sweep {ARM} {TASK} --vary rates=1 --workers 1")["best"]
    cell = run(f"safety cell --arm {ARM} --task {TASK} --cycle 3min")
    probabilities = pytest.approx(expected[motion], rel=1e-9, abs=0)
    for row in (arm, arm["results"][0], point):
        assert (row["failure_probability"], row["recovery_failure_probability"]) == probabilities
    assert tuple(case["failure_probability"] for case in cell["cases"][1:]) == probabilities
    assert {row["search_error"] is None for row in (arm, point, cell)} == {motion == "fixed"}


def test_python_uses_the_best_motion_unless_recovery_is_left_out(sweep):
    arm, task = mission.load_arm("arm.json"), mission.load_task("lift.json")
    cell = replace(mission.load_cell(), arm=arm, task=task, cycle=7200.0)
    results = mission.compare(arm, task), sweep(), mission.analyze_cell(cell)
    assert [result.to_dict()["motion"] for result in results] == ["best"] * 3
    results = mission.compare(arm, task, failures=0), sweep(failures=0)
    assert [result.to_dict()["motion"] for result in results] == ["fixed"] * 2
    assert mission.analyze_cell(cell, failures=0).motion is None


@pytest.mark.parametrize(
    "line",
    ["compare --arm arm.json lift.json", "sweep arm.json lift.json --vary rates=1", "safety cell"],
)
def test_an_unknown_motion_is_refused(sweep, command, line):
    run = command(*line.split(), "--motion", "quick")
    assert (run.code, run.out) == (2, "") and 'the motion cannot be "quick". Choose' in run.err
    with pytest.raises(MissionError, match="the motion cannot be None"):
        sweep(motion=None, failures=0)


def test_a_store_keeps_the_motions_apart(sweep):
    results = [sweep(motion=motion) for motion in ("fixed", "best", "fixed", "best")]
    assert [result.reused for result in results] == [0, 0, 2, 2]
    assert [result.best.search_error is None for result in results] == [True, False] * 2
    assert results[1].points == results[3].points


def test_a_store_from_before_the_choice_of_motion_is_kept_and_explained_once(sweep):
    Path("old").mkdir()
    row = "key", '{"failure_probability": 0.5, "recovery_failure_probability": 0.25}'
    with contextlib.closing(sqlite3.connect("old/points.sqlite", isolation_level=None)) as store:
        store.execute("CREATE TABLE points (key TEXT PRIMARY KEY, outcome TEXT)")
        store.execute("INSERT INTO points VALUES (?, ?)", row)
        with pytest.warns(MissionWarning, match="old: holds 1 point from.*--motion fixed"):
            assert sweep(store="old").reused == 0
        assert sweep(store="old").reused == 2
        assert row in store.execute("SELECT * FROM points").fetchall()


def test_a_pickled_sweep_keeps_its_search_errors(sweep):
    result = sweep()
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.fixture
def plan_warns(monkeypatch):
    def plan(arm, task, **options):
        warn(f"the search is rough for {arm.name}.")
        return mission.plan(arm, task, **options)

    monkeypatch.setattr(task_mix, "plan", plan)


def test_a_sweep_gives_the_warnings_of_its_best_design_only(sweep, command, plan_warns):
    line = "sweep arm.json lift.json --vary rates=1..2:12 --workers 1 --report out.html"
    for _ in ("computed", "taken from the store"):
        run = command(*line.split())
        assert run.err.count("warning") == 1
        assert "the best design of one on lift: the search is rough" in run.err
    assert command(*line.split()[:-2]).err.count("the search is rough") == 1


def test_a_comparison_sums_up_warnings_of_one_kind(write, plan_warns):
    arms = [write(f"{name}.json", slider(name)) for name in "abcde"]
    with pytest.warns(MissionWarning) as caught:
        mission.compare(arms, write("lift.json", lift()))
    assert len(caught) == 3
    assert str(caught[0].message) == "a on lift: the search is rough for a."
    assert str(caught[2].message).endswith("A similar warning holds for d on lift, e on lift.")
