"""Of series that tie as fixed plans, the one that best survives a failure."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mission.arrays import Floats, Integers
from mission.motion.tracking_problem import MotionPlan
from mission.recovery.integral import Integrator
from mission.recovery.states import setting_out
from mission.search.best_series import SearchResult
from mission.search.graph.costs import Costs
from mission.search.motions import MotionTree
from mission.search.problem import Problem

# Hazards that differ by less than this share are equal, and so many such series are compared.
_TIE, _MAX_COMPARED = 1e-9, 200

# So many series within this share of the least cost are finalists.
_MAX_FINALISTS, _CLOSE_COST = 6, 0.15


def prefer_recovery(problem: Problem, found: SearchResult) -> SearchResult:
    """Return the same series, with the first place going to the tied one that recovers best."""
    tied = int((found.cumulative_hazards <= found.cumulative_hazards[:1] * (1 + _TIE)).sum())
    if tied < 2:
        return found
    places = np.unique(np.linspace(0, tied - 1, _MAX_COMPARED).astype(np.int64))
    costs = Costs(problem, problem.get_viability())
    steps = 32 if problem.phase_count <= 10 else 8
    cost = _first_failure_costs(
        problem, costs, found.motions, found.rows[places], steps, steps // 4
    )
    # A first look misses short stretches, so the leading series get a closer one.
    order = np.argsort(cost, kind="stable")[:_MAX_FINALISTS]
    places = places[order[cost[order] <= (1 + _CLOSE_COST) * cost.min()]]
    if len(places) > 1 and problem.phase_count <= 10:
        cost = _first_failure_costs(problem, costs, found.motions, found.rows[places], 4 * steps, 2)
    else:
        cost = cost[order[: len(places)]]
    order = np.argsort(cost, kind="stable")
    winner = places[order[0]]
    if cost.min() <= 1.001 * costs.of_survivable_failures():
        finalists = places[order[cost[order] <= 1.001 * cost.min()]]
        winner = finalists[
            roughly_best(problem, [found.motions[row] for row in found.rows[finalists]])
        ]
    rows = found.rows.copy()
    rows[: winner + 1] = np.roll(rows[: winner + 1], 1)
    return replace(found, rows=rows)


def roughly_best(problem: Problem, routes: Sequence[MotionPlan]) -> int:
    """Return the index of the route that does best with one replan, judged on a coarse grid."""
    if len(routes) == 1:
        return 0
    return int(Integrator(0.25, rough=True)(setting_out(problem, routes), 1).total[:, 0].argmin())


def _first_failure_costs(
    problem: Problem, costs: Costs, routes: MotionTree, rows: Integers, steps: int, stride: int
) -> Floats:
    """Return the cost of each series, in so many steps a phase. `stride` is as in `Costs.along`.

    A motion that several series share is looked at once.
    """
    course, total = problem.tracking, np.zeros(len(rows))
    fractions = np.linspace(0, 1, steps + 1)
    for phase in reversed(range(problem.phase_count)):
        before, step = routes.levels[phase : phase + 2]
        own, back = np.unique(rows, return_inverse=True)
        starts, ends, masks = before.q[step.parent[own]], step.q[own], step.mask[own]
        motions = starts[:, None] + fractions[:, None] * (ends - starts)[:, None]
        if not course.paths[phase].free and (moving := masks != 0).any():
            motions[moving] = course.sample_roughly(
                phase, masks[moving], step.branch[own][moving], starts[moving], fractions
            )
        total += costs.integrate(phase, masks, fractions, motions, stride)[back]
        rows = step.parent[rows]
    return total + costs.compute_latent_costs(routes.levels[0].q[rows])
