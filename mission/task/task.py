"""Tasks and their phases."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from mission import units
from mission.arrays import Floats
from mission.errors import MissionError, SourceLocation, check_number, suggest_name
from mission.task.checks import Checks, Obstacle, Payload, parse_checks, parse_payload
from mission.task.constraint import RawConstraint, Tolerance, parse_constraint
from mission.task.pose import (
    PartialPose,
    RawConfiguration,
    partial_pose,
    written_posture,
    written_start,
)
from mission.task.waypoints import Waypoints, points_of

MAX_PHASES = 10_000

Path = Literal["tracked", "free"]


@dataclass(frozen=True, eq=False, init=False)
class Phase:
    """One move of the tool at a steady pace, or a wait if it has no `to`, `by` or `points`.

    Args:
        duration: Seconds, or text such as "2 min". Or else give `speed` or `times`.
        to: Where the tool ends, in the world: an SE3, a point [m] or an SO3. What is left out
            stays as it was.
        by: A shift along and a turn about the world's axes, in the same forms. The turn is about
            the tool point.
        through: A point [m] that makes the move a circular arc.
        points: A path to follow from where the tool is, straight from point to point: an SE3
            with many poses, rows of x, y, z [m], or rows with the direction of the tool's z too.
        times: When the tool is at each of the points [s]. It must begin at the first.
        speed: Of the tool point, in m/s or as text such as "10 mm/s".
        turn_speed: With `speed`, the fastest that the tool turns, in rad/s or as text.
        path: "free" requires only the end pose; the joints then move straight in joint space.
        name: What results call it; by default its number, from 1.
        constrain: Replaces the task's for this phase.
        tolerance: Replaces the parts of the task's that it gives.
        stress: How many times as fast the joints age in it, as under load or heat.
        payload: Replaces the task's for this phase.
    """

    duration: float | None
    to: PartialPose | None
    by: PartialPose | None
    through: Floats | None
    points: Waypoints | None
    speed: float | None
    turn_speed: float | None
    path: Path
    name: str | None
    constrain: RawConstraint | None
    tolerance: Tolerance | None
    stress: float
    payload: Payload | None
    _location: SourceLocation | None = field(repr=False)

    def __init__(
        self,
        duration: float | str | None = None,
        *,
        to: Any = None,
        by: Any = None,
        through: Any = None,
        points: Any = None,
        times: Any = None,
        speed: float | str | None = None,
        turn_speed: float | str | None = None,
        path: Path = "tracked",
        name: str | None = None,
        constrain: RawConstraint | None = None,
        tolerance: Tolerance | None = None,
        stress: float = 1.0,
        payload: Any = None,
        _location: SourceLocation | None = None,
    ) -> None:
        check_number(stress, "the stress", 0, 1e6)
        if to is not None and by is not None:
            raise MissionError('a phase has both "to" and "by". Keep one, or make two phases.')
        vars(self).update(
            duration=None
            if duration is None
            else units.convert_time(duration, "a phase's duration"),
            points=None if points is None else points_of(points, times),
            speed=_speed(speed, "speed"),
            turn_speed=_speed(turn_speed, "angular speed"),
            payload=parse_payload(payload),
            to=None if to is None else partial_pose(to, '"to"'),
            by=None if by is None else partial_pose(by, '"by"'),
            through=None if through is None else partial_pose(through, '"through"').position,
            path=path,
            name=None if name is None else str(name),
            constrain=None if constrain is None else _checked(constrain),
            tolerance=_tolerance(tolerance),
            stress=float(stress),
            _location=_location,
        )
        if path not in get_args(Path):
            hint = suggest_name(str(path), get_args(Path))
            raise MissionError(f'a path cannot be "{path}". {hint}')
        end = self.to or self.by
        if points is not None and (end or through is not None or path == "free"):
            raise MissionError('a phase with points has no "to", "by" or arc, and is not free.')
        if times is not None and points is None:
            raise MissionError('"times" go with "points". Give a "duration".')
        self._check_pace()
        if through is not None and (self.through is None or end is None or end.position is None):
            raise MissionError('an arc needs a point to pass through and, in "to" or "by", an end.')
        if path == "free" and (end is None or through is not None):
            raise MissionError('a free path needs an end, in "to" or "by", and cannot be an arc.')

    @property
    def waits(self) -> bool:
        return self.to is None and self.by is None and self.points is None

    def _check_pace(self) -> None:
        timed = self.points is not None and self.points.times is not None
        paces = {
            "a duration": self.duration,
            "a speed": self.speed or self.turn_speed,
            "times": timed,
        }
        given = [name for name, value in paces.items() if value]
        if len(given) > 1:
            raise MissionError(f"a phase has both {given[0]} and {given[1]}. Keep one.")
        if not given or (self.waits and not self.duration):
            raise MissionError('a phase lacks its "duration". Add one or, to a move, a "speed".')


@dataclass(frozen=True, eq=False, init=False)
class Task:
    """What the tool has to do, phase by phase.

    Args:
        phases: In order.
        start: The arm's first posture [rad, m]; or the tool's first pose as an SE3, which fits any
            arm and leaves the posture to the search. By default the first phase's first point.
        near: With a pose as the start, the arm takes the nearest posture to this that works.
        name: What results call it.
        constrain: "pose"; "position"; "axis", which leaves the spin about the tool's z free; or
            a list from x, y, z, rx, ry, rz, in world axes.
        tolerance: How far the tool may be from the path.
        check: Any of "speed", "torque" and "clearance", for every joint set to pass.
        payload: A mass in kg or as text, at the tool point; or a pair of that and its place in the
            tool's frame [m].
        obstacles: What the links must keep clear of.
        margin: By how much, in m or as text.
        weight: Its share of the duty, against other tasks' weights, when arms are compared.
        description: A line for people.
    """

    phases: tuple[Phase, ...]
    start: RawConfiguration | PartialPose
    near: RawConfiguration | None
    name: str
    constrain: RawConstraint
    tolerance: Tolerance | None
    checks: Checks
    payload: Payload | None
    weight: float
    description: str

    def __init__(
        self,
        phases: Iterable[Phase],
        *,
        start: Any = None,
        near: Any = None,
        name: str = "task",
        constrain: RawConstraint = "pose",
        tolerance: Tolerance | None = None,
        check: str | Iterable[str] = (),
        payload: Any = None,
        obstacles: Iterable[Obstacle] = (),
        margin: float | str = 0.0,
        weight: float = 1.0,
        description: str = "",
    ) -> None:
        check_number(weight, "the weight", 0, 1e12)
        phases = tuple(phases)
        check_phase_count(len(phases))
        if not all(isinstance(phase, Phase) for phase in phases):
            raise MissionError("every phase of a task must be a mission.Phase.")
        if start is None:
            start, constrain = _implied_start(phases, constrain)
        vars(self).update(
            phases=phases,
            checks=parse_checks(check, obstacles, margin),
            payload=parse_payload(payload),
            start=written_start(start),
            near=None if near is None else written_posture(near, '"near"'),
            name=str(name),
            constrain=_checked(constrain),
            tolerance=_tolerance(tolerance),
            weight=float(weight),
            description=description,
        )
        if near is not None and isinstance(self.start, RawConfiguration):
            raise MissionError('"near" goes with a start pose, not with a posture. Remove it.')

    def __repr__(self) -> str:
        return f"Task({self.name!r}, phases={len(self.phases)})"

    @property
    def phase_names(self) -> tuple[str, ...]:
        return tuple(phase.name or str(number) for number, phase in enumerate(self.phases, 1))


def check_phase_count(count: int, place: SourceLocation | None = None) -> None:
    if not 1 <= count <= MAX_PHASES:
        mend = "Split it into several tasks." if count else 'Add one, such as "{duration: 1 s}".'
        raise MissionError(
            f"the task has {count:,} phases; it may have 1 to {MAX_PHASES:,}. {mend}", place
        )


def _implied_start(
    phases: tuple[Phase, ...], constrain: RawConstraint
) -> tuple[PartialPose, RawConstraint]:
    """The first point. If it has a direction only, no spin of the tool is known to hold it to."""
    points = next((phase.points for phase in phases if not phase.waits), None)
    if points is None:
        raise MissionError('the task lacks its "start". Add one, or begin with a path of points.')
    spin_unknown = points.directions is not None and parse_constraint(
        constrain
    ) == parse_constraint("pose")
    return points.first_pose(), "axis" if spin_unknown else constrain


def _speed(given: float | str | None, kind: units.QuantityKind) -> float | None:
    size = None if given is None else units.convert_argument(given, kind, "a phase's speed")
    if size == 0:
        raise MissionError("a phase's speed must be above zero.")
    return size


def _checked(constrain: RawConstraint) -> RawConstraint:
    fixed = constrain if isinstance(constrain, str) else tuple(constrain)
    parse_constraint(fixed)
    return fixed


def _tolerance(given: object) -> Tolerance | None:
    if given is None or isinstance(given, Tolerance):
        return given
    raise MissionError('give a tolerance as mission.Tolerance(position="0.1 mm").')
