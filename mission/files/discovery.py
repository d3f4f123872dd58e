"""Arms and tasks from values, files, folders and shipped names, going on past a bad file."""

import collections
import contextlib
import copy
import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from mission.arm.arm import Arm
from mission.errors import MissionError, SourceLocation
from mission.files.kinds import detect_file_kind
from mission.formats.document import Document
from mission.formats.text import read_text
from mission.task.task import Task

T = TypeVar("T", Arm, Task)

PathOrName = str | os.PathLike[str]

MAX_FILES = 10_000

_SUFFIXES = {Task: (".yaml", ".yml", ".json"), Arm: (".yaml", ".yml", ".json", ".urdf")}

# A file with one of these keys is what an earlier run printed.
_RESULT_KEYS = {"failure_probability", "ranking_holds", "as_given"}


def load_all(
    kind: type[T],
    given: T | PathOrName | Iterable[T | PathOrName],
    load: Callable[[PathOrName], T],
    errors: list[MissionError],
) -> list[T]:
    """Those that can be read, each with a name of its own. The others add to `errors`."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items:
        raise MissionError(f"give at least one {kind.__name__.lower()}.")
    found: list[tuple[T, str]] = []
    seen: set[str] = set()
    for item in items:
        if isinstance(item, kind):
            found.append((item, ""))
            continue
        if not isinstance(item, str | os.PathLike):
            raise MissionError(f"expected {kind.__name__} values or paths, not {item!r}.")
        for source in _sources(kind, item, errors):
            if (real := os.path.realpath(source)) not in seen:
                seen.add(real)
                try:
                    found.append((load(source), os.fspath(source)))
                except MissionError as error:
                    place = error.place or (SourceLocation(str(source)) if source else None)
                    errors.append(MissionError(error.problem, place))
    return _named_apart(found)


def _sources(kind: type[T], source: PathOrName, errors: list[MissionError]) -> list[PathOrName]:
    if not os.path.isdir(source):  # noqa: PTH112  (this never raises)
        return [source]
    noun, paths = kind.__name__.lower(), []
    for path in _files(source, _SUFFIXES[kind], errors):
        paths.append(path)
        if len(paths) > MAX_FILES:
            problem = f"holds more than the limit of {MAX_FILES:,} files. Name a smaller folder."
            raise MissionError(problem, SourceLocation(str(source)))
    foreign = {os.path.realpath(each) for path in paths for each in _foreign(noun, path)}
    own: list[PathOrName] = [path for path in paths if os.path.realpath(path) not in foreign]
    if not own:
        problem = f"holds no {noun} file ({', '.join(_SUFFIXES[kind])}). Check the path."
        errors.append(MissionError(problem, SourceLocation(str(source))))
    return own


def _files(
    top: PathOrName, suffixes: tuple[str, ...], errors: list[MissionError]
) -> Iterator[Path]:
    """In the folder and below it, by name. Hidden files and editors' lock files are passed over."""

    def unreadable(error: OSError) -> None:
        errors.append(
            MissionError(f"cannot be read: {error.strerror}.", SourceLocation(error.filename))
        )

    for folder, folders, names in os.walk(top, onerror=unreadable):
        folders[:] = sorted(name for name in folders if name[0] != ".")
        for name in sorted(names):
            if name[0] not in ".~" and name.casefold().endswith(suffixes):
                yield Path(folder, name)


def _foreign(noun: str, path: Path) -> set[Path]:
    """The file if it is plainly of another kind or a result; else the URDF file that it names."""
    with contextlib.suppress(MissionError, ValueError, TypeError, RecursionError):
        if path.suffix == ".json" and _RESULT_KEYS.intersection(json.loads(read_text(path))):
            return {path}
    with contextlib.suppress(MissionError):  # whoever loads it will say what is wrong
        if detect_file_kind(str(path))[0] != noun:
            return {path}
        if noun == "arm" and path.suffix.casefold() != ".urdf":
            document = Document(path)
            if isinstance(urdf := document.data.get("urdf"), str):
                return {document.resolve_path(urdf)}
    return set()


def _named_apart(found: list[tuple[T, str]]) -> list[T]:
    """Those that share a name get their file, or else their number, after it."""
    counts = collections.Counter(each.name for each, _ in found)
    apart = []
    for number, (each, file) in enumerate(found, 1):
        if counts[each.name] > 1:
            name, each = f"{each.name} ({file or number})", copy.copy(each)
            vars(each)["name"] = name
        apart.append(each)
    return apart
