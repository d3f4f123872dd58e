"""Joint trajectories in CSV, TSV and xlsx files."""

import contextlib
import csv
import functools
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mission.arm.arm import Arm, check_configuration, get_joint_limits
from mission.errors import MissionError, SourceLocation, format_count, warn
from mission.files.task.path_table import INDEX_NAMES, TIME_NAMES
from mission.formats.output import escape_formula, write_atomically
from mission.formats.tables.header import SKIP
from mission.formats.tables.numbers import FallbackUnits, read_numbers
from mission.formats.tables.table import Table
from mission.spelling import casefold_label
from mission.study.results.trajectory import Trajectory
from mission.study.setup import check_arm
from mission.units import QuantityKind, UnitError, get_unit_scale

_NUMBERED = re.compile(
    r"(?:q|j|a|joint|axis|theta|θ|pos|(?:field|joint)?positions?|actualq|関節)(\d+)(?:pos|position)?"
)

# A ROS message lists the names of its joints, in any order, in one column or in several.
_NAMES = re.compile(r"(?:field)?(?:joint)?names?(\d*)")

# A value this far beyond a limit [rad or m] is on it, written with fewer digits.
_ROUNDING = 1e-4


def load_trajectory(
    source: str | os.PathLike[str],
    arm: Arm,
    *,
    units: str | Sequence[str] = (),
    columns: str | Sequence[str] | None = None,
    sheet: str | None = None,
) -> Trajectory:
    """Read a table with a column for the time and one for each joint of the arm.

    Args:
        source: A CSV, TSV or xlsx file.
        arm: Columns have the names of its joints, or are numbered like "q1" or "J1".
        units: For columns whose header has none, such as "s, deg".
        columns: The names of the columns in order, where the file lacks them; "skip" for others.
        sheet: Of a workbook that has several.
    """
    check_arm(arm)
    names = columns.split(",") if isinstance(columns, str) else columns
    table = Table(Path(source), functools.partial(_role, arm), names, sheet)
    guessed, listing = not table.named, _listing(table)
    roles = _listed_joints(table, arm, listing) if listing else _assign_joints(table, arm)
    kinds: dict[str, QuantityKind | None] = {"time": "time"}
    kinds |= {role: joint.unit_kind("value") for role, joint in zip(roles, arm.joints, strict=True)}
    given = FallbackUnits(_by_kind(units), {}, 'give it to "mission evaluate" as "--units {unit}"')
    numbers = read_numbers(table, kinds, given, list(listing))
    for row in list(numbers.labels)[1:2]:
        problem = "the names of the joints change here. Keep the messages of one arm only."
        raise table.make_error(problem, int(numbers.lines[row]))
    t, q = numbers.by_role["time"], np.column_stack([numbers.by_role[role] for role in roles])
    new = np.append(True, (np.diff(t) != 0) | np.diff(q, axis=0).any(axis=1))
    t, q, lines = t[new], q[new], numbers.lines[new]
    if len(t) < 2:
        raise table.make_error("has one sample. A trajectory needs two or more.")
    if (np.diff(t) <= 0).any():
        line = int(lines[np.argmax(np.diff(t) <= 0) + 1])
        raise table.make_error(
            "the time does not rise here. Sort the rows, or give more digits.", line
        )
    if guessed and (np.diff(q[:, -1]) > 0).all():
        warn("the first column is read as the time, though the last rises too.", table.location)
    lower, upper = get_joint_limits(arm)
    for row in np.flatnonzero(((q < lower - _ROUNDING) | (q > upper + _ROUNDING)).any(axis=1))[:1]:
        check_configuration(arm, q[row], "this row", SourceLocation(table.file, int(lines[row])))
    return Trajectory(t, np.clip(q, lower, upper))


def _role(arm: Arm, name: str) -> str | None:
    """Joints have "joint NAME", numbered columns "q0" and so on, and lists of names "names0"."""
    for joint in arm.joint_names:
        if re.fullmatch(f"(?:.*jointstates)?{casefold_label(joint)}(?:pos|position)?", name):
            return f"joint {joint}"
    if listed := _NAMES.fullmatch(name):
        return f"names{listed[1]}"
    if numbered := _NUMBERED.fullmatch(name):
        return f"q{int(numbered[1])}"
    timed = re.fullmatch(TIME_NAMES, name)
    return "time" if timed else SKIP if re.fullmatch(INDEX_NAMES, name) else None


