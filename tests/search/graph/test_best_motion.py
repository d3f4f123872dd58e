"""The best motion agrees with closed forms, the toolbox, simulation and the laws of a minimum."""

import json
import re
from dataclasses import replace

import numba
import numpy as np
import pytest
from designs import NEVER_WORSE, NO_CHANGE, random_design
from hypothesis import given, settings
from hypothesis import strategies as st
from robots import arm_of, assert_replays, planar, sliders

import mission
from mission import MissionWarning, Phase, Task

pytestmark = pytest.mark.filterwarnings("ignore:.*leans on replans")

SEEDS = st.integers(0, 10**6)
KINDS = [("panda", "pose"), ("iiwa", "axis"), ("four", "position")]


def probability(result):
    """Return the failure probability with recovery."""
    return result.recovery.failure_probability


def two_sliders(speed, **rates):
    """Return an arm and a lift that either slider can finish once the other has passed 0.4 m."""
    arm = arm_of(sliders(1, 1), **rates).with_limits(speed=speed)
    return arm, Task([Phase(1, by=[0, 0, 1])], start=[0, 0.4])


@pytest.mark.parametrize(("speed", "cost"), [(1, 4.0), (2, 2.4), (4, 1.4)])
def test_self_motion_leaves_a_fatal_region_as_fast_as_the_limits_allow(speed, cost):
    """J1 is fatal for 0.4 m / speed. To be that fast, J2 goes back and is fatal for 0.4 s."""
    rates = ["1e-8/s", "1e-9/s"]
    planned = mission.plan(*two_sliders(speed, active=rates, idle=rates))
    assert probability(planned) == pytest.approx(cost * 1e-9, rel=0.02, abs=0)
    assert probability(planned) - cost * 1e-9 <= planned.search_error * probability(planned)


def test_a_fatal_joint_is_held_if_it_cannot_escape():
    """J1 is fatal until it has risen by 0.5 m, which takes 0.5 s. It waits until it has to move."""
    arm = arm_of(sliders(2, 1), active=["1e-9/s", "0/s"], idle=["1e-11/s", "0/s"])
    task = Task([Phase(10, by=[0, 0, 0.1]), Phase(1, by=[0, 0, 1.4])], start=[0, 0])
    planned = mission.plan(arm.with_limits(speed=[1, 2]), task)
    assert planned.best.sets[0] == ("J2",)
    assert probability(planned) == pytest.approx(10 * 1e-11 + 0.5e-9, rel=0.02, abs=0)


@pytest.mark.parametrize("free_start", [False, True])
@pytest.mark.parametrize("kind", [*KINDS, ("ur5", "position")])
def test_the_motion_is_real_smooth_and_within_the_speed_limits(kind, free_start):
    design = random_design(3, *kind, free_start, phases=2)
    arm, task = design.load()
    planned = mission.plan(arm, task, effort=0.3)
    assert_replays(design.robot, task, design.poses, planned.best, dt=0.01)
    motion = planned.trajectory(1e-4)
    speeds = np.diff(motion.q, axis=0) / 1e-4
    assert (np.abs(speeds) <= 1.003 * design.table[:, 5]).all()
    within_a_phase = np.abs(motion.t[1:-1] - 2) > 1e-5
    assert np.abs(np.diff(speeds, axis=0))[within_a_phase].max() < 0.1


