"""Many rotations at once, as (n, 4) unit quaternions in the order w, x, y, z."""

import numpy as np

from mission.poses import Floats, quaternion_rows


def product(a: Floats, b: Floats) -> Floats:
    (aw, ax, ay, az), (bw, bx, by, bz) = a.T, b.T
    parts = (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )
    return np.stack(parts, axis=-1)


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def from_vectors(turns: Floats) -> Floats:
    """From (n, 3) axes times angles [rad]."""
    half = np.linalg.norm(turns, axis=1, keepdims=True) / 2
    return np.hstack((np.cos(half), turns * np.sinc(half / np.pi) / 2))


def from_rpy(rpy: Floats) -> Floats:
    """From (n, 3) roll, pitch and yaw [rad], as in URDF."""
    roll, pitch, yaw = (from_vectors(rpy * axis) for axis in np.eye(3))
    return product(yaw, product(pitch, roll))


def from_matrices(matrices: Floats) -> Floats:
    """From (n, 3, 3) rotations, which may be rounded."""
    rows = np.array(quaternion_rows(matrices.transpose(1, 2, 0)))
    best = rows[np.einsum("iin->ni", rows).argmax(axis=1), :, np.arange(len(matrices))]
    return unit(np.einsum("ijn,nj->ni", rows, best))  # this evens out the rounding


def matrix(one: Floats) -> Floats:
    """The (3, 3) rotation of one quaternion."""
    w, (x, y, z) = one[0], one[1:]
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * w * skew + 2 * skew @ skew


def z_axes(rotations: Floats) -> Floats:
    w, x, y, z = rotations.T
    return np.column_stack((2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)))


def continuous(rotations: Floats) -> Floats:
    """The same rotations, each with the sign that is nearer to the one before."""
    flips = np.einsum("ij,ij->i", rotations[:-1], rotations[1:]) < 0
    return rotations * np.append(1, 1 - 2 * (np.cumsum(flips) % 2))[:, None]


def angles_between(vectors: Floats) -> Floats:
    """(n - 1,) the angles [rad] from each unit vector to the next, in any dimension."""
    apart, along = np.diff(vectors, axis=0), vectors[:-1] + vectors[1:]
    return 2 * np.arctan2(np.linalg.norm(apart, axis=1), np.linalg.norm(along, axis=1))


def carried_along(first: Floats, directions: Floats) -> Floats:
    """Rotations whose z axes are these (n, 3) directions, from `first` on with no needless spin."""
    before = np.vstack((z_axes(first[None]), directions[:-1]))
    cosine = np.einsum("ij,ij->i", before, directions)
    turns = np.column_stack((1 + cosine, np.cross(before, directions)))
    if cosine[0] < 1e-12 - 1:  # any axis at right angles will do
        turns[0] = 0, *matrix(first)[:, 0]
    turns, reach = unit(turns), 1
    while reach < len(turns):  # running products, by doubling
        turns[reach:], reach = product(turns[reach:], turns[:-reach]), 2 * reach
    return unit(product(turns, first))
