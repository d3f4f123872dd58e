"""How the kernel is compiled and cached.

Numba checks only the file of the function that it loads, not the files of the functions that this
one calls. So every cache entry is named after a digest of all files that hold compiled code.
Numba keeps the cache beside the source or, where that is read-only, in the user's cache folder.
"""

import contextlib
import functools
import hashlib
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import event

P = ParamSpec("P")
R = TypeVar("R")

_FOLDERS = ("motion", "search")
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

_entries: list[tuple[Any, tuple[Any, ...]]] = []
_lock = threading.Lock()


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that only compiled code calls. It cannot allocate."""
    dispatcher = numba.njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast(Callable[P, R], dispatcher)


def entry(*arguments: Any) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Compile and cache a function that Python calls, with arguments of these Numba types."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        function.__qualname__ += f"_{_source_digest()}"
        dispatcher = numba.njit(**_OPTIONS)(function)
        with contextlib.suppress(RuntimeError):  # no folder can be written to: compile every run
            dispatcher.enable_caching()
        _entries.append((dispatcher, arguments))
        ready = False

        @functools.wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            nonlocal ready
            if not ready:
                _in_background(lambda: _load(dispatcher, arguments))
                ready = True
            return cast(R, dispatcher(*args, **kwargs))

        return call

    return decorate


def _in_background(work: Callable[[], None]) -> None:
    """Do `work` on a thread and wait. The compiler is deaf to Ctrl-C for seconds; this is not."""
    outcome: Future[None] = Future()

    def run() -> None:
        try:
            work()
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    outcome.result()


def _load(dispatcher: Any, arguments: tuple[Any, ...]) -> None:
    """Load one entry. If it has to be compiled, compile them all, so that users wait once."""
    with _lock:
        notice = _Notice()
        with event.install_listener("numba:compile", notice):
            _compile(dispatcher, arguments)
        if notice.given:
            for other in _entries:
                _compile(*other)


def _compile(dispatcher: Any, arguments: tuple[Any, ...]) -> None:
    if dispatcher.signatures:
        return
    try:
        dispatcher.compile(arguments)
    except OSError:
        if not dispatcher.signatures:  # else it is compiled, and only saving it failed
            raise
    dispatcher.disable_compile()


class _Notice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, _: object) -> None:
        if not self.given:
            self.given = True
            logging.getLogger("mission").warning(
                "Compiling the path tracker. This takes up to a minute; later runs skip it."
            )

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def _source_digest() -> str:
    package = Path(__file__).parent.parent
    digest = hashlib.sha256((package / "arm" / "arm.py").read_bytes())  # it sizes the records
    for folder in _FOLDERS:
        for path in sorted((package / folder).glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
