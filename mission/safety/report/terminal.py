"""This module summarizes fault trees, interlocks and cells for the terminal."""

from typing import TYPE_CHECKING

from mission.report.formatting import format_percent
from mission.report.terminal.layout import Summary, build_table, style_line
from mission.safety.report import wording
from mission.safety.report.wording import format_value

if TYPE_CHECKING:
    from mission import CellAnalysis, InterlockAnalysis, TreeAnalysis

_MAX_EVENTS = 10


def summarize_tree(result: "TreeAnalysis") -> Summary:
    """Yield a fault tree's terminal lines and tables: top event, cut sets, importance, remarks."""
    yield style_line(wording.format_tree_title(result))
    yield ""
    yield build_table(("Top event", result.tree.top), *_to_rows(wording.list_tree_tiles(result)))
    if result.cut_sets:
        yield ""
        yield build_table(*wording.tabulate_cut_sets(result))
    if result.importance:
        yield ""
        rows = wording.format_importance_rows(result, _MAX_EVENTS)
        yield build_table(wording.IMPORTANCE_HEADER, *rows)
        if (more := len(result.importance) - _MAX_EVENTS) > 0:
            yield f"--json and --report list {more:,} more."
        yield style_line(wording.IMPORTANCE_LEGEND, "dim")
    yield ""
    yield from wording.list_tree_remarks(result)


def summarize_interlock(result: "InterlockAnalysis") -> Summary:
    """Yield an interlock's terminal lines and tables: verdict, accident rates by part, remarks."""
    yield style_line(result.interlock.name)
    yield ""
    style = "bold green" if result.meets_target else "bold red"
    yield style_line(wording.state_interlock_verdict(result), style)
    yield ""
    yield build_table(*_to_rows(wording.list_interlock_tiles(result)))
    yield ""
    table = build_table(("Demand", "Part", "Accidents per hour", "Share"))
    for row in result.shares:
        rate, share = format_value(row.accident_rate_per_hour), format_percent(row.share)
        table.add_row(style_line(row.demand or "all", ""), row.part, rate, share)
    yield table
    yield ""
    yield from wording.list_interlock_remarks(result)


def summarize_cell(result: "CellAnalysis") -> Summary:
    """Yield terminal lines and tables on how often an arm strikes a worker, by guard and cause."""
    yield style_line(wording.format_cell_title(result))
    yield ""
    yield style_line(wording.state_cell_verdict(result), "bold red" if result.blocked else "bold")
    if result.blocked:
        return
    yield ""
    yield build_table(*wording.tabulate_strikes(result))
    yield ""
    cuts = ((format_value(strikes), name) for name, strikes in result.cuts.items())
    yield build_table(("Strikes", "Cut"), *cuts)
    yield ""
    yield from wording.list_cell_remarks(result)


def _to_rows(tiles: wording.Tiles) -> list[tuple[str, str]]:
    """Turn (label, value, note) triples into table rows of two cells: "label note", and value."""
    return [(f"{label} {note}".strip(), value) for label, value, note in tiles]
