"""The search against the full list, dead ends, start poses, free paths and limits."""

import json
import os
import signal
import threading

import numba
import numpy as np
import pytest
import roboticstoolbox as rtb
from hypothesis import given
from hypothesis import strategies as st
from robots import (
    arm_of,
    assert_replays,
    fixed_plan,
    limits_of,
    model,
    planar,
    random_posture,
    random_task,
    sliders,
    uneven_arm,
)
from spatialmath import SE3, SO3

import mission
from mission import MissionError, Phase, Task
from mission.motion.kernel.chords import ERROR, JOINTS
from mission.search.beam import run_beam_search
from mission.search.branch_and_bound import list_all_series
from mission.search.problem import StartStates
from mission.search.tree import BeamWidth, SearchTree
from mission.study.setup import build_problem, build_tracking_problem

SEEDS = st.integers(0, 10**6)
READY = [0.1, -0.4, 0.2, -2.1, 0.3, 1.9, 0.6]


def figures(result):
    return [each.failure_probability for each in result.series[:10]]


@given(st.sampled_from([("Panda", "pose", 4), ("UR5", "position", 4), ("Panda", "axis", 3)]), SEEDS)
def test_the_default_search_equals_the_listed_best(kind, seed):
    name, constrain, phases = kind
    arm = uneven_arm(model(name), seed)
    task, _ = random_task(model(name), seed, phases, constrain)
    found, listed = (fixed_plan(arm, task, all_series=each) for each in (False, True))
    assert figures(found) == pytest.approx(figures(listed), rel=1e-12, abs=0)
    assert found.proven == listed.proven


def test_merging_equal_states_keeps_the_best_ten():
    """Three sliders go out and back, so many series meet in the same posture."""
    arm = arm_of(sliders(1, 1, 1), active=["3/h", "3.1/h", "3.3/h"], idle=["1/h", "0.2/h", "0.5/h"])
    phases = [Phase(1 + n % 3, by=[0, 0, 0.2 * (-1) ** n]) for n in range(8)]
    task = Task(phases, start=[0.5] * 3)
    found, listed = (fixed_plan(arm, task, all_series=each) for each in (False, True))
    assert found.proven and len(listed.series) > 5000
    assert figures(found) == pytest.approx(figures(listed), rel=1e-12, abs=0)


def test_a_long_task_gets_a_real_series_that_is_not_called_proven():
    robot = model("Panda")
    task, poses = random_task(robot, 3, 25, start=READY)
    result = fixed_plan(uneven_arm(robot, 3), task)
    assert not result.proven
    assert_replays(robot, task, poses, result.best, dt=0.2)


def workable_task(robot, seed, phases, constrain):
    """Long moves that the whole arm is known to make, when steered toward random postures."""
    rng = np.random.default_rng(seed)
    q = start = random_posture(robot, rng)
    poses = [robot.fkine(start)]
    while len(poses) <= phases:
        goal = np.clip(q + rng.uniform(-1.2, 1.2, robot.n), *limits_of(robot))
        # The joints follow the tool's straight way in short steps, and drift toward the goal.
        course = build_tracking_problem(
            arm_of(robot), Task([Phase(1, to=robot.fkine(goal))], start=q, constrain=constrain)
        )
        here = q
        for fraction in np.linspace(0, 1, 101)[1:]:
            (knot,) = course.project(
                0, course.all_joints, fraction, [here + (goal - q) / 100], 0.05
            )
            here = knot[JOINTS:]
            if knot[ERROR] > 0.1:
                break
        else:
            q = here
            poses.append(robot.fkine(goal))
    return Task([Phase(1, to=pose) for pose in poses[1:]], start=start, constrain=constrain), poses


def test_a_beam_that_dies_out_backs_up():
    robot, recovered = model("Panda"), 0
    for seed in range(25):
        task, _ = workable_task(robot, seed, 5, "pose")
        problem = build_problem(uneven_arm(robot, seed), task, False, None)
        starts = np.array([task.start.values])
        roots = plain = SearchTree.from_start(
            problem, StartStates.single(problem.lifetimes.survived_age), starts
        )
        while len(plain.nodes) and not plain.finished:
            plain = plain.grow_beam(BeamWidth(2, 1), "")
        if not plain.finished and list_all_series(roots).finished:
            recovered += 1
            assert run_beam_search(roots, BeamWidth(2, 1)).finished
    assert recovered


def test_a_workable_task_is_found_even_if_minimal_sets_all_lead_to_dead_ends():
    robot, rescued = planar(0.5, 0.4, 0.3, limits=[-1.1, 1.1]), 0
    for seed in range(40):
        task, poses = workable_task(robot, seed, 5, "position")
        result = fixed_plan(arm_of(robot), task, all_series=True)
        assert result.feasible
        if not result.proven:
            rescued += 1
            assert_replays(robot, task, poses, result.best)
    assert rescued


def test_an_orientation_that_a_later_phase_needs_is_kept():
    robot = model("Puma560")
    phases = [Phase(1, by=[0.1, 0.1, 0], constrain="position"), Phase(1, by=[0, 0, 0.1])]
    task = Task(phases, start=[0, 0.7, -3, 0.2, 0.8, 0])
    first = robot.fkine(task.start.values)
    poses = [first, SE3(0.1, 0.1, 0) * first, SE3(0.1, 0.1, 0.1) * first]
    assert_replays(robot, task, poses, fixed_plan(arm_of(robot), task).best)


def test_a_start_pose_gets_the_branch_that_can_go_on():
    robot = rtb.DHRobot([rtb.RevoluteDH(a=1, qlim=[-0.3, 3]), rtb.RevoluteDH(a=0.6)])
    task = Task([Phase(1, to=[1, -0.4, 0])], start=SE3(1, 0.6, 0), constrain="position")
    start = fixed_plan(arm_of(robot), task).best.start_q
    assert start == pytest.approx([2 * np.arctan2(0.6, 1), -np.pi / 2])


