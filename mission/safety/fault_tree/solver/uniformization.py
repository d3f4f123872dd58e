"""Where a Markov chain is at any time, with every probability right to its own last digits.

Both methods only add and multiply numbers that are not negative. Small chains square their matrix,
so that stiffness costs a logarithm; large ones take one step of uniformisation at a time.
"""

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from mission.arrays import Floats
from mission.safety.fault_tree.solver.inspection_schedule import Timeline, TimePoints
from mission.safety.fault_tree.solver.markov_chain import MarkovChain

MAX_STIFF_STATES = 2500
MAX_STEPS = 100_000

_MAX_WORK = 5e9  # steps times transitions
_MAX_VALUES = 2**23  # in one array of rows
_RADIX = 8

# From instants to the expected value of each column of a readout: a row a column, a column a time.
Observer = Callable[[TimePoints], Floats]


def observer(chain: MarkovChain, schedule: Timeline, readout: sparse.csr_array) -> Observer | None:
    """None if the chain is too large for both methods. `readout` has a row for each state."""
    step = _Step(chain)
    steps = step.pace * schedule.horizon
    steps += 10 * math.sqrt(steps) + 40
    work = steps * max(len(chain.rates) + chain.size, 100 * readout.shape[1])
    can_step = not chain.inspections and steps <= MAX_STEPS and work <= _MAX_WORK
    if can_step and (chain.size > MAX_STIFF_STATES or work + 2e4 * steps < chain.size**3):
        return _Stepping(chain, step, schedule, readout)
    if chain.size <= MAX_STIFF_STATES:
        return _Squaring(chain, step, schedule, readout)
    return None


class _Step:
    """One jump of the chain, made uniform: every state jumps at `pace` [1/s], some to itself."""

    def __init__(self, chain: MarkovChain) -> None:
        leaving = np.bincount(chain.sources, chain.rates, chain.size)
        self.pace = 2.0 ** math.ceil(math.log2(max(leaving.max(), 1e-300)))
        moves = (chain.rates / self.pace, (chain.targets, chain.sources))
        staying = sparse.diags_array(1 - leaving / self.pace)
        self.matrix = (sparse.csr_array(moves, shape=(chain.size, chain.size)) + staying).tocsr()

    def within(self, rows: Floats, jumps: Floats) -> Floats:
        """Each row after a time in which so many jumps, at most 1, are expected."""
        term = np.ascontiguousarray(rows.T)
        total = term.copy()
        for count in itertools.count(1):
            term = self.matrix @ term * (jumps / count)
            total += term
            if not (term > 1e-17 * total).any():
                break
        return _normalised(total.T)


class _Powers:
    """Whole powers of a stochastic matrix, up to an infinite one."""

    def __init__(self, matrix: Floats) -> None:
        self._rungs, self._settled = [matrix], False

    def apply(self, rows: Floats, exponents: Floats) -> Floats:
        rows, left = rows.copy(), np.minimum(exponents, 2.0**1020)
        for rung in itertools.count():
            if not left.any():
                break
            matrix = self._rung(rung)
            if self._settled and rung == len(self._rungs) - 1:
                rows[left > 0] = rows[left > 0] @ matrix
                break
            left, digits = np.divmod(left, _RADIX)
            for digit in range(int(digits.max())):
                rows[digits > digit] = rows[digits > digit] @ matrix
        return rows

    def _rung(self, index: int) -> Floats:
        if index == len(self._rungs):
            matrix = self._rungs[-1]
            for _ in range(_RADIX.bit_length() - 1):
                matrix = _normalised(matrix @ matrix)  # or rounding would double each time
            self._settled = np.allclose(matrix, self._rungs[-1], rtol=1e-13, atol=0)
            self._rungs.append(matrix)
        return self._rungs[index]


