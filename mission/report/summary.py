"""The terminal summaries of results."""

import math
from collections.abc import Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from mission.arm.joint import Joint
from mission.errors import counted
from mission.report.chart import chart
from mission.report.figures import amount, chance, complement, inert, percent, time_span
from mission.report.listing import listing, runners_up
from mission.report.recovery import assumptions, first_failures, weak_points
from mission.report.table import plain_table
from mission.study.analysis import Analysis
from mission.study.plan import Plan
from mission.study.recovery import Recovery
from mission.study.requirement import Requirement
from mission.study.risk import Risk
from mission.study.simulate import CONFIDENCE, Simulation
from mission.task.pose import WrittenPosture


def summary(result: Analysis, width: int, all_series: bool = False) -> Iterator[RenderableType]:
    """The parts of the summary, for a terminal of this many columns."""
    yield from _heading(result)
    if result.best is None:
        return
    recovered = {"With recovery": result.recovery} if result.recovery else {}
    yield figures_table({"Fixed plan": result, **recovered})
    if result.recovery:
        yield from assumptions(result.recovery)
    usual = chance(result.all_active_failure_probability)
    yield f"The usual estimate, with every joint active throughout, is {usual}."
    if isinstance(result, Plan):
        baseline = chance(result.baseline_failure_probability)
        yield f'With recovery, the motion of "mission analyze" gives {baseline}.'
    if result.requirement:
        yield ""
        yield from _requirement(result.requirement)
    yield ""
    yield Text(_title_of_the_series(result), "bold")
    yield from chart(result, width)
    yield from parts_line(result)
    if not isinstance(result.task.start, WrittenPosture):
        values = map(Joint.spelled, result.arm.joints, result.best.start_q)
        yield f"Start posture chosen:\n  [{', '.join(values)}]"
    if result.recovery:
        yield ""
        yield from weak_points(result.recovery, result.duration)
    if all_series:
        yield ""
        yield from listing(result)
    elif len(result.series) > 1:
        yield ""
        yield runners_up(result)


def simulation_summary(result: Simulation) -> Iterator[RenderableType]:
    yield from _heading(result)
    if result.feasible:
        table = Table.grid(padding=(0, 3))
        table.add_row(
            "Failure probability per task", chance(result.failure_probability), style="bold"
        )
        table.add_row(
            f"{percent(CONFIDENCE)} confidence interval", " to ".join(map(chance, result.interval))
        )
        yield table
        policy = f"replans after its first {first_failures(result.failures)}"
        yield f"The arm {policy if result.failures else 'keeps to its plan'}."
        yield f"From {result.runs:,} runs with seed {result.seed}, forced to fail and weighted."


def _heading(result: Analysis | Simulation) -> Iterator[RenderableType]:
    arm, task, blocked, length = result.arm, result.task, result.blocked, time_span(result.duration)
    title = f"{arm.name} on {task.name}: {counted(len(task.phases), 'phase')}, {length}"
    yield Text(inert(title), "bold")
    if arm.description:
        yield Text(inert(arm.description), "dim")
    yield ""
    if blocked:
        yield Text(inert(f"No motion found: {blocked}."), "bold red")
        yield "The search is numerical, so this does not prove that there is none."
        yield "Another start, a shorter move or a looser constraint may work."


def figures_table(columns: dict[str, Risk | Recovery]) -> Table:
    table = plain_table("", *columns)
    each = [column.failure_probability for column in columns.values()]
    table.add_row("Failure probability per task", *map(chance, each), style="bold")
    table.add_row("Mean tasks between failures", *(amount(1 / p if p else math.inf) for p in each))
    table.add_row("Probability of finishing", *map(complement, each))
    return table


def _title_of_the_series(result: Analysis) -> str:
    if isinstance(result, Plan):
        return "The joint sets of the chosen motion"
    proof = "proven" if result.proven else "not proven; a better one may exist"
    return f"The best series of joint sets ({proof})"


def parts_line(result: Risk) -> Iterator[RenderableType]:
    if result.shares_by_part:
        largest_first = sorted(result.shares_by_part.items(), key=lambda item: -item[1])
        named = ", ".join(f"{name} {percent(share)}" for name, share in largest_first)
        yield Text(inert(f"Share of risk by part: {named}."))


def verdict(required: float, met: bool) -> Text:
    verb, style = ("meets", "bold green") if met else ("misses", "bold red")
    return Text(f"The fixed plan {verb} the required {required:g}.", style)


def _requirement(requirement: Requirement) -> Iterator[RenderableType]:
    yield verdict(requirement.failure_probability, requirement.met)
    if requirement.met:
        yield f"Tasks in a row that stay within it together: {amount(requirement.tasks)}."
    if requirement.maintenance_interval == math.inf and requirement.met:
        yield "Each single task stays within it, however long ago the maintenance was."
    elif 0 < requirement.maintenance_interval < math.inf:
        span = time_span(requirement.maintenance_interval)
        yield f"Each single task stays within it for {span} of work after maintenance."
