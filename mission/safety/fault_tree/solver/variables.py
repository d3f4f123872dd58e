"""The independent variables of a tree in time: single events, and modules."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.errors import MissionError
from mission.safety.fault_tree.events import (
    Event,
    Formula,
    Weibull,
    compute_relaxation_rate,
    get_inspection_schedule,
    is_timed,
)
from mission.safety.fault_tree.solver.inspection_schedule import Timeline, TimePoints
from mission.safety.fault_tree.solver.markov_chain import MarkovChain
from mission.safety.fault_tree.solver.modules import DynamicModule, build_chain, too_large
from mission.safety.fault_tree.solver.nonrepairable_pand import NonRepairablePand
from mission.safety.fault_tree.tree import FaultTree
from mission.units import HOUR

if TYPE_CHECKING:
    from mission.safety.fault_tree.solver.uniformization import Observer


class SingleEvent:
    """An event that no order depends on, in closed form.

    Attributes:
        names: The gates and events whose values it gives.
        outcomes: A row for each outcome, with those values.
        moves: Rows of the outcomes before and after each change that it can make by itself.
        leaps: The same for an inspection, with staying as it is among them.
    """

    outcomes = np.array([[False], [True]])
    moves = np.array([[0, 1], [1, 0]])

    def __init__(self, name: str, event: Event, schedule: Timeline) -> None:
        self.names, self._event, self._schedule = (name,), event, schedule
        self.leaps = np.array(
            [[0, 0], [1, 1], [1, 0]][: 3 if get_inspection_schedule(event) else 2]
        )

    def at(self, instants: TimePoints) -> tuple[Floats, Floats]:
        """The probability of each outcome and the frequency [1/s] of each move, by instant."""
        if not is_timed(self._event):
            holding = self._event.probability or 0.0
            shares = np.array([[1 - holding], [holding]]).repeat(len(instants.turn), axis=1)
            return shares, np.zeros(shares.shape)
        shares, rate = self._shares_and_rate(instants)
        return shares, np.array([rate * shares[0], self._event.repair * shares[1]])

    def across(self, instants: TimePoints) -> Floats:
        """The probability of each leap, for instants that end their stretches."""
        (absent, holding), clock = self.at(instants)[0], get_inspection_schedule(self._event)
        if clock is None:
            return np.array([absent, holding])
        struck = np.array([clock in self._schedule.fired[each] for each in instants.stretch])
        return np.array([absent, holding * ~struck, holding * struck])

    def _shares_and_rate(self, instants: TimePoints) -> tuple[Floats, Floats | float]:
        event, ages = self._event, self._schedule.times(instants)
        if isinstance(event._law, Weibull):
            hazard, rate = event._law.hazards(ages)
            return np.array([np.exp(-hazard), -np.expm1(-hazard)]), rate
        if isinstance(event._law, Formula):
            holding = self._checked(event._law.probability(ages), ages)
            return np.array([1 - holding, holding]), 0.0
        initial = np.full(len(ages), event.probability or 0.0)
        if clock := get_inspection_schedule(event):
            ages, struck = self._schedule.ages(clock, instants)
            initial[struck] = 0
        shares = np.array([1 - initial, initial])
        if pace := compute_relaxation_rate(event):
            settled = np.array([[event.repair], [event.rate]]) / pace
            shares = shares * np.exp(-pace * ages) - settled * np.expm1(-pace * ages)
        return shares, event.rate or 0.0

    def _checked(self, values: Floats, times: Floats) -> Floats:
        for row in np.flatnonzero(~((values >= 0) & (values <= 1)))[:1]:
            raise MissionError(
                f'the probability of "{self.names[0]}" is {values[row]:g} at '
                f"{times[row] / HOUR:g} h. It must be from 0 to 1.",
                self._event._place,
            )
        return values


class MarkovModule:
    """A module, by its Markov chain. It has the attributes and methods of `SingleEvent`."""

    def __init__(self, tree: FaultTree, module: DynamicModule, schedule: Timeline) -> None:
        self.names, self.module, self._tree, self._schedule = module.shown, module, tree, schedule
        self._chain = chain = build_chain(tree, self.names, schedule)
        self.size = chain.size
        self.outcomes, self._shows = np.unique(self._signals(chain), axis=0, return_inverse=True)
        states, count = np.arange(chain.size), len(self.outcomes)
        before, after = self._shows[chain.sources], self._shows[chain.targets]
        changing = before != after
        self.moves, index = _distinct(before[changing], after[changing])
        self._observe = self._observer(
            chain,
            np.concatenate([states, chain.sources[changing]]),
            np.concatenate([self._shows, count + index]),
            np.concatenate([np.ones(chain.size), chain.rates[changing]]),
            count + len(self.moves),
        )
        self._strikes = [frozenset(), *chain.inspections]
        moved = np.concatenate([states, *chain.inspections.values()])
        self.leaps, self._leap_of = _distinct(
            np.tile(self._shows, len(self._strikes)), self._shows[moved]
        )

    def at(self, instants: TimePoints) -> tuple[Floats, Floats]:
        seen = self._observe(instants)
        return seen[: len(self.outcomes)], seen[len(self.outcomes) :]

    def across(self, instants: TimePoints) -> Floats:
        clocks = frozenset().union(*self._strikes)
        strikes = [self._strikes.index(self._schedule.fired[i] & clocks) for i in instants.stretch]
        seen = self._observe_leaps(instants).reshape(len(self._strikes), len(self.leaps), -1)
        return seen[strikes, :, np.arange(len(strikes))].T

    @functools.cached_property
    def _observe_leaps(self) -> "Observer":
        strikes, states = np.divmod(np.arange(len(self._leap_of)), self.size)
        columns = strikes * len(self.leaps) + self._leap_of
        width = len(self._strikes) * len(self.leaps)
        return self._observer(self._chain, states, columns, np.ones(len(states)), width)

    def with_events(self, events: Sequence[str], instant: TimePoints) -> Floats:
        """For each event, absent and holding, the probability of that with each outcome."""
        chain = build_chain(self._tree, [*events, *self.names], self._schedule)
        numbers = {row.tobytes(): index for index, row in enumerate(self.outcomes)}
        shows = np.array([numbers[row.tobytes()] for row in self._signals(chain)])
        cases = np.array([2 * index + chain.signals[name] for index, name in enumerate(events)])
        states, count = np.tile(np.arange(chain.size), len(events)), len(self.outcomes)
        columns, width = (cases * count + shows).ravel(), 2 * len(events) * count
        observe = self._observer(chain, states, columns, np.ones(len(states)), width)
        return observe(instant).reshape(len(events), 2, count)

    def _signals(self, chain: MarkovChain) -> NDArray[np.bool_]:
        return np.column_stack([chain.signals[name] for name in self.names]).astype(bool)

    def _observer(
        self, chain: MarkovChain, states: Integers, columns: Integers, weights: Floats, width: int
    ) -> "Observer":
        from scipy import sparse

        from mission.safety.fault_tree.solver.uniformization import MAX_STIFF_STATES, observer

        readout = sparse.csr_array((weights, (states, columns)), shape=(chain.size, width))
        if observe := observer(chain, self._schedule, readout):
            return observe
        limit = (
            f"{MAX_STIFF_STATES:,} states that holds with inspections, in the steady state and "
            f"for rates much faster than the mission (it has {chain.size:,})"
        )
        raise too_large(self._tree, self.names[-1], limit)


Variable = SingleEvent | MarkovModule | NonRepairablePand


def compute_event_probability(
    event: Event, schedule: Timeline, instants: TimePoints, name: str = "event"
) -> Floats:
    """The probability that one event holds at each instant."""
    if not event.hidden:
        return SingleEvent(name, event, schedule).at(instants)[0][1]
    joint = MarkovModule(
        FaultTree(name, {}, {name: event}), DynamicModule((name,), (name,)), schedule
    )
    return joint.outcomes[:, 0] @ joint.at(instants)[0]


def _distinct(before: Integers, after: Integers) -> tuple[Integers, Integers]:
    """The distinct pairs as rows, and which of them each pair is."""
    base = max(before.max(initial=0), after.max(initial=0)) + 1
    keys, index = np.unique(before * base + after, return_inverse=True)
    return np.column_stack(np.divmod(keys, base)), index
