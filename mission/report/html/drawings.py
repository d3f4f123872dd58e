"""This module lays out the joint-by-phase chart and the tree of series for drawings.html."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mission.report.terminal.series import list_joint_states
from mission.study.results.analysis import Analysis
from mission.study.results.series import Series

# The chart wraps after so many phases. Its lines get longer if there would be too many of them.
_PHASES_PER_LINE, _MAX_LINES = 60, 10

# Up to so many phases, the chart names each phase and the tree has a column for each.
_MAX_NAMED_PHASES = 8

# The tree shows so many series, and fewer for a task with more phases than that.
_MAX_LEAVES, _MAX_LEAVES_OF_LONG_TASK = 24, 8


class StateRun(NamedTuple):
    """A run is `length` phases with one joint state, from phase number `first` of a chart line."""

    first: int
    length: int
    state: int


class ChartLine(NamedTuple):
    """A long chart wraps into lines. Each has the phases from `first`, and each joint's runs."""

    first: int
    phases: Sequence[str]
    runs: list[list[StateRun]]


class ChartLayout(NamedTuple):
    """This is the layout of the joint-by-phase chart. Without `named`, phases are numbered."""

    named: bool
    phases_per_line: int
    lines: list[ChartLine]


def lay_out_state_chart(result: Analysis) -> ChartLayout:
    """Lay out the chart of whether each joint moves, idles or is done in each phase of the plan."""
    count, named = len(result.phases), len(result.phases) <= _MAX_NAMED_PHASES
    width = min(count, max(_PHASES_PER_LINE, -(-count // (10 * _MAX_LINES)) * 10))
    rows = [list_joint_states(result.series[0].sets, joint) for joint in result.arm.joint_names]
    lines = []
    for first in range(0, count, width):
        runs = [list(_find_runs(states[first : first + width], not named)) for states in rows]
        lines.append(ChartLine(first, result.phases[first : first + width], runs))
    return ChartLayout(named, width, lines)


def _find_runs(states: list[int], merge: bool) -> Iterator[StateRun]:
    """Yield each run of equal `states` of a joint. Without `merge`, each phase is its own run."""
    for _, phases in itertools.groupby(range(len(states)), states.__getitem__ if merge else None):
        first, *rest = phases
        yield StateRun(first, 1 + len(rest), states[first])


class SeriesNode(NamedTuple):
    """A node is one joint set in the drawn tree of series. `parent` is its predecessor's row."""

    column: int
    row: int
    parent: int
    joints: tuple[str, ...]
    best: bool


class SeriesTree(NamedTuple):
    """This tree of the best series has a column per phase in `phases`, and a row per series."""

    phases: list[int]
    nodes: list[SeriesNode]
    leaves: list[tuple[int, Series]]


def lay_out_series_tree(result: Analysis) -> SeriesTree:
    """Lay out the top series (a joint set per phase) as a tree that merges common beginnings."""
    is_short = len(result.phases) <= _MAX_NAMED_PHASES
    shown = result.series[: _MAX_LEAVES if is_short else _MAX_LEAVES_OF_LONG_TASK]
    # A prefix is drawn in the row of its leader, which is the best series that begins with it.
    leaders: dict[tuple[int, int, tuple[str, ...]], int] = {}
    branches = []  # For each series, these are the ranks of the leaders of its prefixes.
    for rank, series in enumerate(shown):
        branch = [0]
        for phase, joints in enumerate(series.sets):
            branch.append(leaders.setdefault((branch[-1], phase, joints), rank))
        branches.append(branch)
    order = sorted(range(len(shown)), key=branches.__getitem__)
    forks = {phase for (parent, phase, _), leader in leaders.items() if leader != parent}
    phases = list(range(len(result.phases))) if is_short else sorted(forks) or [0]
    nodes = []
    for (parent, phase, joints), leader in leaders.items():
        if phase in phases:
            row, parent_row = order.index(leader), order.index(parent)
            nodes.append(SeriesNode(phases.index(phase), row, parent_row, joints, best=leader == 0))
    leaves = [(rank + 1, shown[rank]) for rank in order]
    return SeriesTree(phases, sorted(nodes, reverse=True), leaves)
