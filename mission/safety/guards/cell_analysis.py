"""How often an arm strikes a worker, with the entries that its own failures cause."""

import itertools
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from mission import units
from mission._notebook import Displayed
from mission.arm.arm import Arm
from mission.errors import MissionError, check_number, warn
from mission.safety.fault_tree.curves import list_trial_intervals
from mission.safety.fault_tree.tree import FaultTree
from mission.safety.guards.cell import (
    REFERENCE_PERIOD,
    Cell,
    Guard,
    RecurringEvent,
    build_strike_tree,
    compute_strikes_by_cut,
)
from mission.study.setup import MotionChoice, check_motion_choice
from mission.task.task import Task
from mission.units import HOUR
from mission.version import FORMAT

if TYPE_CHECKING:
    from mission.search.problem import Progress

NO_FAILURES, FIXED_PLAN, RECOVERY = "no_failures", "fixed_plan", "recovery"


@dataclass(frozen=True)
class CellCase:
    """One way to count the arm's failures.

    Attributes:
        case: "no_failures", "fixed_plan" or "recovery".
        failure_probability: Of one task.
        failure_entries_per_hour: The entries that those failures add.
        strikes: Expected in 10,000 h, with each guard that the cell has figures for.
    """

    case: str
    failure_probability: float
    failure_entries_per_hour: float
    strikes: dict[Guard, float]


@dataclass(frozen=True, eq=False, kw_only=True)
class CellAnalysis(Displayed):
    """
    Attributes:
        cell: The cell, with the arm, the task and the motions that were used.
        guard: "manual-stop", "interlock" or "both".
        strikes_per_10000_hours: Expected with that guard, in the last of `cases`. None if no
            motion was found for the task.
        cuts: The same by what fails, the greatest first.
        cases: Without the arm's failures; and, given an arm, with a fixed plan and with recovery.
        tree: The cuts as a fault tree.
        blocked: If no motion was found, where and why.
        motion: "best" or "fixed": the motion that the case with recovery is for. It is None if
            there is no such case.
        search_error: How far the search for the best motion may be off, as a fraction of the
            failure probability with recovery. It is None if there was no such search.
    """

    cell: Cell
    guard: Guard
    strikes_per_10000_hours: float | None = None
    cuts: dict[str, float] = field(default_factory=dict)
    cases: tuple[CellCase, ...] = ()
    tree: FaultTree | None = None
    blocked: str | None = None
    motion: MotionChoice | None = None
    search_error: float | None = None

    def __repr__(self) -> str:
        strikes = self.strikes_per_10000_hours
        verdict = self.blocked if strikes is None else f"{strikes:.3g} strikes in 10,000 h"
        return f"CellAnalysis({self.cell.name!r}, {self.guard!r}, {verdict})"

    @property
    def feasible(self) -> bool:
        return self.blocked is None

    def to_dict(self) -> dict[str, Any]:
        """Plain values in SI units, unless a key names another: what `--json` prints."""
        cell, motion = self.cell, self.cell.motion
        return {
            "format": FORMAT,
            "cell": cell.name,
            "guard": self.guard,
            "arm": cell.arm.name if cell.arm else None,
            "task": cell.task.name if cell.task else None,
            "feasible": self.feasible,
            "blocked": self.blocked,
            "strikes_per_10000_hours": self.strikes_per_10000_hours,
            "motions_per_hour": motion.rate * HOUR if motion else None,
            "motion_duration": motion.duration if motion else None,
            "cuts": [{"cut": name, "strikes": count} for name, count in self.cuts.items()],
            "cases": [{**vars(each), "strikes": dict(each.strikes)} for each in self.cases],
            "motion": self.motion,
            "search_error": self.search_error,
        }


def analyze_cell(
    cell: Cell,
    arm: Arm | None = None,
    task: Task | None = None,
    *,
    guard: str | None = None,
    cycle: float | str | None = None,
    inspection: float | str | None = None,
    fail_safe_ratio: float | None = None,
    failures: int = 1,
    effort: float = 1.0,
    progress: "Progress | None" = None,
    motion: MotionChoice = "best",
) -> CellAnalysis:
    """Find how many strikes to expect in 10,000 hours.

    Args:
        cell: The cell. The other arguments replace what it has.
        arm: With a task: each task that the arm fails brings a worker in.
        task: Its runs of moving phases are the arm's motions.
        guard: "manual-stop", "interlock" or "both". By default all that the cell has.
        cycle: The time from one start of the task to the next. By default it repeats at once.
        inspection: The time between inspections of the interlock.
        fail_safe_ratio: Safe failures of its electronics for each dangerous one.
        failures: After so many failures the arm replans; 0 leaves recovery out.
        effort: Scales the work that the search may do.
        progress: Is called now and then with what is being done and the share that is done.
        motion: The case with recovery is for the "best" motion, which `plan` finds, or for that
            of the best "fixed" plan, which `analyze` finds.
    """
    if not isinstance(cell, Cell):
        raise MissionError(f"expected what load_cell returns, not {cell!r}.")
    check_motion_choice(motion)
    cycle = cell.cycle if cycle is None else units.convert_time(cycle, "the cycle")
    cell = replace(cell, arm=arm or cell.arm, task=task or cell.task, cycle=cycle)
    cell, chosen = _with_interlock(cell, inspection, fail_safe_ratio), cell.chosen(guard)
    chances, search_error = {NO_FAILURES: 0.0}, None
    if cell.arm and cell.task:
        from mission.design.task_mix import TaskMix, get_best_fixed_plan, get_search_error

        cell = _with_motions(cell, cell.arm, cell.task)
        assert cell.arm and cell.task
        duty = TaskMix.from_options(
            [cell.task], [1.0], failures, effort, unconditional=False, motion=motion
        )
        result = duty.solve(cell.arm, cell.task, progress)
        if not result.feasible:
            return CellAnalysis(cell=cell, guard=chosen, blocked=str(result.blocked))
        chances[FIXED_PLAN] = get_best_fixed_plan(result).failure_probability
        search_error = get_search_error(result)
        if result.recovery:
            chances[RECOVERY] = result.recovery.failure_probability
    elif cell.arm or cell.task or cell.cycle:
        raise MissionError("an arm and a task go together, and a cycle needs both. Give both.")
    _warn_of_short_runs(cell)
    cases = tuple(_case(cell, *each) for each in chances.items())
    tree = _tree(cell, chosen, cases[-1].failure_probability)
    return CellAnalysis(
        cell=cell,
        guard=chosen,
        strikes_per_10000_hours=cases[-1].strikes[chosen],
        cuts=dict(sorted(compute_strikes_by_cut(tree).items(), key=lambda item: -item[1])),
        cases=cases,
        tree=tree,
        motion=motion if RECOVERY in chances else None,
        search_error=search_error,
    )


