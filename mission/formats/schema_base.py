"""What the schemas of all files share. Values stay as written; the readers give them units."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from mission.spelling import casefold_name


def _lower(value: Any) -> Any:
    return casefold_name(value) if isinstance(value, str) else value


Lowercase = BeforeValidator(_lower)
Quantity = str
Triple = Annotated[list[Quantity], Field(min_length=3, max_length=3)]
Pair = Annotated[list[Quantity], Field(min_length=2, max_length=2)]


class Schema(BaseModel):
    """A mapping of a file. Unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class UnitSchema(Schema):
    length: str | None = None
    angle: str | None = None


class PoseSchema(Schema):
    xyz: Triple | None = None
    rpy: Triple | None = None


class FileSchema(Schema):
    format: Quantity | None = None
    name: str | None = None
    description: str = ""
    units: UnitSchema = UnitSchema.model_construct()
