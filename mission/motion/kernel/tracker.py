"""Follow a leg with one joint set.

Each step predicts, corrects onto the path, and joins its two ends by a curve in joint space. It
stands only if that curve is smooth and on the path too. A fast but continuous motion passes once
the step is short enough; a jump, such as one to another branch, never does.

A leg through many points is tracked one straight segment at a time.
"""

import math

from mission.arrays import Floats
from mission.motion.kernel.corrector import correct, fit, is_weak, return_to
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.kinematics import FADE, aim, excess, fold, pose_error, widest_miss
from mission.motion.kernel.linalg import copy, factorize_all, inner
from mission.motion.kernel.pointers import number_at, quaternion_at, vector_at
from mission.motion.kernel.predictor import (
    REACH,
    advance,
    guess_joint,
    held_back,
    joint_speeds,
    predict,
    roughness,
    shortest_step,
)
from mission.motion.kernel.records import VERTEX, Record, Records
from mission.motion.kernel.rotations import (
    added,
    dot,
    inverse,
    product,
    rotation_vector,
    scaled,
    store_quaternion,
    store_vector,
)
from mission.motion.kernel.singularities import choose_way, count_ways, singular_excess
from mission.motion.kernel.subset_pruning import begin_witness, witness

# The outcomes of a track. The set leaves the tolerance if BLOCKED, and would have to JUMP to stay.
DONE, BLOCKED, JUMP, GAVE_UP = range(4)

# What a caller wants: the outcome only, also what it shows about subsets, or just where it stops.
OUTCOME, SUBSETS, PLACE = range(3)

MAX_STEPS, STEPS_PER_VERTEX = 20_000, 4

# The miss, in tolerances, with which a leg may start: the leg before can end right on the edge.
MAX_START_ERROR = 1.001

# The step to which the place of a stop is narrowed, as a fraction of the leg.
_FINE = 1e-4


@kernel
def most_steps(w: Record) -> int:
    most: int = MAX_STEPS + STEPS_PER_VERTEX * w.leg.vertex_count
    return most


@kernel
def stand(w: Record) -> None:
    """Put the set in its starting posture, where it begins the leg, factorized."""
    w.lever, w.fade_end = w.leg.lever, -1.0
    enter(w, w.begin)
    aim(w, w.begin)
    return_to(w, w.start)
    factorize_all(w)


@kernel
def take_up(w: Record, arm: Record, mask: int, start: Floats, begin: float) -> int:
    """Make the joints of `mask` the set in hand. Returns how many ways lead out of its start."""
    fold(w, arm, mask, start)
    w.begin = begin
    stand(w)
    return count_ways(w)


@kernel
def set_out(w: Record, way: int, wanted: int) -> None:
    """Prepare the first step."""
    stand(w)
    w.fraction, w.here_excess = w.begin, excess(w)
    weak = is_weak(w)
    choose_way(w, way)
    begin_witness(w, wanted == SUBSETS)
    witness(w)
    for i in range(6):
        w.here_miss[i] = w.first_miss[i] = w.miss[i]
    if w.here_excess > 2e-3:
        w.fade_end = min(w.fraction + FADE, 1.0)
        for i in range(6):
            w.first_miss[i] *= FADE / max(w.fade_end - w.fraction, 1e-12)
        aim(w, w.fraction)
        pose_error(w)
    head_off(w, weak, way != 0)


@kernel
def head_off(w: Record, weak: bool, singular: bool) -> None:
    """Take the posture in hand, factorized, as the beginning of a segment."""
    joint_speeds(w, w.fraction, w.here_speed)
    wild = weak and (singular or inner(w, w.here_speed, w.here_speed) > 1e4 * w.leg.pace**2)
    for k in range(w.chain.count):
        w.here[k], w.there[k], w.here_bend[k] = w.q[k], w.q[k], 0.0
        w.here_speed[k] = 0.0 if wild else w.here_speed[k]


@kernel
def turn_the_corner(w: Record) -> None:
    enter(w, w.fraction)
    aim(w, w.fraction)
    return_to(w, w.here)
    factorize_all(w)
    head_off(w, is_weak(w), False)


@kernel
def step_end(w: Record, step: float) -> float:
    """Where the next step ends: no joint turns far in it, and it leaves no sliver behind."""
    for k in range(w.chain.count):
        if not w.chain.slides[k]:
            step = min(step, REACH / max(abs(w.here_speed[k]), 1e-9))
    goal: float = min(w.fade_end if w.fraction < w.fade_end else 1.0, w.leg.closes)
    left: float = goal - w.fraction
    return goal if left <= 1.2 * step else goal - left + min(step, left / 2)


