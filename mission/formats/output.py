"""This module writes files so that none is left half written and no input is overwritten."""

import contextlib
import io
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, TextIO

from mission.errors import MissionError, SourceLocation

_INPUT_PATHS: ContextVar[set[str]] = ContextVar("input_paths")


@contextlib.contextmanager
def write_atomically(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """Yield a text file to write, which replaces `path` only if the `with` block succeeds."""
    with write_bytes_atomically(path) as file:
        text = io.TextIOWrapper(file, encoding, errors="replace", newline="")
        yield text
        text.detach()


@contextlib.contextmanager
def write_bytes_atomically(path: Path) -> Iterator[BinaryIO]:
    """Yield a binary file to write, which replaces `path` only if the `with` block succeeds."""
    check_not_input(path)
    try:
        if _is_device(path):
            with path.open("wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with temporary.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        problem = f"cannot be written: {error.strerror}. Choose another path."
        raise MissionError(problem, SourceLocation(str(path))) from None


def check_writable(path: Path, others: Iterable[str | Path] = ()) -> None:
    """Raise MissionError if `path` cannot be written, was read by this run, or is in `others`."""
    check_not_input(path, others)
    if os.path.isdir(path) or not os.path.isdir(path.parent):  # noqa: PTH112  (These never raise.)
        fault = "it is a folder" if os.path.isdir(path) else "its folder does not exist"  # noqa: PTH112
    elif _is_device(path) or os.access(Path(os.path.realpath(path)).parent, os.W_OK):
        return
    else:
        fault = "its folder is read-only"
    problem = f"cannot be written: {fault}. Choose another path."
    raise MissionError(problem, SourceLocation(str(path)))


def _is_device(path: Path) -> bool:
    """Return True for a device or pipe, such as /dev/stdout, which must be written in place."""
    return os.path.exists(path) and not os.path.isfile(path)  # noqa: PTH110, PTH113


@contextlib.contextmanager
def protect_inputs() -> Iterator[None]:
    """Within a `with` block, make mission's writers refuse any file that was read in the block."""
    token = _INPUT_PATHS.set(set())
    try:
        yield
    finally:
        _INPUT_PATHS.reset(token)


def register_input(path: Path) -> None:
    """Mark a file as an input that must not be overwritten. No-op outside `protect_inputs`."""
    if os.path.isfile(path):  # noqa: PTH113  (This never raises.)
        _INPUT_PATHS.get(set()).add(os.path.realpath(path))


def check_not_input(path: Path, others: Iterable[str | Path] = ()) -> None:
    """Raise MissionError if `path` is a file that this run has read, or one of the `others`."""
    protected = _INPUT_PATHS.get(set()) | set(map(os.path.realpath, others))
    is_protected = os.path.realpath(path) in protected
    if not is_protected and os.path.exists(path):  # noqa: PTH110  (It may have a second name.)
        is_protected = any(map(path.samefile, filter(os.path.exists, protected)))
    if is_protected:
        problem = "is also an input or another output of this run. Choose another path."
        raise MissionError(problem, SourceLocation(str(path)))
