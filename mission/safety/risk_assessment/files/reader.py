"""From a document with the keys of an assessment to its rated hazards.

Reading the stopping distances, harm rates and accident records of an assessment.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mission import units
from mission.errors import MissionError, suggest_name
from mission.formats.document import Document, KeyPath
from mission.formats.names import NameIndex
from mission.formats.section import Section
from mission.safety.risk_assessment import form_layout, matrix
from mission.safety.risk_assessment.calculations import AccidentRecord, Approach, HarmRate, Stopping
from mission.safety.risk_assessment.files.linked_files import LinkedFiles
from mission.safety.risk_assessment.files.schema import AssessmentSchema
from mission.safety.risk_assessment.hazard import (
    MAX_HAZARDS,
    MAX_MEASURES,
    ChosenScore,
    Evidence,
    Hazard,
    Measure,
)
from mission.safety.risk_assessment.rating import rate_hazard
from mission.safety.risk_assessment.result import RiskAssessment
from mission.spelling import casefold_label

MAX_CHARACTERS = 32_000  # a spreadsheet's cell holds little more
MAX_OWN_COLUMNS = 30


def assessed(document: Document, path: Path) -> RiskAssessment:
    if "actions" in document.data:
        problem = 'has actions to follow, not hazards to rate. Use "mission safety hazards".'
        raise MissionError(problem, document.locate("actions"))
    written = document.validate(AssessmentSchema).model_dump(
        exclude={"format"}, exclude_defaults=True
    )
    _check_lengths(document, written, ())
    top = Section(document, {"name": path.stem} | {key: v for key, v in written.items() if v})
    hazards, records = (
        top.list_sections("hazards", MAX_HAZARDS),
        top.list_sections("accidents", MAX_HAZARDS),
    )
    for noun, named in (("hazard", hazards), ("record", records)):
        names: NameIndex[None] = NameIndex(noun)
        for each in named:
            names.add(each.entries["name"], None, each.locate("name"))
    _check_own_items(top, [*hazards, *records])
    links = LinkedFiles(top)
    return RiskAssessment(
        name=top.entries["name"],
        hazards=tuple(rate_hazard(_hazard(each, links)) for each in hazards),
        accidents=tuple(map(accident_record, records)),
        entries=top.entries,
        source=path,
    )


def _hazard(section: Section, links: LinkedFiles) -> Hazard:
    section.require_with("score", "severity", "probability")
    severity = _read_code(section, "severity", matrix.SEVERITIES) if "severity" in section else None
    administrative = probability = stopping = harm_rate = None
    if "probability" in section:
        probability = _graded(section, "probability", matrix.PROBABILITIES, links)
    if "administrative" in section:
        scale = matrix.ADMINISTRATIVE_EFFECTS
        administrative = _read_code(section.get_section("administrative"), "effect", scale)
    if "stopping" in section:
        stopping = read_stopping(section.get_section("stopping"))
    if "harm_rate" in section:
        harm_rate = read_harm_rate(section.get_section("harm_rate"))
    return Hazard(
        name=section.entries["name"],
        severity=severity,
        probability=probability,
        pick=_pick(section),
        frequency=_read_code(section, "frequency", matrix.FREQUENCIES)
        if "frequency" in section
        else 0,
        protective=tuple(
            _measure(each, links) for each in section.list_sections("protective", MAX_MEASURES)
        ),
        administrative=administrative,
        stopping=stopping,
        harm_rate=harm_rate,
        entries=section.entries,
    )


def _measure(section: Section, links: LinkedFiles) -> Measure:
    category = _read_code(section, "category", matrix.CATEGORIES)
    if category == 0 and isinstance(section.entries["effect"], dict):
        fault = "comes from a rate, but category 0 lowers the severity. Choose from A0 to A3."
        raise section.make_error("effect", fault)
    effect = _graded(section, "effect", matrix.PROTECTIVE_EFFECTS, links)
    return Measure(category, effect, _pick(section))


def _graded(
    section: Section, key: str, scale: Mapping[str, str], links: LinkedFiles
) -> int | Evidence:
    if isinstance(section.entries[key], dict):
        return links.evidence(section.get_section(key))
    if section.entries[key].endswith((".YAML", ".YML", ".JSON", ".XML")):
        raise section.make_error(key, 'names a file. Write it as "{file: interlock.yaml}".')
    return _read_code(section, key, scale)


def _read_code(section: Section, key: str, scale: Mapping[str, str]) -> int:
    """Return the digit in a code of `scale`, such as S3 or 2a."""
    raw = section.entries[key]
    if raw not in scale:
        is_grade = raw.isdigit() or (raw[:1].isalpha() and raw[1:].isdigit())
        hint = suggest_name("" if is_grade else raw, scale)  # A wrong grade is no misspelling.
        raise section.make_error(key, f'cannot be "{raw}". {hint}')
    return int(next(filter(str.isdigit, raw)))


def _pick(section: Section) -> ChosenScore | None:
    return (
        ChosenScore(section.read_integer("score", 1, 20), section.locate("score"))
        if "score" in section
        else None
    )


def _check_lengths(document: Document, value: Any, where: KeyPath) -> None:
    if isinstance(value, str):
        if len(value) > MAX_CHARACTERS:
            problem = f"this text is longer than the limit of {MAX_CHARACTERS:,} characters."
            raise MissionError(problem, document.locate(*where))
    elif value:
        for step, each in value.items() if isinstance(value, dict) else enumerate(value):
            _check_lengths(document, each, (*where, step))


def _check_own_items(top: Section, owners: list[Section]) -> None:
    """The assessor's own rows and columns must each have a place to themselves in the forms."""
    for each in top.list_sections("other", MAX_HAZARDS):
        if casefold_label(each.entries["item"]) in (
            "",
            *map(casefold_label, form_layout.ITEMS),
        ):
            raise each.make_error("item", "is empty, or form 1 already has it. Rename it.")
    usual = {(f.tag, casefold_label(c.heading)) for f in form_layout.FORMS for c in f.columns}
    columns = set()
    for owner in owners:
        is_record, filled = owner.key_path[0] == "accidents", set()
        for each in owner.list_sections("other", MAX_OWN_COLUMNS):
            form, item = each.entries["form"], each.entries["item"]
            has_row = form.isdigit() or form.replace(" ", "_") in owner
            if not (form == form_layout.LOST_DAYS.tag if is_record else has_row):
                raise each.make_error("form", f'is "{form}", where it has no row. Choose another.')
            if not item or (form, casefold_label(item)) in usual or (form, item) in filled:
                raise each.make_error("item", "is empty, or that form already has it. Rename it.")
            filled.add((form, item))
            columns.add((form, item))
            if len(columns) > MAX_OWN_COLUMNS:
                raise each.make_error(
                    "item", f"passes the limit of {MAX_OWN_COLUMNS} added columns."
                )


