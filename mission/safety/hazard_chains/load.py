"""Reading a cell's elements, actions and controls, and finding its hazards.

The keys of a file of elements, actions and controls.
"""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from mission.errors import MissionError, check_number, warn
from mission.formats.document import Document, KeyPath
from mission.formats.names import FreeText, Name, NameIndex
from mission.formats.schema_base import Lowercase, Quantity, Schema
from mission.safety.hazard_chains.analysis import study
from mission.safety.hazard_chains.model import Action, Control, ControlLink
from mission.safety.hazard_chains.result import HazardStudy
from mission.safety.hazard_chains.rules import MAX_CONTROLS
from mission.safety.hazard_chains.search import (
    MAX_ACTIONS,
    MAX_LINKS,
    leading_nowhere,
    never_starting,
)
from mission.spelling import casefold_name, normalize_text


def _hyphenated(value: Any) -> Any:
    return re.sub(r"[\s_]+", "-", value) if isinstance(value, str) else value


_Term = BeforeValidator(_hyphenated)
_Active = Literal["energy", "information", "agent", "blocked-supply", "presence"]


class ActionSchema(Schema):
    name: Name
    source: Name
    kind: Annotated[Literal[_Active, "failure"], _Term, Lowercase]
    target: Name
    harm: FreeText | None = None
    induced_by: list[Name] | None = None
    description: FreeText = ""


class LinkSchema(Schema):
    element: Name
    kind: Annotated[Literal[_Active, "ceasing", "stand-in"], _Term, Lowercase] | None = None


class ControlSchema(Schema):
    name: Name
    description: FreeText = ""
    breaks: Name
    principle: Annotated[Literal["source", "path", "both", "stand-in"], _Term, Lowercase]
    chain: Annotated[list[str | LinkSchema], Field(min_length=1)]
    actuator: Name | None = None
    drives: Name
    toward: str | Annotated[list[str], Field(min_length=1)]
    follows: Name | None = None


class ChainsSchema(Schema):
    format: Quantity | None = None
    name: Name | None = None
    description: FreeText = ""
    elements: Annotated[list[Name], Field(min_length=1)]
    actions: Annotated[list[ActionSchema], Field(min_length=1)]
    controls: list[ControlSchema] = []


_SEVERAL = re.compile(r"[,;/&]|\b(?:and|or|both|either|any)\b", re.IGNORECASE)


def find_hazards(source: str | os.PathLike[str], *, longest: int | None = None) -> HazardStudy:
    """The chains of actions in a file that end in harm, and a verdict on each of its controls.

    Args:
        source: A YAML file of elements, actions and controls.
        longest: Follow each chain back from its harm by at most so many links.
    """
    if longest is not None:
        check_number(longest, "longest", 1, MAX_LINKS, whole=True)
    path = Path(source)
    document = Document(path)
    if "hazards" in document.data:
        problem = 'has hazards to rate, not actions to follow. Use "mission safety risk".'
        raise MissionError(problem, document.locate("hazards"))
    keys = document.validate(ChainsSchema)
    for key, most in (("actions", MAX_ACTIONS), ("controls", MAX_CONTROLS)):
        if len(getattr(keys, key)) > most:
            problem = f"there are more than the limit of {most:,} {key}. Split the file."
            raise MissionError(problem, document.locate(key))
    reader = _Reader(document, keys.elements)
    actions = reader.actions(keys.actions)
    controls = [reader.control(each, ("controls", n)) for n, each in enumerate(keys.controls)]
    with document.locate_errors(("actions",)):
        return replace(study(keys.name or path.stem, actions, controls, longest), source=path)


class _Reader:
    def __init__(self, document: Document, elements: list[str]) -> None:
        self._place = document.locate
        self._elements: NameIndex[str] = NameIndex("element")
        self._actions: NameIndex[Action] = NameIndex("action")
        self._controls: NameIndex[None] = NameIndex("control")
        for n, name in enumerate(elements):
            self._elements.add(name, name, self._place("elements", n))

    def _element(self, name: str, *where: str | int) -> str:
        return self._elements.find(name, self._place(*where))

    def actions(self, written: list[ActionSchema]) -> list[Action]:
        actions = []
        for n, keys in enumerate(written):
            source = self._element(keys.source, "actions", n, "source")
            target = self._element(keys.target, "actions", n, "target")
            if keys.harm == "":
                problem = '"harm" is empty. Say what the harm is, or remove it.'
                raise MissionError(problem, self._place("actions", n, "harm"))
            action = Action(keys.name, source, keys.kind, target, keys.harm, None, keys.description)
            self._actions.add(keys.name, action, self._place("actions", n))
            actions.append(action)
        actions = [self._induced(each, written[n].induced_by, n) for n, each in enumerate(actions)]
        self._check_ends(actions)
        return actions

    def _induced(self, action: Action, names: list[str] | None, index: int) -> Action:
        if names is None:
            return action
        place = self._place("actions", index, "induced_by")
        inducers = [self._actions.find(name, place) for name in names]
        for other in inducers:
            if other.target != action.source:
                raise MissionError(
                    f'"{other.name}" acts on {other.target}, so it cannot induce "{action.name}", '
                    f"which comes from {action.source}. Add the action between the two.",
                    place,
                )
        return replace(action, induced_by=tuple(each.name for each in inducers))

    def _check_ends(self, actions: list[Action]) -> None:
        if not any(each.harm for each in actions):
            problem = 'no action ends in harm. Add "harm: what happens" to each one that does.'
            raise MissionError(problem, self._place("actions"))
        if stuck := never_starting(actions):
            raise MissionError(
                f'"{stuck[0].name}" can never happen: all that could induce it waits in a cycle. '
                'Add an action that starts the cycle, or remove an "induced_by".',
                self._place("actions", actions.index(stuck[0]), "induced_by"),
            )
        for action in leading_nowhere(actions):
            place = self._place("actions", actions.index(action))
            warn(f'"{action.name}" leads to no harm, so it is in no chain.', place)

    def control(self, keys: ControlSchema, where: KeyPath) -> Control:
        self._controls.add(keys.name, None, self._place(*where))
        if len(keys.chain) > MAX_LINKS:
            problem = f"the chain has more than the limit of {MAX_LINKS} links."
            raise MissionError(problem, self._place(*where, "chain"))
        chain = []
        for n, each in enumerate(keys.chain):
            name, kind = (each.element, each.kind) if isinstance(each, LinkSchema) else (each, None)
            chain.append(ControlLink(self._element(name, *where, "chain", n), kind))
        ways = [keys.toward] if isinstance(keys.toward, str) else keys.toward
        for way in ways:
            if not way.strip() or _SEVERAL.search(way):
                raise MissionError(
                    f'"toward" must name one direction, not "{way}". Write several as a list, '
                    "as in [left, right].",
                    self._place(*where, "toward"),
                )
        return Control(
            name=keys.name,
            breaks=self._actions.find(keys.breaks, self._place(*where, "breaks")),
            principle=keys.principle,
            chain=tuple(chain),
            drives=keys.drives,
            toward=tuple({casefold_name(each): normalize_text(each) for each in ways}.values()),
            follows=keys.follows or None,
            actuator=keys.actuator and self._element(keys.actuator, *where, "actuator"),
        )
