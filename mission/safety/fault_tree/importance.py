"""How much the top owes to each event."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mission.arrays import Floats, Integers
from mission.safety.fault_tree.solver.bdd_probability import Criticality
from mission.safety.fault_tree.solver.inspection_schedule import TimePoints
from mission.safety.fault_tree.solver.quantify import TreeSolver
from mission.safety.fault_tree.solver.variables import MarkovModule, SingleEvent, Variable
from mission.safety.fault_tree.tree import TooLargeError

# A module is solved again for each event if it is this small, and else once for all of them.
_FEW_STATES, _FEW_EVENTS = 300, 64
_EVENTS_AT_ONCE = 17

# A difference of two probabilities that is smaller than this share of them has too few digits.
_SAFE_DIFFERENCE = 1e-7


@dataclass(frozen=True)
class Importance:
    """Of one event. Q is the top's probability; Q1 and Q0 are that given the event and its absence.

    A figure is None where it would be 0 / 0.

    Attributes:
        event: Its name.
        probability: That it holds.
        birnbaum: Q1 - Q0.
        fussell_vesely: (Q - Q0) / Q, the share of Q that goes with the event.
        risk_achievement_worth: Q1 / Q.
        risk_reduction_worth: Q / Q0. It is infinite for an event that the top cannot do without.
    """

    event: str
    probability: float
    birnbaum: float | None
    fussell_vesely: float | None
    risk_achievement_worth: float | None
    risk_reduction_worth: float | None

    def to_dict(self) -> dict[str, Any]:
        """JSON has no infinity, so that is the text "inf"."""
        return {key: "inf" if each == math.inf else each for key, each in vars(self).items()}


def compute_importance(model: TreeSolver, instant: TimePoints) -> list[Importance]:
    """The greatest share first. Events of a module too large to tell them apart are left out."""
    shares = [each.at(instant)[0] for each in model.variables]
    top = float(model.diagram.values(shares, 1)[model.diagram.root, 0])
    terms = model.diagram.conditionals(shares)
    conditionals = [through + past for through, past in terms]
    differences = _differences(model, shares, [through for through, _ in terms])
    found = []
    for variable, own, given, above in zip(
        model.variables, shares, conditionals, differences, strict=True
    ):
        if isinstance(variable, SingleEvent):
            figures = float(own[1, 0]), float(given[0]), float(given[1]), float(above[1])
            found.append(_importance(variable.names[0], top, *figures))
        for name, joint in _with_each_event(variable, instant):
            sums = joint.sum(axis=1, keepdims=True)
            absent, holding = joint / np.where(sums > 0, sums, np.nan)
            figures = sums[1, 0], absent @ given, holding @ given, (holding - absent) @ above
            found.append(_importance(name, top, *map(float, figures)))
    return sorted(found, key=lambda each: (-float(f"{each.fussell_vesely or 0:.9e}"), each.event))


def _differences(
    model: TreeSolver, shares: list[Floats], conditionals: list[Floats]
) -> list[Floats]:
    """Each conditional probability less that of the variable's first outcome.

    `conditionals` may leave out what all outcomes of a variable have in common.
    """
    differences = [given - given[0] for given in conditionals]
    moves = [
        _raising(model, variable, np.flatnonzero(abs(above) < _SAFE_DIFFERENCE * given)[1:])
        for variable, given, above in zip(model.variables, conditionals, differences, strict=True)
    ]
    if not any(len(each) for each in moves):
        return differences
    try:
        gains = Criticality(model.diagram, moves)(shares, 1)
    except TooLargeError:  # the plain differences are still right to 1e-15 of the top's probability
        return differences
    for above, own, gain in zip(differences, moves, gains, strict=True):
        above[own.sum(axis=1)] = 0
        np.add.at(above, own.sum(axis=1), np.where(own[:, 0] == 0, 1, -1) * gain[:, 0])
    return differences


def _raising(model: TreeSolver, variable: Variable, outcomes: Integers) -> Integers:
    """The moves between the first outcome and these that can raise the top."""
    if not len(outcomes):
        return np.zeros((0, 2), np.int64)
    away = np.column_stack([np.zeros_like(outcomes), outcomes])
    moves = np.vstack([away, away[:, ::-1]])
    return moves[model.can_raise(variable, moves)]


def _with_each_event(variable: Variable, instant: TimePoints) -> Iterator[tuple[str, Floats]]:
    if not isinstance(variable, MarkovModule):
        return
    events = variable.module.events
    if variable.size <= _FEW_STATES and len(events) <= _FEW_EVENTS:
        batches = [events] if len(events) <= 5 else [(name,) for name in events]
    else:
        batches = [events] if len(events) <= _EVENTS_AT_ONCE else []
    for batch in batches:
        try:
            yield from zip(batch, variable.with_events(batch, instant), strict=True)
        except TooLargeError:
            continue


def _importance(
    name: str, top: float, probability: float, absent: float, holding: float, birnbaum: float
) -> Importance:
    figures = (
        birnbaum,
        min(_ratio(probability * birnbaum, top), 1.0) if top else math.nan,
        _ratio(holding, top),
        _ratio(top, absent),
    )
    return Importance(name, probability, *(None if math.isnan(x) else x for x in figures))


def _ratio(above: float, below: float) -> float:
    return above / below if below else math.inf if above > 0 else math.nan
