"""The lengths, angles and poses of one file, in SI."""

from typing import Literal

from mission import units
from mission.arrays import Floats, freeze
from mission.errors import MissionError, warn
from mission.formats.document import Document, KeyPath
from mission.formats.schema_base import PoseSchema, UnitSchema
from mission.task.pose import PartialPose
from mission.transforms import build_transform, rotation_from_rpy


class Values:
    """Reads values with the units that the file declares, and keeps an eye on its angles."""

    def __init__(self, document: Document, declared: UnitSchema) -> None:
        self.document = document
        self.bare = units.DefaultUnits(declared.length, declared.angle)
        self._angles: list[tuple[str, KeyPath]] = []
        self.declared = self.checked_units(declared, ("units",))

    def checked_units(self, declared: UnitSchema, where: KeyPath) -> dict[str, str]:
        """Units by their kind."""
        by_kind = {kind: unit for kind, unit in declared if unit is not None}
        for kind, unit in by_kind.items():
            with self.document.locate_errors((*where, kind), '"units"'):
                units.get_unit_scale(unit, kind)
        return by_kind

    def amount(self, written: str, kind: units.QuantityKind, where: KeyPath, subject: str) -> float:
        with self.document.locate_errors(where, subject):
            return units.parse_quantity(written, kind, self.declared.get(kind))

    def size(self, written: str, where: KeyPath, subject: str) -> float:
        """A length [m] that cannot be negative."""
        size = self.measure(written, "length", where, subject)
        if size < 0:
            raise MissionError(f"{subject} must not be negative.", self.document.locate(*where))
        return size

    def measure(
        self, written: str | None, kind: Literal["length", "angle"], where: KeyPath, subject: str
    ) -> float:
        """A length [m] or an angle [rad]; 0 if it is absent."""
        if written is None:
            return 0.0
        with self.document.locate_errors(where, subject):
            size = units.parse_coordinate(written, kind, self.bare)
        if kind == "angle":
            self._angles.append((written, where))
        return size

    def triple(
        self, written: list[str], kind: Literal["length", "angle"], where: KeyPath, subject: str
    ) -> Floats:
        names = ("x", "y", "z") if kind == "length" else ("roll", "pitch", "yaw")
        return freeze(
            [
                self.measure(value, kind, (*where, index), f"{name} of {subject}")
                for index, (name, value) in enumerate(zip(names, written, strict=True))
            ]
        )

    def pose(self, keys: PoseSchema, where: KeyPath, subject: str) -> PartialPose:
        xyz = self.triple(keys.xyz, "length", (*where, "xyz"), subject) if keys.xyz else None
        if keys.rpy is None:
            return PartialPose(xyz)
        rpy = self.triple(keys.rpy, "angle", (*where, "rpy"), subject)
        return PartialPose(xyz, freeze(rotation_from_rpy(rpy.tolist())))

    def frame(self, keys: PoseSchema, where: KeyPath, subject: str) -> Floats:
        """A (4, 4) pose in which what is left out is zero."""
        pose = self.pose(keys, where, subject)
        return build_transform((0, 0, 0) if pose.position is None else pose.position, pose.rotation)

    def warn_of_doubtful_angles(self) -> None:
        doubt = units.find_suspect_angle([written for written, _ in self._angles], self.bare)
        if doubt:
            warn(doubt[1], self.document.locate(*self._angles[doubt[0]][1]))
