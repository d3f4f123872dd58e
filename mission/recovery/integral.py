"""The failure probability of the policy, integrated over the places where joints fail.

With n replans left it is the sum over joints of the integral of

    P(nothing has failed yet) * the joint's failure rate * cost

where the cost is 1 if the failure leaves no way on, and else the same figure for the new plan with
n - 1 replans left. With none left it is that of the fixed plan.
"""

import math
from dataclasses import dataclass

import numpy as np

from mission.arrays import Floats, Integers
from mission.errors import MissionError
from mission.recovery.policy import Responses, batch_size, respond
from mission.recovery.quadrature import Samples, integrate, variants
from mission.recovery.reweighting import FixedContinuation, ReweightedIntegral
from mission.recovery.states import ExecutionStates
from mission.reliability.lifetimes import Lifetimes, to_failure_probability
from mission.search.horizon import Horizon
from mission.task.phase_path import count_equivalent_moves

MAX_REPLANS = 2_000_000

# An interval is halved while its error is above this share of the figure.
_PRECISION = 2e-5

# As fractions of a phase: how well the ends of fatal stretches are placed, and the finest interval.
# Beyond ten phases, those ends are placed less well in proportion.
_SHARP, _FINEST = 1e-3, 1e-9

# Short stretches are looked for at so many places in each plain move, and fewer in long tasks.
_SCAN = 128

# So many intervals are integrated at a time, to keep memory small.
_BLOCK = 10_000


@dataclass(frozen=True, eq=False)
class Integral:
    """The figures of some situations, with the columns of `quadrature`.

    Attributes:
        total: (situations, columns).
        samples: The first failures that were tried.
        left: The sample at which each interval begins.
        value: (intervals, columns) what first failures in each interval add to `total`.
        reweighted: The first column of `total` at other rates, if that was asked for.
    """

    total: Floats
    samples: Samples
    left: Integers
    value: Floats
    reweighted: ReweightedIntegral | None


class Integrator:
    """Integrates the policy. `effort` scales the first grid; a `rough` integral stops there.

    With `reweight`, it keeps what it takes to have the figure at other rates.
    """

    def __init__(self, effort: float, rough: bool = False, reweight: bool = False) -> None:
        self._effort, self._rough, self._reweight, self._replans = effort, rough, reweight, 0
        self._horizon: Horizon | None = None

    def __call__(
        self, situations: ExecutionStates, failures: int, negligible: float | None = None
    ) -> Integral:
        """Integrate with so many replans left.

        `negligible` is an error that does not matter to the caller; None for the first failure.
        """
        outermost = negligible is None
        grid = self._grid(situations, outermost)
        if outermost and not self._rough:
            grid = _with_short_stretches(situations, *grid[1:])
        if outermost and failures == 1:
            self._horizon = Horizon(situations.problem, int(situations.locked[0]))
        sequels: list[FixedContinuation | ReweightedIntegral] = []
        samples = self._sampled(situations, *grid, failures, negligible or 0.0, sequels)
        # A jump need not be placed more finely than the tolerance places the tool.
        blur = np.minimum(situations.problem.tracking.tolerance_fractions, _SHARP)
        sharp = _SHARP * np.clip(situations.problem.phase_count / 10, 1, 32)
        while True:
            left = samples.intervals()
            blocks = np.split(left, range(_BLOCK, len(left), _BLOCK))
            parts = [integrate(situations, samples, block) for block in blocks]
            value, error = (np.concatenate(each) for each in zip(*parts, strict=True))
            which = samples.which[left]
            total = np.zeros((len(situations), value.shape[1]))
            np.add.at(total, which, value)
            allowed = _PRECISION * np.maximum(total, total[:, :1] / 100) + (negligible or 0.0)
            width = samples.place[left + 1] - samples.place[left]
            coarse = (error > allowed[which])[:, [0, -1]].any(axis=1) & (width > _FINEST)
            jumps = samples.possible[left] != samples.possible[left + 1]
            coarse &= ~jumps | (width > blur[situations.split(samples.place[left])[0]])
            coarse |= jumps & (width > sharp) & outermost
            if self._rough or not coarse.any():
                kept = situations, samples, left, value[:, 0], sequels
                reweighted = ReweightedIntegral(*kept) if self._reweight else None
                return Integral(np.minimum(total, 1.0), samples, left, value, reweighted)
            halved = left[coarse]
            middle = samples.place[halved] + width[coarse] / 2
            more = samples.which[halved], samples.joint[halved], middle
            samples += self._sampled(situations, *more, failures, allowed[:, 0].min(), sequels)

    def _grid(
        self, situations: ExecutionStates, outermost: bool
    ) -> tuple[Integers, Integers, Floats]:
        """For each working joint of each situation: its start, and even steps in each phase."""
        phases, joints = situations.problem.phase_count, situations.problem.lifetimes.joint_count
        steps = 8 if phases <= 10 else 4 if phases <= 100 else 2
        steps = math.ceil(steps * self._effort / (1 if outermost else 2))
        counts = [steps * count_equivalent_moves(leg) for leg in situations.problem.tracking.paths]
        within = (phase + np.arange(count) / count for phase, count in enumerate(counts))
        places = np.concatenate(([-1.0], *within, [phases]))
        ahead = places > situations.start[:, None] + _FINEST
        ahead[:, 0] = ahead[:, -1] = True
        working = situations.locked[:, None] >> np.arange(joints + 1) & 1 == 0
        working[:, -1] = joints in situations.problem.lifetimes.owner
        which, joint, step = np.nonzero(working[:, :, None] & ahead[:, None, :])
        return which, joint, np.maximum(places[step], situations.start[which])

    def _sampled(
        self,
        situations: ExecutionStates,
        which: Integers,
        joint: Integers,
        place: Floats,
        failures: int,
        negligible: float,
        sequels: list[FixedContinuation | ReweightedIntegral],
    ) -> Samples:
        """The costs of these failures, whose integral may be off by `negligible`.

        Their ways on are added to `sequels`, if those are kept.
        """
        known = sum(each.rows for each in sequels)
        problem, lifetimes = situations.problem, situations.problem.lifetimes
        possible, cost = (
            np.zeros(len(place), bool),
            np.ones((len(place), lifetimes.joint_count + 2)),
        )
        wanted = np.flatnonzero(lifetimes.brake_failure_fraction[joint] < 1)
        self._count(len(wanted))
        everyone, end = (
            np.arange(len(situations)),
            np.full(len(situations), float(problem.phase_count)),
        )
        hazard = situations.hazard(everyone, situations.start, end).sum(axis=1)
        any_failure = max(float(to_failure_probability(hazard.max())), 1e-300)
        size = batch_size(problem) // (1 if failures == 1 else 16) + 1
        for rows in np.split(wanted, range(size, len(wanted), size)) if len(wanted) else ():
            responses = respond(
                situations,
                which[rows],
                joint[rows],
                place[rows],
                failures > 1,
                self._rough,
                self._horizon,
            )
            possible[rows] = responses.possible
            if responses.after is None:
                cost[rows[responses.possible]] = _holding(lifetimes, responses)[responses.possible]
                sequels += [FixedContinuation(lifetimes, responses)] if self._reweight else []
            elif len(responses.after):
                # Beside failures that are fatal at once, later ones need little precision.
                fatal = 0.01 * _PRECISION * (1 - responses.possible.mean()) * (len(situations) == 1)
                harmless = max(negligible / any_failure, fatal)
                later = self(responses.after, failures - 1, harmless)
                cost[rows[responses.possible]] = later.total
                sequels += [later.reweighted] if later.reweighted else []
        sequel = np.where(possible & self._reweight, known + np.cumsum(possible) - 1, -1)
        return Samples(which, joint, place, possible, cost, sequel)

    def _count(self, replans: int) -> None:
        self._replans += replans
        if self._replans > MAX_REPLANS:
            raise MissionError(
                f"recovery needs more than the limit of {MAX_REPLANS:,} replans here. Ask for "
                'fewer failures or less effort, or estimate it with "mission simulate".'
            )


