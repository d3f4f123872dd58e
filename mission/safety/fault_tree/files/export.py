"""Writing fault trees: as Open-PSA for other tools, and as YAML."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from mission.errors import MissionError, SourceLocation
from mission.formats.output import write_atomically
from mission.safety.fault_tree.events import (
    Event,
    Weibull,
    get_inspection_schedule,
    is_quantified,
    is_timed,
)
from mission.safety.fault_tree.tree import (
    FaultTree,
    Gate,
    count_needed_inputs,
    find_gates,
    list_used_names,
)
from mission.units import HOUR

_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def save_tree(tree: FaultTree, path: str | os.PathLike[str]) -> None:
    """Write the top and all below it: as Open-PSA if `path` ends in .xml, as YAML if in .yaml."""
    path = Path(path)
    writers = {".xml": open_psa_text, ".yaml": yaml_text, ".yml": yaml_text}
    if path.suffix.casefold() not in writers:
        raise MissionError(
            "must end in .xml, for Open-PSA, or in .yaml.", SourceLocation(str(path))
        )
    text = writers[path.suffix.casefold()](tree)
    with write_atomically(path) as file:
        file.write(text)


def open_psa_text(tree: FaultTree) -> str:
    for name in find_gates(tree, "priority-and")[:1]:
        problem = f'Open-PSA has no priority-and, so "{name}" cannot be exported. Write YAML.'
        raise MissionError(problem, tree.gates[name]._place)
    identifiers = _identifiers(tree)
    root = Element("opsa-mef")
    gates = SubElement(root, "define-fault-tree", name=_identifier(tree.name))
    data = SubElement(root, "model-data")
    for name in reversed(list_used_names(tree)):
        item = tree.gates.get(name) or tree.events[name]
        home = gates if isinstance(item, Gate) else data
        definition = SubElement(home, f"define-{_tag(tree, name)}", name=identifiers[name])
        label = item.label or (name if name != identifiers[name] else "")
        if label := _NOT_IN_XML.sub(" ", label).strip():
            SubElement(definition, "label").text = label
        if isinstance(item, Gate):
            inputs = [Element(_tag(tree, each), name=identifiers[each]) for each in item.inputs]
            definition.append(_formula(item, inputs))
        elif is_quantified(item):
            definition.append(_expression(name, item))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _tag(tree: FaultTree, name: str) -> str:
    if name in tree.gates:
        return "gate"
    return "basic-event" if tree.events[name].house is None else "house-event"


def _identifier(name: str) -> str:
    plain = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")
    return plain if re.match("[A-Za-z_]", plain) else f"_{plain}"


def _identifiers(tree: FaultTree) -> dict[str, str]:
    """Names that the format allows. Those that it allows already stay."""
    found = {name: name for name in list_used_names(tree) if name == _identifier(name)}
    taken, copies = set(found), 1
    for name in [name for name in list_used_names(tree) if name not in found]:
        found[name] = _identifier(name)
        while found[name] in taken:
            copies += 1
            found[name] = f"{_identifier(name)}-{copies}"
        taken.add(found[name])
    return found


def _with(tag: str, children: list[Element], **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.extend(children)
    return element


def _formula(gate: Gate, inputs: list[Element]) -> Element:
    """Other tools refuse an "and" of one input, an "atleast" 1 and an "xor" of three."""
    if gate.kind == "not":
        return _with("not", inputs)
    if len(inputs) == 1:
        return inputs[0]
    if gate.kind == "xor":
        half = len(inputs) // 2
        return _with("xor", [_formula(gate, inputs[:half]), _formula(gate, inputs[half:])])
    if count_needed_inputs(gate) in (1, len(inputs)):
        return _with("or" if count_needed_inputs(gate) == 1 else "and", inputs)
    return _with("atleast", inputs, min=str(count_needed_inputs(gate)))


def _expression(name: str, event: Event) -> Element:
    def number(size: float) -> Element:
        return Element("float", value=f"{size:.15g}")

    def law(tag: str, *sizes: float) -> Element:
        return _with(tag, [*map(number, sizes), Element("system-mission-time")])

    if event.house is not None:
        return Element("constant", value=str(event.house).lower())
    if isinstance(event._law, Weibull):
        return law("Weibull", event._law.scale / HOUR, event._law.shape, event._law.shift / HOUR)
    initial, rate, repair = event.probability or 0, (event.rate or 0) * HOUR, event.repair * HOUR
    clock = get_inspection_schedule(event)
    if not is_timed(event) or not (rate or initial or event._law):
        return number(initial)
    if not (event._law or clock):
        return law("GLM", initial, rate, repair) if initial or repair else law("exponential", rate)
    if clock and not initial and (event.hidden or not repair):
        rates = (rate, repair) if event.hidden else (rate,)
        return law("periodic-test", *rates, *(each / HOUR for each in clock))
    fault = "is a formula" if event._law else "is both inspected and repaired between inspections"
    raise MissionError(f'"{name}" {fault}, which no Open-PSA law can say.', event._place)


def yaml_text(tree: FaultTree) -> str:
    lines = [f"# {note}" for note in tree.notes]
    lines += [f"name: {_quoted(tree.name)}", f"top: {_quoted(tree.top)}"]
    lines += [] if tree.time is None else [f"time: {_hours(tree.time)}"]
    used = set(list_used_names(tree))
    for section, items in (("gates", tree.gates), ("events", tree.events)):
        lines += [f"{section}:"] if used.intersection(items) else []
        for name, item in items.items():
            if name in used:
                keys = [*_keys(name, item), *([f"label: {_quoted(item.label)}"] * bool(item.label))]
                lines.append(f"  {_quoted(name)}: {{{', '.join(keys)}}}")
    return "\n".join(lines) + "\n"


def _keys(name: str, item: Gate | Event) -> Iterator[str]:
    if isinstance(item, Gate):
        key = f"at-least: {item.count}, of" if item.count else item.kind
        yield f"{key}: [{', '.join(map(_quoted, item.inputs))}]"
        return
    if item._law or item.hidden or (item.probability and item.rate is not None):
        problem = f'the law of "{name}" cannot be written in YAML. Keep the tree in Open-PSA.'
        raise MissionError(problem, item._place)
    if item.house is not None:
        yield f"house: {str(item.house).lower()}"
    if item.rate is not None:
        yield f"rate: {item.rate * HOUR:.15g}/h"
    elif item.probability is not None:
        yield f"probability: {item.probability!r}"
    if item.repair:
        yield f"repair: {item.repair * HOUR:.15g}/h"
    for key in ("inspection", "first_inspection"):
        if time := getattr(item, key):
            yield f"{key}: {_hours(time)}"


def _hours(time: float) -> str:
    return f"{time / HOUR:.15g} h"


def _quoted(text: str) -> str:
    if re.fullmatch(r"[A-Za-z](?:[\w ./'-]*[\w.])?", text) and text.casefold() != "null":
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())