class _Squaring:
    def __init__(
        self, chain: MarkovChain, step: _Step, schedule: Timeline, readout: sparse.csr_array
    ) -> None:
        self._chain, self._step, self._schedule, self._readout = chain, step, schedule, readout
        self._powers = _Powers(step.within(np.eye(chain.size), np.ones(chain.size)))
        self._clocks = frozenset().union(*chain.inspections)
        self._matrix = functools.lru_cache(max(2, _MAX_VALUES // chain.size**2))(self._over)

    def __call__(self, instants: TimePoints) -> Floats:
        size = max(_MAX_VALUES // self._chain.size, 1)
        parts = (instants.part(slice(i, i + size)) for i in range(0, len(instants.turn), size))
        return np.hstack([(self._states(part) @ self._readout).T for part in parts])

    def _states(self, instants: TimePoints) -> Floats:
        if self._chain.inspections:
            return self._advanced(self._beginnings(instants), instants.offset)
        times = self._schedule.times(instants)
        return self._advanced(np.tile(self._chain.initial, (len(times), 1)), times)

    def _advanced(self, rows: Floats, times: Floats) -> Floats:
        whole, rest = np.divmod(np.minimum(times * self._step.pace, 2.0**1020), 1)
        return self._step.within(self._powers.apply(rows, whole), rest)

    def _over(self, length: float) -> Floats:
        return self._advanced(np.eye(self._chain.size), np.full(self._chain.size, length))

    def _through(self, rows: Floats, stretch: int) -> Floats:
        """From the beginning of a stretch to that of the next."""
        rows = rows @ self._matrix(self._schedule.lengths[stretch])
        if not (strike := self._schedule.fired[stretch] & self._clocks):
            return rows
        inspected = np.zeros_like(rows)
        np.add.at(inspected.T, self._chain.inspections[strike], rows.T)
        return inspected

    @functools.cached_property
    def _lead(self) -> Floats:
        """The state at the beginning of each stretch of the lead, and of the cycle."""
        stretches, first = range(self._schedule.lead), self._chain.initial[None]
        states = list(itertools.accumulate(stretches, self._through, initial=first))
        return np.vstack(states)

    @functools.cached_property
    def _turns(self) -> _Powers:
        cycle = range(self._schedule.lead, len(self._schedule.lengths))
        return _Powers(
            _normalised(functools.reduce(self._through, cycle, np.eye(self._chain.size)))
        )

    def _beginnings(self, instants: TimePoints) -> Floats:
        lead = self._schedule.lead
        rows = self._lead[np.minimum(instants.stretch, lead)]
        if instants.stretch.max() >= lead:
            turns, index = np.unique(instants.turn, return_inverse=True)
            states = self._turns.apply(np.tile(self._lead[-1], (len(turns), 1)), turns)
            for stretch in range(lead, instants.stretch.max() + 1):
                here = instants.stretch == stretch
                rows[here] = states[index[here]]
                states = self._through(states, stretch)
        return rows


class _Stepping:
    def __init__(
        self, chain: MarkovChain, step: _Step, schedule: Timeline, readout: sparse.csr_array
    ) -> None:
        self._schedule, self._pace = schedule, step.pace
        jumps = max(step.pace * schedule.horizon, 1e-300)
        state, total, seen = chain.initial, np.zeros(chain.size), []
        reading = readout.T.tocsr()
        for count in itertools.count():
            seen.append(reading @ state)
            term = state * math.exp(count * math.log(jumps) - jumps - math.lgamma(count + 1))
            total += term
            if count > jumps and not (term > 1e-17 * total).any():
                break
            state = step.matrix @ state
        self._seen = np.array(seen).T
        self._log_factorials = np.array([math.lgamma(count + 1) for count in range(len(seen))])

    def __call__(self, instants: TimePoints) -> Floats:
        counts = np.arange(len(self._log_factorials))
        columns = []
        for jumps in np.maximum(self._schedule.times(instants) * self._pace, 1e-300):
            weights = np.exp(counts * math.log(jumps) - jumps - self._log_factorials)
            columns.append(self._seen @ weights / weights.sum())
        return np.array(columns).T


def _normalised(rows: Floats) -> Floats:
    rows = rows / rows.sum(axis=1, keepdims=True)
    rows[rows < 1e-300] = 0  # processors crawl on subnormal numbers
    return rows
