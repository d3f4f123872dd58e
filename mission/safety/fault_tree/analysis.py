"""The analysis of a fault tree, and its result."""

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from mission import units
from mission._notebook import Displayed
from mission.errors import MissionError, SourceLocation, check_number, format_count, warn
from mission.safety.fault_tree.events import is_quantified, is_timed
from mission.safety.fault_tree.importance import Importance, compute_importance
from mission.safety.fault_tree.solver.bdd import build_structure_function
from mission.safety.fault_tree.solver.cut_sets import MinimalCutSets
from mission.safety.fault_tree.solver.quantify import TreeSolver
from mission.safety.fault_tree.solver.variables import SingleEvent, compute_event_probability
from mission.safety.fault_tree.tree import (
    FaultTree,
    TooLargeError,
    find_gates,
    list_used_names,
    walk_depth_first,
)
from mission.version import FORMAT

MAX_LISTED = 100_000

# Order makes a cut set less likely than its events are together, so some more are looked at.
_RUNNERS_UP = 100


@dataclass(frozen=True)
class CutSet:
    """
    Attributes:
        events: Their names, sorted.
        probability: That they make the top hold when every other event is absent, order included.
    """

    events: tuple[str, ...]
    probability: float | None

    def to_dict(self) -> dict[str, Any]:
        return {"events": list(self.events), "probability": self.probability}


@dataclass(frozen=True, eq=False, kw_only=True)
class TreeAnalysis(Displayed):
    """The figures of a fault tree. Those that were not asked for or do not exist are None.

    Attributes:
        tree: The tree.
        time: The mission time [s].
        steady: Whether these are the figures of the long run; with inspections, means over time.
        probability: That the top holds at the mission time.
        mean_probability: Its mean from time 0 up to then.
        frequency_per_hour: How often the top comes about at the mission time.
        expected_count: How often it comes about after time 0 and up to then.
        cut_set_count: The number of minimal cut sets.
        cut_sets: The likeliest of them; without figures, the smallest.
        importance: Of each event, the greatest share first.
    """

    tree: FaultTree
    time: float | None = None
    steady: bool = False
    probability: float | None = None
    mean_probability: float | None = None
    frequency_per_hour: float | None = None
    expected_count: float | None = None
    cut_set_count: int | None = None
    cut_sets: tuple[CutSet, ...] = ()
    importance: tuple[Importance, ...] = ()

    def __repr__(self) -> str:
        figures = {"probability": self.probability, "expected_count": self.expected_count}
        shown = "".join(f"{key}={x:.3g}, " for key, x in figures.items() if x is not None)
        return f"TreeAnalysis({self.tree.name!r}, {shown}cut_set_count={self.cut_set_count})"

    def to_dict(self) -> dict[str, Any]:
        """Plain values in SI units, unless a key names another: what `--json` prints."""
        return {
            "format": FORMAT,
            **vars(self),
            "tree": self.tree.name,
            "top": self.tree.top,
            "notes": list(self.tree.notes),
            "cut_sets": [each.to_dict() for each in self.cut_sets],
            "importance": [each.to_dict() for each in self.importance],
        }


def analyze_tree(
    tree: FaultTree,
    time: float | str | None = None,
    *,
    steady: bool = False,
    inspection: float | str | None = None,
    cut_sets: int = 10,
    qualitative: bool = False,
) -> TreeAnalysis:
    """Find how likely and how frequent the top event is, and what brings it about.

    Args:
        tree: The tree.
        time: The mission time, in seconds or as text such as "100 h". By default the tree's own.
            It is needed if an event has a rate.
        steady: Give the figures of the long run in place of those at a mission time.
        inspection: At this interval, put right every event that has a rate and no interval itself.
        cut_sets: How many of the likeliest minimal cut sets to list.
        qualitative: Only find the cut sets. Events then need no figures.
    """
    if not isinstance(tree, FaultTree):
        raise MissionError(f"expected a FaultTree, not {tree!r}. Read a file with load_tree.")
    check_number(cut_sets, "the number of cut sets to list", 0, MAX_LISTED, whole=True)
    if qualitative:
        family = MinimalCutSets(tree, build_structure_function(tree, {}))
        smallest = itertools.islice(family.likeliest({}), cut_sets)
        listed = tuple(CutSet(tuple(sorted(each)), None) for each in smallest)
        return TreeAnalysis(tree=tree, cut_set_count=family.count(), cut_sets=listed)
    if inspection is not None:
        tree = add_inspections(tree, units.convert_time(inspection, "the inspection interval"))
    horizon = _horizon(tree, time, steady)
    if impossible := dict(_impossible_orders(tree)):  # a page that says 0 must also say why
        tree = replace(tree, notes=tuple(dict.fromkeys([*tree.notes, *impossible])))
    for problem, place in impossible.items():
        warn(problem, place)
    with _placed(tree):
        model = TreeSolver(tree, horizon or 0.0)
        result = quantify_top_event(model)
    count, listed = _cut_sets(model, cut_sets)
    importance = tuple(compute_importance(model, model.schedule.last()))
    if missing := len(tree.basic_events) - len(importance):
        warn(
            f"the importance of {format_count(missing, 'event')} in a large ordered part is left out."
        )
    time = None if steady else horizon
    return replace(result, time=time, cut_set_count=count, cut_sets=listed, importance=importance)


