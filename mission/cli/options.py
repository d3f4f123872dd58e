"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ArmName = Annotated[
    str,
    Argument(metavar="ARM", help="An arm file, URDF, a DH table, or a name from 'mission list'."),
]
TaskName = Annotated[
    str, Argument(metavar="TASK", help="A task file, or a name from 'mission list'.")
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON, in SI units.")]
Effort = Annotated[
    float, Option(metavar="FACTOR", help="Scale the work that the search may do, 0.1 to 1000.")
]
Require = Annotated[
    float | None,
    Option(metavar="P", help="Exit with 1 if the fixed plan's failure probability is above P."),
]
TrajectoryFile = Annotated[
    Path | None, Option("--trajectory", metavar="CSV", help="Write the best motion to this file.")
]
TimeStep = Annotated[
    str | None,
    Option("--dt", metavar="TIME", help="Its time step, as in '10 ms'. Default: 50 steps a phase."),
]
Failures = Annotated[
    int | None,
    Option(metavar="N", help="Replan after the first N failures. Default: 1.", show_default=False),
]
Motion = Annotated[
    str,
    Option(
        metavar="best|fixed",
        help="Give the recovery of the best motion, or of the best fixed plan's motion.",
    ),
]
Unconditional = Annotated[
    bool,
    Option(
        "--unconditional",
        help="Also count failures since the last maintenance, before the task starts.",
    ),
]
ReportFile = Annotated[
    Path | None,
    Option("--report", metavar="HTML", help="Write a self-contained page to this file."),
]
