"""These tests check the recovery policy against closed forms, quadrature and simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from robots import arm_of, model, planar, random_task, sliders, uneven_arm
from scipy.integrate import quad
from scipy.linalg import expm

import mission
from mission import MissionError, Phase, Task, Tolerance

HOUR, ACTIVE, IDLE = 3600, 0.2, 0.05
READY = [0.1, -0.4, 0.2, -2.1, 0.3, 1.9, 0.6]


def build_standby(*strokes, scale=1.0):
    """Return sliders in a line that can stand in for each other, and a lift of 1 m in 3 h."""
    arm = arm_of(sliders(*strokes), active=f"{ACTIVE * scale}/h", idle=f"{IDLE * scale}/h")
    phases = [Phase("3 h", by=[0, 0, 1])]
    return arm, Task(phases, start=[0] * len(strokes), tolerance=Tolerance(position=1e-7))


def with_law(arm, brake_failure=0.0, **law):
    """Return the arm with this fraction of brake failures, and these changes to every part."""
    joints = []
    for joint in arm.joints:
        parts = tuple(replace(part, **law) for part in joint.parts)
        joints.append(replace(joint, brake_slips=brake_failure, parts=parts))
    return replace(arm, joints=tuple(joints))


def solve_warm_standby(units, replans, scale=1.0, brake_failure=0.0):
    """Return the failure probability by a Markov chain. Its last state is the failed task."""
    rates = np.zeros((units + 1, units + 1))
    for failed in range(units):
        spares = (units - failed - 1) * IDLE
        held = failed >= replans or failed == units - 1
        rates[failed, -1] += brake_failure * (ACTIVE + spares) + (1 - brake_failure) * ACTIVE * held
        rates[failed, failed + 1] += (1 - brake_failure) * (spares + ACTIVE * (not held))
    rates *= scale
    return expm((rates - np.diag(rates.sum(axis=1))) * 3)[0, -1]


@pytest.mark.parametrize(("units", "failures"), [(1, 1), (2, 1), (3, 1), (2, 2), (3, 2), (4, 3)])
def test_warm_standby(units, failures):
    recovery = mission.analyze(*build_standby(*[2] * units), failures=failures).recovery
    expected = solve_warm_standby(units, failures)
    assert recovery.failure_probability == pytest.approx(expected, rel=1e-4, abs=0)
    assert recovery.lower_bound == pytest.approx(expected * (failures >= units), rel=1e-4, abs=0)


@pytest.mark.parametrize("scale", [1e-9, 10, 1000])
def test_warm_standby_at_tiny_and_huge_rates(scale):
    recovery = mission.analyze(*build_standby(2, 2, scale=scale)).recovery
    tiny = (ACTIVE + IDLE) * ACTIVE * (3 * scale) ** 2 / 2
    expected = tiny if scale < 1 else solve_warm_standby(2, 1, scale)
    assert recovery.failure_probability == pytest.approx(expected, rel=1e-4, abs=0)


def test_a_short_spare_helps_only_late():
    recovery = mission.analyze(*build_standby(2, 0.5)).recovery
    early = ACTIVE / (ACTIVE + IDLE) * -math.expm1(-(ACTIVE + IDLE) * 1.5)
    assert recovery.lower_bound == pytest.approx(early, rel=1e-4, abs=0)
    assert recovery.fatal_stretches == {"J1": ((0, pytest.approx(1.5 * HOUR, abs=1)),), "J2": ()}
    assert recovery.most_worth_improving == "J1"
    assert sum(recovery.shares_by_joint.values()) == pytest.approx(1, rel=1e-6, abs=0)


def test_halving_gives_the_probability_of_the_better_arm():
    arm, task = build_standby(2, 0.5)
    better = arm.with_rates(active=["0.1/h", "0.2/h"], idle=["0.025/h", "0.05/h"])
    expected = mission.analyze(better, task).recovery.failure_probability
    assert mission.analyze(arm, task).recovery.if_halved["J1"] == pytest.approx(
        expected, rel=1e-4, abs=0
    )


def test_shares_by_phase_follow_the_time_that_each_takes():
    arm = arm_of(sliders(2), active="1e-6/h", idle="0/h")
    up = [Phase(seconds, by=[0, 0, 0.5]) for seconds in (1, 3)]
    task = Task([up[0], Phase(9), up[1]], start=[0], tolerance=Tolerance(position=1e-7))
    shares = mission.analyze(arm, task).recovery.shares_by_phase
    assert shares == pytest.approx([0.25, 0, 0.75], abs=1e-4)


def test_a_brake_that_slips_is_fatal_even_on_a_spare():
    arm, task = build_standby(2, 2, 2)
    result = mission.analyze(with_law(arm, brake_failure=0.3), task, failures=2)
    assert result.failure_probability == pytest.approx(
        solve_warm_standby(3, 0, brake_failure=0.3), rel=1e-12, abs=0
    )
    expected = solve_warm_standby(3, 2, brake_failure=0.3)
    assert result.recovery.failure_probability == pytest.approx(expected, rel=1e-4, abs=0)


def test_a_shared_part_multiplies_in():
    arm, task = build_standby(2, 2)
    controller = replace(arm.joints[0].parts[0], name="controller")
    recovery = mission.analyze(replace(arm, shared=(controller,)), task).recovery
    survives = math.exp(-3 * ACTIVE)
    expected = 1 - survives * (1 - solve_warm_standby(2, 1))
    assert recovery.failure_probability == pytest.approx(expected, rel=1e-4, abs=0)
    assert recovery.lower_bound == pytest.approx(1 - survives, rel=1e-4, abs=0)


@pytest.mark.parametrize(("shape", "age"), [(2.5, 0), (2.5, 0.4), (0.5, 0), (0.7, 0.4)])
@pytest.mark.parametrize("unconditional", [False, True])
def test_weibull_standby_against_quadrature(shape, age, unconditional):
    """The task is done if the first unit lasts, or if it fails and the second lasts the rest."""

    def lasts(increment):
        return math.exp(-((age + increment) ** shape) + (0 if unconditional else age**shape))

    def takes_over(t):
        density = shape * ACTIVE * (age + ACTIVE * t) ** (shape - 1) * lasts(ACTIVE * t)
        return density * lasts(IDLE * t + ACTIVE * (3 - t))

    works = lasts(3 * ACTIVE) * (2 - lasts(0)) + quad(takes_over, 0, 3)[0]
    arm, task = build_standby(2, 2)
    result = mission.analyze(with_law(arm, shape=shape, age=age), task, unconditional=unconditional)
    assert result.failure_probability == pytest.approx(1 - lasts(3 * ACTIVE), rel=1e-12, abs=0)
    assert result.recovery.failure_probability == pytest.approx(1 - works, rel=1e-4, abs=0)


@pytest.mark.parametrize("shape", [1.0, 2.5])
@pytest.mark.parametrize("failures", [1, 2])
@pytest.mark.parametrize("name", ["Panda", "planar"])
def test_simulation_agrees_with_integration(name, failures, shape):
    if name == "Panda":
        robot = model(name)
        task, _ = random_task(robot, 1, 2, start=READY)
    else:
        robot = planar(0.4, 0.3, 0.2, 0.1, limits=[-2, 2])
        task, _ = random_task(robot, 1, 2, "position", reach=0.6, start=[0.2, 0.8, 0.7, -0.5])
    arm = with_law(uneven_arm(robot, 1, scale=30), shape=shape, age=0.2)
    integrated = mission.analyze(arm, task, failures=failures).recovery.failure_probability
    low, high = mission.simulate(arm, task, failures=failures, runs=3000).interval
    assert low < integrated < high < 1.35 * low


@pytest.mark.parametrize("failures", [0, 1, 2])
def test_simulation_stays_useful_at_real_rates(failures):
    inputs = build_standby(2, 2, 2, scale=1e-6)
    result = mission.analyze(*inputs, failures=failures)
    low, high = mission.simulate(*inputs, failures=failures, runs=4000).interval
    assert low < (result.recovery or result).failure_probability < high < 1.2 * low


def test_simulation_covers_brakes_and_failures_before_the_task():
    arm, task = build_standby(2, 0.5, 2)
    arm = with_law(arm, brake_failure=0.1, shape=1.5, age=0.3)
    integrated = mission.analyze(arm, task, unconditional=True).recovery.failure_probability
    low, high = mission.simulate(arm, task, unconditional=True).interval
    assert low < integrated < high < 1.1 * low


def test_the_seed_decides_a_simulation():
    a, b, c = (
        mission.simulate(*build_standby(2, 2), runs=200, seed=n).to_dict() for n in (1, 1, 2)
    )
    assert a == b and a["failure_probability"] != c["failure_probability"]


@settings(max_examples=8)
@given(
    st.sampled_from([("Panda", "pose"), ("UR5", "pose"), ("Puma560", "axis")]), st.integers(0, 999)
)
def test_recovery_never_makes_the_failure_probability_worse(kind, seed):
    """It must be strictly better, or the cap at the fixed plan's value could hide a fault."""
    robot = model(kind[0])
    result = mission.analyze(uneven_arm(robot, seed, 10), random_task(robot, seed, 2, kind[1])[0])
    assume(result.feasible)
    recovery = result.recovery
    assert 0 < recovery.lower_bound <= recovery.failure_probability < result.failure_probability


def test_recovery_is_left_out_on_request():
    assert "recovery" not in mission.analyze(*build_standby(2), failures=0).to_dict()


@pytest.mark.parametrize("failures", [-1, 1.5, True, 17])
def test_a_bad_number_of_failures_is_refused(failures):
    with pytest.raises(MissionError, match="number of failures"):
        mission.analyze(*build_standby(2), failures=failures)
