"""The frames of all links, and the torques of the joints by the Newton-Euler method."""

from mission.arrays import Floats, Vector
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.records import Record
from mission.motion.kernel.rotations import (
    Quaternion,
    added,
    cross,
    dot,
    inverse,
    product,
    quaternion,
    rotated,
    scaled,
    store_quaternion,
    store_vector,
    turned_about_z,
    vector,
    z_axis,
)

# A joint slower than this [rad/s or m/s] has no friction.
_STILL = 1e-6


@kernel
def place_frames(w: Record, arm: Record) -> None:
    """The world's frame and then each link's, at `w.posture`."""
    position, rotation = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0)
    for link in range(-1, arm.links):
        if link >= 0:
            position = added(position, 1.0, rotated(rotation, vector(arm.shift[link])))
            rotation = product(rotation, quaternion(arm.turn[link]))
            value = arm.ratio[link] * w.posture[arm.driver[link]]
            if arm.link_slides[link]:
                position = added(position, value, z_axis(rotation))
            else:
                rotation = turned_about_z(rotation, value)
        store_vector(w.frame_position[link + 1], position)
        store_quaternion(w.frame_rotation[link + 1], rotation)


@kernel
def carried(acceleration: Vector, spin: Vector, spin_rate: Vector, away: Vector) -> Vector:
    """The acceleration of a point of a body, `away` from one whose acceleration is known."""
    along = added(acceleration, 1.0, cross(spin_rate, away))
    return added(along, 1.0, cross(spin, cross(spin, away)))


@kernel
def times_inertia(inertia: Floats, rotation: Quaternion, v: Vector) -> Vector:
    own = rotated(inverse(rotation), v)
    x, y, z = vector(inertia[0]), vector(inertia[1]), vector(inertia[2])
    return rotated(rotation, (dot(x, own), dot(y, own), dot(z, own)))


@kernel
def load_links(w: Record, arm: Record) -> None:
    """Outward: the force, and the moment about its origin, that each link's own motion takes."""
    spin, spin_rate, pull = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), scaled(-1.0, vector(arm.gravity))
    for link in range(arm.links):
        rotation, joint = quaternion(w.frame_rotation[link + 1]), arm.driver[link]
        axis = scaled(arm.ratio[link], z_axis(rotation))
        step = added(vector(w.frame_position[link + 1]), -1.0, vector(w.frame_position[link]))
        pull = carried(pull, spin, spin_rate, step)
        swing = scaled(w.velocity[joint], cross(spin, axis))
        if arm.link_slides[link]:
            pull = added(added(pull, 2.0, swing), w.acceleration[joint], axis)
        else:
            spin_rate = added(added(spin_rate, 1.0, swing), w.acceleration[joint], axis)
            spin = added(spin, w.velocity[joint], axis)
        away = rotated(rotation, vector(arm.center[link]))
        force = scaled(arm.mass[link], carried(pull, spin, spin_rate, away))
        gyration = cross(spin, times_inertia(arm.inertia[link], rotation, spin))
        moment = added(times_inertia(arm.inertia[link], rotation, spin_rate), 1.0, gyration)
        moment = added(moment, 1.0, cross(away, force))
        if link == arm.links - 1:
            away = rotated(rotation, vector(w.leg.payload_center))
            weight = scaled(w.leg.payload_mass, carried(pull, spin, spin_rate, away))
            force, moment = added(force, 1.0, weight), added(moment, 1.0, cross(away, weight))
        store_vector(w.force[link], force)
        store_vector(w.moment[link], moment)


@kernel
def joint_efforts(w: Record, arm: Record) -> None:
    """Fill `w.effort` [N m or N] from `w.posture`, `w.velocity` and `w.acceleration`."""
    place_frames(w, arm)
    load_links(w, arm)
    for k in range(arm.count):
        drive, speed = arm.drive[k], w.velocity[k]
        dry = drive[2] if speed > _STILL else drive[3] if speed < -_STILL else 0.0
        w.effort[k] = drive[0] * w.acceleration[k] + drive[1] * speed + dry
    force, moment = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for link in range(arm.links - 1, -1, -1):
        force = added(force, 1.0, vector(w.force[link]))
        moment = added(moment, 1.0, vector(w.moment[link]))
        axis = z_axis(quaternion(w.frame_rotation[link + 1]))
        load = dot(axis, force if arm.link_slides[link] else moment)
        w.effort[arm.driver[link]] += arm.ratio[link] * load
        step = added(vector(w.frame_position[link + 1]), -1.0, vector(w.frame_position[link]))
        moment = added(moment, 1.0, cross(step, force))
