"""A DH table from a spreadsheet, as the entries that "joints" would have in an arm file."""

import contextlib
import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from mission import units
from mission.arm.arm import MAX_LINKS
from mission.errors import MissionError, SourceLocation, warn
from mission.formats.tables.header import SKIP
from mission.formats.tables.rows import Row, is_number
from mission.formats.tables.table import Table
from mission.formats.yaml import LocatedDict, LocatedList
from mission.spelling import casefold_label, normalize_symbols

_MAX_ROWS = 2 * MAX_LINKS

_NAMES = {
    "name": "name|joint|jointname|link|axis|frame|kinematics|gelenk|achse|関節|軸",
    "number": "i|j|n|no|nr|id|index|jointi|linki|joint(no|number)",
    "type": "type?|jointtype|kind|(sigma|σ)[ij]?",  # noqa: RUF001
    "theta": "(jointangle)?(theta|θ|ϑ)[ijn]?",
    "d": "((link|joint)?(offset|distance))?d[ijn]?",
    "a": "((link)?length)?[ar]([ijn]1?)?",
    "alpha": "((link)?twist(angle)?)?(alpha|α)([ijn]1?)?",  # noqa: RUF001
    "offset": "(theta|θ|joint|q)?offset",
    "flip": "flip",
    "lower": "(q|theta|θ|limit|joint)?(min|minimum|lower|low)(limit|angle|position)?",
    "upper": "(q|theta|θ|limit|joint)?(max|maximum|upper|high)(limit|angle|position)?",
    "limits": "(joint|axis|working|motion)?(limits?|range)(ofmotion)?|qlim|動作範囲",
    "speed": "(max|maximum)?(speed|velocity)(limit|max)?|qdmax|vmax|最大速度",
    "torque": "(max|maximum)?(torque|effort)(limit|max)?",
    "radius": "radius",
    "active": "active(failure)?(rate)?",
    "idle": "idle(failure)?(rate)?",
    SKIP: "comments?|notes?|remarks?|description|備考",
}
_TYPES = {
    "revolute": "r|rev|revolute|rot|rotary|rotation|rotational|0",
    "prismatic": "p|pris|prismatic|linear|t|translation|1",
    "fixed": "f|fixed",
}
_END_FRAMES = "(base|world|flange|tool0?|tcp|ee|endeffector|hand|gripper)(frame|link|point|tip)?"

# As in textbooks: "q2", "θ3*", "-q1", "d3 + 0.2", "pi/2 - q2".
_SYMBOL = r"(?P<symbol>(?:theta|θ|ϑ|q|d|variable|var)[_ ]?\d*\*?|\*)"
_VARIABLE = re.compile(rf"(?P<sign>[+-]?) ?{_SYMBOL} ?(?P<rest>[+-].+)?")
_VARIABLE_LAST = re.compile(rf"(?P<rest>.+?) ?(?P<sign>[+-]) ?{_SYMBOL}")

# "-170 to 170", "+110/-70", "-90 - 90", "[-170,170]". Elsewhere a bare comma is a decimal one.
_BETWEEN = r"\.\.+|~|〜|;|, | to | bis | / |/(?=[+-])| [-\u2013\u2014] "
_RANGES = (
    re.compile(rf"[\[(]?(.+?) ?(?:{_BETWEEN}) ?(.+?)[\])]?"),
    re.compile(r"[\[(]([^,]+),([^,]+)[\])]"),
)

_MODIFIED = re.compile(
    r"(modified|modifizierte|修正) ?(dh|d-h|denavit)|(\(|convention\W+)(modified|craig)\b(?! [\w])"
    r"|craig('s)? (convention|notation)|\bmdh\b",
    re.IGNORECASE,
)


def _role(name: str) -> str | None:
    return next((role for role, names in _NAMES.items() if re.fullmatch(names, name)), None)


def is_dh_table(path: Path) -> bool:
    return Table(path, _role, None, None).find_column("alpha") is not None


def read_dh_table(
    path: Path, columns: Sequence[str] | None = None, sheet: str | None = None
) -> tuple[LocatedList, str | None]:
    """The entries, and the convention if the table says which it has."""
    table = Table(path, _role, columns, sheet)
    if missing := [role for role in ("a", "alpha", "d") if table.find_column(role) is None]:
        raise table.make_error(
            f'a DH table needs a column "{missing[0]}". Give it a header such as "a [mm], '
            'alpha [deg], d [mm], offset [deg]", or name the columns under "columns".'
        )
    _refuse_other_letters(table)
    rows = [row for row in itertools.islice(table.rows(), _MAX_ROWS + 1) if not _is_rule(row[1])]
    if len(rows) >= _MAX_ROWS:
        raise table.make_error(f"has {_MAX_ROWS} rows or more, which no arm has. Check the file.")
    for k, column in enumerate(table.columns):
        if column.role is None and column.title and any(cells[k].strip() for _, cells in rows):
            problem = f'the column "{column.title}" is left out, as its name is not known.'
            warn(problem, table.location)
    _mention_gaps(table, rows)
    readers = [_Row(table, *row) for row in rows]
    _doubt_the_twists(table, rows)
    _refuse_shared_variables(readers)
    symbolic = any(reader.moved for reader in readers)
    entries = LocatedList()
    for reader in readers:
        entries.append(reader.entry(symbolic))
        entries.lines.append(reader.place)
    return entries, _convention(table)


