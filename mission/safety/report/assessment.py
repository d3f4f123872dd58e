"""The terminal summary of a risk assessment.

The HTML page of a risk assessment.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from mission.errors import format_count
from mission.report.formatting import inert, plain_table
from mission.report.page import render
from mission.safety.report import TEMPLATES
from mission.safety.report.rows import CAUTION
from mission.safety.risk_assessment import form_layout, matrix
from mission.safety.risk_assessment.form_layout import Form, FormColumn
from mission.safety.risk_assessment.forms import FormCell, fill_forms, format_distances
from mission.safety.risk_assessment.result import (
    FINDINGS,
    STEPS,
    RatedHazard,
    RatingStep,
    RiskAssessment,
)
from mission.units import HOUR

_COLOURS = {"I": "green", "II": "yellow", "III": "bold red"}

# Beyond so many hazards, their paths are left to the table.
_MAX_MATRICES = 5


def verdict(result: RiskAssessment) -> str:
    count = format_count(len(result.hazards), "hazard")
    if result.open:
        return f"{len(result.open):,} of {count} {'is' if len(result.open) == 1 else 'are'} open."
    return f"{count}: none stays in class III or lacks a measure."


def figures(rated: RatedHazard) -> Iterator[str]:
    """A sentence for each of a hazard's calculations."""
    if stopping := rated.hazard.stopping:
        for name, each in (("Machine", stopping.machine), ("Hand", stopping.hand)):
            if each:
                yield f"{name}'s travel and room: {format_distances(each)}."
        yield f"It stops {'in time' if stopping.holds else 'too late'}; one condition is enough."
    if harm := rated.hazard.harm_rate:
        target = "" if harm.target is None else f", against a target of {harm.target * HOUR:.2e}/h"
        yield f"Harm rate: {harm.rate * HOUR:.2e}/h{target}."


def by_step(rated: RatedHazard) -> list[list[RatingStep]]:
    """The steps of each kind, of which only the protective can be several."""
    return [[step for step in rated.steps if step.step == kind] for kind in STEPS]


def marks(rated: RatedHazard, severity: int, probability: int) -> list[int]:
    """The numbers, from 1, of the steps that lie in a cell."""
    return [
        number
        for number, step in enumerate(rated.steps, 1)
        if (step.rating.severity, step.rating.probability) == (severity, probability)
    ]


def assessment_summary(result: RiskAssessment) -> Iterator[RenderableType]:
    yield Text(inert(f"Risk assessment {result.name}"), "bold")
    yield verdict(result)
    for rated in result.open:
        for finding in rated.findings:
            yield Text(inert(f'  "{rated.name}" {FINDINGS[finding]}.'), "red")
    yield ""
    yield _ratings(result)
    drawn = len(result.hazards) <= _MAX_MATRICES
    for rated in result.hazards:
        lines = [*figures(rated), *rated.notes]
        if lines or (drawn and rated.steps):
            yield ""
            yield Text(inert(rated.name), "bold")
        if drawn and rated.steps:
            yield Padding(_matrix(rated), (0, 0, 0, 2), expand=False)
        yield from (inert(f"  {line}") for line in lines)
    if result.accidents:
        yield ""
        yield _accidents(result)


def _ratings(result: RiskAssessment) -> Table:
    table = plain_table("Hazard", *STEPS.values(), "Path")
    for rated in result.hazards:
        cells = [Text("\n").join(map(_rating, steps)) or Text("-") for steps in by_step(rated)]
        path = " > ".join(dict.fromkeys(step.rating.position for step in rated.steps))
        table.add_row(Text(inert(rated.name)), *cells, path or "-")
    return table


def _rating(step: RatingStep) -> Text:
    return Text(step.with_score(), _COLOURS[step.rating.risk_class])


def _matrix(rated: RatedHazard) -> Table:
    """Each step's rating in its cell."""
    table = plain_table("", *matrix.PROBABILITIES)
    for row, severity in enumerate(matrix.SEVERITIES):
        cells = []
        for column in range(len(matrix.PROBABILITIES)):
            steps = [(n, rated.steps[n - 1].rating) for n in marks(rated, row, column)]
            texts = (Text(f"[{n}] {each}", _COLOURS[each.risk_class]) for n, each in steps)
            cells.append(Text(" ").join(texts) or Text("."))
        table.add_row(severity, *cells)
    return table


def _accidents(result: RiskAssessment) -> Table:
    table = plain_table("Accident record", "Lost working days", "In a year")
    for each in result.accidents:
        yearly = "-" if each.lost_days_per_year is None else f"{each.lost_days_per_year:,.1f}"
        table.add_row(Text(inert(each.name)), f"{each.lost_days:,.1f}", yearly)
    return table


Point = tuple[float, float]

# The drawing's cells, and the room for its labels, in pixels.
_WIDTH, _HEIGHT, _LEFT, _TOP = 96, 54, 28, 22

_REPEATED = ("work", "severity", "probability", "score", "protective.score")


def assessment_page(result: RiskAssessment, page: bool) -> str:
    finals = Counter(each.final.risk_class for each in result.hazards if each.final)
    return render(
        TEMPLATES / "assessment.html",
        result=result,
        page=page,
        sentence=verdict(result),
        caution=CAUTION,
        finals=finals,
        forms=[_used(form, rows) for form, rows in fill_forms(result) if rows],
        layout=form_layout,
        matrix=matrix,
        findings=FINDINGS,
        steps=STEPS,
        by_step=by_step,
        figures=figures,
        drawn=_drawn,
        box=(_WIDTH, _HEIGHT, _LEFT, _TOP),
    )


def _used(
    form: Form, rows: list[list[FormCell]]
) -> tuple[Form, list[FormColumn], list[list[FormCell]]]:
    """Without what nobody filled in, and without what another column says."""
    if form.tag == "1":
        rows = [row for row in rows if row[1].text]
    kept = [
        n
        for n, column in enumerate(form.columns)
        if column.key not in _REPEATED and any(row[n].text for row in rows)
    ]
    return form, [form.columns[n] for n in kept], [[row[n] for n in kept] for row in rows]


def _drawn(rated: RatedHazard) -> tuple[list[Point], list[tuple[Point, Point]]]:
    """Where each step's mark lies, and the arrows between those in different cells."""
    points = []
    for number, step in enumerate(rated.steps, 1):
        row, column = step.rating.severity, step.rating.probability
        sharing = marks(rated, row, column)
        offset = (len(sharing) - 1) / 2 - sharing.index(number)
        x = _LEFT + (column + 0.5) * _WIDTH + offset * min(22, 80 / len(sharing))
        points.append((x, _TOP + (row + 0.66) * _HEIGHT))
    arrows = []
    for (a, b), (before, after) in zip(pairwise(points), pairwise(rated.steps), strict=True):
        if before.rating.position != after.rating.position:
            way = complex(*b) - complex(*a)
            tip = complex(*b) - 12 * way / abs(way)
            arrows.append((a, (tip.real, tip.imag)))
    return points, arrows
