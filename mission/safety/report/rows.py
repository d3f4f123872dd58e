"""The words and rows that the terminal and the pages share for trees, interlocks and cells."""

import math
from typing import TYPE_CHECKING

from mission.errors import format_count
from mission.report.formatting import amount, chance, fine_percent, time_span
from mission.safety.fault_tree.events import is_timed
from mission.safety.fault_tree.tree import list_used_names
from mission.units import HOUR

if TYPE_CHECKING:
    from mission.safety.fault_tree.analysis import TreeAnalysis
    from mission.safety.fault_tree.events import Event
    from mission.safety.guards.cell_analysis import CellAnalysis
    from mission.safety.guards.interlock import InterlockAnalysis

CAUTION = "These figures are engineering estimates, and no certification."

IMPORTANCE = ("Event", "Probability", "Birnbaum", "Fussell-Vesely", "RAW", "RRW")
IMPORTANCE_KEY = (
    "RAW: the top is so many times as likely given the event. "
    "RRW: so many times less likely without it."
)
GUARD_NAMES = {"manual-stop": "Manual stop", "interlock": "Interlock", "both": "Both"}
CASE_NAMES = {
    "no_failures": "Arm never fails",
    "fixed_plan": "Fixed plan",
    "recovery": "With recovery",
}

Rows = list[tuple[str, ...]]


def figure(value: float | None) -> str:
    """Any figure to three digits."""
    if value is None or abs(value) == math.inf:
        return "-" if value is None else "infinite"
    size = abs(value)
    return ("-" if value < 0 else "") + (amount(size) if 10 <= size < 1e5 else chance(size))


def per_hour(rate: float) -> str:
    """From a rate in 1/s."""
    return f"{rate * HOUR:.3g}/h"


def tree_title(result: "TreeAnalysis") -> str:
    tree = result.tree
    gates = sum(name in tree.gates for name in list_used_names(tree))
    return f"{tree.name}: {format_count(gates, 'gate')}, {format_count(len(tree.basic_events), 'event')}"


def tree_verdict(result: "TreeAnalysis") -> str:
    top, span = f'"{result.tree.top}"', time_span(result.time or 0)
    if result.probability is None:
        return f"These are the ways in which {top} can come about."
    holds = f"{top} holds with a probability of {figure(result.probability)}"
    if result.steady or not any(is_timed(each) for each in result.tree.basic_events.values()):
        return f"In the long run, {holds}." if result.steady else f"{holds}."
    if result.expected_count is None:
        return f"At {span}, {holds}."
    return f"At {span}, {holds}. Expect it {figure(result.expected_count)} times up to then."


def tree_figures(result: "TreeAnalysis") -> Rows:
    """Rows of a label, a figure, and when it holds."""
    timed = any(is_timed(each) for each in result.tree.basic_events.values())
    span = time_span(result.time or 0)
    when = "in the long run" if result.steady else f"at {span}" if timed else ""
    figures = [("Probability", result.probability, when)]
    if timed and not result.steady:
        figures.append(("Mean probability", result.mean_probability, f"up to {span}"))
    if timed:
        figures.append(("Frequency per hour", result.frequency_per_hour, when))
        figures.append(("Expected count", result.expected_count, f"in {span}"))
    rows: Rows = [(name, figure(x), note) for name, x, note in figures if x is not None]
    if (count := result.cut_set_count) is not None:
        rows.append(("Minimal cut sets", f"{count:,}" if count < 1e15 else _huge(count), ""))
    return rows


def tree_remarks(result: "TreeAnalysis") -> list[str]:
    remarks = list(result.tree.notes)
    if result.steady and any(each.inspection for each in result.tree.basic_events.values()):
        remarks.append(
            "The top's figures are means over the cycle of inspections. Cut sets and importance "
            "are those at its end, just before an inspection."
        )
    return [*remarks, CAUTION]


def _huge(count: int) -> str:
    power = math.floor(math.log10(count))
    return f"{count / 10**power:.2f}e+{power}"


def cut_set_rows(result: "TreeAnalysis") -> Rows:
    return [
        (
            figure(each.probability) if result.probability is not None else str(len(each.events)),
            ", ".join(each.events) or "none: the top holds with no event at all",
        )
        for each in result.cut_sets
    ]


def cut_set_headers(result: "TreeAnalysis") -> tuple[str, str]:
    known = result.probability is not None
    return ("Probability", "Likeliest cut sets") if known else ("Size", "Smallest cut sets")


