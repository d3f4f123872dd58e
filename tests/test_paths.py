"""Phases that follow points, in code and from files."""

import io
import json
import pickle

import numpy as np
import openpyxl
import pytest
import roboticstoolbox as rtb
from hypothesis import given
from hypothesis import strategies as st
from robots import arm_of, model, random_task
from spatialmath import SE3, UnitQuaternion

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
    assert line and [each.joints for each in line] == [each.joints for each in dots]


@pytest.mark.parametrize("seed", range(4))
def test_a_path_with_corners_does_what_its_segments_do_as_phases(seed):
    panda = model("Panda")
    task, poses = random_task(panda, seed, phases=4, reach=0.15)
    times = np.cumsum([0, *(phase.duration for phase in task.phases)])
    one = Task([Phase(points=poses, times=times)], start=task.start)
    whole, parts = (
        mission.analyze(arm_of(panda), t, all_series=True, failures=0) for t in (one, task)
    )
    steady = {each.sets[0]: each for each in parts.series if len(set(each.sets)) == 1}
    found = {each.sets[0]: each for each in whole.series}
    assert steady and steady.keys() <= found.keys()
    for joints, series in steady.items():
        assert found[joints].trajectory(0.25).q == pytest.approx(
            series.trajectory(0.25).q, abs=1e-5
        )


@given(seed=st.integers(0, 10**6), height=st.sampled_from([0.0004, 0.0011]))
def test_one_stray_point_among_many_decides(seed, height):
    points = np.zeros((5000, 3))
    points[:, 0] = np.linspace(0, 1, len(points))
    points[np.random.default_rng(seed).integers(1, len(points) - 1), 2] = height
    task = Task([Phase(points=points, speed=0.1)], start=[0, 0, 0])
    (found,) = mission.minimal_sets(GANTRY, task, 0, [0, 0, 0])
    assert found.joints == (("J1",) if height < 5e-4 else ("J1", "J3"))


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


def test_a_direction_leaves_the_spin_free():
    ur5, s = model("UR5"), np.linspace(0, 1, 30)
    tilts = np.column_stack((0.5 * np.sin(3 * s), 0.4 * s, -np.ones(30)))
    points = np.column_stack((0.4 + 0.1 * s, 0.2 * s, 0.3 + 0 * s, tilts))
    result = mission.analyze(arm_of(ur5), Task([Phase(points=points, times=s)]), failures=0)
    assert "J6" not in result.best.sets[0]
    poses = ur5.fkine(result.trajectory(s[1]).q)
    assert poses.t == pytest.approx(points[:, :3], abs=1e-5)
    unit = tilts / np.linalg.norm(tilts, axis=1, keepdims=True)
    assert np.array([pose.a for pose in poses]) == pytest.approx(unit, abs=1e-4)


POSES = [
    SE3(0.1 * k, 0.2, 0.3) * SE3.RPY(0.3 * k + 2, -0.5 + 0.2 * k, 1 - 0.4 * k) for k in range(4)
]
FORMS = {
    "Roll (deg),Pitch (deg),Yaw (deg)": lambda pose: pose.rpy("deg"),
    "qw,qx,qy,qz": lambda pose: UnitQuaternion(pose).vec,
    ",".join(f"pose.orientation.{k}" for k in "xyzw"): lambda pose: -UnitQuaternion(pose).vec_xyzs,
    "rvx_rad,rvy_rad,rvz_rad": lambda pose: pose.eulervec(),
    ",".join(f"R{i}{j}" for i in "123" for j in "123"): lambda pose: pose.R.ravel(),
}


