"""No command writes over a file that it has read, however it came to read it."""

import os
import shutil
from pathlib import Path

import openpyxl
import pytest
from lifts import lift, slider


@pytest.fixture
def files(write):
    write("arm.json", slider())
    write("path.csv", "x [m],y [m],z [m]\n0,0,0\n0,0,1\n")
    Path("tasks").mkdir()
    write("tasks/up.json", lift(phases=[{"path": "../path.csv", "duration": "1 s"}]))
    workbook = openpyxl.Workbook()
    workbook.active.append(["type", "a [m]", "alpha [deg]", "d [m]", "theta [deg]"])
    workbook.active.append(["prismatic", 0, 0, 0, 0])
    workbook.save("dh.xlsx")
    write("table.yaml", "dh: dh.xlsx\nfailure: {active: 5e-6/h, idle: 5e-7/h}")
    shutil.copy("path.csv", "other.csv")


@pytest.mark.parametrize(
    "line",
    [
        "analyze arm.json tasks/up.json --trajectory path.csv",
        "plan arm.json tasks/up.json --trajectory tasks/../path.csv",
        "compare --arm arm.json tasks --csv path.csv",
        "compare --arm arm.json tasks --report tasks/up.json",
        "sweep table.yaml tasks --vary rates=1 --workers 1 --xlsx dh.xlsx",
    ],
)
def test_a_file_that_another_names_is_not_replaced(files, command, line):
    *arguments, output = line.split()
    before = Path(output).read_bytes()
    run = command(*arguments, output)
    assert run.code == 2 and "is also an input" in run.err
    assert Path(output).read_bytes() == before
    assert command(*arguments, "other.csv").code == 0


def test_what_one_run_read_the_next_may_write(files, write, command):
    assert command("check", "tasks/up.json").code == 0
    run = command("analyze", "arm.json", write("lift.json", lift()), "--trajectory", "path.csv")
    assert run.code == 0 and Path("path.csv").read_text().startswith("time [s]")


def test_a_read_only_folder_is_refused_before_the_work(files, command, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # No folder is read-only to root.
    run = command("sweep", "arm.json", "tasks", "--vary", "rates=1", "--csv", "out.csv")
    assert (run.code, run.out) == (2, "") and "its folder is read-only" in run.err
