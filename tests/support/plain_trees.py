"""Fault trees solved the plain way, from the definitions, and random trees to try that on.

A history ranks the gates and events that hold by their latest onsets. Nothing here shares code
with the package.
"""

import itertools
import math
import random

import numpy as np
from scipy.linalg import expm

from mission.safety.fault_tree.events import Event
from mission.safety.fault_tree.tree import FaultTree, Gate, find_gates


def onsets_after(tree, before, holding, now):
    """The latest onset of all that holds, once the events in `holding` hold at the time `now`."""
    onsets = {}

    def holds(name):
        if name in tree.events:
            value = name in holding or bool(tree.events[name].house)
        else:
            gate = tree.gates[name]
            count = sum([holds(each) for each in gate.inputs])
            times = [onsets.get(each, -1) for each in gate.inputs]
            value = {
                "and": count == len(times),
                "or": count > 0,
                "at-least": count >= (gate.count or 0),
                "not": count == 0,
                "xor": count % 2 == 1,
                "priority-and": count == len(times) and times == sorted(times),
            }[gate.kind]
        if value:
            onsets[name] = before.get(name, now)
        return value

    holds(tree.top)
    return onsets


def starts(tree):
    """Each set of events that can hold at time 0, with its probability."""
    names = [name for name, event in tree.basic_events.items() if event.probability]
    for values in itertools.product((False, True), repeat=len(names)):
        chances = [tree.events[name].probability for name in names]
        chance = math.prod(p if value else 1 - p for p, value in zip(chances, values, strict=True))
        yield frozenset(itertools.compress(names, values)), chance


def inspections(tree, time):
    """The dates before `time`, each with the events that are put right, and last `time` itself."""
    dates = {}
    for name, event in tree.basic_events.items():
        if event.inspection:
            first = event.first_inspection or event.inspection
            for date in np.arange(first, time, event.inspection):
                dates.setdefault(date, set()).add(name)
    return [*sorted(dates.items()), (time, set())]


class AllOrders:
    """The Markov chain of all histories."""

    def __init__(self, tree, time):
        self.tree, self.dates = tree, inspections(tree, time)
        gates = find_gates(tree, "priority-and")
        self.ranked = {name for gate in gates for name in tree.gates[gate].inputs}
        self.states, self.index = [], {}
        initial = [(self.number({}, holding), chance) for holding, chance in starts(tree)]
        moves, leaps = [], {frozenset(names): [] for _, names in self.dates}
        for source, (holding, ranks) in enumerate(self.states):
            for name, event in tree.basic_events.items():
                if rate := event.repair if name in holding else event.rate:
                    moves.append((source, self.number(dict(ranks), holding ^ {name}), rate))
            for names, targets in leaps.items():
                targets.append(self.number(dict(ranks), holding - names))
        size = len(self.states)
        self.top = np.array([tree.top in dict(ranks) for _, ranks in self.states])
        # Two more columns gather the time for which the top holds, and its onsets.
        self.generator, self.initial = np.zeros((size + 2, size + 2)), np.zeros(size + 2)
        self.generator[:size, -2] = self.top
        for source, target, rate in moves:
            self.generator[source, [target, source]] += rate, -rate
            self.generator[source, -1] += rate * (self.top[target] and not self.top[source])
        for state, chance in initial:
            self.initial[state] += chance
        self.leaps = leaps

    def number(self, before, holding):
        onsets = onsets_after(self.tree, before, holding, math.inf)
        times = sorted({onsets[name] for name in self.ranked if name in onsets})
        ranks = {name: times.index(t) if name in self.ranked else 0 for name, t in onsets.items()}
        state = (holding, frozenset(ranks.items()))
        if state not in self.index:
            self.index[state] = len(self.states)
            self.states.append(state)
        return self.index[state]

    def solve(self):
        """The figures, and the probability of each state."""
        state, now = self.initial, 0
        for date, names in self.dates:
            state, now = state @ expm(self.generator * (date - now)), date
            targets = np.array(self.leaps[frozenset(names)])
            onsets = state[:-2] @ (self.top[targets] & ~self.top)
            state = np.array([*np.bincount(targets, state[:-2], len(targets)), *state[-2:]])
            state[-1] += onsets
        figures = {
            "probability": state[:-2] @ self.top,
            "mean_probability": state[-2] / now,
            "frequency_per_hour": state @ self.generator[:, -1] * 3600,
            "expected_count": state[-1],
        }
        return figures, state[:-2]


def simulate(tree, time, generator):
    """One history: whether the top holds at the end, and how often it came."""
    events = tree.basic_events
    holding = {name for name, e in events.items() if generator.random() < (e.probability or 0)}
    onsets, now, count = onsets_after(tree, {}, holding, 0), 0, 0
    for date, renewed in inspections(tree, time):
        while now < date:
            rates = [e.repair if name in holding else e.rate or 0 for name, e in events.items()]
            now = min(now + generator.expovariate(sum(rates)), date) if any(rates) else date
            if now < date:
                holding ^= set(generator.choices(list(events), rates))
            else:
                holding -= renewed
            before, onsets = onsets, onsets_after(tree, onsets, holding, now)
            count += tree.top in onsets and tree.top not in before
    return tree.top in onsets, count


def minimal_cut_sets(tree):
    """By trying every set, for a tree without order."""
    names, found = list(tree.basic_events), []
    for size in range(len(names) + 1):
        for each in map(frozenset, itertools.combinations(names, size)):
            if not any(known <= each for known in found):
                found += [each] * (tree.top in onsets_after(tree, {}, each, 0))
    return set(found)


def random_tree(seed, kinds, events=5, gates=4, inspected=False):
    """Rates are near 1/s. Every gate leads to the top, and inputs are shared freely."""
    generator = random.Random(seed)

    def event():
        if generator.random() < 0.15:
            return Event(probability=generator.uniform(0.1, 0.9))
        if generator.random() < 0.05:
            return Event(house=generator.random() < 0.5)
        clock = inspected and generator.random() < 0.5
        return Event(
            rate=generator.uniform(0.2, 2),
            repair=generator.choice([0, 1, generator.uniform(0.2, 3)]),
            probability=generator.choice([None, None, None, 0.3]),
            inspection=generator.choice([0.25, 0.5, 0.75]) if clock else None,
            first_inspection=generator.choice([None, 0.125, 1.0]) if clock else None,
        )

    leaves, built = {f"e{index}": event() for index in range(events)}, {}
    loose = []
    for index in range(gates):
        kind = generator.choice([k for k in kinds if k != "not"] if index == gates - 1 else kinds)
        inputs = generator.sample(
            [*leaves, *built], 1 if kind == "not" else generator.randint(2, 3)
        )
        if index == gates - 1:
            inputs = list(dict.fromkeys([*inputs[: 1 if loose[1:] else 2], *loose]))
            generator.shuffle(inputs)
        count = generator.randint(1, len(inputs)) if kind == "at-least" else None
        built[f"g{index}"] = Gate(kind, inputs, count=count)
        loose = [name for name in loose if name not in inputs] + [f"g{index}"]
    return FaultTree(f"g{gates - 1}", built, leaves)
