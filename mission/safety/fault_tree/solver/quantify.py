"""A tree made ready for figures: its top's probability and frequency, and their integrals."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.safety.fault_tree.events import (
    Formula,
    Weibull,
    compute_relaxation_rate,
    get_inspection_schedule,
    is_timed,
)
from mission.safety.fault_tree.solver.bdd import build_structure_function
from mission.safety.fault_tree.solver.bdd_probability import (
    Criticality,
    LayeredDiagram,
    PairDiagram,
)
from mission.safety.fault_tree.solver.inspection_schedule import Timeline, TimePoints
from mission.safety.fault_tree.solver.modules import DynamicModule, find_modules
from mission.safety.fault_tree.solver.nonrepairable_pand import (
    NonRepairablePand,
    is_nonrepairable_pand,
)
from mission.safety.fault_tree.solver.variables import MarkovModule, SingleEvent, Variable
from mission.safety.fault_tree.tree import LOWERS, RAISES, FaultTree, TooLargeError, get_polarities
from mission.safety.quadrature import integrate_from_zero, sum_smooth_terms

_MAX_VALUES = 2**24  # nodes times instants, at once


class TreeSolver:
    """A tree from time 0 to a horizon [s], which is infinite for the steady state."""

    def __init__(self, tree: FaultTree, horizon: float | Timeline) -> None:
        self.tree, events = tree, tree.basic_events
        clocks = filter(None, map(get_inspection_schedule, events.values()))
        self.schedule = horizon if isinstance(horizon, Timeline) else Timeline(clocks, horizon)
        modules = {name: module for module in find_modules(tree) for name in module.shown}
        self.logic = build_structure_function(
            tree, {name: module.shown for name, module in modules.items()}
        )
        self.variables: list[Variable] = []
        for name in self.logic.names:
            if name not in modules:
                self.variables.append(SingleEvent(name, events[name], self.schedule))
            elif name == modules[name].shown[0]:
                self.variables.append(self._of_module(modules[name]))
        self.diagram = LayeredDiagram.of(
            self.logic.nodes, [each.outcomes for each in self.variables]
        )
        self.timed = any(is_timed(each) for each in events.values())
        self.has_frequency = not any(isinstance(each._law, Formula) for each in events.values())
        self._pace = sum(compute_relaxation_rate(each) for each in events.values())

    def _of_module(self, module: DynamicModule) -> Variable:
        try:
            return MarkovModule(self.tree, module, self.schedule)
        except TooLargeError:
            if not is_nonrepairable_pand(self.tree, module):
                raise
        return NonRepairablePand(self.tree, module, self.schedule, TreeSolver)

    def compute_probability(self, instants: TimePoints, holds: bool = True) -> Floats:
        """That the top holds, or that it does not."""

        def values(part: TimePoints) -> Floats:
            shares = [each.at(part)[0] for each in self.variables]
            return self.diagram.values(shares, len(part.turn), holds)[[self.diagram.root]]

        return _in_parts(values, instants, self.diagram.size)[0]

    def compute_probability_and_frequency(self, instants: TimePoints) -> Floats:
        """Two rows: the probability that the top holds, and how often it comes [1/s]."""
        if not (self.timed and self.has_frequency):
            return np.array([self.compute_probability(instants), np.zeros(len(instants.turn))])
        return _in_parts(self._figures, instants, self.diagram.size + self._gains.size)

    def integrate_to_horizon(self) -> Floats:
        """The integrals of `figures` up to the horizon, with the onsets that inspections cause."""
        schedule = self.schedule
        (turn,), (stretch,), (offset,) = schedule.last()
        if turn == math.inf:
            return self._turn_totals(np.array([turn]))[:, 0]
        in_lead = np.arange(min(stretch, schedule.lead))
        in_cycle = np.arange(schedule.lead, max(stretch, schedule.lead))
        turns = np.concatenate([np.zeros(len(in_lead)), np.full(len(in_cycle) + 1, turn)])
        stretches = np.concatenate([in_lead, in_cycle, [stretch]])
        lengths = np.append(schedule.lengths[stretches[:-1]], offset)
        ends = TimePoints(turns, stretches, lengths)
        totals = self._integrals(ends).sum(axis=1)
        totals[1] += self._leaps(ends.part(slice(-1))).sum()
        return totals + sum_smooth_terms(self._turn_totals, turn) if turn else totals

    def can_raise(self, variable: Variable, moves: Integers) -> NDArray[np.bool_]:
        """Which of a variable's moves could bring the top about."""
        bearings = np.array([get_polarities(self.tree)[name] for name in variable.names])
        before, after = variable.outcomes[moves[:, 0]], variable.outcomes[moves[:, 1]]
        coming, going = (after & ~before) * RAISES, (before & ~after) * LOWERS
        return ((coming | going) & bearings).any(axis=1)

    def _figures(self, instants: TimePoints) -> Floats:
        seen, times = [each.at(instants) for each in self.variables], len(instants.turn)
        shares = [own for own, _ in seen]
        frequency = np.zeros(times)
        for (_, flows), raising, gains in zip(
            seen, self._raising, self._gains(shares, times), strict=True
        ):
            frequency += (flows[raising] * gains).sum(axis=0)
        return np.array([self.diagram.values(shares, times)[self.diagram.root], frequency])

    @functools.cached_property
    def _raising(self) -> list[NDArray[np.bool_]]:
        events = self.tree.events
        return [
            self.can_raise(each, each.moves)
            & (not isinstance(each, SingleEvent) or is_timed(events[each.names[0]]))
            for each in self.variables
        ]

    @functools.cached_property
    def _gains(self) -> Criticality:
        pairs = zip(self.variables, self._raising, strict=True)
        return Criticality(self.diagram, [each.moves[raising] for each, raising in pairs])

    def _turn_totals(self, turns: Floats) -> Floats:
        cycle = np.arange(self.schedule.lead, len(self.schedule.lengths))
        stretches = np.tile(cycle, len(turns))
        ends = TimePoints(np.repeat(turns, len(cycle)), stretches, self.schedule.lengths[stretches])
        totals = self._integrals(ends)
        totals[1] += self._leaps(ends)
        return totals.reshape(2, len(turns), len(cycle)).sum(axis=2)

    def _integrals(self, ends: TimePoints) -> Floats:
        """Of `figures`, from the beginning of its stretch up to each instant."""
        # A Weibull law may start late, and then as abruptly as a stretch does.
        laws = (each._law for each in self.tree.basic_events.values())
        shifts = sorted({law.shift for law in laws if isinstance(law, Weibull)} - {0})
        begins = self.schedule.times(ends._replace(offset=np.zeros(len(ends.offset))))
        edges = np.column_stack([np.zeros(len(begins)), *(t - begins for t in shifts), ends.offset])
        edges = np.clip(edges, 0, ends.offset[:, None])
        owners, pieces = np.nonzero(np.diff(edges) > 0)
        totals, lows = np.zeros((2, len(begins))), edges[owners, pieces]

        def figures(rows: Integers, offsets: Floats) -> Floats:
            own = owners[rows]
            return self.compute_probability_and_frequency(
                TimePoints(ends.turn[own], ends.stretch[own], lows[rows] + offsets)
            )

        if len(owners):
            found = integrate_from_zero(figures, edges[owners, pieces + 1] - lows, self._pace)
            np.add.at(totals.T, owners, found.T)
        return totals

    def _leaps(self, ends: TimePoints) -> Floats:
        """The probability that the inspections at each instant bring the top about."""
        if self._across is None or not len(ends.turn):
            return np.zeros(len(ends.turn))
        changes = self._across

        def leaps(instants: TimePoints) -> Floats:
            shares = [each.across(instants) for each in self.variables]
            return changes.diagram.values(shares, len(instants.turn))[changes.roots]

        return _in_parts(leaps, ends, changes.diagram.size)[0]

    @functools.cached_property
    def _across(self) -> PairDiagram | None:
        if not any(self.can_raise(each, each.leaps).any() for each in self.variables):
            return None
        root = np.array([self.diagram.root])
        return PairDiagram(self.diagram, root, root, [each.leaps for each in self.variables])


def _in_parts(function: Callable[[TimePoints], Floats], instants: TimePoints, size: int) -> Floats:
    step = max(_MAX_VALUES // size, 1)
    firsts = range(0, len(instants.turn), step)
    return np.hstack([function(instants.part(slice(first, first + step))) for first in firsts])
