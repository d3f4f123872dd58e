"""The keys of arm and task files."""

from typing import Annotated, Literal

from mission.files.failure_schema import FailureKeys, SharedKeys
from mission.files.keys import FileKeys, Keys, Pair, PoseKeys, Quantity, Triple, Word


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
