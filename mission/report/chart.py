"""The joint-by-phase chart of a series."""

from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

from mission.errors import counted
from mission.report.figures import inert, percent
from mission.report.table import plain_table
from mission.study.analysis import Analysis

ACTIVE, IDLE, DONE = range(3)

_WORDS = ("active", "idle", "-")
_MARKS = ("#", ".", "-")
_STYLES = ("bold cyan", "", "dim")


def states(sets: tuple[tuple[str, ...], ...], joint: str) -> list[int]:
    """What a joint is in each phase."""
    last = max((phase for phase, names in enumerate(sets) if joint in names), default=-1)
    return [
        ACTIVE if joint in names else IDLE if phase < last else DONE
        for phase, names in enumerate(sets)
    ]


def chart(result: Analysis, width: int) -> tuple[Table, str]:
    """The chart of the best series and its legend: in words if they fit, else a mark a phase."""
    phases, joints = result.phases, result.arm.joint_names
    room = max(width - max(5, *map(cell_len, joints)) - 17, 10)
    in_words = sum(max(cell_len(name), 6) + 2 for name in phases) <= room
    run = -(-len(phases) // room)
    table = plain_table("Joint", *(phases if in_words else [f"Phases 1 to {len(phases)}"]))
    table.add_column("Share of risk", justify="right")
    for joint in joints:
        row = states(result.series[0].sets, joint)
        if in_words:
            cells = [Text(_WORDS[state], _STYLES[state]) for state in row]
        else:
            runs = (row[first : first + run] for first in range(0, len(row), run))
            usual = (max(sorted(set(each)), key=each.count) for each in runs)
            cells = [Text.assemble(*((_MARKS[state], _STYLES[state]) for state in usual))]
        table.add_row(Text(inert(joint)), *cells, percent(result.shares_by_joint[joint]))
    if in_words:
        return table, "active: moves.  idle: holds still, needed later.  -: no longer needed."
    legend = "#: moves.  .: holds still, needed later.  -: no longer needed."
    if run > 1:
        legend += f"\nEach mark is the commonest state in {counted(run, 'phase')}."
    return table, legend
