"""Open-PSA expressions and parameters, and the events that their laws describe."""

from dataclasses import replace
from typing import Any

import numpy as np

from mission import units
from mission.arrays import Floats
from mission.errors import MissionError, suggest_name, warn
from mission.formats.xml import Element
from mission.safety.fault_tree.events import Event, Formula, Weibull, get_inspection_schedule
from mission.safety.fault_tree.files.builder import about
from mission.safety.fault_tree.files.open_psa_names import (
    Definition,
    Names,
    Scope,
    arguments,
    check_attributes,
    content,
    truth,
    unsupported,
)
from mission.safety.fault_tree.files.open_psa_values import (
    DEVIATES,
    OPERATIONS,
    UNITS,
    Value,
    applied,
    constant,
)
from mission.safety.fault_tree.solver.inspection_schedule import Timeline
from mission.safety.fault_tree.solver.variables import compute_event_probability
from mission.units import HOUR

MAX_DEPTH = 100  # of an expression, with its parameters written out

# For each law and number of arguments, what each but the last, the time, is.
_LAWS: dict[str, dict[int, tuple[str, ...]]] = {
    "exponential": {2: ("rate",)},
    "GLM": {4: ("probability", "rate", "repair")},
    "Weibull": {4: ("scale", "shape", "shift")},
    "periodic-test": {
        4: ("rate", "inspection", "first_inspection"),
        5: ("rate", "repair", "inspection", "first_inspection"),
    },
}
_POWERS_OF_TIME = {"probability": 0, "shape": 0, "rate": -1, "repair": -1}


class Expressions:
    def __init__(self, names: Names, notes: dict[str, None]) -> None:
        self._names, self._notes = names, notes
        self._parameters: dict[str, Value | None] = {}
        self._depth = 0

    def figures(self, expression: Element, scope: Scope) -> dict[str, Any]:
        """The keywords of the `Event` that has this expression for its probability."""
        value = self._value(expression, scope)
        if value.figures is not None:
            return value.figures
        if not value.unit and any(each.startswith("years") for each in value.units):
            problem = "years are converted to hours in this formula, so bare numbers mean hours."
            warn(problem, expression.location)
        if value.fixed is None:
            note = (
                "An event has a formula for its probability and no rate, so no frequency follows."
            )
            self._notes[note] = None
            return {"_law": Formula(lambda times: value.at(times / HOUR) + 0 * times)}
        if value.unit:
            raise MissionError(f'a value in "{value.unit}" is no probability. Put it in a law.')
        return {"probability": value.fixed}

    def parameter(self, definition: Definition) -> Value:
        name, element = definition.name, definition.element
        if name not in self._parameters:
            self._parameters[name], body = None, content(element)
            if body is None:
                raise MissionError(f'the parameter "{name}" has no value.', element.location)
            with about(f'the parameter "{name}"', element.location):
                self._parameters[name] = _in_hours(self._value(body, definition.scope), element)
        if (value := self._parameters[name]) is None:
            problem = f'the parameter "{name}" is in a cycle. None may depend on itself.'
            raise MissionError(problem, element.location)
        return value

    def _value(self, element: Element, scope: Scope) -> Value:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            problem = f"this expression is nested deeper than the limit of {MAX_DEPTH}."
            raise MissionError(problem, element.location)
        value = self._of_tag(element, scope)
        self._depth -= 1
        return value

    def _of_tag(self, element: Element, scope: Scope) -> Value:
        tag = element.tag
        leaves = ("bool", "constant", "int", "float", "parameter", "system-mission-time")
        if tag not in (*leaves, *_LAWS, *OPERATIONS, *DEVIATES):
            raise unsupported(element, f"The laws here are {', '.join(_LAWS)}.")
        check_attributes(element)
        if tag in leaves:
            arguments(element, 0)
            return self._leaf(element, scope)
        if tag in _LAWS:
            if tag == "periodic-test" and len(element.children) == 11:
                raise unsupported(element, "It is, with 4 or 5 arguments, but not with 11.")
            return _law(element, [self._value(e, scope) for e in arguments(element, *_LAWS[tag])])
        function, counts = OPERATIONS.get(tag) or DEVIATES[tag]
        terms = [self._value(each, scope) for each in _terms(element, counts)]
        if tag in DEVIATES:
            self._notes["Values that are given as distributions are taken at their means."] = None
            if any(each.fixed is None for each in terms):
                raise unsupported(element, "It is, but not as a function of the mission time.")
        return applied(tag, function, terms)

    def _leaf(self, element: Element, scope: Scope) -> Value:
        if element.tag in ("bool", "constant"):
            return constant(truth(element))
        if element.tag in ("int", "float"):
            try:
                return constant(units.parse_number(element.require_attribute("value")))
            except units.UnitError as error:
                raise error.name_field(f"<{element.tag}>", element.location) from None
        if element.tag == "system-mission-time":
            unit = _unit(element)
            if unit and UNITS[unit][1] != 1:
                raise MissionError(f'the mission time cannot be in "{unit}".', element.location)
            return Value(lambda hours: hours, 1, 1.0, frozenset([unit] if unit else []))
        definition = self._names.find(element, scope)
        value, own, used = self.parameter(definition), _unit(definition.element), _unit(element)
        if own and used and own != used:
            problem = (
                f'"{definition.name}" is defined in "{own}" and used in "{used}". Correct one.'
            )
            raise MissionError(problem, element.location)
        return value if own else _in_hours(value, element)


