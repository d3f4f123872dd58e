"""The terminal summary of an analysis."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from mission.arm.joint import Joint
from mission.errors import counted
from mission.report.chart import chart
from mission.report.figures import amount, chance, complement, inert, time_span
from mission.report.table import plain_table
from mission.study.analysis import Analysis
from mission.study.series import Series
from mission.task.pose import WrittenPosture

# So many series follow the best one, and so many of the phases in which each differs are named.
_RUNNERS_UP, _DIFFERENCES = 3, 3


def summary(result: Analysis, width: int, all_series: bool = False) -> Iterator[RenderableType]:
    """The parts of the summary, for a terminal of this many columns."""
    arm, task = result.arm, result.task
    length = time_span(sum(phase.duration for phase in task.phases))
    title = f"{arm.name} on {task.name}: {counted(len(task.phases), 'phase')}, {length}"
    yield Text(inert(title), "bold")
    if arm.description:
        yield Text(inert(arm.description), "dim")
    yield ""
    if result.blocked:
        yield Text(inert(f"No motion found: {result.blocked}."), "bold red")
        yield "The search is numerical, so this does not prove that there is none."
        yield "Another start posture, a shorter move or a looser constraint may work."
        return
    yield _figures(result)
    yield ""
    proof = "proven" if result.proven else "not proven; a better one may exist"
    yield Text(f"The best series of joint sets ({proof})", "bold")
    yield from chart(result, width)
    if not isinstance(task.start, WrittenPosture):
        values = map(Joint.spelled, arm.joints, result.series[0].start_q)
        yield f"Start posture chosen: [{', '.join(values)}]"
    if all_series:
        yield ""
        yield from _listing(result)
    elif len(result.series) > 1:
        yield ""
        yield _runners_up(result)


def _figures(result: Analysis) -> Table:
    table = Table.grid(padding=(0, 3))
    failure = result.failure_probability
    table.add_row("Failure probability per task", chance(failure), style="bold")
    table.add_row("Mean tasks between failures", amount(result.mean_tasks_between_failures))
    table.add_row("Probability of finishing", complement(failure))
    usual = chance(result.all_active_failure_probability)
    table.add_row("Usual estimate of failure", f"{usual} (every joint active throughout)")
    return table


def _runners_up(result: Analysis) -> Table:
    table = plain_table("Runner-up", "Failure", "Joints that move, where they differ")
    for rank, series in enumerate(result.series[1 : 1 + _RUNNERS_UP], 2):
        differences = Text(inert(_differences(result, series)))
        table.add_row(str(rank), chance(series.failure_probability), differences)
    return table


def _differences(result: Analysis, series: Series) -> str:
    rows = zip(result.task.phase_names, series.sets, result.series[0].sets, strict=True)
    named = [
        f"{'phase ' * phase.isdigit()}{phase}: {_spelled(own)}"
        for phase, own, best in rows
        if own != best
    ]
    if len(named) > _DIFFERENCES:
        named[_DIFFERENCES - 1 :] = [f"{len(named) - _DIFFERENCES + 1} more phases"]
    return "; ".join(named) or "the same joints in another posture"


def _listing(result: Analysis) -> Iterator[RenderableType]:
    """Plain lines: a table of a million rows would take minutes to lay out."""
    yield Text(f"All series ({len(result.series):,}): the joints that move in each phase", "bold")
    phases = [inert(name) for name in result.task.phase_names]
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
