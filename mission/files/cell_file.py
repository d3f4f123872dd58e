"""Reading a cell file, and the arm and task that it names."""

import os
from dataclasses import replace
from pathlib import Path

from mission.errors import MissionError, Place
from mission.files.safety_schema import AutomaticStopKeys, CellKeys, RecurringKeys
from mission.files.safety_values import SafetyValues
from mission.safety.cell import SATOS_CELL, AutomaticStop, Cell, ManualStop, Recurring


def load_cell(source: str | os.PathLike[str] | None = None) -> Cell:
    """Read a cell from a YAML or JSON file. Without one, it is the cell of Sato's thesis."""
    if source is None:
        return SATOS_CELL
    values = SafetyValues(source)
    keys, place = values.document.checked(CellKeys), values.document.place
    if keys.manual_stop is None and keys.interlock is None:
        raise MissionError(
            'the cell has no guard. Add "manual_stop", "interlock" or both.', place()
        )
    if (keys.arm is None) != (keys.task is None):
        problem = '"arm" and "task" go together. Add the other.'
        raise MissionError(problem, place("arm" if keys.arm else "task"))
    if keys.task and keys.motion:
        raise MissionError('the task gives the motions. Remove "motion".', place("motion"))
    stay, stop = keys.entry.after_failure, keys.manual_stop
    cell = Cell(
        keys.name or values.path.stem,
        _recurring(values, keys.entry, "entry"),
        _recurring(values, keys.motion, "motion") if keys.motion else None,
        ManualStop(*(values.share(x, "manual_stop", key) for key, x in stop)) if stop else None,
        _interlock(values, keys.interlock) if keys.interlock else None,
        cycle=None if keys.cycle is None else values.time(keys.cycle, "cycle"),
        stay_after_failure=None if stay is None else values.time(stay, "entry", "after_failure"),
        place=Place(str(source)),
    )
    if keys.arm is None or keys.task is None:
        return cell
    from mission.files.arm_file import load_arm
    from mission.files.task_file import load_task

    with values.document.at(("arm",)):
        arm = load_arm(_located(values, keys.arm, "arm"))
    with values.document.at(("task",)):
        task = load_task(_located(values, keys.task, "task"))
    return replace(cell, arm=arm, task=task)


def _located(values: SafetyValues, written: str, key: str) -> Path | str:
    """A path relative to the file, or the name of a shipped arm or task."""
    return values.document.beside(written, key) if Path(written).suffix else written


def _recurring(values: SafetyValues, keys: RecurringKeys, section: str) -> Recurring:
    rate = values.rate(keys.rate, section, "rate")
    duration = values.time(keys.duration, section, "duration")
    if rate * duration > 1 + 1e-9 or duration < 1e-3:
        raise MissionError(
            f'"{section}" cannot come at {keys.rate} and last {keys.duration}. Each must last at '
            "least 1 ms and be over before the next.",
            values.document.place(section),
        )
    return Recurring(rate, duration)


def _interlock(values: SafetyValues, keys: AutomaticStopKeys) -> AutomaticStop:
    inspection = keys.inspection
    return AutomaticStop(
        _recurring(values, keys, "interlock"),
        values.number(keys.fail_safe_ratio, 0, 1e15, "interlock", "fail_safe_ratio"),
        None if inspection is None else values.time(inspection, "interlock", "inspection"),
        values.share(keys.relay, "interlock", "relay"),
    )
