"""A comparison in words and tables, for the terminal and for pages."""

import itertools
import math
from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from mission.design.comparison import Comparison, RankedArm
from mission.design.task_mix import get_probabilities, get_ranked_result
from mission.errors import format_count
from mission.reliability.lifetimes import list_parts
from mission.reliability.uncertainty import COVERAGE, has_uncertainty
from mission.report.formatting import (
    Rows,
    chance,
    fine_percent,
    heading,
    inert,
    percent,
    portion,
    table_of,
    verdict_line,
)
from mission.report.terminal.ranking import (
    Columns,
    Verdict,
    basis,
    describe_search_error,
    gain,
    meaning,
    weakest_joints,
)
from mission.study.ties import leads


def summary(result: Comparison) -> Iterator[RenderableType]:
    yield heading(title(result))
    yield ""
    yield verdict_line(*verdict(result))
    yield from map(Text, map(inert, caveats(result)))
    yield ""
    yield table_of(ranking(result))
    yield from map(Text, notes(result))
    if len(result.tasks) > 1:
        yield ""
        yield table_of(by_task(result))
    if rows := obstacles(result)[1:]:
        yield ""
        yield heading("No motion found")
        yield from (Text(inert(f"{arm} on {task}: {why}.")) for arm, task, why in rows)


def title(result: Comparison) -> str:
    tasks = (
        result.tasks[0].name if len(result.tasks) == 1 else format_count(len(result.tasks), "task")
    )
    return f"{format_count(len(result.arms), 'arm')} on {tasks}"


def verdict(result: Comparison) -> Verdict:
    first, *others = result.arms
    what = "the task" if len(result.tasks) == 1 else "every task"
    if not first.feasible or first.figures is None:
        most = f" {first.arm.name} can do {portion(1 - first.missed)} of the duty."
        return Verdict(f"No arm can do {what}.{most if first.figures else ''}", "bad")
    least, name = first.figures.deciding, first.arm.name
    figure = f"a failure probability of {chance(least)} per task {basis(result.failures)}"
    if not others:
        return Verdict(f"{name} has {figure}.", "good")
    if tied := [each.arm.name for each in others if each.rank == 1]:
        return Verdict(f"{name} ties with {' and '.join(tied)} for best, at {figure}.", "good")
    second = others[0]
    if not second.feasible or second.figures is None:
        return Verdict(f"Only {name} can do {what}. It has {figure}.", "good")
    lead = f"{gain(least, second.figures.deciding)} {second.arm.name}"
    if (sure := first.chance_of_first) is not None and sure < COVERAGE:
        doubt = f"Given the error factors, it is first only {portion(sure)} of the time."
        return Verdict(f"{name} is best at the stated rates: {figure}, {lead}. {doubt}", "plain")
    return Verdict(f"{name} is best: {figure}, {lead}.", "good")


def caveats(result: Comparison) -> Iterator[str]:
    """What limits the verdict."""
    if result.errors:
        yield f"Bad input in {format_count(len(result.errors), 'place')} is left out of this ranking."
    yield from _explain_ties(result)
    if result.ranking_holds is None or len(result.arms) == 1:
        return
    yield f"The whole ranking holds in {portion(result.ranking_holds)} of draws of the rates."
    if exact := [each.arm.name for each in result.arms if not has_uncertainty(each.arm)]:
        yield f"The rates of {', '.join(exact)} have no error factor and are taken as exact."
    elif not any(part.source for each in result.arms for part in list_parts(each.arm)):
        yield 'Each arm\'s rates err on their own. If arms share parts, give those one "source".'


def _explain_ties(result: Comparison) -> Iterator[str]:
    """Name the neighbours in the ranking that the search cannot tell apart."""
    for upper, lower in itertools.pairwise(result.arms):
        first, second = upper.figures, lower.figures
        if not (first and second and math.isclose(upper.missed, lower.missed)):
            continue
        if first.search_error is None or second.search_error is None:
            continue
        if leads(first.deciding, first.search_error, second.deciding, second.search_error):
            continue
        least, most = sorted((first.deciding, second.deciding))
        gap = fine_percent(1 - least / most if most else 0.0)
        error = describe_search_error((first, second))
        tie = f"{upper.arm.name} and {lower.arm.name} tie: {gap} apart, search error {error}."
        ranks = f" Their ranks differ because more arms clearly lead {lower.arm.name}."
        yield tie + ranks * (upper.rank != lower.rank)


def ranking(result: Comparison) -> Rows:
    columns = _columns(result)
    doubted = columns.interval and len(result.arms) > 1
    rows = [["Rank", "Arm", *columns.headers, *["Comes first"] * doubted, "Weakest joint"]]
    for each in result.arms:
        figures = columns.cells(each.figures, "*" * (not each.feasible))
        first = [portion(each.chance_of_first or 0.0)] * doubted
        joints = weakest_joints(each.shares_by_joint)
        rows.append([str(each.rank), each.arm.name, *figures, *first, joints])
    return rows


def notes(result: Comparison) -> Iterator[str]:
    if any(each.figures and not each.feasible for each in result.arms):
        yield "* Only on the tasks that it can do. Arms that can do more of the duty rank higher."
    yield from meaning(result._task_mix, (standing.figures for standing in result.arms))


def by_task(result: Comparison) -> Rows:
    columns = _columns(result)._replace(interval=False)
    rows = [["Task", "Weight", "Arm", *columns.headers, "Weakest joint"]]
    for index, (task, weight) in enumerate(zip(result.tasks, result.weights, strict=True)):
        head = [task.name, percent(weight)]
        for arm in result.arms:
            rows.append([*head, arm.arm.name, *_cells(arm, index, columns, result.failures)])
            head = ["", ""]
    return rows


def obstacles(result: Comparison) -> Rows:
    blocked = (
        [arm.arm.name, each.task.name, str(each.blocked)]
        for arm in result.arms
        for each in arm.results
        if each and each.blocked
    )
    return [["Arm", "Task", "Why"], *blocked]


def _cells(arm: RankedArm, index: int, columns: Columns, failures: int) -> list[str]:
    result = arm.results[index]
    if result is None:
        return ["bad input", *[""] * len(columns.headers)]
    figures = get_probabilities(result, failures) if result.feasible else None
    return [*columns.cells(figures), weakest_joints(get_ranked_result(result).shares_by_joint)]


def _columns(result: Comparison) -> Columns:
    return Columns(result.failures > 0, result.ranking_holds is not None)
