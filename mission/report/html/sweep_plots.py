"""Plotly figures of a sweep: a map over two parameters, and a curve over each."""

import heapq
import math
import random
from collections.abc import Sequence

from mission.design.parameters import Parameter
from mission.design.sweep_result import Point, Sweep
from mission.report.formatting import chance
from mission.report.html.plots import Figure, error_bars, probability_axis, wide_ranging
from mission.report.page import BLUE, GREY, ORANGE, RED, label
from mission.report.terminal.ranking import basis

# A figure has about so many marks at most: the best half of that, and a spread of the others.
MAX_MARKS = 4000

_BEST = {"symbol": "star", "size": 17, "color": RED, "line": {"color": "#fff", "width": 1}}
_TIED = {"symbol": "circle-open", "size": 15, "color": RED, "line": {"width": 1.5}}
_BLOCKED = {"symbol": "x-thin", "size": 7, "line": {"color": GREY, "width": 1.5}}


def varying(result: Sweep) -> list[Parameter]:
    """The parameters with more than one value, or else the first."""
    return [each for each in result._parameters if len(each.values) > 1] or [result._parameters[0]]


def curve(result: Sweep, parameter: Parameter) -> Figure:
    """On a grid, the best point for each value; of a sample, every point."""
    points = sorted(_shown(result, [parameter]), key=lambda point: point.values[parameter.name])
    joined = result.seed is None or len(varying(result)) == 1
    able = [point for point in points if point.feasible]
    along = [_value(parameter, point) for point in points]
    line = {
        "x": along,
        "mode": "lines+markers" if joined else "markers",
        "hovertemplate": "%{y:.2e}",
    }
    size = 7 if len(points) < 200 else 3
    recovers = result._task_mix.failures > 0
    traces: list[Figure] = [
        {
            **line,
            "name": "With recovery" if recovers else "Fixed plan",
            "y": [point.deciding if point.feasible else None for point in points],
            "marker": {"color": BLUE, "size": size},
            "error_y": error_bars(points) if joined and len(points) < 200 else {},
        }
    ]
    values = [point.deciding for point in able]
    if recovers and len(varying(result)) == 1:
        fixed = [point.failure_probability if point.feasible else None for point in points]
        style = {
            "marker": {"color": ORANGE, "size": size, "symbol": "square"},
            "line": {"dash": "dot"},
        }
        traces.insert(0, {**line, **style, "name": "Fixed plan", "y": fixed})
        values += [point.failure_probability for point in able]
    blocked = [point for point in points if not point.feasible]
    traces.append(_blocked(blocked, parameter) | {"y": [0] * len(blocked), "yaxis": "y2"})
    if tied := _find_ties(result, able):
        traces.append(_rings(tied, parameter) | {"y": [point.deciding for point in tied]})
    if result.best:
        traces.append(_star(_value(parameter, result.best), result.best.deciding))
    strip = {"domain": [0.93, 1], "visible": False, "fixedrange": True}  # above any figure
    below = probability_axis(values) | {"domain": [0, 0.9 if blocked else 1]}
    axes = {"xaxis": _axis(parameter), "yaxis": below, "yaxis2": strip}
    return {"data": traces, "layout": axes | {"showlegend": True}}


