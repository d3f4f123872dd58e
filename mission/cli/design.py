"""`mission compare` and `mission sweep`."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import mission
from mission import units
from mission.cli import options
from mission.cli.options import ArmOptions
from mission.cli.terminal import (
    BAD_INPUT,
    MISSED,
    Commands,
    check_outputs,
    progress_bar,
    say,
    show_result,
    write_report,
    write_tables,
)
from mission.errors import MissionError, format_count
from mission.study.setup import check_motion_choice

if TYPE_CHECKING:
    from mission.arm.arm import Arm
    from mission.files.discovery import PathOrName

Tasks = Annotated[
    list[str],
    Argument(metavar="TASKS...", help="Task files, folders of them, or names from 'mission list'."),
]
Weights = Annotated[
    list[str] | None,
    Option("--weight", metavar="TASK=W", help="How often a task is run. Default: its own, or 1."),
]
CsvFile = Annotated[
    Path | None, Option("--csv", metavar="FILE", help="Write the results as a table in CSV.")
]
XlsxFile = Annotated[
    Path | None, Option("--xlsx", metavar="FILE", help="Write the results as a workbook.")
]


def compare(
    tasks: Tasks,
    arm: Annotated[
        list[str],
        Option("--arm", metavar="ARM", help="An arm, or a folder of arms. Give one for each."),
    ],
    weight: Weights = None,
    error_factor: Annotated[
        float | None,
        Option(metavar="FACTOR", help="Take rates without an error factor to have this one."),
    ] = None,
    failures: options.Failures = None,
    effort: options.Effort = 1.0,
    unconditional: options.Unconditional = False,
    json: options.Json = False,
    csv: CsvFile = None,
    xlsx: XlsxFile = None,
    report: options.ReportFile = None,
    *,
    of_arm: ArmOptions,
    motion: options.Motion = "best",
) -> None:
    """Rank arms on a mix of tasks, and say why.

    A bad file is reported and left out, with exit code 2. The code is 1 if no arm can do it all.
    """
    from mission.report.terminal import comparison
    from mission.report.terminal import rows as sheets

    check_outputs([csv, xlsx, report], [*arm, *tasks])
    with progress_bar() as progress:
        result = mission.compare(
            arm,
            tasks,
            weights=_weights(weight),
            error_factor=error_factor,
            failures=failures,
            effort=effort,
            unconditional=unconditional,
            motion=check_motion_choice(motion),
            progress=progress,
            _load_arm=_loader(of_arm),
        )
    for error in result.errors:
        say(str(error))
    with _then_printed(result, json, comparison.summary):
        write_tables(lambda: sheets.of_comparison(result), "Results", csv, xlsx)
        write_report(result, report)
    if result.errors or not result.best:
        raise typer.Exit(BAD_INPUT if result.errors else MISSED)


def sweep(
    arm: options.ArmName,
    tasks: Tasks,
    vary: Annotated[
        list[str],
        Option(metavar="NAME=VALUES", help="What to vary, and over which values. See above."),
    ],
    samples: Annotated[
        int | None, Option(metavar="N", help="Try a sample of N points, not the whole grid.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed, the same sample.")] = 0,
    weight: Weights = None,
    failures: options.Failures = None,
    effort: options.Effort = 1.0,
    unconditional: options.Unconditional = False,
    store: Annotated[Path, Option(metavar="FOLDER", help="Where finished points are kept.")] = Path(
        ".mission-points"
    ),
    workers: Annotated[
        int | None, Option(metavar="N", help="Processes to use. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
    ] = None,
    json: options.Json = False,
    csv: CsvFile = None,
    xlsx: XlsxFile = None,
    report: options.ReportFile = None,
    *,
    of_arm: ArmOptions,
    motion: options.Motion = "best",
) -> None:
    """Try many designs of an arm, and find the best.

    A run that is stopped goes on where it was when it is started again.

    \b
    --vary base.x=-0.2..0.2m:9     nine values; also y, z, roll, pitch, yaw, and tool.x ...
    --vary J2.length=300,400mm     a list; also J2.a, d, alpha, offset of a DH table
    --vary J4.limits=90..170deg    to each side of 0; also J4.lower, J4.upper
    --vary J1.active=1e-6..1e-4/h  also J1.idle, and J1.rates, a factor; without J1., all joints
    """
    from mission.report.terminal import rows as sheets
    from mission.report.terminal import sweep as worded

    check_outputs([csv, xlsx, report], [arm, *tasks])
    with progress_bar() as progress:
        result = mission.sweep(
            arm,
            tasks,
            _pairs(vary, "--vary", "base.x=-0.2..0.2m:9"),
            samples=samples,
            seed=seed,
            weights=_weights(weight),
            failures=failures,
            effort=effort,
            unconditional=unconditional,
            motion=check_motion_choice(motion),
            store=store,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            _load_arm=_loader(of_arm),
        )
    if result.reused:
        say(f"Took {result.reused:,} of {format_count(len(result.points), 'point')} from {store}.")
    with _then_printed(result, json, worded.summary):
        write_tables(lambda: sheets.of_sweep(result), "Points", csv, xlsx)
        write_report(result, report)
    if not result.best:
        raise typer.Exit(MISSED)


@contextlib.contextmanager
def _then_printed(result: Any, json: bool, summary: Callable[[Any], Any]) -> Iterator[None]:
    """A closed pipe must not cost the files, nor a file that cannot be written the figures."""
    try:
        yield
    finally:
        show_result(result, json, lambda width: summary(result))


def _loader(of_arm: ArmOptions) -> "Callable[[PathOrName], Arm]":
    """Arms of several kinds may be compared, so DH tables pass over the names of links."""
    from mission.files.arm.source import read_arm_document

    def load(source: "PathOrName") -> "Arm":
        own = of_arm.copy()
        named = own["tip"] or own["root"]
        if named and not {"urdf", "toolbox"} & read_arm_document(source).data.keys():
            own["tip"] = own["root"] = None
        return mission.load_arm(source, **own)

    return load


def _pairs(given: list[str], flag: str, example: str) -> dict[str, str]:
    pairs = {}
    for each in given:
        name, _, value = (part.strip() for part in each.rpartition("="))
        if not (name and value):
            raise MissionError(f'{flag} cannot be "{each}". Write it like {flag} {example}.')
        if name in pairs:
            raise MissionError(f'{flag} has "{name}" twice. Give it once.')
        pairs[name] = value
    return pairs


def _weights(given: list[str] | None) -> dict[str, float]:
    try:
        pairs = _pairs(given or [], "--weight", "weld=3")
        return {name: units.parse_fraction(value) for name, value in pairs.items()}
    except units.UnitError as error:
        raise error.name_field("a --weight") from None


COMMANDS: Commands = {"compare": compare, "sweep": sweep}
