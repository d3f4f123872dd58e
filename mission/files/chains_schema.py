"""The keys of a file of elements, actions and controls."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from mission.files.keys import Keys, Quantity, Word
from mission.files.prose import Name, Prose


def _hyphenated(value: Any) -> Any:
    return re.sub(r"[\s_]+", "-", value) if isinstance(value, str) else value


_Term = BeforeValidator(_hyphenated)
_Active = Literal["energy", "information", "agent", "blocked-supply", "presence"]


class ActionKeys(Keys):
    name: Name
    source: Name
    kind: Annotated[Literal[_Active, "failure"], _Term, Word]
    target: Name
    harm: Prose | None = None
    induced_by: list[Name] | None = None
    description: Prose = ""


class LinkKeys(Keys):
    element: Name
    kind: Annotated[Literal[_Active, "ceasing", "stand-in"], _Term, Word] | None = None


class ControlKeys(Keys):
    name: Name
    description: Prose = ""
    breaks: Name
    principle: Annotated[Literal["source", "path", "both", "stand-in"], _Term, Word]
    chain: Annotated[list[str | LinkKeys], Field(min_length=1)]
    actuator: Name | None = None
    drives: Name
    toward: str | Annotated[list[str], Field(min_length=1)]
    follows: Name | None = None


class ChainsKeys(Keys):
    format: Quantity | None = None
    name: Name | None = None
    description: Prose = ""
    elements: Annotated[list[Name], Field(min_length=1)]
    actions: Annotated[list[ActionKeys], Field(min_length=1)]
    controls: list[ControlKeys] = []
