"""`mission list` and `mission init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import mission
from mission.cli.terminal import Commands, show
from mission.files.shipped import shipped
from mission.report.catalogue import catalogue
from mission.report.figures import inert


def list_shipped() -> None:
    """List the arms and tasks whose names work in place of files."""
    arms = [mission.load_arm(path) for path in shipped("models").values()]
    tasks = [mission.load_task(path) for path in shipped("tasks").values()]
    show(lambda width: catalogue(arms, tasks))


def init(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to put them.")] = Path(),
) -> None:
    """Write a commented arm.yaml and task.yaml to start from."""
    from mission.files.starter import write_starters

    arm, task = (inert(str(path)) for path in write_starters(folder))
    print(f"Wrote {arm} and {task}. Try them:\n  {shlex.join(['mission', 'analyze', arm, task])}")


COMMANDS: Commands = {"list": list_shipped, "init": init}
