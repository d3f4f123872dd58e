"""Every source of an arm gives the same kinematics as the toolbox."""

import numpy as np
import pytest
import roboticstoolbox as rtb
from hypothesis import given
from hypothesis import strategies as st
from robots import RATES, arm_of, fixed_plan, model, random_task
from spatialmath import SE3

import mission
from mission import MissionError, MissionWarning

FAILURE = "failure: {active: 0.01/h, idle: 0.001/h}\n"


def assert_same_poses(arm, pose_at, atol=1e-12):
    for q in np.random.default_rng(0).uniform(-1, 1, (10, len(arm.joints))):
        np.testing.assert_allclose(arm.tool_pose(q), pose_at(q).A, rtol=0, atol=atol)


def limits_in_degrees(arm):
    return np.degrees([joint.limits for joint in arm.joints])


@given(st.integers(0, 10**6), st.booleans())
def test_a_dh_file_means_what_the_toolbox_means(tmp_path_factory, seed, modified):
    rng, links, lines = np.random.default_rng(seed), [], []
    for is_prismatic in rng.random(4) < 0.4:
        row = dict(zip(("a", "alpha", "offset"), rng.uniform(-1, 1, 3).tolist(), strict=True))
        row |= {
            "theta" if is_prismatic else "d": float(rng.random()),
            "flip": bool(rng.random() < 0.5),
        }
        kind = "Prismatic" if is_prismatic else "Revolute"
        links.append(getattr(rtb, kind + ("MDH" if modified else "DH"))(**row))
        lines.append(f"  - {row | {'type': kind}}\n")
    base, tool = SE3(1, 2, 3) * SE3.RPY(0.1, 0.2, 0.3), SE3(0, 0, 0.1) * SE3.RPY(0.4, 0, 0)
    robot = rtb.DHRobot(links, base=base, tool=tool)
    path = tmp_path_factory.mktemp("dh") / "arm.yaml"
    path.write_text(
        f"units: {{length: m, angle: rad}}\nconvention: {'modified' if modified else 'standard'}\n"
        "base: {xyz: [1, 2, 3], rpy: [0.1, 0.2, 0.3]}\ntool: {xyz: [0, 0, 0.1], rpy: [0.4, 0, 0]}\n"
        f"{FAILURE}joints:\n{''.join(lines)}"
    )
    assert_same_poses(mission.load_arm(path), robot.fkine)
    assert_same_poses(arm_of(robot), robot.fkine)


@pytest.mark.parametrize(
    "name", ["ETS.Panda", "ETS.Puma560", "ETS.XYPanda", "URDF.Panda", "URDF.LBR"]
)
def test_robots_of_links_keep_their_kinematics(name):
    family, model_name = name.split(".")
    robot = getattr(getattr(rtb.models, family), model_name)()
    assert_same_poses(arm_of(robot), robot.fkine)


def test_a_bare_chain_with_any_axes_and_flips():
    chain = rtb.ET.Rx(flip=True) * rtb.ET.tz(0.3) * rtb.ET.ty() * rtb.ET.Ry() * rtb.ET.tx(0.2)
    assert_same_poses(arm_of(chain), chain.fkine)
    task = mission.Task([mission.Phase(1, to=chain.fkine([0, 0.2, 0]))], start=[0, 0, 0])
    assert fixed_plan(arm_of(chain), task).best.end_q == pytest.approx([0, 0.2, 0])


def test_a_planar_robot_lies_in_the_xy_plane():
    robot = rtb.models.ETS.Planar2()
    assert_same_poses(arm_of(robot), lambda q: robot.fkine(q).SE3())


def test_dh_and_link_forms_of_one_arm_give_the_same_series():
    task, _ = random_task(model("Panda"), 1, 2)
    chain = rtb.Robot(model("Panda").ets())
    dh, links = (
        fixed_plan(arm_of(robot), task, all_series=True) for robot in (model("Panda"), chain)
    )
    assert dh.series and sorted(s.sets for s in dh.series) == sorted(s.sets for s in links.series)


def test_rates_for_each_joint_must_be_as_many_as_the_joints():
    with pytest.raises(MissionError, match="2 active rates for 7 joints"):
        mission.Arm.from_toolbox(model("Panda"), **RATES | {"active": ["1/h", "2/h"]})


def test_a_toolbox_model_by_name_with_overrides(write):
    text = "toolbox: panda\njoints: [{name: J4, limits: [-90 deg, -10 deg]}]\n" + FAILURE
    arm = mission.load_arm(write("arm.yaml", text))
    assert_same_poses(arm, model("Panda").fkine)
    np.testing.assert_allclose(limits_in_degrees(arm)[2:4], [[-166, 166], [-90, -10]], atol=0.01)


@pytest.mark.parametrize(
    ("name", "message"), [("LWR4", "limits of a Panda"), ("UR5", "no joint limits")]
)
def test_toolbox_models_with_suspect_limits_warn(write, name, message):
    with pytest.warns(MissionWarning, match=message):
        mission.load_arm(write("arm.yaml", f"toolbox: {name}\n{FAILURE}"))


@pytest.mark.parametrize(("name", "message"), [("Pnda", 'mean "Panda"'), ("URDF.UR5", "network")])
def test_unknown_and_downloaded_models_are_refused(write, name, message):
    with pytest.raises(MissionError, match=f"line 1: .*{message}"):
        mission.load_arm(write("arm.yaml", f"toolbox: {name}\n{FAILURE}"))


@pytest.mark.parametrize(
    ("name", "make", "atol"),
    [
        ("panda", rtb.models.URDF.Panda, 1e-9),
        ("iiwa14", rtb.models.URDF.LBR, 1e-3),  # That model has two offsets of 0.44 mm.
        ("puma560", rtb.models.DH.Puma560, 1e-9),
    ],
)
def test_built_in_arms_match_independent_models(name, make, atol):
    arm, robot = mission.load_arm(name), make()
    assert_same_poses(arm, robot.fkine, atol)
    np.testing.assert_allclose(
        limits_in_degrees(arm), np.degrees(robot.qlim.T[: len(arm.joints)]), atol=0.02
    )


def test_built_in_arms_whose_toolbox_models_lack_the_makers_limits():
    # The toolbox's UR5 has 89.459 mm where the maker has 89.159 mm.
    assert_same_poses(mission.load_arm("ur5"), lambda q: SE3(0, 0, -3e-4) * model("UR5").fkine(q))
    assert_same_poses(mission.load_arm("cobra600"), model("Cobra600").fkine)
