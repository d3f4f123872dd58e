"""Ranking arms on a mix of tasks."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mission.arm.arm import Arm
from mission.errors import MissionError, MissionWarning, warn
from mission.life.doubt import in_doubt
from mission.search.problem import Progress, unheard
from mission.study.analysis import Analysis
from mission.study.comparison import Comparison, Standing
from mission.study.duty import TIE, Duty, Mix, misfit
from mission.task.pose import WrittenPosture
from mission.task.task import Task

Row = Sequence[Analysis | None]


def compared(
    arms: Sequence[Arm],
    duty: Duty,
    errors: Sequence[MissionError] = (),
    progress: Progress | None = None,
) -> Comparison:
    """`errors` are those of the files that could not be read."""
    found, rows = list(errors), []
    for index, task in enumerate(duty.tasks):

        def heard(stage: str, share: float, index: int = index) -> None:
            (progress or unheard)(stage, (index + share) / len(duty.tasks))

        rows.append(_on_task(arms, task, duty, found, heard))
    # Arms are ranked only on tasks for which each has an answer.
    weights = [weight * all(row) for weight, row in zip(duty.weights, rows, strict=True)]
    if not any(weights):
        raise nothing_left(found)
    if tuple(weights) != duty.weights:
        duty = replace(duty, weights=tuple(weight / sum(weights) for weight in weights))
    standings, holds = _ranked(arms, list(zip(*rows, strict=True)), duty)
    return Comparison(arms=standings, ranking_holds=holds, errors=tuple(found), _duty=duty)


def nothing_left(errors: Sequence[MissionError]) -> MissionError:
    """The last of the errors that leave nothing to work on. The others are warned of."""
    for error in errors[:-1]:
        warn(error.problem, error.place)
    return errors[-1]


def _on_task(
    arms: Sequence[Arm], task: Task, duty: Duty, errors: list[MissionError], progress: Progress
) -> Row:
    """The result of each arm. What is wrong with the task is added to `errors`."""
    misfits = [misfit(arm, task) for arm in arms]
    if all(misfits):
        errors += [each for each in misfits[:1] if each]
        return [None] * len(arms)
    _warn_of_other_paths(arms, task, misfits)
    row: list[Analysis | None] = []
    for index, arm in enumerate(arms):

        def heard(_: str, share: float, index: int = index) -> None:
            progress(f"Arm {index + 1} of {len(arms)}", (index + share) / len(arms))

        try:
            with _warnings_of(f"{arm.name} on {task.name}"):
                row.append(duty.attempt(arm, task, heard))
        except MissionError as error:
            row.append(None)
            if error.place is None:
                error = MissionError(f"{arm.name} on {task.name}: {error}")
            if str(error) not in map(str, errors):
                errors.append(error)
    return row


@contextlib.contextmanager
def _warnings_of(subject: str) -> Iterator[None]:
    """Say which of the many analyses the warnings of the block are about."""
    with warnings.catch_warnings(record=True, action="always", category=MissionWarning) as caught:
        yield
    for each in caught or ():
        warnings.warn(f"{subject}: {each.message}", each.category, stacklevel=3)


def _warn_of_other_paths(
    arms: Sequence[Arm], task: Task, misfits: Sequence[MissionError | None]
) -> None:
    if not isinstance(task.start, WrittenPosture):
        return
    poses = [
        arm.tool_pose(task.start.in_si([j.type == "prismatic" for j in arm.joints], "the start"))
        for arm, fault in zip(arms, misfits, strict=True)
        if not fault
    ]
    if any(misfits) or np.ptp(poses, axis=0).max() > 1e-3:
        warn(
            f"{task.name} starts from joint values, which do not put every arm's tool in the same "
            'place. For a fair comparison, give its start as a tool pose, with "xyz" and "rpy".',
            task.start.place,
        )


def _ranked(
    arms: Sequence[Arm], rows: Sequence[Row], duty: Duty
) -> tuple[tuple[Standing, ...], float | None]:
    """The standings, best first, and how often that order holds."""
    mixes = [Mix(row, duty.weights) for row in rows]
    figures = [mix.figures() for mix in mixes]
    missed = np.array([float(f"{mix.missed:.9e}") for mix in mixes])
    deciding = np.array([each.deciding if each else 1.0 for each in figures])
    ranks = [1 + _ahead(missed, deciding, *own).sum() for own in zip(missed, deciding, strict=True)]
    order = np.argsort(ranks, kind="stable")
    firsts: Sequence[float | None] = [None] * len(arms)
    holds = None
    if any(map(in_doubt, arms)):
        draws = np.array([mix.draws(among) for among, mix in enumerate(mixes)])
        least = draws[missed == missed.min()].min(axis=0)
        firsts = (~_ahead(missed.min(), least, missed[:, None], draws)).mean(axis=1).tolist()
        better, worse = ((missed[rows, None], draws[rows]) for rows in (order[:-1], order[1:]))
        holds = float((~_ahead(*worse, *better).any(axis=0)).mean())
    standings = (
        Standing(
            arm=arms[index],
            rank=int(ranks[index]),
            results=tuple(rows[index]),
            missed=mixes[index].missed if figures[index] else 1.0,
            figures=figures[index],
            shares_by_joint=mixes[index].shares_by_joint(),
            chance_of_first=firsts[index],
        )
        for index in order.tolist()
    )
    return tuple(standings), holds


def _ahead(missed: Any, figure: Any, other_missed: Any, other_figure: Any) -> NDArray[np.bool_]:
    """Whether an arm misses less of the duty than another, or as much and fails less often."""
    return (missed < other_missed) | (missed == other_missed) & (figure < other_figure * (1 - TIE))