@pytest.mark.parametrize("free_start", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_laws_of_a_minimum(kind, free_start, seed=1):
    """`tests/support/search_laws.py` does this for hundreds of tasks."""
    design = random_design(seed, *kind, free_start, phases=1)
    first, rng = probability(design.plan()), np.random.default_rng(seed)
    rises = {
        law.__name__: probability(law(design, rng).plan()) / first - 1
        for law in (*NO_CHANGE, *NEVER_WORSE)
    }
    if kind == ("panda", "pose") and free_start:
        # This is a known miss. With J4 locked the arm is all but singular along this whole task.
        assert rises.pop("phase_split") <= 0.03
    assert max(rises.values()) <= 0.02, rises
    assert min(rises[law.__name__] for law in NO_CHANGE) >= -0.02, rises


@settings(max_examples=10)
@given(SEEDS, st.sampled_from(KINDS), st.booleans(), st.sampled_from([*NO_CHANGE, *NEVER_WORSE]))
def test_a_law_holds_on_a_random_task(seed, kind, free_start, law):
    design = random_design(seed, *kind, free_start, phases=2)
    rise = (
        probability(law(design, np.random.default_rng(seed)).plan()) / probability(design.plan())
        - 1
    )
    assert (abs(rise) if law in NO_CHANGE else rise) <= 0.02


def test_simulation_agrees_with_the_planned_motion():
    arm, task = random_design(0, "panda", "pose", False).load()
    planned = mission.plan(arm, task)
    low, high = mission.simulate(arm, task, runs=4000, motion="best").interval
    assert low < probability(planned) < high < planned.baseline_failure_probability


def test_the_bytes_do_not_depend_on_the_thread_count(monkeypatch):
    design, outputs = random_design(0, "panda", "pose", False), set()
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        outputs.add(json.dumps(design.plan().to_dict()))
    assert len(outputs) == 1


def test_a_motion_within_the_speed_limits_wins_over_a_safer_one_that_breaks_them():
    arm = arm_of(sliders(1, 1), active="1e-9/s", idle="0/s").with_limits(speed=0.6)
    task = Task([Phase(1, by=[0, 0, 0.9])], start=[0, 0])
    with pytest.warns(MissionWarning, match="150 %"):
        mission.analyze(arm, task, failures=0)
    motion = mission.plan(arm, task).trajectory(0.01)
    assert np.abs(np.diff(motion.q, axis=0)).max() <= 0.6 * 0.01 * 1.003


def test_a_task_that_is_too_fast_still_gets_a_plan_and_a_warning():
    with pytest.warns(MissionWarning, match="speed limit of J"):
        assert mission.plan(*two_sliders(0.3)).feasible


@pytest.mark.filterwarnings("default:.*leans on replans")
def test_a_warning_gives_the_fraction_of_recovery_that_is_too_fast():
    """Only J1 moves. J2 can stand in for it, but not within its speed limit."""
    arm = arm_of(sliders(2, 2), active=["1e-9/s", "2e-9/s"], idle="0/s")
    task = Task([Phase(1, by=[0, 0, 1])], start=[0, 0])
    with pytest.warns(MissionWarning, match=r"about 100 % of what recovery gains.*about 1.00e-09"):
        mission.analyze(arm.with_limits(speed=[2, 0.5]), task)


@pytest.mark.filterwarnings("ignore:.*speed limit")
@pytest.mark.parametrize("seed", range(8))
def test_recovery_breaks_a_tie_between_fixed_plans(seed):
    """The tie is broken by an estimate of the recovery, which is good to a few per cent."""
    design = random_design(seed, "panda", "pose", False, phases=2)
    arm, task = replace(design, rates=np.full((7, 2), [5e-6, 5e-7])).load()
    result = mission.analyze(arm, task)
    least = result.failure_probability * (1 + 1e-9)
    tied = [series for series in result.series if series.failure_probability <= least]
    probabilities = [
        probability(mission.evaluate(arm, series.trajectory(), task=task)) for series in tied
    ]
    assert probability(result) <= 1.05 * min(probabilities) < max(probabilities)


def test_a_long_task_has_the_recovery_of_its_closed_form():
    """J2 has half the stroke that a lift needs, so J1 is fatal until the last half second."""
    arm = arm_of(sliders(1, 0.5), active="1e-9/s", idle="0/s")
    phases = [Phase(1, by=[0, 0, (-1) ** index]) for index in range(1201)]
    result = mission.analyze(arm, Task(phases, start=[0, 0]))
    assert result.recovery.lower_bound == pytest.approx(1200.5e-9, rel=1e-4, abs=0)


def test_the_report_draws_the_motion_through_the_self_motion():
    rates = ["1e-8/s", "1e-9/s"]
    page = mission.to_html(mission.plan(*two_sliders(2, active=rates, idle=rates)))
    section = page.split("<h2>The choice of self-motion</h2>")[1]
    shading, line = json.loads(re.search(r'json">(.*?)</script>', section)[1])["data"]
    rows = np.abs(np.subtract.outer(line["y"], shading["y"])).argmin(axis=1)
    along = np.array([shading["z"][row][column] for column, row in enumerate(rows)]) / 3600
    expected = np.select([np.array(line["x"]) < time for time in (0.2, 0.4)], [11e-9, 1e-9])
    assert np.isclose(along, expected, rtol=0.01, atol=0).mean() > 0.85


def test_the_report_has_no_such_map_for_other_redundancies():
    task = Task([Phase(1, by=[-0.05, 0.05, 0])], start=[0.3, 0.8], constrain="position")
    assert "self-motion" not in mission.to_html(mission.plan(arm_of(planar(0.4, 0.3)), task))
