"""The edges through a phase in which the search steers the self-motion, layer by layer."""

import math
from typing import NamedTuple

import numpy as np

from mission.arrays import Floats
from mission.motion.kernel.chords import ERROR, FRACTION, JOINTS, SEARCH_DEVIATION
from mission.motion.kernel.records import Records
from mission.search.graph.layer_kernel import NODE, STEP, advance_layer
from mission.search.graph.states import GlobalSearch, Grid, State, stack, thin
from mission.task.phase_path import count_equivalent_moves

# No joint moves faster than this [rad or m per plain move] by choice, whatever its speed limit.
_CRUISING_SPEED = 24.0

# Speed, acceleration and pose error only decide between motions whose failures cost the same.
_SPEED_COST, _ACCELERATION_COST, _ERROR_COST = 2e-5, 2e-6, 1e-3

# Layers come close together at singularities, but a phase never gets more than so many extra.
_MAX_EXTRA_LAYERS = 1500


class Steered(NamedTuple):
    """The last layer that a phase reached.

    Attributes:
        states: Its nodes if it is the end of the phase, and else none.
        fraction: Where in the phase it lies.
        q: (nodes, joints) its configurations.
        spacing: The distance [rad, m] between them.
    """

    states: list[State]
    fraction: float
    q: Floats
    spacing: float


def count_layers(search: GlobalSearch, grid: Grid, phase: int) -> int:
    """Return into how many equal steps the grid divides a phase."""
    return grid.layers * math.ceil(count_equivalent_moves(search.tracking.paths[phase]) / 2)


def steer(
    search: GlobalSearch,
    grid: Grid,
    phase: int,
    sources: list[State],
    guide: State | None,
    spacing: float,
) -> Steered:
    """Take the dynamic programming through one phase.

    Args:
        search, grid, phase: What is searched, how finely, and where.
        sources: The states at the beginning of the phase, cheapest first.
        guide: In a refinement, the end of the motion through this phase that is refined.
        spacing: The distance between nodes to begin with. It adapts to keep their number.
    """
    course, joints = search.tracking, search.tracking.joint_count
    solver, arm, legs = course.make_records(phase)
    legs = np.concatenate((legs, course.tightened.make_records(phase)[2]))
    legs["margin"] += 2 * SEARCH_DEVIATION * grid.cautious
    steps = _first_step(search, grid, phase, guide)
    step, layers = steps[0], count_layers(search, grid, phase)
    knots = np.zeros((0, 0)) if guide is None else guide.knots
    nodes, origins = _first_layer(search, grid, phase, sources, guide)
    fractions, history = [search.begin_in(phase)], [nodes]
    rates = _rates(search, phase, fractions[0], nodes)
    out, exponent = np.zeros(3 * grid.nodes + 16, NODE), 1 / max(search.degree(phase), 1)
    while fractions[-1] < 1 and len(history) < layers + _MAX_EXTRA_LAYERS:
        begin = fractions[-1]
        step["begin"], step["spacing"] = begin, spacing
        step["end"] = min(math.floor(begin * layers + 1 + 1e-6) / layers, 1.0)
        # A node is as dear as a parent as it will be after its half of the next step.
        parents = nodes.copy()
        parents["cost"] += rates * step["nominal_length"] / 2
        order = np.argsort(parents["cost"], kind="stable")
        count = advance_layer(solver, arm, legs, steps, knots, parents[order], out)
        if count == len(out):
            spacing *= 2**exponent
            continue
        if count == 0:
            break
        end, nodes = float(step["end"]), out[:count].copy()
        nodes["parent"] = order[nodes["parent"]]
        before, rates = rates[nodes["parent"]], _rates(search, phase, end, nodes)
        nodes["cost"] += (
            before * (end - begin - step["nominal_length"]) + rates * (end - begin)
        ) / 2
        spacing = max(spacing * max(count / grid.nodes, 0.3) ** (0.7 * exponent), grid.spacing)
        fractions.append(end)
        history.append(nodes)
    states = _trace_back(history, fractions, origins, joints) if fractions[-1] == 1 else []
    return Steered(states, fractions[-1], nodes["q"][:, :joints], spacing)


