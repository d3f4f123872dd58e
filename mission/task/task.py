"""Tasks and their phases."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from mission import units
from mission.errors import MissionError, Place, check_number, suggestion
from mission.poses import Floats
from mission.task.constraint import Constrain, Tolerance, constraint
from mission.task.pose import (
    PartialPose,
    WrittenPosture,
    partial_pose,
    written_posture,
    written_start,
)

MOST_PHASES = 10_000

Path = Literal["tracked", "free"]


@dataclass(frozen=True, eq=False, init=False)
class Phase:
    """One move of the tool at a steady pace, or a wait if it has neither `to` nor `by`.

    Args:
        duration: Seconds, or text such as "2 min".
        to: Where the tool ends, in the world: an SE3, a point [m] or an SO3. What is left out
            stays as it was.
        by: A shift along and a turn about the world's axes, in the same forms. The turn is about
            the tool point.
        through: A point [m] that makes the move a circular arc.
        path: "free" requires only the end pose; the joints then move straight in joint space.
        name: What results call it; by default its number, from 1.
        constrain: Replaces the task's for this phase.
        tolerance: Replaces the parts of the task's that it gives.
        stress: How many times as fast the joints age in it, as under load or heat.
    """

    duration: float
    to: PartialPose | None
    by: PartialPose | None
    through: Floats | None
    path: Path
    name: str | None
    constrain: Constrain | None
    tolerance: Tolerance | None
    stress: float
    _place: Place | None = field(repr=False)

    def __init__(
        self,
        duration: float | str,
        *,
        to: Any = None,
        by: Any = None,
        through: Any = None,
        path: Path = "tracked",
        name: str | None = None,
        constrain: Constrain | None = None,
        tolerance: Tolerance | None = None,
        stress: float = 1.0,
        _place: Place | None = None,
    ) -> None:
        check_number(stress, "the stress", 0, 1e6)
        if to is not None and by is not None:
            raise MissionError('a phase has both "to" and "by". Keep one, or make two phases.')
        vars(self).update(
            duration=units.seconds(duration, "a phase's duration"),
            to=None if to is None else partial_pose(to, '"to"'),
            by=None if by is None else partial_pose(by, '"by"'),
            through=None if through is None else partial_pose(through, '"through"').position,
            path=path,
            name=None if name is None else str(name),
            constrain=None if constrain is None else _checked(constrain),
            tolerance=_tolerance(tolerance),
            stress=float(stress),
            _place=_place,
        )
        end = self.to or self.by
        if through is not None and (self.through is None or end is None or end.position is None):
            raise MissionError('an arc needs a point to pass through and, in "to" or "by", an end.')
        if path not in get_args(Path):
            raise MissionError(
                f'a path cannot be "{path}". {suggestion(str(path), get_args(Path))}'
            )
        if path == "free" and (end is None or through is not None):
            raise MissionError('a free path needs an end, in "to" or "by", and cannot be an arc.')


@dataclass(frozen=True, eq=False, init=False)
class Task:
    """What the tool has to do, phase by phase.

    Args:
        phases: In order.
        start: The arm's first posture [rad, m]; or the tool's first pose as an SE3, which fits any
            arm and leaves the posture to the search.
        near: With a pose as the start, the arm takes the nearest posture to this that works.
        name: What results call it.
        constrain: "pose"; "position"; "axis", which leaves the spin about the tool's z free; or
            a list from x, y, z, rx, ry, rz, in world axes.
        tolerance: How far the tool may be from the path.
        description: A line for people.
    """

    phases: tuple[Phase, ...]
    start: WrittenPosture | PartialPose
    near: WrittenPosture | None
    name: str
    constrain: Constrain
    tolerance: Tolerance | None
    description: str

    def __init__(
        self,
        phases: Iterable[Phase],
        *,
        start: Any,
        near: Any = None,
        name: str = "task",
        constrain: Constrain = "pose",
        tolerance: Tolerance | None = None,
        description: str = "",
    ) -> None:
        vars(self).update(
            phases=tuple(phases),
            start=written_start(start),
            near=None if near is None else written_posture(near, '"near"'),
            name=str(name),
            constrain=_checked(constrain),
            tolerance=_tolerance(tolerance),
            description=description,
        )
        if near is not None and isinstance(self.start, WrittenPosture):
            raise MissionError('"near" goes with a start pose, not with a posture. Remove it.')
        check_phase_count(len(self.phases))
        if not all(isinstance(phase, Phase) for phase in self.phases):
            raise MissionError("every phase of a task must be a mission.Phase.")

    def __repr__(self) -> str:
        return f"Task({self.name!r}, phases={len(self.phases)})"

    @property
    def phase_names(self) -> tuple[str, ...]:
        return tuple(phase.name or str(number) for number, phase in enumerate(self.phases, 1))


def check_phase_count(count: int, place: Place | None = None) -> None:
    if not 1 <= count <= MOST_PHASES:
        mend = "Split it into several tasks." if count else 'Add one, such as "{duration: 1 s}".'
        raise MissionError(
            f"the task has {count:,} phases; it may have 1 to {MOST_PHASES:,}. {mend}", place
        )


def _checked(constrain: Constrain) -> Constrain:
    fixed = constrain if isinstance(constrain, str) else tuple(constrain)
    constraint(fixed)
    return fixed


def _tolerance(given: object) -> Tolerance | None:
    if given is None or isinstance(given, Tolerance):
        return given
    raise MissionError('give a tolerance as mission.Tolerance(position="0.1 mm").')
