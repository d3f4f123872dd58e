"""Trying many designs of an arm, and finding the best."""

import contextlib
import functools
import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from mission.arm.arm import Arm
from mission.design import workers
from mission.design.cache_key import fingerprint, release
from mission.design.parameters import Parameter, generate_points
from mission.design.sweep_result import Point, PointTable, Sweep
from mission.design.task_mix import MixResult, TaskMix, find_weakest_joints, misfit
from mission.errors import MissionError, MissionWarning, check_number
from mission.motion.threads import get_thread_count
from mission.search.problem import Progress, no_progress
from mission.study.setup import check_arm_data
from mission.study.ties import leads

MAX_WORKERS = 1024

# Of more points that tie for the best, an even sample is looked at.
_MAX_TIES = 2000

# The fields of a `Point` but its values, as JSON has them. "invalid" marks bad input.
Outcome = dict[str, Any]

# The index of a point, its values, and the key under which it is kept.
Label = tuple[int, dict[str, float], str]

Job = tuple[Label, Callable[[], Outcome]]


class OutcomeStore(Protocol):
    """Finished points by their keys. A dict is one."""

    def get(self, key: str, /) -> Outcome | None: ...

    def __setitem__(self, key: str, outcome: Outcome, /) -> None: ...


@dataclass(frozen=True)
class DesignSpace:
    """The arms of a sweep: `build` makes one from values by name. `given` has none varied."""

    parameters: tuple[Parameter, ...]
    build: Callable[[Mapping[str, float]], Arm]
    original: Arm | None
    samples: int | None
    seed: int


