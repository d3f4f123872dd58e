"""A priority-AND of any size whose inputs are independent and, once they hold, stay.

With F the probability of input k and f its density, the first k inputs hold in order with
G_k(t) = G_{k-1}(0) F(0) + the integral of G_{k-1} f. No Markov chain is needed.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import legendre

from mission.arrays import Floats
from mission.safety.fault_tree.solver.inspection_schedule import Timeline, TimePoints
from mission.safety.fault_tree.solver.modules import DynamicModule, too_large
from mission.safety.fault_tree.tree import FaultTree, walk_depth_first

if TYPE_CHECKING:
    from mission.safety.fault_tree.solver.quantify import TreeSolver

_POINTS = 16
_NODES = legendre.leggauss(_POINTS)[0]
_FIT = np.linalg.inv(legendre.legvander(_NODES, _POINTS - 1))

_WIDTHS = [0.5 / 2**halvings for halvings in range(6)]  # of a panel, in the logarithm of time
_EARLIEST = 1e-15  # of the time in which anything happens
_ALL_OVER = 800  # mean lives


def is_nonrepairable_pand(tree: FaultTree, module: DynamicModule) -> bool:
    gate = tree.gates.get(module.shown[0])
    if module.shown[1:] or gate is None or gate.kind != "priority-and" or not gate.inputs[1:]:
        return False
    below = [name for each in gate.inputs for name in walk_depth_first(tree, [each])]
    events = [tree.basic_events[name] for name in below if name in tree.basic_events]
    return (
        len(events) == len(module.events)
        and not any(each.repair or each.inspection or each._law for each in events)
        and not any(tree.gates[name].kind in ("not", "xor") for name in below if name in tree.gates)
    )


class NonRepairablePand:
    """It has the attributes and methods of `variables.Single`."""

    outcomes = np.array([[False], [True]])
    moves = np.array([[0, 1]])
    leaps = np.array([[0, 0], [1, 1]])

    def __init__(
        self,
        tree: FaultTree,
        module: DynamicModule,
        schedule: Timeline,
        model: Callable[[FaultTree, float], "TreeSolver"],
    ) -> None:
        self.names, self._schedule = module.shown, schedule
        rates = [rate for name in module.events if (rate := tree.events[name].rate)] or [1.0]
        self._end = min(schedule.horizon or 1.0, _ALL_OVER / min(rates))
        self._begin = _EARLIEST * min(self._end, 1 / sum(rates))
        inputs = tree.gates[self.names[0]].inputs
        self._inputs = [model(replace(tree, top=name), self._end) for name in inputs]
        if not any(map(self._fitted, _WIDTHS)):
            raise too_large(tree, self.names[0], "what can be integrated to ten digits")

    def at(self, instants: TimePoints) -> tuple[Floats, Floats]:
        times = np.minimum(self._schedule.times(instants), self._end)
        position = np.log(np.maximum(times, self._begin) / self._begin) / self._width
        panel = np.minimum(position.astype(int), self._series[0].shape[1] - 1)
        terms = legendre.legvander(2 * (position - panel) - 1, _POINTS)
        before, shares = ((series[:, panel] * terms).sum(axis=2) for series in self._series)
        last = _course(self._inputs[-1], times)
        shares[0] += last[0]
        return np.maximum(shares, 0), np.maximum(before[1:], 0) * last[2]

    def across(self, instants: TimePoints) -> Floats:
        return self.at(instants)[0]

    def _fitted(self, width: float) -> bool:
        """Find G of all inputs, and of all but the last, as a Legendre series in each panel.

        Beside each G is the probability that input k holds and the order is broken, so that
        1 - G is a sum too.
        """
        span = math.log(self._end / self._begin)
        count = math.ceil(span / width)
        self._width = span / count
        times = self._begin * np.exp(self._width * (np.arange(count)[:, None] + (_NODES + 1) / 2))
        # Before the first input, the order is certain to be right.
        shares, at_start = np.array([0 * times, 0 * times + 1]), np.array([0.0, 1.0])
        self._series: list[Floats] = []
        for model in self._inputs:
            course, first = _course(model, times.ravel()), _course(model, np.zeros(1))[:, 0]
            absent, _, density = course.reshape(3, *times.shape)
            growth = (shares * density * times * self._width / 2) @ _FIT.T
            ends = (at_start * first[1])[:, None] + np.cumsum(2 * growth[..., 0], axis=1)
            if (abs(growth[..., -2:]).sum(axis=2) > 1e-11 * ends + 1e-280).any():
                return False
            series = legendre.legint(growth, lbnd=-1, axis=2)
            series[..., 0] += np.column_stack([at_start * first[1], ends[:, :-1]])
            self._series = [*self._series[-1:], series]
            shares, at_start = series @ legendre.legvander(_NODES, _POINTS).T, at_start * first[1]
            shares[0] += absent
            at_start[0] += first[0]
        return True


def _course(model: "TreeSolver", times: Floats) -> Floats:
    """Three rows: the probabilities that the top is absent and that it holds, and its density."""
    instants = TimePoints(np.zeros(len(times)), np.zeros(len(times), np.int64), times)
    return np.vstack(
        [
            model.compute_probability(instants, False),
            model.compute_probability_and_frequency(instants),
        ]
    )
