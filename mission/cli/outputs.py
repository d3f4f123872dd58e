"""The files that a study writes beside what it prints."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mission
from mission.cli.terminal import say
from mission.errors import MissionError, Place

if TYPE_CHECKING:
    from mission.files.result_tables import Rows


def check_outputs(paths: Sequence[Path | None], inputs: Sequence[str]) -> None:
    """Refuse before the work what would be refused after it, or would replace another file."""
    taken = {os.path.realpath(each) for each in inputs if os.path.isfile(each)}  # noqa: PTH113
    for path in filter(None, paths):
        from mission.files.output import check_writable

        check_writable(path)
        if os.path.realpath(path) in taken:
            problem = "is also an input or another output of this run. Choose another path."
            raise MissionError(problem, Place(str(path)))
        taken.add(os.path.realpath(path))


def write_report(result: Any, path: Path | None) -> None:
    if path is not None:
        from mission.files.output import replacing

        page = mission.to_html(result)
        with replacing(path) as file:
            file.write(page)
        say(f"Wrote {path}.")


def write_tables(
    tables: "Callable[[], Mapping[str, Rows]]", main: str, csv: Path | None, xlsx: Path | None
) -> None:
    """A workbook gets all the tables, and a CSV file the `main` one."""
    from mission.files.result_tables import write_csv, write_xlsx

    sheets = tables() if csv or xlsx else {}
    if csv:
        write_csv(csv, sheets[main])
        say(f"Wrote {csv}.")
    if xlsx:
        write_xlsx(xlsx, sheets)
        say(f"Wrote {xlsx}.")
