"""`mission analyze`."""

from typing import Annotated

import typer

import mission
from mission import units
from mission.cli import options
from mission.cli.terminal import MISSED, progress_bar, say, show, show_json
from mission.errors import MissionError, check_number


def analyze(
    arm: options.ArmName,
    task: options.TaskName,
    all_series: Annotated[
        bool, typer.Option("--all-series", help="List every series, not only the best.")
    ] = False,
    effort: options.Effort = 1.0,
    require: options.Require = None,
    trajectory: options.TrajectoryFile = None,
    dt: options.TimeStep = None,
    json: options.Json = False,
) -> None:
    """Find how likely an arm is to finish a task, and with which joints."""
    if require is not None:
        check_number(require, "--require", 0, 1)
    if dt is not None and trajectory is None:
        raise MissionError("--dt is the time step of a trajectory. Add --trajectory out.csv.")
    step = None if dt is None else units.seconds(dt, "--dt")
    with progress_bar() as progress:
        inputs = mission.load_arm(arm), mission.load_task(task)
        result = mission.analyze(*inputs, all_series=all_series, effort=effort, progress=progress)
        if trajectory and result.best:
            from mission.files.output import write_trajectory

            write_trajectory(trajectory, result.arm, result.best.trajectory(step))
    if json:
        show_json(result.to_dict())
    else:
        from mission.report.summary import summary

        show(lambda width: summary(result, width, all_series))
    if trajectory:
        say(f"Wrote {trajectory}." if result.best else f"{trajectory} was not written.")
    if require is not None and result.feasible:
        met = result.failure_probability <= require
        figure = f"the failure probability is {result.failure_probability:.6g}"
        say(f"Requirement {'met' if met else 'missed'}: {figure}, and may be {require:g}.")
        if not met:
            raise typer.Exit(MISSED)
    if not result.feasible:
        raise typer.Exit(MISSED)
