"""Hashes of inputs and of the code, under which finished points are kept."""

import dataclasses
import functools
import hashlib
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path

import numpy as np

from mission.errors import SourceLocation
from mission.version import __version__

# The folders whose code has no part in a figure.
_BYSTANDERS = {"cli", "files", "formats", "report", "safety"}

# The fields that only say where a value was written.
_WHENCE = {"_file", "_lines"}


def fingerprint(*values: object) -> str:
    """The same in every process for equal values, wherever they were read from."""
    return hashlib.sha256(b"".join(_pieces(values))).hexdigest()


def release() -> str:
    """The version, and a hash of the code for the time between two versions."""
    return f"{__version__} ({_code()[:12]})"


@functools.cache
def _code() -> str:
    package = Path(__file__).parent.parent
    sources = sorted(package.rglob("*.py"), key=Path.as_posix)
    paths = [path for path in sources if path.relative_to(package).parts[0] not in _BYSTANDERS]
    return fingerprint([path.read_text("utf-8") for path in paths])


def _pieces(value: object) -> Iterator[bytes]:
    """Each says where it ends, so that no two values give the same bytes."""
    if value is None or isinstance(value, SourceLocation):
        yield b"-"
    elif isinstance(value, str):
        yield ascii(value).encode()
    elif isinstance(value, Real | np.bool_):
        yield f"{float(value) + 0.0!r};".encode()
    elif isinstance(value, np.ndarray):
        yield f"{value.shape}".encode() + (value.astype("<f8") + 0.0).tobytes()
    else:
        yield b"["
        for member in _members(value):
            yield from _pieces(member)
        yield b"]"


def _members(value: object) -> list[object]:
    if dataclasses.is_dataclass(value):
        names = (each.name for each in dataclasses.fields(value) if each.name not in _WHENCE)
        return [type(value).__name__, *(getattr(value, name) for name in names)]
    if isinstance(value, Mapping):
        return [*sorted(value.items())]
    if isinstance(value, tuple | list):
        return list(value)
    raise TypeError(f"a {type(value).__name__} has no fingerprint")
