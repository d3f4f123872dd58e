"""This module computes the importance measures of the basic events of a fault tree."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mission.arrays import Floats, Integers
from mission.safety.fault_tree.solver.bdd_probability import Criticality
from mission.safety.fault_tree.solver.quantify import TreeSolver, Variable
from mission.safety.fault_tree.solver.variables import MarkovModule, SingleEvent
from mission.safety.fault_tree.tree import TooLargeError

# A module is solved again for each event if it is this small, and else once for all of them.
_FEW_STATES, _FEW_EVENTS = 300, 64
_MAX_EVENTS_AT_ONCE = 17

# A difference of two probabilities that is smaller than this fraction of them has too few digits.
_SAFE_DIFFERENCE = 1e-7


@dataclass(frozen=True)
class Importance:
    """These measures say how much one event matters to the top. One that would be 0 / 0 is None.

    Q is the top event's probability. It is Q1 if the event is true, and Q0 if it is false.

    Attributes:
        event: The name of the event.
        probability: The probability that the event is true.
        birnbaum: Q1 - Q0.
        fussell_vesely: (Q - Q0) / Q, the fraction of Q that the event contributes.
        risk_achievement_worth: Q1 / Q.
        risk_reduction_worth: Q / Q0. It is infinite if the top cannot occur without the event.
    """

    event: str
    probability: float
    birnbaum: float | None
    fussell_vesely: float | None
    risk_achievement_worth: float | None
    risk_reduction_worth: float | None

    def to_dict(self) -> dict[str, Any]:
        """Return the measures as JSON values. JSON has no infinity, so that is the text "inf"."""
        return {key: "inf" if value == math.inf else value for key, value in vars(self).items()}


def compute_importance(solver: TreeSolver) -> tuple[Importance, ...]:
    """Return the events' importance at the mission's end, the highest Fussell-Vesely first.

    Events below a priority-AND are left out if it is too large to solve for each of them.
    """
    probabilities = [variable.evaluate(solver.timeline.end)[0] for variable in solver.variables]
    top = float(solver.diagram.evaluate_nodes(probabilities, 1)[solver.diagram.root, 0])
    terms = solver.diagram.compute_conditionals(probabilities)
    differences = _compute_differences(solver, probabilities, [through for through, _ in terms])
    measures = []
    for layer, variable in enumerate(solver.variables):
        conditional, difference = terms[layer][0] + terms[layer][1], differences[layer]
        if isinstance(variable, SingleEvent):
            values = probabilities[layer][1, 0], conditional[0], conditional[1], difference[1]
            measures.append(_derive_measures(variable.names[0], top, *map(float, values)))
        elif isinstance(variable, MarkovModule):
            for name, joint in _solve_each_event(solver, variable):
                marginal = joint.sum(axis=1, keepdims=True)
                if_false, if_true = joint / np.where(marginal > 0, marginal, np.nan)
                birnbaum = (if_true - if_false) @ difference
                values = marginal[1, 0], if_false @ conditional, if_true @ conditional, birnbaum
                measures.append(_derive_measures(name, top, *map(float, values)))
    measures.sort(key=lambda row: (-float(f"{row.fussell_vesely or 0:.9e}"), row.event))
    return tuple(measures)


def _compute_differences(
    solver: TreeSolver, probabilities: list[Floats], conditionals: list[Floats]
) -> list[Floats]:
    """Return P(top | outcome) - P(top | outcome 0) for each independent event or subtree.

    An outcome is one of its values. `conditionals` are the P(top | outcome), up to a constant.
    Where subtracting them would lose precision, use `Criticality` on the outcomes' `probabilities`.
    """
    differences = [conditional - conditional[0] for conditional in conditionals]
    transitions = []
    for layer, variable in enumerate(solver.variables):
        is_inexact = abs(differences[layer]) < _SAFE_DIFFERENCE * conditionals[layer]
        transitions.append(_list_transitions(solver, variable, np.flatnonzero(is_inexact)[1:]))
    if not any(map(len, transitions)):
        return differences
    try:
        criticalities = Criticality(solver.diagram, transitions).evaluate(probabilities, 1)
    except TooLargeError:  # The plain differences are still right to 1e-15 of the top probability.
        return differences
    for difference, rows, criticality in zip(differences, transitions, criticalities, strict=True):
        outcomes, signs = rows.sum(axis=1), np.where(rows[:, 0] == 0, 1, -1)
        difference[outcomes] = 0
        np.add.at(difference, outcomes, signs * criticality[:, 0])
    return differences


def _list_transitions(solver: TreeSolver, variable: Variable, outcomes: Integers) -> Integers:
    """Return `variable`'s changes between outcome 0 and `outcomes` that may cause the top event."""
    if not len(outcomes):
        return np.zeros((0, 2), np.int64)
    outward = np.column_stack([np.zeros_like(outcomes), outcomes])
    transitions = np.vstack([outward, outward[:, ::-1]])
    return transitions[solver.can_cause_top(variable, transitions)]


def _solve_each_event(solver: TreeSolver, module: MarkovModule) -> Iterator[tuple[str, Floats]]:
    """Yield (name, probabilities) for each event of a subtree, unless it is too large to solve.

    `probabilities[e, k]` is P(the event is e, and the subtree has value k) at the mission's end.
    """
    events, end = module.events, solver.timeline.end
    if module.size <= _FEW_STATES and len(events) <= _FEW_EVENTS:
        batches = [events] if len(events) <= 5 else [(name,) for name in events]
    else:
        batches = [events] if len(events) <= _MAX_EVENTS_AT_ONCE else []
    for batch in batches:
        with contextlib.suppress(TooLargeError):
            yield from zip(batch, module.compute_joint_probabilities(batch, end), strict=True)


def _derive_measures(
    name: str, top: float, probability: float, if_false: float, if_true: float, birnbaum: float
) -> Importance:
    """Return an event's importance. `if_false` and `if_true` are P(top) given the event's value."""
    fussell_vesely = min(_divide(probability * birnbaum, top), 1.0) if top else math.nan
    values = birnbaum, fussell_vesely, _divide(if_true, top), _divide(top, if_false)
    return Importance(name, probability, *(None if math.isnan(x) else x for x in values))


def _divide(numerator: float, denominator: float) -> float:
    """Return the quotient. Division by zero gives inf for a positive numerator, and else NaN."""
    return numerator / denominator if denominator else math.inf if numerator > 0 else math.nan
