"""Ranking arms on a mix of tasks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mission.arm.arm import Arm
from mission.arrays import Floats
from mission.design.comparison import Comparison, RankedArm
from mission.design.task_mix import MixResult, TaskMix, misfit
from mission.design.warning_log import WarningLog
from mission.errors import MissionError, warn
from mission.reliability.uncertainty import has_uncertainty
from mission.search.problem import Progress, no_progress
from mission.study.results.analysis import Analysis
from mission.study.ties import leads
from mission.task.pose import RawConfiguration
from mission.task.task import Task

Row = Sequence[Analysis | None]


def compare_arms(
    arms: Sequence[Arm],
    duty: TaskMix,
    errors: Sequence[MissionError] = (),
    progress: Progress | None = None,
) -> Comparison:
    """`errors` are those of the files that could not be read."""
    found, rows = list(errors), []
    with WarningLog() as log:
        for index, task in enumerate(duty.tasks):

            def heard(stage: str, share: float, index: int = index) -> None:
                (progress or no_progress)(stage, (index + share) / len(duty.tasks))

            rows.append(_on_task(arms, task, duty, found, log, heard))
    # Arms are ranked only on tasks for which each has an answer.
    weights = [weight * all(row) for weight, row in zip(duty.weights, rows, strict=True)]
    if not any(weights):
        raise warn_of_all_but_last(found)
    if tuple(weights) != duty.weights:
        duty = replace(duty, weights=tuple(weight / sum(weights) for weight in weights))
    standings, holds = _ranked(arms, list(zip(*rows, strict=True)), duty)
    return Comparison(arms=standings, ranking_holds=holds, errors=tuple(found), _task_mix=duty)


def warn_of_all_but_last(errors: Sequence[MissionError]) -> MissionError:
    """The last of the errors that leave nothing to work on. The others are warned of."""
    for error in errors[:-1]:
        warn(error.problem, error.place)
    return errors[-1]


def _on_task(
    arms: Sequence[Arm],
    task: Task,
    duty: TaskMix,
    errors: list[MissionError],
    log: WarningLog,
    progress: Progress,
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
            with log.record(f"{arm.name} on {task.name}"):
                row.append(duty.solve_or_block(arm, task, heard))
        except MissionError as error:
            row.append(None)
            if error.place is None:
                error = MissionError(f"{arm.name} on {task.name}: {error}")
            if str(error) not in map(str, errors):
                errors.append(error)
    return row


def _warn_of_other_paths(
    arms: Sequence[Arm], task: Task, misfits: Sequence[MissionError | None]
) -> None:
    if not isinstance(task.start, RawConfiguration):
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
    arms: Sequence[Arm], rows: Sequence[Row], duty: TaskMix
) -> tuple[tuple[RankedArm, ...], float | None]:
    """Return the standings, best first, and how often that order holds.

    An arm's rank is one more than the number of arms that lead it. So a real lead always gives a
    better rank, even along a chain of ties. Within a rank the smaller probability comes first, and
    equal arms keep the order in which they came.
    """
    mixes = [MixResult(row, duty.weights) for row in rows]
    figures = [mix.figures() for mix in mixes]
    missed = np.array([float(f"{mix.missed:.9e}") for mix in mixes])
    deciding = np.array([mean.deciding if mean else 1.0 for mean in figures])
    errors = np.array([(mean.search_error or 0.0) if mean else 0.0 for mean in figures])
    stated = _Scores(missed[:, None], deciding[:, None], errors[:, None])
    ranks = stated.rank()
    order = np.lexsort((stated._replace(search_error=0 * stated.search_error).rank(), ranks))
    firsts: Sequence[float | None] = [None] * len(arms)
    holds = None
    if any(map(has_uncertainty, arms)):
        draws = np.array([mix.draws(among) for among, mix in enumerate(mixes)])
        drawn = stated._replace(probability=draws)
        beaten = (drawn.lead(drawn.select(arm)).any(axis=0) for arm in range(len(arms)))
        firsts = [float((~lost).mean()) for lost in beaten]
        overtaken = drawn.select(order[1:]).lead(drawn.select(order[:-1]))
        holds = float((~overtaken.any(axis=0)).mean())
    standings = (
        RankedArm(
            arm=arms[index],
            rank=ranks[index],
            results=tuple(rows[index]),
            missed=mixes[index].missed if figures[index] else 1.0,
            figures=figures[index],
            shares_by_joint=mixes[index].shares_by_joint(),
            chance_of_first=firsts[index],
        )
        for index in order.tolist()
    )
    return tuple(standings), holds


class _Scores(NamedTuple):
    """The values that arms are ranked by, with a row for each arm."""

    missed: Floats  # (arms, 1)
    probability: Floats  # (arms, 1) at the stated rates, or (arms, draws)
    search_error: Floats  # (arms, 1)

    def select(self, arms: int | NDArray[np.intp]) -> "_Scores":
        return _Scores(self.missed[arms], self.probability[arms], self.search_error[arms])

    def rank(self) -> list[int]:
        """Return for each arm one more than the number of arms that lead it."""
        return [1 + int(self.lead(self.select(arm)).sum()) for arm in range(len(self.missed))]

    def lead(self, other: "_Scores") -> NDArray[np.bool_]:
        """Return whether each arm misses less of the duty, or as much and fails less often."""
        safer = leads(self.probability, self.search_error, other.probability, other.search_error)
        return (self.missed < other.missed) | (self.missed == other.missed) & safer
