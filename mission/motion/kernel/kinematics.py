"""Where the tool is, where it should be, and how the joints change the difference."""

import math

from mission.arrays import Floats, Vector
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.records import FREE, POINTING, TWIST, WHOLE, Record
from mission.motion.kernel.rotations import (
    added,
    cross,
    dot,
    inverse,
    product,
    quaternion,
    rotated,
    rotation_vector,
    scaled,
    store_quaternion,
    store_vector,
    turn_between,
    turned_about_z,
    vector,
    z_axis,
)

# The share of a leg over which the miss that it starts with is worked off.
FADE = 1 / 32


@kernel
def size_of(mask: int) -> int:
    size = 0
    while mask:
        mask &= mask - 1
        size += 1
    return size


@kernel
def fold(w: Record, arm: Record, mask: int, q: Floats) -> None:
    """Make `w.chain` the joints of `mask`, with the arm's others held at `q` inside its links."""
    chain = w.chain
    count = links = 0
    for k in range(arm.count):
        if mask >> k & 1:
            chain.slides[count], chain.wraps[count] = arm.slides[k], arm.wraps[k]
            chain.lower[count], chain.upper[count] = arm.lower[k], arm.upper[k]
            w.joint[count], w.start[count] = k, q[k]
            count += 1
    position, rotation = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0)
    for link in range(arm.links + 1):
        position = added(position, 1.0, rotated(rotation, vector(arm.shift[link])))
        rotation = product(rotation, quaternion(arm.turn[link]))
        if link == arm.links or mask >> arm.driver[link] & 1:
            store_vector(chain.shift[links], position)
            store_quaternion(chain.turn[links], rotation)
            position, rotation = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0)
            if link < arm.links:
                chain.link_slides[links], chain.ratio[links] = (
                    arm.link_slides[link],
                    arm.ratio[link],
                )
                chain.driver[links] = size_of(mask & ((1 << arm.driver[link]) - 1))
                links += 1
        elif arm.link_slides[link]:
            position = added(position, arm.ratio[link] * q[arm.driver[link]], z_axis(rotation))
        else:
            rotation = turned_about_z(rotation, arm.ratio[link] * q[arm.driver[link]])
    chain.count, chain.links, w.mask = count, links, mask


@kernel
def unfold(w: Record, values: Floats, start: Floats, q: Floats) -> None:
    """Write to `q` the whole posture: the set's joints at `values`, the others at `start`."""
    for k in range(len(q)):
        q[k] = start[k]
    for k in range(w.chain.count):
        q[w.joint[k]] = values[k]


@kernel
def forward(w: Record) -> None:
    """The tool's pose, and each link's axis and origin, at `w.q`."""
    chain = w.chain
    position, rotation = vector(chain.shift[0]), quaternion(chain.turn[0])
    for k in range(chain.links):
        axis, value = z_axis(rotation), chain.ratio[k] * w.q[chain.driver[k]]
        store_vector(w.axis[k], axis)
        store_vector(w.origin[k], position)
        if chain.link_slides[k]:
            position = added(position, value, axis)
        else:
            rotation = turned_about_z(rotation, value)
        position = added(position, 1.0, rotated(rotation, vector(chain.shift[k + 1])))
        rotation = product(rotation, quaternion(chain.turn[k + 1]))
    store_vector(w.tool_position, position)
    store_quaternion(w.tool_rotation, rotation)


@kernel
def aim(w: Record, fraction: float) -> None:
    """Set the target to the pose at a `fraction` of the leg, on the segment in hand."""
    leg = w.leg
    w.forgiven = max(w.fade_end - fraction, 0.0) / FADE
    fraction = (fraction - leg.opens) * leg.pace
    position = added(vector(leg.position), fraction, vector(leg.shift))
    if leg.sweep != 0:
        position = added(position, math.cos(fraction * leg.sweep) - 1, vector(leg.radial))
        position = added(position, math.sin(fraction * leg.sweep), vector(leg.tangent))
    store_vector(w.target_position, position)
    x, y, z = scaled(math.sin(fraction * leg.turn / 2), vector(leg.turn_axis))
    turn = math.cos(fraction * leg.turn / 2), x, y, z
    store_quaternion(w.target_rotation, product(turn, quaternion(leg.rotation)))


@kernel
def orientation_error(w: Record) -> Vector:
    """The turn, in world axes, that would bring the bound part of the orientation on target."""
    leg = w.leg
    tool, target = quaternion(w.tool_rotation), quaternion(w.target_rotation)
    if leg.orientation == FREE:
        return 0.0, 0.0, 0.0
    if leg.orientation == POINTING:
        return turn_between(z_axis(tool), z_axis(target))
    gap, axis = product(target, inverse(tool)), vector(leg.world_axis)
    if leg.orientation == WHOLE:
        return rotation_vector(gap)
    if leg.orientation == TWIST:
        sign = math.copysign(1.0, gap[0])
        return scaled(2 * math.atan2(sign * dot(gap[1:], axis), sign * gap[0]), axis)
    return turn_between(rotated(inverse(gap), axis), axis)