def importance_rows(result: "TreeAnalysis", most: int) -> Rows:
    rows = (vars(each).values() for each in result.importance[:most])
    return [(name, *map(figure, figures)) for name, *figures in rows]


def event_figures(event: "Event") -> list[str]:
    """What was given for an event, in a few words each."""
    if event.house is not None:
        return ["always" if event.house else "never"]
    if event._law:
        return [type(event._law).__name__]
    if event.rate is None:
        return [] if event.probability is None else [f"p = {event.probability:.3g}"]
    words = [f"λ = {per_hour(event.rate)}"]
    words += [f"μ = {per_hour(event.repair)}"] if event.repair else []
    words += [f"p(0) = {event.probability:.3g}"] if event.probability else []
    return words + ([f"every {time_span(event.inspection)}"] if event.inspection else [])


def interlock_verdict(result: "InterlockAnalysis") -> str:
    verb = "meets" if result.meets_target else "misses"
    rate, target = figure(result.accident_rate_per_hour), result.target_per_hour
    return f"An accident rate of {rate}/h {verb} the target of {target:g}/h."


def interlock_figures(result: "InterlockAnalysis") -> Rows:
    check, count = result.longest_check, result.fewest_channels
    interval = "none is short enough" if check is None else "any"
    if check is not None and check < math.inf:
        scale, unit = (HOUR, "h") if check >= HOUR / 10 else (1, "s")
        step = 10 ** (math.floor(math.log10(check / scale)) - 2)  # rounded down, so that it meets
        interval = f"{math.floor(check / scale / step + 1e-9) * step:,.10g} {unit}"
    return [
        ("Accidents per hour", figure(result.accident_rate_per_hour), ""),
        ("By the approximation", figure(result.approximate_rate_per_hour), ""),
        ("Longest check interval", interval, "to meet the target"),
        ("Fewest channels", str(count) if count else "no number is enough", "to meet the target"),
    ]


def interlock_remarks(result: "InterlockAnalysis") -> list[str]:
    demands, remarks = result.interlock.demands, []
    if any(each.channel.count > 1 and not each.channel.common_cause for each in demands):
        remarks.append('Channels without a "common_cause" are taken to fail independently.')
    if (result.fewest_channels or 0) > 1 and not all(each.voter for each in demands):
        remarks.append('The fewest channels count on a perfect vote where no "voter" is given.')
    return [*remarks, CAUTION]


def cell_title(result: "CellAnalysis") -> str:
    cell = result.cell
    return (
        f"{cell.name}, {cell.arm.name} on {cell.task.name}" if cell.arm and cell.task else cell.name
    )


def cell_verdict(result: "CellAnalysis") -> str:
    if result.blocked:
        return f"No motion found: {result.blocked}."
    guard = "both guards" if result.guard == "both" else f"the {GUARD_NAMES[result.guard].lower()}"
    recovering = " and recovery" if result.cases[-1].case == "recovery" else ""
    strikes = figure(result.strikes_per_10000_hours)
    return f"With {guard}{recovering}, expect {strikes} strikes in 10,000 hours."


def cell_table(result: "CellAnalysis") -> tuple[tuple[str, ...], Rows]:
    """Strikes by guard, and by how the arm's failures are counted."""
    cases = result.cases
    rows: Rows = [
        (GUARD_NAMES[guard], *(figure(each.strikes[guard]) for each in cases))
        for guard in result.cell.guards
    ]
    if len(cases) == 1:
        return ("Guard", "Strikes in 10,000 h"), rows
    added = ("Added entries per hour", *(figure(each.failure_entries_per_hour) for each in cases))
    return ("Strikes in 10,000 h", *(CASE_NAMES[each.case] for each in cases)), [*rows, added]


def cell_facts(result: "CellAnalysis") -> list[str]:
    cell = result.cell
    recurring = {"The arm moves": cell.motion, "A worker enters": cell.entry}
    facts = [
        f"{subject} {each.rate * HOUR:,.4g} times an hour for {time_span(each.duration)}."
        for subject, each in recurring.items()
        if each
    ]
    if lock := cell.interlock:
        inspected = f"every {time_span(lock.inspection)}" if lock.inspection else "never"
        ratio = f"{lock.fail_safe_ratio:g}"
        facts.append(
            f"The interlock has a fail-safe ratio of {ratio} and is inspected {inspected}."
        )
    if result.search_error is not None:
        error = fine_percent(result.search_error)
        facts.append(f"With recovery, the arm makes its best motion (search error {error}).")
    elif result.motion:
        facts.append("With recovery, the arm makes the fixed plan's motion until a joint fails.")
    return facts
