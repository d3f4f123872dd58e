"""This module keeps the finished points of sweeps on disk, where they survive a killed run."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mission.errors import MissionError, SourceLocation, format_count, warn

# A sweep waits this long [s] for another one that is writing to the same store.
_TIMEOUT = 60

# This is SQLite's `user_version` of a store whose keys include `motion`. Older ones have 0.
_STORE_VERSION = 1


class PointStore:
    """A point store keeps each point's outcome as JSON in SQLite, or nothing without a database."""

    def __init__(self, database: sqlite3.Connection | None) -> None:
        self._database = database

    def get(self, key: str) -> dict[str, Any] | None:
        """Return the stored outcome, or None if it is absent or damaged and has to be computed."""
        query = "SELECT outcome FROM points WHERE key = ?"
        row = self._database and self._database.execute(query, (key,)).fetchone()
        with contextlib.suppress(ValueError):
            return json.loads(row[0]) if row else None
        return None

    def __setitem__(self, key: str, outcome: dict[str, Any]) -> None:
        if self._database:
            self._database.execute("REPLACE INTO points VALUES (?, ?)", (key, json.dumps(outcome)))


@contextlib.contextmanager
def open_point_store(folder: Path | None) -> Iterator[PointStore]:
    """Open or create the store in a folder, which running sweeps may share. None keeps nothing."""
    if folder is None:
        yield PointStore(None)
        return
    path = folder / "points.sqlite"
    try:
        if not folder.is_dir():
            folder.mkdir(parents=True, exist_ok=True)
            (folder / ".gitignore").write_text("*\n")
    except OSError as error:
        problem = f"cannot hold the finished points: {error.strerror}. Choose another store."
        raise MissionError(problem, SourceLocation(str(folder))) from None
    try:
        with contextlib.closing(sqlite3.connect(path, _TIMEOUT, isolation_level=None)) as database:
            with contextlib.suppress(sqlite3.OperationalError):  # WAL only makes it faster.
                database.execute("PRAGMA journal_mode = WAL")
            database.executescript(
                "PRAGMA synchronous = NORMAL; PRAGMA cache_size = -200;"
                "CREATE TABLE IF NOT EXISTS points (key TEXT PRIMARY KEY, outcome TEXT)"
            )
            _upgrade_store(database, folder)
            yield PointStore(database)
    except sqlite3.Error as error:
        problem = f"cannot hold the finished points: {error}. Choose another store, or delete this."
        raise MissionError(problem, SourceLocation(str(path))) from None


def _upgrade_store(database: sqlite3.Connection, folder: Path) -> None:
    """Set the store's version, and warn once that the points of an older one are not reused."""
    version, count = database.execute(
        "SELECT user_version, CASE user_version WHEN 0 THEN (SELECT count(*) FROM points) END "
        "FROM pragma_user_version"
    ).fetchone()
    if version == 0:
        database.execute(f"PRAGMA user_version = {_STORE_VERSION}")
    if count:
        warn(
            f"holds {format_count(count, 'point')} from an earlier version of mission, with the "
            "recovery of the fixed plan's motion. Such points are kept, but are computed again. "
            'To go on with that motion, give --motion fixed (in Python, motion="fixed").',
            SourceLocation(str(folder)),
        )
