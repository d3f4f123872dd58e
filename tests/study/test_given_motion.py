"""The recovery of a motion that was planned elsewhere, and the map of fatal joints."""

import json
import pickle

import numpy as np
import pytest
from designs import random_design
from folders import SAMPLES
from robots import arm_of, sliders

import mission
from mission import MissionError, Phase, Task

pytestmark = pytest.mark.filterwarnings("ignore:.*leans on replans")

# Either slider can finish this lift once the other has passed 0.4 m.
ARM = arm_of(sliders(1, 1), active=["1e-8/s", "1e-9/s"], idle=["1e-9/s", "1e-10/s"])
LIFT = Task([Phase(1, by=[0, 0, 1])], start=[0, 0.4], name="lift")

# J1 holds for 0.3 s, and then rises. It passes 0.4 m at 0.7 s.
MOTION = np.array([0, 0.3, 1.0]), np.array([[0, 0.4], [0, 0.7], [0.7, 0.7]])


@pytest.mark.parametrize("given", [{"task": LIFT}, {"own_path": "position"}])
def test_recovery_has_its_closed_form(given):
    result = mission.evaluate(ARM, (MOTION[0] + 100, MOTION[1]), **given)
    assert result.failure_probability == pytest.approx(7.6e-9, rel=1e-6, abs=0)
    assert result.recovery.failure_probability == pytest.approx(4.3e-9, rel=3e-3, abs=0)
    stretches = result.recovery.fatal_stretches
    assert stretches == {"J1": (pytest.approx((0, 0.7), abs=2e-3),), "J2": ()}


def test_the_stress_of_the_task_counts():
    phases = [Phase(0.5, by=[0, 0, 0.5], stress=stress) for stress in (1, 3)]
    result = mission.evaluate(ARM, MOTION, task=Task(phases, start=[0, 0.4]))
    assert result.recovery.lower_bound == pytest.approx(8.3e-9, rel=3e-3, abs=0)


@pytest.mark.parametrize("unconditional", [False, True])
def test_the_motion_of_analyze_gets_the_figures_of_analyze(unconditional):
    samples = SAMPLES
    arm, task = mission.load_arm(samples / "arm.yaml"), mission.load_task(samples / "task.yaml")
    found = mission.analyze(arm, task, unconditional=unconditional)
    given = mission.evaluate(arm, found.trajectory(), task=task, unconditional=unconditional)
    for own, other in ((found, given), (found.recovery, given.recovery)):
        assert other.failure_probability == pytest.approx(own.failure_probability, rel=2e-3, abs=0)
    assert list(given.to_dict()["recovery"]) == list(found.to_dict()["recovery"])


@pytest.mark.parametrize(
    ("motion", "given", "words"),
    [
        ((2 * MOTION[0], MOTION[1]), {"task": LIFT}, "takes 2 s, but lift takes 1 s"),
        ((MOTION[0], MOTION[1] * [0.9, 1]), {"task": LIFT}, "140 tolerances off the path of lift"),
        (MOTION, {"task": LIFT, "own_path": "pose"}, "not both"),
        (MOTION, {"task": "lift.yaml"}, "expected a Task"),
        (MOTION, {"own_path": "everything"}, "everything"),
    ],
)
def test_a_motion_that_does_not_do_the_task_is_refused(motion, given, words):
    with pytest.raises(MissionError, match=words):
        mission.evaluate(ARM, motion, **given)


def test_the_command_gives_the_recovery_of_a_planned_motion(command):
    inputs = "inspection-7", "pipe-inspection"
    planned = json.loads(command("plan", *inputs, "--trajectory", "best.csv", "--json").out)
    line = "evaluate", inputs[0], "best.csv", "--task", inputs[1]
    figure = json.loads(command(*line, "--json").out)["recovery"]["failure_probability"]
    assert figure == pytest.approx(planned["recovery"]["failure_probability"], rel=0.01)
    assert "When losing it ends the task" in command(*line[:3], "--own-path", "pose").out
    assert "With recovery" in mission.to_html(mission.evaluate(ARM, MOTION, task=LIFT))


def test_the_map_has_its_closed_form():
    t, share = np.meshgrid(np.linspace(0, 0.95, 20), np.linspace(0.013, 0.99, 30))
    height = 0.4 + t
    q = np.stack((share * height, (1 - share) * height), axis=-1)
    expected = (q < 0.4) | (q > 1).any(axis=-1, keepdims=True)
    clear = np.abs(q - 0.4) > 1e-3
    fatal = pickle.loads(pickle.dumps(mission.FatalMap(ARM, LIFT))).fatal_joints(t, q)
    assert fatal.shape == q.shape and (fatal == expected)[clear].all()


def test_off_the_path_every_joint_is_fatal():
    fatal = mission.FatalMap(ARM, LIFT).fatal_joints(0.6, [[0.5, 0.5], [0.5, 0.51]])
    assert fatal.tolist() == [[False, False], [True, True]]


@pytest.mark.filterwarnings("ignore:.*speed limit")
@pytest.mark.parametrize("kind", [("panda", "pose"), ("iiwa", "axis"), ("ur5", "position")])
def test_the_map_agrees_with_replanning(kind):
    arm, task = random_design(0, *kind, False, reach=0.5).load()
    motion = mission.analyze(arm, task, failures=0).trajectory(0.37)
    t, q = motion.t[:-1], motion.q[:-1]
    replanned = [
        [not mission.replan(arm, task, *state, joint).feasible for joint in arm.joint_names]
        for state in zip(t, q, strict=True)
    ]
    assert 0 < np.mean(replanned) < 1
    assert mission.FatalMap(arm, task).fatal_joints(t, q).tolist() == replanned


@pytest.mark.parametrize(
    ("t", "q", "words"),
    [([0, 1], np.zeros((3, 2)), "shape"), (0, [0], "2 joint values"), (2, [0, 0], "end at 1 s")],
)
def test_the_map_refuses_what_does_not_fit(t, q, words):
    with pytest.raises(MissionError, match=words):
        mission.FatalMap(ARM, LIFT).fatal_joints(t, q)
