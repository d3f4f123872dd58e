"""The terminal summaries of fault trees, interlocks and cells."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from mission.report.formatting import inert, percent, plain_table
from mission.safety.report import rows as words

if TYPE_CHECKING:
    from mission.safety.fault_tree.analysis import TreeAnalysis
    from mission.safety.guards.cell_analysis import CellAnalysis
    from mission.safety.guards.interlock import InterlockAnalysis

_MAX_EVENTS = 10


def tree_summary(result: "TreeAnalysis") -> Iterator[RenderableType]:
    yield from _title(words.tree_title(result))
    yield _table(("Top event", result.tree.top), _noted(words.tree_figures(result)))
    if result.cut_sets:
        yield ""
        yield _table(words.cut_set_headers(result), words.cut_set_rows(result))
    if result.importance:
        yield ""
        yield _table(words.IMPORTANCE, words.importance_rows(result, _MAX_EVENTS))
        if (more := len(result.importance) - _MAX_EVENTS) > 0:
            yield f"--json and --report list {more:,} more."
        yield Text(words.IMPORTANCE_KEY, "dim")
    yield ""
    yield from (Text(inert(each)) for each in words.tree_remarks(result))


def interlock_summary(result: "InterlockAnalysis") -> Iterator[RenderableType]:
    yield from _title(result.interlock.name)
    yield Text(words.interlock_verdict(result), "bold green" if result.meets_target else "bold red")
    yield ""
    figures = _noted(words.interlock_figures(result))
    yield _table(figures[0], figures[1:])
    yield ""
    rows = [
        (
            each.demand or "all",
            each.part,
            words.figure(each.accident_rate_per_hour),
            percent(each.share),
        )
        for each in result.shares
    ]
    yield _table(("Demand", "Part", "Accidents per hour", "Share"), rows)
    yield ""
    yield from words.interlock_remarks(result)


def cell_summary(result: "CellAnalysis") -> Iterator[RenderableType]:
    yield from _title(words.cell_title(result))
    yield Text(inert(words.cell_verdict(result)), "bold red" if result.blocked else "bold")
    if result.blocked:
        return
    yield ""
    yield _table(*words.cell_table(result))
    yield ""
    yield _table(("Strikes", "Cut"), [(words.figure(x), name) for name, x in result.cuts.items()])
    yield ""
    yield from words.cell_facts(result)
    yield words.CAUTION


def _noted(rows: words.Rows) -> list[tuple[str, str]]:
    return [(f"{label} {note}".strip(), figure) for label, figure, note in rows]


def _title(text: str) -> Iterator[RenderableType]:
    yield Text(inert(text), "bold")
    yield ""


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = plain_table(*headers)
    for row in rows:
        table.add_row(*(Text(inert(cell)) for cell in row))
    return table