@pytest.mark.parametrize("header", FORMS)
def test_every_form_of_orientation_in_a_work_frame(write, header):
    rows = ([*1000 * pose.t, *FORMS[header](pose)] for pose in POSES)
    lines = (",".join(f"{value:.4f}" for value in row) for row in rows)
    write("p.csv", "\n".join((f"x [mm],y [mm],z [mm],{header}", *lines)))
    write(
        "t.yaml",
        "frame: {xyz: [1 m, 0, 0], rpy: [0, 30 deg, 90 deg]}\n"
        "phases: [{path: p.csv, duration: 3 s}]",
    )
    frame, points = (
        SE3(1, 0, 0) * SE3.RPY(0, 30, 90, unit="deg"),
        mission.load_task("t.yaml").phases[0].points,
    )
    for pose, position, rotation in zip(POSES, points.positions, points.rotations, strict=True):
        assert (
            pytest.approx((frame * pose).A, abs=2e-4)
            == SE3.Rt(UnitQuaternion(rotation).R, position).A
        )


def workbook(*rows):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.create_sheet("Notes").append(["Checked"])
    book.save(packed)
    return packed.getvalue()


CLEAN = "x [mm],y [mm],z [mm]\n0,0,0.5\n1200.5,-3,0.5\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("p.csv", CLEAN.replace("\n", "\r\n").encode("utf-16")),
        (
            "p.csv",
            "Naht 1;;\n\nX (MM);Y (MM);Z (MM)\n0;0;0,5\n;;\n1.200,5;-3;5e-1\nSumme;-3;1\nEnde\n",
        ),
        ("p.csv", 'sep=,\nx,y,z\nmm,mm,mm\n0,0,"0,5"\n"1200,5",-3,"0,5"\n'),
        (
            "p.csv",
            "溶接線\n番号,X［mm］,Y［mm］,Z［mm］\n1,0,0,0.5\n2,1200.5,－3,0.5\n".encode("cp932"),
        ),
        ("p.tsv", "pos_z_m\tpos_y_m\tpos_x_m\tfeed\n5e-4\t0\t0\t1\n.0005\t-.003\t1.2005\t1\n"),
        ("p.txt", "# x/mm y/mm z/mm\n  0   0  0.5\n# second\n1200.5 -3 0.5"),
        ("p.csv", "x,y,z\n0,0,0.5 mm\n1.2005 m,-3mm,0.05 cm\n"),
        (
            "p.xlsx",
            workbook(
                ["Seam"], [], ["x [mm]", "y [mm]", "z [mm]"], [0, 0, 0.5], [1200.5, "-3", 0.5]
            ),
        ),
    ],
)
def test_a_table_as_people_save_it(write, name, content):
    write(name, content)
    task = mission.load_task(write("t.yaml", f"phases: [{{path: {name}, speed: 1 m/s}}]"))
    assert task.phases[0].points.positions == pytest.approx(
        np.array([[0, 0, 5e-4], [1.2005, -3e-3, 5e-4]])
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y,z\n1,2,3\n4,5,6", 'line 1: the column "x" has no unit'),
        ("1,2,3,1,0,0,0\n1,2,4,1,0,0,0", "qw, qx, qy, qz.*order.*qx, qy, qz, qw"),
        ("x_m,y_m,z_m,q1,q2,q3,q4\n1,2,3,1,0,0,0", "quaternion in either order"),
        ("x_m,y_m,z_m,Rx,Ry,Rz\n1,2,3,1,0,0", "angles or a rotation vector"),
        ("x_m,y_m,z_m,i,j,k\n1,2,3,1,0,0", "along the tool's z or against it"),
        ("x_m,y_m,z_m,qx,qy,qz\n1,2,3,1,0,0", 'no column "qw"'),
        (
            "x_m,y_m,z_m,qw,qx,qy,qz\n1,2,3,1,0,0,0\n1,2,3,1,1,0,0",
            "line 3: point 2 has a quaternion",
        ),
        ('x_m,y_m,z_m\n0.5,0,0\n"1,200",0,0', "line 3: .*thousands"),
        ("x_m,y_m,z_m\n1,O,abc\n2,0,0", "line 2: the cell"),
        ("x_m,y_m,z_m\n1,0,0\n2,,0", 'line 3: the cell in "y_m" is empty'),
        ("x_m,y_m,z_m\n1,0,0\n2,nan,0", "line 3: the cell"),
        ("x_m,y_m,z_m\n1,0,0\nsecond part\n2,0,0", "line 3: text stands among the data"),
        ("x_m,y_m,z_m\n1,0,0\n2,5,0,0", "line 3: has 4 cells"),
        ("x_m,y_m,z_m,t_s\n1,0,0,1\n2,0,0,0.5", "line 3: point 2 comes earlier"),
        ("x_m,y_m,z_m,t_s\n1,0,0,1\n2,0,0,1\n3,0,0,2", "line 3: .* in no time"),
    ],
)
def test_a_doubtful_table_is_refused(write, command, content, message):
    write("p.csv", content)
    pace = "" if "t_s" in content else ", duration: 1 s"
    write("t.yaml", f"constrain: position\nphases: [{{path: p.csv{pace}}}]")
    with pytest.raises(mission.MissionError, match=message):
        mission.analyze(GANTRY, mission.load_task("t.yaml"))


