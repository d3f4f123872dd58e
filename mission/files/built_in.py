"""The arms and tasks that come with the package, and finding a file by path or by name.

The commented files that a new study starts from.
"""

import os
from pathlib import Path
from typing import Literal

from mission.errors import MissionError, SourceLocation, suggest_name
from mission.formats.output import write_atomically

Folder = Literal["models", "tasks"]


def find_built_in_files(folder: Folder) -> dict[str, Path]:
    """The files by name. They are inside an installed package, and beside a checked-out one."""
    package = Path(__file__).parent.parent
    inside = package / "shipped" / folder
    files = (inside if inside.is_dir() else package.parent / folder).glob("*.yaml")
    return {path.stem: path for path in sorted(files)}


def locate_file(source: str | os.PathLike[str], folder: Folder) -> Path:
    """The file at this path if there is one, else the shipped file of this name."""
    noun = "arm" if folder == "models" else "task"
    if not isinstance(source, str | os.PathLike) or source == "":
        raise MissionError(f"expected the path or name of the {noun}, not {source!r}.")
    path, names = Path(source), find_built_in_files(folder)
    # Unlike Path's, these two never raise.
    exists, is_folder = os.path.exists(path), os.path.isdir(path)  # noqa: PTH110, PTH112
    if exists and not is_folder:
        return path
    if str(source).casefold() in names:
        return names[str(source).casefold()]
    if is_folder:
        raise MissionError(f"is a folder. Name the {noun} file in it.", SourceLocation(str(source)))
    if len(path.parts) > 1 or path.suffix:
        raise MissionError("there is no such file. Check the path.", SourceLocation(str(source)))
    raise MissionError(
        f'there is no file and no shipped {noun} "{source}". {suggest_name(str(source), names)}'
    )


def write_starter_files(folder: Path) -> list[Path]:
    """Write arm.yaml and task.yaml into a folder that has neither."""
    paths = [folder / "arm.yaml", folder / "task.yaml"]
    try:
        for path in paths:
            if path.exists() or path.is_symlink():
                problem = "exists already. Move it away, or name another folder."
                raise MissionError(problem, SourceLocation(str(path)))
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = f"cannot be made: {error.strerror}. Name another folder."
        raise MissionError(problem, SourceLocation(str(folder))) from None
    for path in paths:
        with write_atomically(path) as file:
            file.write((Path(__file__).parent / "starters" / path.name).read_text("utf-8"))
    return paths
