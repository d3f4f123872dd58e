"""A hazard's path across the matrix, and what is left open at its end."""

from collections.abc import Iterator
from dataclasses import replace

from mission.errors import MissionError
from mission.safety.risk_assessment.hazard import ChosenScore, Evidence, Hazard, Measure
from mission.safety.risk_assessment.matrix import Rating
from mission.safety.risk_assessment.result import RatedHazard, RatingStep


def rate_hazard(hazard: Hazard) -> RatedHazard:
    steps = tuple(_steps(hazard))
    findings, notes = tuple(_findings(hazard, steps)), tuple(dict.fromkeys(_notes(hazard, steps)))
    return RatedHazard(hazard, steps, findings, notes)


def _steps(hazard: Hazard) -> Iterator[RatingStep]:
    if hazard.severity is None or hazard.probability is None:
        return
    if isinstance(hazard.probability, Evidence):
        evidence, column = hazard.probability, hazard.probability.probability
    else:
        evidence, column = None, hazard.probability
    rating = _picked(Rating.top_of(hazard.severity, column), hazard.pick, hazard)
    yield RatingStep("initial", rating, evidence)
    rating = rating.less_often(hazard.frequency)
    yield RatingStep("frequency", rating)
    for measure in hazard.protective:
        if not _void(measure, hazard):
            rating = _picked(_protected(rating, measure), measure.pick, hazard)
        evidence = measure.effect if isinstance(measure.effect, Evidence) else None
        yield RatingStep("protective", rating, evidence)
    if hazard.administrative is not None:
        yield RatingStep("administrative", rating.lowered(hazard.administrative))


def _protected(rating: Rating, measure: Measure) -> Rating:
    if not isinstance(measure.effect, Evidence):
        cells = measure.effect
        return rating.moved(left=cells) if measure.category else rating.moved(up=cells)
    column = measure.effect.probability
    if column > rating.probability:  # the computed rate belies the earlier judgement
        return Rating.top_of(rating.severity, column)
    return rating.moved(left=rating.probability - column)


def _has_effect(measure: Measure, before: Rating) -> bool:
    if isinstance(measure.effect, Evidence):
        return measure.effect.probability < max(before.probability, 1)
    return measure.effect > 0


def _void(measure: Measure, hazard: Hazard) -> bool:
    """Whether the measure relies on a stop that comes too late."""
    return measure.category >= 2 and hazard.stopping is not None and not hazard.stopping.holds


def _picked(highest: Rating, pick: ChosenScore | None, hazard: Hazard) -> Rating:
    if pick is None:
        return highest
    low, high = highest.cell
    if not low <= pick.score <= highest.score:
        if highest.score < pick.score <= high:
            fault = f"is above the {highest.score} that it had before this measure"
        else:
            fault = f"is not in its cell, {highest.position}"
        allowed = f"{low} to {highest.score}" if low < highest.score else f"{low}"
        raise MissionError(
            f'the score {pick.score} of "{hazard.name}" {fault}. Pick {allowed}, or leave it out.',
            pick.place,
        )
    return replace(highest, score=pick.score)


def _findings(hazard: Hazard, steps: tuple[RatingStep, ...]) -> Iterator[str]:
    if not steps:
        yield "unrated"
    else:
        if steps[-1].rating.risk_class == "III":
            yield "class-iii"
        protected = any(
            _has_effect(each, step.rating) and not _void(each, hazard)
            for each, step in zip(hazard.protective, steps[1:], strict=False)
        )
        before = steps[1].rating.risk_class
        if before != "I" and not protected and not hazard.administrative:
            yield "no-measure"
        elif before == "III" and not protected:
            yield "no-protective-measure"
    if hazard.stopping and not hazard.stopping.holds:
        yield "stops-too-late"
    if hazard.harm_rate and hazard.harm_rate.meets_target is False:
        yield "misses-target"


def _notes(hazard: Hazard, steps: tuple[RatingStep, ...]) -> Iterator[str]:
    if not steps:
        return
    yield from (f"{step.evidence}." for step in steps if step.evidence)
    initial, usual = steps[0].rating, steps[1].rating
    if initial.score - usual.score < hazard.frequency:
        yield f"Work frequency stops at {usual.score}, the lowest score of S{usual.severity}."
    judged = any(each.category and each.effect in (1, 2, 3) for each in hazard.protective)
    if steps[0].evidence and (hazard.frequency or judged):
        yield "Check that this file does not already count the work frequency or the measures."
    for measure, before, after in zip(hazard.protective, steps[1:], steps[2:], strict=False):
        if _void(measure, hazard):
            yield "Measures of category 2 and 3 get no credit while the stop comes too late."
        elif after.rating.probability > before.rating.probability:
            yield f"The computed class is worse than the {before.rating.position} before it."
        elif measure.category == 3 and hazard.stopping is None:
            yield "Category 3 is credited without a check of the stopping distances."
