"""The warnings of many analyses, named by arm and task and limited in number."""

import collections
import contextlib
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from mission.errors import MissionWarning

# So many warnings of one kind are given in full. Of the rest, so many subjects are named.
_MAX_IN_FULL, _MAX_NAMED = 3, 20


class _Kind(NamedTuple):
    """Warnings are of one kind if they come from the same call, in the same position."""

    category: type[Warning]
    file: str
    line: int
    position: int


class WarningLog:
    """A log holds warnings back until its `with` block ends, and then issues them by kind."""

    def __init__(self) -> None:
        self._subjects: dict[_Kind, dict[str, list[str]]] = {}  # by kind, and then by message

    def __enter__(self) -> "WarningLog":
        return self

    def __exit__(self, *_: object) -> None:
        for kind, subjects in self._subjects.items():
            messages = [f"{_join(names)}: {message}" for message, names in subjects.items()]
            if rest := [name for names in [*subjects.values()][_MAX_IN_FULL:] for name in names]:
                messages[_MAX_IN_FULL - 1] += f" A similar warning holds for {_join(rest)}."
            for message in messages[:_MAX_IN_FULL]:
                warnings.warn(message, kind.category, stacklevel=2)

    @contextlib.contextmanager
    def record(self, subject: str) -> Iterator[None]:
        """Log the warnings of the block as being about `subject`, such as "panda on weld"."""
        with warnings.catch_warnings(record=True, action="always", category=MissionWarning) as log:
            yield
        positions: collections.Counter[tuple[str, int]] = collections.Counter()
        for message, warning in {str(entry.message): entry for entry in log or ()}.items():
            call = warning.filename, warning.lineno
            positions[call] += 1
            kind = _Kind(warning.category, *call, positions[call])
            self._subjects.setdefault(kind, {}).setdefault(message, []).append(subject)


def _join(subjects: list[str]) -> str:
    more = len(subjects) - _MAX_NAMED
    return ", ".join(subjects[:_MAX_NAMED]) + (f" and {more:,} more" if more > 0 else "")
