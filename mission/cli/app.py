"""The `mission` command."""

import gc
import os
import sys
from typing import Annotated

import typer

import mission
from mission.cli import analyze, design, files, safety
from mission.cli.options import with_arm_options
from mission.cli.terminal import plainly, prepare

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit codes: 0 done; 1 no motion found, or a required figure missed; 2 bad input.",
)
safety_app = typer.Typer(
    help="Fault trees, interlocks and risk assessment for the arm's cell.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
for group, modules in (
    (app, (analyze, design, files)),
    (safety_app, (safety,)),
):
    for module in modules:
        for name, command in module.COMMANDS.items():
            summary = (command.__doc__ or "").partition("\n")[0]  # else it is cut short
            group.command(name, short_help=summary)(plainly(with_arm_options(command)))
app.add_typer(safety_app, name="safety")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mission {mission.__version__}")
        raise typer.Exit


@app.callback()
def _mission(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """How likely is this robot arm to finish this task, and with which joints?"""


def main() -> None:
    prepare()
    # A short run is mostly imports: spare it a scan for plug-ins, and frequent garbage collection.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    gc.set_threshold(100_000)
    try:
        app(prog_name="mission")
    finally:
        # Spare a short run Python's slow tidying up, unless the toolbox would complain of leaks.
        if "roboticstoolbox" not in sys.modules:
            gc.freeze()
