"""Plotly figures of analyses and comparisons, as plain values."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mission.arm.arm import mask_to_names
from mission.design.comparison import Comparison
from mission.design.task_mix import FailureProbabilities, get_probabilities
from mission.report.page import BLUE, GREY, PALETTE, RED, SKY, YELLOW, label
from mission.report.terminal.ranking import basis
from mission.study.plan import Plan
from mission.study.results.analysis import Analysis
from mission.study.results.recovery import Recovery
from mission.study.self_motion import map_self_motion
from mission.units import HOUR

Figure = dict[str, Any]

# Up to so many phases are named on an axis.
_NAMED = 12

# The tasks of a comparison that are plotted.
MAX_TASKS = 20

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "cross", "star", "triangle-down")


def survival(result: Analysis, recovery: Recovery) -> Figure:
    """For each joint, when the task survives its loss. The viewer moves the first shape."""
    scale, unit = _time_unit(result)
    times, joints = (result._phase_times / scale).tolist(), result.arm.joint_names
    fatal, survivable = [], []
    for row, joint in enumerate(joints):
        turns = (time / scale for stretch in recovery.fatal_stretches[joint] for time in stretch)
        stretches = [(row, *pair) for pair in itertools.pairwise([times[0], *turns, times[-1]])]
        survivable += stretches[::2]
        fatal += stretches[1::2]

    def bars(name: str, stretches: list[tuple[int, float, float]], marker: Figure) -> Figure:
        stretches = [each for each in stretches if each[2] - each[1] > 1e-9 * times[-1]]
        return {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": [row for row, _, _ in stretches],
            "base": [first for _, first, _ in stretches],
            "x": [last - first for _, first, last in stretches],
            "hovertext": [
                f"{label(joints[k])}: {a:.4g} to {b:.4g} {unit}" for k, a, b in stretches
            ],
            "hoverinfo": "text+name",
            "marker": marker,
        }

    def line(time: float, color: str, width: int) -> Figure:
        ends = {"x0": time, "x1": time, "y0": 0, "y1": 1, "yref": "paper"}
        return {"type": "line", **ends, "line": {"color": color, "width": width}}

    named = len(result.phases) <= _NAMED
    spans = zip(result.phases, itertools.pairwise(times), strict=True) if named else ()
    names = [
        {"text": label(name, room), "x": (a + b) / 2, "y": 1, "yref": "paper", "yanchor": "bottom"}
        for name, (a, b) in spans
        if (room := int(110 * (b - a) / (times[-1] - times[0]))) > 2
    ]
    hatched = {"shape": "/", "size": 6, "solidity": 0.15, "fillmode": "overlay", "fgcolor": "#fff"}
    return {
        "data": [
            bars("The arm can go on", survivable, {"color": SKY}),
            bars("The task ends", fatal, {"color": RED, "pattern": hatched}),
        ],
        "layout": {
            "meta": {"secondsPerUnit": scale},
            "barmode": "overlay",
            "showlegend": True,
            "legend": {"y": 1, "yref": "container", "yanchor": "top"},
            "margin": {"t": 55},
            "xaxis": {
                "title": {"text": f"Time of the failure [{unit}]"},
                "range": [times[0], times[-1]],
            },
            "yaxis": _rows(joints),
            "shapes": [
                line(times[0], "#000", 2),
                *(line(t, "#fff", 1) for t in times[1:-1] if named),
            ],
            "annotations": [each | {"showarrow": False} for each in names],
        },
    }


def self_motion(result: Analysis) -> Figure | None:
    """Plot the rate of fatal failures over time and self-motion, and a plan's motion."""
    if not (
        isinstance(result, Plan) and result._tracking and result._motion_plan and result.feasible
    ):
        return None
    if (choice := map_self_motion(result._tracking, result._motion_plan)) is None:
        return None
    (scale, unit), arm = _time_unit(result), result.arm
    times = np.round(choice.times / scale, 6).tolist()
    names = {
        bits: label(" ".join(mask_to_names(arm, bits)), 80)
        for bits in np.unique(choice.fatal).tolist()
    }
    rates = [
        [None if np.isnan(z) else float(f"{z:.3g}") for z in row] for row in choice.rates * HOUR
    ]
    shading = {
        "type": "heatmap",
        "x": times,
        "y": np.round(choice.arc_lengths, 3).tolist(),
        "z": rates,
        "zmin": 0,
        "text": [
            [names[bits] or "none" if bits >= 0 else "" for bits in row]
            for row in choice.fatal.tolist()
        ],
        "hovertemplate": "Fatal: %{text}, %{z:.2e} per hour<extra></extra>",
        "hoverongaps": False,
        "colorscale": [[0, SKY], [0.5, YELLOW], [1, RED]],
        "colorbar": {
            "title": {"text": "Fatal failures per hour", "side": "right"},
            "thickness": 14,
            "tickformat": ".1~e",
        },
    }
    line = {"mode": "lines", "name": "The chosen motion", "line": {"color": "#000", "width": 3}}
    slides = any(joint.type == "prismatic" for joint in arm.joints)
    return {
        "data": [
            shading,
            line
            | {
                "x": times,
                "y": np.round(choice.motion_arc_lengths, 3).tolist(),
                "hoverinfo": "skip",
            },
        ],
        "layout": {
            "showlegend": True,
            "xaxis": {"title": {"text": f"Time [{unit}]"}, "showgrid": False},
            "yaxis": {"title": {"text": f"Self-motion [rad{', m' * slides}]"}, "showgrid": False},
        },
    }


