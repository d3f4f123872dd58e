"""One arm on a weighted mix of tasks. `compare` and `sweep` both rank by this."""

import math
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np

from mission.arm.arm import Arm
from mission.arrays import Floats
from mission.errors import MissionError, check_number, suggest_name
from mission.reliability.ageing import Ageing
from mission.reliability.lifetimes import Lifetimes
from mission.reliability.uncertainty import (
    DRAWS,
    Interval,
    compute_interval,
    draw_hazard_factors,
    has_uncertainty,
)
from mission.search.blocked import Blocked
from mission.search.problem import Progress
from mission.study.analyze import analyze
from mission.study.plan import Plan, plan
from mission.study.results.analysis import Analysis
from mission.study.results.recovery import Recovery
from mission.study.results.risk import compute_risk_fields
from mission.study.setup import (
    MotionChoice,
    check_motion_choice,
    check_options,
    resolve_configuration,
)
from mission.study.ties import TIE_TOLERANCE
from mission.task.pose import RawConfiguration
from mission.task.task import Task

Weights = Mapping[str, float] | Sequence[float] | None


@dataclass(frozen=True)
class TaskMix:
    """Tasks, their shares of the runs, and the options with which each is analysed.

    Without recovery there is only the fixed plan, so `motion` is "fixed" if `failures` is 0.
    """

    tasks: tuple[Task, ...]
    weights: tuple[float, ...]
    failures: int
    effort: float
    unconditional: bool
    motion: MotionChoice = "fixed"

    @classmethod
    def from_options(
        cls,
        tasks: Sequence[Task],
        weights: Weights,
        failures: int | None,
        effort: float,
        unconditional: bool,
        motion: MotionChoice,
    ) -> "TaskMix":
        failures = 1 if failures is None else failures
        check_options(failures, effort)
        check_motion_choice(motion)
        options = int(failures), float(effort), bool(unconditional)
        return cls(tuple(tasks), _shares(tasks, weights), *options, motion if failures else "fixed")

    def solve_or_block(self, arm: Arm, task: Task, progress: Progress | None = None) -> Analysis:
        """Call `solve`, but let a start configuration that the arm cannot take block the task."""
        if fault := misfit(arm, task):
            blocked = Blocked(task.phase_names[0], 0, 0.0, "start", None, fault.problem.rstrip("."))
            known = compute_risk_fields(
                arm, Ageing.from_durations(Lifetimes.from_arm(arm), np.zeros(1)), None
            )
            known |= {"failure_probability": 1.0, "task": task, "phases": task.phase_names}
            return Analysis(**known, duration=0.0, series=(), proven=False, blocked=blocked)
        return self.solve(arm, task, progress)

    def solve(self, arm: Arm, task: Task, progress: Progress | None = None) -> Analysis:
        """Return the result of `plan` for the best motion, or else that of `analyze`."""
        study = plan if self.motion == "best" else analyze
        return study(
            arm,
            task,
            failures=self.failures,
            effort=self.effort,
            unconditional=self.unconditional,
            progress=progress,
        )

    def to_dict(self) -> dict[str, Any]:
        pairs = zip(self.tasks, self.weights, strict=True)
        tasks = [{"task": task.name, "weight": weight} for task, weight in pairs]
        return {"failures": self.failures, "tasks": tasks}


def misfit(arm: Arm, task: Task) -> MissionError | None:
    """Why a posture that the task gives is none of this arm's."""
    try:
        if isinstance(task.start, RawConfiguration):
            resolve_configuration(arm, task.start, "the start")
        if task.near is not None:
            resolve_configuration(arm, task.near, '"near"')
    except MissionError as error:
        return error
    return None


def _shares(tasks: Sequence[Task], weights: Weights) -> tuple[float, ...]:
    names = [task.name for task in tasks]
    if weights is None or isinstance(weights, Mapping):
        for name in weights or ():
            if name not in names:
                hint = suggest_name(str(name), names)
                raise MissionError(f'there is a weight for "{name}", but no such task. {hint}')
        weights = [(weights or {}).get(task.name, task.weight) for task in tasks]
    if not isinstance(weights, Sized) or len(weights) != len(tasks):
        raise MissionError(f"give one weight for each task, or weights by name: {names}.")
    for name, weight in zip(names, weights, strict=True):
        check_number(weight, f'the weight of "{name}"', 0, 1e12)
    total = math.fsum(weights)
    if total == 0:
        raise MissionError("every task has the weight 0. Give one of them a weight above 0.")
    return tuple(float(weight) / total for weight in weights)