def _is_rule(cells: list[str]) -> bool:
    """Whether a row is the line under a header, as in Markdown."""
    return bool(re.fullmatch("[-=:+ ]{6,}", "".join(cells))) and "--" in max(cells, key=len)


def _refuse_other_letters(table: Table) -> None:
    """Khalil and Kleinfinger call "d" what others call "a", and "r" what others call "d"."""
    letters = {each.role: each.stem[:1] for each in table.columns}
    order = [role for role in letters if role in ("alpha", "d", "a")]
    if letters["a"] == "r" and order == ["alpha", "d", "a"]:
        raise table.make_error(
            '"alpha, d, r" may be Khalil\'s notation. If so, rename "d" to "a(i-1)" and "r" to '
            '"d". If not, rename "r" to "a".'
        )


def _refuse_shared_variables(readers: list["_Row"]) -> None:
    seen = set()
    for reader in readers:
        for found in reader.moved.values():
            symbol = casefold_label(found["symbol"])
            if symbol in seen and symbol[-1:].isdigit():
                raise MissionError(
                    f'"{symbol}" also moves an earlier row. Give each row its own variable, or '
                    "write coupled joints in URDF, with <mimic>.",
                    reader.place,
                )
            seen.add(symbol)


def _doubt_the_twists(table: Table, rows: list[Row]) -> None:
    k = table.find_column("alpha") or 0
    with contextlib.suppress(units.UnitError):  # the arm's reader says what is wrong
        written = [cells[k].replace(",", ".").strip(" -") or "0" for _, cells in rows]
        if doubt := units.find_suspect_angle(
            written, units.DefaultUnits(angle=table.columns[k].unit)
        ):
            warn(
                f'{written[doubt[0]]} under "{table.columns[k].title}" looks like another unit. '
                "Correct the header, or write the unit in the cell.",
                SourceLocation(table.file, rows[doubt[0]][0]),
            )


def _mention_gaps(table: Table, rows: list[Row]) -> None:
    """An empty cell is zero. That is doubtful in a table that writes its other zeros out."""
    places = [k for k, column in enumerate(table.columns) if column.role in ("a", "alpha")]
    places.append(table.find_column("d") or 0)
    cells = [(line, k, row[k].strip()) for line, row in rows for k in places]
    gaps = [(line, k) for line, k, cell in cells if not cell]
    if len(gaps) == 1 and any(cell and not _nonzero(cell) for _, _, cell in cells):
        problem = f'the cell in "{table.columns[gaps[0][1]].title}" is empty, and is read as 0.'
        warn(problem, SourceLocation(table.file, gaps[0][0]))


def _convention(table: Table) -> str | None:
    """From the names of the columns, or from words above or below the table."""
    lengths = (each.stem for each in table.header + table.columns if each.role in ("a", "alpha"))
    if any(re.search("[ijn]1", name) for name in lengths):
        return "modified"
    words = " ".join([table.titles, *(cell for _, cells in table.first_rows for cell in cells)])
    denied = re.search(r"\b(standard|classic(al)?|not|nicht)\W+(dh|d-h|denavit|modif)", words, re.I)
    return "modified" if _MODIFIED.search(words) and not denied else None


