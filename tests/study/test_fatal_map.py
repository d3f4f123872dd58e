"""These tests check the map of fatal joints against a closed form and against replanning."""

import pickle

import numpy as np
import pytest
from designs import random_design
from robots import arm_of, sliders

import mission
from mission import MissionError, Phase, Task

# Either slider can finish this lift once the other has passed 0.4 m.
ARM = arm_of(sliders(1, 1))
LIFT = Task([Phase(1, by=[0, 0, 1])], start=[0, 0.4], name="lift")


def test_the_map_has_its_closed_form():
    t, fraction = np.meshgrid(np.linspace(0, 0.95, 20), np.linspace(0.013, 0.99, 30))
    height = 0.4 + t
    q = np.stack((fraction * height, (1 - fraction) * height), axis=-1)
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
    ("t", "q", "message"),
    [([0, 1], np.zeros((3, 2)), "shape"), (0, [0], "2 joint values"), (2, [0, 0], "end at 1 s")],
)
def test_the_map_refuses_what_does_not_fit(t, q, message):
    with pytest.raises(MissionError, match=message):
        mission.FatalMap(ARM, LIFT).fatal_joints(t, q)
