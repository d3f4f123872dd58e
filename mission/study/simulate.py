"""A Monte Carlo estimate of the figure with recovery."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mission._notebook import Displayed
from mission.arm.arm import Arm
from mission.arrays import Floats
from mission.errors import check_number
from mission.recovery.monte_carlo import scores
from mission.recovery.policy import batch_size
from mission.recovery.states import setting_out
from mission.search.blocked import Blocked
from mission.search.problem import Progress
from mission.study.analyze import searched
from mission.study.plan import plan_of
from mission.study.results.analysis import analysis_of
from mission.study.setup import MotionChoice, build_problem, check_motion_choice, check_options
from mission.task.task import Task
from mission.version import FORMAT

MAX_RUNS = 10_000_000
CONFIDENCE = 0.95

# Half the width of the interval, in standard errors; and the most fatal runs to expect, at that
# confidence, where none was seen.
_DEVIATIONS, _UNSEEN = 1.96, 3.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation(Displayed):
    """The outcome of `simulate`.

    Attributes:
        arm, task, failures, runs, seed, motion: What was simulated.
        duration: Of the task [s].
        failure_probability: The estimate; 1 if no motion was found.
        interval: Its 95 % confidence interval.
        blocked: If no motion was found, where and why; else None.
    """

    arm: Arm
    task: Task
    duration: float
    failures: int
    runs: int
    seed: int
    failure_probability: float
    interval: tuple[float, float]
    blocked: Blocked | None
    motion: MotionChoice = "fixed"

    def __repr__(self) -> str:
        figures = "{:.3g}, interval=({:.3g}, {:.3g})".format(
            self.failure_probability, *self.interval
        )
        return f"Simulation({self.arm.name!r}, {self.task.name!r}, failure_probability={figures})"

    @property
    def feasible(self) -> bool:
        """Whether a motion was found."""
        return self.blocked is None

    def to_dict(self) -> dict[str, Any]:
        """Plain values: what `--json` prints."""
        return {
            "format": FORMAT,
            "arm": self.arm.name,
            "task": self.task.name,
            "feasible": self.feasible,
            "failures": self.failures,
            "runs": self.runs,
            "seed": self.seed,
            "failure_probability": self.failure_probability,
            "interval": list(self.interval),
            "confidence": CONFIDENCE,
            "blocked": self.blocked.to_dict() if self.blocked else None,
            "motion": self.motion,
        }


def simulate(
    arm: Arm,
    task: Task,
    *,
    failures: int = 1,
    runs: int = 10_000,
    seed: int = 0,
    effort: float = 1.0,
    unconditional: bool = False,
    progress: Progress | None = None,
    motion: MotionChoice = "fixed",
) -> Simulation:
    """Estimate the figure with recovery by drawing failures and replanning after them.

    Args:
        runs: How many times the task is run. Each run is forced to have failures, and weighted.
        seed: The same seed gives the same result.
        arm, task, failures, effort, unconditional, progress: As in `analyze`.
        motion: Simulates the motion of the best "fixed" plan, which `analyze` finds, or the "best"
            motion, which `plan` finds.
    """
    problem = build_problem(arm, task, unconditional, progress)
    check_options(failures, effort)
    check_number(runs, "the number of runs", 100, MAX_RUNS, whole=True)
    check_number(seed, "the seed", 0, 2**32 - 1, whole=True)
    if check_motion_choice(motion) == "best":
        found = plan_of(problem, task, max(failures, 1), effort)[1]
    else:
        found = searched(problem, task, effort, failures)
    if found is None or not found.feasible:
        estimate, interval, blocked = 1.0, (1.0, 1.0), analysis_of(problem, task, found).blocked
    else:
        rng = np.random.default_rng(seed)
        size = min(batch_size(problem) // 4 + 1, 2000)
        batches = []
        for done in range(0, runs, size):

            def report(stage: str, share: float, done: int = done) -> None:
                problem.progress("Simulating", done / runs)

            situations = setting_out(replace(problem, progress=report), [found.motion])
            batches.append(scores(situations, min(size, runs - done), failures, rng))
        estimate, interval = _estimated(*np.hstack(batches))
        blocked = None
    return Simulation(
        arm=arm,
        task=task,
        duration=float(problem.tracking.times[-1]),
        failures=int(failures),
        runs=int(runs),
        seed=int(seed),
        failure_probability=estimate,
        interval=interval,
        blocked=blocked,
        motion=motion,
    )


def _estimated(score: Floats, weight: Floats) -> tuple[float, tuple[float, float]]:
    """The mean and its interval, which is widened by the heaviest run for when few are fatal."""
    heaviest = float(score.max())
    if heaviest == 0:
        return 0.0, (0.0, min(_UNSEEN * float(weight.max()) / len(score), 1.0))
    mean, spread = float(score.mean()), heaviest * float((score / heaviest).std(ddof=1))
    half = _DEVIATIONS * spread / math.sqrt(len(score)) + heaviest / len(score)
    return mean, (max(mean - half, 0.0), min(mean + half, 1.0))
