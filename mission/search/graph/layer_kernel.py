"""One step of the dynamic programming: sample the next layer, and link it to the present one.

The samples are what the present nodes reach by following the path with the least joint motion, by
keeping their velocity, and by self-motion at several speeds. A sample is dropped if one from a
cheaper node lies nearer than the spacing. Each sample then takes the cheapest of all present nodes
that a continuous motion joins it to.
"""

import math

import numpy as np
from numba import from_dtype

from mission.arm.arm import MAX_JOINTS
from mission.arrays import Floats
from mission.motion.kernel.chords import (
    ERROR,
    FRACTION,
    JOINTS,
    MAX_DEPTH,
    MAX_KNOT_ERROR,
    bound_joint,
    connect,
    settle,
    use_whole_arm,
)
from mission.motion.kernel.jit import entry, kernel
from mission.motion.kernel.kinematics import (
    get_finest_tolerance,
    linearize,
    measure,
    pose_error,
    project,
    size_of,
)
from mission.motion.kernel.linalg import damped_step
from mission.motion.kernel.multistart_ik import aim_freely
from mission.motion.kernel.records import (
    ARMS,
    BEZIER_SEGMENT,
    LEGS,
    MATRIX,
    SOLVERS,
    Record,
    Records,
    record,
)
from mission.search.graph.null_space import find_null_space

_VECTOR = ("f8", MAX_JOINTS)

# Velocities and speeds are per whole phase [rad, m].
NODE = record(
    mask="i8",  # the joints that move in this phase
    cost="f8",
    error="f8",  # the pose error, in tolerances
    parent="i8",  # its row in the layer before; -1 in the first layer
    q=_VECTOR,
    velocity=_VECTOR,
)
STEP = record(
    begin="f8",  # the fraction of the phase at the present layer
    end="f8",  # that at the next; it is brought nearer where a singularity calls for that
    min_length="f8",  # the least difference of the two
    nominal_length="f8",  # their difference away from singularities
    spacing="f8",  # [rad, m] between samples
    radius="f8",  # [rad, m] round the guide, within which samples are kept
    guide_mask="i8",
    looks_ahead="i8",  # whether the next phase prescribes more than this one
    max_deviation="f8",
    speed=_VECTOR,  # no motion is faster than this
    cruise=_VECTOR,  # no motion is faster than this by choice
    speed_cost="f8",  # per phase at the cruising speed of one joint
    acceleration_cost="f8",  # per phase in which one joint gains its cruising speed
    error_cost="f8",  # per phase off the exact path
)
_NODES, _STEPS = from_dtype(NODE)[::1], from_dtype(STEP)[::1]

# No joint moves further than this [rad, m] from one layer to the next.
MAX_MOVE = 0.5

# Self-motion at full speed leaves this much of each joint's speed for smoothing.
_FULL_SPEED = 0.985

# These are the moves [rad, m] along a direction that is only near the null space.
_NEAR_SINGULAR_MOVES = (0.06, 0.18, 0.4)

# No sample comes nearer to another than this share of the spacing.
_MIN_SHARE = 0.02

# So many cheaper parents are tried for a sample before the node that it came from.
_MAX_TRIES = 3


@kernel
def predict_move(solver: Record, node: Record, begin: float, end: float, damping: float) -> float:
    """Put in `solver.step` the least motion that follows the path from a node, to first order.

    Returns how much of the tool's motion [m] that leaves undone. Joint limits are ignored.
    """
    for joint in range(solver.chain.count):
        room = 0.8 * MAX_MOVE if node.mask >> joint & 1 else 0.0
        solver.q[joint] = node.q[joint]
        solver.low[joint], solver.high[joint] = node.q[joint] - room, node.q[joint] + room
    aim_freely(solver, begin)
    measure(solver)
    linearize(solver)
    for axis in range(6):
        solver.normal[axis] = solver.residual[axis]
    aim_freely(solver, end)
    pose_error(solver)
    for axis in range(6):
        solver.normal[axis] = solver.residual[axis] - solver.normal[axis]
    project(solver, solver.normal, solver.gradient)
    damped_step(solver, solver.floor + damping)
    undone = 0.0
    for axis in range(6):
        left = solver.normal[axis] * (1.0 if axis < 3 else solver.lever)
        for joint in range(solver.chain.count):
            left -= solver.jacobian[joint, axis] * solver.step[joint]
        undone += left * left
    return math.sqrt(undone)


