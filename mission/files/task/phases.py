"""The phases of a task file."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mission import transforms, units
from mission.arrays import Floats
from mission.errors import MissionError, warn
from mission.files.quantities import Values
from mission.files.schema import PathSchema, PhaseSchema, PointSchema, ToleranceSchema
from mission.files.task.checks import payload_in
from mission.files.task.path_table import read_path_table
from mission.formats.document import KeyPath
from mission.formats.schema_base import PoseSchema
from mission.formats.tables.numbers import FallbackUnits
from mission.task.constraint import Tolerance, parse_constraint
from mission.task.pose import PartialPose
from mission.task.task import Phase, check_phase_count
from mission.task.waypoints import Waypoints, normalize_waypoints

_WAYS = ("tracked", "free")


def phases_in(
    values: Values, entries: list[PhaseSchema], frame: Floats, whole: bool
) -> list[Phase]:
    """The phases in the world. `whole` tells whether the task constrains the whole pose."""
    readers = [_Entry(values, keys, index, frame) for index, keys in enumerate(entries)]
    paths = [reader.paths() for reader in readers]
    check_phase_count(sum(len(each) or 1 for each in paths), values.document.locate("phases"))
    phases = []
    for reader, own, later in zip(readers, paths, [*paths[1:], []], strict=True):
        moves: list[dict[str, Any]] = [{"name": name, "points": points} for name, points in own]
        terms = reader.terms() | reader.goal(later[0][1] if later else None, whole)
        with values.document.locate_errors(reader.where):
            phases += [Phase(**terms | move) for move in moves or [{}]]
    return phases


def tolerance_in(values: Values, keys: ToleranceSchema | None, where: KeyPath) -> Tolerance | None:
    if keys is None:
        return None
    sizes = {}
    for key, written in keys.model_dump(exclude_none=True).items():
        with values.document.locate_errors((*where, key), f"the {key} tolerance"):
            sizes[key] = units.parse_coordinate(
                written, "length" if key == "position" else "angle", values.bare
            )
            Tolerance(**{key: sizes[key]})
    return Tolerance(**sizes)


class _Entry:
    """One item of "phases". A path file with a phase column makes several phases of it."""

    def __init__(self, values: Values, keys: PhaseSchema, index: int, frame: Floats) -> None:
        self._values, self._keys, self._document = values, keys, values.document
        self.where: KeyPath = ("phases", index)
        self._subject = f'phase "{keys.name}"' if keys.name else f"phase {index + 1}"
        own = (*self.where, "frame")
        self._frame = values.frame(keys.frame, own, "the frame") if keys.frame else frame
        word = keys.path.strip().casefold() if isinstance(keys.path, str) else ""
        self._way = word if word in _WAYS or (word and "." not in word) else None

    def terms(self) -> dict[str, Any]:
        """The arguments of `Phase` that do not say where it goes."""
        keys, where, values = self._keys, self.where, self._values
        terms: dict[str, Any] = {"name": keys.name, "constrain": keys.constrain}
        readers: dict[str, Callable[[str], float]] = {
            "duration": units.parse_duration,
            "stress": units.parse_number,
            "speed": lambda written: units.parse_quantity(written, "speed"),
            "turn_speed": lambda written: units.parse_quantity(written, "angular speed"),
        }
        for key, read in readers.items():
            if (written := getattr(keys, key)) is not None:
                with self._document.locate_errors((*where, key), f"the {key} of {self._subject}"):
                    terms[key] = read(written)
        if keys.constrain is not None:
            with self._document.locate_errors((*where, "constrain")):
                parse_constraint(keys.constrain)
        return terms | {
            "path": self._way or "tracked",
            "tolerance": tolerance_in(values, keys.tolerance, (*where, "tolerance")),
            "payload": payload_in(values, keys.payload, (*where, "payload")),
            "_location": self._document.locate(*where),
        }

    def goal(self, following: Waypoints | None, whole: bool) -> dict[str, Any]:
        """The arguments for "to", "by" and "arc". `following` are the next phase's points."""
        keys, frame = self._keys, self._frame
        goal: dict[str, Any] = {"by": self._pose(keys.by, "by")}
        if keys.by:
            goal["by"] = goal["by"].turned(frame[:3, :3])
            self._warn_of_long_turn(keys.by)
        if keys.arc:
            where, arc = (*self.where, "arc", "through"), f"the arc of {self._subject}"
            through = self._values.triple(keys.arc.through, "length", where, arc)
            goal["through"] = PartialPose(through).placed(frame)
        if not isinstance(keys.to, str):
            to = self._pose(keys.to, "to")
            return goal | {"to": to and to.placed(frame)}
        if keys.to.strip().casefold() != "next" or following is None:
            raise MissionError(
                '"to" is a pose such as {xyz: [0.5, 0, 0.3]} or, before a phase with points or a '
                'path file, "next" for its first point.',
                self._document.locate(*self.where, "to"),
            )
        if following.directions is None:
            return goal | {"to": following.first_pose()}
        if self._way == "free" or keys.arc:
            pointing = {"constrain": "axis"} if whole and not keys.constrain else {}
            return goal | pointing | {"to": following.first_pose()}
        return goal | {"points": Waypoints(following.positions[:1], None, following.directions[:1])}

    def paths(self) -> list[tuple[str | None, Waypoints]]:
        """The name and the points of each phase that follows some."""
        keys = self._keys
        if keys.points and self._way:
            return [(keys.name, self._listed().placed(self._frame))]
        if keys.points:
            problem = f'{self._subject} has both "points" and a path file. Keep one.'
            raise MissionError(problem, self._document.locate(*self.where, "points"))
        if self._way:
            return []
        where = (*self.where, "path")
        source = PathSchema(file=keys.path) if isinstance(keys.path, str) else keys.path
        own = self._values.checked_units(source.units, (*where, "units"))
        mend = 'give it in the task: "path: {{file: ..., units: {{{kind}: {unit}}}}}"'
        given = FallbackUnits(own, self._values.declared, mend)
        timed = not (keys.duration or keys.speed or keys.turn_speed)
        points, labels = read_path_table(
            self._document.resolve_path(source.file, *where), source, given, timed
        )
        return self._split(points.placed(self._frame), labels)

    def _split(
        self, points: Waypoints, labels: dict[int, str]
    ) -> list[tuple[str | None, Waypoints]]:
        """Each phase begins at the last point of the one before. A lone first point is none."""
        name, place = self._keys.name, self._document.locate(*self.where)
        if len(labels) < 2:
            return [(name or next(iter(labels.values()), None), points)]
        if self._keys.duration:
            problem = 'this file has several phases. Give it a "speed" or a time column instead.'
            raise MissionError(problem, self._document.locate(*self.where, "duration"))
        check_phase_count(len(labels), place)
        rows = [0, *list(labels)[1:], len(points)]
        return [
            (f"{name} {label}" if name else label, points[max(first - 1, 0) : last])
            for label, (first, last) in zip(labels.values(), itertools.pairwise(rows), strict=True)
            if last > 1
        ]

    def _listed(self) -> Waypoints:
        entries = self._keys.points or []
        listed = [PointSchema(xyz=each) if isinstance(each, list) else each for each in entries]
        columns: dict[str, list[Any]] = {key: [] for key in listed[0].model_fields_set}
        for index, point in enumerate(listed):
            where, subject = (*self.where, "points", index), f"point {index + 1}"
            if point.model_fields_set - columns.keys() or (point.rpy and point.direction):
                problem = 'points have "rpy", or "direction", or neither, as the first one has.'
                raise MissionError(problem, self._document.locate(*where))
            for key, column in columns.items():
                if (written := getattr(point, key)) is None:
                    column.append(column[-1])
                elif key == "direction":
                    with self._document.locate_errors(where, f"the direction of {subject}"):
                        column.append([units.parse_number(part) for part in written])
                else:
                    kind = "length" if key == "xyz" else "angle"
                    column.append(self._values.triple(written, kind, where, subject))  # type: ignore[arg-type]
        arrays = {key: np.array(column) for key, column in columns.items()}
        rotations = transforms.quaternions_from_rpy(arrays["rpy"]) if "rpy" in arrays else None
        with self._document.locate_errors((*self.where, "points")):
            return normalize_waypoints(Waypoints(arrays["xyz"], rotations, arrays.get("direction")))

    def _pose(self, keys: PoseSchema | None, key: str) -> PartialPose | None:
        if keys is None:
            return None
        if keys.xyz is None and keys.rpy is None:
            problem = f'"{key}" of {self._subject} is empty. Give "xyz", "rpy" or both.'
            raise MissionError(problem, self._document.locate(*self.where, key))
        return self._values.pose(keys, (*self.where, key), f'"{key}" in {self._subject}')

    def _warn_of_long_turn(self, by: PoseSchema) -> None:
        angles = (units.parse_coordinate(each, "angle", self._values.bare) for each in by.rpy or ())
        turn = max(map(abs, angles), default=0.0)
        if turn > math.pi + 0.01:
            warn(
                f"{self._subject} turns by {math.degrees(turn):.4g} deg, but a phase takes the "
                "shortest way to its end. To go all the way round, split it into turns below "
                "180 deg.",
                self._document.locate(*self.where, "by", "rpy"),
            )
