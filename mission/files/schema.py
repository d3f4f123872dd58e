"""The keys of arm and task files. Values stay as written; the readers give them their units."""

import unicodedata
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _lower(value: Any) -> Any:
    return (
        unicodedata.normalize("NFKC", value).strip().casefold() if isinstance(value, str) else value
    )


Word = BeforeValidator(_lower)
Quantity = str
Triple = Annotated[list[Quantity], Field(min_length=3, max_length=3)]
Pair = Annotated[list[Quantity], Field(min_length=2, max_length=2)]


class Keys(BaseModel):
    """A mapping of a file. Unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class UnitKeys(Keys):
    length: str | None = None
    angle: str | None = None


class PoseKeys(Keys):
    xyz: Triple | None = None
    rpy: Triple | None = None


class FileKeys(Keys):
    format: Quantity | None = None
    name: str | None = None
    description: str = ""
    units: UnitKeys = UnitKeys.model_construct()


class TimeKeys(Keys):
    active: Quantity
    idle: Quantity


class LawKeys(Keys):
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


class SharedKeys(Keys):
    name: str
    rate: Quantity | None = None
    shape: Quantity | None = None
    life: Quantity | None = None
    since_maintenance: Quantity | None = None


class JointKeys(Keys):
    name: str | None = None
    type: Annotated[Literal["revolute", "prismatic"], Word] | None = None
    theta: Quantity | None = None
    d: Quantity | None = None
    a: Quantity | None = None
    alpha: Quantity | None = None
    offset: Quantity | None = None
    flip: bool | None = None
    limits: Pair | None = None
    failure: FailureKeys | None = None


class ArmKeys(FileKeys):
    convention: Annotated[Literal["standard", "modified"], Word] | None = None
    toolbox: str | None = None
    tip: str | None = None
    joints: list[JointKeys] = []
    base: PoseKeys | None = None
    tool: PoseKeys | None = None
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


class PhaseKeys(Keys):
    name: str | None = None
    duration: Quantity
    to: PoseKeys | None = None
    by: PoseKeys | None = None
    arc: ArcKeys | None = None
    path: Annotated[Literal["tracked", "free"], Word] = "tracked"
    stress: Quantity = "1"
    constrain: str | list[str] | None = None
    tolerance: ToleranceKeys | None = None


class TaskKeys(FileKeys):
    constrain: str | list[str] = "pose"
    tolerance: ToleranceKeys | None = None
    start: StartKeys
    phases: list[PhaseKeys]