def run_sweep(
    designs: DesignSpace,
    duty: TaskMix,
    store: OutcomeStore,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Each point is put into the store as soon as it is done, and those in it are not redone."""
    if cores is not None:
        check_number(cores, "the number of workers", 1, MAX_WORKERS, whole=True)
        if scheduler is not None:
            raise MissionError("a scheduler has its own workers. Give workers or a scheduler.")
    for task, weight in zip(duty.tasks, duty.weights, strict=True):
        if designs.original and weight:  # no design has data that this arm lacks
            check_arm_data(designs.original, task)
    run = _Run(designs, duty, store, progress or no_progress)
    with contextlib.ExitStack() as stack:
        for label, outcome in _finished(run, stack, cores or get_thread_count(), scheduler):
            store[label[2]] = outcome
            run.note(*label[:2], outcome)
    result = run.result()
    arm = result.best_arm
    if arm and (duty.motion == "best" or any(joint.speed for joint in arm.joints)):
        result._best_results  # noqa: B018  (gives the warnings of the best design, as of its speeds)
    return result


def _finished(
    run: "_Run", stack: contextlib.ExitStack, cores: int, scheduler: str | None
) -> Iterator[tuple[Label, Outcome]]:
    jobs = run.jobs()
    if scheduler is not None:
        yield from stack.enter_context(workers.cluster(scheduler)).finished(jobs)
        return
    first = list(itertools.islice(jobs, cores + 1)) if cores > 1 else []
    if len(first) < 2:
        yield from _here(itertools.chain(first, jobs))
        return
    pool = stack.enter_context(workers.processes(len(first) - 1))
    for _ in first[1:]:
        pool.executor.submit(_ready)
    # While they start, one point is done here, so that the kernel is not compiled by every worker.
    yield from _here(first[:1])
    yield from pool.finished(itertools.chain(first[1:], jobs))


def _here(jobs: Iterable[Job]) -> Iterator[tuple[Label, Outcome]]:
    for label, job in jobs:
        with warnings.catch_warnings(action="ignore", category=MissionWarning):  # as workers do
            outcome = job()
        yield label, outcome


def _ready() -> None:
    """To run this, a worker imports all that a point needs."""


class _Run:
    """The points of a sweep as they come in. The arm as given is one more, after the last."""

    def __init__(
        self, designs: DesignSpace, duty: TaskMix, store: OutcomeStore, progress: Progress
    ) -> None:
        self._designs, self._duty, self._store, self._progress = designs, duty, store, progress
        self._count, self._values = generate_points(
            designs.parameters, designs.samples, designs.seed
        )
        self._points = PointTable(designs.parameters, self._count)
        self._as_given: Point | None = None
        self._done = self._reused = self._invalid = 0
        self._first_arm: Arm | None = None

    def jobs(self) -> Iterator[Job]:
        """What is still to be computed. The other points are noted on the way."""
        names, given = [each.name for each in self._designs.parameters], self._designs.original
        code = release()
        setting = fingerprint(code, self._duty)
        rows = (dict(zip(names, row, strict=True)) for row in self._values)
        for index, values in enumerate(itertools.chain(rows, [{}] if given else [])):
            try:
                arm = given if given and not values else self._designs.build(values)
            except MissionError as error:
                self.note(index, values, _refused(self._duty, error.problem, invalid=True))
                continue
            if self._first_arm is None:
                self._first_arm = arm
                for task in self._duty.tasks:
                    misfit(arm, task)  # warns of doubtful units in a start posture
            key = fingerprint(setting, arm)
            if (outcome := self._store.get(key)) is None:
                yield (index, values, key), functools.partial(outcome_of, arm, self._duty, code)
            else:
                self._reused += index < self._count
                self.note(index, values, outcome)

    def note(self, index: int, values: dict[str, float], outcome: Outcome) -> None:
        fields: Outcome = {k: tuple(v) if isinstance(v, list) else v for k, v in outcome.items()}
        invalid = fields.pop("invalid", False)
        point = Point(values=values, **fields)
        if index == self._count:
            self._as_given = point
        else:
            self._points._put(index, point)
            self._done, self._invalid = self._done + 1, self._invalid + invalid
            self._progress(f"{self._done:,} of {self._count:,} points", self._done / self._count)

    def result(self) -> Sweep:
        designs, points = self._designs, self._points
        if self._invalid == self._count or self._first_arm is None:
            raise MissionError(f"{points[0].reason}.")
        best = _best(points, designs.parameters)
        return Sweep(
            points=points,
            best=best,
            best_arm=designs.build(best.values) if best else None,
            as_given=self._as_given,
            seed=None if designs.samples is None else int(designs.seed),
            reused=self._reused,
            _first_arm=self._first_arm,
            _parameters=designs.parameters,
            _task_mix=self._duty,
        )


def outcome_of(arm: Arm, duty: TaskMix, code: str) -> Outcome:
    """One point, in whichever process. It stops at the first task that the arm cannot do."""
    if release() != code:
        raise MissionError(
            f"a worker has mission {release()}, and this sweep has {code}. "
            "Install the same on every machine."
        )
    results = []
    for task, weight in zip(duty.tasks, duty.weights, strict=True):
        subject = f"{task.name}: " * (len(duty.tasks) > 1)
        try:
            result = duty.solve_or_block(arm, task) if weight else None
        except MissionError as error:
            return _refused(duty, f"{task.name}: {error.problem}", invalid=True)
        if result and result.blocked:
            return _refused(duty, f"{subject}{result.blocked}", bool(misfit(arm, task)))
        results.append(result)
    mix = MixResult(results, duty.weights)
    figures, joints = mix.figures(), find_weakest_joints(mix.shares_by_joint())
    assert figures is not None
    return figures.to_dict() | {"weakest_joint": next(iter(joints), None)}


def _refused(duty: TaskMix, reason: str, invalid: bool) -> Outcome:
    return {
        "failure_probability": 1.0,
        "recovery_failure_probability": 1.0 if duty.failures else None,
        "reason": reason.rstrip("."),
        "invalid": invalid,
    }


def _best(points: PointTable, parameters: Sequence[Parameter]) -> Point | None:
    """Return the point, of those that tie for best, that lies furthest from any worse one.

    It must also lie within the search error of the least probability. So a point that ties only
    through a wide error of its own is not chosen over a motion that is known to be better.
    """
    tied = points._find_tied()
    rows = np.flatnonzero(tied)
    if len(rows) == 0:
        return None
    probabilities, errors = points._get_ranking_columns()
    least = rows[np.argmin(probabilities[rows])]
    rows = rows[~leads(probabilities[least], errors[least], probabilities[rows], 0.0)]
    if len(rows) == 1:
        return points[rows[0]]
    columns = (np.fromiter((each.values[p.name] for each in points), float) for p in parameters)
    places = np.column_stack(list(map(Parameter.position, parameters, columns)))
    rows, worse = rows[:: -(-len(rows) // _MAX_TIES)], places[~tied]
    room = np.array([np.linalg.norm(worse - at, axis=1).min(initial=1e9) for at in places[rows]])
    off_centre = np.linalg.norm(places[rows] - places[tied].mean(axis=0), axis=1)
    return points[rows[np.lexsort((off_centre.round(9), -room.round(9)))[0]]]
