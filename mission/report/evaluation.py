"""The terminal summary of a motion that was planned elsewhere."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from mission.errors import counted
from mission.report.figures import inert, percent, time_span
from mission.report.recovery import weak_points
from mission.report.summary import figures_table, parts, required_line, usual_estimate
from mission.report.table import plain_table
from mission.study.evaluate import Evaluation
from mission.study.risk import Risk
from mission.study.trajectory import Trajectory


def evaluation(
    result: Risk, name: str, motion: Trajectory, require: float | None
) -> Iterator[RenderableType]:
    size = f"{counted(len(motion.t), 'sample')}, {time_span(motion.t[-1] - motion.t[0])}"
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
