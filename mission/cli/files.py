"""`mission check` and `mission schema`.

`mission list` and `mission init`.
"""

import json as json_text
import shlex
from pathlib import Path
from typing import Annotated

import typer

import mission
from mission.cli import options
from mission.cli.options import ArmOptions
from mission.cli.terminal import BAD_INPUT, Commands, say, show, show_json
from mission.errors import MissionError
from mission.files.built_in import find_built_in_files
from mission.report.formatting import inert
from mission.report.terminal.check import catalogue
from mission.version import FORMAT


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
    from mission.cli.describe_file import Inspection
    from mission.report.terminal.check import understood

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
    from mission.cli.json_schema import json_schema

    print(json_text.dumps(json_schema(kind), indent=2))


def list_shipped() -> None:
    """List the arms and tasks whose names work in place of files."""
    arms = [mission.load_arm(path) for path in find_built_in_files("models").values()]
    tasks = [mission.load_task(path) for path in find_built_in_files("tasks").values()]
    show(lambda width: catalogue(arms, tasks))


def init(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to put them.")] = Path(),
) -> None:
    """Write a commented arm.yaml and task.yaml to start from."""
    from mission.files.built_in import write_starter_files

    arm, task = (inert(str(path)) for path in write_starter_files(folder))
    print(f"Wrote {arm} and {task}. Try them:\n  {shlex.join(['mission', 'analyze', arm, task])}")


COMMANDS: Commands = {"check": check, "schema": schema, "list": list_shipped, "init": init}
