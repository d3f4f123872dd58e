"""The forms, filled with an assessment's entries and results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from mission.safety.risk_assessment import form_layout
from mission.safety.risk_assessment.calculations import Approach
from mission.safety.risk_assessment.form_layout import Form, FormColumn
from mission.safety.risk_assessment.hazard import AssessmentEntries
from mission.safety.risk_assessment.result import FINDINGS, RatedHazard, RatingStep, RiskAssessment
from mission.units import HOUR

# Between a linked file and its time, where one cell holds both.
OVER = " over "


@dataclass(frozen=True)
class FormCell:
    text: str = ""
    risk_class: str | None = None


Row = dict[str, FormCell]


def fill_forms(result: RiskAssessment) -> Iterator[tuple[Form, list[list[FormCell]]]]:
    """Each form, with the assessor's own columns after the usual ones, and its rows."""
    for usual in form_layout.FORMS:
        rows = list(_rows(usual, result))
        own = dict.fromkeys(key for row in rows for key in row if key.startswith("other."))
        added = (FormColumn(key.removeprefix("other."), key, 16) for key in own)
        form = replace(usual, columns=(*usual.columns, *added))
        yield form, [[row.get(column.key, FormCell()) for column in form.columns] for row in rows]


def _rows(form: Form, result: RiskAssessment) -> Iterator[Row]:
    if form is form_layout.FORM_1:
        for label, key in form_layout.ITEMS.items():
            yield {"item": FormCell(label), "text": FormCell(_entry(result.entries, key))}
        for each in result.entries.get("other", ()):
            yield _entered(form, each)
    elif form is form_layout.LOST_DAYS:
        for record, entries in zip(
            result.accidents, result.entries.get("accidents", ()), strict=True
        ):
            days = {"lost": record.lost_days, "yearly": record.lost_days_per_year}
            shown = {
                key: FormCell(f"{size:,.1f}") for key, size in days.items() if size is not None
            }
            yield _entered(form, entries) | shown
    else:
        for rated in result.hazards:
            yield from _rows_of_hazard(form, rated)


def _rows_of_hazard(form: Form, rated: RatedHazard) -> Iterator[Row]:
    hazard, entries = rated.hazard, rated.hazard.entries
    if form is form_layout.STOPPING and (stopping := hazard.stopping):
        yield _entered(form, entries) | {
            "machine": FormCell(format_distances(stopping.machine)),
            "hand": FormCell(format_distances(stopping.hand)),
            "holds": _verdict(stopping.holds),
        }
    elif form is form_layout.HARM_RATE and (harm := hazard.harm_rate):
        shown = {
            "rate": FormCell(f"{harm.rate * HOUR:.2e}/h"),
            "meets": _verdict(harm.meets_target),
        }
        yield _entered(form, entries) | shown
    elif form.required:
        first, *further = entries.get("protective") or [{}]
        after = [_rated(step) for step in rated.steps if step.step == "protective"]
        after += [FormCell()] * (1 + len(further))
        row = _entered(form, {**entries, "protective": first}) | _results(rated)
        yield row | {"protected": after[0]}
        for measure, cell in zip(further * (form is form_layout.FORM_3), after[1:], strict=False):
            yield _entered(form, {"name": rated.name, "protective": measure}) | {"protected": cell}


def _results(rated: RatedHazard) -> Row:
    work = (rated.hazard.entries.get(key) for key in ("machine", "task", "people", "harm"))
    findings = [f"OPEN: it {FINDINGS[each]}." for each in rated.findings]
    row = {
        "work": FormCell("\n".join(filter(None, work))),
        "findings": FormCell("\n".join((*findings, *rated.notes))),
    }
    if rated.final:
        row["initial"], row["usual"] = map(_rated, rated.steps[:2])
        row["residual"] = _rated([s for s in rated.steps if s.step != "administrative"][-1])
        row["final"] = FormCell(str(rated.final), rated.final.risk_class)
    return row


def _rated(step: RatingStep) -> FormCell:
    text = step.with_score().replace(" at ", "\nat ")
    return FormCell(f"{text}\n{step.rating.position}", step.rating.risk_class)


def _verdict(holds: bool | None) -> FormCell:
    return FormCell() if holds is None else FormCell("yes", "I") if holds else FormCell("no", "III")


def format_distances(approach: Approach | None) -> str:
    """As in "2 mm < 5 mm"."""
    if approach is None:
        return ""
    travel, room = (f"{round(1e3 * each, 6):,.6g} mm" for each in (approach.travel, approach.room))
    return f"{travel} {'<' if approach.holds else '>='} {room}"


def _entered(form: Form, entries: AssessmentEntries) -> Row:
    row = {
        each.key: FormCell(_entry(entries, each.key)) for each in form.columns if not each.result
    }
    for each in entries.get("other", ()):
        if each.get("form") == form.tag:
            row[f"other.{each['item']}"] = FormCell(each.get("text", ""))
    return row


def _entry(entries: AssessmentEntries, key: str) -> str:
    value: Any = entries
    for step in key.split("."):
        value = value.get(step, {})
    if isinstance(value, dict):  # nothing, or a link
        return OVER.join(value[each] for each in ("file", "time") if each in value)
    return "; ".join(value) if isinstance(value, list) else value
