"""The terminal summary of a risk assessment."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from mission.errors import counted
from mission.report.figures import inert
from mission.report.table import plain_table
from mission.safety.assessment import matrix
from mission.safety.assessment.forms import distances
from mission.safety.assessment.result import FINDINGS, STEPS, RatedHazard, RiskAssessment, Step
from mission.units import HOUR

_COLOURS = {"I": "green", "II": "yellow", "III": "bold red"}

# Beyond so many hazards, their paths are left to the table.
_MOST_MATRICES = 5


def verdict(result: RiskAssessment) -> str:
    count = counted(len(result.hazards), "hazard")
    if result.open:
        return f"{len(result.open):,} of {count} {'is' if len(result.open) == 1 else 'are'} open."
    return f"{count}: none stays in class III or lacks a measure."


def figures(rated: RatedHazard) -> Iterator[str]:
    """A sentence for each of a hazard's calculations."""
    if stopping := rated.hazard.stopping:
        for name, each in (("Machine", stopping.machine), ("Hand", stopping.hand)):
            if each:
                yield f"{name}'s travel and room: {distances(each)}."
        yield f"It stops {'in time' if stopping.holds else 'too late'}; one condition is enough."
    if harm := rated.hazard.harm_rate:
        target = "" if harm.target is None else f", against a target of {harm.target * HOUR:.2e}/h"
        yield f"Harm rate: {harm.rate * HOUR:.2e}/h{target}."


def by_step(rated: RatedHazard) -> list[list[Step]]:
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
    drawn = len(result.hazards) <= _MOST_MATRICES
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


def _rating(step: Step) -> Text:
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
