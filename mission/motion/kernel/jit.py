"""How the kernel is compiled and cached.

Numba checks only the file of the function that it loads, not the files of the functions that this
one calls. So every cache entry is named after a digest of all files that hold compiled code.
Numba keeps the cache beside the source or, where that is read-only, in the user's cache folder.
"""

import contextlib
import functools
import gc
import hashlib
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from mission.motion.kernel.linking import entry_dispatcher, kernel_dispatcher
from mission.motion.kernel.records import ARM, SOLVER

P = ParamSpec("P")
R = TypeVar("R")

_FOLDERS = ("motion", "search")

_lock = threading.Lock()


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that only compiled code calls. It cannot allocate."""
    return cast(Callable[P, R], kernel_dispatcher(function))


def entry(*arguments: Any) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Compile and cache a function that Python calls, with arguments of these Numba types."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        function.__qualname__ += f"_{_source_digest()}"
        dispatcher = entry_dispatcher(function)
        with contextlib.suppress(RuntimeError):  # no folder can be written to: compile every run
            dispatcher.enable_caching()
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
    """Load one entry from the cache, or else compile it."""
    with _lock:
        if _load_quickly(dispatcher, arguments):
            return
        with event.install_listener("numba:compile", _notice):
            _compile(dispatcher, arguments)


def _load_quickly(dispatcher: Any, arguments: tuple[Any, ...]) -> bool:
    """Load from the cache without first importing all that Numba can compile, as Numba would.

    That import is a third of a short run. This leans on Numba's internals, so whatever goes wrong
    leaves the loading to the usual way.
    """
    if not dispatcher.signatures:
        with contextlib.suppress(Exception), global_compiler_lock:
            rtsys.initialize(dispatcher.targetctx)
            cached = dispatcher._cache._load_overload(arguments, dispatcher.targetctx)
            if cached is not None:
                dispatcher.add_overload(cached)
                dispatcher.disable_compile()
    return bool(dispatcher.signatures)


def _compile(dispatcher: Any, arguments: tuple[Any, ...]) -> None:
    if dispatcher.signatures:
        return
    collecting = gc.isenabled()
    gc.disable()  # Scanning the compiler's millions of objects would take a tenth of its time.
    try:
        dispatcher.compile(arguments)
    except OSError:
        if not dispatcher.signatures:  # else it is compiled, and only saving it failed
            raise
    finally:
        if collecting:
            gc.enable()
    dispatcher.disable_compile()


class _Notice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, _: object) -> None:
        if not self.given:
            self.given = True
            logging.getLogger("mission").warning(
                "Compiling the path tracker. This takes about half a minute; later runs skip it."
            )

    def on_end(self, _: object) -> None:
        pass


_notice = _Notice()


@functools.cache
def _source_digest() -> str:
    package = Path(__file__).parents[2]
    digest = hashlib.sha256(repr((ARM, SOLVER)).encode())
    for path in sorted(path for folder in _FOLDERS for path in (package / folder).rglob("*.py")):
        source = path.read_bytes()
        if b"numba" in source or __name__.encode() in source:
            digest.update(source)
    return digest.hexdigest()[:16]
