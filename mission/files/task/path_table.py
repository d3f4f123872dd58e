"""Tool paths in CSV, TSV and xlsx files."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from mission import transforms, units
from mission.arrays import Floats
from mission.errors import format_count, warn
from mission.files.schema import PathSchema
from mission.formats.tables.header import SKIP
from mission.formats.tables.numbers import FallbackUnits, NumericColumns, read_numbers
from mission.formats.tables.rows import is_number
from mission.formats.tables.table import Table
from mission.task.waypoints import Waypoints, normalize_waypoints

# A "dwell time" or a "delta time" is a span, not the time of a point.
_SPANS = "dwell|delta|wait|pause|hold|cycle|step|sample|segment|move|blend|acc"
TIME_NAMES = f"t|(?!.*(?:{_SPANS})time).*time(?:stamp|fromstart)?|zeit|時間|時刻"
INDEX_NAMES = "index|idx|id|no|nr|n|point|row|step|sample|seq|unnamed0|番号"

_POSITION = ("x", "y", "z")
_FORMS = {
    "rpy": ("roll", "pitch", "yaw"),
    "quaternion": ("qw", "qx", "qy", "qz"),
    "rotation vector": ("rvx", "rvy", "rvz"),
    "direction": ("dx", "dy", "dz"),
    "matrix": tuple(f"r{row}{column}" for row in "123" for column in "123"),
}

_TO_QUATERNIONS: dict[str, Callable[[Floats], Floats]] = {
    "rpy": transforms.quaternions_from_rpy,
    "quaternion": np.asarray,
    "rotation vector": transforms.quaternions_from_vectors,
}

# Names as `plain` gives them, and the role of each; a group stands for the axis.
_NAMES = {
    r"(?:.*(?:pos|position|translation|trans|tcp|tool|point|target)|p|t|位置)?([xyz])": "{}",
    r"([xyz])(?:pos|position|coord|coordinate|座標)": "{}",
    r"(?:.*(?:quat|quaternion|orientation|ori|rot|rotation)|q)([wxyz])": "q{}",
    r".*?(roll|pitch|yaw)": "{}",
    "ロール": "roll",
    "ピッチ": "pitch",
    "ヨー": "yaw",
    r"(?:rv|rotvec)([xyz])": "rv{}",
    r"(?:d|dir|direction|tooldir|tooldirection)([xyz])": "d{}",
    r"[rm]([123][123])": "r{}",
    TIME_NAMES: "time",
    "phase(?:name)?|フェーズ": "phase",
    f"{INDEX_NAMES}|comments?|notes?|.*header.*": SKIP,
    "f|feed(?:rate)?|(?:v|vel|velocity|speed|acc|acceleration|force)[xyz]?": SKIP,
}

# Orientations whose names mean different things in different programs.
_AMBIGUOUS = {
    "q[0-4]": 'a quaternion in either order: write "qw, qx, qy, qz" or "qx, qy, qz, qw"',
    "r[xyz]": 'angles or a rotation vector: write "roll, pitch, yaw" or "rvx, rvy, rvz"',
    "[abc]|[wpr]": 'angles in some order: write "roll", "pitch" and "yaw" for x, y and z',
    "[ijk]|(?:n|normal)[xyz]": "a direction along the tool's z or against it: write "
    '"dx, dy, dz" or "-dx, -dy, -dz"',
}

# One or two such columns turn the tool too, as in files for a SCARA or a five-axis machine.
_TURNS = "[abcuvwpr]|r[xyz]|.*(?:theta|phi|psi|angle|tilt|winkel)|rot|rotation|heading|[θφψ]"

_LISTING = 'Name the columns in the header, or in order under "columns" of "path"'

_KINDS: dict[str, units.QuantityKind | None] = {
    **dict.fromkeys(_POSITION, "length"),
    **dict.fromkeys(_FORMS["rpy"] + _FORMS["rotation vector"], "angle"),
    **dict.fromkeys(_FORMS["quaternion"] + _FORMS["direction"] + _FORMS["matrix"]),
}


def _role(name: str) -> str | None:
    found = ((re.fullmatch(pattern, name), role) for pattern, role in _NAMES.items())
    return next((role.format(*match.groups()) for match, role in found if match), None)


def is_path_table(path: Path) -> bool:
    """Whether a table may be one, as far as its header tells."""
    table = Table(path, _role, None, None)
    return not table.named or table.find_column("x") is not None


def read_path_table(
    path: Path, keys: PathSchema, given: FallbackUnits, timed: bool
) -> tuple[Waypoints, dict[int, str]]:
    """The points in the file's own frame, and the rows at which its phase column changes.

    Its times are read only if the path is to be `timed` by them.
    """
    table = Table(path, _role, keys.columns, keys.sheet)
    if not table.named:
        _name_plain_columns(table)
    form = _form(table)
    if table.find_column("time") is not None and not timed:
        warn("its times are left out, as the phase has a duration or a speed.", table.location)
    kinds: dict[str, units.QuantityKind | None] = {**_KINDS, "time": "time"} if timed else _KINDS
    numbers = read_numbers(table, kinds, given, ["phase"])
    points = Waypoints(
        _stacked(numbers, _POSITION),
        None,
        None,
        numbers.by_role.get("time"),
        str(path),
        numbers.lines,
    )
    if not form:
        return normalize_waypoints(points), numbers.labels
    turn = _stacked(numbers, _FORMS[form])
    if form == "direction":
        points = replace(points, directions=turn)
    elif form in _TO_QUATERNIONS:
        points = replace(points, rotations=_TO_QUATERNIONS[form](turn))
    return normalize_waypoints(
        points, turn.reshape(-1, 3, 3) if form == "matrix" else None
    ), numbers.labels


def _stacked(numbers: NumericColumns, roles: tuple[str, ...]) -> Floats:
    return np.column_stack([numbers.by_role[role] for role in roles])


def _name_plain_columns(table: Table) -> None:
    """Without a header, only three columns speak for themselves."""
    width = len(table.columns)
    if width == 3:
        pairs = zip(table.columns, _POSITION, strict=True)
        table.columns = [replace(column, title=role, role=role) for column, role in pairs]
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
    raise table.make_error(f"has {format_count(width, 'column')} and no names for them. {mend}")


def _are_unit_vectors(table: Table, size: int) -> bool:
    try:
        tails = [[float(c.replace(",", ".")) for c in row[-size:]] for _, row in table.first_rows]
        return bool(np.allclose(np.linalg.norm(tails, axis=1), 1, atol=0.01))
    except ValueError:
        return False


def _form(table: Table) -> str:
    """How the table gives orientations; "" if it has none."""
    for role in _POSITION:
        if table.find_column(role) is None:
            raise table.make_error(f'has no column "{role}". {_LISTING}.')
    roles = {column.role for column in table.columns}
    forms = [form for form, needed in _FORMS.items() if roles & set(needed)]
    if len(forms) > 1:
        raise table.make_error(
            f'has both {forms[0]} and {forms[1]}. {_LISTING}, with "{SKIP}" for one.'
        )
    if not forms:
        _doubt_other_columns(table)
        return ""
    needed = _FORMS[forms[0]]
    if missing := [role for role in needed if role not in roles]:
        problem = f'has no column "{missing[0]}", which goes with the rest of {", ".join(needed)}.'
        raise table.make_error(f"{problem} {_LISTING}.")
    return forms[0]


def _doubt_other_columns(table: Table) -> None:
    """Numbers under names that are not known may be the orientation that the table lacks."""
    numeric = {
        k
        for _, cells in table.first_rows
        for k, cell in enumerate(cells)
        if is_number(cell.strip())
    }
    unknown = {
        column.title or f"column {k + 1}": column.stem
        for k, column in enumerate(table.columns)
        if k in numeric and column.role is None and (column.title or k)  # pandas' index has no name
    }
    for pattern, meaning in _AMBIGUOUS.items():
        alike = [name for name, stem in unknown.items() if re.fullmatch(pattern, stem)]
        if len(alike) >= 3:
            raise table.make_error(f'"{", ".join(alike)}" may be {meaning}. {_LISTING}.')
    if len(unknown) >= 3 or any(re.fullmatch(_TURNS, stem) for stem in unknown.values()):
        raise table.make_error(
            f'"{", ".join([*unknown][:9])}" may turn the tool, in a way that the header does not '
            f'tell. {_LISTING}, as "roll", "qw", "dx", "r11" and so on, or as "{SKIP}".'
        )
    for name in unknown:
        warn(f'the column "{name}" is left out, as its name is not known.', table.location)
