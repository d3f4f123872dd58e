"""Reading an interlock file.

Reading a cell file, and the arm and task that it names.
"""

import math
import os
from dataclasses import replace
from pathlib import Path

from mission.errors import MissionError, Place, suggestion, warn
from mission.formats.document import Where
from mission.safety.guards.cell import SATOS_CELL, AutomaticStop, Cell, ManualStop, Recurring
from mission.safety.guards.interlock import MOST_CHANNELS, TARGETS, Demand, Interlock, Unit
from mission.safety.guards.schema import (
    AutomaticStopKeys,
    CellKeys,
    CheckedKeys,
    DemandKeys,
    InterlockKeys,
    RecurringKeys,
    SafetyValues,
)
from mission.units import HOUR

MOST_DEMANDS = 100


def load_interlock(source: str | os.PathLike[str]) -> Interlock:
    """Read a safety system from a YAML or JSON file."""
    values = SafetyValues(source)
    keys, place = values.document.checked(InterlockKeys), values.document.place
    if len(keys.demands) > MOST_DEMANDS:
        raise MissionError(f"the demands pass the limit of {MOST_DEMANDS}.", place("demands"))
    life = math.inf if keys.life is None else values.time(keys.life, "life")
    common_cause = values.share(keys.common_cause, "common_cause")
    demands: dict[str, Demand] = {}
    for index, each in enumerate(keys.demands):
        demand = _demand(values, each, index, life, common_cause)
        if demands.setdefault(demand.name, demand) is not demand:
            problem = f'two demands are named "{demand.name}". Rename one.'
            raise MissionError(problem, place("demands", index))
    if keys.gate is None:
        warn('there is no "gate", so the last element is taken never to fail.', place())
    return Interlock(
        keys.name or values.path.stem,
        tuple(demands.values()),
        _unit(values, keys.gate, ("gate",), life) if keys.gate else None,
        _target(values, keys.target),
        values.share(keys.avoidance_failure, "avoidance_failure"),
        life,
    )


def _target(values: SafetyValues, written: str) -> float:
    word = written.strip().casefold()
    if word in TARGETS:
        return TARGETS[word] / HOUR
    if not any(map(str.isdigit, word)):
        problem = f'the target "{written}" is no rate and no harm. {suggestion(word, TARGETS)}'
        raise MissionError(problem, values.document.place("target"))
    return values.rate(written, "target")


def _demand(
    values: SafetyValues, keys: DemandKeys, index: int, life: float, common_cause: float
) -> Demand:
    name, where = keys.name or f"demand {index + 1}", ("demands", index, "channel")
    count = values.number(keys.channel.count, 1, MOST_CHANNELS, *where, "count")
    if not count.is_integer():
        problem = f'"count" must be a whole number, not {count:g}.'
        raise MissionError(problem, values.document.place(*where, "count"))
    if keys.channel.common_cause is not None:
        common_cause = values.share(keys.channel.common_cause, *where, "common_cause")
    if count > 1 and keys.voter is None:
        problem = f'"{name}" has no "voter", so its channels\' vote is taken never to fail.'
        warn(problem, values.document.place("demands", index))
    channel = _unit(values, keys.channel, where, life)
    return Demand(
        name,
        values.rate(keys.rate, "demands", index, "rate"),
        replace(channel, count=int(count), common_cause=common_cause),
        _unit(values, keys.voter, ("demands", index, "voter"), life) if keys.voter else None,
    )


def _unit(values: SafetyValues, keys: CheckedKeys, where: Where, life: float) -> Unit:
    rate = values.rate(keys.rate, *where, "rate") * values.share(
        keys.dangerous, *where, "dangerous"
    )
    check = life if keys.check is None else min(values.time(keys.check, *where, "check"), life)
    if check == math.inf:
        raise MissionError(
            f'"{where[-1]}" has no "check". Add its interval or, if it is never checked, give '
            'the file a service life, as in "life: 10 years".',
            values.document.place(*where),
        )
    return Unit(rate, check)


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
    from mission.files.arm.load import load_arm
    from mission.files.task.load import load_task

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