@kernel
def shorten_step(solver: Record, nodes: Records, step: Record) -> None:
    """Bring the next layer nearer until the whole arm can follow the path there from every node.

    At a singularity the layers then come so close that the target hardly moves between them, and
    the arm can turn in place to a configuration from which it can go on.
    """
    every_joint = 0
    for node in nodes:
        every_joint |= node.mask
    allowed = 0.06 * get_finest_tolerance(solver)
    for node in nodes:
        while node.mask == every_joint and step.end - step.begin > 2 * step.min_length:
            undone = predict_move(solver, node, step.begin, step.end, 0.0)
            if undone <= allowed:
                break
            step.end = (step.begin + step.end) / 2


@kernel
def is_crowded(solver: Record, mask: int, spacing: float, kept: Records, count: int) -> bool:
    """Return whether a kept sample lies within `spacing` of the configuration in hand."""
    for row in range(count - 1, -1, -1):
        other, room = kept[row], spacing * spacing
        for joint in range(solver.chain.count):
            room -= (other.q[joint] - solver.q[joint]) ** 2
            if room < 0:
                break
        if room >= 0 and other.mask == mask:
            return True
    return False


@kernel
def edge_cost(joints: int, step: Record, parent: Record, child: Record, own: bool) -> float:
    """Return the child's cost by way of this parent; infinite if they are too far apart.

    Only the child's `own` parent, from which it was sampled, may be beyond the cruising speed.
    """
    length = step.end - step.begin
    duration, fast, sudden = max(length, step.nominal_length), 0.0, 0.0
    for joint in range(joints):
        move = child.q[joint] - parent.q[joint]
        room = min(step.cruise[joint] * length, MAX_MOVE) if child.mask >> joint & 1 else 0.0
        if abs(move) > room and not own:
            return math.inf
        fast += (move / duration / step.cruise[joint]) ** 2
        sudden += ((move / length - parent.velocity[joint]) / step.cruise[joint]) ** 2
    sudden *= (length / duration) ** 2 * (parent.parent >= 0)
    cost: float = parent.cost + step.speed_cost * fast * duration
    cost += step.acceleration_cost * sudden / duration
    return cost + step.error_cost * length * min(max(child.error - 0.01, 0.0) * 4, 1.0)


@kernel
def link(
    solver: Record,
    arm: Record,
    step: Record,
    nodes: Records,
    source: int,
    child: Record,
    stack: Floats,
    pieces: Records,
) -> bool:
    """Give the child its cheapest parent among `nodes`, and return whether it has one."""
    own = math.inf if source < 0 else edge_cost(arm.count, step, nodes[source], child, True)
    refused = -math.inf
    for attempt in range(_MAX_TRIES + 1):
        chosen, least = (source, own) if own > refused else (-1, math.inf)
        for row in range(len(nodes) if attempt < _MAX_TRIES else 0):
            if nodes[row].cost >= least:
                break
            if nodes[row].mask == child.mask:
                cost = edge_cost(arm.count, step, nodes[row], child, False)
                if refused < cost < least:
                    chosen, least = row, cost
        if chosen < 0:
            return False
        parent = nodes[chosen]
        stack[0, FRACTION], stack[0, ERROR] = step.begin, parent.error
        stack[1, FRACTION], stack[1, ERROR] = step.end, child.error
        for joint in range(arm.count):
            stack[0, JOINTS + joint], stack[1, JOINTS + joint] = parent.q[joint], child.q[joint]
            child.velocity[joint] = (child.q[joint] - parent.q[joint]) / (step.end - step.begin)
        if (
            connect(
                solver, arm, child.mask, step.speed, step.max_deviation, stack, pieces, stack[:0], 0
            )
            >= 0
        ):
            child.parent, child.cost = chosen, least
            return True
        refused = least
    return False


