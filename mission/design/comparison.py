"""What `compare` returns."""

from dataclasses import dataclass
from typing import Any

from mission._notebook import Displayed
from mission.arm.arm import Arm
from mission.design.task_mix import (
    FailureProbabilities,
    TaskMix,
    find_weakest_joints,
    get_probabilities,
    get_ranked_result,
)
from mission.errors import MissionError
from mission.study.results.analysis import Analysis
from mission.task.task import Task
from mission.version import FORMAT


@dataclass(frozen=True, eq=False, kw_only=True)
class RankedArm:
    """How one arm does in a comparison.

    Attributes:
        arm: The arm.
        rank: One more than the number of arms that lead it by more than the search error.
        results: One for each task of the comparison; None where bad input stopped the analysis.
            Each describes the motion that is ranked, so it is a `Plan` for the best motion.
        missed: The share of the duty that it cannot do.
        figures: The weighted means over the tasks that it can do; None if there are none.
        shares_by_joint: Of the figure that it is ranked by.
        chance_of_first: If a rate has an error factor, how often no arm comes before it.
    """

    arm: Arm
    rank: int
    results: tuple[Analysis | None, ...]
    missed: float
    figures: FailureProbabilities | None
    shares_by_joint: dict[str, float]
    chance_of_first: float | None

    def __repr__(self) -> str:
        figure = f"{self.figures.deciding:.3g}" if self.figures else None
        return f"Standing({self.arm.name!r}, rank={self.rank}, {figure}, missed={self.missed:.3g})"

    @property
    def feasible(self) -> bool:
        """Whether it can do every task that has a weight."""
        return self.missed == 0

    @property
    def weakest_joint(self) -> str | None:
        """The joint with the largest share of the risk; of equals, that nearest the base."""
        return next(iter(find_weakest_joints(self.shares_by_joint)), None)

    def to_dict(self, failures: int) -> dict[str, Any]:
        return {
            "arm": self.arm.name,
            "rank": self.rank,
            "feasible": self.feasible,
            "missed": self.missed,
            **compute_overall_probabilities(self, failures)._to_dict_with(
                feasible_tasks=self.figures and self.figures.to_dict(),
                chance_of_first=self.chance_of_first,
                weakest_joint=self.weakest_joint,
                shares_by_joint=dict(self.shares_by_joint),
                results=[_entry(result, failures) for result in self.results if result],
            ),
        }


def compute_overall_probabilities(standing: RankedArm, failures: int) -> FailureProbabilities:
    """The figures over all tasks. One that cannot be done fails with probability 1."""
    figures, missed = standing.figures, standing.missed
    if figures is None:
        return FailureProbabilities(
            failure_probability=1.0, recovery_failure_probability=1.0 if failures else None
        )
    if not missed:
        return figures
    done, error = (1 - missed) * figures.deciding, figures.search_error
    return FailureProbabilities(
        failure_probability=missed + (1 - missed) * figures.failure_probability,
        recovery_failure_probability=missed + done if failures else None,
        search_error=None if error is None else error * done / (missed + done),
    )


def _entry(result: Analysis, failures: int) -> dict[str, Any]:
    return {
        "task": result.task.name,
        "feasible": result.feasible,
        **get_probabilities(result, failures)._to_dict_with(
            weakest_joint=next(
                iter(find_weakest_joints(get_ranked_result(result).shares_by_joint)), None
            ),
            blocked=result.blocked.to_dict() if result.blocked else None,
        ),
    }


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(Displayed):
    """Arms against tasks.

    Attributes:
        arms: A `RankedArm` for each, best first.
        ranking_holds: If a rate has an error factor, how often the arms come in this order.
        errors: What was wrong with the files and tasks that the ranking leaves out.
    """

    arms: tuple[RankedArm, ...]
    ranking_holds: float | None
    errors: tuple[MissionError, ...]
    _task_mix: TaskMix

    def __repr__(self) -> str:
        order = ", ".join(f"{each.rank}. {each.arm.name}" for each in self.arms)
        return f"Comparison({order}; tasks={len(self.tasks)}, errors={len(self.errors)})"

    @property
    def tasks(self) -> tuple[Task, ...]:
        return self._task_mix.tasks

    @property
    def weights(self) -> tuple[float, ...]:
        """The share of each task in the duty. They add up to 1."""
        return self._task_mix.weights

    @property
    def failures(self) -> int:
        """After so many the arms replan."""
        return self._task_mix.failures

    @property
    def best(self) -> RankedArm | None:
        """The first of `arms`; None if no arm can do the whole duty."""
        return self.arms[0] if self.arms[0].feasible else None

    def to_dict(self) -> dict[str, Any]:
        """Plain values: what `--json` prints."""
        return {
            "format": FORMAT,
            "best": self.best.arm.name if self.best else None,
            "ranking_holds": self.ranking_holds,
            **self._task_mix.to_dict(),
            "arms": [each.to_dict(self.failures) for each in self.arms],
            "errors": [
                {
                    "file": error.place.file if error.place else None,
                    "line": error.place.line if error.place else None,
                    "problem": error.problem,
                }
                for error in self.errors
            ],
            "motion": self._task_mix.motion,
        }