@dataclass(frozen=True, kw_only=True, slots=True)
class FailureProbabilities:
    """How likely one run of a task from a mix is to fail.

    Attributes:
        failure_probability: With the best fixed plan.
        recovery_failure_probability: With recovery; None if `failures` was 0.
        interval, recovery_interval: Their 5th and 95th percentiles, if a rate has an error factor.
        search_error: How far the search for the best motion may be off, as a fraction of the
            probability with recovery. It is None if there was no such search.
    """

    failure_probability: float
    recovery_failure_probability: float | None
    interval: Interval | None = None
    recovery_interval: Interval | None = None
    search_error: float | None = None

    @property
    def deciding(self) -> float:
        """The figure to rank by: that with recovery, if there is one."""
        recovery = self.recovery_failure_probability
        return self.failure_probability if recovery is None else recovery

    def _to_row(self) -> list[float | None]:
        """Return the two probabilities, and then the ends of their intervals."""
        bounds = (each or (None, None) for each in (self.interval, self.recovery_interval))
        figures = self.failure_probability, self.recovery_failure_probability
        return [*figures, *(bound for pair in bounds for bound in pair)]

    def to_dict(self) -> dict[str, Any]:
        return self._to_dict_with()

    def _to_dict_with(self, **details: object) -> dict[str, Any]:
        """Return the probabilities and intervals, then `details`, and last the search error."""
        return {
            "failure_probability": self.failure_probability,
            "recovery_failure_probability": self.recovery_failure_probability,
            "interval": self.interval and list(self.interval),
            "recovery_interval": self.recovery_interval and list(self.recovery_interval),
            **details,
            "search_error": self.search_error,
        }


def get_probabilities(result: Analysis, failures: int) -> FailureProbabilities:
    fixed, recovery = get_best_fixed_plan(result), result.recovery
    return FailureProbabilities(
        failure_probability=fixed.failure_probability,
        recovery_failure_probability=get_ranked_result(result).failure_probability
        if failures
        else None,
        interval=fixed.interval,
        recovery_interval=recovery.interval if recovery else None,
        search_error=get_search_error(result),
    )


def get_best_fixed_plan(result: Analysis) -> Analysis:
    """Return the result of `analyze`."""
    return result._baseline if isinstance(result, Plan) else result


def get_search_error(result: Analysis) -> float | None:
    """Return the search error of a best motion, and None for any other result."""
    return float(result.search_error) if isinstance(result, Plan) and result.feasible else None


def get_ranked_result(result: Analysis) -> Analysis | Recovery:
    return result.recovery or result


class MixResult:
    """The results of one arm, over those tasks with a weight that it can do.

    Attributes:
        missed: The share of the duty that it cannot do.
    """

    def __init__(self, results: Sequence[Analysis | None], weights: Sequence[float]) -> None:
        pairs = [(each, w) for each, w in zip(results, weights, strict=True) if each and w > 0]
        self._done = [each for each, _ in pairs if each.feasible]
        self._weights = np.array([weight for each, weight in pairs if each.feasible])
        self._weights /= self._weights.sum()
        self.missed = math.fsum(weight for each, weight in pairs if not each.feasible)

    def figures(self) -> FailureProbabilities | None:
        """None if it can do no task."""
        if not self._done:
            return None
        fixed, last = (
            list(map(get_best_fixed_plan, self._done)),
            list(map(get_ranked_result, self._done)),
        )
        recovers, doubted = self._done[0].recovery is not None, has_uncertainty(fixed[0].arm)
        return FailureProbabilities(
            failure_probability=self._mean(fixed),
            recovery_failure_probability=self._mean(last) if recovers else None,
            interval=self._interval(fixed) if doubted else None,
            recovery_interval=self._interval(last) if doubted and recovers else None,
            search_error=self._search_error(),
        )

    def draws(self, among: int) -> Floats:
        """(draws,) the deciding figure, with the rates drawn as `factors` does for `among`."""
        return self._draws([get_ranked_result(each) for each in self._done], among)

    def shares_by_joint(self) -> dict[str, float]:
        """Of the deciding figure. Empty if it can do no task."""
        parts = [get_ranked_result(each) for each in self._done]
        risks = self._risk_fractions()
        names = self._done[0].arm.joint_names if parts else ()
        return {name: float(risks @ [p.shares_by_joint[name] for p in parts]) for name in names}

    def _risk_fractions(self) -> Floats:
        """Return the fraction of the deciding probability that each task contributes."""
        risks = self._weights * [
            get_ranked_result(result).failure_probability for result in self._done
        ]
        return np.asarray(risks / (risks.sum() or 1.0))

    def _search_error(self) -> float | None:
        """Return the mean of the tasks' search errors, weighted by their contributions.

        A search can only miss a better motion, so the errors have one sign and do not cancel.
        """
        errors = [get_search_error(result) for result in self._done]
        return None if None in errors else float(self._risk_fractions() @ np.array(errors))

    def _mean(self, parts: Sequence[Analysis | Recovery]) -> float:
        return min(float(self._weights @ [each.failure_probability for each in parts]), 1.0)

    def _interval(self, parts: Sequence[Analysis | Recovery]) -> Interval | None:
        return parts[0].interval if len(parts) == 1 else compute_interval(self._draws(parts, 0))

    def _draws(self, parts: Sequence[Analysis | Recovery], among: int) -> Floats:
        if not (parts and has_uncertainty(self._done[0].arm)):
            return np.full(DRAWS, self._mean(parts))
        scale = draw_hazard_factors(self._done[0].arm, among)
        return self._weights @ np.array([each._response(scale) for each in parts if each._response])


def find_weakest_joints(shares_by_joint: Mapping[str, float]) -> tuple[str, ...]:
    """The joints with the largest share of the risk, in chain order; none if no joint has any."""
    most = max(shares_by_joint.values(), default=0.0)
    return tuple(
        name for name, share in shares_by_joint.items() if share > most * (1 - TIE_TOLERANCE)
    )