def compute_strikes_over_inspection(result: CellAnalysis) -> dict[Guard, list[tuple[float, float]]]:
    """For each guard, the strikes at several intervals [s] between inspections."""
    if not (result.cell.interlock and result.cases):
        return {}
    intervals = list_trial_intervals(result.cell.interlock.inspection or REFERENCE_PERIOD / 16)
    chance = result.cases[-1].failure_probability
    cases = [_case(_with_interlock(result.cell, each, None), "", chance) for each in intervals]
    return {
        guard: [(each, case.strikes[guard]) for each, case in zip(intervals, cases, strict=True)]
        for guard in result.cell.guards
    }


def _with_interlock(cell: Cell, inspection: float | str | None, ratio: float | None) -> Cell:
    changes: dict[str, Any] = {}
    if inspection is not None:
        changes["inspection"] = units.convert_time(inspection, "the inspection interval")
    if ratio is not None:
        check_number(ratio, "the fail-safe ratio", 0, 1e15)
        changes["fail_safe_ratio"] = ratio
    if changes and cell.interlock is None:
        raise MissionError('the cell has no "interlock" to change. Add one.', cell.place)
    return replace(cell, interlock=cell.interlock and replace(cell.interlock, **changes))


def _warn_of_short_runs(cell: Cell) -> None:
    stay = max(cell.entry.duration, (cell.stay_after_failure or 0) if cell.arm else 0)
    if cell.interlock and (cell.interlock.inspection or REFERENCE_PERIOD) < 100 * stay:
        warn(
            "the cell is taken to be empty after each inspection, which lowers the strikes at so "
            'short an interval. For a self-check that runs meanwhile, shorten "duration" instead.'
        )


def _with_motions(cell: Cell, arm: Arm, task: Task) -> Cell:
    """A motion runs from one standstill to the next."""
    from mission.study.setup import build_tracking_problem

    course = build_tracking_problem(arm, task)
    length, moving = float(course.durations.sum()), [not leg.waits for leg in course.paths]
    cycle = cell.cycle or length
    if cycle < length * (1 - 1e-9):
        raise MissionError(f"the cycle of {cycle:g} s is shorter than the task's {length:g} s.")
    if not any(moving):
        raise MissionError(f'the task "{task.name}" only waits, so the arm strikes no one.')
    states = [*moving, False] if cycle > length * (1 + 1e-9) else moving
    starts = sum(now and not before for before, now in itertools.pairwise([states[-1], *states]))
    if not starts:
        warn(
            "the arm never stands still, so each start of the task counts as a motion. If it waits "
            'between tasks, give the time from start to start, as in --cycle "3 min".'
        )
    motions = max(starts, 1)
    motion = RecurringEvent(motions / cycle, float(course.durations[moving].sum()) / motions)
    return replace(cell, motion=motion, cycle=cycle)


def _tree(cell: Cell, guard: Guard, failure_probability: float) -> FaultTree:
    if cell.motion is None:
        problem = 'the arm\'s motions are missing. Add "motion", or give an arm and a task.'
        raise MissionError(problem, cell.place)
    entries = {"entry": cell.entry}
    if cell.cycle and failure_probability:
        added = RecurringEvent(
            failure_probability / cell.cycle, cell.stay_after_failure or cell.entry.duration
        )
        if added.rate * added.duration >= 1:
            raise MissionError(
                f"the arm fails every {1 / added.rate:.3g} s, before a stay of "
                f"{added.duration:g} s is over. Check its failure rates and the cycle."
            )
        entries["entry after a failure"] = added
    return build_strike_tree(cell, guard, cell.motion, entries)


def _case(cell: Cell, case: str, failure_probability: float) -> CellCase:
    trees = {guard: _tree(cell, guard, failure_probability) for guard in cell.guards}
    strikes = {guard: sum(compute_strikes_by_cut(tree).values()) for guard, tree in trees.items()}
    entries = failure_probability / cell.cycle * HOUR if cell.cycle else 0.0
    return CellCase(case, failure_probability, entries, strikes)
