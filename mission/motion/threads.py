"""Rows of independent work on all cores. Results come in row order at any thread count."""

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
    """The cores that this process may use, unless NUMBA_NUM_THREADS says otherwise."""
    return int(numba.config.NUMBA_NUM_THREADS)


@functools.cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="mission")


if hasattr(os, "register_at_fork"):  # a forked child has the pool but not its threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def run_in_chunks(
    work: Callable[[slice, Integers], T],
    rows: int,
    slow: bool = False,
    report: Callable[[float], None] = lambda share: None,
) -> list[T]:
    """The results of `work(chunk, stop)` over chunks of the rows. `stop[0]` is set on Ctrl-C.

    Args:
        work: Spends its time without the interpreter's lock.
        rows: How many there are.
        slow: One row may take long. The calling thread, which hears Ctrl-C, then only waits.
        report: Hears the share that is done, on the calling thread.
    """
    threads, stop = get_thread_count(), np.zeros(1, np.int64)
    size = 1 if slow else min(max(rows // (3 * threads), 1), 16)
    chunks = [slice(first, first + size) for first in range(0, rows, size)]
    waiting = iter(enumerate(chunks))
    results: dict[int, T] = {}

    def drain(after: Callable[[float], None] = lambda share: None) -> None:
        for index, chunk in waiting:
            if stop[0]:
                return
            results[index] = work(chunk, stop)
            after(len(results) / len(chunks))

    others = min(threads, len(chunks)) - (not slow)
    futures = [_pool(threads).submit(drain) for _ in range(others)]
    try:
        if slow:
            while wait(futures, timeout=0.1).not_done:
                report(len(results) / len(chunks))
        else:
            drain(report)
        for future in futures:
            if not future.cancel():
                future.result()
    finally:
        stop[0] = 1
    return [results[index] for index in range(len(chunks))]
