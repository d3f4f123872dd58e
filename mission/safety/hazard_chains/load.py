"""This module reads a file of elements, actions and controls, and finds its hazards."""

import functools
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from mission.errors import MissionError, check_number, warn
from mission.formats.document import Document
from mission.formats.names import FreeText, Name, NameIndex
from mission.formats.schema_base import Lowercase, Quantity, Schema
from mission.safety.hazard_chains import search
from mission.safety.hazard_chains.model import Action, Control, ControlLink
from mission.safety.hazard_chains.result import Chain, HazardStudy
from mission.safety.hazard_chains.rules import check_control
from mission.spelling import casefold_name, normalize_text

MAX_ACTIONS = 1000
MAX_CONTROLS = 200

_SEVERAL_DIRECTIONS = re.compile(r"[,;/&]|\b(?:and|or|both|either|any)\b", re.IGNORECASE)


def _hyphenate(value: Any) -> Any:
    """Replace the spaces and underscores in text with hyphens. Leave other values unchanged."""
    return re.sub(r"[\s_]+", "-", value) if isinstance(value, str) else value


_Hyphens = BeforeValidator(_hyphenate)
_ActiveKind = Literal["energy", "information", "agent", "blocked-supply", "presence"]


class ActionSchema(Schema):
    name: Name
    source: Name
    kind: Annotated[Literal[_ActiveKind, "failure"], _Hyphens, Lowercase]
    target: Name
    harm: FreeText | None = None
    induced_by: list[Name] | None = None
    description: FreeText = ""


class LinkSchema(Schema):
    element: Name
    kind: Annotated[Literal[_ActiveKind, "ceasing", "stand-in"], _Hyphens, Lowercase] | None = None


class ControlSchema(Schema):
    name: Name
    description: FreeText = ""
    breaks: Name
    principle: Annotated[Literal["source", "path", "both", "stand-in"], _Hyphens, Lowercase]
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


def find_hazards(source: str | os.PathLike[str], *, longest: int | None = None) -> HazardStudy:
    """Find the chains of actions that end in harm, and judge the controls that break them.

    Args:
        source: The path of a YAML file of elements, actions and controls.
        longest: The most actions by which a chain is followed back from its harm.

    Returns:
        The chains, and for each control whether it can work and can be fail-safe.

    Raises:
        MissionError: The file cannot be read, is inconsistent, or gives too many chains.
    """
    if longest is not None:
        check_number(longest, "longest", 1, search.MAX_LINKS, whole=True)
    path = Path(source)
    document = Document(path)
    if "hazards" in document.data:
        problem = 'has hazards to rate, not actions to follow. Use "mission safety risk".'
        raise MissionError(problem, document.locate("hazards"))
    raw = document.validate(ChainsSchema)
    for key, limit in (("actions", MAX_ACTIONS), ("controls", MAX_CONTROLS)):
        if len(getattr(raw, key)) > limit:
            problem = f"there are more than the limit of {limit:,} {key}. Split the file."
            raise MissionError(problem, document.locate(key))
    reader = _ChainsReader(document, raw.elements)
    actions = reader.read_actions(raw.actions)
    controls = [reader.read_control(raw_control, n) for n, raw_control in enumerate(raw.controls)]
    verdicts = tuple(check_control(control, controls) for control in controls)
    working = [control for control in verdicts if not control.faults]
    chains = []
    with document.locate_errors(("actions",)):
        for number, chain in enumerate(search.find_chains_to_harm(actions, longest), 1):
            names = {action.name for action in chain}
            broken_by = tuple(control.name for control in working if control.breaks in names)
            chains.append(Chain(number, chain, search.classify_chain(chain), broken_by))
    return HazardStudy(raw.name or path.stem, tuple(chains), verdicts, longest, path)


