"""The HTML pages of fault trees, interlocks and cells. Without `page`, their short forms."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mission.errors import format_count
from mission.report.page import GREY, render
from mission.safety.fault_tree.analysis import TreeAnalysis
from mission.safety.fault_tree.curves import (
    TimeCurves,
    compute_time_curves,
    vary_inspection_interval,
)
from mission.safety.fault_tree.tree import find_gates, list_used_names
from mission.safety.guards.cell_analysis import CellAnalysis, compute_strikes_over_inspection
from mission.safety.guards.interlock import InterlockAnalysis, compute_rates_over_check
from mission.safety.report import TEMPLATES
from mission.safety.report import rows as words
from mission.safety.report.assessment import assessment_page
from mission.safety.report.tree_drawing import sheets_of
from mission.safety.risk_assessment.result import RiskAssessment
from mission.units import HOUR

_MAX_ROWS = 2000

# Pairs of a time [s] and a figure.
Curve = Iterable[tuple[float, float]]
Chart = dict[str, Any]


def tree_page(result: TreeAnalysis, page: bool) -> str:
    tree = result.tree
    course = compute_time_curves(result) if page else None
    intervals = (each.inspection for each in tree.basic_events.values() if each.inspection)
    shortest = min(intervals, default=0)
    events = [(name, tree.events[name]) for name in list_used_names(tree) if name in tree.events]
    return render(
        TEMPLATES / "fault_tree.html",
        result=result,
        page=page,
        words=words,
        sheets=sheets_of(tree),
        over_time=_time_charts(result, course) if course else {},
        peaks_only=course and course.peaks_only,
        over_interval=_interval_charts(result, shortest) if page else {},
        ordered=bool(find_gates(tree, "priority-and")),
        inspected=bool(shortest),
        most=_MAX_ROWS if page else 20,
        events=[(name, ", ".join(words.event_figures(each)), each.label) for name, each in events],
    )


def _time_charts(result: TreeAnalysis, course: TimeCurves) -> dict[str, Chart]:
    curves = {"Probability": course.probability}
    if result.frequency_per_hour is not None:
        curves["Frequency per hour"] = course.frequency * HOUR
    return {
        name: _chart({name: zip(course.times, values, strict=True)}, "Time", name)
        for name, values in curves.items()
    }


def _interval_charts(result: TreeAnalysis, now: float) -> dict[str, Chart]:
    results = vary_inspection_interval(result)
    second = "Frequency per hour" if result.steady else "Expected count"
    charts = {}
    for name in ("Mean probability", second):
        key = name.lower().replace(" ", "_")
        if results and getattr(result, key) is not None:
            curve = [(interval, getattr(each, key)) for interval, each in results]
            charts[name] = _chart({name: curve}, "Interval", name, True, now)
    return charts


def interlock_page(result: InterlockAnalysis, page: bool) -> str:
    chart = _check_chart(result) if page else None
    return render(TEMPLATES / "interlock.html", result=result, page=page, words=words, chart=chart)


def _check_chart(result: InterlockAnalysis) -> Chart:
    curves = {
        format_count(count, "channel"): each
        for count, each in compute_rates_over_check(result).items()
    }
    checks = {each.channel.check for each in result.interlock.demands}
    now = checks.pop() if len(checks) == 1 else 0
    chart = _chart(curves, "Check interval of the channels", "Accidents per hour", True, now)
    times = chart["data"][0]["x"]
    target = {"x": [times[0], times[-1]], "y": [result.target_per_hour] * 2, "name": "Target"}
    chart["data"].append({**target, "mode": "lines", "line": {"color": "black", "dash": "dash"}})
    return chart


def cell_page(result: CellAnalysis, page: bool) -> str:
    by_guard = compute_strikes_over_inspection(result) if page else {}
    curves = {words.GUARD_NAMES[guard]: curve for guard, curve in by_guard.items()}
    now = (result.cell.interlock and result.cell.interlock.inspection) or 0
    chart = curves and _chart(curves, "Inspection interval", "Strikes in 10,000 h", True, now)
    sheets = sheets_of(result.tree) if result.tree else []
    return render(
        TEMPLATES / "cell.html", result=result, page=page, words=words, chart=chart, sheets=sheets
    )


def _chart(
    curves: Mapping[str, Curve], across: str, up: str, logarithmic: bool = False, now: float = 0
) -> Chart:
    """Lines over time, with a mark at the present interval `now` [s] if there is one."""
    data: list[dict[str, Any]] = []
    for name, curve in curves.items():
        times, values = zip(*curve, strict=True)
        mode = "lines+markers" if len(times) < 20 else "lines"
        x, y = [float(time) / HOUR for time in times], list(map(float, values))
        data.append({"x": x, "y": y, "name": name, "mode": mode})
    positive = any(value > 0 for each in data for value in each["y"])
    layout: dict[str, Any] = {
        "showlegend": len(data) > 1,
        "xaxis": {"title": {"text": f"{across} [h]"}, "type": "log" if logarithmic else "linear"},
        "yaxis": {
            "title": {"text": up, "standoff": 14},
            "type": "log" if logarithmic and positive else "linear",
            "rangemode": "tozero",
        },
    }
    if logarithmic:  # or the ticks between the powers of ten are bare digits
        layout["xaxis"].update(tickformat=",.7~g", dtick=1)
        layout["yaxis"].update(tickformat=".2~e", nticks=7)
    if now:
        line = {"color": GREY, "dash": "dot", "width": 1}
        ends = {"x0": now / HOUR, "x1": now / HOUR, "y0": 0, "y1": 1, "yref": "paper"}
        layout["shapes"] = [{"type": "line", **ends, "line": line}]
    return {"data": data, "layout": layout}


# Each function takes a result, and whether to make a whole page or a notebook's short form.
PAGES: dict[type, Callable[[Any, bool], str]] = {
    TreeAnalysis: tree_page,
    InterlockAnalysis: interlock_page,
    CellAnalysis: cell_page,
    RiskAssessment: assessment_page,
}
