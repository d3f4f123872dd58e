"""Markov chains whose states show signals, and the ways to join and shrink them."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mission.arrays import Floats, Integers
from mission.safety.fault_tree.events import Event, InspectionSchedule, get_inspection_schedule

Strike = frozenset[InspectionSchedule]


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """
    Attributes:
        initial: The probability of each state at time 0.
        sources, targets, rates: Of each transition; rates in 1/s.
        signals: The value of each in each state.
        inspections: For each set of clocks that strike at once, the state that each state becomes.
    """

    initial: Floats
    sources: Integers
    targets: Integers
    rates: Floats
    signals: Mapping[Hashable, Integers]
    inspections: Mapping[Strike, Integers]

    @property
    def size(self) -> int:
        return len(self.initial)

    def showing(self, signals: Mapping[Hashable, Integers]) -> "MarkovChain":
        return replace(self, signals=signals)


def automaton_of(name: str, event: Event, strikes: Iterable[Strike]) -> MarkovChain:
    """The states of one event: absent, holding and, for a hidden event, under repair."""
    holds = float(event.house if event.house is not None else event.probability or 0)
    size = 3 if event.hidden else 2
    rates = np.array([event.rate or 0, event.repair])
    states, inspected = np.arange(size), np.array([0, 2, 2] if event.hidden else [0, 0])
    return MarkovChain(
        np.array([1 - holds, holds, 0])[:size],
        np.array([0, size - 1])[rates > 0],
        np.array([1, 0])[rates > 0],
        rates[rates > 0],
        {name: np.minimum(states, 1)},
        {
            strike: inspected if get_inspection_schedule(event) in strike else states
            for strike in strikes
        },
    )


def product(one: MarkovChain, other: MarkovChain) -> MarkovChain:
    """Two independent automata side by side."""
    rows, columns = np.arange(one.size) * other.size, np.arange(other.size)

    def both(first: Integers, second: Integers) -> Integers:
        moved = np.add.outer(first * other.size, columns), np.add.outer(second, rows)
        return np.concatenate([each.ravel() for each in moved])

    return MarkovChain(
        np.outer(one.initial, other.initial).ravel(),
        both(one.sources, other.sources),
        both(one.targets, other.targets),
        np.concatenate([np.repeat(one.rates, other.size), np.repeat(other.rates, one.size)]),
        {name: np.repeat(values, other.size) for name, values in one.signals.items()}
        | {name: np.tile(values, one.size) for name, values in other.signals.items()},
        {
            strike: np.add.outer(moved * other.size, other.inspections[strike]).ravel()
            for strike, moved in one.inspections.items()
        },
    )


def with_order(
    automaton: MarkovChain, earlier: Integers, later: Integers, name: Hashable
) -> MarkovChain:
    """Add the signal "both hold, and `later` did not come before `earlier`".

    That takes one bit of memory: state s + size is s with the signal on.
    """
    size, both = automaton.size, earlier * later

    def arrivals(sources: Integers, targets: Integers) -> Integers:
        from_off = targets + size * both[targets] * (1 - later[sources])
        return np.concatenate([from_off, targets + size * both[targets]])

    states, sources = np.arange(size), automaton.sources
    return MarkovChain(
        np.concatenate([automaton.initial * (1 - both), automaton.initial * both]),
        np.concatenate([sources, sources + size]),
        arrivals(sources, automaton.targets),
        np.tile(automaton.rates, 2),
        {key: np.tile(values, 2) for key, values in automaton.signals.items()}
        | {name: np.repeat([0, 1], size)},
        {strike: arrivals(states, moved) for strike, moved in automaton.inspections.items()},
    )


def reduced(automaton: MarkovChain) -> MarkovChain:
    """The smallest automaton with the same signals: states that behave alike become one."""
    reachable = _reachable(automaton)
    automaton = _merged(automaton, np.where(reachable, np.cumsum(reachable) - 1, -1))
    marks = np.zeros(automaton.size, np.uint64)
    for values in automaton.signals.values():
        marks = _mixed(marks + values.astype(np.uint64))
    blocks, count = np.unique(marks, return_inverse=True)[1], 0
    while count < (count := int(blocks.max()) + 1) < automaton.size:
        blocks = _split(automaton, blocks)
    return _merged(automaton, blocks)


def _reachable(automaton: MarkovChain) -> NDArray[np.bool_]:
    seen = automaton.initial > 0
    while True:
        count = seen.sum()
        seen[automaton.targets[seen[automaton.sources]]] = True
        for moved in automaton.inspections.values():
            seen[moved[seen]] = True
        if seen.sum() == count:
            return seen


def _flows(
    automaton: MarkovChain, blocks: Integers, counted: NDArray[np.bool_]
) -> tuple[Integers, Integers, Floats]:
    """The total rate from each counted state into each block but its own."""
    leaving = counted[automaton.sources] & (blocks[automaton.sources] != blocks[automaton.targets])
    keys = automaton.sources[leaving] * automaton.size + blocks[automaton.targets[leaving]]
    keys, index = np.unique(keys, return_inverse=True)
    rates = np.bincount(index, automaton.rates[leaving], len(keys)).astype(float)
    return keys // automaton.size, keys % automaton.size, rates


def _split(automaton: MarkovChain, blocks: Integers) -> Integers:
    """Part the states of a block that differ in their rates into other blocks."""
    states, into, rates = _flows(automaton, blocks, np.ones(automaton.size, bool))
    rounded = (rates.view(np.uint64) + np.uint64(128)) >> np.uint64(8)  # sums differ by rounding
    marks = _mixed(blocks.astype(np.uint64))
    np.add.at(marks, states, _mixed(_mixed(into.astype(np.uint64)) + rounded))
    for moved in automaton.inspections.values():
        marks = _mixed(marks) + blocks[moved].astype(np.uint64)
    return np.unique(marks, return_inverse=True)[1]


def _merged(automaton: MarkovChain, blocks: Integers) -> MarkovChain:
    """One state for each block. States of block -1 are dropped."""
    kept = blocks >= 0
    examples = np.zeros(blocks.max() + 1, np.int64)
    examples[blocks[kept]] = np.flatnonzero(kept)
    counted = np.zeros(automaton.size, bool)
    counted[examples] = True
    states, into, rates = _flows(automaton, blocks, counted)
    return MarkovChain(
        np.bincount(blocks[kept], automaton.initial[kept]).astype(float),
        blocks[states],
        into,
        rates,
        {name: values[examples] for name, values in automaton.signals.items()},
        {strike: blocks[moved[examples]] for strike, moved in automaton.inspections.items()},
    )


def _mixed(marks: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """A 64-bit hash of each number (the finaliser of SplitMix64)."""
    marks = marks + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        marks = (marks ^ (marks >> np.uint64(shift))) * np.uint64(factor)
    return marks ^ (marks >> np.uint64(31))
