"""Whether the arm can finish the task from a configuration with one joint locked.

A locked joint keeps its value, so one track of the other joints decides every configuration that it
passes. The tracks are kept. A configuration between two neighbouring tracks that end alike shares
their outcome, and only any other is tracked itself, until it comes to lie between two such tracks.
The tracks thus gather at the edges of the viable regions, and the work is linear in the phases.
"""

import math

import numpy as np
from numba import from_dtype, types

from mission.arrays import Floats, Integers
from mission.motion.kernel.bezier import value
from mission.motion.kernel.checks import passes, passes_straight
from mission.motion.kernel.jit import entry, kernel
from mission.motion.kernel.kinematics import unfold
from mission.motion.kernel.multistart_ik import aim_freely, reach
from mission.motion.kernel.records import (
    ARMS,
    BEZIER_SEGMENT,
    INTEGER,
    INTEGERS,
    LEGS,
    MATRIX,
    SOLVERS,
    VECTOR,
    Record,
    Records,
    record,
)
from mission.motion.kernel.tracker import DONE, OUTCOME, take_up, track

# One track through one phase. Its configurations are kept apart, at SAMPLES even places.
TRACK = record(
    value="f8",  # of the locked joint
    begin="f8",  # the fractions of the phase that it covers
    end="f8",
    outcome="i8",  # VIABLE, or a number for where and why it stops
    width="f8",  # the widest gap in value [rad, m] across which it vouches for being viable
)
# The tracks of one locked joint in one phase. `width` is that of the last ones that were looked up.
TRACK_STORE = record(count="i8", redundant="i8", waits="i8", effective="i8", width="f8")
SAMPLES = 9

VIABLE, _UNKNOWN = 0, -1

# An outcome is _CAUSES times the phase, plus a cause: a joint's limit, or one of these.
_CAUSES, _OUT_OF_REACH, _FAILS_A_CHECK, _AT_A_LIMIT = 64, 1, 2, 3

# Tracks are neighbours of a configuration within these distances [rad, m]. Joints with redundancy
# can move toward another track, so for them the locked joint's value matters most.
_RADIUS, _REDUNDANT_RADIUS = 0.3, 1.0

# Two viable tracks may pass a singularity on either side, with a fatal band between them. So a
# track that bends sharply, here or in a later phase, vouches only for a narrow gap.
_WIDTH_TIMES_BEND, _MIN_WIDTH = 0.015, 0.02

# The edge of a viable region is placed to this much [rad, m] of the locked joint's value.
_RESOLUTION = 3e-4

# A track that stops within this fraction of a phase is soon of no use, and gives up its place.
_BRIEF = 0.05

# At the end of a free phase, so many seeds of the inverse kinematics are tried.
_SEEDS = 40


@kernel
def offset_from(track: Record, samples: Floats, fraction: float, q: Floats, out: Floats) -> float:
    """Write to `out` where a track is at a fraction, less `q`, and return the distance."""
    along = (fraction - track.begin) / max(track.end - track.begin, 1e-300) * (SAMPLES - 1)
    row = min(int(along), SAMPLES - 2)
    squared = 0.0
    for joint in range(len(q)):
        first = samples[row, joint]
        out[joint] = first + (along - row) * (samples[row + 1, joint] - first) - q[joint]
        squared += out[joint] ** 2
    return math.sqrt(squared)


@kernel
def look_up(
    solver: Record,
    shelf: Record,
    tracks: Records,
    samples: Floats,
    fraction: float,
    q: Floats,
    joint: int,
) -> int:
    """Return the outcome that the kept tracks give a configuration, or _UNKNOWN."""
    anywhere = solver.leg.free and not solver.leg.checks  # the other joints can go where they like
    radius = _REDUNDANT_RADIUS if shelf.redundant else _RADIUS
    below, above, below_score, above_score = -1, -1, math.inf, math.inf
    for row in range(shelf.count):
        kept = tracks[row]
        gap = kept.value - q[joint]
        if abs(gap) > _RADIUS or not kept.begin <= fraction <= kept.end:
            continue
        if 10 * abs(gap) >= (above_score if gap > 0 else below_score):
            continue
        apart = 0.0 if anywhere else offset_from(kept, samples[row], fraction, q, solver.trial)
        if abs(gap) < 1e-7:
            # If no other joint can stand in for this one, it has the same value all along a layer.
            irreplaceable = kept.outcome % _CAUSES == _OUT_OF_REACH and kept.begin == fraction
            if apart < 0.05 or (irreplaceable and not shelf.redundant):
                shelf.width = kept.width
                outcome: int = kept.outcome
                return outcome
        elif apart < radius:
            score = 10 * abs(gap) + apart
            if gap > 0 and score < above_score:
                above, above_score = row, score
            elif gap < 0 and score < below_score:
                below, below_score = row, score
    if below < 0 or above < 0:
        return _UNKNOWN
    first, second = tracks[below], tracks[above]
    if not (anywhere or shelf.redundant):
        # The configuration has to lie between the two, and not on a branch beside theirs.
        share = (q[joint] - first.value) / (second.value - first.value)
        span = offset_from(first, samples[below], fraction, q, solver.trial)
        span += offset_from(second, samples[above], fraction, q, solver.step)
        aside = 0.0
        for other in range(len(q)):
            aside += ((1 - share) * solver.trial[other] + share * solver.step[other]) ** 2
        if math.sqrt(aside) > 0.03 + 0.1 * span:
            return _UNKNOWN
    worse: int = max(first.outcome, second.outcome)
    shelf.width = min(first.width, second.width)
    if worse == VIABLE and second.value - first.value > shelf.width:
        return _UNKNOWN
    close = second.value - first.value < _RESOLUTION
    both_stop = min(first.outcome, second.outcome) != VIABLE
    close |= both_stop and second.value - first.value < 50 * _RESOLUTION
    return worse if first.outcome == second.outcome or (close and not shelf.redundant) else _UNKNOWN


