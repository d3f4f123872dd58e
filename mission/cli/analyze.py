"""`mission analyze`, `mission plan` and `mission simulate`.

`mission evaluate`.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mission
from mission import units
from mission.cli import options
from mission.cli.options import ArmOptions
from mission.cli.terminal import (
    MISSED,
    Commands,
    check_outputs,
    progress_bar,
    say,
    show_result,
    write_report,
)
from mission.errors import MissionError
from mission.study.setup import check_motion_choice

if TYPE_CHECKING:
    from mission.study.results.analysis import Analysis


from mission.cli.terminal import show, show_json
from mission.errors import check_number


def analyze(
    arm: options.ArmName,
    task: options.TaskName,
    all_series: Annotated[
        bool, typer.Option("--all-series", help="List every series, not only the best.")
    ] = False,
    failures: options.Failures = None,
    effort: options.Effort = 1.0,
    unconditional: options.Unconditional = False,
    require: options.Require = None,
    trajectory: options.TrajectoryFile = None,
    dt: options.TimeStep = None,
    json: options.Json = False,
    report: options.ReportFile = None,
    *,
    of_arm: ArmOptions,
) -> None:
    """Find how likely an arm is to finish a task, and with which joints."""
    _check_step(trajectory, dt)
    with progress_bar() as progress:
        model, work = mission.load_arm(arm, **of_arm), mission.load_task(task)
        check_outputs([trajectory, report], [arm, task])
        result = mission.analyze(
            model,
            work,
            all_series=all_series,
            failures=failures,
            effort=effort,
            unconditional=unconditional,
            require=require,
            progress=progress,
        )
        _write(result, trajectory, dt)
        write_report(result, report)
    _conclude(result, json, all_series)


def plan(
    arm: options.ArmName,
    task: options.TaskName,
    failures: options.Failures = None,
    effort: options.Effort = 1.0,
    unconditional: options.Unconditional = False,
    require: options.Require = None,
    trajectory: options.TrajectoryFile = None,
    dt: options.TimeStep = None,
    json: options.Json = False,
    report: options.ReportFile = None,
    *,
    of_arm: ArmOptions,
) -> None:
    """Choose the start and the motion that best survive a failure."""
    _check_step(trajectory, dt)
    with progress_bar() as progress:
        model, work = mission.load_arm(arm, **of_arm), mission.load_task(task)
        check_outputs([trajectory, report], [arm, task])
        result = mission.plan(
            model,
            work,
            failures=1 if failures is None else failures,
            effort=effort,
            unconditional=unconditional,
            require=require,
            progress=progress,
        )
        _write(result, trajectory, dt)
        write_report(result, report)
    _conclude(result, json)


def simulate(
    arm: options.ArmName,
    task: options.TaskName,
    failures: options.Failures = None,
    runs: Annotated[
        int, typer.Option(metavar="N", help="How many times to run the task.")
    ] = 10_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed, the same result.")] = 0,
    effort: options.Effort = 1.0,
    unconditional: options.Unconditional = False,
    json: options.Json = False,
    *,
    of_arm: ArmOptions,
    motion: options.Motion = "fixed",
) -> None:
    """Check the figure with recovery by Monte Carlo."""
    from mission.report.terminal.analysis import simulation_summary

    with progress_bar() as progress:
        model = mission.load_arm(arm, **of_arm)
        result = mission.simulate(
            model,
            mission.load_task(task),
            failures=1 if failures is None else failures,
            runs=runs,
            seed=seed,
            motion=check_motion_choice(motion),
            effort=effort,
            unconditional=unconditional,
            progress=progress,
        )
    show_result(result, json, lambda width: simulation_summary(result))
    if not result.feasible:
        raise typer.Exit(MISSED)


def _check_step(trajectory: Path | None, dt: str | None) -> None:
    if dt is not None:
        if trajectory is None:
            raise MissionError("--dt is the time step of a trajectory. Add --trajectory out.csv.")
        units.convert_time(dt, "--dt")


def _write(result: "Analysis", trajectory: Path | None, dt: str | None) -> None:
    if trajectory is not None and result.best:
        from mission.files.trajectory import write_trajectory

        write_trajectory(trajectory, result.arm, result.trajectory(dt))
    if trajectory is not None:
        say(f"Wrote {trajectory}." if result.best else f"{trajectory} was not written.")


def _conclude(result: "Analysis", json: bool, all_series: bool = False) -> None:
    from mission.report.terminal.analysis import summary

    show_result(result, json, lambda width: summary(result, width, all_series))
    if not result.feasible or (result.requirement and not result.requirement.met):
        raise typer.Exit(MISSED)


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
    from mission.report.terminal.analysis import evaluation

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


COMMANDS: Commands = {"analyze": analyze, "plan": plan, "simulate": simulate, "evaluate": evaluate}