def _time_unit(result: Analysis) -> tuple[float, str]:
    return (1.0, "s") if result._phase_times[-1] < 2 * HOUR else (HOUR, "h")


def by_phase(result: Analysis, recovery: Recovery) -> Figure:
    numbers, names = list(range(1, len(result.phases) + 1)), list(map(label, result.phases))
    bars = {"type": "bar", "x": numbers, "y": recovery.shares_by_phase, "marker": {"color": BLUE}}
    hover = {"customdata": names, "hovertemplate": "%{customdata}: %{y:.2%}<extra></extra>"}
    ticks = {"tickvals": numbers, "ticktext": [label(name, 16) for name in result.phases]}
    axis = ticks if len(names) <= _NAMED else {"title": {"text": "Phase"}}
    layout = {"xaxis": axis, "yaxis": {"tickformat": ".2~%"}, "margin": {"t": 10}}
    return {"data": [bars | hover], "layout": layout | {"bargap": 0.2 * (len(names) < 100)}}


def arms_by_task(result: Comparison) -> Figure:
    """A mark for each arm on each task that it can do, and on the whole duty."""
    tasks = [task.name for task in result.tasks[:MAX_TASKS]]
    names = ["All tasks", *tasks] if len(tasks) > 1 else tasks
    traces, values = [], []
    for number, arm in enumerate(result.arms):
        each = [
            get_probabilities(cell, result.failures) if cell and cell.feasible else None
            for cell in arm.results[:MAX_TASKS]
        ]
        rows = [arm.figures if arm.feasible else None, *each][-len(names) :]
        marks = [(row, figures) for row, figures in enumerate(rows) if figures]
        shift = 0.7 * (number + 0.5) / len(result.arms) - 0.35
        colors = [color for color in PALETTE if color != YELLOW]
        style = {"color": colors[number % len(colors)], "symbol": _SYMBOLS[number % len(_SYMBOLS)]}
        values += [bound for _, figures in marks for bound in bounds(figures)]
        traces.append(
            {
                "mode": "markers",
                "name": label(arm.arm.name),
                "y": [row + shift for row, _ in marks],
                "x": [figures.deciding for _, figures in marks],
                "error_x": error_bars([figures for _, figures in marks]),
                "marker": style | {"size": 11},
                "hovertemplate": "%{x:.2e}",
            }
        )
    between = [row + 0.5 for row in range(len(names) - 1)]
    rules = {"minor": {"tickvals": between, "showgrid": True, "gridcolor": GREY}}
    axes = {"xaxis": probability_axis(values, result.failures), "yaxis": _rows(names) | rules}
    return {"data": traces, "layout": axes | {"showlegend": True}}


def bounds(figures: FailureProbabilities) -> tuple[float, float]:
    """The interval of the deciding figure, or that figure twice."""
    return figures.recovery_interval or figures.interval or (figures.deciding, figures.deciding)


def error_bars(marks: Sequence[FailureProbabilities]) -> Figure:
    return {
        "visible": any(each.interval for each in marks),
        "array": [bounds(each)[1] - each.deciding for each in marks],
        "arrayminus": [each.deciding - bounds(each)[0] for each in marks],
        "thickness": 1,
    }


def wide_ranging(values: Iterable[float]) -> bool:
    """Whether figures call for a logarithmic scale."""
    figures = list(values)
    return bool(figures) and max(figures) > 20 * min(figures) > 0


def probability_axis(values: Iterable[float], failures: int | None = None) -> Figure:
    title = f"Failure probability per task{'' if failures is None else ', ' + basis(failures)}"
    scale = {"type": "log", "dtick": 1} if wide_ranging(values) else {"rangemode": "tozero"}
    return {"title": {"text": title}, "minexponent": 2, **scale}


def _rows(names: Iterable[str]) -> Figure:
    """An axis of names from the top down. Rows are numbers, since shortened names may be alike."""
    texts = [label(name, 30) + " " for name in names]
    ticks = {"tickvals": list(range(len(texts))), "ticktext": texts, "showgrid": False}
    return {**ticks, "range": [len(texts) - 0.5, -0.5], "fixedrange": True}
