"""The list of shipped arms and tasks."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from mission.arm.arm import Arm
from mission.report.table import plain_table
from mission.task.task import Task


def catalogue(arms: Sequence[Arm], tasks: Sequence[Task]) -> Iterator[RenderableType]:
    table = plain_table("Arm", "Joints", "")
    for arm in arms:
        table.add_row(arm.name, str(len(arm.joints)), arm.description)
    yield table
    yield ""
    table = plain_table("Task", "Phases", "")
    for task in tasks:
        table.add_row(task.name, str(len(task.phases)), task.description)
    yield table
