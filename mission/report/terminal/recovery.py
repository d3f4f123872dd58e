"""The with-recovery part of a terminal summary."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from mission.report.formatting import chance, inert, percent, plain_table
from mission.study.results.recovery import Recovery, Stretch
from mission.units import HOUR

# More stretches than this are summed up.
_NAMED = 3


def first_failures(count: int) -> str:
    return "failure" if count == 1 else f"{count} failures"


def policy(failures: int) -> Iterator[str]:
    yield "Fixed plan: the task ends when a joint fails that the plan still needs."
    if failures:
        first = first_failures(failures)
        yield f"With recovery: on its first {first} the arm locks the joint and replans."


def assumptions(recovery: Recovery) -> Iterator[str]:
    yield from policy(recovery.failures)
    if recovery.lower_bound < 0.99 * recovery.failure_probability:
        yield f"More replans would bring that figure no lower than {chance(recovery.lower_bound)}."


def weak_points(recovery: Recovery, seconds: float) -> Iterator[RenderableType]:
    """For a task that takes so many seconds."""
    yield Text("With recovery", "bold")
    table = plain_table("Joint", "Share of risk", "When losing it ends the task")
    table.columns[1].justify = "right"
    for joint, stretches in recovery.fatal_stretches.items():
        share = percent(recovery.shares_by_joint[joint])
        table.add_row(Text(inert(joint)), share, _when(stretches, seconds))
    yield table
    yield from map(Text, map(inert, improvement(recovery)))


def improvement(recovery: Recovery) -> Iterator[str]:
    if (best := recovery.most_worth_improving) is not None:
        halved = recovery.if_halved[best]
        gain = f"{chance(halved)}, {percent(1 - halved / recovery.failure_probability)} less"
        yield f"Most worth improving: {best}. Halving its rate would give {gain}."


def _when(stretches: tuple[Stretch, ...], seconds: float) -> str:
    if not stretches:
        return "never"
    share = sum(last - first for first, last in stretches) / seconds
    if share > 0.9995:
        return "throughout"
    if len(stretches) > _NAMED:
        return f"{percent(share)} of the time, in {len(stretches)} stretches"
    scale, unit = (1, "s") if seconds < 2 * HOUR else (HOUR, "h")
    places = max(3 - len(f"{seconds / scale:.0f}"), 0)
    spans = (f"{a / scale:.{places}f} to {b / scale:.{places}f} {unit}" for a, b in stretches)
    return ", ".join(spans)
