"""From a document with the keys of an assessment to its rated hazards.

Reading the stopping distances, harm rates and accident records of an assessment.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mission import units
from mission.errors import MissionError
from mission.formats.document import Document, Where
from mission.formats.names import Register
from mission.safety.risk_assessment import form_layout, matrix
from mission.safety.risk_assessment.calculations import AccidentRecord, Approach, HarmRate, Stopping
from mission.safety.risk_assessment.files.fields import Fields
from mission.safety.risk_assessment.files.linked_files import Links
from mission.safety.risk_assessment.files.schema import AssessmentKeys
from mission.safety.risk_assessment.hazard import (
    MOST_HAZARDS,
    MOST_MEASURES,
    Evidence,
    Hazard,
    Measure,
    Pick,
)
from mission.safety.risk_assessment.rating import rate
from mission.safety.risk_assessment.result import RiskAssessment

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
        accidents=tuple(map(accident_record, records)),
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
        stopping = read_stopping(fields.inner("stopping"))
    if "harm_rate" in fields:
        harm_rate = read_harm_rate(fields.inner("harm_rate"))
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
        if form_layout.plain(each.entries["item"]) in (
            "",
            *map(form_layout.plain, form_layout.ITEMS),
        ):
            raise each.error("item", "is empty, or form 1 already has it. Rename it.")
    usual = {(f.tag, form_layout.plain(c.heading)) for f in form_layout.FORMS for c in f.columns}
    columns = set()
    for owner in owners:
        is_record, filled = owner.where[0] == "accidents", set()
        for each in owner.each("other", MOST_OWN_COLUMNS):
            form, item = each.entries["form"], each.entries["item"]
            has_row = form.isdigit() or form.replace(" ", "_") in owner
            if not (form == form_layout.LOST_DAYS.tag if is_record else has_row):
                raise each.error("form", f'is "{form}", where it has no row. Choose another.')
            if not item or (form, form_layout.plain(item)) in usual or (form, item) in filled:
                raise each.error("item", "is empty, or that form already has it. Rename it.")
            filled.add((form, item))
            columns.add((form, item))
            if len(columns) > MOST_OWN_COLUMNS:
                raise each.error("item", f"passes the limit of {MOST_OWN_COLUMNS} added columns.")


MOST_CHANNELS = 20


def read_stopping(fields: Fields) -> Stopping:
    fields.need("machine_speed", "opening", "gap")
    fields.need("hand_speed", "separation")
    fields.need("separation", "hand_speed")
    for key in ("opening", "gap", "workpiece"):
        fields.need(key, "machine_speed")
    time, machine, hand = fields.read("time", units.duration), None, None
    if "machine_speed" in fields:
        room = fields.length("opening") - fields.length("gap") - fields.length("workpiece")
        machine = Approach(time, fields.sizes("machine_speed", "speed"), room)
    if "hand_speed" in fields:
        hand = Approach(time, fields.sizes("hand_speed", "speed"), fields.length("separation"))
    if not (machine or hand):
        raise fields.error("time", 'needs a "machine_speed" or a "hand_speed". Add one, or both.')
    return Stopping(machine, hand)


def read_harm_rate(fields: Fields) -> HarmRate:
    fields.need("coverage", "channel")
    fields.need("channel", "coverage")
    count, hazard = 0, 0.0
    if "channel" in fields:
        channel = fields.inner("channel")
        count = channel.whole("count", 1, MOST_CHANNELS)
        interval = channel.read("check", units.duration)
        hazard = channel.rate("rate") * channel.share("dangerous", 1.0) * interval
    return HarmRate(
        event_rate=fields.rate("event_rate"),
        exposure=fields.share("exposure", 1.0),
        harm_share=fields.share("harm_share", 1.0),
        coverage=fields.share("coverage", 0.0),
        channels=count,
        channel_hazard=hazard,
        target=fields.rate("target") if "target" in fields else None,
    )


def accident_record(fields: Fields) -> AccidentRecord:
    for count, days in (("disabilities", "disability_days"), ("absences", "absence_days")):
        fields.need(days, count)
        if fields.number(count):
            fields.need(count, days)
    period = fields.read("period", units.duration) if "period" in fields else None
    if period is not None and period < units.HOUR:
        raise fields.error("period", 'is under an hour. Write the span of the record: "5 years".')
    return AccidentRecord(
        name=fields.entries["name"],
        period=period,
        deaths=fields.number("deaths"),
        disabilities=fields.number("disabilities"),
        disability_days=fields.number("disability_days"),
        absences=fields.number("absences"),
        absence_days=fields.number("absence_days"),
    )
