"""A tree made ready for figures: its top's probability and frequency, and their integrals."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.safety.fault_tree.events import Formula, Weibull, clock_of, is_timed, pace_of
from mission.safety.fault_tree.solver.bdd import logic_of
from mission.safety.fault_tree.solver.bdd_probability import Changes, Diagram, Gains
from mission.safety.fault_tree.solver.inspection_schedule import Instants, Schedule
from mission.safety.fault_tree.solver.modules import Module, modules_of
from mission.safety.fault_tree.solver.nonrepairable_pand import Lasting, is_lasting
from mission.safety.fault_tree.solver.variables import Joint, Single, Variable
from mission.safety.fault_tree.tree import LOWERS, RAISES, FaultTree, TooLarge, bearings_of
from mission.safety.quadrature import integrals, long_sum

_MOST_VALUES = 2**24  # nodes times instants, at once


class Model:
    """A tree from time 0 to a horizon [s], which is infinite for the steady state."""

    def __init__(self, tree: FaultTree, horizon: float | Schedule) -> None:
        self.tree, events = tree, tree.basic_events
        clocks = filter(None, map(clock_of, events.values()))
        self.schedule = horizon if isinstance(horizon, Schedule) else Schedule(clocks, horizon)
        modules = {name: module for module in modules_of(tree) for name in module.shown}
        self.logic = logic_of(tree, {name: module.shown for name, module in modules.items()})
        self.variables: list[Variable] = []
        for name in self.logic.names:
            if name not in modules:
                self.variables.append(Single(name, events[name], self.schedule))
            elif name == modules[name].shown[0]:
                self.variables.append(self._of_module(modules[name]))
        self.diagram = Diagram.of(self.logic.nodes, [each.outcomes for each in self.variables])
        self.timed = any(is_timed(each) for each in events.values())
        self.has_frequency = not any(isinstance(each._law, Formula) for each in events.values())
        self._pace = sum(pace_of(each) for each in events.values())

    def _of_module(self, module: Module) -> Variable:
        try:
            return Joint(self.tree, module, self.schedule)
        except TooLarge:
            if not is_lasting(self.tree, module):
                raise
        return Lasting(self.tree, module, self.schedule, Model)

    def probability(self, instants: Instants, holds: bool = True) -> Floats:
        """That the top holds, or that it does not."""

        def values(part: Instants) -> Floats:
            shares = [each.at(part)[0] for each in self.variables]
            return self.diagram.values(shares, len(part.turn), holds)[[self.diagram.root]]

        return _in_parts(values, instants, self.diagram.size)[0]

    def figures(self, instants: Instants) -> Floats:
        """Two rows: the probability that the top holds, and how often it comes [1/s]."""
        if not (self.timed and self.has_frequency):
            return np.array([self.probability(instants), np.zeros(len(instants.turn))])
        return _in_parts(self._figures, instants, self.diagram.size + self._gains.size)

    def totals(self) -> Floats:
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
        ends = Instants(turns, stretches, lengths)
        totals = self._integrals(ends).sum(axis=1)
        totals[1] += self._leaps(ends.part(slice(-1))).sum()
        return totals + long_sum(self._turn_totals, turn) if turn else totals

    def can_raise(self, variable: Variable, moves: Integers) -> NDArray[np.bool_]:
        """Which of a variable's moves could bring the top about."""
        bearings = np.array([bearings_of(self.tree)[name] for name in variable.names])
        before, after = variable.outcomes[moves[:, 0]], variable.outcomes[moves[:, 1]]
        coming, going = (after & ~before) * RAISES, (before & ~after) * LOWERS
        return ((coming | going) & bearings).any(axis=1)

    def _figures(self, instants: Instants) -> Floats:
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
            & (not isinstance(each, Single) or is_timed(events[each.names[0]]))
            for each in self.variables
        ]

    @functools.cached_property
    def _gains(self) -> Gains:
        pairs = zip(self.variables, self._raising, strict=True)
        return Gains(self.diagram, [each.moves[raising] for each, raising in pairs])

    def _turn_totals(self, turns: Floats) -> Floats:
        cycle = np.arange(self.schedule.lead, len(self.schedule.lengths))
        stretches = np.tile(cycle, len(turns))
        ends = Instants(np.repeat(turns, len(cycle)), stretches, self.schedule.lengths[stretches])
        totals = self._integrals(ends)
        totals[1] += self._leaps(ends)
        return totals.reshape(2, len(turns), len(cycle)).sum(axis=2)

    def _integrals(self, ends: Instants) -> Floats:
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
            return self.figures(Instants(ends.turn[own], ends.stretch[own], lows[rows] + offsets))

        if len(owners):
            found = integrals(figures, edges[owners, pieces + 1] - lows, self._pace)
            np.add.at(totals.T, owners, found.T)
        return totals

    def _leaps(self, ends: Instants) -> Floats:
        """The probability that the inspections at each instant bring the top about."""
        if self._across is None or not len(ends.turn):
            return np.zeros(len(ends.turn))
        changes = self._across

        def leaps(instants: Instants) -> Floats:
            shares = [each.across(instants) for each in self.variables]
            return changes.diagram.values(shares, len(instants.turn))[changes.roots]

        return _in_parts(leaps, ends, changes.diagram.size)[0]

    @functools.cached_property
    def _across(self) -> Changes | None:
        if not any(self.can_raise(each, each.leaps).any() for each in self.variables):
            return None
        root = np.array([self.diagram.root])
        return Changes(self.diagram, root, root, [each.leaps for each in self.variables])


def _in_parts(function: Callable[[Instants], Floats], instants: Instants, size: int) -> Floats:
    step = max(_MOST_VALUES // size, 1)
    firsts = range(0, len(instants.turn), step)
    return np.hstack([function(instants.part(slice(first, first + step))) for first in firsts])