def _terms(element: Element, counts: tuple[int, ...]) -> list[Element]:
    """The arguments, with those of a switch's cases and of a histogram's bins in their places."""
    children = arguments(element, *counts)
    if element.tag not in ("switch", "histogram"):
        return children
    pair, alone = ("case", len(children) - 1) if element.tag == "switch" else ("bin", 0)
    terms = []
    for index, child in enumerate(children):
        if (child.tag == pair) == (index == alone):
            raise MissionError(f"<{child.tag}> is out of place in <{element.tag}>.", child.location)
        terms += [child] if index == alone else arguments(child, 2)
    return terms


def _unit(element: Element) -> str | None:
    unit = element.attributes.get("unit")
    if unit is not None and unit.casefold() not in UNITS:
        raise MissionError(
            f'the unit "{unit}" is unknown. {suggest_name(unit, UNITS)}', element.location
        )
    return unit and unit.casefold()


def _in_hours(value: Value, element: Element) -> Value:
    """A unit applies to bare numbers. What is made of values with units is in hours already."""
    unit = _unit(element)
    if unit is None or not UNITS[unit][1]:
        return value
    if value.units:
        return replace(value, unit=unit)
    if value.fixed is None:
        if UNITS[unit][0] != 1:
            raise MissionError(f'a function of the mission time cannot be in "{unit}". Use hours.')
        return value
    return replace(constant(value.fixed * UNITS[unit][0], frozenset([unit])), unit=unit)


def _law(element: Element, terms: list[Value]) -> Value:
    *given, time = terms
    sizes: dict[str, Any] = {}
    for key, value in zip(_LAWS[element.tag][len(terms)], given, strict=True):
        if value.fixed is None:
            raise unsupported(element, "It is, if only its last argument depends on the time.")
        if value.fixed < 0 or (not value.fixed and key in ("scale", "shape", "inspection")):
            raise MissionError(f"the {key} of <{element.tag}> cannot be {value.fixed:g}.")
        sizes[key] = value.fixed
    _check_units(element, dict(zip(sizes, given, strict=True)), time)
    slope = time.slope or 0
    figures = _figures(element.tag, sizes, slope) if slope > 0 else None
    event = Event(**_figures(element.tag, sizes, 1.0))
    value = applied(element.tag, lambda hours: _probability(event, hours * HOUR), [time])
    return replace(value, figures=figures, units=frozenset())


def _check_units(element: Element, given: dict[str, Value], time: Value) -> None:
    for key, value in (*given.items(), ("time", time)):
        if value.unit and UNITS[value.unit][1] != _POWERS_OF_TIME.get(key, 1):
            raise MissionError(f'the {key} of <{element.tag}> cannot be in "{value.unit}".')
    timed = {key: value for key, value in given.items() if _POWERS_OF_TIME.get(key, 1)}
    bare = [key for key, value in timed.items() if not value.units and value.fixed]
    if bare and time.operations and "years" in time.units:
        problem = f"<{element.tag}> has its time in years, and a {bare[0]} without a unit."
        raise MissionError(f"{problem} Make that a parameter with a unit.", element.location)
    bare += ["time"] if not time.units and time.fixed else []
    if bare and any(unit.startswith("years") for v in (*timed.values(), time) for unit in v.units):
        problem = f"the {bare[0]} of <{element.tag}> has no unit, so hours are meant, not years."
        warn(problem, element.location)


def _figures(tag: str, sizes: dict[str, float], slope: float) -> dict[str, Any]:
    """The law in SI units, where its own time runs `slope` times as fast as the mission's."""
    si = {key: size * (HOUR / slope) ** _POWERS_OF_TIME.get(key, 1) for key, size in sizes.items()}
    if tag == "Weibull":
        return {"_law": Weibull(**si)}
    return {**si, "hidden": tag == "periodic-test" and "repair" in si}


def _probability(event: Event, times: Floats) -> Floats:
    if not np.all((times >= 0) & np.isfinite(times)):
        raise MissionError("a law is asked for a time that is negative or not finite.")
    schedule = Timeline(filter(None, [get_inspection_schedule(event)]), float(np.max(times)))
    instants = schedule.locate(np.ravel(times))
    return compute_event_probability(event, schedule, instants).reshape(np.shape(times))
