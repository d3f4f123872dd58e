"""The series after the best one."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from mission.report.figures import chance, inert
from mission.report.table import plain_table
from mission.study.analysis import Analysis
from mission.study.series import Series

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