@kernel
def full_speed_move(
    solver: Record, step: Record, node: Record, base: Floats, way: Floats, sign: float
) -> float:
    """Return how far a node can go from `base` along `way` before a joint is at a limit."""
    furthest = math.inf
    for joint in range(solver.chain.count):
        rate = sign * way[joint]
        if abs(rate) > 1e-6:
            room = _FULL_SPEED * min(step.cruise[joint] * (step.end - step.begin), MAX_MOVE)
            bound = min(node.q[joint] + room, solver.chain.upper[joint])
            if rate < 0:
                bound = max(node.q[joint] - room, solver.chain.lower[joint])
            furthest = min(furthest, (bound - base[joint]) / rate)
    return max(furthest, 0.0)


@kernel
def is_outermost(nodes: Records, node: Record, way: Floats, sign: float, radius: float) -> bool:
    """Return whether no node within `radius` of this one lies further along a direction."""
    for other in nodes:
        apart, ahead = 0.0, 0.0
        for joint in range(len(way)):
            offset = other.q[joint] - node.q[joint]
            apart, ahead = apart + offset * offset, ahead + sign * way[joint] * offset
        if other.mask == node.mask and ahead > 1e-9 and apart < radius * radius:
            return False
    return True


@kernel
def list_guesses(
    solver: Record, step: Record, nodes: Records, source: int, ways: Floats, guesses: Floats
) -> int:
    """Fill rows of `guesses` with where a node may go, and return how many there are.

    The last column of a row is the share of the spacing that it has to keep from other samples.
    """
    node, joints, length = nodes[source], solver.chain.count, step.end - step.begin
    predict_move(
        solver, node, step.begin, step.end, (4 * min(get_finest_tolerance(solver), 5e-4)) ** 2
    )
    coasting, base = guesses[0], guesses[1]
    for joint in range(joints):
        base[joint] = node.q[joint] + solver.step[joint]
        coasting[joint] = node.q[joint] + node.velocity[joint] * length
        if node.parent < 0:
            coasting[joint] = base[joint]
    coasting[joints], base[joints], count = 0.8, 1.0, 2
    directions, near_singular = find_null_space(solver, node.mask, ways)
    # At a singularity itself the null space has more directions than the set has joints to spare.
    singular = directions > max(size_of(node.mask) - solver.leg.freedoms, 0)
    for direction in range(directions):
        for sign in (1.0, -1.0):
            furthest = full_speed_move(solver, step, node, base, ways[direction], sign)
            for choice in range(2 + len(_NEAR_SINGULAR_MOVES) * singular):
                move, share = furthest, 0.7
                if choice == 0:
                    # Where speed is short, the layers would otherwise never spread out.
                    if move < share * step.spacing and (
                        source == 0
                        or is_outermost(nodes, node, ways[direction], sign, 3 * step.spacing)
                    ):
                        share = max(0.5 * move / step.spacing, _MIN_SHARE)
                elif choice == 1:
                    move, share = min(1.2 * step.spacing, 0.7 * furthest), 1.0
                elif choice > 1:
                    move, share = _NEAR_SINGULAR_MOVES[choice - 2], 1.0
                    if not (near_singular >> direction & 1 or length < step.nominal_length / 2):
                        continue
                for joint in range(joints):
                    guesses[count, joint] = base[joint] + sign * move * ways[direction, joint]
                guesses[count, joints] = share
                count += 1
            # To go along several directions at once, a node adds one to its present velocity.
            if directions > 1 and node.parent >= 0 and not singular:
                move = full_speed_move(solver, step, node, coasting, ways[direction], sign)
                for joint in range(joints):
                    guesses[count, joint] = coasting[joint] + sign * move * ways[direction, joint]
                guesses[count, joints] = 0.7
                count += 1
    return count


@kernel
def start_from(solver: Record, step: Record, node: Record, guess: Floats) -> None:
    """Put the solver at `guess`, bounded by what the node can reach by the next layer."""
    for joint in range(solver.chain.count):
        room = min(step.speed[joint] * (step.end - step.begin), MAX_MOVE)
        room = room if node.mask >> joint & 1 else 0.0
        bound_joint(solver, joint, guess[joint], node.q[joint] - room, node.q[joint] + room)


