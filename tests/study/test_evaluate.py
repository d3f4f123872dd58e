"""These tests check the risk and the recovery of a motion that was planned elsewhere."""

import json
import math

import numpy as np
import pytest
import roboticstoolbox as rtb
from folders import SAMPLES
from robots import arm_of, fixed_plan, planar, sliders

import mission
from mission import MissionError, Phase, Task

pytestmark = pytest.mark.filterwarnings("ignore:.*leans on replans")

# Either slider can finish this lift once the other has passed 0.4 m.
ARM = arm_of(sliders(1, 1), active=["1e-8/s", "1e-9/s"], idle=["1e-9/s", "1e-10/s"])
LIFT = Task([Phase(1, by=[0, 0, 1])], start=[0, 0.4], name="lift")

# J1 holds for 0.3 s, and then rises. It passes 0.4 m at 0.7 s.
MOTION = np.array([0, 0.3, 1.0]), np.array([[0, 0.4], [0, 0.7], [0.7, 0.7]])


def test_evaluating_the_best_trajectory_gives_its_own_probability():
    arm = mission.load_arm("inspection-7")
    best = fixed_plan(arm, mission.load_task("pipe-inspection")).best
    risk = mission.evaluate(arm, best.trajectory())
    assert risk.failure_probability == pytest.approx(best.failure_probability, rel=1e-12, abs=0)


def test_a_joint_is_active_while_it_moves_and_counts_until_its_last_move():
    t, q = [0, 1, 3, 7, 15], [[0, 0], [1, 0], [1, 0], [1, 1], [1, 1]]
    risk = mission.evaluate(arm_of(planar(1, 1), active="0.01/s", idle="0.001/s"), (t, q))
    assert risk.failure_probability == pytest.approx(
        1 - math.exp(-(0.01 + 0.003 + 0.04)), rel=1e-6, abs=0
    )
    assert risk.all_active_failure_probability == pytest.approx(1 - math.exp(-0.3), rel=1e-6, abs=0)


def test_noise_below_the_still_speed_is_idle():
    motion = mission.Trajectory([0, 1, 2], [[0, 0], [1, 1e-5], [2, 0]])
    arm = arm_of(planar(1, 1))
    assert mission.evaluate(arm, motion).shares_by_joint["J2"] == 0.5
    assert mission.evaluate(arm, motion, still_speed=1e-4).shares_by_joint["J2"] == 0


def test_a_toolbox_trajectory_is_evaluated():
    motion = rtb.jtraj([0, 0.3], [1, 0.3], np.linspace(0, 2, 40))
    risk = mission.evaluate(arm_of(planar(1, 1)), motion)
    assert risk.failure_probability == pytest.approx(-math.expm1(-0.02 / 3600), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("motion", "message"),
    [
        (([0, 1], [[0, 0], [45, 0]]), "at 1 s puts J1 at .* outside its limits"),
        (([0, 1], [[0], [1]]), "has 1 value"),
        (([0, 0], [[0, 0], [1, 0]]), "must rise"),
        (np.zeros((5, 2)), "with its times"),
        (rtb.mtraj(rtb.quintic, [0, 0], [1, 1], 5), "counts steps"),
    ],
)
def test_a_bad_trajectory_is_refused(motion, message):
    with pytest.raises(MissionError, match=message):
        mission.evaluate(arm_of(planar(1, 1, limits=[-2, 2])), motion)


@pytest.mark.parametrize("options", [{"task": LIFT}, {"own_path": "position"}])
def test_recovery_has_its_closed_form(options):
    result = mission.evaluate(ARM, (MOTION[0] + 100, MOTION[1]), **options)
    assert result.failure_probability == pytest.approx(7.6e-9, rel=1e-6, abs=0)
    assert result.recovery.failure_probability == pytest.approx(4.3e-9, rel=3e-3, abs=0)
    stretches = result.recovery.fatal_stretches
    assert stretches == {"J1": (pytest.approx((0, 0.7), abs=2e-3),), "J2": ()}


def test_the_stress_of_the_task_counts():
    phases = [Phase(0.5, by=[0, 0, 0.5], stress=stress) for stress in (1, 3)]
    result = mission.evaluate(ARM, MOTION, task=Task(phases, start=[0, 0.4]))
    assert result.recovery.lower_bound == pytest.approx(8.3e-9, rel=3e-3, abs=0)


@pytest.mark.parametrize("unconditional", [False, True])
def test_the_motion_of_analyze_gets_the_probabilities_of_analyze(unconditional):
    arm, task = mission.load_arm(SAMPLES / "arm.yaml"), mission.load_task(SAMPLES / "task.yaml")
    analyzed = mission.analyze(arm, task, unconditional=unconditional)
    evaluated = mission.evaluate(arm, analyzed.trajectory(), task=task, unconditional=unconditional)
    for reference, result in ((analyzed, evaluated), (analyzed.recovery, evaluated.recovery)):
        expected = pytest.approx(reference.failure_probability, rel=2e-3, abs=0)
        assert result.failure_probability == expected
    assert list(evaluated.to_dict()["recovery"]) == list(analyzed.to_dict()["recovery"])


@pytest.mark.parametrize(
    ("motion", "options", "message"),
    [
        ((2 * MOTION[0], MOTION[1]), {"task": LIFT}, "takes 2 s, but lift takes 1 s"),
        ((MOTION[0], MOTION[1] * [0.9, 1]), {"task": LIFT}, "140 tolerances off the path of lift"),
        (MOTION, {"task": LIFT, "own_path": "pose"}, "not both"),
        (MOTION, {"task": "lift.yaml"}, "expected a Task"),
        (MOTION, {"own_path": "everything"}, "everything"),
    ],
)
def test_a_motion_that_does_not_do_the_task_is_refused(motion, options, message):
    with pytest.raises(MissionError, match=message):
        mission.evaluate(ARM, motion, **options)


def test_the_command_gives_the_recovery_of_a_planned_motion(command):
    inputs = "inspection-7", "pipe-inspection"
    planned = json.loads(command("plan", *inputs, "--trajectory", "best.csv", "--json").out)
    line = "evaluate", inputs[0], "best.csv", "--task", inputs[1]
    evaluated = json.loads(command(*line, "--json").out)["recovery"]["failure_probability"]
    assert evaluated == pytest.approx(planned["recovery"]["failure_probability"], rel=0.01, abs=0)
    assert "When losing it ends the task" in command(*line[:3], "--own-path", "pose").out
    assert "With recovery" in mission.to_html(mission.evaluate(ARM, MOTION, task=LIFT))
