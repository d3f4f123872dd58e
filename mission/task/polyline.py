"""A phase's points as a timed path of straight segments, from where the tool is."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mission import transforms
from mission.arrays import Floats
from mission.errors import MissionError, SourceLocation, warn
from mission.task.constraint import Constraint
from mission.task.decimation import thinned
from mission.task.task import Phase
from mission.task.waypoints import Waypoints
from mission.transforms import quaternion_from_matrix

# Rounding, such as 3.1416 for pi, must not be what decides which way round the tool turns [rad].
NEAR_HALF_TURN = 2e-3

# Turning counts as travel at this radius [m] when a duration is spread over the points. With a
# speed, a turn on less than a tenth of it is one on the spot.
_TURNING_RADIUS = 0.01

UNPACED = 'a turn on the spot, which "speed" gives no time. Add "turn_speed: 30 deg/s".'


@dataclass(frozen=True, eq=False)
class Polyline:
    """Vertices with their rising fractions of the time, positions and quaternions: (n, 8).

    The tolerances are those that are left for following the vertices.
    """

    vertices: Floats
    duration: float
    position_tolerance: float
    orientation_tolerance: float


@dataclass(frozen=True, eq=False)
class Outset:
    """Where the tool is when a phase begins, and what the phase holds it to [m, rad]."""

    subject: str
    position: Floats
    rotation: Floats
    bound: Constraint
    position_tolerance: float
    orientation_tolerance: float


def polyline(phase: Phase, points: Waypoints, outset: Outset) -> Polyline:
    first = np.array(quaternion_from_matrix(outset.rotation))
    positions = np.vstack((outset.position, points.positions))
    if points.directions is not None:
        attitudes = np.vstack((outset.rotation[:, 2], points.directions))
    elif points.rotations is not None:
        attitudes = transforms.align_signs(np.vstack((first, points.rotations)))
    else:
        attitudes = np.broadcast_to(first, (len(positions), 4))
    lengths = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    turns = _turns(attitudes, outset, points, phase._location)
    gap = float(np.linalg.norm((positions[1] - positions[0]) * outset.bound.along))
    leads_in = gap > outset.position_tolerance or turns[0] > outset.orientation_tolerance
    if leads_in:
        _mention_lead_in(points, outset, gap, float(turns[0]), phase._location)
    elif len(points) > 1:
        positions, attitudes, lengths, turns = positions[1:], attitudes[1:], lengths[1:], turns[1:]
    spans = _spans(phase, points, outset, lengths, turns)
    duration = phase.duration or float(spans.sum())
    if duration <= 0:
        problem = f'the path of {outset.subject} has no length. Give the phase a "duration".'
        raise MissionError(problem, phase._location)
    at = np.append(0.0, np.cumsum(spans if spans.any() else np.ones_like(spans)))
    rows = np.flatnonzero(np.diff(at, prepend=-1.0) > 1e-13 * at[-1])
    rows[-1] = len(at) - 1
    at, positions, attitudes = at[rows] / at[-1], positions[rows], attitudes[rows]
    tolerances = outset.position_tolerance, outset.orientation_tolerance
    kept, used = thinned(at, positions, attitudes, tolerances)
    rotations = attitudes[kept]
    if points.directions is not None:
        rotations = transforms.parallel_transport(first, rotations)
    vertices = np.column_stack((at[kept], positions[kept], rotations))
    vertices = np.ascontiguousarray(vertices)  # the kernel reads it by address
    return Polyline(vertices, duration, *((1 - used) * each for each in tolerances))


def _turns(
    attitudes: Floats, outset: Outset, points: Waypoints, place: SourceLocation | None
) -> Floats:
    """(segments,) how far the tool turns in each [rad], as far as that is bound."""
    pointing = attitudes.shape[1] == 3
    whole = transforms.compute_step_angles(attitudes) * (1 if pointing else 2)
    turns = whole * bool(outset.bound.orientation_dof)
    if outset.bound.axis and not pointing:
        turns = transforms.compute_step_angles(transforms.compute_z_axes(attitudes))
    half = (whole > math.pi - NEAR_HALF_TURN) & ((turns > 1e-4) | pointing)
    if half.any():
        row = int(half.argmax())
        raise MissionError(
            f"{outset.subject} turns the tool by half a turn on the way to point {row + 1:,}, "
            "which has no single shortest way. Check that the tool points the right way there, or "
            "add a point on the way round.",
            points.place(row) or place,
        )
    return turns


def _mention_lead_in(
    points: Waypoints, outset: Outset, gap: float, turn: float, place: SourceLocation | None
) -> None:
    begins = (
        f"the path of {outset.subject} begins {1000 * gap:.4g} mm and {math.degrees(turn):.3g} deg "
        "from where the tool is"
    )
    mend = 'Put a phase before it with "to: next" or, if it is the first, leave "start" out.'
    if points.times is not None:
        raise MissionError(f"{begins}, and its times leave none to get there. {mend}", place)
    if points.place(0):
        warn(f"{begins}. A straight move there counts as part of it. {mend}", place)


def _spans(
    phase: Phase, points: Waypoints, outset: Outset, lengths: Floats, turns: Floats
) -> Floats:
    """(segments,) their times [s], or numbers in proportion to those if the phase has its own."""
    if points.times is not None:
        spans = np.diff(points.times) if len(points) > 1 else np.zeros(1)
        far = (lengths > outset.position_tolerance) | (turns > outset.orientation_tolerance)
        stuck, mend = (spans == 0) & far, "in no time. Give the times more digits."
    elif phase.duration:
        return np.maximum(lengths, _TURNING_RADIUS * turns)
    else:
        spans = paced(phase, lengths, turns)
        stuck, mend = unpaced(phase, outset, lengths, turns), f"by {UNPACED}"
    if stuck.any():
        row = int(stuck.argmax()) + len(points) - len(spans)
        problem = f"{outset.subject} gets to point {row + 1:,} {mend}"
        raise MissionError(problem, points.place(row) or phase._location)
    return spans


def unpaced(phase: Phase, outset: Outset, lengths: Floats, turns: Floats) -> NDArray[np.bool_]:
    """Which moves are turns on the spot, where the phase has a speed of the tool point only."""
    on_the_spot = (turns > outset.orientation_tolerance) & (lengths < _TURNING_RADIUS / 10 * turns)
    return on_the_spot & (phase.turn_speed is None)


def paced(phase: Phase, lengths: Floats, turns: Floats) -> Floats:
    """The times [s] that moves take at the phase's speeds."""
    return np.maximum(lengths / (phase.speed or math.inf), turns / (phase.turn_speed or math.inf))
