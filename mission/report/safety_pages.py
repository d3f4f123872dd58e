"""The HTML pages of fault trees, interlocks and cells."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mission.report import safety_figures as words
from mission.report.page import GREY, render
from mission.report.tree_drawing import sheets_of
from mission.safety.cell import Guard
from mission.safety.interlock import InterlockAnalysis
from mission.safety.trees.analysis import TreeAnalysis
from mission.safety.trees.curves import OverTime
from mission.study.cell import CellAnalysis
from mission.units import HOUR

_MOST_ROWS = 2000

# Pairs of a time [s] and a figure.
Curve = Iterable[tuple[float, float | None]]


def tree_page(
    result: TreeAnalysis, course: OverTime | None, intervals: Sequence[tuple[float, TreeAnalysis]]
) -> str:
    tree, over_time, over_interval = result.tree, {}, {}
    if course:
        curves = {"Probability": course.probability}
        if result.frequency_per_hour is not None:
            curves["Frequency per hour"] = course.frequency * HOUR
        for name, values in curves.items():
            over_time[name] = _chart({name: zip(course.times, values, strict=True)}, "Time", name)
    own = min(
        (each.inspection for each in tree.basic_events.values() if each.inspection), default=0
    )
    second = (
        ("Frequency per hour", "frequency_per_hour")
        if result.steady
        else ("Expected count", "expected_count")
    )
    for name, key in (("Mean probability", "mean_probability"), second) if intervals else ():
        if getattr(result, key) is not None:
            curve = [(interval, getattr(each, key)) for interval, each in intervals]
            over_interval[name] = _chart({name: curve}, "Interval", name, logarithmic=True, now=own)
    events = [(name, tree.events[name]) for name in tree.used if name in tree.events]
    return render(
        "fault_tree.html",
        result=result,
        words=words,
        sheets=sheets_of(tree),
        over_time=over_time,
        peaks_only=course and course.peaks_only,
        over_interval=over_interval,
        inspected=bool(own),
        most=_MOST_ROWS,
        events=[(name, ", ".join(words.event_figures(each)), each.label) for name, each in events],
    )


def interlock_page(result: InterlockAnalysis, by_count: Mapping[int, Curve]) -> str:
    curves = {f"{count} channel{'s' * (count > 1)}": curve for count, curve in by_count.items()}
    checks = {each.channel.check for each in result.interlock.demands}
    now = checks.pop() if len(checks) == 1 else 0
    chart = _chart(curves, "Check interval of the channels", "Accidents per hour", True, now)
    times = chart["data"][0]["x"]
    target = {"x": [times[0], times[-1]], "y": [result.target_per_hour] * 2, "name": "Target"}
    chart["data"].append({**target, "mode": "lines", "line": {"color": "black", "dash": "dash"}})
    return render("interlock.html", result=result, words=words, chart=chart)


def cell_page(result: CellAnalysis, by_guard: Mapping[Guard, Curve]) -> str:
    curves = {words.GUARD_NAMES[guard]: curve for guard, curve in by_guard.items()}
    now = (result.cell.interlock and result.cell.interlock.inspection) or 0
    chart = curves and _chart(curves, "Inspection interval", "Strikes in 10,000 h", True, now)
    sheets = sheets_of(result.tree) if result.tree else []
    return render("cell.html", result=result, words=words, chart=chart, sheets=sheets)


def _chart(
    curves: Mapping[str, Curve], across: str, up: str, logarithmic: bool = False, now: float = 0
) -> dict[str, Any]:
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
            "title": {"text": up},
            "type": "log" if logarithmic and positive else "linear",
            "rangemode": "tozero",
        },
    }
    if now:
        line = {"color": GREY, "dash": "dot", "width": 1}
        ends = {"x0": now / HOUR, "x1": now / HOUR, "y0": 0, "y1": 1, "yref": "paper"}
        layout["shapes"] = [{"type": "line", **ends, "line": line}]
    return {"data": data, "layout": layout}
