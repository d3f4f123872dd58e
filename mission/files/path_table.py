"""Tool paths in CSV, TSV and xlsx files."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from mission import units
from mission.errors import MissionError, counted, warn
from mission.files.cells import is_number
from mission.files.schema import PathKeys
from mission.files.table import SKIP, Table, plain
from mission.files.table_numbers import GivenUnits, read_numbers
from mission.task import quaternions
from mission.task.points import Points, checked

TIME_NAMES = "t|.*time(stamp|fromstart)?|時間|時刻"
INDEX_NAMES = "index|idx|id|no|nr|n|point|row|step|sample|seq|unnamed0|番号"

_POSITION = ("x", "y", "z")
_FORMS = {
    "rpy": ("roll", "pitch", "yaw"),
    "quaternion": ("qw", "qx", "qy", "qz"),
    "rotation vector": ("rvx", "rvy", "rvz"),
    "direction": ("dx", "dy", "dz"),
    "matrix": tuple(f"r{row}{column}" for row in "123" for column in "123"),
}

# Names as `plain` gives them, and the role of each; a group stands for the axis.
_NAMES = {
    r"(?:.*(?:pos|position|translation|trans|tcp|tool|point|target)|p|t|位置)?([xyz])": "{}",
    r"([xyz])(?:pos|position|coord|coordinate|座標)": "{}",
    r"(?:.*(?:quat|quaternion|orientation|ori|rot|rotation)|q)([wxyz])": "q{}",
    r".*?(roll|pitch|yaw)": "{}",
    r"(?:rv|rotvec)([xyz])": "rv{}",
    r"(?:d|dir|direction|tooldir|tooldirection)([xyz])": "d{}",
    r"[rm]([123][123])": "r{}",
    TIME_NAMES: "time",
    "phase(?:name)?|フェーズ": "phase",
    f"{INDEX_NAMES}|comments?|notes?": SKIP,
}

# Orientations whose names mean different things in different programs.
_AMBIGUOUS = {
    "q[0-4]": 'a quaternion in either order: write "qw, qx, qy, qz" or "qx, qy, qz, qw"',
    "r[xyz]": 'angles or a rotation vector: write "roll, pitch, yaw" or "rvx, rvy, rvz"',
    "[abc]|[wpr]": 'angles in some order: write "roll", "pitch" and "yaw" for x, y and z',
    "[ijk]|(?:n|normal)[xyz]": "a direction along the tool's z or against it: write "
    '"dx, dy, dz" or "-dx, -dy, -dz"',
}

_KINDS: dict[str, units.Kind | None] = {
    **dict.fromkeys(_POSITION, "length"),
    **dict.fromkeys(_FORMS["rpy"] + _FORMS["rotation vector"], "angle"),
    **dict.fromkeys(_FORMS["quaternion"] + _FORMS["direction"] + _FORMS["matrix"]),
}


def _role(name: str) -> str | None:
    found = ((re.fullmatch(pattern, name), role) for pattern, role in _NAMES.items())
    return next((role.format(*match.groups()) for match, role in found if match), None)


def is_path_table(path: Path) -> bool:
    """Whether a table is no joint trajectory, as far as its header tells."""
    table = Table(path, _role, None, None)
    return not table.named or table.index("x") is not None


def read_path(
    path: Path, keys: PathKeys, given: GivenUnits, timed: bool
) -> tuple[Points, dict[int, str]]:
    """The points in the file's own frame, and the rows at which its phase column changes.

    Its times are read only if the path is to be `timed` by them.
    """
    table = Table(path, _role, keys.columns, keys.sheet)
    if not table.named:
        _name_plain_columns(table)
    form = _form(table)
    if table.index("time") is not None and not timed:
        warn("its times are left out, as the phase has a duration or a speed.", table.place)
    kinds = _KINDS | ({"time": "time"} if timed else {})
    numbers = read_numbers(table, kinds, given, "phase")  # type: ignore[arg-type]
    signs = {each.role: -1 if each.written[:1] == "-" else 1 for each in table.columns}
    position, turn = (
        np.column_stack([signs[role] * numbers.by_role[role] for role in roles])
        for roles in (_POSITION, _FORMS.get(form, _POSITION))
    )
    points = Points(position, None, None, numbers.by_role.get("time"), str(path), numbers.lines)
    if form == "direction":
        points = replace(points, directions=turn)
    elif form in ("rpy", "rotation vector", "quaternion"):
        convert = {"rpy": quaternions.from_rpy, "rotation vector": quaternions.from_vectors}
        points = replace(points, rotations=convert[form](turn) if form in convert else turn)
    return checked(points, turn.reshape(-1, 3, 3) if form == "matrix" else None), numbers.labels


def _name_plain_columns(table: Table) -> None:
    """Without a header, only three columns speak for themselves."""
    width = len(table.columns)
    if width == 3:
        pairs = zip(table.columns, _POSITION, strict=True)
        table.columns = [replace(column, written=role, role=role) for column, role in pairs]
        return
    unit_tail = next((n for n in (4, 3) if width >= 3 + n and _are_unit_vectors(table, n)), 0)
    head = ", ".join([SKIP] * (width - 3 - unit_tail) + list(_POSITION))
    mend = f'List them in the task, as in "path: {{file: {Path(table.file).name}, columns: [{head}'
    if unit_tail == 4:
        mend += ', qw, qx, qy, qz]}". The last four look like a quaternion, whose order the file '
        mend += 'does not tell: if w comes last, write "qx, qy, qz, qw".'
    elif unit_tail == 3:
        mend += ", dx, dy, dz]}\". The last three look like a direction: if the tool's z points "
        mend += 'against it, write "-dx, -dy, -dz".'
    else:
        mend += ']}". Names such as "time", "roll", "pitch" and "yaw" work too.'
    raise table.error(f"has {counted(width, 'column')} and no names for them. {mend}")


def _are_unit_vectors(table: Table, size: int) -> bool:
    try:
        tails = [[float(c.replace(",", ".")) for c in row[-size:]] for _, row in table.first_rows]
        return bool(np.allclose(np.linalg.norm(tails, axis=1), 1, atol=0.01))
    except ValueError:
        return False


def _form(table: Table) -> str:
    """How the table gives orientations; "" if it has none."""
    listing = 'Name the columns in the header, or in order under "columns" of "path"'
    for role in _POSITION:
        if table.index(role) is None:
            raise table.error(f'has no column "{role}". {listing}.')
    roles = {column.role for column in table.columns}
    forms = [form for form, needed in _FORMS.items() if roles & set(needed)]
    if len(forms) > 1:
        raise table.error(f'has both {forms[0]} and {forms[1]}. {listing}, with "{SKIP}" for one.')
    for form in forms:
        if missing := [role for role in _FORMS[form] if role not in roles]:
            raise table.error(f'has part of a {form}, but no column "{missing[0]}". {listing}.')
        return form
    first = table.first_rows[0][1]
    pairs = zip(table.columns, first, strict=False)
    unknown = [each.written for each, cell in pairs if not each.role and is_number(cell.strip())]
    if len(unknown) >= 3:
        raise _unknown_orientation(table, unknown, listing)
    return ""


def _unknown_orientation(table: Table, unknown: list[str], listing: str) -> MissionError:
    for pattern, meaning in _AMBIGUOUS.items():
        alike = [
            name for name in unknown if re.fullmatch(pattern, plain(re.split(r"[(\[]", name)[0]))
        ]
        if len(alike) >= 3:
            return table.error(f'"{", ".join(alike)}" may be {meaning}. {listing}.')
    return table.error(
        f'the columns "{", ".join(unknown[:9])}" may hold an orientation, but their names are not '
        f'known. {listing}, as "roll", "qw", "dx", "r11" and so on, or as "{SKIP}".'
    )
