"""The lengths, angles and poses of one file, in SI."""

from typing import Literal

from mission import units
from mission.arrays import Floats, frozen
from mission.errors import MissionError, warn
from mission.formats.document import Document, Where
from mission.formats.schema_base import PoseKeys, UnitKeys
from mission.task.pose import PartialPose
from mission.transforms import rotation_from_rpy, transform


class Values:
    """Reads values with the units that the file declares, and keeps an eye on its angles."""

    def __init__(self, document: Document, declared: UnitKeys) -> None:
        self.document = document
        self.bare = units.BareUnits(declared.length, declared.angle)
        self._angles: list[tuple[str, Where]] = []
        self.declared = self.checked_units(declared, ("units",))

    def checked_units(self, declared: UnitKeys, where: Where) -> dict[str, str]:
        """Units by their kind."""
        by_kind = {kind: unit for kind, unit in declared if unit is not None}
        for kind, unit in by_kind.items():
            with self.document.at((*where, kind), '"units"'):
                units.unit_scale(unit, kind)
        return by_kind

    def amount(self, written: str, kind: units.Kind, where: Where, subject: str) -> float:
        with self.document.at(where, subject):
            return units.amount(written, kind, self.declared.get(kind))

    def size(self, written: str, where: Where, subject: str) -> float:
        """A length [m] that cannot be negative."""
        size = self.measure(written, "length", where, subject)
        if size < 0:
            raise MissionError(f"{subject} must not be negative.", self.document.place(*where))
        return size

    def measure(
        self, written: str | None, kind: Literal["length", "angle"], where: Where, subject: str
    ) -> float:
        """A length [m] or an angle [rad]; 0 if it is absent."""
        if written is None:
            return 0.0
        with self.document.at(where, subject):
            size = units.measure(written, kind, self.bare)
        if kind == "angle":
            self._angles.append((written, where))
        return size

    def triple(
        self, written: list[str], kind: Literal["length", "angle"], where: Where, subject: str
    ) -> Floats:
        names = ("x", "y", "z") if kind == "length" else ("roll", "pitch", "yaw")
        return frozen(
            [
                self.measure(value, kind, (*where, index), f"{name} of {subject}")
                for index, (name, value) in enumerate(zip(names, written, strict=True))
            ]
        )

    def pose(self, keys: PoseKeys, where: Where, subject: str) -> PartialPose:
        xyz = self.triple(keys.xyz, "length", (*where, "xyz"), subject) if keys.xyz else None
        if keys.rpy is None:
            return PartialPose(xyz)
        rpy = self.triple(keys.rpy, "angle", (*where, "rpy"), subject)
        return PartialPose(xyz, frozen(rotation_from_rpy(rpy.tolist())))

    def frame(self, keys: PoseKeys, where: Where, subject: str) -> Floats:
        """A (4, 4) pose in which what is left out is zero."""
        pose = self.pose(keys, where, subject)
        return transform((0, 0, 0) if pose.position is None else pose.position, pose.rotation)

    def warn_of_doubtful_angles(self) -> None:
        doubt = units.angle_doubt([written for written, _ in self._angles], self.bare)
        if doubt:
            warn(doubt[1], self.document.place(*self._angles[doubt[0]][1]))