def quantify_top_event(model: TreeSolver) -> TreeAnalysis:
    """The result without cut sets and importance."""
    horizon, period = model.schedule.horizon, model.schedule.period
    probability, frequency = model.compute_probability_and_frequency(model.schedule.last())[
        :, 0
    ].tolist()
    mean, count = probability, None if horizon == math.inf else 0.0
    if horizon == math.inf and period:
        probability, frequency = (model.integrate_to_horizon() / period).tolist()
        mean = probability
    elif model.timed and 0 < horizon < math.inf:
        held, count = model.integrate_to_horizon().tolist()
        mean = held / horizon
    return TreeAnalysis(
        tree=model.tree,
        steady=horizon == math.inf,
        probability=min(probability, 1.0),
        mean_probability=min(mean, 1.0),
        frequency_per_hour=frequency * units.HOUR if model.has_frequency else None,
        expected_count=count if model.has_frequency else None,
    )


def add_inspections(tree: FaultTree, interval: float) -> FaultTree:
    """The tree with this interval [s] for each event that has a rate and no interval."""
    due = [k for k, e in tree.basic_events.items() if e.rate is not None and e.inspection is None]
    if not due:
        warn("the inspection changes nothing: no event has a rate and lacks an interval.")
    changed = {name: replace(tree.events[name], inspection=interval) for name in due}
    return replace(tree, events={**tree.events, **changed})


@contextlib.contextmanager
def _placed(tree: FaultTree) -> Iterator[None]:
    try:
        yield
    except TooLargeError as error:
        raise TooLargeError(error.problem, error.place or tree._place) from None


def _horizon(tree: FaultTree, time: float | str | None, steady: bool) -> float | None:
    if steady and time is not None:
        raise MissionError("the steady state has no mission time. Ask for one or the other.")
    time = tree.time if time is None else time
    for name, event in tree.basic_events.items():
        if not is_quantified(event):
            raise MissionError(
                f'the event "{name}" has no probability and no rate. Give it one, or ask for the '
                "cut sets alone with --qualitative.",
                event._place,
            )
        if is_timed(event) and time is None and not steady:
            raise MissionError(
                f'the mission time is missing, and "{name}" depends on it. Give one, as in '
                '--time "1000 h", or ask for --steady.',
                event._place,
            )
        if steady and event._law:
            problem = f'"{name}" has no constant rate, so no steady state. Give a mission time.'
            raise MissionError(problem, event._place)
    if steady or time is None:
        return math.inf if steady else None
    return units.convert_time(time, "the mission time", may_be_zero=True)


def _impossible_orders(tree: FaultTree) -> Iterator[tuple[str, SourceLocation | None]]:
    timed: set[str] = set()
    for name in list_used_names(tree):
        gate = tree.gates.get(name)
        if timed.intersection(gate.inputs) if gate else is_timed(tree.events[name]):
            timed.add(name)
        for earlier, later in itertools.pairwise(gate.inputs if gate else ()):
            if gate and gate.kind == "priority-and" and earlier in timed and later not in timed:
                yield (
                    f'"{later}" has no rate, so it holds from time 0 or never and cannot follow '
                    f'"{earlier}" in "{name}". Give it a rate, or join it with "and".',
                    gate._place,
                )


def _cut_sets(model: TreeSolver, wanted: int) -> tuple[int | None, tuple[CutSet, ...]]:
    tree = model.tree
    static = all(isinstance(each, SingleEvent) for each in model.variables)
    try:
        family = MinimalCutSets(tree, model.logic if static else build_structure_function(tree, {}))
    except TooLargeError as error:
        warn(f"{error.problem} They are left out.")
        return None, ()
    last, events = model.schedule.last(), tree.basic_events.items()
    chances = {
        name: float(compute_event_probability(each, model.schedule, last)[0])
        for name, each in events
    }
    ordered = set(walk_depth_first(tree, find_gates(tree, "priority-and")))
    found: list[tuple[float, tuple[str, ...]]] = []
    for members in itertools.islice(family.likeliest(chances), wanted and wanted + _RUNNERS_UP):
        chance = math.prod((chances[name] for name in members), start=1.0)
        if len(found) >= wanted and chance <= sorted(found, reverse=True)[wanted - 1][0] * 1.000001:
            break
        if ordered.intersection(members):
            chance = _alone(model, members)
        found.append((chance, tuple(sorted(members))))
    found.sort(key=lambda each: (-float(f"{each[0]:.9e}"), len(each[1]), each[1]))
    return family.count(), tuple(CutSet(events, chance) for chance, events in found[:wanted])


def _alone(model: TreeSolver, members: Iterable[str]) -> float:
    """The probability of the top at the horizon if only these events can come."""
    absent = dict.fromkeys(model.tree.basic_events.keys() - set(members), False)
    own = TreeSolver(model.tree.given(absent), model.schedule) if absent else model
    return float(own.compute_probability(model.schedule.last())[0])
