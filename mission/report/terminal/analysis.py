"""The summaries of results: for the terminal, and the same words for pages.

The terminal summary of a motion that was planned elsewhere.
"""

import math
from collections.abc import Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from mission.arm.joint import Joint
from mission.errors import format_count
from mission.report.formatting import (
    amount,
    chance,
    complement,
    fine_percent,
    heading,
    inert,
    percent,
    plain_table,
    span,
    time_span,
)
from mission.report.terminal.ranking import INTERVAL, Verdict, weakest_joints
from mission.report.terminal.recovery import assumptions, first_failures, improvement, weak_points
from mission.report.terminal.series import chart, listing, runners_up
from mission.study.evaluate import Evaluation
from mission.study.plan import Plan
from mission.study.results.analysis import Analysis
from mission.study.results.recovery import Recovery
from mission.study.results.requirement import Requirement
from mission.study.results.risk import Risk
from mission.study.results.trajectory import Trajectory
from mission.study.simulate import CONFIDENCE, Simulation
from mission.task.pose import RawConfiguration

NO_PROOF = (
    "The search is numerical, so this does not prove that there is none.",
    "Another start, a shorter move or a looser constraint may work.",
)


def summary(result: Analysis, width: int, all_series: bool = False) -> Iterator[RenderableType]:
    """The parts of the summary, for a terminal of this many columns."""
    yield from _heading(result)
    if result.best is None:
        return
    yield figures_table(result)
    if result.recovery:
        yield from assumptions(result.recovery)
    yield from _comparisons(result)
    if result.requirement:
        yield ""
        yield required_line(result.requirement.failure_probability, result.requirement.met)
        yield from _for_how_long(result.requirement)
    yield ""
    yield heading(title_of_the_series(result))
    yield from chart(result, width)
    yield from map(Text, map(inert, parts(result)))
    if not isinstance(result.task.start, RawConfiguration):
        yield f"Start posture chosen:\n  {start_posture(result)}"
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
        for row, style in zip(simulated(result), ("bold", None), strict=True):
            table.add_row(*row, style=style)
        yield table
        yield from simulation_notes(result)


def simulated(result: Simulation) -> Iterator[tuple[str, str]]:
    yield "Failure probability per task", chance(result.failure_probability)
    yield f"{percent(CONFIDENCE)} confidence interval", span(result.interval)


def simulation_notes(result: Simulation) -> Iterator[str]:
    policy = f"replans after its first {first_failures(result.failures)}"
    yield f"The arm {policy if result.failures else 'keeps to its plan'}."
    if result.motion == "best":
        yield 'It makes the best motion, which "mission plan" finds.'
    yield f"From {result.runs:,} runs with seed {result.seed}, forced to fail and weighted."


def title(result: Analysis | Simulation) -> str:
    phases = format_count(len(result.task.phases), "phase")
    length = f", {time_span(result.duration)}" if result.duration else ""
    return f"{result.arm.name} on {result.task.name}: {phases}{length}"


def verdict(result: Analysis) -> Verdict:
    if result.blocked:
        return Verdict(f"No motion found: {result.blocked}.", "bad")
    figures = f"{chance(result.failure_probability)} per task with a fixed plan"
    if result.recovery:
        figures += f", and {chance(result.recovery.failure_probability)} with recovery"
    sentence = f"{result.arm.name} can do this task. Its failure probability is {figures}."
    if result.requirement is None:
        return Verdict(sentence, "good")
    required, met = result.requirement.failure_probability, result.requirement.met
    return Verdict(f"{required_line(required, met).plain} {sentence}", "good" if met else "bad")


def tiles(result: Risk) -> Iterator[tuple[str, str, str]]:
    """The label, the figure and the note of each large figure of a page."""
    figures = _columns(result)
    for name, each in figures.items():
        tasks = amount(1 / each.failure_probability) if each.failure_probability else None
        notes = [f"One failure in {tasks} tasks." if tasks else "It cannot fail."]
        notes += [f"{INTERVAL}: {span(each.interval)}"] if each.interval else []
        yield name, chance(each.failure_probability), "\n".join(notes)
    name, last = figures.popitem()
    if joints := weakest_joints(last.shares_by_joint):
        yield "Weakest joint", joints, f"Its share of the risk, {name.lower()}."


def findings(result: Analysis) -> Iterator[str]:
    """What a page says under its figures."""
    if result.recovery:
        yield from improvement(result.recovery)
        yield from assumptions(result.recovery)
    yield from _comparisons(result)
    if result.requirement:
        yield from _for_how_long(result.requirement)