def test_a_formula_without_its_value_is_no_empty_cell(write):
    write("dh.xlsx", workbook(["a [m]", "alpha [deg]", "d [m]"], [1, 0, 0], [1, 0, "=0.1+0.2"]))
    with pytest.raises(mission.MissionError, match="line 3: the formula"):
        mission.load_arm("dh.xlsx")


def test_a_phase_column_splits_a_file(write, command):
    write("p.csv", "phase,x,y,z\nin,0,0,0\n,1,0,0\nup,1,0,2\nup,1,0,3\nout,0,0,3\n")
    write(
        "t.yaml", "units: {length: cm}\nconstrain: position\nphases: [{path: p.csv, speed: 5 mm/s}]"
    )
    (facts,) = json.loads(command("check", "t.yaml", "--json").out)["files"]
    found = {each["name"]: (each["length"], each["duration"]) for each in facts["phases"]}
    assert found == {"in": (0.01, 2), "up": pytest.approx((0.03, 6)), "out": (0.01, 2)}
    assert mission.analyze(GANTRY, mission.load_task("t.yaml")).best.sets == (
        ("J1",),
        ("J3",),
        ("J1",),
    )


def test_the_way_to_a_path_is_asked_for_or_mentioned(write):
    write("p.csv", "x [m],y [m],z [m]\n0,0,1\n1,0,1\n")
    head, follow = "start: {q: [0, 0, 0]}\nphases:\n", "- {path: p.csv, speed: 0.5 m/s}\n"
    with pytest.warns(mission.MissionWarning, match="begins 1000 mm"):
        assert (
            mission.analyze(GANTRY, mission.load_task(write("t.yaml", head + follow))).duration == 4
        )
    task = mission.load_task(write("t.yaml", head + "- {to: next, speed: 1 m/s}\n" + follow))
    result = mission.analyze(GANTRY, task)
    assert (result.duration, result.best.sets) == (3, (("J3",), ("J1",)))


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


def test_evaluate_reads_what_analyze_writes(command):
    found = command("analyze", "inspection-7", "pipe-inspection", "--trajectory", "t.csv", "--json")
    again = command("evaluate", "inspection-7", "t.csv", "--json", "--require", "1e-9")
    figures = [json.loads(run.out)["failure_probability"] for run in (found, again)]
    assert again.code == 1 and figures[1] == pytest.approx(figures[0])


def test_a_trajectory_takes_its_columns_by_name_or_number(write):
    write("t.csv", "q2;Time [ms];q0;q1\n3;0;1;2\n3;500;1;2,5\n")
    motion = mission.load_trajectory("t.csv", GANTRY, units="mm")
    assert (motion.t.tolist(), motion.q[1].tolist()) == ([0, 0.5], [0.001, 0.0025, 0.003])
    with pytest.raises(mission.MissionError, match="--units"):
        mission.load_trajectory("t.csv", GANTRY)
