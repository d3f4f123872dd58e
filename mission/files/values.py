"""The lengths, angles and poses of one file, in SI."""

from typing import Literal

from mission import units
from mission.errors import warn
from mission.files.document import Document, Where
from mission.files.keys import PoseKeys, UnitKeys
from mission.poses import Floats, frozen, rotation_from_rpy
from mission.task.pose import PartialPose


class Values:
    """Reads values with the units that the file declares, and keeps an eye on its angles."""

    def __init__(self, document: Document, declared: UnitKeys) -> None:
        self.document = document
        self.bare = units.BareUnits(declared.length, declared.angle)
        self._angles: list[tuple[str, Where]] = []
        for kind in ("length", "angle"):
            if (unit := getattr(declared, kind)) is not None:
                with document.at(("units", kind), '"units"'):
                    units.unit_scale(unit, kind)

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

    def warn_of_doubtful_angles(self) -> None:
        doubt = units.angle_doubt([written for written, _ in self._angles], self.bare)
        if doubt:
            warn(doubt[1], self.document.place(*self._angles[doubt[0]][1]))
