"""The HTML page of a risk assessment."""

from collections import Counter
from itertools import pairwise

from mission.report.assessment import by_step, figures, marks, verdict
from mission.report.page import render
from mission.report.safety_figures import CAUTION
from mission.safety.assessment import layout, matrix
from mission.safety.assessment.forms import Cell, filled
from mission.safety.assessment.layout import Column, Form
from mission.safety.assessment.result import FINDINGS, STEPS, RatedHazard, RiskAssessment

Point = tuple[float, float]

# The drawing's cells, and the room for its labels, in pixels.
_WIDTH, _HEIGHT, _LEFT, _TOP = 96, 54, 28, 22

_REPEATED = ("work", "severity", "probability", "score", "protective.score")


def assessment_page(result: RiskAssessment, page: bool) -> str:
    finals = Counter(each.final.risk_class for each in result.hazards if each.final)
    return render(
        "assessment.html",
        result=result,
        page=page,
        sentence=verdict(result),
        caution=CAUTION,
        finals=finals,
        forms=[_used(form, rows) for form, rows in filled(result) if rows],
        layout=layout,
        matrix=matrix,
        findings=FINDINGS,
        steps=STEPS,
        by_step=by_step,
        figures=figures,
        drawn=_drawn,
        box=(_WIDTH, _HEIGHT, _LEFT, _TOP),
    )


def _used(form: Form, rows: list[list[Cell]]) -> tuple[Form, list[Column], list[list[Cell]]]:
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