@kernel
def nearest_outcome(
    solver: Record, shelf: Record, tracks: Records, samples: Floats, q: Floats, joint: int
) -> int:
    """Return the outcome of the track that begins the phase nearest to `q`, or _UNKNOWN."""
    outcome, least = _UNKNOWN, math.inf
    for row in range(shelf.count):
        if tracks[row].begin == 0:
            score = offset_from(tracks[row], samples[row], 0.0, q, solver.trial)
            score += 10 * abs(tracks[row].value - q[joint])
            if score < least:
                outcome, least = tracks[row].outcome, score
    return outcome


@kernel
def find_room(shelf: Record, tracks: Records, fraction: float) -> int:
    """Return the row for a new track, which covers nothing yet. The last row is never kept."""
    row = 0
    while row < shelf.count:
        kept = tracks[row]
        brief = kept.outcome != VIABLE and kept.end - kept.begin < _BRIEF
        if brief and not kept.begin <= fraction <= kept.end:
            break
        row += 1
    shelf.count = min(max(shelf.count, row + 1), len(tracks) - 1)
    tracks[row].end = -1.0
    return row


@kernel
def why_stopped(solver: Record) -> int:
    for moving in range(solver.chain.count):
        if solver.q[moving] <= solver.chain.lower[moving] + 1e-9:
            return _AT_A_LIMIT + 2 * int(solver.joint[moving])
        if solver.q[moving] >= solver.chain.upper[moving] - 1e-9:
            return _AT_A_LIMIT + 2 * int(solver.joint[moving]) + 1
    return _OUT_OF_REACH


@kernel
def sharpest_bend(samples: Floats) -> float:
    """Return the largest second difference [rad, m] of a track's samples."""
    sharpest = 1e-9
    for row in range(1, SAMPLES - 1):
        for joint in range(samples.shape[1]):
            bend = samples[row - 1, joint] - 2 * samples[row, joint] + samples[row + 1, joint]
            sharpest = max(sharpest, abs(bend))
    return sharpest


@kernel
def move_straight(
    solver: Record, arm: Record, waits: bool, seed: int, start: Floats, end: Floats, pieces: Records
) -> int:
    """Wait, or end a free phase where `seed` leads. Return VIABLE, or else what stops it."""
    for moving in range(solver.chain.count):
        solver.q[moving] = solver.start[moving]
    if not waits:
        aim_freely(solver, 1.0)
        if not reach(solver, seed, False):
            return _AT_A_LIMIT
    unfold(solver, solver.q, start, end)
    arrives = passes_straight(solver, arm, start, solver.q, pieces, False)
    return VIABLE if arrives else _FAILS_A_CHECK


