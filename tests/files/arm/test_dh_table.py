"""DH tables load as textbooks and data sheets print them."""

import numpy as np
import pytest
import roboticstoolbox as rtb
from robots import RATES
from spatialmath import SE3

import mission

TEXTBOOK = """\
Joint;θ;d [mm];a [mm];α;Range [deg or mm];Active [FIT];Idle [FIT]
1;q1 + 90°;400;325;0;±170;5000;500
2;-θ2;-;225;pi;-150 to 150;5000;500
3;0;d3 + 50;0;0;0..210;9000;600
Flange;pi/2;20;0;0;;;
"""


def test_a_dh_table_as_in_a_textbook(write):
    arm = mission.load_arm(write("scara.csv", TEXTBOOK))
    links = [
        rtb.RevoluteDH(d=0.4, a=0.325, offset=np.pi / 2),
        rtb.RevoluteDH(a=0.225, alpha=np.pi, flip=True),
        rtb.PrismaticDH(offset=0.05, qlim=[0, 1]),
    ]
    scara, q = rtb.DHRobot(links, tool=SE3.Rz(np.pi / 2) * SE3(0, 0, 0.02)), [0.3, 0.7, 0.1]
    assert arm.tool_pose(q) == pytest.approx(scara.fkine(q).A)
    limits = np.array([*np.radians([[-170, 170], [-150, 150]]), [0, 0.21]])
    assert np.array([joint.limits for joint in arm.joints]) == pytest.approx(limits)
    assert arm.joints[2].parts[0].active == pytest.approx(9e-6 / 3600, abs=0)
    write("arm.yaml", "dh: scara.csv\njoints: [{name: J2, a: 0.3 m}]")
    assert mission.load_arm("arm.yaml").tool_pose([0, 0, 0])[1, 3] == pytest.approx(0.625)
    with pytest.raises(mission.MissionError, match=r'scara\.csv, line 3: "a" of J2'):
        mission.load_arm(write("scara.csv", TEXTBOOK.replace("225", "L2")))


def load(write, content):
    return mission.load_arm(write("dh.csv", content), **RATES)


@pytest.mark.parametrize(
    "content",
    [
        "Gelenk;θ [°];d [mm];a [mm];α [°]\n1;0;400;25;90\n2;0;0;300;0",
        "Link length a [mm],Link twist α (°),Link offset d [mm]\n25,90,400\n300,0,0",
        "| i | a [m] | alpha [deg] | d [m] |\n|--|---|---|---|\n|1|.025|90|.4|\n|2|.3|0|0|",
        "d [m],θ,r [m],α [deg]\n0.4,q1,0.025,90\n0,q2,0.3,0",
        "Drawn by Craig Smith; last modified in May\na [m],alpha [deg],d [m]\n.025,90,.4\n.3,0,0",
        ",Joint,a [m],alpha [deg],d [m]\n,1,.025,90,.4\n,2,.3,0,0\n,From the data sheet,,,",
        "Joint, a [m], α [°], d [m], range [°]\n1.0, .025, 90, .4, 0 to 9\n2.0, .3, 0, 0, 0 to 9",
    ],
    ids=range(7),
)
def test_standard_tables(write, content):
    robot = rtb.DHRobot([rtb.RevoluteDH(d=0.4, a=0.025, alpha=np.pi / 2), rtb.RevoluteDH(a=0.3)])
    arm = load(write, content)
    assert arm.joint_names == ("J1", "J2")
    assert arm.tool_pose([1, 2]) == pytest.approx(robot.fkine([1, 2]).A)


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("DH parameters (modified)\na [m],alpha [deg],d [m]\n{}", ""),
        ("a [m],alpha [deg],d [m]\n{}\nNote: Craig's convention", ""),
        ("aᵢ₋₁ (m),αᵢ₋₁ (°),dᵢ (m)\n{}", ""),
        ("a(i-1) [m],alpha(i-1) [deg],d [m]\n{}", ", columns: [a, alpha, d]"),
    ],
)
def test_modified_tables(write, table, keys):
    write("dh.csv", table.format("0.1,0,0.4\n0.3,90,0"))
    arm = mission.load_arm(write("a.yaml", f"dh: {{file: dh.csv{keys}}}"), **RATES)
    robot = rtb.DHRobot([rtb.RevoluteMDH(a=0.1, d=0.4), rtb.RevoluteMDH(a=0.3, alpha=np.pi / 2)])
    assert arm.tool_pose([1, 2]) == pytest.approx(robot.fkine([1, 2]).A)


@pytest.mark.parametrize(
    "raw", ["+110° to -70°", "+110°/-70°", "-70 to 110 deg", "-70° - 110°", "[-70°,110°]"]
)
def test_ranges_as_data_sheets_have_them(write, raw):
    (joint,) = load(write, f"a [m];alpha [deg];d [m];Working range\n1;0;0;{raw}").joints
    assert np.degrees(joint.limits) == pytest.approx([-70, 110])


def test_a_column_may_have_a_unit_for_each_type_of_joint(write):
    head = "type,a [m],alpha [deg],d [m],speed [rad/s or mm/s],torque [Nm or kN]"
    arm = load(write, f"{head}\nR,1,0,0,2,3\nP,0,0,0,500,4")
    assert [(joint.speed, joint.torque) for joint in arm.joints] == [(2, 3), (0.5, 4000)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("j,alpha [deg],d [m],theta,r [m]\n1,0,0.1,q1,0.3", "Khalil"),
        ("a [m],alpha [deg],d [m],theta\n1,0,0,q1\n1,0,0,-q1", 'line 3: "q1" also moves'),
        ("name,a [m],alpha [deg],d [m],note\nJ1,1,0,0,\nSource,,,,maker", "line 3: this row"),
        ("name,a [m],alpha [deg],d [m]\nJ1,1,0,0\nTool frame,0,0,1", "line 3: .* fixed frame"),
        ("a [m],alpha [deg],d [m],type\n1,0,0,R\n" + "1,0,0,fixed\n" * 60, "48 rows or more"),
    ],
    ids=range(5),
)
def test_an_ambiguous_table_is_refused(write, content, message):
    with pytest.raises(mission.MissionError, match=message):
        load(write, content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a [m],alpha [rad],d [m]\n1,90,0", "line 2: 90 under"),
        ("alpha [deg],a [m],d [m]\n0,0,0\n90,0,0\n0,0.4,0", "If the table is modified DH"),
    ],
)
def test_a_suspect_table_warns(write, content, message):
    with pytest.warns(mission.MissionWarning, match=message):
        load(write, content)
