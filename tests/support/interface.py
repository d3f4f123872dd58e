"""The public interface as text. Run this file to write interface.txt after adding to it."""

import dataclasses
import inspect
import re
from pathlib import Path

import typer

import mission
from mission.cli.app import app

MANUAL = "".join(page.read_text("utf-8") for page in Path(__file__).parents[2].glob("docs/*.md"))
PINNED = Path(__file__).with_suffix(".txt")


def spelled(function):
    signature = inspect.signature(function)
    shown = [
        each.replace(annotation=inspect.Parameter.empty)
        for name, each in signature.parameters.items()
        if name != "self" and not name.startswith("_")
    ]
    return str(inspect.Signature(shown))


def members(kind):
    """Those that the manual names."""
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    for name in sorted({*fields, *dir(kind)} - set(dir(Exception))):
        if name[0] != "_" and re.search(rf"[`.]{name}\b", MANUAL):
            member = None if name in fields else getattr(kind, name)
            yield name + (spelled(member) if callable(member) else "")


def python_names(made_by_users):
    for name in sorted(mission.__all__):
        thing = getattr(mission, name)
        yield name + (spelled(thing) if inspect.isfunction(thing) or name in made_by_users else "")
        if inspect.isclass(thing):
            yield from (f"{name}.{member}" for member in members(thing))


def commands(group, prefix):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix} {name}")
        else:
            words = (p.opts[0] if p.opts[0][0] == "-" else p.metavar for p in command.params)
            yield " ".join((prefix, name, *words))


def interface():
    made = {"Event", "FaultTree", "Gate", "Phase", "Task", "Tolerance", "Trajectory"}
    return [*python_names(made), *commands(typer.main.get_command(app), "mission")]


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n")
