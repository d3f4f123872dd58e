"""What a configuration costs: the failure rates of the joints whose loss there ends the task."""

import numpy as np
from numpy.typing import ArrayLike

from mission.arrays import Floats, Integers
from mission.motion.tracking_problem import TrackingProblem
from mission.reliability.lifetimes import to_failure_probability
from mission.search.graph.seeds import sample_configurations
from mission.search.problem import Problem
from mission.search.viability import Viability

# A survivable failure costs at least this share of a fatal one. Of two motions with the same fatal
# failures, the search therefore takes the one in which fewer joints move.
MIN_SURVIVABLE_COST = 1e-4

# So many configurations show the range of each joint along the self-motion at the end of a phase.
_RANGE_SAMPLES = 32


class Costs:
    """The cost of moving and of holding each joint, in units of the all-active hazard per phase.

    Parts that wear out are taken to have been active so far.

    Args:
        problem: The arm on its task.
        viability: Says which failures are fatal. Without it all are, as in a fixed plan.
    """

    def __init__(self, problem: Problem, viability: Viability | None = None) -> None:
        wear, lifetimes = problem.ageing, problem.lifetimes
        self.viability, self._effective = viability, problem.tracking.redundancy.effective_joints
        age = (
            lifetimes.survived_age
            + lifetimes.latent_age
            + np.cumsum(wear.active, axis=0)
            - wear.active
        )
        active, idle, unseen = (
            lifetimes.sum_by_owner(lifetimes.compute_hazard_increase(gained, since))[..., :-1]
            for gained, since in (
                (wear.active, age),
                (wear.idle, age),
                (lifetimes.latent_age, 0 * age[0]),
            )
        )
        hazards = active.sum(axis=1)
        self.unit = float(hazards.mean()) or 1.0
        self._active, self._idle, self._unseen = (x / self.unit for x in (active, idle, unseen))
        # After a survivable failure, any further one may end the task.
        later = np.maximum(
            to_failure_probability(np.cumsum(hazards[::-1])[::-1]), MIN_SURVIVABLE_COST
        )
        slips = lifetimes.brake_failure_fraction[:-1]
        self._survivable = slips + (1 - slips) * later[:, None]
        self._joints = np.arange(lifetimes.joint_count)
        self._viable_ranges = _bound_locked_values(problem.tracking) if viability else np.zeros(0)

    def worth_holding(self, phase: int) -> int:
        """Return as bits the joints that fail less often while they are held."""
        return int((self._idle[phase] < 0.999 * self._active[phase]) @ (1 << self._joints))

    def find_fatal_joints(
        self, phase: int, fractions: ArrayLike, q: Floats, among: Integers | int = -1
    ) -> Integers:
        """Return as (rows,) bits those joints of `among` whose loss is fatal at each row of `q`."""
        if self.viability is None:
            return np.full(len(q), self._effective[phase]) & among
        low, high = self._viable_ranges
        hopeless = ((q < low[phase]) | (q > high[phase])) @ (1 << self._joints) & among
        return np.asarray(
            self.viability.find_fatal_joints(phase, fractions, q, among & ~hopeless) | hopeless
        )

    def rates(self, phase: int, masks: ArrayLike, fatal: Integers) -> Floats:
        """Return the cost of a phase in which `masks` move and the loss of `fatal` is fatal."""
        moving = np.asarray(masks)[..., None] >> self._joints & 1
        rates = np.where(moving, self._active[phase], self._idle[phase])
        return np.asarray((rates * self._weights(phase, fatal)).sum(axis=-1))

    def compute_fatal_hazards(self, phase: int, fatal: Integers) -> Floats:
        """Return the cumulative hazard of the joints of `fatal`, if they move for a whole phase."""
        return np.asarray((fatal[..., None] >> self._joints & 1) @ self._active[phase] * self.unit)

    def integrate(
        self, phase: int, masks: ArrayLike, fractions: Floats, q: Floats, stride: int = 1
    ) -> Floats:
        """Return the costs of (motions, fractions, joints) motions, by the trapezoidal rule.

        Every `stride`-th fraction is looked at, a power of two, and changes are then bisected.
        """
        last, fatal = len(fractions) - 1, np.zeros(q.shape[:2], np.int64)

        def ask(columns: Integers, among: Integers | int) -> Integers:
            places = np.tile(fractions[columns], len(q))
            rows = q[:, columns].reshape(-1, q.shape[2])
            return self.find_fatal_joints(phase, places, rows, among).reshape(len(q), -1)

        columns = np.append(np.arange(0, last, stride), last)
        fatal[:, columns] = ask(columns, -1)
        while (stride := stride // 2) > 0:
            columns = np.arange(stride, last, 2 * stride)
            before, after = fatal[:, columns - stride], fatal[:, np.minimum(columns + stride, last)]
            fatal[:, columns] = before & after | ask(columns, (before ^ after).ravel())
        rates = self.rates(phase, np.asarray(masks)[..., None], fatal)
        return np.asarray(np.trapezoid(rates, fractions, axis=1))

    def compute_latent_costs(self, q: Floats) -> Floats:
        """Return the cost of the failures that may have come unseen, for (rows, joints) starts."""
        if not self._unseen.any():
            return np.zeros(len(q))
        return np.asarray(self._weights(0, self.find_fatal_joints(0, 0.0, q)) @ self._unseen)

    def of_survivable_failures(self) -> float:
        """Return the most that a motion through the whole task can cost if no failure is fatal."""
        return float((self._active * self._survivable).sum() + self._unseen @ self._survivable[0])

    def _weights(self, phase: int, fatal: Integers) -> Floats:
        return np.where(fatal[..., None] >> self._joints & 1, 1.0, self._survivable[phase])


def _bound_locked_values(course: TrackingProblem) -> Floats:
    """Return the (2, phases, joints) least and greatest values at which a joint may lock.

    Outside them, no self-motion at the end of some later phase has that value. This is the bounding
    box of Lewis and Maciejewski. It spares the tracks that fail, which are the dearest.
    """
    bounds = np.full((2, len(course.paths), course.joint_count), np.inf)
    effective, limited = (
        course.redundancy.effective_joints,
        np.isfinite(course.upper - course.lower),
    )
    for phase, leg in enumerate(course.paths):
        if leg.waits or course.redundancy.compute_nullity(phase, int(effective[phase])) != 1:
            continue
        q = sample_configurations(
            course, phase, 1.0, course.all_joints, course.q_middle, _RANGE_SAMPLES
        )
        if len(q) >= _RANGE_SAMPLES // 2:
            margin = np.where(limited, 0.02 + 0.1 * np.ptp(q, axis=0), np.inf)
            bounds[:, phase] = margin - q.min(axis=0), margin + q.max(axis=0)
    negated_low, high = np.minimum.accumulate(bounds[:, ::-1], axis=1)[:, ::-1]
    return np.array((-negated_low, high))
