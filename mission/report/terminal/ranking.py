"""The words and columns that comparisons and sweeps share."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from mission.design.task_mix import FailureProbabilities, TaskMix, find_weakest_joints
from mission.reliability.uncertainty import COVERAGE
from mission.report.formatting import amount, chance, fine_percent, percent, span
from mission.report.terminal.recovery import policy
from mission.study.ties import TIE_TOLERANCE

INTERVAL = f"{percent(COVERAGE)} interval"

# More joints than this that tie for the weakest are counted, not named.
_NAMED = 3


class Verdict(NamedTuple):
    sentence: str
    kind: str


class Columns(NamedTuple):
    """Which figures a table has."""

    recovery: bool
    interval: bool

    @property
    def headers(self) -> list[str]:
        return ["Fixed plan", *["With recovery"] * self.recovery, *[INTERVAL] * self.interval]

    def cells(self, figures: FailureProbabilities | None, mark: str = "") -> list[str]:
        """The interval is that of the last figure."""
        if figures is None:
            return ["cannot do", *[""] * (self.recovery + self.interval)]
        bounds = figures.recovery_interval if self.recovery else figures.interval
        return [
            chance(figures.failure_probability) + mark,
            *[chance(figures.deciding) + mark] * self.recovery,
            *[span(bounds) if bounds else ""] * self.interval,
        ]


def basis(failures: int) -> str:
    return "with recovery" if failures else "with a fixed plan"


def meaning(duty: TaskMix, rows: Iterable[FailureProbabilities | None]) -> Iterator[str]:
    """Explain the columns of a table with these rows."""
    mean = ", as a weighted mean over the tasks" * (len(duty.tasks) > 1)
    yield f"Figures are failure probabilities per task{mean}."
    yield from policy(duty.failures)
    if duty.motion == "best":
        error = describe_search_error(rows)
        yield "The fixed plan is the best one. Recovery is for the best motion, which plan finds."
        yield f"That search may be off by up to {error}. A lead within the search error is a tie."
    elif duty.failures:
        yield "Both columns are for the fixed plan's motion. Another motion may recover far better."


def describe_search_error(rows: Iterable[FailureProbabilities | None]) -> str:
    """Write the largest search error of these rows as a percentage."""
    return fine_percent(max([TIE_TOLERANCE, *(row.search_error or 0.0 for row in rows if row)]))


def gain(figure: float, other: float) -> str:
    """How a figure stands to a larger one, as in "23 % less than"."""
    if figure > 0.1 * other:
        return f"{percent(1 - figure / other)} less than"
    return f"{amount(other / figure)} times less than" if figure else "less than"


def weakest_joints(shares_by_joint: Mapping[str, float]) -> str:
    names = find_weakest_joints(shares_by_joint)
    if not names:
        return ""
    named = ", ".join(names) if len(names) <= _NAMED else f"{names[0]} and {len(names) - 1} more"
    return f"{named} ({percent(shares_by_joint[names[0]])}{' each' * (len(names) > 1)})"
