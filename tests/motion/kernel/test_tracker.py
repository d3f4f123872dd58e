"""These tests compare the tracker with geometry, the toolbox and a plain tracker."""

import numpy as np
import pytest
import roboticstoolbox as rtb
from hypothesis import given
from hypothesis import strategies as st
from plain_tracker import classify_joint_sets
from robots import arm_of, assert_replays, fixed_plan, model, planar, random_task, sliders
from spatialmath import SE3, SO3

import mission
from mission import Phase, Task, Tolerance
from mission.search.minimal_sets import MoveStarts, find_minimal_moves
from mission.study.setup import build_tracking_problem

ROBOTS = st.sampled_from(["Panda", "Puma560", "UR5", "Stanford", "P8"])
CONSTRAINTS = st.sampled_from(["pose", "position", "axis"])
SEEDS = st.integers(0, 10**6)


def analyze_move(robot, start, constrain="position", tolerance=None, **move):
    task = Task([Phase(2, **move)], start=start, constrain=constrain, tolerance=tolerance)
    return fixed_plan(arm_of(robot), task, all_series=True)


@given(ROBOTS, CONSTRAINTS, SEEDS)
def test_trajectories_replay_through_the_toolbox(name, constrain, seed):
    robot = model(name)
    task, poses = random_task(robot, seed, 2, constrain)
    result = fixed_plan(arm_of(robot), task)
    assert result.feasible != (result.blocked is not None)
    for series in result.series[:: len(result.series) - 1 or 1]:
        assert_replays(robot, task, poses, series, dt=0.13)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["Panda", "Puma560"])
@pytest.mark.parametrize("constrain", ["pose", "position"])
def test_minimal_sets_agree_with_a_plain_tracker(name, constrain, seed):
    robot = model(name)
    task, poses = random_task(robot, seed, 1, constrain)
    start = task.start.values
    works, fails = classify_joint_sets(robot, start, *poses, constrain)
    minimal_sets = mission.minimal_sets(arm_of(robot), task, 0, start)
    ends = {joint_set.joints: joint_set.end_q for joint_set in minimal_sets}
    assert len(works) + len(fails) > 20
    assert not fails & ends.keys()
    for names, end in works.items():
        assert any(set(joints) <= set(names) for joints in ends)
        if names in ends:
            np.testing.assert_allclose(ends[names], end, atol=5e-3)


@given(ROBOTS, CONSTRAINTS, SEEDS, st.sampled_from([0.003, 0.03, 0.3]))
def test_ruling_out_subsets_changes_no_answer(name, constrain, seed, reach):
    robot = model(name)
    task, _ = random_task(robot, seed, 1, constrain, reach)
    tracking = build_tracking_problem(arm_of(robot), task)
    starts = MoveStarts(np.array([task.start.values]), np.zeros(1), np.zeros(1, np.int64))
    pruned, unpruned = (
        find_minimal_moves(tracking, 0, starts, shortcuts=prune)[0] for prune in (True, False)
    )
    assert pruned.mask.tolist() == unpruned.mask.tolist()


def test_a_hole_midway_blocks_a_move_between_reachable_ends():
    blocked = analyze_move(planar(1, 0.6), [0, np.pi / 2], to=[-1, -0.6, 0]).blocked
    assert blocked.cause == "out-of-reach"
    assert blocked.fraction == pytest.approx((1 - 0.4 / np.hypot(1, 0.6)) / 2, abs=2e-3)


@pytest.mark.parametrize("gap", [0.05, 0.005, 0.001])
def test_a_fast_swing_past_the_base_is_continuous(gap):
    robot = planar(1, 1)
    elbow = 2 * np.arccos(np.hypot(1, gap) / 2)
    start = [np.arctan2(gap, 1) - elbow / 2, elbow]
    (series,) = analyze_move(
        robot, start, tolerance=Tolerance(position=1e-5), to=[-1, gap, 0]
    ).series
    np.testing.assert_allclose(series.end_q, [np.arctan2(gap, -1) - elbow / 2, elbow], atol=1e-6)


def test_the_branch_is_kept_though_the_other_would_arrive():
    robot = rtb.DHRobot([rtb.RevoluteDH(a=1, qlim=[-0.3, 3]), rtb.RevoluteDH(a=0.6)])
    goal = robot.fkine([0.3, -np.pi / 2]).t
    blocked = analyze_move(robot, [0, np.pi / 2], to=goal).blocked
    assert (blocked.cause, blocked.joint) == ("lower-limit", "J1")


