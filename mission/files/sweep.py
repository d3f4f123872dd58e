"""`mission.sweep`, which takes files as well as arms and tasks, and keeps its points on disk."""

import contextlib
import copy
import functools
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mission.arm.arm import Arm
from mission.design.compare import warn_of_all_but_last
from mission.design.parameters import Parameter, ParameterKind, parse_parameter
from mission.design.sweep import DesignSpace, OutcomeStore, run_sweep
from mission.design.sweep_result import Sweep
from mission.design.task_mix import TaskMix, Weights
from mission.design.variation import ParameterKey, list_parameter_kinds, vary_arm
from mission.errors import MissionError, suggest_name, warn
from mission.files.arm.load import load_arm, read_arm
from mission.files.arm.source import read_arm_document
from mission.files.discovery import PathOrName, load_all
from mission.files.sweep_cache import point_store
from mission.files.task.load import load_task
from mission.formats.document import Document
from mission.search.problem import Progress
from mission.study.setup import MotionChoice, check_arm
from mission.task.pose import RawConfiguration
from mission.task.task import Task

Build = Callable[[Mapping[str, float]], Arm]

_OF_A_ROW = ("a", "d", "alpha", "theta", "offset")
_NO_GEOMETRY = {"lower", "upper", "limits", "active", "idle", "rates"}


def sweep(
    arm: Arm | PathOrName | Callable[..., Arm],
    tasks: Task | PathOrName | Iterable[Task | PathOrName],
    vary: Mapping[str, Any],
    *,
    samples: int | None = None,
    seed: int = 0,
    weights: Weights = None,
    failures: int | None = None,
    effort: float = 1.0,
    unconditional: bool = False,
    store: PathOrName | None = ".mission-points",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    motion: MotionChoice = "best",
    _load_arm: Callable[[PathOrName], Arm] = load_arm,
) -> Sweep:
    """Try many designs of an arm on a mix of tasks, and find the one least likely to fail.

    Args:
        arm: An `Arm`, a file or a shipped name; or a function that makes an `Arm` from the values
            of a point, which it gets as keywords, in SI.
        tasks: As in `compare`, but a bad file raises `MissionError`.
        vary: For each name, such as "base.x" or "J2.length": a range like "0.3..0.5 m:9", a list
            like "10, 20 deg", or a sequence of values. Numbers are in SI; rates need a unit.
        samples: Try a sample of so many points, not the whole grid.
        seed: The same seed, the same sample.
        weights, motion: As in `compare`.
        failures, effort, unconditional, progress: As in `analyze`.
        store: The folder that keeps finished points for later runs; None keeps none.
        workers: How many processes to use; by default one for each core. 1 stays in this one.
        scheduler: The address of a Dask scheduler, to use its workers instead.
    """
    errors: list[MissionError] = []
    read = load_all(Task, tasks, load_task, errors)
    if errors:
        raise warn_of_all_but_last(errors)
    duty = TaskMix.from_options(read, weights, failures, effort, unconditional, motion)
    if not (isinstance(vary, Mapping) and vary):
        raise MissionError('say what to vary, as in {"base.x": "-0.2..0.2 m:9"}.')
    if not isinstance(store, str | os.PathLike | None):
        raise MissionError(f"the store is a folder, or None to keep nothing; not {store!r}.")
    if callable(arm):
        parameters = tuple(parse_parameter(name, values, None) for name, values in vary.items())
        designs = DesignSpace(parameters, functools.partial(_made, arm), None, samples, seed)
    else:
        given = arm if isinstance(arm, Arm) else _load_arm(arm)
        table = None if isinstance(arm, Arm) else _table(read_arm_document(arm))
        designs = DesignSpace(*_variations(given, table, vary, read), given, samples, seed)
    with contextlib.ExitStack() as stack:
        kept: OutcomeStore = (
            _Nowhere() if store is None else stack.enter_context(point_store(Path(store)))
        )
        return run_sweep(designs, duty, kept, workers, scheduler, progress)


class _Nowhere:
    def get(self, key: str) -> None:
        return None

    def __setitem__(self, key: str, outcome: object) -> None:
        pass


def _made(function: Callable[..., Arm], values: Mapping[str, float]) -> Arm:
    arm = function(**values)
    check_arm(arm)
    return arm


