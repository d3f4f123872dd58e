"""This module runs independent rows of work on all cores, and keeps the results in row order."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numba
import numpy as np

from mission.arrays import Integers

T = TypeVar("T")


def get_thread_count() -> int:
    """Return the number of cores that this process may use, or NUMBA_NUM_THREADS if that is set."""
    return int(numba.config.NUMBA_NUM_THREADS)


@functools.cache
def _get_pool(threads: int) -> ThreadPoolExecutor:
    """Return the shared pool of this many threads, which the first call creates."""
    return ThreadPoolExecutor(threads, thread_name_prefix="mission")


if hasattr(os, "register_at_fork"):  # A forked child has the pool but not its threads.
    os.register_at_fork(after_in_child=_get_pool.cache_clear)


def run_in_chunks(
    work: Callable[[slice, Integers], T],
    rows: int,
    slow: bool = False,
    report: Callable[[float], None] = lambda fraction: None,
) -> list[T]:
    """Split `rows` rows into slices, run `work` on them in parallel, and return results in order.

    `work(slice, stop)` should release the GIL, and may end early once Ctrl-C sets `stop[0]`.
    `report` is called with the fraction done. Set `slow` if a single row takes long: the calling
    thread then does no work itself, so that it can answer Ctrl-C.
    """
    threads, stop = get_thread_count(), np.zeros(1, np.int64)
    size = 1 if slow else min(max(rows // (3 * threads), 1), 16)
    chunks = [slice(first, first + size) for first in range(0, rows, size)]
    waiting = iter(enumerate(chunks))
    results: dict[int, T] = {}

    def run_waiting_chunks(on_progress: Callable[[float], None] = lambda fraction: None) -> None:
        """Run `work` on unclaimed slices until done or stopped, and report the fraction done."""
        for index, chunk in waiting:
            if stop[0]:
                return
            results[index] = work(chunk, stop)
            on_progress(len(results) / len(chunks))

    workers = min(threads, len(chunks)) - (not slow)
    futures = [_get_pool(threads).submit(run_waiting_chunks) for _ in range(workers)]
    try:
        if slow:
            while wait(futures, timeout=0.1).not_done:
                report(len(results) / len(chunks))
        else:
            run_waiting_chunks(report)
        for future in futures:
            if not future.cancel():
                future.result()
    finally:
        stop[0] = 1
    return [results[index] for index in range(len(chunks))]
