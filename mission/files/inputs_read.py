"""The files that a command has read, so that none of its outputs replaces one."""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from mission.errors import MissionError, Place

_READ: ContextVar[set[str]] = ContextVar("read")


@contextlib.contextmanager
def sparing_inputs() -> Iterator[None]:
    """In this block, a file that was read is not written."""
    token = _READ.set(set())
    try:
        yield
    finally:
        _READ.reset(token)


def note_input(path: Path) -> None:
    if os.path.isfile(path):  # noqa: PTH113  (this never raises)
        _READ.get(set()).add(os.path.realpath(path))


def check_not_input(path: Path) -> None:
    if os.path.realpath(path) in _READ.get(set()):
        raise MissionError("is also an input of this run. Choose another path.", Place(str(path)))