@kernel
def settle_sample(solver: Record, step: Record, legs: Records, child: Record) -> bool:
    """Put the guess in hand on the path, and write it to `child`. False if it cannot get there.

    If the next phase prescribes more, the sample comes as near to that as it can.
    """
    for leg in range(step.looks_ahead, -1, -1):
        if step.looks_ahead:
            solver.leg = legs[leg]
        aim_freely(solver, step.end)
        child.error = settle(solver)
    for joint in range(solver.chain.count):
        child.q[joint] = solver.q[joint]
    within: bool = child.error <= MAX_KNOT_ERROR
    return within


@kernel
def is_astray(solver: Record, centre: Floats, radius: float) -> bool:
    apart = 0.0
    for joint in range(solver.chain.count):
        apart += (solver.q[joint] - centre[joint]) ** 2
    return apart > radius * radius


@kernel
def place_on_guide(guide: Floats, fraction: float, centre: Floats) -> None:
    """Write to `centre` the configuration of the guide, whose rows are knots, at a fraction."""
    row = 1
    while row < len(guide) - 1 and guide[row, FRACTION] < fraction:
        row += 1
    first, last = guide[row - 1], guide[row]
    share = (fraction - first[FRACTION]) / (last[FRACTION] - first[FRACTION])
    for joint in range(len(centre)):
        centre[joint] = first[JOINTS + joint] + share * (
            last[JOINTS + joint] - first[JOINTS + joint]
        )


@entry(SOLVERS, ARMS, LEGS, _STEPS, MATRIX, _NODES, _NODES)
def advance_layer(
    solvers: Records,
    arms: Records,
    legs: Records,
    steps: Records,
    guide: Floats,
    nodes: Records,
    out: Records,
) -> int:
    """Fill `out` with the next layer, as far as it fits, and return the number of its nodes.

    Args:
        solvers, arms, steps: Each holds one record.
        legs: The path of the phase, and then the same held to what the next phase prescribes.
        guide: The knots of an earlier motion that this search refines; it may have no rows.
        nodes: The present layer, cheapest first.
        out: A node's cost here lacks the failures between the two layers, which the caller adds.
    """
    solver, arm, step = solvers[0], arms[0], steps[0]
    solver.leg = legs[0]
    use_whole_arm(solver, arm)
    joints, count = arm.count, 0
    stack, pieces = np.empty((MAX_DEPTH, JOINTS + joints)), np.empty(1, BEZIER_SEGMENT)
    ways, centre = np.empty((joints, joints)), np.zeros(joints)
    guesses = np.empty((2 + 2 * (2 + len(_NEAR_SINGULAR_MOVES)) * joints, joints + 1))
    shorten_step(solver, nodes, step)
    if len(guide):
        place_on_guide(guide, step.end, centre)
    # The guide comes first, as a sample without a source, so that a refinement can keep to it.
    for source in range(-1 if len(guide) else 0, len(nodes)):
        node, choices = nodes[max(source, 0)], 1
        if source >= 0:
            if step.looks_ahead:
                solver.leg = legs[1]
            choices = list_guesses(solver, step, nodes, source, ways, guesses)
        for choice in range(choices):
            child = out[count]
            child.mask, spacing = step.guide_mask, 0.0
            if source < 0:
                for joint in range(joints):
                    room = 0.1 if child.mask >> joint & 1 else 0.0
                    bound_joint(
                        solver, joint, centre[joint], centre[joint] - room, centre[joint] + room
                    )
            else:
                child.mask, spacing = node.mask, step.spacing * guesses[choice, joints]
                start_from(solver, step, node, guesses[choice])
            if (
                is_astray(solver, centre, step.radius)
                or is_crowded(solver, child.mask, spacing, out, count)
                or not settle_sample(solver, step, legs, child)
                or is_crowded(solver, child.mask, 0.8 * spacing, out, count)
            ):
                continue
            count += link(solver, arm, step, nodes, source, child, stack, pieces)
            if count == len(out):
                return count
    return count
