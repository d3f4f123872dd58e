"""The tool path of a task: one leg for each phase, each starting where the last was to end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mission.arrays import Floats, Vector, freeze
from mission.errors import MissionError
from mission.task.checks import NO_PAYLOAD, Checks, Payload
from mission.task.constraint import Constraint, parse_constraint, resolve_tolerances
from mission.task.polyline import NEAR_HALF_TURN, UNPACED, Outset, paced, polyline, unpaced
from mission.task.pose import PartialPose
from mission.task.task import Phase, Task
from mission.transforms import axis_angle_from_matrix, compute_step_angles, matrix_from_quaternion

_NONE = freeze(np.zeros(3))


@dataclass(frozen=True, eq=False)
class PhasePath:
    """The path of one phase in the world [m, rad, s]. At a fraction s of it, the tool is at

        position + s * shift + (cos(s * sweep) - 1) * radial + sin(s * sweep) * tangent

    and is turned from `rotation` by s * `turn` about `turn_axis`. A leg with `vertices`, as in
    `Polyline`, follows those; its `shift` is that from the first to the last.
    """

    name: str
    duration: float
    stress: float
    waits: bool
    free: bool
    constraint: Constraint
    position_tolerance: float
    orientation_tolerance: float
    checks: Checks
    payload: Payload
    travel: float
    position: Floats
    rotation: Floats
    shift: Floats
    radial: Floats = field(default_factory=lambda: _NONE)
    tangent: Floats = field(default_factory=lambda: _NONE)
    sweep: float = 0.0
    turn_axis: Vector = (0.0, 0.0, 1.0)
    turn: float = 0.0
    vertices: Floats | None = None


def build_phase_paths(task: Task, start: Floats, phases: range | None = None) -> list[PhasePath]:
    """The legs of a task, or of some `phases` of it, from the (4, 4) tool pose `start`."""
    position, rotation = start[:3, 3], start[:3, :3]
    names = task.phase_names
    oriented = phases is not None or not _lacks_orientation(task)
    legs = []
    for index in range(len(names)) if phases is None else phases:
        phase = task.phases[index]
        subject = f'phase "{phase.name}"' if phase.name else f"phase {index + 1}"
        bound, free = _bound(task, phase, subject), phase.path == "free"
        given = phase.to is not None and phase.to.rotation is not None
        if bound.orientation_dof and not (oriented or phase.waits or (free and given)):
            raise MissionError(
                f'{subject} prescribes an orientation, but the start gives none. Add "rpy" to '
                'the start, or write "constrain: position".',
                phase._location,
            )
        oriented |= given
        limits = resolve_tolerances(phase.tolerance, task.tolerance)
        outset = Outset(subject, position, rotation, bound, *limits)
        shape, position, rotation = (_along_points if phase.points else _in_one_move)(phase, outset)
        terms: dict[str, Any] = {
            "name": names[index],
            "stress": phase.stress,
            "waits": phase.waits,
            "free": free,
            "constraint": bound,
            "position_tolerance": outset.position_tolerance,
            "orientation_tolerance": outset.orientation_tolerance,
            "checks": task.checks,
            "payload": phase.payload or task.payload or NO_PAYLOAD,
        }
        legs.append(PhasePath(**terms | shape))
    return legs


def _bound(task: Task, phase: Phase, subject: str) -> Constraint:
    """What the phase prescribes. Points with directions leave the spin about those free."""
    bound = parse_constraint(phase.constrain or task.constrain)
    if (
        phase.points is None
        or phase.points.directions is None
        or bound.axis
        or not bound.orientation_dof
    ):
        return bound
    if phase.constrain is None and bound == parse_constraint("pose"):
        return parse_constraint("axis")
    problem = f'{subject} has tool directions only. Write "constrain: axis", or give orientations.'
    raise MissionError(problem, phase._location)


def _in_one_move(phase: Phase, outset: Outset) -> tuple[dict[str, Any], Floats, Floats]:
    """The fields of a leg that give its shape and its time, and the pose in which it ends."""
    position, rotation = outset.position, outset.rotation
    end_position, end_rotation = _end(phase, position, rotation)
    turn_axis, turn = axis_angle_from_matrix(end_rotation @ rotation.T)
    half = phase.path != "free" and turn > math.pi - NEAR_HALF_TURN
    if half and _way_matters(outset.bound, turn_axis, rotation):
        raise MissionError(
            f"{outset.subject} turns the tool by half a turn, which has no single shortest way. "
            "Split it into two phases, with a pose on the way round that you want.",
            phase._location,
        )
    shift, radial, tangent, sweep = end_position - position, _NONE, _NONE, 0.0
    if phase.through is not None:
        arc = _arc(position, phase.through, end_position)
        if arc is None:
            raise MissionError(
                f"the arc of {outset.subject} has its start, its middle point and its end on one "
                'line. Move "through" off that line; write a full circle as two arcs.',
                phase._location,
            )
        shift, (radial, tangent, sweep) = _NONE, arc
    travel = math.hypot(*shift) + sweep * math.hypot(*radial)
    duration = phase.duration or _time_at_speed(phase, outset, travel, turn)
    shape = {"position": position, "rotation": rotation, "shift": shift, "travel": travel}
    shape |= {"radial": radial, "tangent": tangent, "sweep": sweep, "duration": duration}
    return shape | {"turn_axis": turn_axis, "turn": turn}, end_position, end_rotation


def _time_at_speed(phase: Phase, outset: Outset, travel: float, turn: float) -> float:
    length, angle = np.array(travel), np.array(turn)
    if outset.bound.orientation_dof and unpaced(phase, outset, length, angle):
        raise MissionError(f"{outset.subject} is {UNPACED}", phase._location)
    duration = float(paced(phase, length, angle))
    if duration == 0 or (travel < 1e-9 and not phase.turn_speed):
        problem = f'{outset.subject} goes nowhere, so a speed gives it no time. Give a "duration".'
        raise MissionError(problem, phase._location)
    return duration


def _along_points(phase: Phase, outset: Outset) -> tuple[dict[str, Any], Floats, Floats]:
    assert phase.points is not None
    line = polyline(phase, phase.points, outset)
    first, last = line.vertices[[0, -1]]
    travel = float(np.linalg.norm(np.diff(line.vertices[:, 1:4], axis=0), axis=1).sum())
    shape = {
        "position": first[1:4],
        "rotation": matrix_from_quaternion(first[4:]),
        "shift": (last - first)[1:4],
    }
    return shape | vars(line) | {"travel": travel}, last[1:4], matrix_from_quaternion(last[4:])


def build_start_paths(task: Task, legs: Sequence[PhasePath]) -> list[PhasePath]:
    """Legs that begin with what a start pose prescribes: at least, and for later phases' sake."""
    found: list[PhasePath] = []
    for each in (legs, tighten_paths(legs)):
        leg = next((leg for leg in each if not leg.waits), each[0])
        bound = leg.constraint | parse_constraint(task.constrain)
        if _lacks_orientation(task):
            bound = Constraint(bound.along, (False, False, False))
        if not found or bound != found[0].constraint:
            found.append(replace(leg, constraint=bound))
    return found