def _with_short_stretches(
    situations: ExecutionStates, joint: Integers, place: Floats
) -> tuple[Integers, Integers, Floats]:
    """Add to the grid of one situation the middle of each stretch that has no place in it.

    A motion that was chosen for its recovery often runs along the edge of what can be survived.
    """
    course = situations.problem.tracking
    steps = (
        _SCAN if len(course.paths) <= 10 else _SCAN // 4 if len(course.paths) <= 100 else _SCAN // 8
    )
    counts = [1 if leg.waits else steps * count_equivalent_moves(leg) for leg in course.paths]
    scan = np.concatenate(
        [phase + (np.arange(count) + 0.5) / count for phase, count in enumerate(counts)]
    )
    scan = scan[scan > situations.start[0]]
    if not len(scan):
        return np.zeros(len(place), np.int64), joint, place
    viability = situations.problem.get_viability(int(situations.locked[0]))
    q = situations.postures(np.zeros(len(scan), np.int64), scan)
    fatal, joints, places = (
        viability.find_fatal_joints(*situations.split(scan), q),
        [joint],
        [place],
    )
    for failing in range(course.joint_count):
        lasts = np.append(np.flatnonzero(np.diff(fatal >> failing & 1)), len(scan) - 1)
        first = scan[np.append(0, lasts[:-1] + 1)]
        last = scan[lasts]
        known = place[joint == failing]
        missed = np.searchsorted(known, first) == np.searchsorted(known, last)
        places.append((first + last)[missed] / 2)
        joints.append(np.full(missed.sum(), failing))
    joint, place = np.unique((np.concatenate(joints), np.concatenate(places)), axis=1)
    return np.zeros(len(place), np.int64), joint.astype(np.int64), place


def _holding(lifetimes: Lifetimes, responses: Responses) -> Floats:
    """(failures, columns) the cost of holding each new plan to the end."""
    needed = lifetimes.sum_by_owner(
        lifetimes.compute_hazard_increase(responses.used, responses.age)
    )
    later = lifetimes.sum_by_owner(
        lifetimes.compute_hazard_increase(responses.pending, responses.age + responses.used)
    )
    factors = variants(lifetimes.joint_count)
    hazard = (
        factors * needed[:, None] + lifetimes.compute_brake_hazard(factors * later[:, None])
    ).sum(axis=2)
    hazard[:, -1] = needed[:, -1]  # only shared parts are sure to be fatal to any plan
    return to_failure_probability(hazard)
