"""A phase with waypoints becomes a polyline that stays within the tolerance of them."""

import pickle

import numpy as np
import pytest
import roboticstoolbox as rtb
from hypothesis import given
from hypothesis import strategies as st
from robots import arm_of, model, random_task
from spatialmath import SE3

import mission
from mission import Phase, Task

GANTRY = arm_of(rtb.ET.tx() * rtb.ET.ty() * rtb.ET.tz())


@pytest.mark.parametrize("seed", range(4))
def test_points_along_a_line_give_the_sets_of_the_line(seed):
    panda = model("Panda")
    task, (first, last) = random_task(panda, seed, phases=1)
    steps = np.sort(np.random.default_rng(seed).uniform(size=20))
    dotted = Task([Phase(1, points=[first.interp(last, s) for s in (*steps, 1)])], start=task.start)
    line, dots = (
        mission.minimal_sets(arm_of(panda), t, 0, task.start.values) for t in (task, dotted)
    )
    assert line and [s.joints for s in line] == [s.joints for s in dots]


@pytest.mark.parametrize("seed", range(4))
def test_a_path_with_corners_does_what_its_segments_do_as_phases(seed):
    panda = model("Panda")
    task, poses = random_task(panda, seed, phases=4, reach=0.15)
    times = np.cumsum([0, *(phase.duration for phase in task.phases)])
    polyline = Task([Phase(points=poses, times=times)], start=task.start)
    whole, parts = (
        mission.analyze(arm_of(panda), t, all_series=True, failures=0) for t in (polyline, task)
    )
    one_set_series = {
        series.sets[0]: series for series in parts.series if len(set(series.sets)) == 1
    }
    polyline_series = {series.sets[0]: series for series in whole.series}
    assert one_set_series and one_set_series.keys() <= polyline_series.keys()
    for joints, series in one_set_series.items():
        assert polyline_series[joints].trajectory(0.25).q == pytest.approx(
            series.trajectory(0.25).q, abs=1e-5
        )


@given(seed=st.integers(0, 10**6), height=st.sampled_from([0.0004, 0.0011]))
def test_one_stray_point_among_many_decides(seed, height):
    points = np.zeros((5000, 3))
    points[:, 0] = np.linspace(0, 1, len(points))
    points[np.random.default_rng(seed).integers(1, len(points) - 1), 2] = height
    task = Task([Phase(points=points, speed=0.1)], start=[0, 0, 0])
    (joint_set,) = mission.minimal_sets(GANTRY, task, 0, [0, 0, 0])
    assert joint_set.joints == (("J1",) if height < 5e-4 else ("J1", "J3"))


def test_a_dense_path_is_kept_to_a_hundredth_of_the_tolerance_and_survives_pickling():
    t = np.linspace(0, 20, 100_001)
    helix = np.column_stack((0.1 * np.sin(t), 0.1 * np.cos(t), 0.001 * t**2))
    task = Task([Phase(points=helix, times=t)], constrain="position")
    result = pickle.loads(pickle.dumps(mission.analyze(GANTRY, task, failures=0)))
    assert np.abs(result.trajectory(t[10]).q - helix[::10]).max() < 5e-6


def test_a_noisy_path_is_still_kept_within_the_tolerance():
    t = np.linspace(0, 20, 50_001)
    noise = np.random.default_rng(0).uniform(-4e-5, 4e-5, (len(t), 3))
    for height, joints in ((3e-4, ("J1", "J2")), (5.5e-4, ("J1", "J2", "J3"))):
        points = np.column_stack((0.1 * np.sin(t), 0.1 * np.cos(t), 0 * t)) + noise
        points[:, 2] *= 0.1
        points[777, 2] = height
        task = Task([Phase(points=points, times=t)], constrain="position")
        result = mission.analyze(GANTRY, task, failures=0)
        assert result.best.sets == (joints,)
        assert np.linalg.norm(result.trajectory(t[1]).q - points, axis=1).max() < 5e-4


def test_a_direction_leaves_the_roll_free():
    ur5, s = model("UR5"), np.linspace(0, 1, 30)
    tilts = np.column_stack((0.5 * np.sin(3 * s), 0.4 * s, -np.ones(30)))
    points = np.column_stack((0.4 + 0.1 * s, 0.2 * s, 0.3 + 0 * s, tilts))
    result = mission.analyze(arm_of(ur5), Task([Phase(points=points, times=s)]), failures=0)
    assert "J6" not in result.best.sets[0]
    poses = ur5.fkine(result.trajectory(s[1]).q)
    assert poses.t == pytest.approx(points[:, :3], abs=1e-5)
    unit = tilts / np.linalg.norm(tilts, axis=1, keepdims=True)
    assert np.array([pose.a for pose in poses]) == pytest.approx(unit, abs=1e-4)


@pytest.mark.parametrize("shift", [0, 1e-6])
def test_a_speed_gives_a_rotation_on_the_spot_no_time(shift):
    arm, move = arm_of(rtb.ET.tx() * rtb.ET.Rz()), SE3(shift, 0, 0) * SE3.Rz(1)
    with pytest.raises(mission.MissionError, match=r"rotation on the spot.*turn_speed"):
        mission.analyze(arm, Task([Phase(by=move, speed=0.1)], start=[0, 0]))
    task = Task([Phase(by=move, speed=0.1, turn_speed=0.5)], start=[0, 0])
    assert mission.analyze(arm, task).duration == pytest.approx(2)


def test_a_mistyped_path_is_named():
    with pytest.raises(mission.MissionError, match='Did you mean "tracked"'):
        Phase(speed=1, path="trackd")
