"""This module has what the schemas of all files share. Values stay text until they are read."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from mission.spelling import casefold_name

Lowercase = BeforeValidator(lambda value: casefold_name(value) if isinstance(value, str) else value)
Quantity = str
Triple = Annotated[list[Quantity], Field(min_length=3, max_length=3)]


class Schema(BaseModel):
    """A schema lists the keys of one mapping in a file. Any other key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