def _first_step(search: GlobalSearch, grid: Grid, phase: int, guide: State | None) -> Records:
    course, steps = search.tracking, np.zeros(1, STEP)
    step, speed = steps[0], search.checked_tracking.get_speed_limits(phase)
    cruise = np.minimum(speed, _CRUISING_SPEED * count_equivalent_moves(course.paths[phase]))
    step["speed"][: course.joint_count] = speed
    step["cruise"][: course.joint_count] = cruise / (4 if grid.cautious else 1)
    step["nominal_length"] = 1 / count_layers(search, grid, phase)
    step["min_length"] = min(0.06 * course.tolerance_fractions[phase], step["nominal_length"] / 16)
    step["radius"], step["max_deviation"] = grid.radius, SEARCH_DEVIATION
    step["guide_mask"] = guide.mask if guide and guide.steered else search.get_movable_joints(phase)
    step["looks_ahead"] = course.tightened.paths[phase] is not course.paths[phase]
    step["speed_cost"], step["acceleration_cost"] = _SPEED_COST, _ACCELERATION_COST
    step["error_cost"] = _ERROR_COST
    return steps


def _first_layer(
    search: GlobalSearch, grid: Grid, phase: int, sources: list[State], guide: State | None
) -> tuple[Records, list[State]]:
    """Return a node for each source and each joint set that is steered, and the nodes' sources."""
    masks = _choose_masks(search, phase, sources, guide)
    if len(sources) * len(masks) > 2 * grid.nodes:
        sources = [*thin(sources, 0.0, 2 * grid.nodes // len(masks) + 1), *nearest(sources, guide)]
    q = stack(sources)
    nodes = np.zeros((len(masks), len(sources)), NODE)
    nodes["mask"], nodes["parent"] = np.array(masks)[:, None], -1
    nodes["cost"], nodes["q"][..., : q.shape[1]] = [source.cost for source in sources], q
    nodes["error"] = search.tracking.compute_path_errors(phase, search.begin_in(phase), q)
    return nodes.ravel(), sources * len(masks)


def nearest(states: list[State], guide: State | None) -> list[State]:
    """Return the one of these states that is nearest to where the guide begins, if there is one."""
    if guide is None:
        return []
    return [states[int(np.linalg.norm(stack(states) - guide.knots[0, JOINTS:], axis=1).argmin())]]


def _choose_masks(
    search: GlobalSearch, phase: int, sources: list[State], guide: State | None
) -> list[int]:
    """Return all movable joints, and the sets that hold a fatal joint and still have self-motion.

    A refinement tries to hold one joint more than its guide does.
    """
    movable, redundancy, costs = (
        search.get_movable_joints(phase),
        search.tracking.redundancy,
        search.costs,
    )
    if search.degree(phase) < 2 or costs.viability is None:
        return [movable]
    base = guide.mask if guide and guide.steered else movable
    if guide is None:
        fatal = costs.find_fatal_joints(phase, 0.0, sources[0].q[None])
    else:
        fatal = costs.find_fatal_joints(phase, guide.knots[:, FRACTION], guide.knots[:, JOINTS:])
    holdable = int(np.bitwise_or.reduce(fatal)) & base & costs.worth_holding(phase)
    smaller = (
        base ^ 1 << joint for joint in range(search.tracking.joint_count) if holdable >> joint & 1
    )
    return [
        *{movable, base},
        *(mask for mask in smaller if redundancy.compute_nullity(phase, mask)),
    ]


def _rates(search: GlobalSearch, phase: int, fraction: float, nodes: Records) -> Floats:
    fatal = search.costs.find_fatal_joints(
        phase, fraction, nodes["q"][:, : search.tracking.joint_count]
    )
    return search.costs.rates(phase, nodes["mask"], fatal)


def _trace_back(
    history: list[Records], fractions: list[float], origins: list[State], joints: int
) -> list[State]:
    """Return the nodes of the last layer as states, each with its knots."""
    last = history[-1]
    knots, rows = np.empty((len(last), len(history), JOINTS + joints)), np.arange(len(last))
    knots[..., FRACTION] = fractions
    for index in reversed(range(len(history))):
        layer = history[index]
        knots[:, index, ERROR] = layer["error"][rows]
        knots[:, index, JOINTS:] = layer["q"][rows, :joints]
        rows = layer["parent"][rows] if index else rows
    columns = map(np.array, knots), last["cost"].tolist(), rows.tolist(), last["mask"].tolist()
    return [
        State(own[-1, JOINTS:], cost, origins[row], mask, 0, own, True)
        for own, cost, row, mask in zip(*columns, strict=True)
    ]