@kernel
def pose_error(w: Record) -> float:
    """Fill `w.miss` and `w.residual`. Returns the residual's size [m], turns on the lever."""
    for i in range(3):
        w.miss[i] = w.leg.along[i] * (w.target_position[i] - w.tool_position[i])
    turn = orientation_error(w)
    w.miss[3], w.miss[4], w.miss[5] = turn
    apart, turned = dot(vector(w.miss), vector(w.miss)), dot(turn, turn)
    w.position_miss, w.orientation_miss = math.sqrt(apart), math.sqrt(turned)
    for i in range(6):
        w.residual[i] = w.miss[i] - w.forgiven * w.first_miss[i]
    if w.forgiven:
        turn = w.residual[3], w.residual[4], w.residual[5]
        apart, turned = dot(vector(w.residual), vector(w.residual)), dot(turn, turn)
    return math.sqrt(apart + w.lever * w.lever * turned)


@kernel
def measure(w: Record) -> float:
    """The size [m] of the residual at `w.q`."""
    w.evaluations += 1
    forward(w)
    return pose_error(w)


@kernel
def excess(w: Record) -> float:
    """The miss in tolerances: at most 1 when both position and orientation are near enough."""
    position: float = w.position_miss / w.leg.position_tolerance
    orientation: float = w.orientation_miss / w.leg.orientation_tolerance
    return max(position, orientation) if math.isfinite(position + orientation) else math.inf


@kernel
def get_finest_tolerance(w: Record) -> float:
    """The smaller of the two tolerances [m], the orientation's on the lever."""
    finest: float = min(w.leg.position_tolerance, w.leg.lever * w.leg.orientation_tolerance)
    return finest


@kernel
def widest_miss(w: Record) -> float:
    """The largest miss [m], turns on the lever, that can be within both tolerances."""
    return math.sqrt(w.leg.position_tolerance**2 + (w.lever * w.leg.orientation_tolerance) ** 2)


@kernel
def bound_spin(w: Record, spin: Vector) -> Vector:
    """How fast an angular velocity of the tool takes away from `orientation_error`."""
    leg = w.leg
    if leg.orientation == WHOLE:
        return spin
    if leg.orientation == FREE:
        return 0.0, 0.0, 0.0
    tool, axis = quaternion(w.tool_rotation), vector(leg.world_axis)
    gap = product(quaternion(w.target_rotation), inverse(tool))
    if leg.orientation == TWIST:
        real, twist = gap[0], dot(gap[1:], axis)
        rate = real * (real * dot(spin, axis) + dot(cross(gap[1:], spin), axis))
        rate += twist * dot(gap[1:], spin)
        return scaled(rate / max(real * real + twist * twist, 1e-12), axis)
    pointer = z_axis(tool) if leg.orientation == POINTING else rotated(inverse(gap), axis)
    return added(spin, -dot(spin, pointer), pointer)


@kernel
def linearize(w: Record) -> None:
    """The Jacobian J at the posture last measured, with gram = J'J and gradient = J' residual."""
    chain, trace = w.chain, 0.0
    for k in range(chain.count):
        for i in range(6):
            w.jacobian[k, i] = 0.0
    for link in range(chain.links):
        axis, column = (
            scaled(chain.ratio[link], vector(w.axis[link])),
            w.jacobian[chain.driver[link]],
        )
        if chain.link_slides[link]:
            velocity, spin = axis, (0.0, 0.0, 0.0)
        else:
            velocity = cross(axis, added(vector(w.tool_position), -1.0, vector(w.origin[link])))
            spin = axis if w.leg.orientation == WHOLE else bound_spin(w, axis)
        for i in range(3):
            column[i] += w.leg.along[i] * velocity[i]
            column[3 + i] += w.lever * spin[i]
    for k in range(chain.count):
        column = w.jacobian[k]
        for j in range(k + 1):
            total = 0.0
            for i in range(6):
                total += column[i] * w.jacobian[j, i]
            w.gram[k, j] = w.gram[j, k] = total
        trace += w.gram[k, k]
    project(w, w.residual, w.gradient)
    w.floor = 1e-13 * max(trace, 1e-2)


@kernel
def project(w: Record, miss: Floats, out: Floats) -> None:
    """out = J' miss, with the turn in `miss` put on the lever."""
    for k in range(w.chain.count):
        column = w.jacobian[k]
        along = column[0] * miss[0] + column[1] * miss[1] + column[2] * miss[2]
        out[k] = along + w.lever * (column[3] * miss[3] + column[4] * miss[4] + column[5] * miss[5])
