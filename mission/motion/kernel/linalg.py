"""This module computes the bounded damped least-squares step, and the linear algebra under it."""

import math

from mission.arrays import Floats
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.records import Record


@kernel
def copy(source: Floats, target: Floats) -> None:
    """Fill all of `target` with the first values of `source`."""
    for i in range(len(target)):
        target[i] = source[i]


@kernel
def copy_joints(solver: Record, source: Floats, target: Floats) -> None:
    """Copy one value for each joint of the joint set from `source` to `target`."""
    for k in range(solver.chain.count):
        target[k] = source[k]


@kernel
def compute_distance(solver: Record, a: Floats, b: Floats) -> float:
    """Return the Euclidean distance [rad, m] between two configurations of the joint set."""
    total = 0.0
    for k in range(solver.chain.count):
        total += (a[k] - b[k]) ** 2
    return math.sqrt(total)


@kernel
def dot_joints(solver: Record, a: Floats, b: Floats) -> float:
    """Return the dot product of two vectors that have one value for each joint of the set."""
    total = 0.0
    for k in range(solver.chain.count):
        total += a[k] * b[k]
    return total


@kernel
def step_clamped(solver: Record, base: Floats, factor: float, direction: Floats) -> None:
    """Set `solver.q` to base + factor * direction, clamped to the solver's joint bounds."""
    for k in range(solver.chain.count):
        solver.q[k] = min(max(base[k] + factor * direction[k], solver.low[k]), solver.high[k])


@kernel
def factorize(solver: Record, damping: float) -> None:
    """Factorize J'J + damping * I as L D L', for the Jacobian J of the joints not held at a bound.

    A joint's pivot in D is the square of the tool motion that it adds to the joints before it.
    """
    min_pivot = math.inf
    for k in range(solver.chain.count):
        row = solver.factor[k]
        pivot = solver.gram[k, k] + damping
        for j in range(k):
            total = 0.0 if solver.pinned[k] else solver.gram[k, j]
            for i in range(j):
                total -= row[i] * solver.factor[j, i]
            row[j] = total
        for j in range(k):
            ratio = row[j] * solver.inverse_pivot[j]
            pivot -= ratio * row[j]
            row[j] = ratio
        if solver.pinned[k]:
            solver.inverse_pivot[k] = 0.0
        else:
            pivot = max(pivot, damping)
            solver.inverse_pivot[k] = 1 / pivot
            min_pivot = min(min_pivot, pivot)
    solver.min_pivot = min_pivot


@kernel
def factorize_all(solver: Record) -> None:
    """Factorize J'J, for the Jacobian J, as L D L' with all joints free and the least damping."""
    for k in range(solver.chain.count):
        solver.pinned[k] = 0
    factorize(solver, solver.min_damping)


@kernel
def back_substitute(solver: Record, x: Floats) -> None:
    """Replace `x` by the solution y of L' y = x, where L D L' is the last factorization of J'J."""
    for k in range(solver.chain.count - 1, 0, -1):
        for j in range(k):
            x[j] -= solver.factor[k, j] * x[k]


@kernel
def solve(solver: Record, x: Floats) -> None:
    """Replace `x` by y with (J'J + damping) y = x, as last factorized. Joints at a bound get 0."""
    for k in range(solver.chain.count):
        total = x[k]
        for j in range(k):
            total -= solver.factor[k, j] * x[j]
        x[k] = total
    for k in range(solver.chain.count):
        x[k] *= solver.inverse_pivot[k]
    back_substitute(solver, x)


@kernel
def compute_null_direction(solver: Record, joint: int, out: Floats) -> None:
    """Write to `out` a unit joint motion in which `joint` moves and the tool moves least.

    Only joints before `joint` compensate. If they can do so fully, it is in the null space.
    """
    for k in range(solver.chain.count):
        out[k] = 1.0 if k == joint else 0.0
    back_substitute(solver, out)
    length = math.sqrt(dot_joints(solver, out, out))
    for k in range(solver.chain.count):
        out[k] /= length


@kernel
def compute_remaining_gradient(solver: Record, damping: float, k: int) -> float:
    """Return entry k of the IK gradient left after the step: gradient - (J'J + damping I) step."""
    gradient = solver.gradient[k] - damping * solver.step[k]
    for j in range(solver.chain.count):
        gradient -= solver.gram[k, j] * solver.step[j]
    return gradient


@kernel
def compute_damped_step(solver: Record, damping: float) -> None:
    """Set `solver.step` to the damped least-squares step d that keeps the joints in their bounds.

    It minimizes d'(J'J + damping * I)d / 2 - gradient'd by an active-set method: go until a joint
    meets a bound and pin that joint; release a pinned joint whose gradient points inward.
    """
    count, step, trial, pinned = solver.chain.count, solver.step, solver.scratch, solver.pinned
    for k in range(count):
        step[k], trial[k], pinned[k] = 0.0, solver.gradient[k], 0
    for _ in range(3 * count + 1):
        factorize(solver, damping)
        solve(solver, trial)
        fraction, blocking = 1.0, -1
        for k in range(count):
            margin = (solver.high[k] if trial[k] > 0 else solver.low[k]) - solver.q[k] - step[k]
            if trial[k] != 0 and fraction * abs(trial[k]) > abs(margin):
                fraction, blocking = abs(margin / trial[k]), k
        for k in range(count):
            step[k] += fraction * trial[k]
        if blocking >= 0:
            pinned[blocking] = 1 if trial[blocking] > 0 else -1
        else:
            steepest, released = 0.0, -1
            for k in range(count):
                if pinned[k] and solver.low[k] < solver.high[k]:
                    inward = -pinned[k] * compute_remaining_gradient(solver, damping, k)
                    if inward > steepest:
                        steepest, released = inward, k
            if released < 0:
                return
            pinned[released] = 0
        for k in range(count):
            trial[k] = compute_remaining_gradient(solver, damping, k)
