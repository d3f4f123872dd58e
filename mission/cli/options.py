"""Arguments and options that several commands take.

The options that go with an arm, in every command that takes one.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypedDict, get_type_hints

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


class ArmOptions(TypedDict):
    """The keywords of `load_arm`."""

    tip: Annotated[
        str | None, Option("--tip", metavar="LINK", help="The URDF link that carries the tool.")
    ]
    root: Annotated[
        str | None, Option("--root", metavar="LINK", help="The URDF link that is the arm's base.")
    ]
    active: Annotated[
        str | None,
        Option(
            "--active", metavar="RATE", help="Failure rate of every moving joint, as in 5e-6/h."
        ),
    ]
    idle: Annotated[
        str | None, Option("--idle", metavar="RATE", help="The same for a joint that holds still.")
    ]
    xacro: Annotated[
        bool, Option("--xacro", help="Expand xacro macros, which runs the Python in them.")
    ]


def with_arm_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command with these options in place of its parameter `of_arm`, if it has that."""
    own = dict(inspect.signature(command).parameters)
    if "of_arm" not in own:
        return command
    later = {name: own.pop(name) for name in [*own][[*own].index("of_arm") + 1 :]}
    del own["of_arm"]
    hints = get_type_hints(ArmOptions, include_extras=True)
    for name, hint in hints.items():
        default = False if name == "xacro" else None
        own[name] = inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint
        )
    own |= later

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        of_arm = {name: arguments.pop(name) for name in hints}
        command(**arguments, of_arm=of_arm)

    run.__signature__ = inspect.Signature(list(own.values()))  # type: ignore[attr-defined]
    run.__annotations__ = {name: each.annotation for name, each in own.items()}
    return run
