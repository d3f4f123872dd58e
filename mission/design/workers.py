"""Where the points of a sweep are computed: in processes on this machine, or on a Dask cluster."""

import contextlib
import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from dataclasses import dataclass
from typing import Any, TypeVar

from mission.errors import MissionError, warn

K = TypeVar("K")
T = TypeVar("T")

# Seconds in which a scheduler has to answer.
_PATIENCE = 10.0

# The jobs handed out for each worker, so that none waits for its next one.
_AHEAD = 4

# Each process takes one core.
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("NUMBA", "OMP", "OPENBLAS", "MKL")}

_RESUME = "Finished points are kept; run the sweep again to go on."


@dataclass(frozen=True)
class Workers:
    """An executor, and a function that says how many jobs it works on at once."""

    executor: Executor
    size: Callable[[], int]

    def finished(self, jobs: Iterable[tuple[K, Callable[[], T]]]) -> Iterator[tuple[K, T]]:
        """Each job's label and result as it comes. Jobs are taken only as there is room."""
        running: dict[Future[T], K] = {}
        room, counted = 0, -float("inf")
        for label, job in jobs:
            running[self.executor.submit(job)] = label
            if time.monotonic() > counted + 5:  # a cluster may grow
                room, counted = _AHEAD * max(self.size(), 2), time.monotonic()
            yield from _taken(running, wait_for_one=len(running) >= room)
        while running:
            yield from _taken(running, wait_for_one=True)


def _taken(running: dict[Future[T], K], wait_for_one: bool) -> Iterator[tuple[K, T]]:
    """Those that are done. Results come before any failure, so that none is lost to it."""
    done = wait(running, None if wait_for_one else 0, FIRST_COMPLETED).done
    for future in sorted(done, key=lambda each: each.cancelled() or each.exception() is not None):
        yield running.pop(future), future.result()


@contextlib.contextmanager
def processes(count: int) -> Iterator[Workers]:
    """So many processes of this machine. They end with this one, however it ends."""
    from loky import ProcessPoolExecutor

    executor = ProcessPoolExecutor(
        count, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        yield Workers(executor, lambda: count)
    except BrokenExecutor:
        raise MissionError(f"a worker was killed, perhaps for lack of memory. {_RESUME}") from None
    finally:
        executor.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C and warnings to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    present = os.getppid() if os.name == "nt" else parent

    def watch() -> None:
        while os.getppid() == present:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Workers]:
    """The workers of a Dask scheduler. Dask hands the jobs of one that dies to another."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise MissionError(
            'a scheduler needs Dask. Install mission with its "cluster" extra.'
        ) from None
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError

    with _hushed(logging.getLogger("distributed.client")), _connected(Client, address) as client:
        if not client.nthreads():
            warn(f"the scheduler at {address} has no workers yet. Waiting for one.")
        try:
            yield Workers(client.get_executor(pure=False), lambda: sum(client.nthreads().values()))
        except KilledWorker:
            problem = f"workers keep dying on one point. See their logs. {_RESUME}"
            raise MissionError(problem) from None
        except (CancelledError, ClosedClientError, CommClosedError):
            raise MissionError(f"the scheduler at {address} dropped the sweep. {_RESUME}") from None
        except (ModuleNotFoundError, RuntimeError) as error:
            if "mission" not in f"{error} {error.__cause__}" and "deserializ" not in str(error):
                raise
            raise MissionError(
                f"the cluster at {address} cannot read the sweep. Install this release of mission "
                "for the scheduler and for every worker."
            ) from None


@contextlib.contextmanager
def _hushed(logger: logging.Logger) -> Iterator[None]:
    """Dask logs a traceback for a lost connection, which `cluster` says in a line."""

    def has_no_traceback(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger.addFilter(has_no_traceback)
    try:
        yield
    finally:
        logger.removeFilter(has_no_traceback)


def _connected(client: Any, address: str) -> Any:
    mend = 'Give the address that "dask scheduler" prints, such as tcp://127.0.0.1:8786.'
    if not isinstance(address, str) or not address.strip():
        raise MissionError(f"{address!r} is no address of a scheduler. {mend}")
    try:
        return client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise MissionError(f"no Dask scheduler answers at {address}. {mend}") from None