def title_of_the_series(result: Analysis) -> str:
    if isinstance(result, Plan):
        return "The joint sets of the chosen motion"
    proof = "proven" if result.proven else "not proven; a better one may exist"
    return f"The best series of joint sets ({proof})"


def parts(result: Risk) -> Iterator[str]:
    if result.shares_by_part:
        largest_first = sorted(result.shares_by_part.items(), key=lambda item: -item[1])
        named = ", ".join(f"{name} {percent(share)}" for name, share in largest_first)
        yield f"Share of risk by part: {named}."


def start_posture(result: Analysis) -> str:
    return f"[{', '.join(map(Joint.spelled, result.arm.joints, result.series[0].start_q))}]"


def _heading(result: Analysis | Simulation) -> Iterator[RenderableType]:
    arm, blocked = result.arm, result.blocked
    yield heading(title(result))
    if arm.description:
        yield Text(inert(arm.description), "dim")
    yield ""
    if blocked:
        yield Text(inert(f"No motion found: {blocked}."), "bold red")
        yield from NO_PROOF


def _columns(result: Risk) -> dict[str, Risk | Recovery]:
    recovery = result.recovery if isinstance(result, Analysis | Evaluation) else None
    return {"Fixed plan": result, **({"With recovery": recovery} if recovery else {})}


def figures_table(result: Risk) -> Table:
    columns = _columns(result)
    table, each = plain_table("", *columns), [c.failure_probability for c in columns.values()]
    table.add_row("Failure probability per task", *map(chance, each), style="bold")
    if result.interval:
        table.add_row(INTERVAL, *(span(c.interval) for c in columns.values() if c.interval))
    table.add_row("Mean tasks between failures", *(amount(1 / p if p else math.inf) for p in each))
    table.add_row("Probability of finishing", *map(complement, each))
    return table


def _comparisons(result: Analysis) -> Iterator[str]:
    if any(c.interval and c.interval[0] > c.failure_probability for c in _columns(result).values()):
        yield "Rates are medians. Of many that err on their own, some are likely to be far higher."
    yield usual_estimate(result)
    if isinstance(result, Plan):
        baseline = chance(result.baseline_failure_probability)
        yield f'With recovery, the motion of "mission analyze" gives {baseline}.'
        change, error = map(fine_percent, (abs(result.refinement_change), result.search_error))
        yield f"The last refinement moved the figure by {change}. The search error is {error}."
    elif result.recovery:
        yield 'Recovery is that of this motion. "mission plan" finds the one that recovers best.'


def required_line(required: float, met: bool) -> Text:
    verb, style = ("meets", "bold green") if met else ("misses", "bold red")
    return Text(f"The fixed plan {verb} the required {required:g}.", style)


def _for_how_long(requirement: Requirement) -> Iterator[str]:
    if requirement.met:
        yield f"Tasks in a row that stay within it together: {amount(requirement.tasks)}."
    if requirement.maintenance_interval == math.inf and requirement.met:
        yield "Each single task stays within it, however long ago the maintenance was."
    elif 0 < requirement.maintenance_interval < math.inf:
        interval = time_span(requirement.maintenance_interval)
        yield f"Each single task stays within it for {interval} of work after maintenance."


def usual_estimate(result: Risk) -> str:
    usual = chance(result.all_active_failure_probability)
    return f"The usual estimate, with every joint active throughout, is {usual}."


def evaluation(
    result: Risk, name: str, motion: Trajectory, require: float | None
) -> Iterator[RenderableType]:
    size = f"{format_count(len(motion.t), 'sample')}, {time_span(motion.t[-1] - motion.t[0])}"
    yield Text(inert(f"{result.arm.name} on {name}: {size}"), "bold")
    yield ""
    yield figures_table(result)
    yield "A joint is active while it moves, and counts until it has moved for the last time."
    if isinstance(result, Evaluation):
        yield Text(
            inert(f"With recovery, the arm replans on its first failure to do {result.task.name}.")
        )
    yield usual_estimate(result)
    if require is not None:
        yield required_line(require, result.failure_probability <= require)
    yield ""
    table = plain_table("Joint", "Share of risk")
    for joint, share in result.shares_by_joint.items():
        table.add_row(Text(inert(joint)), percent(share))
    yield table
    yield from map(Text, map(inert, parts(result)))
    if isinstance(result, Evaluation):
        yield ""
        yield from weak_points(result.recovery, motion.t[-1] - motion.t[0])
