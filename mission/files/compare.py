"""`mission.compare`, which takes files and folders as well as arms and tasks."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from mission.arm.arm import Arm
from mission.design.compare import compare_arms, warn_of_all_but_last
from mission.design.comparison import Comparison
from mission.design.task_mix import TaskMix, Weights
from mission.errors import MissionError, warn
from mission.files.arm.load import load_arm
from mission.files.discovery import PathOrName, load_all
from mission.files.task.load import load_task
from mission.reliability.uncertainty import with_error_factor
from mission.search.problem import Progress
from mission.study.setup import MotionChoice
from mission.task.task import Task


def compare(
    arms: Arm | PathOrName | Iterable[Arm | PathOrName],
    tasks: Task | PathOrName | Iterable[Task | PathOrName],
    *,
    weights: Weights = None,
    error_factor: float | None = None,
    failures: int | None = None,
    effort: float = 1.0,
    unconditional: bool = False,
    progress: Progress | None = None,
    motion: MotionChoice = "best",
    _load_arm: Callable[[PathOrName], Arm] = load_arm,
) -> Comparison:
    """Rank arms by how likely they are to fail a task drawn from a mix.

    A bad file goes into the result's `errors` and stops nothing else. `MissionError` is raised only
    if no arm or no task is left, or if a list of weights has lost one of its tasks.

    Args:
        arms: Each an `Arm`, a file, a folder of files, or the name of a shipped arm.
        tasks: Likewise.
        weights: How often each task is run: by name, or one for each. They replace the tasks' own.
        error_factor: For every rate that has none of its own.
        failures, effort, unconditional, progress: As in `analyze`.
        motion: The probability with recovery is that of the "best" motion, which `plan` finds, or
            that of the best "fixed" plan's motion, which `analyze` finds.
    """
    errors: list[MissionError] = []
    read_arms = load_all(Arm, arms, _load_arm, errors)
    bad_arms = len(errors)
    read_tasks = load_all(Task, tasks, load_task, errors)
    if not (read_arms and read_tasks):
        raise warn_of_all_but_last(errors)
    if error_factor is not None:
        read_arms = [with_error_factor(arm, error_factor) for arm in read_arms]
    if weights is not None and len(errors) > bad_arms:
        if not isinstance(weights, Mapping):  # the later ones would slip to other tasks
            mend = "To go on without it, give the weights by name."
            raise MissionError(f"{errors[-1].problem} {mend}", errors[-1].place)
        weights = _of_those_read(weights, read_tasks, errors)
    duty = TaskMix.from_options(read_tasks, weights, failures, effort, unconditional, motion)
    return compare_arms(read_arms, duty, errors, progress)


def _of_those_read(
    weights: Mapping[str, float], tasks: list[Task], errors: list[MissionError]
) -> Mapping[str, float]:
    """A name that no task has may be that of a bad file, so it must not stop the run."""
    names = {task.name for task in tasks}
    files = {Path(error.place.file).stem for error in errors if error.place}
    for name in sorted(weights.keys() - names - files):
        warn(f'there is a weight for "{name}", but no task of that name was read.')
    return {name: weight for name, weight in weights.items() if name in names}
