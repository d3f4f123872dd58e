"""One step of the tracker: the guess, the curve that joins its two ends, and that curve's test."""

import math

from mission.arrays import Floats
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.kinematics import aim, get_finest_tolerance, measure, pose_error, project
from mission.motion.kernel.linalg import copy, distance, factorize, inner, solve
from mission.motion.kernel.records import Record, Records

# How far [rad or m] a correction may stray from its guess. One that needs more gets a shorter
# step, so this bounds the work and decides nothing.
REACH = 0.3

# How far the curve of a step may sag from the path: a share of the tolerance, capped [m, rad].
_SAG_SHARE, _SAG_POSITION, _SAG_ORIENTATION = 0.04, 2e-5, 2e-4

# A step that is not smooth is refined until the joints move less than this [rad, m] in it.
_RESOLVED = 0.02


@kernel
def joint_speeds(w: Record, fraction: float, out: Floats) -> None:
    """The joints' speeds per unit of path at the posture in hand, factorized. Spoils the miss."""
    nudge = -1e-7 if fraction == w.fade_end else 1e-7
    for i in range(6):
        w.trial[i] = w.residual[i]
    aim(w, fraction + nudge)
    pose_error(w)
    for i in range(6):
        w.trial[i] = (w.residual[i] - w.trial[i]) / nudge
    project(w, w.trial, out)
    stopped = False
    for k in range(w.chain.count):
        w.pinned[k] = w.q[k] <= w.chain.lower[k] or w.q[k] >= w.chain.upper[k]
        stopped |= w.pinned[k] != 0
    if stopped:
        factorize(w, w.floor)
    solve(w, out)


@kernel
def guess_joint(w: Record, k: int, guess: float) -> None:
    """Start joint k at `guess`, and bound its correction round that."""
    lower, upper = w.chain.lower[k], w.chain.upper[k]
    w.q[k] = min(max(guess, lower), upper)
    w.low[k], w.high[k] = max(w.q[k] - REACH, lower), min(w.q[k] + REACH, upper)


@kernel
def predict(w: Record, step: float) -> None:
    """Guess the posture one `step` on."""
    kick = 0.2 * math.sqrt(step)  # out of a singular posture, joints move as the root of the path
    for k in range(w.chain.count):
        move = step * (w.here_speed[k] + step * w.here_bend[k] / 2)
        guess_joint(w, k, w.here[k] + move + kick * w.way_out[k])
        w.home[k] = w.start[k]


@kernel
def held_back(w: Record) -> bool:
    """Whether the correction ended on a bound that is no joint limit."""
    held = False
    for k in range(w.chain.count):
        held |= w.chain.lower[k] < w.low[k] and w.q[k] <= w.low[k] + 1e-12
        held |= w.chain.upper[k] > w.high[k] and w.q[k] >= w.high[k] - 1e-12
    return held


@kernel
def control_points(w: Record, step: float, k: int) -> tuple[float, float]:
    """The two inner Bezier points of joint k over the step."""
    if w.curved:
        return w.here[k] + step * w.here_speed[k] / 3, w.there[k] - step * w.there_speed[k] / 3
    return (2 * w.here[k] + w.there[k]) / 3, (w.here[k] + 2 * w.there[k]) / 3


@kernel
def bezier(a: float, b: float, c: float, d: float, t: float) -> float:
    rest = 1 - t
    return a + 3 * rest * t * (rest * (b - a) + t * (c - a)) + t * t * t * (d - a)


@kernel
def choose_curve(w: Record, step: float) -> None:
    """A cubic where the speeds at both ends agree with the move and keep the limits, or a line."""
    w.curved = True
    inside, first, second = True, 0.0, 0.0
    for k in range(w.chain.count):
        move = w.there[k] - w.here[k]
        first += (step * w.here_speed[k] - move) ** 2
        second += (step * w.there_speed[k] - move) ** 2
        a, b = control_points(w, step, k)
        inside &= w.chain.lower[k] <= min(a, b) and max(a, b) <= w.chain.upper[k]
    w.curved = inside and max(first, second) <= (0.4 * distance(w, w.here, w.there)) ** 2


@kernel
def sag(w: Record, step: float, t: float) -> float:
    """How far the step's curve strays at share `t` of it, over how far it may."""
    for k in range(w.chain.count):
        a, b = control_points(w, step, k)
        w.q[k] = bezier(w.here[k], a, b, w.there[k], t)
    aim(w, w.fraction + t * step)
    measure(w)
    position, orientation = 0.0, 0.0
    for i in range(3):
        position += (w.miss[i] - (1 - t) * w.here_miss[i] - t * w.there_miss[i]) ** 2
        j = i + 3
        orientation += (w.miss[j] - (1 - t) * w.here_miss[j] - t * w.there_miss[j]) ** 2
    if w.there_excess > 1:  # a failure needs to be sure, not precise
        share, cap = 0.25 * w.there_excess, math.inf
    else:
        room = 1 - max(w.here_excess, w.there_excess)
        share, cap = min(max(room / 2, 1e-4), _SAG_SHARE), 1.0
    may_stray: float = min(share * w.leg.position_tolerance, cap * _SAG_POSITION)
    may_turn: float = min(share * w.leg.orientation_tolerance, cap * _SAG_ORIENTATION)
    return max(math.sqrt(position) / may_stray, math.sqrt(orientation) / may_turn)


@kernel
def roughness(w: Record, step: float, weak: bool) -> float:
    """Join the ends of the step and test the curve: the step stands if this is at most 1.

    The speeds of a `weak` set are rough, so its curve may stray more at the sides than midway.
    """
    choose_curve(w, step)
    worst = sag(w, step, 0.5)
    if w.there_excess > 1:
        return worst
    if not w.curved:
        worst = max(worst, (distance(w, w.here, w.there) / _RESOLVED) ** 2)
    if worst <= 1 and (weak or not w.curved or w.there_excess > 0.01):
        worst = max(worst, sag(w, step, 0.2), sag(w, step, 0.8))
    return worst


@kernel
def shortest_step(w: Record) -> float:
    """The step in which the target moves a hundredth of what a curve may sag."""
    shortest: float = 0.01 * min(_SAG_SHARE * get_finest_tolerance(w), _SAG_POSITION) / w.leg.length
    return min(max(shortest, 1e-14), 1e-5)


@kernel
def advance(w: Record, end: float, pieces: Records, count: int) -> None:
    """Take the step to fraction `end`, and note it as piece `count` if there is room."""
    step = end - w.fraction
    if count < len(pieces):
        piece = pieces[count]
        piece.begin, piece.end, piece.curved, piece.tracked = w.fraction, end, w.curved, True
        piece.exact = max(w.here_excess, w.there_excess) < 0.005
        for k in range(w.chain.count):
            piece.points[0, k], piece.points[3, k] = w.here[k], w.there[k]
            piece.points[1, k], piece.points[2, k] = control_points(w, step, k)
    for k in range(w.chain.count):
        w.trial[k] = (w.there[k] - w.here[k]) / step
        bend = (2 * w.here_speed[k] + 4 * w.there_speed[k] - 6 * w.trial[k]) / step
        w.here_bend[k] = bend if w.curved else 0.0
        w.here[k], w.way_out[k] = w.there[k], 0.0
    # Near a singular posture the model's speeds can be wild, and the last move is the better guess.
    wild = inner(w, w.there_speed, w.there_speed) > 4 * inner(w, w.trial, w.trial) + 1
    copy(w, w.trial if wild else w.there_speed, w.here_speed)
    for i in range(6):
        w.here_miss[i] = w.there_miss[i]
    w.fraction, w.here_excess = end, w.there_excess
