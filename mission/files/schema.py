"""The keys of arm and task files.

The keys that say how things fail.
"""

from typing import Annotated, Literal

from pydantic import Field

from mission.formats.schema_base import (
    FileKeys,
    Keys,
    Pair,
    PoseKeys,
    Quantity,
    Triple,
    UnitKeys,
    Word,
)


class TimeKeys(Keys):
    active: Quantity
    idle: Quantity


class DoubtKeys(Keys):
    error_factor: Quantity | None = None
    source: str | None = None


class LawKeys(DoubtKeys):
    active: Quantity | None = None
    idle: Quantity | None = None
    shape: Quantity | None = None
    life: TimeKeys | None = None
    since_maintenance: Quantity | TimeKeys | None = None


class PartKeys(LawKeys):
    name: str


class FailureKeys(LawKeys):
    parts: Annotated[list[PartKeys], Field(min_length=1)] | None = None
    brake_slips: Quantity | None = None


class SharedKeys(DoubtKeys):
    name: str
    rate: Quantity | None = None
    shape: Quantity | None = None
    life: Quantity | None = None
    since_maintenance: Quantity | None = None


class BodyKeys(Keys):
    mass: Quantity | None = None
    center: Triple | None = None
    inertia: list[Quantity] | None = None


class CapsuleKeys(Keys):
    ends: Annotated[list[Triple], Field(min_length=2, max_length=2)]
    radius: Quantity


class TableKeys(Keys):
    file: str
    sheet: str | None = None
    columns: list[str] | None = None


class BodyUnitKeys(UnitKeys):
    mass: str | None = None
    inertia: str | None = None


class ToolKeys(PoseKeys, BodyKeys):
    radius: Quantity | None = None


class JointKeys(BodyKeys):
    name: str | None = None
    type: Annotated[Literal["revolute", "prismatic", "fixed"], Word] | None = None
    theta: Quantity | None = None
    d: Quantity | None = None
    a: Quantity | None = None
    alpha: Quantity | None = None
    offset: Quantity | None = None
    flip: bool | None = None
    limits: Pair | None = None
    speed: Quantity | None = None
    torque: Quantity | None = None
    radius: Quantity | None = None
    capsules: Annotated[list[CapsuleKeys], Field(max_length=32)] | None = None
    failure: FailureKeys | None = None


class ArmKeys(FileKeys):
    convention: Annotated[Literal["standard", "modified"], Word] | None = None
    units: BodyUnitKeys = BodyUnitKeys.model_construct()
    dh: str | TableKeys | None = None
    urdf: str | None = None
    xacro_args: dict[str, str] = {}
    toolbox: str | None = None
    root: str | None = None
    tip: str | None = None
    joints: list[JointKeys] = []
    base: PoseKeys | None = None
    tool: ToolKeys | None = None
    radius: Quantity | None = None
    gravity: Quantity | None = None
    shared: list[SharedKeys] = []
    failure: FailureKeys | None = None


class ToleranceKeys(Keys):
    position: Quantity | None = None
    orientation: Quantity | None = None


class StartKeys(PoseKeys):
    q: list[Quantity] | None = None
    near: list[Quantity] | None = None


class ArcKeys(Keys):
    through: Triple


class PathUnitKeys(UnitKeys):
    time: str | None = None


class PathKeys(TableKeys):
    units: PathUnitKeys = PathUnitKeys.model_construct()


class PointKeys(Keys):
    xyz: Triple
    rpy: Triple | None = None
    direction: Triple | None = None


class PayloadKeys(Keys):
    mass: Quantity
    center: Triple | None = None


class SphereKeys(Keys):
    radius: Quantity


class CylinderKeys(SphereKeys):
    length: Quantity


class ObstacleKeys(PoseKeys):
    name: str | None = None
    box: Triple | None = None
    sphere: SphereKeys | None = None
    cylinder: CylinderKeys | None = None
    workpiece: bool = False


class PhaseKeys(Keys):
    name: str | None = None
    duration: Quantity | None = None
    speed: Quantity | None = None
    turn_speed: Quantity | None = None
    to: str | PoseKeys | None = None
    by: PoseKeys | None = None
    arc: ArcKeys | None = None
    path: str | PathKeys = "tracked"
    points: Annotated[list[Triple | PointKeys], Field(min_length=1)] | None = None
    frame: PoseKeys | None = None
    payload: Quantity | PayloadKeys | None = None
    stress: Quantity = "1"
    constrain: str | list[str] | None = None
    tolerance: ToleranceKeys | None = None


class TaskKeys(FileKeys):
    constrain: str | list[str] = "pose"
    tolerance: ToleranceKeys | None = None
    units: BodyUnitKeys = BodyUnitKeys.model_construct()
    frame: PoseKeys | None = None
    check: str | list[str] = []
    payload: Quantity | PayloadKeys | None = None
    obstacles: list[ObstacleKeys] = []
    floor: Quantity | None = None
    margin: Quantity = "0"
    weight: Quantity = "1"
    start: StartKeys | None = None
    phases: list[PhaseKeys]
