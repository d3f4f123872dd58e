"""The postures, speeds and accelerations of a motion that is given as a list of pieces."""

from mission.arrays import Floats
from mission.motion.kernel.corrector import EXACT, fit, is_weak
from mission.motion.kernel.jit import kernel
from mission.motion.kernel.kinematics import aim
from mission.motion.kernel.linalg import factorize_all
from mission.motion.kernel.predictor import bezier
from mission.motion.kernel.records import Record, Records

# On lines and arcs, accelerations are differences of exact postures this share of the leg apart.
_NEAREST, _FURTHEST = 5e-5, 5e-4

# Such a posture lies within this [rad or m] of its guess.
_CORRECTION = 0.02

# Elsewhere they are differences over so many seconds, at most this share of the leg, either way.
# A path of points has corners, which a controller rounds, and so gets the longer time.
_WINDOW, _WINDOW_SHARE = 0.005, 0.005
_CORNER_WINDOW, _CORNER_SHARE = 0.05, 0.125

# Rounded points jitter, so speeds between them are means over at least so many seconds.
_BRIEF = 0.01


@kernel
def value(piece: Record, k: int, t: float) -> float:
    """Joint k of the set at share `t` of a piece."""
    points = piece.points
    return bezier(points[0, k], points[1, k], points[2, k], points[3, k], t)


@kernel
def slope(piece: Record, k: int, t: float) -> float:
    """How fast it moves there, per whole piece."""
    points, rest = piece.points, 1 - t
    a, b, c = points[1, k] - points[0, k], points[2, k] - points[1, k], points[3, k] - points[2, k]
    speed: float = 3 * (rest * rest * a + 2 * rest * t * b + t * t * c)
    return speed


@kernel
def steepest(piece: Record, k: int) -> float:
    first, middle, last = slope(piece, k, 0.0), slope(piece, k, 0.5), slope(piece, k, 1.0)
    bend = first - 2 * middle + last
    top = min(max(0.5 - (last - first) / (4 * bend), 0.0), 1.0) if bend else 0.0
    return max(abs(first), abs(last), abs(slope(piece, k, top)))


@kernel
def add_posture(
    w: Record, pieces: Records, count: int, at: float, weight: float, out: Floats
) -> None:
    """Add to the set's joints in `out` their values at a fraction of the leg, times `weight`."""
    first, last = 0, count - 1
    while first < last:
        half = (first + last) // 2
        first, last = (half + 1, last) if pieces[half].end < at else (first, half)
    piece = pieces[first]
    share = (at - piece.begin) / (piece.end - piece.begin)
    for k in range(w.chain.count):
        out[w.joint[k]] += weight * value(piece, k, share)


@kernel
def average_speeds(w: Record, pieces: Records, count: int, index: int) -> bool:
    """If the piece is too brief for its own speeds to count, fill `w.velocity` with means."""
    begin, end = pieces[0].begin, pieces[count - 1].end
    span = min(_BRIEF / w.leg.duration, end - begin)
    if not w.leg.vertex_count or pieces[index].end - pieces[index].begin >= span:
        return False
    w.velocity[:] = 0.0
    at = min(pieces[index].begin, end - span)
    add_posture(w, pieces, count, at + span, 1 / (span * w.leg.duration), w.velocity)
    add_posture(w, pieces, count, at, -1 / (span * w.leg.duration), w.velocity)
    return True


@kernel
def accelerate_exactly(w: Record, piece: Record, t: float) -> bool:
    """Fill `w.acceleration` from the path itself. False where that does not fix the posture."""
    chain, span = w.chain, piece.end - piece.begin
    reach = min(max(span / 16, _NEAREST), _FURTHEST)
    w.fade_end = -1.0
    for side in range(-1, 2):
        for k in range(chain.count):
            w.q[k] = value(piece, k, t) + side * reach / span * slope(piece, k, t)
            if not (piece.exact or chain.lower[k] + 1e-6 < w.q[k] < chain.upper[k] - 1e-6):
                return False
            w.low[k], w.high[k] = w.q[k] - _CORRECTION, w.q[k] + _CORRECTION
        aim(w, piece.begin + t * span + side * reach)
        fit(w, EXACT / 100)
        weight = (1.0 if side else -2.0) / (reach * w.leg.duration) ** 2
        for k in range(chain.count):
            if not w.low[k] < w.q[k] < w.high[k]:
                return False
            w.acceleration[w.joint[k]] += weight * w.q[k]
    factorize_all(w)
    return not is_weak(w)


@kernel
def accelerate(w: Record, pieces: Records, count: int, index: int, t: float) -> None:
    """Fill `w.acceleration` [rad/s^2 or m/s^2] at share `t` of a piece."""
    piece, leg = pieces[index], w.leg
    w.acceleration[:] = 0.0
    plain = piece.tracked and not (leg.vertex_count or w.slack)
    if not piece.tracked or (plain and accelerate_exactly(w, piece, t)):
        return
    w.acceleration[:] = 0.0
    begin, end, span = pieces[0].begin, pieces[count - 1].end, piece.end - piece.begin
    reach = min(_WINDOW / leg.duration, _WINDOW_SHARE)
    if leg.vertex_count:
        reach = min(_CORNER_WINDOW / leg.duration, _CORNER_SHARE)
    reach = min(reach if piece.curved else max(reach, span), (end - begin) / 2)
    middle = min(max(piece.begin + t * span, begin + reach), end - reach)
    for side in range(-1, 2 if reach * leg.duration > 1e-6 else -1):
        weight = (1.0 if side else -2.0) / (reach * leg.duration) ** 2
        add_posture(w, pieces, count, middle + side * reach, weight, w.acceleration)
