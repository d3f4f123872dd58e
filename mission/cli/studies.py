"""`mission analyze`, `mission plan` and `mission simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mission
from mission import units
from mission.cli import options
from mission.cli.arm_options import ArmOptions
from mission.cli.outputs import check_outputs, write_report
from mission.cli.terminal import MISSED, Commands, progress_bar, say, show_result
from mission.errors import MissionError
from mission.study.motion_choice import check_motion_choice

if TYPE_CHECKING:
    from mission.study.analysis import Analysis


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
    from mission.report.summary import simulation_summary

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
        units.seconds(dt, "--dt")


def _write(result: "Analysis", trajectory: Path | None, dt: str | None) -> None:
    if trajectory is not None and result.best:
        from mission.files.output import write_trajectory

        write_trajectory(trajectory, result.arm, result.trajectory(dt))
    if trajectory is not None:
        say(f"Wrote {trajectory}." if result.best else f"{trajectory} was not written.")


def _conclude(result: "Analysis", json: bool, all_series: bool = False) -> None:
    from mission.report.summary import summary

    show_result(result, json, lambda width: summary(result, width, all_series))
    if not result.feasible or (result.requirement and not result.requirement.met):
        raise typer.Exit(MISSED)


COMMANDS: Commands = {"analyze": analyze, "plan": plan, "simulate": simulate}
