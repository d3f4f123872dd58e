"""This module collects the warnings of many analyses, names their subjects and limits them."""

import collections
import contextlib
import warnings
from collections.abc import Iterator

from mission.errors import MissionWarning

# This many warnings of one kind are given in full, and a warning names this many subjects.
_MAX_IN_FULL, _MAX_NAMED = 3, 20

# Warnings are of one kind if they have the same category, line of code and order at that line.
_WarningKind = tuple[type[Warning], str, int, int]


class WarningLog:
    """A warning log holds warnings until its `with` block ends, and then merges similar ones."""

    def __init__(self) -> None:
        """Start with no warnings recorded."""
        self._subjects: dict[_WarningKind, dict[str, list[str]]] = {}  # by kind, then by message

    def __enter__(self) -> "WarningLog":
        return self

    def __exit__(self, *_: object) -> None:
        for (category, *_call), subjects in self._subjects.items():
            messages = [f"{_join_names(names)}: {text}" for text, names in subjects.items()]
            if rest := [name for names in [*subjects.values()][_MAX_IN_FULL:] for name in names]:
                messages[_MAX_IN_FULL - 1] += f" A similar warning holds for {_join_names(rest)}."
            for message in messages[:_MAX_IN_FULL]:
                warnings.warn(message, category, stacklevel=2)

    @contextlib.contextmanager
    def record(self, subject: str) -> Iterator[None]:
        """Hold back the `with` block's warnings, to issue them later with `subject` in front."""
        with warnings.catch_warnings(record=True, action="always", category=MissionWarning) as log:
            yield
        counts: collections.Counter[tuple[str, int]] = collections.Counter()
        for message, warning in {str(entry.message): entry for entry in log or ()}.items():
            call = warning.filename, warning.lineno
            counts[call] += 1
            kind = warning.category, *call, counts[call]
            self._subjects.setdefault(kind, {}).setdefault(message, []).append(subject)


def _join_names(subjects: list[str]) -> str:
    """Return up to 20 names joined by commas, then "and N more" for any others."""
    more = len(subjects) - _MAX_NAMED
    return ", ".join(subjects[:_MAX_NAMED]) + (f" and {more:,} more" if more > 0 else "")
