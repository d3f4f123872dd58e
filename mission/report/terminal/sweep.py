"""A sweep in words and tables, for the terminal and for pages."""

import collections
import heapq
import re
from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from mission.design.parameters import Parameter
from mission.design.sweep_result import Point, Sweep
from mission.errors import format_count
from mission.report.formatting import Rows, chance, heading, inert, percent, table_of, verdict_line
from mission.report.terminal.ranking import (
    Columns,
    Verdict,
    basis,
    describe_search_error,
    gain,
    meaning,
)
from mission.study.ties import leads

# So many of the best points, and of the commonest obstacles, are listed.
_POINTS, _OBSTACLES = 10, 5


def summary(result: Sweep) -> Iterator[RenderableType]:
    yield heading(title(result))
    yield ""
    yield verdict_line(*verdict(result))
    yield from map(Text, map(inert, caveats(result)))
    if result.best:
        yield ""
        yield table_of(ranking(result))
        yield from map(Text, notes(result))
    if len(rows := obstacles(result)) > 1:
        yield ""
        yield table_of(rows)


def title(result: Sweep) -> str:
    tasks = result._task_mix.tasks
    on = tasks[0].name if len(tasks) == 1 else format_count(len(tasks), "task")
    points = format_count(len(result.points), "point")
    layout = f"a grid of {points}" if result.seed is None else f"{points} from seed {result.seed}"
    return f"{result._first_arm.name} on {on}: {layout}"


def verdict(result: Sweep) -> Verdict:
    if result.best is None:
        return Verdict(f"No design can do {_work(result)}.", "bad")
    figure = f"{chance(result.best.deciding)} per task {basis(result._task_mix.failures)}"
    where = spelled(result, result.best)
    return Verdict(f"Best at {where}: a failure probability of {figure}.", "good")


def spelled(result: Sweep, point: Point) -> str:
    return ", ".join(f"{p.name} = {p.spelled(point.values[p.name])}" for p in result._parameters)


def caveats(result: Sweep) -> Iterator[str]:
    """How the best point stands among the others."""
    best, given = result.best, result.as_given
    if best is None:
        return
    if given and not given.feasible:
        yield f"The arm as given cannot do {_work(result)}: {given.reason}."
    elif given:
        yield _describe_gain(best, given)
    feasible = [point for point in result.points if point.feasible]
    tied = len(result.tied)
    within = ""
    if result._task_mix.motion == "best":
        error = describe_search_error(result.points[index] for index in result.tied)
        within = f" within a search error of up to {error}"
    if tied == len(result.points) > 1:
        yield f"All points tie{within}."
    elif tied > 1:
        yield f"{tied:,} points tie{within}; this one lies furthest from any that is worse."
    elif edges := [each.name for each in result._parameters if _at_an_end(result, best, each)]:
        yield f"It lies at an end of the range of {' and '.join(edges)}. Try a wider one."
    worst = f"; the worst of them has {chance(max(point.deciding for point in feasible))}"
    count = f"{len(feasible):,} of {format_count(len(result.points), 'point')}"
    yield f"{count} can do {_work(result)}{worst * (tied < len(feasible))}."


def _describe_gain(best: Point, given: Point) -> str:
    """Say how the best design stands to the arm as given, which can do the duty."""
    arm = f"the arm as given ({chance(given.deciding)})"
    error, given_error = best.search_error or 0.0, given.search_error or 0.0
    if leads(best.deciding, error, given.deciding, given_error):
        return f"That is {gain(best.deciding, given.deciding)} {arm}."
    if leads(best.deciding, 0.0, given.deciding, 0.0):
        margin = describe_search_error((best, given))
        return f"That ties with {arm}, within the search error of {margin}."
    return f"That is no better than {arm}."


def ranking(result: Sweep) -> Rows:
    """List the best point, then those that tie with it, then the next best."""
    tied = set(result.tied)
    feasible = ((index in tied, p) for index, p in enumerate(result.points) if p.feasible)
    listed = heapq.nsmallest(
        _POINTS, feasible, lambda row: (row[1] != result.best, not row[0], row[1].deciding)
    )
    columns = Columns(result._task_mix.failures > 0, any(point.interval for _, point in listed))
    marks = result._task_mix.motion == "best" and len(tied) > 1
    names = (parameter.name for parameter in result._parameters)
    rows = [[*names, *columns.headers, *["Ties for best"] * marks, "Weakest joint"]]
    for ties, point in listed:
        values = (each.spelled(point.values[each.name]) for each in result._parameters)
        mark = ["yes" if ties else "no"] * marks
        rows.append([*values, *columns.cells(point), *mark, point.weakest_joint or ""])
    return rows


def notes(result: Sweep) -> Iterator[str]:
    return meaning(result._task_mix, result.points)


def obstacles(result: Sweep) -> Rows:
    """The commonest reasons, however far along its phase each point got."""
    reasons = (re.sub(r", \d+ % along", "", each.reason) for each in result.points if each.reason)
    counts = collections.Counter(reasons)
    listed = counts.most_common(_OBSTACLES)
    if others := counts.total() - sum(count for _, count in listed):
        listed.append(("other reasons", others))
    return [["Points", "No motion found"], *([f"{count:,}", why] for why, count in listed)]


def setting(result: Sweep) -> Iterator[tuple[str, str]]:
    for each in result._parameters:
        ends = f"{each.spelled(each.values[0])} to {each.spelled(each.values[-1])}"
        steps = f", {len(each.values):,} values" * (result.seed is None)
        yield (
            each.name,
            ends + steps if each.continuous else ", ".join(map(each.spelled, each.values)),
        )
    if len(result._task_mix.tasks) > 1:
        for task, weight in zip(result._task_mix.tasks, result._task_mix.weights, strict=True):
            yield f"Weight of {task.name}", percent(weight)


def _work(result: Sweep) -> str:
    return "the task" if len(result._task_mix.tasks) == 1 else "every task"


def _at_an_end(result: Sweep, best: Point, parameter: Parameter) -> bool:
    values = [point.values[parameter.name] for point in result.points]
    ends = min(values), max(values)
    ranged = parameter.continuous and not parameter.geometric and ends[0] < ends[1]
    return ranged and best.values[parameter.name] in ends
