"""From a document with the keys of an assessment to its rated hazards."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mission.errors import MissionError
from mission.files.assessment import calculations
from mission.files.assessment.fields import Fields
from mission.files.assessment.links import Links
from mission.files.assessment.schema import AssessmentKeys
from mission.files.document import Document, Where
from mission.files.prose import Register
from mission.safety.assessment import layout, matrix
from mission.safety.assessment.hazard import (
    MOST_HAZARDS,
    MOST_MEASURES,
    Evidence,
    Hazard,
    Measure,
    Pick,
)
from mission.safety.assessment.rating import rate
from mission.safety.assessment.result import RiskAssessment

MOST_CHARACTERS = 32_000  # a spreadsheet's cell holds little more
MOST_OWN_COLUMNS = 30


def assessed(document: Document, path: Path) -> RiskAssessment:
    if "actions" in document.data:
        problem = 'has actions to follow, not hazards to rate. Use "mission safety hazards".'
        raise MissionError(problem, document.place("actions"))
    written = document.checked(AssessmentKeys).model_dump(exclude={"format"}, exclude_defaults=True)
    _check_lengths(document, written, ())
    top = Fields(document, {"name": path.stem} | {key: v for key, v in written.items() if v})
    hazards, records = top.each("hazards", MOST_HAZARDS), top.each("accidents", MOST_HAZARDS)
    for noun, named in (("hazard", hazards), ("record", records)):
        names: Register[None] = Register(noun)
        for each in named:
            names.add(each.entries["name"], None, each.place("name"))
    _check_own_items(top, [*hazards, *records])
    links = Links(top)
    return RiskAssessment(
        name=top.entries["name"],
        hazards=tuple(rate(_hazard(each, links)) for each in hazards),
        accidents=tuple(map(calculations.accident_record, records)),
        entries=top.entries,
        source=path,
    )


def _hazard(fields: Fields, links: Links) -> Hazard:
    fields.need("score", "severity", "probability")
    severity = fields.code("severity", matrix.SEVERITIES) if "severity" in fields else None
    administrative = probability = stopping = harm_rate = None
    if "probability" in fields:
        probability = _graded(fields, "probability", matrix.PROBABILITIES, links)
    if "administrative" in fields:
        scale = matrix.ADMINISTRATIVE_EFFECTS
        administrative = fields.inner("administrative").code("effect", scale)
    if "stopping" in fields:
        stopping = calculations.stopping(fields.inner("stopping"))
    if "harm_rate" in fields:
        harm_rate = calculations.harm_rate(fields.inner("harm_rate"))
    return Hazard(
        name=fields.entries["name"],
        severity=severity,
        probability=probability,
        pick=_pick(fields),
        frequency=fields.code("frequency", matrix.FREQUENCIES) if "frequency" in fields else 0,
        protective=tuple(
            _measure(each, links) for each in fields.each("protective", MOST_MEASURES)
        ),
        administrative=administrative,
        stopping=stopping,
        harm_rate=harm_rate,
        entries=fields.entries,
    )


def _measure(fields: Fields, links: Links) -> Measure:
    category = fields.code("category", matrix.CATEGORIES)
    if category == 0 and isinstance(fields.entries["effect"], dict):
        fault = "comes from a rate, but category 0 lowers the severity. Choose from A0 to A3."
        raise fields.error("effect", fault)
    effect = _graded(fields, "effect", matrix.PROTECTIVE_EFFECTS, links)
    return Measure(category, effect, _pick(fields))


def _graded(fields: Fields, key: str, scale: Mapping[str, str], links: Links) -> int | Evidence:
    if isinstance(fields.entries[key], dict):
        return links.evidence(fields.inner(key))
    if fields.entries[key].endswith((".YAML", ".YML", ".JSON", ".XML")):
        raise fields.error(key, 'names a file. Write it as "{file: interlock.yaml}".')
    return fields.code(key, scale)


def _pick(fields: Fields) -> Pick | None:
    return Pick(fields.whole("score", 1, 20), fields.place("score")) if "score" in fields else None


def _check_lengths(document: Document, value: Any, where: Where) -> None:
    if isinstance(value, str):
        if len(value) > MOST_CHARACTERS:
            problem = f"this text is longer than the limit of {MOST_CHARACTERS:,} characters."
            raise MissionError(problem, document.place(*where))
    elif value:
        for step, each in value.items() if isinstance(value, dict) else enumerate(value):
            _check_lengths(document, each, (*where, step))


def _check_own_items(top: Fields, owners: list[Fields]) -> None:
    """The assessor's own rows and columns must each have a place to themselves in the forms."""
    for each in top.each("other", MOST_HAZARDS):
        if layout.plain(each.entries["item"]) in ("", *map(layout.plain, layout.ITEMS)):
            raise each.error("item", "is empty, or form 1 already has it. Rename it.")
    usual = {(f.tag, layout.plain(c.heading)) for f in layout.FORMS for c in f.columns}
    columns = set()
    for owner in owners:
        is_record, filled = owner.where[0] == "accidents", set()
        for each in owner.each("other", MOST_OWN_COLUMNS):
            form, item = each.entries["form"], each.entries["item"]
            has_row = form.isdigit() or form.replace(" ", "_") in owner
            if not (form == layout.LOST_DAYS.tag if is_record else has_row):
                raise each.error("form", f'is "{form}", where it has no row. Choose another.')
            if not item or (form, layout.plain(item)) in usual or (form, item) in filled:
                raise each.error("item", "is empty, or that form already has it. Rename it.")
            filled.add((form, item))
            columns.add((form, item))
            if len(columns) > MOST_OWN_COLUMNS:
                raise each.error("item", f"passes the limit of {MOST_OWN_COLUMNS} added columns.")
