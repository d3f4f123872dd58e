"""Expanding xacro. That runs Python from the file, so it is only done when the user asks."""

import contextlib
import io
import re
from collections.abc import Iterator
from pathlib import Path

from mission.errors import MissionError, SourceLocation, suggest_name, warn

# Packages are looked for so many folders down in a workspace.
_DEEPEST = 4


def expanded(path: Path, arguments: dict[str, str]) -> str:
    """The URDF. "$(find NAME)" finds the packages round the file, and those of ROS."""
    folders, asked = _packages_round(path.resolve()), _Arguments(arguments)
    try:
        text = _processed(path, folders, asked)
    except MissionError as error:
        # A download's folder often has another name than the package that it is.
        package, own = re.search('the package "(.+?)"', error.problem), path.resolve().parent.parent
        if package is None or (own / "package.xml").is_file():
            raise
        try:
            text = _processed(path, folders | {package[1]: own}, asked)
        except MissionError:
            raise error from None
        warn(
            f'the package "{package[1]}" is taken to be the folder {own.name}.',
            SourceLocation(str(path)),
        )
    for name in sorted(arguments.keys() - asked.names):
        hint = suggest_name(name, sorted(asked.names)) if asked.names else "Remove it."
        warn(f'has no argument "{name}". {hint}', SourceLocation(str(path)))
    return text


def _processed(path: Path, folders: dict[str, Path], arguments: dict[str, str]) -> str:
    import xacro
    from xacrodoc import packages

    packages.reset()
    packages.update_package_cache(folders)
    try:
        # The files may print, and standard output may have to be JSON.
        with contextlib.redirect_stdout(io.StringIO()):
            return str(xacro.process_file(str(path), mappings=arguments).toxml())
    except Exception as error:  # whatever the file's Python raises
        raise MissionError(
            f"xacro cannot expand it: {_cause(error)}", SourceLocation(str(path))
        ) from None


class _Arguments(dict[str, str]):
    """Notes which names xacro looks up, as it does for each that a file declares or uses."""

    def __init__(self, given: dict[str, str]) -> None:
        super().__init__(given)
        self.names: set[str] = set()

    def __contains__(self, name: object) -> bool:
        self.names.add(str(name))
        return super().__contains__(name)

    def __getitem__(self, name: str) -> str:
        self.names.add(name)
        return super().__getitem__(name)


def _cause(error: Exception) -> str:
    cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
    if package := re.search(r"Package not found: (\S+)", cause):
        return f'the package "{package[1]}" is not found. Put a folder of that name beside its own.'
    if argument := re.search(r"Undefined substitution argument (\S+)", cause):
        return f'it needs an argument. Add "xacro_args: {{{argument[1]}: ...}}" to an arm file.'
    return f'{cause[:300]}. Check the file, and any "xacro_args".'


def _packages_round(path: Path) -> dict[str, Path]:
    """Folders by name. Of several, the nearest counts, and a package before a plain folder."""
    above = list(path.parents)
    own = next((folder for folder in above if (folder / "package.xml").is_file()), None)
    found = {folder.name: folder for folder in above[::-1]}
    if own is None:  # as in PACKAGE/urdf/FILE
        return {each.name: each for top in above[2:0:-1] for each in _folders_in(top)} | found
    source = next((folder for folder in own.parents if folder.name == "src"), None)
    workspace = [] if source is None else list(_packages_in(source, _DEEPEST))
    for folder in (*workspace, *_packages_in(own.parent, 1), own):
        found |= dict.fromkeys((folder.name, _package_name(folder)), folder)
    return found


def _folders_in(folder: Path) -> list[Path]:
    try:
        return sorted(each for each in folder.iterdir() if each.is_dir())
    except OSError:
        return []


def _packages_in(folder: Path, depth: int) -> Iterator[Path]:
    for each in _folders_in(folder) if depth else ():
        if any(each.glob("package.xml")):
            yield each
        elif not each.name.startswith("."):
            yield from _packages_in(each, depth - 1)


def _package_name(folder: Path) -> str:
    """A clone's folder often has another name than its package."""
    with contextlib.suppress(OSError):
        text = (folder / "package.xml").read_text("utf-8", "replace")
        if name := re.search(r"<name>\s*([\w-]+)", text):
            return name[1]
    return folder.name