def _lacks_orientation(task: Task) -> bool:
    return isinstance(task.start, PartialPose) and task.start.rotation is None


def compute_position(leg: PhasePath, fraction: float) -> Floats:
    """(3,) where the leg wants the tool."""
    if leg.vertices is not None:
        return np.array([np.interp(fraction, leg.vertices[:, 0], x) for x in leg.vertices.T[1:4]])
    angle = fraction * leg.sweep
    arc = (math.cos(angle) - 1) * leg.radial + math.sin(angle) * leg.tangent
    return leg.position + fraction * leg.shift + arc


def count_equivalent_moves(leg: PhasePath) -> int:
    """How many plain moves, of up to 0.3 m or 1 rad each, the leg is worth; 32 at most."""
    if leg.vertices is None:
        return 1
    turn = 2 * compute_step_angles(leg.vertices[:, 4:]).sum() * bool(leg.constraint.orientation_dof)
    return min(max(math.ceil(max(leg.travel / 0.3, turn)), 1), 32)


def requires_motion(leg: PhasePath) -> bool:
    """Whether the leg's ends are too far apart for a tool that stands still."""
    shift = compute_position(leg, 1.0) - leg.position
    apart = math.hypot(*shift * leg.constraint.along)
    return not leg.free and apart > 2.1 * leg.position_tolerance


def tighten_paths(legs: Sequence[PhasePath]) -> list[PhasePath]:
    """The legs, each also held to what later ones bind, so that those start on their path.

    A leg that needs no change is returned as it is.
    """
    result = []
    after: PhasePath | None = None
    for leg in reversed(legs):
        if after is not None and not leg.waits:
            wanted = {
                "constraint": leg.constraint | after.constraint,
                "position_tolerance": min(leg.position_tolerance, after.position_tolerance),
                "orientation_tolerance": min(
                    leg.orientation_tolerance, after.orientation_tolerance
                ),
            }
            if any(getattr(leg, name) != value for name, value in wanted.items()):
                leg = replace(leg, **wanted)  # type: ignore[arg-type]
        if not leg.waits:
            after = None if leg.free else leg
        result.append(leg)
    return result[::-1]


def _end(phase: Phase, position: Floats, rotation: Floats) -> tuple[Floats, Floats]:
    to, by = phase.to or PartialPose(), phase.by or PartialPose()
    if to.position is not None:
        position = to.position
    if to.rotation is not None:
        rotation = to.rotation
    if by.position is not None:
        position = position + by.position
    if by.rotation is not None:
        rotation = by.rotation @ rotation
    return position, rotation


def _way_matters(bound: Constraint, turn_axis: Vector, rotation: Floats) -> bool:
    """Whether the two ways round a half turn differ in anything that is bound."""
    if bound.axis:
        return bool(abs(rotation[:, 2] @ turn_axis) < 1 - 1e-8)
    return any(held and abs(part) > 1e-4 for held, part in zip(bound.about, turn_axis, strict=True))


def _arc(start: Floats, through: Floats, end: Floats) -> tuple[Floats, Floats, float] | None:
    """The radial and tangent vectors at the start, and the sweep; None for points on a line."""
    a, b = through - start, end - start
    normal = np.cross(a, b)
    area = float(np.linalg.norm(normal))
    if area <= 1e-6 * max(a @ a, b @ b):
        return None
    radial = -np.cross((a @ a) * b - (b @ b) * a, normal) / (2 * area**2)
    tangent = np.cross(normal / area, radial)
    to_end = radial + b
    return radial, tangent, math.atan2(to_end @ tangent, to_end @ radial) % math.tau