class _Row:
    def __init__(self, table: Table, line: int, cells: list[str]) -> None:
        self._table, self._line, self.place = table, line, SourceLocation(table.file, line)
        pairs = zip(table.columns, cells, strict=True)
        tidy = ((column.role, normalize_symbols(cell)) for column, cell in pairs)
        self._cells = {role: cell for role, cell in tidy if role and cell.strip("-\u2013\u2014")}
        self._units = {column.role: column.unit for column in table.columns}
        self.moved: dict[str, re.Match[str]] = {}
        for role in ("theta", "d"):
            text = self._cells.get(role, "").casefold().replace("\u2212", "-")
            if found := _VARIABLE.fullmatch(text) or _VARIABLE_LAST.fullmatch(text):
                self.moved[role] = found

    def entry(self, symbolic: bool) -> LocatedDict:
        cells, kind = dict(self._cells), self._type(symbolic)
        if not cells.keys() & {"theta", "d", "a", "alpha", "type"}:
            problem = "this row has no DH parameters. Remove it or, if it is a joint, write 0."
            raise MissionError(problem, self.place)
        name = cells.get("name", "")
        found: dict[str, object] = {"type": kind}
        if name and not is_number(name):
            found["name"] = name
        variable = "d" if kind == "prismatic" else "theta"
        if variable in self.moved:
            cells[variable] = self.moved[variable]["rest"] or "0"
            cells |= {"flip": "true"} if self.moved[variable]["sign"] == "-" else {}
        along: units.QuantityKind = "length" if kind == "prismatic" else "angle"
        kinds: dict[str, units.QuantityKind] = {"theta": "angle", "alpha": "angle", "offset": along}
        kinds["speed"] = "speed" if kind == "prismatic" else "angular speed"
        kinds["torque"] = "force" if kind == "prismatic" else "torque"
        for role in ("theta", "d", "a", "alpha", "offset", "speed", "torque", "radius"):
            if role in cells:
                found[role] = self._value(cells[role], role, kinds.get(role))
        if kind != "fixed" and _nonzero(found.get(variable)) and not _nonzero(found.get("offset")):
            found["offset"] = found.pop(variable)
        if "flip" in cells:
            found["flip"] = cells["flip"]
        if limits := self._limits(along):
            found["limits"] = limits
        if rates := [role for role in ("active", "idle") if role in cells]:
            found["failure"] = self._mapping(
                {role: self._value(cells[role], role) for role in rates}
            )
        return self._mapping(found)

    def _type(self, symbolic: bool) -> str:
        if len(self.moved) > 1:
            raise self._table.make_error(
                '"theta" and "d" both vary. Write a number for one.', self._line
            )
        implied = {"theta": "revolute", "d": "prismatic"}.get(next(iter(self.moved), ""))
        if "type" not in self._cells:
            frame = re.fullmatch(_END_FRAMES, casefold_label(self._cells.get("name", "")))
            moves = {"lower", "upper", "limits"} & self._cells.keys()
            if frame and not (symbolic or moves) and self._table.find_column("type") is None:
                raise self._table.make_error(
                    f'"{self._cells["name"]}" may be a joint or a fixed frame. Add a column "type" '
                    'with "revolute", "prismatic" or "fixed".',
                    self._line,
                )
            return implied or ("fixed" if symbolic or (frame and not moves) else "revolute")
        written = casefold_label(self._cells["type"])
        kind = next(
            (kind for kind, names in _TYPES.items() if re.fullmatch(names, written)), written
        )
        if implied not in (None, kind):
            problem = f'a {kind} joint cannot move "{next(iter(self.moved))}". Write a number.'
            raise self._table.make_error(problem, self._line)
        return kind

    def _limits(self, kind: units.QuantityKind) -> LocatedList | None:
        pair = LocatedList()
        pair.lines = [self.place] * 2
        if written := self._cells.get("limits"):
            pair += [self._value(end, "limits", kind) for end in self._ends(written)]
        elif {"lower", "upper"} & self._cells.keys():
            for role, endless in (("lower", "-inf"), ("upper", "inf")):
                pair.append(self._value(self._cells.get(role, endless), role, kind))
        return pair or None

    def _ends(self, written: str) -> list[str]:
        """The ends of a range, lower first. A unit after the second counts for both."""
        if even := re.fullmatch(r"(?:±|\+/?-) ?(.+)", written):
            return [f"-{even[1]}", even[1]]
        both = next(filter(None, (each.fullmatch(written) for each in _RANGES)), None)
        if both is None:
            problem = f'"{written}" is no range. Write "-170 to 170" or "±170".'
            raise MissionError(problem, self.place)
        ends = [self._table.marks.normalize_number(end, self.place) for end in both.groups()]
        with contextlib.suppress(units.UnitError):
            (first, own), (second, unit) = map(units.split_unit, ends)
            if unit and not own and not re.search("pi|π", ends[1], re.IGNORECASE):
                ends[0] = f"{ends[0]} {unit}"
            if first > 0 > second:  # as data sheets have it
                ends.reverse()
        return ends

    def _value(self, cell: str, role: str, kind: units.QuantityKind | None = None) -> str:
        """The cell with its column's unit. Of "deg or mm" it gets the one that fits `kind`."""
        text, unit = self._table.marks.normalize_number(cell, self.place), self._units.get(role)
        try:
            if not unit or units.split_unit(text)[1] or (kind and not _nonzero(text)):
                return text
        except units.UnitError:
            return text
        between = " or |[,/|]" if kind in ("angle", "length") else " or | / |[,|]"
        for each in re.split(between, unit.casefold()) if kind else ():
            with contextlib.suppress(units.UnitError):
                units.get_unit_scale(each.strip(), kind)
                return f"{text} {each.strip()}"
        return f"{text} {unit}"

    def _mapping(self, values: dict[str, object]) -> LocatedDict:
        mapping = LocatedDict()
        mapping.update(values)
        mapping.lines = dict.fromkeys(values, self.place)
        return mapping


def _nonzero(text: object) -> bool:
    try:
        return text is not None and units.split_unit(text)[0] != 0
    except units.UnitError:
        return True
