"""How the command speaks: results on standard output; errors, warnings and progress beside it.

The files that a study writes beside what it prints.
"""

import contextlib
import functools
import io
import json
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec

import typer
from rich.console import Console, RenderableType

import mission
from mission.errors import MissionError, MissionWarning
from mission.formats.output import check_writable, protect_inputs, write_atomically
from mission.report.formatting import inert

if TYPE_CHECKING:
    from mission.formats.tables.write import ResultRows

P = ParamSpec("P")

Commands = dict[str, Callable[..., None]]

MISSED, BAD_INPUT, INTERRUPTED = 1, 2, 130

# Seconds of work before a progress bar appears.
_PATIENCE = 1.0


def prepare() -> None:
    """Set up the process. A name that the terminal cannot show must not end the run."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def plainly(command: Callable[P, None]) -> Callable[P, None]:
    """The command with one line for each warning or bad input, and no traceback on Ctrl-C."""

    @functools.wraps(command)
    def run(*args: P.args, **kwargs: P.kwargs) -> None:
        said: set[str] = set()

        def say_once(message: object, *_: object, **__: object) -> None:
            if str(message) not in said:
                said.add(str(message))
                say(f"warning: {message}")

        with warnings.catch_warnings(), protect_inputs():
            warnings.simplefilter("ignore")  # those of libraries are nothing that users can mend
            warnings.simplefilter("always", MissionWarning)
            warnings.showwarning = say_once
            try:
                command(*args, **kwargs)
            except MissionError as error:
                say(str(error))
                raise typer.Exit(BAD_INPUT) from None
            except KeyboardInterrupt:
                say("Stopped.")
                os._exit(INTERRUPTED)  # without waiting for the compiler's thread

    return run


def say(line: str) -> None:
    """A line on standard error."""
    print(inert(line), file=sys.stderr, flush=True)


def show(parts: Callable[[int], Iterable[RenderableType]]) -> None:
    """Print the parts of a report, which are laid out for the terminal's width."""
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal and "COLUMNS" not in os.environ:
        console.width = 100
    for part in parts(console.width):
        console.print(part, crop=False)


def show_result(result: Any, json: bool, parts: Callable[[int], Iterable[RenderableType]]) -> None:
    """Print a result as JSON, or else as these parts."""
    if json:
        show_json(result.to_dict())
    else:
        show(parts)


def show_json(values: dict[str, Any]) -> None:
    """One line for each key, and for each item of a list of mappings."""
    dumps = json.JSONEncoder(allow_nan=False).encode

    def spelled(value: Any) -> str:
        if value and isinstance(value, list) and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(dumps, value)) + "\n  ]"
        return dumps(value)

    lines = (f"  {dumps(key)}: {spelled(value)}" for key, value in values.items())
    print("{\n" + ",\n".join(lines) + "\n}")


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None] | None]:
    """A progress callback whose bar shows on a terminal once the work has taken a second."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress

    columns = progress.TextColumn("{task.description}"), progress.BarColumn()
    bar = progress.Progress(
        *columns,
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task("Starting", total=None)
    timer = threading.Timer(_PATIENCE, bar.start)
    timer.start()
    try:
        yield lambda stage, share: bar.update(task, description=stage, completed=share, total=1.001)
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()


def check_outputs(paths: Sequence[Path | None], inputs: Sequence[str]) -> None:
    """Refuse before the work what would be refused after it, or would replace another file."""
    taken: list[str | Path] = [source for source in inputs if os.path.isfile(source)]  # noqa: PTH113
    for path in filter(None, paths):
        check_writable(path, taken)
        taken.append(path)


def write_report(result: Any, path: Path | None) -> None:
    if path is not None:
        page = mission.to_html(result)
        with write_atomically(path) as file:
            file.write(page)
        say(f"Wrote {path}.")


def write_tables(
    tables: "Callable[[], Mapping[str, ResultRows]]", main: str, csv: Path | None, xlsx: Path | None
) -> None:
    """A workbook gets all the tables, and a CSV file the `main` one."""
    from mission.formats.tables.write import write_csv, write_xlsx

    sheets = tables() if csv or xlsx else {}
    if csv:
        write_csv(csv, sheets[main])
        say(f"Wrote {csv}.")
    if xlsx:
        write_xlsx(xlsx, sheets)
        say(f"Wrote {xlsx}.")
