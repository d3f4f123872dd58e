"""Writing files so that none is ever left half written.

The files that a command has read, so that none of its outputs replaces one.
"""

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


@contextlib.contextmanager
def write_atomically(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """A text file to write that takes the place of `path` only once it is whole."""
    with write_bytes_atomically(path) as file:
        text = io.TextIOWrapper(file, encoding, errors="replace", newline="")
        yield text
        text.detach()


@contextlib.contextmanager
def write_bytes_atomically(path: Path) -> Iterator[BinaryIO]:
    """The same for bytes."""
    check_not_input(path)
    try:
        if _is_device(path):
            with path.open("wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        problem = f"cannot be written: {error.strerror}. Choose another path."
        raise MissionError(problem, SourceLocation(str(path))) from None


def check_writable(path: Path, others: Iterable[str | Path] = ()) -> None:
    """Raise MissionError if `path` cannot take a file, or is an input or one of `others`."""
    check_not_input(path, others)
    if os.path.isdir(path) or not os.path.isdir(path.parent):  # noqa: PTH112  (these never raise)
        fault = "it is a folder" if os.path.isdir(path) else "its folder does not exist"  # noqa: PTH112
    elif _is_device(path) or os.access(Path(os.path.realpath(path)).parent, os.W_OK):
        return
    else:
        fault = "its folder is read-only"
    raise MissionError(
        f"cannot be written: {fault}. Choose another path.", SourceLocation(str(path))
    )


def _is_device(path: Path) -> bool:
    """Or a pipe. Those are written to, and must not be replaced."""
    return os.path.exists(path) and not os.path.isfile(path)  # noqa: PTH110, PTH113


def escape_formula(cell: str) -> str:
    """A CSV cell that no spreadsheet takes for a formula."""
    return f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") else cell


_READ: ContextVar[set[str]] = ContextVar("read")


@contextlib.contextmanager
def protect_inputs() -> Iterator[None]:
    """In this block, a file that was read is not written."""
    token = _READ.set(set())
    try:
        yield
    finally:
        _READ.reset(token)


def register_input(path: Path) -> None:
    if os.path.isfile(path):  # noqa: PTH113  (this never raises)
        _READ.get(set()).add(os.path.realpath(path))


def check_not_input(path: Path, others: Iterable[str | Path] = ()) -> None:
    """Raise MissionError if writing `path` would replace an input file or one of `others`."""
    for other in (*_READ.get(set()), *others):
        with contextlib.suppress(OSError):  # An output need not exist yet.
            if os.path.realpath(path) == os.path.realpath(other) or path.samefile(other):
                problem = "is also an input or another output of this run. Choose another path."
                raise MissionError(problem, SourceLocation(str(path)))