def test_a_stretched_elbow_bends_both_ways():
    result = analyze_move(planar(1, 0.6), [0, 0], by=[-0.3, 0, 0])
    elbow = np.arccos((1.3**2 - 1 - 0.36) / 1.2)
    assert sorted(series.end_q[1] for series in result.series) == pytest.approx([-elbow, elbow])


@pytest.mark.parametrize("side", [1, -1])
def test_a_stretched_elbow_bends_the_way_that_its_limits_allow(side):
    robot = rtb.DHRobot([rtb.RevoluteDH(a=1), rtb.RevoluteDH(a=0.6, qlim=sorted([0, 2 * side]))])
    (series,) = analyze_move(robot, [0, 0], by=[-0.3, 0, 0]).series
    assert np.sign(series.end_q[1]) == side


@pytest.mark.parametrize("seed", range(4))
def test_a_singular_wrist_is_left_in_any_direction(seed):
    robot = model("Puma560")
    task, poses = random_task(robot, seed, 1, start=[0] * 6)
    assert_replays(robot, task, poses, fixed_plan(arm_of(robot), task).best, dt=0.002)


def test_angles_are_not_wrapped():
    task = Task([Phase(1, by=SO3.Rz(2.5))] * 4, start=[0])
    assert fixed_plan(arm_of(planar(0)), task).best.end_q == pytest.approx([10])


def test_a_limit_is_reported_with_its_fraction_of_the_phase():
    blocked = analyze_move(planar(0, limits=[-1, 1]), [0], "pose", by=SO3.Rz(2)).blocked
    assert str(blocked) == "phase 1, 50 % along: J1 reaches its upper limit"


def test_a_missing_direction_is_told_from_a_lack_of_reach():
    assert analyze_move(planar(1, 0.6), [0, 1], by=[0, 0, 0.1]).blocked.cause == "direction"


def test_a_redundant_set_stays_nearest_its_start_within_the_limits():
    assert analyze_move(sliders(0.6, 0.6), [0, 0], by=[0, 0, 1]).best.end_q == pytest.approx(
        [0.5, 0.5]
    )
    assert analyze_move(sliders(0.3, 0.8), [0, 0], by=[0, 0, 1]).best.end_q == pytest.approx(
        [0.3, 0.7]
    )


@pytest.mark.parametrize(("beyond", "feasible"), [(0.4e-3, True), (0.6e-3, False)])
def test_the_tolerance_decides_at_the_edge_of_reach(beyond, feasible):
    assert analyze_move(planar(1, 0.6), [0, 1], to=[1.6 + beyond, 0, 0]).feasible == feasible


def test_errors_do_not_accumulate():
    """Each step alone is within tolerance, but the targets come from the task."""
    task = Task([Phase(1, by=[0, 0, 0.3e-3])] * 2, start=[0])
    assert fixed_plan(arm_of(sliders(1)), task).best.sets == ((), ("J1",))


def test_a_loose_orientation_is_traded_to_keep_the_position():
    move = {"by": [-0.05, 0, 0], "constrain": "pose"}
    assert not analyze_move(planar(1, 0.6), [0, 1], **move).feasible
    assert analyze_move(
        planar(1, 0.6), [0, 1], tolerance=Tolerance(orientation=0.1), **move
    ).feasible


def test_an_arc_stays_on_its_circle():
    robot = planar(1, 0.6)
    result = analyze_move(robot, [0, np.pi / 2], through=[0.8, 0.8, 0], to=[0.8, 0.4, 0])
    motion = result.best.trajectory()
    angle = 1.5 * np.pi * motion.t / 2
    circle = np.column_stack((0.8 + 0.2 * np.cos(angle), 0.6 + 0.2 * np.sin(angle), 0 * angle))
    np.testing.assert_allclose(robot.fkine(motion.q).t, circle, atol=1e-9)


@pytest.mark.parametrize(
    ("constrain", "sets"),
    [
        (["z"], [("J3",)]),
        (["rz"], [("J1",), ("J2",), ("J4",)]),
        (["x", "y", "z", "rz"], [("J1", "J2", "J3", "J4")]),
    ],
)
def test_a_list_constrains_only_its_world_axes(constrain, sets):
    by = SE3(-0.05, 0.02, -0.05) * SE3.Rz(0.3)
    result = analyze_move(model("Cobra600"), [0, 1, 0.1, 0], constrain, by=by)
    assert [series.sets[0] for series in result.series] == sets


def test_axis_leaves_the_rotation_about_the_tool_axis_free():
    assert analyze_move(planar(0), [0], "axis", by=SO3.Rz(1)).best.sets == ((),)
