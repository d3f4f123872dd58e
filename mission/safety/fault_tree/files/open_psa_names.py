"""The elements and names of an Open-PSA model, with what is not supported refused."""

from collections.abc import Iterator
from typing import NamedTuple

from mission.errors import MissionError, suggest_name
from mission.formats.xml import Element
from mission.safety.fault_tree.files.builder import defined_twice

EVENTS = ("define-gate", "define-basic-event", "define-house-event")

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_REMARKS = ("label", "attributes")
_ATTRIBUTES = {
    **dict.fromkeys((*EVENTS, "define-component"), ("name", "role")),
    **dict.fromkeys(("opsa-mef", "define-fault-tree", "gate", "basic-event"), ("name",)),
    **dict.fromkeys(("bool", "int", "float", "constant"), ("value",)),
    "house-event": ("name",),
    "define-parameter": ("name", "role", "unit"),
    "parameter": ("name", "unit"),
    "system-mission-time": ("unit",),
    "event": ("name", "type"),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
}

Scope = tuple[str, ...]


class Definition(NamedTuple):
    """`name` is its own if it is public, and its whole path if it is private."""

    name: str
    element: Element
    scope: Scope


class Names:
    """Every gate, event and parameter of a model."""

    def __init__(self, roots: list[Element]) -> None:
        for root in roots:
            if root.tag != "opsa-mef":
                problem = f"this is XML with <{root.tag}> at the top. Open-PSA has <opsa-mef>."
                raise MissionError(problem, root.location)
            check_attributes(root)
        self.definitions = [each for root in roots for each in _definitions(root, (), False)]
        self._known: dict[tuple[bool, str], Definition] = {}
        for each in self.definitions:
            path = ".".join((*each.scope, each.element.attributes["name"]))
            for name in dict.fromkeys((each.name, path)):
                first = self._known.setdefault((each.element.tag in EVENTS, name), each)
                if first is not each:
                    raise defined_twice(name, first.element.location, each.element.location)

    def find(self, reference: Element, scope: Scope) -> Definition:
        """What a reference means: first within its own container, and then anywhere."""
        name, is_event = reference.require_attribute("name"), reference.tag != "parameter"
        kind = reference.attributes.get("type", reference.tag)
        paths = (
            ".".join((*scope[:depth], name)) for depth in (len(scope), 0, *range(1, len(scope)))
        )
        for path in paths:
            found = self._known.get((is_event, path))
            if found and kind in ("event", found.element.tag.removeprefix("define-")):
                return found
        if found := self._known.get((is_event, name)):
            problem = f'"{name}" is used as <{kind}>, and defined by <{found.element.tag}>.'
            raise MissionError(f"{problem} Correct one.", reference.location)
        known = [each.name for each in self.definitions if (each.element.tag in EVENTS) == is_event]
        mend = suggest_name(name, known)
        if not mend.startswith("Did"):
            mend = "Define it, or also give the file that does."
        raise MissionError(f'the {kind} "{name}" is not defined. {mend}', reference.location)


def _definitions(container: Element, scope: Scope, private: bool) -> Iterator[Definition]:
    for element in container.children:
        if element.tag in _REMARKS:
            continue
        if element.tag not in (*EVENTS, *_CONTAINERS, "define-parameter"):
            raise unsupported(element, "Only fault trees and their data are read.")
        check_attributes(element)
        role = element.attributes.get("role", "private" if private else "public")
        if role not in ("private", "public"):
            raise MissionError(f'the role "{role}" must be public or private.', element.location)
        if element.tag == "model-data":
            yield from _definitions(element, scope, private)
            continue
        path = (*scope, element.require_attribute("name"))
        if element.tag in _CONTAINERS:
            yield from _definitions(element, path, role == "private")
        else:
            yield Definition(".".join(path) if role == "private" else path[-1], element, scope)


def check_attributes(element: Element) -> None:
    allowed = _ATTRIBUTES.get(element.tag, ())
    for name in element.attributes:
        if name not in allowed and not name.startswith(("xmlns", "xsi:", "xml:")):
            mend = suggest_name(name, allowed) if allowed else "Remove it."
            problem = f'<{element.tag}> has the unknown attribute "{name}". {mend}'
            raise MissionError(problem, element.location)
    if element.text:
        problem = (
            f'<{element.tag}> holds the text "{element.text[:30]}", which means nothing there.'
        )
        raise MissionError(f"{problem} Remove it.", element.location)


def content(definition: Element) -> Element | None:
    """The formula or expression of a definition."""
    found = [child for child in definition.children if child.tag not in _REMARKS]
    if len(found) > 1:
        problem = f'"{definition.attributes["name"]}" has a second body, <{found[1].tag}>.'
        raise MissionError(f"{problem} Remove one.", found[1].location)
    return found[0] if found else None


def arguments(element: Element, *counts: int) -> list[Element]:
    """The children, of which there must be one of these numbers, or at least one."""
    given = len(element.children)
    if given not in counts if counts else not given:
        wanted = " or ".join(map(str, counts)) or "at least 1"
        problem = f"the number of arguments of <{element.tag}> is {given}. It must be {wanted}."
        raise MissionError(problem, element.location)
    return element.children


def truth(element: Element) -> bool:
    value = element.require_attribute("value").strip().casefold()
    if value not in ("true", "false", "1", "0"):
        raise MissionError(f'the value "{value}" must be true or false.', element.location)
    return value in ("true", "1")


def unsupported(element: Element, remark: str) -> MissionError:
    named = f' "{element.attributes["name"]}"' if "name" in element.attributes else ""
    return MissionError(f"<{element.tag}>{named} is not supported. {remark}", element.location)
