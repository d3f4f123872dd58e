"""`mission evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

import mission
from mission.cli import options
from mission.cli.arm_options import ArmOptions
from mission.cli.terminal import MISSED, Commands, progress_bar, show, show_json
from mission.errors import check_number


def evaluate(
    arm: options.ArmName,
    trajectory: Annotated[
        Path,
        typer.Argument(metavar="TRAJECTORY", help="Times and joint values: CSV, TSV or xlsx."),
    ],
    units: Annotated[
        str, typer.Option(metavar="LIST", help="For columns that state none, as in s,deg.")
    ] = "",
    columns: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Their names in order, as in time,J1,J2,skip."),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a workbook that has several.")
    ] = None,
    still_speed: Annotated[
        str | None,
        typer.Option(metavar="SPEED", help="Count slower joints as idle, as in '0.1 deg/s'."),
    ] = None,
    unconditional: options.Unconditional = False,
    require: options.Require = None,
    json: options.Json = False,
    *,
    of_arm: ArmOptions,
    task: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The task that the motion does. Adds its recovery."),
    ] = None,
    own_path: Annotated[
        str | None,
        typer.Option(
            metavar="pose|axis|position",
            help="Take the motion's own tool path as the task, and hold replans to this of it.",
        ),
    ] = None,
) -> None:
    """Find how likely an arm is to fail on a motion that was planned elsewhere."""
    from mission.report.evaluation import evaluation

    if require is not None:
        check_number(require, "the required failure probability", 0, 1)
    model = mission.load_arm(arm, **of_arm)
    motion = mission.load_trajectory(trajectory, model, units=units, columns=columns, sheet=sheet)
    done = None if task is None else mission.load_task(task)
    with progress_bar() as progress:
        result = mission.evaluate(
            model,
            motion,
            still_speed=still_speed or 0,
            unconditional=unconditional,
            task=done,
            own_path=own_path,
            progress=progress,
        )
    met = require is None or result.failure_probability <= require
    if json:
        asked = {"requirement": {"failure_probability": require, "met": met}}
        show_json(result.to_dict() | ({} if require is None else asked))
    else:
        show(lambda width: evaluation(result, trajectory.name, motion, require))
    if not met:
        raise typer.Exit(MISSED)


COMMANDS: Commands = {"evaluate": evaluate}
