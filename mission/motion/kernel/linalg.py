"""The damped least-squares step inside bounds, and the small linear algebra under it."""

import math

from mission.arrays import Floats
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.records import Record


@kernel
def copy(w: Record, source: Floats, target: Floats) -> None:
    for k in range(w.chain.count):
        target[k] = source[k]


@kernel
def distance(w: Record, a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(w.chain.count):
        total += (a[k] - b[k]) ** 2
    return math.sqrt(total)


@kernel
def inner(w: Record, a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(w.chain.count):
        total += a[k] * b[k]
    return total


@kernel
def place(w: Record, base: Floats, scale: float, direction: Floats) -> None:
    """w.q = base + scale * direction, kept inside the bounds."""
    for k in range(w.chain.count):
        w.q[k] = min(max(base[k] + scale * direction[k], w.low[k]), w.high[k])


@kernel
def factorize(w: Record, damping: float) -> None:
    """L D L' = gram + damping I over the joints that are not pinned.

    A joint's pivot in D is the square of what it can do that the joints before it cannot.
    """
    least = math.inf
    for k in range(w.chain.count):
        row = w.factor[k]
        pivot = w.gram[k, k] + damping
        for j in range(k):
            total = 0.0 if w.pinned[k] else w.gram[k, j]
            for i in range(j):
                total -= row[i] * w.factor[j, i]
            row[j] = total
        for j in range(k):
            ratio = row[j] * w.inverse_pivot[j]
            pivot -= ratio * row[j]
            row[j] = ratio
        if w.pinned[k]:
            w.inverse_pivot[k] = 0.0
        else:
            pivot = max(pivot, damping)
            w.inverse_pivot[k] = 1 / pivot
            least = min(least, pivot)
    w.least_pivot = least


@kernel
def factorize_all(w: Record) -> None:
    """Factorize with no joint pinned and the least damping."""
    for k in range(w.chain.count):
        w.pinned[k] = 0
    factorize(w, w.floor)


@kernel
def back_substitute(w: Record, x: Floats) -> None:
    for k in range(w.chain.count - 1, 0, -1):
        for j in range(k):
            x[j] -= w.factor[k, j] * x[k]


@kernel
def solve(w: Record, x: Floats) -> None:
    """Replace the right-hand side `x` by the solution, which is 0 for pinned joints."""
    for k in range(w.chain.count):
        total = x[k]
        for j in range(k):
            total -= w.factor[k, j] * x[j]
        x[k] = total
    for k in range(w.chain.count):
        x[k] *= w.inverse_pivot[k]
    back_substitute(w, x)


@kernel
def idle_direction(w: Record, joint: int, out: Floats) -> None:
    """The unit motion in which the joints before `joint` undo what they can of its motion."""
    for k in range(w.chain.count):
        out[k] = 1.0 if k == joint else 0.0
    back_substitute(w, out)
    size = math.sqrt(inner(w, out, out))
    for k in range(w.chain.count):
        out[k] /= size


@kernel
def unmet(w: Record, damping: float, k: int) -> float:
    """How hard the model still pulls at joint k after `w.step`."""
    pull: float = w.gradient[k] - damping * w.step[k]
    for j in range(w.chain.count):
        pull -= w.gram[k, j] * w.step[j]
    return pull


@kernel
def damped_step(w: Record, damping: float) -> None:
    """The `w.step` d that makes d'(gram + damping I)d/2 - gradient'd least inside the bounds.

    An active-set method: go until a bound is met and pin that joint; free one that pulls inward.
    """
    count = w.chain.count
    for k in range(count):
        w.step[k], w.trial[k], w.pinned[k] = 0.0, w.gradient[k], 0
    for _ in range(3 * count + 1):
        factorize(w, damping)
        solve(w, w.trial)
        share, stopper = 1.0, -1
        for k in range(count):
            room = (w.high[k] if w.trial[k] > 0 else w.low[k]) - w.q[k] - w.step[k]
            if w.trial[k] != 0 and share * abs(w.trial[k]) > abs(room):
                share, stopper = abs(room / w.trial[k]), k
        for k in range(count):
            w.step[k] += share * w.trial[k]
        if stopper >= 0:
            w.pinned[stopper] = 1 if w.trial[stopper] > 0 else -1
        else:
            hardest, freed = 0.0, -1
            for k in range(count):
                if w.pinned[k] and w.low[k] < w.high[k]:
                    inward = -w.pinned[k] * unmet(w, damping, k)
                    if inward > hardest:
                        hardest, freed = inward, k
            if freed < 0:
                return
            w.pinned[freed] = 0
        for k in range(count):
            w.trial[k] = unmet(w, damping, k)
