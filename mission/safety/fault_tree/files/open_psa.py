"""Fault trees in the Open-PSA Model Exchange Format."""

from collections.abc import Mapping
from pathlib import Path

from mission.errors import MissionError
from mission.formats.xml import Element, parse_xml
from mission.safety.fault_tree.events import Event
from mission.safety.fault_tree.files.builder import TreeBuilder, about
from mission.safety.fault_tree.files.open_psa_laws import Expressions
from mission.safety.fault_tree.files.open_psa_names import (
    EVENTS,
    Definition,
    Names,
    arguments,
    check_attributes,
    content,
    truth,
    unsupported,
)
from mission.safety.fault_tree.tree import FaultTree, GateKind

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_PLAIN: dict[str, GateKind] = {"and": "and", "or": "or", "xor": "xor", "not": "not"}
_NEGATED: dict[str, GateKind] = {"nand": "and", "nor": "or", "iff": "xor"}
_CONNECTIVES = (*_PLAIN, *_NEGATED, "atleast", "cardinality", "imply")
_ARITIES = {"not": (1,), "iff": (2,), "imply": (2,)}


def read_open_psa(texts: Mapping[Path, str], top: str | None) -> FaultTree:
    path, roots = next(iter(texts)), [parse_xml(text, str(each)) for each, text in texts.items()]
    names, draft = Names(roots), TreeBuilder(str(path))
    expressions = Expressions(names, draft.notes)
    for each in names.definitions:
        if each.element.tag in EVENTS:
            draft.declare(each.name, each.element.location)
    for each in names.definitions:
        element, body = each.element, content(each.element)
        label = " ".join(" ".join(part.text for part in element.find_children("label")).split())
        if element.tag == "define-parameter":
            expressions.parameter(each)
        elif element.tag == "define-gate":
            _Formula(each, names, draft).define(body, label)
        elif element.tag == "define-house-event":
            if body is not None and body.tag not in ("constant", "bool"):
                raise unsupported(body, 'A house event takes <constant value="true"/> or false.')
            house = body is not None and truth(body)
            draft.events[each.name] = Event(house=house, label=label, _place=element.location)
        else:
            with about(f'the event "{each.name}"', element.location):
                figures = {} if body is None else expressions.figures(body, each.scope)
                draft.events[each.name] = Event(**figures, label=label, _place=element.location)
    trees = [tree for root in roots for tree in root.find_children("define-fault-tree")]
    return draft.tree(top, trees[0].attributes["name"] if len(trees) == 1 else path.stem)


class _Formula:
    """The gates that one definition comes to."""

    def __init__(self, definition: Definition, names: Names, draft: TreeBuilder) -> None:
        self._definition, self._names, self._draft = definition, names, draft

    def define(self, body: Element | None, label: str) -> None:
        name, place = self._definition.name, self._definition.element.location
        if body is None:
            raise MissionError(f'the gate "{name}" is empty. Give it a formula.', place)
        kind, inputs, count = self._parts(body)
        self._draft.add_gate(name, kind, inputs, place, count, label)

    def _parts(self, formula: Element) -> tuple[GateKind, list[str], int | None]:
        tag = formula.tag
        if tag in (*_REFERENCES, "constant"):
            return "or", [self._input(formula)], None
        if tag not in _CONNECTIVES:
            raise unsupported(formula, f"The gates here are {', '.join(_CONNECTIVES)}.")
        check_attributes(formula)
        inputs = [self._input(each) for each in arguments(formula, *_ARITIES.get(tag, ()))]
        if tag in _PLAIN:
            return _PLAIN[tag], inputs, None
        if tag in _NEGATED:
            return "not", [self._gate(formula, _NEGATED[tag], inputs)], None
        if tag == "imply":
            return "or", [self._gate(formula, "not", inputs[:1]), inputs[1]], None
        fewest = _whole(formula, "min")
        most = _whole(formula, "max") if tag == "cardinality" else len(inputs)
        if tag == "cardinality" and most < fewest:
            raise MissionError("<cardinality> has a max below its min.", formula.location)
        if most >= len(inputs):
            return ("at-least", inputs, fewest) if fewest else ("or", [self._constant(True)], None)
        too_many = self._gate(formula, "at-least", inputs, most + 1)
        enough = [self._gate(formula, "at-least", inputs, fewest)] if fewest else []
        return "and", [*enough, self._gate(formula, "not", [too_many])], None

    def _input(self, formula: Element) -> str:
        if formula.tag not in (*_REFERENCES, "constant"):
            return self._gate(formula, *self._parts(formula))
        check_attributes(formula)
        arguments(formula, 0)
        if formula.tag == "constant":
            return self._constant(truth(formula))
        return self._names.find(formula, self._definition.scope).name

    def _gate(
        self, source: Element, kind: GateKind, inputs: list[str], count: int | None = None
    ) -> str:
        name = self._draft.name_within(self._definition.name)
        return self._draft.add_gate(name, kind, inputs, source.location, count)

    def _constant(self, value: bool) -> str:
        name = self._draft.name_within(self._definition.name)
        self._draft.events[name] = Event(house=value)
        return name


def _whole(element: Element, attribute: str) -> int:
    text = element.require_attribute(attribute).strip()
    if not (text.isdecimal() and len(text) < 10):
        problem = f'{attribute} of <{element.tag}> must be a whole number, not "{text}".'
        raise MissionError(problem, element.location)
    return int(text)
