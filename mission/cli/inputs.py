"""`mission check` and `mission schema`."""

import json as json_text
from typing import Annotated

import typer

from mission.cli import options
from mission.cli.arm_options import ArmOptions
from mission.cli.terminal import BAD_INPUT, Commands, say, show, show_json
from mission.errors import MissionError


def check(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="A task or trajectory is for the arm before it."),
    ],
    json: options.Json = False,
    *,
    of_arm: ArmOptions,
) -> None:
    """Validate files, and show what was understood."""
    from mission.files.inspection import Inspection
    from mission.report.facts import understood
    from mission.study.risk import FORMAT

    inspection = Inspection(**of_arm)
    valid = []
    for file in files:
        try:
            valid.append(inspection.facts(file))
        except MissionError as error:
            say(str(error))
    if json and valid:
        show_json({"format": FORMAT, "files": valid})
    elif valid:
        parts = [part for facts in valid for part in ("", *understood(facts))]
        show(lambda width: parts[1:])
    if len(valid) < len(files):
        raise typer.Exit(BAD_INPUT)


def schema(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="[KIND]",
            help="arm, task, tree, interlock, cell, risk or hazards. Default: any.",
        ),
    ] = None,
) -> None:
    """Print the JSON Schema of a kind of file, for editors."""
    from mission.files.kinds import json_schema

    print(json_text.dumps(json_schema(kind), indent=2))


COMMANDS: Commands = {"check": check, "schema": schema}
