"""One pass of the dynamic programming, from the start of a task to its end."""

import math
from dataclasses import dataclass

from mission.arrays import Floats
from mission.motion.kernel.tracker import MAX_START_ERROR
from mission.search.graph import edges
from mission.search.graph.states import GlobalSearch, Grid, State, stack, thin
from mission.search.graph.steering import nearest, steer

# Where holding a joint saves nothing, minimal sets are tracked only from so many states.
_FEW_SOURCES = 3

# Elsewhere, so many sets are tracked for each of the grid's sources.
_TRACKS_PER_SOURCE = 80


@dataclass(frozen=True, eq=False)
class DeadEnd:
    """The furthest layer of a pass that did not reach the end of the task.

    Attributes:
        phase, fraction: Where the layer lies.
        q: (nodes, joints) its configurations.
        states: Those at the beginning of that phase, cheapest first.
    """

    phase: int
    fraction: float
    q: Floats
    states: list[State]


def sweep(
    search: GlobalSearch,
    grid: Grid,
    starts: Floats,
    stage: str,
    guide: list[State] | None = None,
    end: int | None = None,
) -> list[State] | DeadEnd:
    """Return the states at the end of the task, cheapest first, or else where the last way ends.

    Args:
        search, grid: What is searched, and how finely.
        starts: (starts, joints) configurations from which the motion may begin.
        stage: What progress reports call this pass.
        guide: The states of a motion that this pass refines.
        end: The phase before which the pass stops, if that is not the end of the task.
    """
    legs, spacing = search.tracking.paths, grid.spacing
    states = thin(
        list(map(State, starts, search.costs.compute_latent_costs(starts))), 0.0, len(starts)
    )
    for phase in range(search.first, end or len(legs)):
        search.progress(stage, phase / len(legs))
        followed = guide[phase - search.first + 1] if guide else None
        furthest = DeadEnd(phase, search.begin_in(phase), stack(states), states)
        if legs[phase].waits:
            reached = edges.wait(search, phase, states)
        else:
            reached = _track(search, grid, phase, states, followed)
        if legs[phase].free:
            reached += edges.move_freely(search, grid, phase, states, followed)
        elif sources := _worth_steering(search, grid, phase, states, reached):
            steered, fraction, q, spacing = steer(search, grid, phase, sources, followed, spacing)
            reached, furthest = reached + steered, DeadEnd(phase, fraction, q, states)
        if not reached:
            return furthest
        states = sorted(_fit_to_go_on(search, phase, reached), key=lambda state: state.cost)
    return states


def _track(
    search: GlobalSearch, grid: Grid, phase: int, states: list[State], guide: State | None
) -> list[State]:
    """Return the ends of minimal sets, from the cheapest states and from some in every region."""
    if search.locked and search.degree(phase) and search.tracking.joint_count >= edges.MANY_JOINTS:
        return []  # Each of many replans would try thousands of sets, so these are only steered.
    sources = states
    if search.degree(phase) and search.costs.worth_holding(phase):
        # A set may work only from a short piece of the self-motion, so many states are tried.
        sets = math.comb(search.get_movable_joints(phase).bit_count(), search.degree(phase))
        most = min(max(grid.sources * _TRACKS_PER_SOURCE // sets, grid.sources), 2 * grid.nodes)
        sources = [*states[: grid.sources // 4], *thin(states, 0.0, most)]
    elif search.degree(phase):
        sources = thin(states, 0.0, _FEW_SOURCES)
    sources = list(dict.fromkeys([*sources, *nearest(states, guide)]))
    reached = edges.track_minimal_sets(search, grid, phase, sources, guide)
    if reached and phase + 1 < len(search.tracking.paths):
        reached = _fit_to_go_on(search, phase, reached)
    return edges.keep_within_limits(search, phase, thin(reached, 1e-6, grid.nodes))


def _worth_steering(
    search: GlobalSearch, grid: Grid, phase: int, states: list[State], tracked: list[State]
) -> list[State]:
    """Return the states to steer from. Without self-motion, that serves only at singularities."""
    if search.tracking.paths[phase].waits:
        return []
    if search.degree(phase) or grid.thorough:
        return states
    passed = {state.before for state in tracked}
    return [state for state in states if state not in passed]


def _fit_to_go_on(search: GlobalSearch, phase: int, states: list[State]) -> list[State]:
    """Return the states that are on the path of the next move, or all if none is."""
    course = search.tracking
    if course.tightened.paths[phase] is course.paths[phase]:
        return states
    following = next(k for k in range(phase + 1, len(course.paths)) if not course.paths[k].waits)
    fit = course.compute_path_errors(following, 0.0, stack(states)) <= MAX_START_ERROR
    return [state for state, kept in zip(states, fit, strict=True) if kept] or states