MAX_CHANNELS = 20


def read_stopping(section: Section) -> Stopping:
    section.require_with("machine_speed", "opening", "gap")
    section.require_with("hand_speed", "separation")
    section.require_with("separation", "hand_speed")
    for key in ("opening", "gap", "workpiece"):
        section.require_with(key, "machine_speed")
    time, machine, hand = section.read("time", units.parse_duration), None, None
    if "machine_speed" in section:
        room = (
            section.read_length("opening")
            - section.read_length("gap")
            - section.read_length("workpiece")
        )
        machine = Approach(time, section.read_sizes("machine_speed", "speed"), room)
    if "hand_speed" in section:
        hand = Approach(
            time, section.read_sizes("hand_speed", "speed"), section.read_length("separation")
        )
    if not (machine or hand):
        raise section.make_error(
            "time", 'needs a "machine_speed" or a "hand_speed". Add one, or both.'
        )
    return Stopping(machine, hand)


def read_harm_rate(section: Section) -> HarmRate:
    section.require_with("coverage", "channel")
    section.require_with("channel", "coverage")
    count, hazard = 0, 0.0
    if "channel" in section:
        channel = section.get_section("channel")
        count = channel.read_integer("count", 1, MAX_CHANNELS)
        interval = channel.read("check", units.parse_duration)
        hazard = channel.read_rate("rate") * channel.read_fraction("dangerous", 1.0) * interval
    return HarmRate(
        event_rate=section.read_rate("event_rate"),
        exposure=section.read_fraction("exposure", 1.0),
        harm_share=section.read_fraction("harm_share", 1.0),
        coverage=section.read_fraction("coverage", 0.0),
        channels=count,
        channel_hazard=hazard,
        target=section.read_rate("target") if "target" in section else None,
    )


def accident_record(section: Section) -> AccidentRecord:
    for count, days in (("disabilities", "disability_days"), ("absences", "absence_days")):
        section.require_with(days, count)
        if section.read_number(count):
            section.require_with(count, days)
    period = section.read_optional("period", units.parse_duration)
    if period is not None and period < units.HOUR:
        raise section.make_error(
            "period", 'is under an hour. Write the span of the record: "5 years".'
        )
    return AccidentRecord(
        name=section.entries["name"],
        period=period,
        deaths=section.read_number("deaths"),
        disabilities=section.read_number("disabilities"),
        disability_days=section.read_number("disability_days"),
        absences=section.read_number("absences"),
        absence_days=section.read_number("absence_days"),
    )
