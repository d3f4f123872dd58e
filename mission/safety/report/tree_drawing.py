"""Where the boxes of a drawn fault tree go. A large tree is cut into sheets that fit a page."""

import textwrap
from collections import deque
from dataclasses import dataclass, field

from rich.cells import cell_len

from mission.report.formatting import inert
from mission.safety.fault_tree.tree import FaultTree
from mission.safety.report.rows import event_figures

COLUMN, ROW = 136, 142  # [px]

MAX_SHEETS = 40

_COLUMNS, _ROWS = 8, 5  # of a sheet, unless its first gate has more inputs
_MAX_INPUTS = 24
_LETTERS, _LINES = 18, 4  # in a box


@dataclass
class Box:
    """
    Attributes:
        symbol: A kind of gate; "event" or "house"; or "transfer" for a gate drawn elsewhere.
        lines, remarks: Its name and its label, cut to fit.
        sheet: For a transfer, the number of the sheet that has the gate, if one does.
    """

    name: str
    depth: int
    symbol: str = "transfer"
    lines: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    figures: list[str] = field(default_factory=list)
    label: str = ""
    sheet: int | None = None
    x: float = 0.0
    inputs: list["Box"] = field(default_factory=list)

    @property
    def y(self) -> int:
        return self.depth * ROW


@dataclass(frozen=True)
class Sheet:
    boxes: list[Box]
    width: int
    height: int


def sheets_of(tree: FaultTree) -> list[Sheet]:
    """The top's sheet first. Each gate is drawn once, and at most `MAX_SHEETS` sheets are."""
    homes: dict[str, int] = {}
    waiting, sheets = deque([tree.top]), list[Sheet]()
    while waiting and len(sheets) < MAX_SHEETS:
        if (name := waiting.popleft()) not in homes:
            sheets.append(_sheet(tree, name, homes, len(sheets) + 1))
            waiting += (box.name for box in sheets[-1].boxes if box.symbol == "transfer")
    for sheet in sheets:
        for box in sheet.boxes:
            box.sheet = homes.get(box.name)
    return sheets


def _sheet(tree: FaultTree, top: str, homes: dict[str, int], number: int) -> Sheet:
    boxes, columns = [_box(tree, top, 0)], 1
    for box in boxes:  # which grows, level by level
        gate = tree.gates.get(box.name)
        if gate is None or box.name in homes:
            continue
        wider = columns + len(gate.inputs) - 1
        if box.depth and (wider > max(_COLUMNS, columns) or box.depth + 1 == _ROWS):
            continue
        homes[box.name], box.symbol = number, gate.kind
        box.figures = [f"{gate.count}/{len(gate.inputs)}"] if gate.count else []
        box.inputs = [_box(tree, each, box.depth + 1) for each in gate.inputs[:_MAX_INPUTS]]
        if (more := len(gate.inputs) - _MAX_INPUTS) > 0:
            box.inputs.append(Box("", box.depth + 1, "", [f"and {more:,} more"]))
        boxes += box.inputs
        columns += len(box.inputs) - 1
    _place(boxes[0], 0)
    return Sheet(boxes, columns * COLUMN, boxes[-1].y + ROW + 12)


def _box(tree: FaultTree, name: str, depth: int) -> Box:
    event = tree.events.get(name)
    label = inert((event or tree.gates[name]).label)
    lines = _wrapped(name, 2 if label else _LINES)
    box = Box(name, depth, lines=lines, remarks=_wrapped(label, _LINES - len(lines)), label=label)
    if event:
        box.symbol = "event" if event.house is None else "house"
        box.figures = event_figures(event)
    return box


def _wrapped(text: str, lines: int) -> list[str]:
    letters = _LETTERS * len(text) // max(cell_len(text), len(text), 1)  # some are twice as wide
    return textwrap.wrap(inert(text), letters, max_lines=lines, placeholder="…") if text else []


def _place(box: Box, column: int) -> int:
    """Put a subtree from this column on, and return the next free one."""
    if not box.inputs:
        box.x = (column + 0.5) * COLUMN
        return column + 1
    for each in box.inputs:
        column = _place(each, column)
    box.x = (box.inputs[0].x + box.inputs[-1].x) / 2
    return column
