"""This module hashes inputs and source code into the keys of stored sweep points."""

import dataclasses
import functools
import hashlib
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path

import numpy as np

from mission.errors import SourceLocation
from mission.version import __version__

# These folders only read inputs or show results. An edit to any other code changes every key.
_IGNORED_FOLDERS = {"cli", "files", "formats", "report", "safety"}

_LOCATION_FIELDS = {"_file", "_lines"}  # These fields only say where a value was written.


def hash_values(*values: object) -> str:
    """Return a SHA-256 digest that is equal for equal values, in any process and from any file."""
    return hashlib.sha256(b"".join(_encode(values))).hexdigest()


@functools.cache
def _hash_source() -> str:
    """Return a digest of all the source code that can affect a failure probability."""
    package = Path(__file__).parent.parent
    sources = sorted(package.rglob("*.py"), key=Path.as_posix)
    paths = [path for path in sources if path.relative_to(package).parts[0] not in _IGNORED_FOLDERS]
    return hash_values([path.read_text("utf-8") for path in paths])


def identify_release() -> str:
    """Return the version number, with a hash of the source code that affects results."""
    return f"{__version__} ({_hash_source()[:12]})"


def _encode(value: object) -> Iterator[bytes]:
    """Yield bytes that identify a nested value, for hashing. File and line numbers are left out."""
    if value is None or isinstance(value, SourceLocation):
        yield b"-"
    elif isinstance(value, str):
        yield ascii(value).encode()
    elif isinstance(value, Real | np.bool_):
        yield f"{float(value) + 0.0!r};".encode()
    elif isinstance(value, np.ndarray):
        yield f"{value.shape}".encode() + (value.astype("<f8") + 0.0).tobytes()
    elif isinstance(value, tuple | list):
        yield b"["
        for member in value:
            yield from _encode(member)
        yield b"]"
    elif isinstance(value, Mapping):
        yield from _encode(sorted(value.items()))
    elif dataclasses.is_dataclass(value):
        names = (f.name for f in dataclasses.fields(value) if f.name not in _LOCATION_FIELDS)
        yield from _encode([type(value).__name__, *(getattr(value, name) for name in names)])
    else:
        raise TypeError(f"a {type(value).__name__} cannot be hashed")