def _listing(table: Table) -> dict[str, list[str]]:
    """By the role of a column, the names in its first row; empty unless they go with numbers."""
    cells = zip(table.columns, table.first_rows[0][1], strict=False)
    listing = {
        str(column.role): re.findall(r"[\w/.-]+", cell)
        for column, cell in cells
        if _NAMES.fullmatch(column.role or "")
    }
    return listing if sum(map(len, listing.values())) == len(_numbered(table)) > 1 else {}


def _numbered(table: Table) -> list[str]:
    return [str(each.role) for each in table.columns if re.fullmatch(r"q\d+", each.role or "")]


def _listed_joints(table: Table, arm: Arm, listing: dict[str, list[str]]) -> list[str]:
    """The role of the column of each joint, by its place among the listed names."""
    listed = [casefold_label(name) for names in listing.values() for name in names]
    missing = [name for name in arm.joint_names if casefold_label(name) not in listed]
    if missing or table.find_column("time") is None:
        raise table.make_error(
            f'lists its joints by name, but has no "{(*missing, "time")[0]}". '
            f'Name the columns in order with --columns, with "{SKIP}" for others.'
        )
    return [_numbered(table)[listed.index(casefold_label(name))] for name in arm.joint_names]


def _assign_joints(table: Table, arm: Arm) -> list[str]:
    """The role of the column of each joint."""
    names, count = arm.joint_names, len(arm.joints)
    named = [f"joint {name}" for name in names]
    if not table.named and len(table.columns) == count + 1:
        labelled = zip(table.columns, ("time", *names), ("time", *named), strict=True)
        table.columns = [replace(each, title=name, role=role) for each, name, role in labelled]
    roles = [column.role or "" for column in table.columns]
    if "time" in roles and set(named) <= set(roles):
        if "q0" in roles and f"q{count}" not in roles and casefold_label(names[0]) == "j1":
            raise table.make_error(
                f"counts joints from 0, and {arm.name} from 1. Rename its columns."
            )
        return named
    # Numbers stand for places in the chain only if the arm's own numbers, if any, do too.
    own = [int(found[-1]) for name in names if (found := re.findall(r"\d+", name))]
    in_order = len(own) < count or own == sorted(own)
    for first in (0, 1):
        wanted = [f"q{first + k}" for k in range(count)]
        if "time" in roles and in_order and set(_numbered(table)) == set(wanted):
            return wanted
    raise table.make_error(
        f"a trajectory of {arm.name} needs the columns time, {', '.join(names)}. Name the "
        f'{format_count(len(roles), "column")} in the header, or in order with --columns, with "{SKIP}" '
        "for others."
    )


def _by_kind(given: str | Sequence[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for unit in given.replace(",", " ").split() if isinstance(given, str) else given:
        before = len(found)
        for kind in ("time", "angle", "length"):
            with contextlib.suppress(UnitError):
                get_unit_scale(unit, kind)
                found.setdefault(kind, unit)
        if len(found) == before:
            raise MissionError(
                f'"{unit}" cannot be used here. Give one unit each of time, angle and length, '
                'as in "s, deg, mm".'
            )
    return found


def write_trajectory(path: Path, arm: Arm, trajectory: Trajectory) -> None:
    """A CSV file with the time and each joint, and their units in the header."""
    units = ("m" if joint.type == "prismatic" else "rad" for joint in arm.joints)
    header = [
        escape_formula(f"{name} [{unit}]")
        for name, unit in zip(arm.joint_names, units, strict=True)
    ]
    # Without a byte-order mark, spreadsheets misread names that are not ASCII.
    with write_atomically(path, "utf-8" if "".join(header).isascii() else "utf-8-sig") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(["time [s]", *header])
        for time, q in zip(trajectory.t, trajectory.q, strict=True):
            rows.writerow([f"{time:.15g}", *q.tolist()])
