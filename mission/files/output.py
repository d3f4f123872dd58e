"""Writing files so that none is ever left half written."""

import contextlib
import csv
import io
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

from mission.arm.arm import Arm
from mission.errors import MissionError, Place
from mission.files.inputs_read import check_not_input
from mission.study.trajectory import Trajectory


@contextlib.contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """A text file to write that takes the place of `path` only once it is whole."""
    with replacing_bytes(path) as file:
        text = io.TextIOWrapper(file, encoding, errors="replace", newline="")
        yield text
        text.detach()


@contextlib.contextmanager
def replacing_bytes(path: Path) -> Iterator[BinaryIO]:
    """The same for bytes."""
    check_not_input(path)
    try:
        if _is_device(path):
            with path.open("wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        problem = f"cannot be written: {error.strerror}. Choose another path."
        raise MissionError(problem, Place(str(path))) from None


def check_writable(path: Path) -> None:
    """Refuse a path that is plainly no place for a file."""
    check_not_input(path)
    if os.path.isdir(path) or not os.path.isdir(path.parent):  # noqa: PTH112  (these never raise)
        fault = "it is a folder" if os.path.isdir(path) else "its folder does not exist"  # noqa: PTH112
    elif _is_device(path) or os.access(Path(os.path.realpath(path)).parent, os.W_OK):
        return
    else:
        fault = "its folder is read-only"
    raise MissionError(f"cannot be written: {fault}. Choose another path.", Place(str(path)))


def _is_device(path: Path) -> bool:
    """Or a pipe. Those are written to, and must not be replaced."""
    return os.path.exists(path) and not os.path.isfile(path)  # noqa: PTH110, PTH113


def write_trajectory(path: Path, arm: Arm, trajectory: Trajectory) -> None:
    """A CSV file with the time and each joint, and their units in the header."""
    units = ("m" if joint.type == "prismatic" else "rad" for joint in arm.joints)
    header = [
        as_text(f"{name} [{unit}]") for name, unit in zip(arm.joint_names, units, strict=True)
    ]
    # Without a byte-order mark, spreadsheets misread names that are not ASCII.
    with replacing(path, "utf-8" if "".join(header).isascii() else "utf-8-sig") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(["time [s]", *header])
        for time, q in zip(trajectory.t, trajectory.q, strict=True):
            rows.writerow([f"{time:.15g}", *q.tolist()])


def as_text(cell: str) -> str:
    """A CSV cell that no spreadsheet takes for a formula."""
    return f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") else cell