@kernel
def on_a_limit(w: Record) -> bool:
    stopped = False
    for k in range(w.chain.count):
        stopped |= w.there[k] <= w.chain.lower[k] + 1e-12 or w.there[k] >= w.chain.upper[k] - 1e-12
    return stopped


@kernel
def runs_out_of_reach(w: Record, ahead: float) -> bool:
    """Whether the path goes well past an edge of reach that seems to lie `ahead` on it.

    Joints speed up without bound toward such an edge, and steps shrink. This spares those steps.
    """
    for k in range(w.chain.count):
        guess_joint(w, k, w.here[k] + 2 * ahead * w.here_speed[k])
    aim(w, min(w.fraction + 1.5 * ahead + 10 * widest_miss(w) / w.leg.length, 1.0))
    settled = fit(w, widest_miss(w))
    factorize_all(w)
    copy(w, w.q, w.there)
    free = not (held_back(w) or on_a_limit(w))
    return settled and free and pose_error(w) > 1.1 * widest_miss(w)


@kernel
def track(w: Record, way: int, wanted: int, pieces: Records) -> tuple[int, int]:
    """Follow the leg with the set in hand, leaving a singular start by `way`.

    Returns the outcome and the number of steps. `w.here` and `w.fraction` are where it got to.
    """
    set_out(w, way, wanted)
    count = 0
    if w.here_excess > MAX_START_ERROR:
        return BLOCKED, 0
    step, shortest, look_within = w.leg.max_step, shortest_step(w), 1.0
    for _ in range(most_steps(w)):
        if w.fraction >= 1:
            return DONE, count
        if step < shortest:
            return JUMP, count
        if w.fraction >= w.leg.closes:
            turn_the_corner(w)
            step = w.leg.max_step
        end = step_end(w, step)
        step = end - w.fraction
        predict(w, step)
        aim(w, end)
        settled = correct(w, step, end == 1)
        if held_back(w):
            # Steps that have shrunk this far before the first one stands are likely to find a jump.
            step /= 16 if count == 0 and step < 0.01 else 4
            continue
        copy(w, w.q, w.there)
        for i in range(6):
            w.there_miss[i] = w.miss[i]
        w.there_excess = max(excess(w), singular_excess(w))
        weak, shown = is_weak(w), w.essential
        witness(w)
        joint_speeds(w, end, w.there_speed)
        rough = roughness(w, step, weak)
        if w.there_excess > 1:
            # Against a limit, a weak set may have been guessed onto the wrong side of a swing.
            sure = rough <= 1 and wanted != PLACE and not (weak and on_a_limit(w))
            w.essential = w.essential if sure and settled else shown
            if (settled and (sure or step <= _FINE)) or step < 2 * shortest:
                return BLOCKED, count
            step /= 2
            continue
        change = 0.8 / math.sqrt((math.sqrt(rough) if w.curved else rough) + 1e-12)
        if rough <= 1:
            before = inner(w, w.here_speed, w.here_speed)
            advance(w, end, pieces, count)
            count += 1
            # Toward an edge of reach, one over the squared speed falls in a straight line to zero.
            after = inner(w, w.here_speed, w.here_speed)
            ahead = step * before / (after - before)
            near = 0 < ahead < 1 - end and 2 * ahead * math.sqrt(after) < look_within
            if near and w.curved and wanted != PLACE and not (w.slack or w.leg.vertex_count):
                if runs_out_of_reach(w, ahead):
                    return BLOCKED, count
                look_within /= 2
            step = min(max(step, shortest) * min(max(change, 1.0), 3.0), w.leg.max_step)
        else:
            w.essential = shown
            step *= min(max(change, 0.2), 0.7)
    return GAVE_UP, count


@kernel
def enter(w: Record, fraction: float) -> None:
    """Make the leg's shape that of the segment which leads on from this fraction."""
    leg = w.leg
    if leg.vertex_count == 0:
        return
    first, last = 0, leg.vertex_count - 1
    while last - first > 1:
        middle = (first + last) // 2
        if number_at(leg.vertices, VERTEX * middle) <= fraction:
            first = middle
        else:
            last = middle
    here, there = VERTEX * first, VERTEX * last
    leg.opens, leg.closes = number_at(leg.vertices, here), number_at(leg.vertices, there)
    leg.pace = 1 / (leg.closes - leg.opens)
    position, rotation = vector_at(leg.vertices, here + 1), quaternion_at(leg.vertices, here + 4)
    store_vector(leg.position, position)
    store_vector(leg.shift, added(vector_at(leg.vertices, there + 1), -1.0, position))
    store_quaternion(leg.rotation, rotation)
    turn = rotation_vector(product(quaternion_at(leg.vertices, there + 4), inverse(rotation)))
    leg.turn = math.sqrt(dot(turn, turn))
    store_vector(leg.turn_axis, scaled(1 / max(leg.turn, 1e-150), turn))
