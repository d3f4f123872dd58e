"""The joint-by-phase chart of a series.

The series after the best one.
"""

from collections.abc import Iterator

from rich.cells import cell_len
from rich.console import RenderableType
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from mission.errors import format_count
from mission.report.formatting import chance, inert, percent, plain_table
from mission.study.results.analysis import Analysis
from mission.study.results.series import Series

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
        legend += f"\nEach mark is the commonest state in {format_count(run, 'phase')}."
    return table, legend


# So many series follow the best one, and so many of the phases in which each differs are named.
_RUNNERS_UP, _DIFFERENCES = 3, 3


def runners_up(result: Analysis) -> Table:
    table = plain_table("Runner-up", "Failure", "Joints that move, where they differ")
    for rank, series in enumerate(result.series[1 : 1 + _RUNNERS_UP], 2):
        differences = Text(inert(_differences(result, series)))
        table.add_row(str(rank), chance(series.failure_probability), differences)
    return table


def _differences(result: Analysis, series: Series) -> str:
    rows = zip(result.phases, series.sets, result.series[0].sets, strict=True)
    named = [
        f"{'phase ' * phase.isdigit()}{phase}: {_spelled(own)}"
        for phase, own, best in rows
        if own != best
    ]
    if len(named) > _DIFFERENCES:
        named[_DIFFERENCES - 1 :] = [f"{len(named) - _DIFFERENCES + 1} more phases"]
    return "; ".join(named) or "the same joints in another posture"


def listing(result: Analysis) -> Iterator[RenderableType]:
    """Plain lines: a table of a million rows would take minutes to lay out."""
    yield Text(f"All series ({len(result.series):,}): the joints that move in each phase", "bold")
    phases = [inert(name) for name in result.phases]
    columns = zip(*(series.sets for series in result.series), strict=True)
    cells = [{names: inert(_spelled(names)) for names in set(column)} for column in columns]
    widths = [
        max(map(len, (name, *each.values()))) for name, each in zip(phases, cells, strict=True)
    ]
    digits = len(str(len(result.series)))

    def line(rank: object, failure: str, sets: list[str]) -> str:
        return f"{rank:>{digits}}  {failure:8}  {'  '.join(map(str.ljust, sets, widths))}".rstrip()

    lines = [line("", "Failure", phases)]
    for rank, series in enumerate(result.series, 1):
        sets = [each[names] for each, names in zip(cells, series.sets, strict=True)]
        lines.append(line(rank, chance(series.failure_probability), sets))
    yield Segments([Segment("\n".join(lines) + "\n")])


def _spelled(names: tuple[str, ...]) -> str:
    return " ".join(names) or "none"