def heat_map(result: Sweep) -> Figure:
    """Over the first two parameters. On a grid, each cell has the best over any others."""
    across, up = varying(result)[:2]
    points = _shown(result, [across, up])
    able = [point for point in points if point.feasible]
    figures = [point.deciding for point in able]
    logarithmic = wide_ranging(figures)
    shades = [math.log10(each) for each in figures] if logarithmic else figures
    low, high = min(shades, default=0.0), max(shades, default=0.0)
    ticks = sorted({low + (high - low) * step / 4 for step in range(5)})
    bar = {
        "title": {
            "text": f"Failure probability {basis(result._task_mix.failures)}",
            "side": "right",
        },
        "tickvals": ticks,
        "ticktext": [chance(10**each if logarithmic else each) for each in ticks],
    }
    scale = {"colorscale": "Viridis", "reversescale": True, "colorbar": bar, "cmin": low}
    scale["cmax"] = max(high, low + 1e-3 * abs(low)) or 1.0
    hover = {"hovertemplate": "%{x}, %{y}: %{text}<extra></extra>", "showlegend": False}
    if result.seed is None:
        shade = {
            _place(p, [across, up]): (z, chance(p.deciding))
            for p, z in zip(able, shades, strict=True)
        }
        xs, ys = sorted(across.values), sorted(up.values)
        cells = [[shade.get((x, y), (None, "")) for x in xs] for y in ys]
        gap = int(max(len(xs), len(ys)) < 40)
        shaded = {
            "type": "heatmap",
            "x": [x / across.scale for x in xs],
            "y": [y / up.scale for y in ys],
            "z": [[z for z, _ in row] for row in cells],
            "text": [[text for _, text in row] for row in cells],
            **{"coloraxis": "coloraxis", "hoverongaps": False, "xgap": gap, "ygap": gap},
        }
    else:
        shaded = {
            "mode": "markers",
            "x": [_value(across, point) for point in able],
            "y": [_value(up, point) for point in able],
            "text": list(map(chance, figures)),
            "marker": {
                "color": shades,
                "coloraxis": "coloraxis",
                "size": 11 if len(able) < 500 else 6,
            },
        }
    blocked = _thinned([point for point in points if not point.feasible])
    traces = [shaded | hover, _blocked(blocked, across) | {"y": [_value(up, p) for p in blocked]}]
    if tied := _find_ties(result, able):
        traces.append(_rings(tied, across) | {"y": [_value(up, point) for point in tied]})
    if result.best:
        traces.append(_star(_value(across, result.best), _value(up, result.best)))
    axes = {"xaxis": _axis(across) | {"showgrid": False}, "yaxis": _axis(up) | {"showgrid": False}}
    return {"data": traces, "layout": axes | {"coloraxis": scale, "showlegend": True}}


def _shown(result: Sweep, parameters: Sequence[Parameter]) -> list[Point]:
    if result.seed is not None:
        return _thinned(result.points)
    best: dict[tuple[float, ...], Point] = {}
    for point in result.points:
        other = best.setdefault(place := _place(point, parameters), point)
        if (not point.feasible, point.deciding) < (not other.feasible, other.deciding):
            best[place] = point
    return list(best.values())


def _thinned(points: Sequence[Point]) -> list[Point]:
    if len(points) <= MAX_MARKS:
        return list(points)
    best = heapq.nsmallest(MAX_MARKS // 2, range(len(points)), lambda k: points[k].deciding)
    spread = random.Random(0).sample(range(len(points)), MAX_MARKS // 2)
    return [points[index] for index in sorted({*best, *spread})]


def _place(point: Point, parameters: Sequence[Parameter]) -> tuple[float, ...]:
    return tuple(point.values[each.name] for each in parameters)


def _value(parameter: Parameter, point: Point) -> float:
    return point.values[parameter.name] / parameter.scale


def _axis(parameter: Parameter) -> Figure:
    unit = f" [{parameter.unit}]" if parameter.unit else ""
    scale = "log" if parameter.geometric else "linear"
    return {"title": {"text": label(parameter.name + unit)}, "type": scale}


def _blocked(points: Sequence[Point], across: Parameter) -> Figure:
    return {
        "mode": "markers",
        "name": "No motion found",
        "x": [_value(across, point) for point in points],
        "hovertext": [label(point.reason or "", 140) for point in points],
        "hoverinfo": "text",
        "marker": _BLOCKED,
    }


def _find_ties(result: Sweep, shown: Sequence[Point]) -> list[Point]:
    """Return the shown points that tie with the best one within the search error."""
    if result._task_mix.motion != "best":
        return []
    tied = {_place(result.points[index], result._parameters) for index in result.tied}
    return _thinned(
        [p for p in shown if p != result.best and _place(p, result._parameters) in tied]
    )


def _rings(points: Sequence[Point], across: Parameter) -> Figure:
    return {
        "mode": "markers",
        "name": "Ties for best",
        "x": [_value(across, point) for point in points],
        "marker": _TIED,
        "hoverinfo": "skip",
    }


def _star(x: float, y: float) -> Figure:
    return {
        "mode": "markers",
        "name": "Best",
        "x": [x],
        "y": [y],
        "marker": _BEST,
        "hoverinfo": "skip",
    }