@kernel
def try_way(
    solver: Record,
    arm: Record,
    waits: bool,
    way: int,
    start: Floats,
    end: Floats,
    pieces: Records,
    kept: Record,
    samples: Floats,
) -> int:
    """Try one way through the phase with the set in hand, and note its motion in `kept`.

    Returns VIABLE if it arrives, with its last configuration in `end`, and else the cause.
    """
    kept.begin, kept.end, kept.width = solver.begin, 1.0, math.inf
    if waits or solver.leg.free:
        cause = move_straight(solver, arm, waits, way, start, end, pieces)
        for row in range(SAMPLES):
            share = 0.0 if cause else row / (SAMPLES - 1)
            for joint in range(len(start)):
                samples[row, joint] = start[joint] + share * (
                    end[joint] - start[joint] if share else 0.0
                )
        if waits or not solver.leg.checks:
            kept.begin = 0.0
        elif cause:
            kept.end = solver.begin
        return cause
    solver.slack = 0  # redundant joints take the least motion, which is the quickest to find
    outcome, count = track(solver, way, OUTCOME, pieces)
    cause = VIABLE if outcome == DONE else why_stopped(solver)
    kept.end, index = solver.fraction, 0
    unfold(solver, solver.here, start, end)
    if not cause and not passes(solver, arm, start, pieces, count, False):
        cause, kept.end = _FAILS_A_CHECK, max(solver.fault_at, solver.begin)
    for row in range(SAMPLES):
        fraction = kept.begin + row / (SAMPLES - 1) * (kept.end - kept.begin)
        while index < count - 1 and pieces[index].end < fraction:
            index += 1
        for joint in range(len(start)):
            samples[row, joint] = start[joint]
        piece = pieces[index]
        for moving in range(solver.chain.count if count else 0):
            share = (fraction - piece.begin) / (piece.end - piece.begin)
            samples[row, solver.joint[moving]] = value(piece, moving, share)
    kept.width = max(_WIDTH_TIMES_BEND / sharpest_bend(samples), _MIN_WIDTH)
    return cause


@entry(
    SOLVERS,
    ARMS,
    LEGS,
    from_dtype(TRACK_STORE)[::1],
    from_dtype(TRACK)[:, ::1],
    types.float32[:, :, :, ::1],
    from_dtype(BEZIER_SEGMENT)[::1],
    INTEGER,
    INTEGERS,
    INTEGERS,
    VECTOR,
    MATRIX,
    INTEGERS,
)
def decide_viability(
    solvers: Records,
    arms: Records,
    legs: Records,
    shelves: Records,
    tracks: Records,
    samples: Floats,
    pieces: Records,
    joint: int,
    asked: Integers,
    phases: Integers,
    fractions: Floats,
    q: Floats,
    outcomes: Integers,
) -> None:
    """Note the outcome of locking `joint` in each row of `q` that has its bit in `asked`.

    This is a depth-first search over the phases. It branches only where a phase starts at a
    singularity or is free, and it ends at the first configuration that the kept tracks decide.
    """
    solver, arm = solvers[0], arms[0]
    starts = np.empty((len(legs) + 1, q.shape[1]))
    tried, rows = np.empty(len(legs) + 1, np.int64), np.empty(len(legs), np.int64)
    stride = int(0.618 * len(q)) + 1  # a scattered order gives most rows two neighbours early
    while math.gcd(stride, len(q)) > 1:
        stride += 1
    for turn in range(len(q)):
        query = turn * stride % len(q)
        if not asked[query] >> joint & 1:
            continue
        first = phase = phases[query]
        for column in range(q.shape[1]):
            starts[phase, column] = q[query, column]
        tried[phase], outcome, width = 0, _UNKNOWN, math.inf
        while phase >= first:
            if phase == len(legs):
                phase, outcome = phase - 1, VIABLE
                continue
            shelf, start = shelves[phase], starts[phase]
            fraction = fractions[query] if phase == first else 0.0
            solver.leg = legs[phase]
            if tried[phase] == 0:
                outcome = look_up(
                    solver, shelf, tracks[phase], samples[phase], fraction, start, joint
                )
                full = shelf.count == tracks.shape[1] - 1
                if outcome == _UNKNOWN and full and phase > first + 2:
                    outcome = nearest_outcome(
                        solver, shelf, tracks[phase], samples[phase], start, joint
                    )
                if outcome != _UNKNOWN:
                    phase, width = phase - 1, shelf.width if outcome == VIABLE else width
                    continue
                rows[phase] = find_room(shelf, tracks[phase], fraction)
            kept, ways = tracks[phase, rows[phase]], 1
            if outcome != VIABLE:
                ways = take_up(solver, arm, shelf.effective, start, fraction)
                ways = 1 if shelf.waits else _SEEDS if solver.leg.free else ways
            if outcome == VIABLE or tried[phase] == ways:
                width = min(width, kept.width) if outcome == VIABLE else width
                kept.value, kept.outcome, kept.width = start[joint], outcome, width
                phase -= 1
                continue
            end, motion = starts[phase + 1], samples[phase, rows[phase]]
            cause = try_way(
                solver, arm, shelf.waits != 0, tried[phase], start, end, pieces, kept, motion
            )
            tried[phase] += 1
            if cause:
                outcome = _CAUSES * phase + cause
            else:
                phase += 1
                tried[phase] = 0
        outcomes[query] = outcome