@pytest.mark.parametrize("name", ["Panda", "UR5", "Puma560"])
def test_a_start_pose_is_no_worse_than_a_posture_that_has_it(name):
    robot = model(name)
    fixed, poses = random_task(robot, 5, 2)
    free, near = (
        fixed_plan(uneven_arm(robot, 5), Task(fixed.phases, start=poses[0], near=near))
        for near in (None, fixed.start.values)
    )
    assert_replays(robot, fixed, poses, free.best)
    assert near.best.start_q == pytest.approx(fixed.start.values, abs=1e-6)
    assert free.failure_probability <= near.failure_probability * (1 + 1e-9)
    assert not free.proven


def test_a_start_a_whole_turn_away_is_found():
    task = Task([Phase(1, by=SO3.Rz(2.5))] * 3, start=SE3.Rz(1))
    result = fixed_plan(arm_of(planar(0, limits=[-6, 6])), task)
    assert result.best.start_q == pytest.approx([1 - 2 * np.pi])


def test_a_start_out_of_reach_says_so():
    task = Task([Phase(1)], start=SE3(2, 0, 0), constrain="position")
    assert fixed_plan(arm_of(planar(1, 0.6)), task).blocked.cause == "start"


@pytest.mark.parametrize("name", ["inspection-7", "panda", "iiwa14", "ur5", "puma560", "cobra600"])
def test_one_task_file_serves_every_shipped_arm(name):
    arm = mission.load_arm(name)
    best = fixed_plan(arm, mission.load_task("pick-and-place")).best
    assert arm.tool_pose(best.start_q)[:3, 3] == pytest.approx([0.42, -0.2, 0.33], abs=5e-4)
    assert arm.tool_pose(best.end_q)[:3, 3] == pytest.approx([0.38, 0.3, 0.33], abs=5e-4)


def test_a_free_path_goes_round_a_hole_in_a_straight_joint_move():
    task = Task(
        [Phase(2, to=[-0.6, 1, 0], path="free")], start=[0, np.pi / 2], constrain="position"
    )
    best = fixed_plan(arm_of(planar(1, 0.6)), task).best
    motion = best.trajectory()
    assert best.sets == (("J1",),)
    np.testing.assert_allclose(motion.q[:, 0], motion.t * np.pi / 4, atol=1e-9)


def test_a_free_path_may_change_branch_and_go_the_long_way():
    robot = rtb.DHRobot([rtb.RevoluteDH(a=1, qlim=[-0.3, 5]), rtb.RevoluteDH(a=0.6, qlim=[-2, 2])])
    for end in ([0.3, -np.pi / 2], [4.5, 1.0]):
        phase = Phase(1, to=robot.fkine(end), path="free")
        best = fixed_plan(arm_of(robot), Task([phase], start=[0, np.pi / 2])).best
        assert best.end_q == pytest.approx(end)


@given(SEEDS, st.sets(st.integers(0, 6), min_size=1, max_size=6))
def test_a_free_path_finds_the_joints_that_made_its_end(seed, joints):
    robot, rng, end = model("Panda"), np.random.default_rng(seed), np.array(READY)
    for joint in joints:
        end[joint] = rng.uniform(*0.9 * robot[joint].qlim + 0.1 * robot[joint].qlim.mean())
    task = Task([Phase(1, to=robot.fkine(end), path="free")], start=READY)
    found = mission.minimal_sets(arm_of(robot), task, 0, READY)
    assert any(set(each.joints) <= {f"J{joint + 1}" for joint in joints} for each in found)
    for each in found:
        assert np.linalg.norm(robot.fkine(each.end_q).t - robot.fkine(end).t) <= 0.5e-3


def test_the_bytes_do_not_depend_on_the_thread_count(monkeypatch):
    arm, task = mission.load_arm("panda"), mission.load_task("pick-and-place")
    outputs = set()
    for threads in (1, 2, 5):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        outputs.add(json.dumps(mission.analyze(arm, task, effort=0.3).to_dict()))
    assert len(outputs) == 1


def test_too_many_series_are_refused_before_they_are_listed():
    task, _ = random_task(model("Panda"), 3, 25, start=READY)
    stages = []
    with pytest.raises(MissionError, match="too many series to list: one phase alone has about"):
        fixed_plan(
            arm_of(model("Panda")), task, all_series=True, progress=lambda *now: stages.append(now)
        )
    assert max(share for stage, share in stages if stage == "Listing") <= 4 / 25


def test_sixteen_joints():
    task = Task([Phase(1, by=[-0.05, 0.05, 0])], start=[0.2] * 16, constrain=["x", "y"])
    result = mission.analyze(arm_of(planar(*[0.1] * 16)), task)
    assert result.proven and len(result.best.sets[0]) <= 2
    assert result.recovery.lower_bound == 0 < result.recovery.failure_probability < 1e-9


def test_ten_thousand_phases():
    phases = [Phase(1, by=[0, 0, 0.5]), Phase(1, by=[0, 0, -0.5])] * 5000
    result = fixed_plan(arm_of(sliders(1)), Task(phases, start=[0]))
    assert result.failure_probability == pytest.approx(-np.expm1(-0.01 * 10_000 / 3600))


def test_ctrl_c_ends_a_search_and_the_next_one_works():
    arm = arm_of(planar(*[0.1] * 16))
    task = Task([Phase(1, by=[-0.01, 0.01, 0])] * 500, start=[0.2] * 16)
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            fixed_plan(arm, task)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert fixed_plan(arm, Task([Phase(1)], start=[0.2] * 16)).feasible
