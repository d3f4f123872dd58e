"""The figures of an arm that replans when a joint fails."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mission.errors import warn
from mission.recovery.fast_replans import probability_of_fast_replans
from mission.recovery.integral import Integral, Integrator
from mission.recovery.states import ExecutionStates
from mission.reliability.uncertainty import (
    Interval,
    Response,
    compute_interval,
    draw_hazard_factors,
    has_uncertainty,
)
from mission.search.problem import Problem
from mission.study.results.risk import interval_key, shares

Stretch = tuple[float, float]

# Replans above the speed limits get a warning if the figure would be this much higher without them.
_NOTABLE_RISE = 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class Recovery:
    """How likely the task is to fail if the arm replans after each of its first failures.

    Attributes:
        failures: After so many it holds its plan.
        failure_probability: Of that policy.
        lower_bound: Counts only those failures that leave no way on. Unlimited replanning lies
            between the two figures.
        shares_by_joint: Of `failure_probability`, by the joint that fails first.
        shares_by_phase: The same by the phase in which it does.
        fatal_stretches: For each joint, from when to when [s] losing it first ends the task.
        if_halved: For each joint, the figure with its rate halved, on the same motions.
        interval: If a rate has an error factor, the 5th and 95th percentiles of
            `failure_probability`, on the same motions; else None.
    """

    failures: int
    failure_probability: float
    lower_bound: float
    shares_by_joint: dict[str, float]
    shares_by_phase: tuple[float, ...]
    fatal_stretches: dict[str, tuple[Stretch, ...]]
    if_halved: dict[str, float]
    interval: Interval | None = None
    _response: Response | None = None

    def __repr__(self) -> str:
        figures = f"{self.failure_probability:.3g}, lower_bound={self.lower_bound:.3g}"
        return f"Recovery(failures={self.failures}, failure_probability={figures})"

    @property
    def most_worth_improving(self) -> str | None:
        """The joint whose halved rate brings the most; None if none brings anything."""
        joint = min(self.if_halved, key=lambda name: float(f"{self.if_halved[name]:.9e}"))
        return joint if self.if_halved[joint] < self.failure_probability * (1 - 1e-9) else None

    def to_dict(self) -> dict[str, Any]:
        stretches = self.fatal_stretches.items()
        return {
            "failures": self.failures,
            "failure_probability": self.failure_probability,
            "lower_bound": self.lower_bound,
            "shares_by_joint": dict(self.shares_by_joint),
            "shares_by_phase": list(self.shares_by_phase),
            "fatal_stretches": {name: [list(each) for each in own] for name, own in stretches},
            "if_halved": dict(self.if_halved),
            "most_worth_improving": self.most_worth_improving,
            **interval_key(self.interval),
        }


def recovery_of(
    situations: ExecutionStates,
    problem: Problem,
    fixed: float,
    failures: int,
    effort: float,
) -> Recovery:
    """Return the recovery of an arm on one motion, whose own failure probability is `fixed`."""
    arm, waits = problem.tracking.arm, situations.problem.phase_count - problem.phase_count
    integral = Integrator(effort, False, has_uncertainty(arm))(situations, failures)
    names, response = arm.joint_names, integral.reweighted
    # The integral is good to about five digits, and must not cross what bounds it by its rounding.
    *figures, bound = np.minimum(integral.total[0], min(integral.total[0, 0], fixed)).tolist()
    samples, left, amounts = integral.samples, integral.left, shares(integral.value[:, 0])
    by_joint = np.bincount(samples.joint[left], amounts, len(names) + 1)[:-1]
    # What fails unseen before the task shows in its first phase.
    phase = situations.split(samples.place[left])[0] - waits
    by_phase = np.bincount(np.maximum(phase, 0), amounts, problem.phase_count)[
        int(situations.start[0]) :
    ]
    return Recovery(
        failures=failures,
        failure_probability=figures[0],
        lower_bound=bound,
        shares_by_joint=dict(zip(names, by_joint.tolist(), strict=True)),
        shares_by_phase=tuple(by_phase.tolist()),
        fatal_stretches={
            name: _fatal_stretches(situations, integral, joint) for joint, name in enumerate(names)
        },
        if_halved=dict(zip(names, figures[1:], strict=True)),
        interval=compute_interval(response(draw_hazard_factors(arm))) if response else None,
        _response=response,
    )


def warn_of_fast_replans(situations: ExecutionStates, recovery: Recovery, fixed: float) -> None:
    """Warn if the recovery leans on replans that break speed limits which go unchecked."""
    figure = recovery.failure_probability
    lost = probability_of_fast_replans(situations, list(recovery.fatal_stretches.values()))
    lost = min(lost, fixed - figure)
    if lost > _NOTABLE_RISE * figure:
        share = lost / (fixed - figure)
        amount = f"about {100 * share:.0f}" if share >= 0.01 else "under 1"
        warn(
            f"{amount} % of what recovery gains leans on replans above the speed limits of "
            f"{situations.problem.tracking.arm.name}. Without them, this motion fails with about "
            f'{figure + lost:.2e}, not {figure:.2e}. Add "check: [speed]" to the task to rule '
            "such replans out."
        )


def _fatal_stretches(
    situations: ExecutionStates, integral: Integral, joint: int
) -> tuple[Stretch, ...]:
    """Each runs from midway to the last survivable sample before it to midway to the next."""
    own = integral.samples.joint == joint
    times = situations.problem.tracking.times
    time = np.interp(integral.samples.place[own], np.arange(len(times)), times)
    edges = np.concatenate((time[:1], (time[1:] + time[:-1]) / 2, time[-1:]))
    turns = np.flatnonzero(np.diff(~integral.samples.possible[own], prepend=False, append=False))
    return tuple(
        (first, last) for first, last in edges[turns].reshape(-1, 2).tolist() if first < last
    )