class _ChainsReader:
    """This reader builds the actions and controls of one file, and resolves the names in them."""

    def __init__(self, document: Document, elements: list[str]) -> None:
        """Index the names of the cell's `elements` (people, machines); raise for a duplicate."""
        self._locate = document.locate
        self._elements: NameIndex[str] = NameIndex("element")
        self._actions: NameIndex[Action] = NameIndex("action")
        self._controls: NameIndex[None] = NameIndex("control")
        for n, name in enumerate(elements):
            self._elements.add(name, name, self._locate("elements", n))

    def read_actions(self, raw_actions: list[ActionSchema]) -> list[Action]:
        """Return the file's actions. Raise if none does harm, or if one can never start."""
        actions = []
        for n, raw in enumerate(raw_actions):
            source = self._elements.find(raw.source, self._locate("actions", n, "source"))
            target = self._elements.find(raw.target, self._locate("actions", n, "target"))
            if raw.harm == "":
                problem = '"harm" is empty. Say what the harm is, or remove it.'
                raise MissionError(problem, self._locate("actions", n, "harm"))
            action = Action(raw.name, source, raw.kind, target, raw.harm, None, raw.description)
            self._actions.add(raw.name, action, self._locate("actions", n))
            actions.append(action)
        for n, raw in enumerate(raw_actions):
            if raw.induced_by is not None:
                actions[n] = self._add_inducers(actions[n], raw.induced_by, n)
        if not any(action.harm for action in actions):
            problem = 'no action ends in harm. Add "harm: what happens" to each one that does.'
            raise MissionError(problem, self._locate("actions"))
        if stuck := search.find_deadlocked_actions(actions):
            raise MissionError(
                f'"{stuck[0].name}" can never happen: all that could induce it waits in a cycle. '
                'Add an action that starts the cycle, or remove an "induced_by".',
                self._locate("actions", actions.index(stuck[0]), "induced_by"),
            )
        for action in search.find_harmless_actions(actions):
            location = self._locate("actions", actions.index(action))
            warn(f'"{action.name}" leads to no harm, so it is in no chain.', location)
        return actions

    def _add_inducers(self, action: Action, names: list[str], index: int) -> Action:
        """Return `action` with the actions `names` as its causes. `index` locates it for errors."""
        location = self._locate("actions", index, "induced_by")
        inducers = [self._actions.find(name, location) for name in names]
        for inducer in inducers:
            if inducer.target != action.source:
                cause = f'"{inducer.name}" acts on {inducer.target}'
                fault = f'it cannot induce "{action.name}", which comes from {action.source}'
                problem = f"{cause}, so {fault}. Add the action between the two."
                raise MissionError(problem, location)
        return replace(action, induced_by=tuple(inducer.name for inducer in inducers))

    def read_control(self, raw: ControlSchema, index: int) -> Control:
        """Check and build the file's safety measure at `index`. Call `read_actions` first."""
        locate = functools.partial(self._locate, "controls", index)
        self._controls.add(raw.name, None, locate())
        if len(raw.chain) > search.MAX_LINKS:
            problem = f"the chain has more than the limit of {search.MAX_LINKS} links."
            raise MissionError(problem, locate("chain"))
        chain = []
        for n, link in enumerate(raw.chain):
            name, kind = (link.element, link.kind) if isinstance(link, LinkSchema) else (link, None)
            chain.append(ControlLink(self._elements.find(name, locate("chain", n)), kind))
        toward = [raw.toward] if isinstance(raw.toward, str) else raw.toward
        for direction in toward:
            if not direction.strip() or _SEVERAL_DIRECTIONS.search(direction):
                problem = f'"toward" must name one direction, not "{direction}".'
                hint = "Write several as a list, as in [left, right]."
                raise MissionError(f"{problem} {hint}", locate("toward"))
        return Control(
            name=raw.name,
            breaks=self._actions.find(raw.breaks, locate("breaks")),
            principle=raw.principle,
            chain=tuple(chain),
            drives=raw.drives,
            toward=tuple({casefold_name(text): normalize_text(text) for text in toward}.values()),
            follows=raw.follows or None,
            actuator=raw.actuator and self._elements.find(raw.actuator, locate("actuator")),
        )
