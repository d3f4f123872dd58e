"""The tool path of a task: one leg for each phase, each starting where the last was to end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mission.errors import MissionError
from mission.poses import Floats, Vector, axis_angle
from mission.task.constraint import Constraint, constraint, tolerances
from mission.task.pose import PartialPose
from mission.task.task import Phase, Task

# Rounding, such as 3.1416 for pi, must not be what decides which way round the tool turns [rad].
_NEAR_HALF_TURN = 2e-3


@dataclass(frozen=True, eq=False)
class Leg:
    """The path of one phase in the world [m, rad, s]. At a fraction s of it, the tool is at

        position + s * shift + (cos(s * sweep) - 1) * radial + sin(s * sweep) * tangent

    and is turned from `rotation` by s * `turn` about `turn_axis`.
    """

    name: str
    duration: float
    stress: float
    waits: bool
    free: bool
    constraint: Constraint
    position_tolerance: float
    orientation_tolerance: float
    position: Floats
    shift: Floats
    radial: Floats
    tangent: Floats
    sweep: float
    rotation: Floats
    turn_axis: Vector
    turn: float


def legs_of(task: Task, start: Floats, phases: range | None = None) -> list[Leg]:
    """The legs of a task, or of some `phases` of it, from the (4, 4) tool pose `start`."""
    position, rotation = start[:3, 3], start[:3, :3]
    names = task.phase_names
    oriented = phases is not None or not _lacks_orientation(task)
    legs = []
    for index in range(len(names)) if phases is None else phases:
        phase = task.phases[index]
        subject = f'phase "{phase.name}"' if phase.name else f"phase {index + 1}"
        bound = constraint(phase.constrain or task.constrain)
        end_position, end_rotation = _end(phase, position, rotation)
        turn_axis, turn = axis_angle(end_rotation @ rotation.T)
        free, waits = phase.path == "free", phase.to is None and phase.by is None
        given = phase.to is not None and phase.to.rotation is not None
        if bound.turns and not (oriented or waits or (free and given)):
            raise MissionError(
                f'{subject} prescribes an orientation, but the start gives none. Add "rpy" to '
                'the start, or write "constrain: position".',
                phase._place,
            )
        oriented |= given
        if (
            not free
            and turn > math.pi - _NEAR_HALF_TURN
            and _way_matters(bound, turn_axis, rotation)
        ):
            raise MissionError(
                f"{subject} turns the tool by half a turn, which has no single shortest way. "
                "Split it into two phases, with a pose on the way round that you want.",
                phase._place,
            )
        shift, radial, tangent, sweep = end_position - position, np.zeros(3), np.zeros(3), 0.0
        if phase.through is not None:
            arc = _arc(position, phase.through, end_position)
            if arc is None:
                raise MissionError(
                    f"the arc of {subject} has its start, its middle point and its end on one "
                    'line. Move "through" off that line; write a full circle as two arcs.',
                    phase._place,
                )
            shift, (radial, tangent, sweep) = np.zeros(3), arc
        position_tolerance, orientation_tolerance = tolerances(phase.tolerance, task.tolerance)
        legs.append(
            Leg(
                name=names[index],
                duration=phase.duration,
                stress=phase.stress,
                waits=waits,
                free=free,
                constraint=bound,
                position_tolerance=position_tolerance,
                orientation_tolerance=orientation_tolerance,
                position=position,
                shift=shift,
                radial=radial,
                tangent=tangent,
                sweep=sweep,
                rotation=rotation,
                turn_axis=turn_axis,
                turn=turn,
            )
        )
        position, rotation = end_position, end_rotation
    return legs


def stands(task: Task, legs: Sequence[Leg]) -> list[Leg]:
    """Legs that begin with what a start pose prescribes: at least, and for later phases' sake."""
    found: list[Leg] = []
    for each in (legs, tightened(legs)):
        leg = next((leg for leg in each if not leg.waits), each[0])
        bound = leg.constraint | constraint(task.constrain)
        if _lacks_orientation(task):
            bound = Constraint(bound.along, (False, False, False))
        if not found or bound != found[0].constraint:
            found.append(replace(leg, constraint=bound))
    return found


def _lacks_orientation(task: Task) -> bool:
    return isinstance(task.start, PartialPose) and task.start.rotation is None


def must_move(leg: Leg) -> bool:
    """Whether the leg's ends are too far apart for a tool that stands still."""
    shift = leg.shift + (math.cos(leg.sweep) - 1) * leg.radial + math.sin(leg.sweep) * leg.tangent
    apart = math.hypot(*shift * leg.constraint.along)
    return not leg.free and apart > 2.1 * leg.position_tolerance


def tightened(legs: Sequence[Leg]) -> list[Leg]:
    """The legs, each also held to what later ones bind, so that those start on their path.

    A leg that needs no change is returned as it is.
    """
    result = []
    after: Leg | None = None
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
