"""The layout of the joint-by-phase chart and of the tree of series, for templates/drawings.html."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mission.report.terminal.series import states
from mission.study.results.analysis import Analysis
from mission.study.results.series import Series

# The chart is broken into lines of so many phases, or into so many lines if it has more.
_PHASES_A_LINE, _LINES = 60, 10

# Up to so many phases, the chart names each and the tree has a column for each.
_FEW = 8

# The series in the tree.
_LEAVES = 24


class Run(NamedTuple):
    """Phases in which a joint keeps its state. `first` counts from the start of the line."""

    first: int
    length: int
    state: int


class Line(NamedTuple):
    """A stretch of the chart: the index of its first phase, its names, and each joint's runs."""

    first: int
    phases: Sequence[str]
    runs: list[list[Run]]


class Chart(NamedTuple):
    named: bool
    phases_a_line: int
    lines: list[Line]


def chart(result: Analysis) -> Chart:
    count, named = len(result.phases), len(result.phases) <= _FEW
    width = min(count, max(_PHASES_A_LINE, -(-count // (10 * _LINES)) * 10))
    rows = [states(result.series[0].sets, joint) for joint in result.arm.joint_names]
    lines = []
    for first in range(0, count, width):
        runs = [list(_runs(row[first : first + width], named)) for row in rows]
        lines.append(Line(first, result.phases[first : first + width], runs))
    return Chart(named, width, lines)


def _runs(row: list[int], apart: bool) -> Iterator[Run]:
    for _, group in itertools.groupby(range(len(row)), None if apart else row.__getitem__):
        first, *others = group
        yield Run(first, 1 + len(others), row[first])


class Node(NamedTuple):
    """A joint set in a column of the tree. `parent` is the row of the node that leads to it."""

    column: int
    row: int
    parent: int
    joints: tuple[str, ...]
    best: bool


class Tree(NamedTuple):
    """`phases` are the indices of those with a column; `leaves` the rank and series of each row."""

    phases: list[int]
    nodes: list[Node]
    leaves: list[tuple[int, Series]]


def tree(result: Analysis) -> Tree:
    """The best series, joined as far as they have the same sets. The best is the top row."""
    few = len(result.phases) <= _FEW
    series = result.series[: _LEAVES if few else _FEW]
    # Each series is placed by the best one that shares each beginning with it.
    leaders: dict[tuple[int, tuple[str, ...]], int] = {}
    ways = []
    for rank, each in enumerate(series):
        way = [0]
        for phase, joints in enumerate(each.sets):
            way.append(leaders.setdefault((way[-1] * len(each.sets) + phase, joints), rank))
        ways.append(way)
    order = sorted(range(len(series)), key=ways.__getitem__)
    forks = {p for way in ways for p in range(len(way) - 1) if way[p] != way[p + 1]}
    phases = list(range(len(result.phases))) if few else sorted(forks) or [0]
    nodes = {
        Node(
            column,
            order.index(way[phase + 1]),
            order.index(way[phase]),
            each.sets[phase],
            best=way[phase + 1] == 0,
        )
        for way, each in zip(ways, series, strict=True)
        for column, phase in enumerate(phases)
    }
    return Tree(phases, sorted(nodes, reverse=True), [(rank + 1, series[rank]) for rank in order])
