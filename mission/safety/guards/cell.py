"""The machining cell of Sato's thesis (1990, chapter 6): how often its arm strikes a worker.

A strike takes a guard's failure, then an entry, then a motion. Each way in which the guards can
fail is a cut, and the cuts' expected counts are summed.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, get_args

from mission.arm.arm import Arm
from mission.errors import MissionError, SourceLocation, suggest_name
from mission.safety.fault_tree.events import Event
from mission.safety.fault_tree.solver.quantify import TreeSolver
from mission.safety.fault_tree.tree import FaultTree, Gate
from mission.task.task import Task
from mission.units import HOUR

Guard = Literal["manual-stop", "interlock", "both"]
GUARDS: tuple[Guard, ...] = get_args(Guard)

REFERENCE_PERIOD = 10_000 * HOUR

_BUSIEST = 1 - 1e-9  # the share of time taken by something that starts again at once


@dataclass(frozen=True)
class RecurringEvent:
    """Something that is seen `rate` times a second and lasts `duration` [s] on average."""

    rate: float
    duration: float

    def event(self, share: float = 1.0) -> Event:
        """An event seen a times a second that lasts 1/b comes at the rate ab / (b - a)."""
        seen = self.rate * share
        rate = seen / (1 - min(seen * self.duration, _BUSIEST))
        return Event(rate=rate, repair=1 / self.duration)


@dataclass(frozen=True)
class ManualStop:
    """The probabilities that a worker does not stop the arm, or else enters before standstill."""

    forgotten: float
    not_awaited: float


@dataclass(frozen=True)
class AutomaticStop:
    """The interlock.

    Attributes:
        failures: Of its electronics, safe or dangerous; and how long a dangerous one lasts.
        fail_safe_ratio: Safe failures for each dangerous one.
        inspection: The time [s] between the inspections that renew the electronics, if any.
        relay: The probability that the relay fails on a demand.
    """

    failures: RecurringEvent
    fail_safe_ratio: float
    inspection: float | None
    relay: float


@dataclass(frozen=True)
class Cell:
    """
    Attributes:
        name: For reports.
        entry: Entries for reasons other than the arm's failures.
        motion: The arm's motions, unless a task gives them.
        manual_stop, interlock: The guards that it has.
        arm, task: What works in it, if that is known.
        cycle: The time [s] from one start of the task to the next. By default its duration.
        stay_after_failure: How long [s] an entry after a failure lasts. By default as any other.
    """

    name: str
    entry: RecurringEvent
    motion: RecurringEvent | None = None
    manual_stop: ManualStop | None = None
    interlock: AutomaticStop | None = None
    arm: Arm | None = None
    task: Task | None = None
    cycle: float | None = None
    stay_after_failure: float | None = None
    place: SourceLocation | None = field(default=None, compare=False, repr=False)

    @property
    def guards(self) -> tuple[Guard, ...]:
        """Those that it has figures for. The last is all that it has."""
        known = (self.manual_stop, self.interlock, self.manual_stop and self.interlock)
        return tuple(itertools.compress(GUARDS, known))

    def chosen(self, guard: str | None) -> Guard:
        word = self.guards[-1] if guard is None else "-".join(guard.casefold().split())
        for each in self.guards:
            if each == word:
                return each
        if word in GUARDS:
            problem = f'the guard "{guard}" needs a section that the cell lacks. Add it.'
            raise MissionError(problem, self.place)
        raise MissionError(f'there is no guard "{guard}". {suggest_name(word, GUARDS)}')


SATOS_CELL = Cell(
    "Sato's machining cell",
    entry=RecurringEvent(0.01 / HOUR, 12),
    motion=RecurringEvent(20 / HOUR, 9),
    manual_stop=ManualStop(0.003, 0.003),
    interlock=AutomaticStop(RecurringEvent(1 / (3330 * HOUR), 50 * HOUR), 0, 100 * HOUR, 2e-6),
)


def build_strike_tree(
    cell: Cell, guard: Guard, motion: RecurringEvent, entries: dict[str, RecurringEvent]
) -> FaultTree:
    """An "or" of the cuts, each a priority-AND that is named by what fails in it.

    Its mission time is one run of the cell, which starts afresh after each inspection.
    """
    events, gates = {"motion": motion.event()}, {}
    lock = cell.interlock if guard != "manual-stop" else None
    for (cause, entry), (slip, share) in itertools.product(entries.items(), _slips(cell, guard)):
        name = f"{cause}, {slip}" if slip else cause
        events[name] = entry.event(share)
        if lock is None:
            gates[f"{name}, then motion"] = Gate("priority-and", [name, "motion"])
            continue
        dangerous = 1 / (1 + lock.fail_safe_ratio)
        events["electronics dead"] = lock.failures.event(dangerous)
        events[stuck := f"{name}, relay stuck"] = entry.event(share * lock.relay)
        inputs = ["electronics dead", name, "motion"]
        gates[f"electronics dead, then {name}, then motion"] = Gate("priority-and", inputs)
        gates[f"{stuck}, then motion"] = Gate("priority-and", [stuck, "motion"])
    top = Gate("or", list(gates), label="The arm strikes a worker")
    run = (lock.inspection if lock else None) or REFERENCE_PERIOD
    return FaultTree("struck", {"struck": top, **gates}, events, name=cell.name, time=run)


def _slips(cell: Cell, guard: Guard) -> Iterator[tuple[str, float]]:
    """The ways past the manual stop, and the share of entries that takes each."""
    if guard == "interlock" or cell.manual_stop is None:
        yield "", 1.0
        return
    forgotten = cell.manual_stop.forgotten
    yield "stop forgotten", forgotten
    yield "standstill not awaited", (1 - forgotten) * cell.manual_stop.not_awaited


def compute_strikes_by_cut(tree: FaultTree) -> dict[str, float]:
    """The expected count of each cut in runs that add up to `REFERENCE_PERIOD`."""
    found, run = {}, tree.time or REFERENCE_PERIOD
    for name in tree.gates[tree.top].inputs:
        cut = FaultTree(name, {name: tree.gates[name]}, tree.events)
        found[name] = float(TreeSolver(cut, run).integrate_to_horizon()[1]) * REFERENCE_PERIOD / run
    return found