def _table(document: Document) -> Document | None:
    return None if {"urdf", "toolbox"} & document.data.keys() else document


def _variations(
    arm: Arm, table: Document | None, vary: Mapping[str, Any], tasks: list[Task]
) -> tuple[tuple[Parameter, ...], Build]:
    kinds = list_parameter_kinds(arm) | (_names_of_rows(arm) if table else {})
    names = {written: _known(str(written), kinds) for written in vary}
    if len(set(names.values())) < len(names):
        raise MissionError(f"one of {', '.join(names)} is varied twice. Give each once.")
    parameters = tuple(
        parse_parameter(each, vary[each], kinds[name]) for each, name in names.items()
    )
    for each, (owner, key) in zip(parameters, names.values(), strict=True):
        if key == "limits" and min(each.values) < 0:
            raise MissionError(
                f"{each.name} is how far {owner} goes to each side of 0, so it cannot be "
                f'{each.spelled(min(each.values))}. Vary "{owner}.lower" or "{owner}.upper" for '
                "one side."
            )
    if {key for _, key in names.values()} - _NO_GEOMETRY:
        _warn_of_moving_paths(tasks)

    def build(values: Mapping[str, float]) -> Arm:
        named = {names[written]: value for written, value in values.items()}
        rows = {name: value for name, value in named.items() if name[1] in _OF_A_ROW}
        return vary_arm(_with_rows(arm, table, rows, kinds) if table and rows else arm, named)

    return parameters, build


def _known(written: str, kinds: Mapping[ParameterKey, ParameterKind]) -> ParameterKey:
    spelled = {f"{owner}.{key}" if owner else key: (owner, key) for owner, key in kinds}
    folded = {text.casefold(): name for text, name in spelled.items()}
    if name := spelled.get(written.strip(), folded.get(written.strip().casefold())):
        return name
    owner, _, key = written.strip().rpartition(".")
    if key in _OF_A_ROW and not any(each in _OF_A_ROW for _, each in kinds):
        mend = f'That needs a file with a DH table. "{owner}.length" works for any arm.'
    else:
        own = [text for text, name in spelled.items() if name[0].casefold() == owner.casefold()]
        mend = suggest_name(written, own if owner and own else spelled)
    raise MissionError(f'cannot vary "{written}". {mend}')


def _names_of_rows(arm: Arm) -> dict[ParameterKey, ParameterKind]:
    """The DH parameters, but for the one that each joint moves."""
    names: dict[ParameterKey, ParameterKind] = {}
    for joint in arm.joints:
        sizes: dict[str, ParameterKind] = {"a": "length", "alpha": "angle"}
        if joint.type == "prismatic":
            sizes |= {"theta": "angle", "offset": "length"}
        else:
            sizes |= {"d": "length", "offset": "angle"}
        names |= {(joint.name, key): kind for key, kind in sizes.items()}
    return names


def _with_rows(
    arm: Arm,
    table: Document,
    values: Mapping[ParameterKey, float],
    kinds: Mapping[ParameterKey, ParameterKind],
) -> Arm:
    """The arm with the links of an edited table. Its joints keep their limits and rates."""
    edited = copy.copy(table)
    edited.data = copy.copy(table.data)
    rows = edited.data["joints"] = copy.copy(table.data["joints"])
    moving = [k for k, row in enumerate(rows) if row.get("type", "").strip().casefold() != "fixed"]
    for (joint, key), value in values.items():
        index = moving[arm.joint_names.index(joint)]
        rows[index] = copy.copy(rows[index])  # an alias may have put one row in two places
        rows[index][key] = f"{value!r} {'m' if kinds[joint, key] == 'length' else 'rad'}"
    edited.data.setdefault("failure", {"active": "0/h", "idle": "0/h"})
    return replace(read_arm(edited), joints=arm.joints)


def _warn_of_moving_paths(tasks: list[Task]) -> None:
    for task in tasks:
        if isinstance(task.start, RawConfiguration):
            warn(
                f"{task.name} starts from joint values, so its start moves with the arm, and so "
                'does each phase that says "by". To keep the work in one place, give the start as '
                'a tool pose, with "xyz" and "rpy".',
                task.start.place,
            )
